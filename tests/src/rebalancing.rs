//! Rebalances that check themselves: each must equal its quote, and leave the coin alone.

use pamm::events::{Action, TradedLeg};
use pamm_client::{events_in_logs, Error, Event, Exchange, Instruction};

use crate::{Fault, Landed, Outcome, TestMarket};

impl TestMarket {
    /// Between the authority's own accounts, which get what it gives.
    pub fn rebalancing(&mut self, exchange: Exchange, min_tokens: u64) -> Instruction {
        let [give, take] = [exchange.give, exchange.take].map(|at| self.token(at.into()));
        // A frozen or paused token refuses these, and then the rebalance says so.
        give.give(&mut self.chain, self.authority, exchange.tokens).ok();
        self.send(take.open_account(self.authority)).ok();
        let accounts = [give, take].map(|token| token.account(self.authority));
        self.view().rebalance(self.authority, exchange, min_tokens, accounts).unwrap()
    }

    /// Returns the tokens that the authority got.
    pub fn rebalance(&mut self, give: u8, take: u8, tokens: u64) -> Outcome<u64> {
        self.rebalance_landed(Exchange { give, take, tokens }).map(|it| it.0)
    }

    pub fn rebalance_landed(&mut self, exchange: Exchange) -> Outcome<(u64, Landed)> {
        let (call, view) = (self.rebalancing(exchange, 0), self.view());
        let [give, take] = [exchange.give, exchange.take].map(|at| self.token(at.into()));
        let had = take.balance(&self.chain, self.authority);
        let (quote, landed) = match (view.quote_rebalance(exchange), self.chain.send(&[call])) {
            (Ok(quote), Ok(landed)) => (quote, landed),
            (Err(Error::Refused(quoted)), Err(Fault::Refused(met))) if quoted == met => {
                return Err(Fault::Refused(met))
            }
            (Ok(_), Err(Fault::Code(code @ ..=99))) => return Err(Fault::Code(code)),
            (quote, sent) => panic!("quoted {quote:?}, but met {sent:?}"),
        };
        let (after, got) = (self.view(), take.balance(&self.chain, self.authority) - had);
        assert_eq!(
            (got, after.valuation().unwrap().total),
            (quote.taken.delivered.0, quote.reserve)
        );
        assert_eq!(after.snapshot().supply, view.snapshot().supply);
        assert_eq!(
            (after.market().level, after.market().level_time),
            (view.market().level, view.market().level_time)
        );
        let logged = Action::Rebalanced {
            given: TradedLeg { mint: give.mint, tokens: exchange.tokens, fee: quote.given.fee.0 },
            taken: TradedLeg { mint: take.mint, tokens: got, fee: quote.taken.fee.0 },
            value: quote.value.0,
            reserve: quote.reserve.0,
        };
        let events = events_in_logs(self.id, &landed.logs);
        assert!(
            matches!(&events[..], [Event::Administered(it)] if it.action == logged),
            "{events:?}"
        );
        Ok((got, landed))
    }
}
