//! IOUs and limits, for a [`TestMarket`]. Each call must equal its quote.

use pamm::{pricing::Receipt, state::Change};
use pamm_client::{token_account, AccountSource, Error, HeldIou, Instruction, Pubkey};

use crate::{decimal, Fault, Outcome, TestMarket};

impl TestMarket {
    /// The holder's IOUs, by their indexes.
    pub fn ious(&self) -> Vec<Option<HeldIou>> {
        self.chain.ious(self.id, &self.holder).unwrap()
    }

    pub fn iou(&self, index: usize) -> HeldIou {
        self.ious()[index].unwrap()
    }

    /// `least` has the coins, the least owed as its `value`, and each leg's minimum.
    pub fn deferring(&self, index: u8, least: &Receipt) -> Instruction {
        let account = |mint: &Pubkey, program| Ok(token_account(&self.holder, mint, program));
        self.view().exit_deferring(self.holder, index, least, account).unwrap()
    }

    /// Into the first free index. Returns the tokens that are paid now.
    pub fn defer(&mut self, coins: u64) -> Outcome<Vec<u64>> {
        let (view, index) = (self.view(), self.ious().iter().take_while(|it| it.is_some()).count());
        let (quote, had) = (view.quote_deferral(coins), self.all_held());
        let call = self.deferring(index as u8, &Receipt { coins, value: 0, tokens: [0; 8] });
        let landed = self.chain.send(&[call]);
        if let (Err(quoted), Err(Fault::Refused(met))) = (&quote, &landed) {
            assert_eq!(quoted, met);
        }
        let (receipt, quote) = (landed?.value::<Receipt>(), quote.unwrap());
        assert_eq!(receipt, quote.trade.receipt());
        assert_eq!(self.ious()[index].map_or(0, |it| it.iou.owed), quote.owed.0);
        let got: Vec<_> = self.all_held().iter().zip(had).map(|(has, had)| has - had).collect();
        assert_eq!(got, receipt.tokens[..got.len()]);
        Ok(got)
    }

    /// The holder collects one part of the IOU at `index`. Returns the tokens received.
    pub fn collect(&mut self, index: usize, asset: usize) -> Outcome<u64> {
        self.collect_as(self.holder, self.holder, index, asset)
    }

    pub fn collect_as(
        &mut self,
        signer: Pubkey,
        paid: Pubkey,
        index: usize,
        asset: usize,
    ) -> Outcome<u64> {
        let (view, held) = (self.view(), self.iou(index));
        let mint = view.market().assets[asset].mint;
        let token = self.assets.iter().find(|it| it.token.mint == mint).unwrap().token;
        let had = token.balance(&self.chain, paid);
        let call = view.collect_iou(signer, &held, asset as u8, token.account(paid), 0).unwrap();
        let receipt: Receipt = self.chain.send(&[token.open_account(paid), call])?.value();
        let quote = view.quote_collection(&held.iou, asset as u8, &signer).unwrap();
        assert_eq!(receipt, quote.trade.receipt());
        assert_eq!(token.balance(&self.chain, paid) - had, receipt.tokens[asset]);
        Ok(receipt.tokens[asset])
    }

    fn all_held(&self) -> Vec<u64> {
        let token = |mint| self.assets.iter().find(|it| it.token.mint == mint).unwrap().token;
        let listed = self.account().listed().to_vec();
        listed.iter().map(|it| token(it.mint).balance(&self.chain, self.holder)).collect()
    }

    pub fn asset_limits(&self, index: usize, max_outflow: u64, extra_fee: &str) -> Change {
        Change::AssetLimits {
            mint: self.token(index).mint,
            max_outflow,
            extra_fee: decimal(extra_fee),
        }
    }

    /// Extends the market, and puts these in force through the timelock.
    pub fn limit(&mut self, changes: &[Change]) {
        self.extend().unwrap();
        changes.iter().for_each(|change| self.enact(*change).unwrap());
    }
}

impl AccountSource for crate::Chain {
    fn accounts(
        &self,
        addresses: &[Pubkey],
    ) -> pamm_client::Result<Vec<Option<pamm_client::Account>>> {
        Ok(addresses.iter().map(|address| self.account(*address)).collect())
    }

    fn markets(&self, _: Pubkey) -> pamm_client::Result<Vec<pamm_client::MarketId>> {
        Err(Error::Failed("a test chain cannot be searched".into()))
    }

    fn rent(&self, length: usize) -> pamm_client::Result<u64> {
        Ok(anchor_lang::prelude::Rent::default().minimum_balance(length))
    }
}
