//! Trades that check themselves: each must equal its quote in return data, balances and event.

use anchor_lang::Event as _;
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::{
    events::{TradeKind, Traded, TradedLeg},
    pricing::{Receipt, Request, Trade},
};
use pamm_client::{Error, Instruction, MarketView};

use crate::{Fault, Landed, Outcome, TestMarket, Token};

const NO_MINIMUM: Receipt = Receipt { coins: 0, value: 0, tokens: [0; 8] };

impl TestMarket {
    /// Returns the coins minted.
    pub fn mint(&mut self, asset: usize, tokens: u64) -> Outcome<u64> {
        Ok(self.trade(Request::Mint { asset: asset as u8, tokens })?.coins)
    }

    /// Returns the tokens received.
    pub fn redeem(&mut self, asset: usize, coins: u64) -> Outcome<u64> {
        Ok(self.trade(Request::Redeem { asset: asset as u8, coins })?.tokens[asset])
    }

    pub fn redeem_basket(&mut self, coins: u64) -> Outcome<Vec<u64>> {
        Ok(self.trade(Request::RedeemBasket { coins })?.tokens[..self.account().listed().len()]
            .into())
    }

    pub fn exit(&mut self, coins: u64) -> Outcome<Vec<u64>> {
        Ok(self.trade(Request::Exit { coins })?.tokens[..self.account().listed().len()].into())
    }

    pub fn waive(&mut self, legs: &[usize]) -> &mut Self {
        self.waived = legs.iter().copied().collect();
        self
    }

    /// The holder's instruction, with no minimum.
    pub fn instruction(&self, request: Request) -> Instruction {
        self.view().trade(self.holder, request, &NO_MINIMUM).unwrap()
    }

    pub fn trade(&mut self, request: Request) -> Outcome<Receipt> {
        self.trade_landed(request).map(|landed| landed.value())
    }

    pub fn trade_landed(&mut self, request: Request) -> Outcome<Landed> {
        let (view, before) = (self.view(), self.balances());
        let quote = view.quote(request);
        let sent = self.chain.send(&[view.trade(self.holder, request, &NO_MINIMUM).unwrap()]);
        match (&quote, &sent) {
            (Ok(trade), Ok(landed)) => self.check_trade(&view, trade, landed, before),
            (Err(Error::Refused(quoted)), Err(Fault::Refused(met))) => assert_eq!(quoted, met),
            // A quote knows nothing of the holder, whom the token program may refuse.
            (Ok(_), Err(Fault::Code(..=99))) => {}
            _ => panic!("quoted {quote:?}, but met {sent:?}"),
        }
        sent
    }

    /// The holder's coins, then the holder's and the vault's tokens of each listed asset.
    fn balances(&self) -> Vec<i128> {
        let balance = |token: Token, owner| i128::from(token.balance(&self.chain, owner));
        let mut balances = vec![balance(self.coin, self.holder)];
        for listed in self.account().listed() {
            let token =
                self.assets.iter().find(|asset| asset.token.mint == listed.mint).unwrap().token;
            balances.extend([balance(token, self.holder), balance(token, self.id.address)]);
        }
        balances
    }

    fn check_trade(&self, view: &MarketView, trade: &Trade, landed: &Landed, before: Vec<i128>) {
        assert_eq!(landed.value::<Receipt>(), trade.receipt());

        let (minting, coins) = (trade.kind == TradeKind::Mint, i128::from(trade.coins.0));
        let (mut moves, mut legs) = (vec![if minting { coins } else { -coins }], vec![]);
        for (asset, leg) in view.market().listed().iter().zip(&trade.legs) {
            let (out, arrives) = (-i128::from(leg.sent.0), i128::from(leg.delivered.0));
            moves.extend(if minting { [out, arrives] } else { [arrives, out] });
            let told =
                TradedLeg { mint: asset.mint, tokens: trade.holder_tokens(leg).0, fee: leg.fee.0 };
            legs.extend((*leg != Default::default()).then_some(told));
        }
        let moved: Vec<i128> =
            self.balances().iter().zip(before).map(|(after, before)| after - before).collect();
        assert_eq!(moved, moves);

        let event = Traded {
            market: self.id.address,
            holder: self.holder,
            sequence: view.market().sequence + 1,
            time: self.chain.now(),
            coins: trade.coins.0,
            value: trade.value.0,
            level: trade.level.rounded_up().0,
            reserve: trade.reserve.0,
            supply: trade.supply.0,
            kind: trade.kind,
            legs,
        };
        assert!(landed
            .logs
            .contains(&format!("Program data: {}", BASE64_STANDARD.encode(event.data()))));
        if trade.kind != TradeKind::Exit
            && view.valuation().is_ok()
            && trade.reserve.0 < u64::MAX / 2
        {
            assert_eq!(self.state(), [event.level, event.reserve, event.supply]);
        }
    }
}
