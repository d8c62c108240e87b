//! Composite prices, harvests and closing, for a [`TestMarket`].

use pamm::state::{AssetTerms, Basis, Change, Feed, Pricing, Role, Second};
use pamm_client::{MarketId, Waived};
use solana_system_interface::instruction::transfer;

use crate::{decimal, pyth, AssetSpec, Extension, Outcome, Setup, TestMarket};

impl TestMarket {
    /// A draft with a dollar asset, and one with this extension whose displayed token is a dollar.
    pub fn earning(extension: Extension, max_price: &str) -> Self {
        let mut market = Setup::default().draft();
        market.make_asset(&AssetSpec::token_2022(&[extension]));
        market.extend().unwrap();
        let pricing =
            Pricing { second: None, max_price: decimal(max_price), basis: Basis::Displayed };
        market.configure(market.new_pricing(1, pricing)).unwrap();
        market
    }

    pub fn new_pricing(&self, index: usize, pricing: Pricing) -> Change {
        let terms = AssetTerms::new(&self.assets[index].config, pricing);
        Change::AssetTerms { mint: self.token(index).mint, terms }
    }

    pub fn extend(&mut self) -> Outcome<()> {
        let rent =
            transfer(&self.authority, &self.id.address, 7_000 * MarketId::EXTENDED_LENGTH as u64);
        self.chain.send(&[rent, self.id.extend(self.authority)]).map(drop)
    }

    /// Makes a Pyth account that lasts a month, and returns the pricing that would use it.
    pub fn second_feed(
        &mut self,
        role: Role,
        price: &str,
        confidence: &str,
    ) -> (pyth::Feed, Pricing) {
        let feed = pyth::Feed::new(
            self.chain.key(),
            decimal(price),
            decimal(confidence),
            self.chain.now(),
        );
        feed.write(&mut self.chain);
        let (max_confidence, max_age) = (decimal("0.02"), 30 * 86_400);
        let source =
            Feed::Pyth { account: feed.address, feed_id: feed.id, max_confidence, max_age };
        (feed, Pricing { second: Some(Second { source, role }), ..Pricing::default() })
    }

    pub fn harvesting(buffer: &str, max_yield: &str) -> Change {
        Change::Harvest { buffer: decimal(buffer), max_yield: decimal(max_yield) }
    }

    /// As a stranger. Returns the coins that the treasury got, which must be those quoted.
    pub fn harvest(&mut self) -> Outcome<u64> {
        let (view, before) = (self.view(), self.coin.balance(&self.chain, self.treasury));
        self.chain.send(&[self.coin.open_account(self.treasury), view.harvest(self.stranger)])?;
        let minted = self.coin.balance(&self.chain, self.treasury) - before;
        let quote = view.quote_harvest().unwrap();
        assert_eq!([minted, self.state()[1]], [quote.coins.0, quote.reserve.0]);
        Ok(minted)
    }

    pub fn sweep(&mut self, index: u8) -> Outcome<()> {
        self.chain.send(&self.view().sweep(self.authority, index, Waived::NONE).unwrap()).map(drop)
    }

    pub fn close(&mut self) -> Outcome<()> {
        self.send(self.view().close(self.authority))
    }
}
