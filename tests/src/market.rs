//! A market with its people, its tokens, and the world around it.

use pamm::{
    oracle::{PriceSource, Prices, Provider},
    pricing::Price,
    state::{AssetConfig, Change, Market, Settings},
    token::TokenProgram,
};
use pamm_client::{Instruction, MarketId, MarketView, NewMint, Pubkey, Waived};
use pamm_curve::{Coins, Decimal, Level};

use crate::{decimal, pyth::Feed, AssetSpec, Chain, Outcome, Setup, Token};

pub struct TestAsset {
    pub token: Token,
    pub feed: Feed,
    pub config: AssetConfig,
}

pub struct TestMarket {
    pub chain: Chain,
    pub id: MarketId,
    pub coin: Token,
    /// In the order in which they were made.
    pub assets: Vec<TestAsset>,
    pub authority: Pubkey,
    pub guardian: Pubkey,
    pub publisher: Pubkey,
    pub treasury: Pubkey,
    /// Who trades. Starts with 2⁶⁰ base units of every asset.
    pub holder: Pubkey,
    pub stranger: Pubkey,
    /// The legs that the holder leaves in the reserve.
    pub waived: Waived,
}

impl TestMarket {
    /// 1,000 coins against one asset, whose price then moves to `ratio`.
    pub fn at_ratio(ratio: &str) -> Self {
        let mut market = Setup::default().funded();
        market.set_price(0, ratio);
        market
    }

    /// The people and a coin's mint, but no market yet.
    pub fn before_creation(mut chain: Chain, setup: &Setup) -> Self {
        let [authority, guardian, publisher, treasury, holder, stranger] =
            [(); 6].map(|()| chain.wallet());
        let (program, decimals) = (setup.coin_program, setup.coin_decimals);
        let mut coin = Token { mint: chain.key(), program, decimals, admin: authority };
        if setup.is_named {
            let [symbol, name, uri] =
                ["COIN", "Example Dollar", "https://coin.example/coin.json"].map(String::from);
            let new = NewMint {
                creator: authority,
                deployment: chain.program,
                program,
                symbol,
                name,
                uri,
                decimals,
            };
            chain.send(&new.instructions(1_000_000_000).unwrap()).unwrap();
            coin.mint = new.address().unwrap();
        } else {
            coin.create(&mut chain, &[], false);
        }
        chain.send(&[coin.open_account(holder)]).unwrap();
        let id = MarketId::of_coin(chain.program, &coin.mint);
        Self {
            chain,
            id,
            coin,
            assets: vec![],
            authority,
            guardian,
            publisher,
            treasury,
            holder,
            stranger,
            waived: Waived::NONE,
        }
    }

    pub fn create(&mut self, settings: Settings) -> Outcome<()> {
        let settings = Settings { treasury: self.treasury, ..settings };
        let coin = (self.coin.mint, self.coin.program);
        self.send(self.id.create(self.authority, coin, settings, self.guardian))
    }

    pub fn draft(chain: Chain, setup: &Setup) -> Self {
        let mut market = Self::before_creation(chain, setup);
        market.create(setup.settings).unwrap();
        for spec in &setup.assets {
            let listing = market.make_asset(spec);
            market.configure(listing).unwrap();
        }
        market.refresh_prices();
        let table = market.view().table_addresses();
        market.chain.use_table(table);
        market
    }

    /// Makes a token with its vault and price account, and returns the change that would list it.
    pub fn make_asset(&mut self, spec: &AssetSpec) -> Change {
        let (mint, admin) = (self.chain.key(), self.chain.wallet());
        let token = Token { mint, program: spec.program, decimals: spec.decimals, admin };
        token.create(&mut self.chain, &spec.extensions, true);
        // Some of the extensions under test refuse even this.
        token.give(&mut self.chain, self.holder, 1 << 60).ok();
        self.adopt_asset(token, spec)
    }

    /// The same for a token that exists.
    pub fn adopt_asset(&mut self, token: Token, spec: &AssetSpec) -> Change {
        self.chain
            .send(&[self.id.address, self.treasury].map(|owner| token.open_account(owner)))
            .unwrap();
        let feed = Feed::new(self.chain.key(), spec.price, spec.confidence, self.chain.now());
        feed.write(&mut self.chain);
        let range = Prices { low: Price(spec.price / 10), high: Price(spec.price * 10) };
        let source = match spec.source {
            Provider::Fixed => PriceSource::fixed(Price(spec.price)),
            Provider::Pyth => {
                PriceSource::pyth(feed.address, feed.id, 60, Decimal(decimal("0.02")))
            }
            Provider::Posted => {
                PriceSource::posted(self.publisher, range, 60, Decimal(decimal("0.5")))
            }
            other => panic!("{other:?} needs an account of its own: see `feeds`"),
        };
        let config = AssetConfig { source, ..spec.config };
        self.assets.push(TestAsset { token, feed, config });
        Change::Asset { mint: token.mint, config }
    }

    pub fn send(&mut self, instruction: Instruction) -> Outcome<()> {
        self.chain.send(&[instruction]).map(drop)
    }

    pub fn account(&self) -> Box<Market> {
        MarketView::parse_market(self.id, self.chain.account(self.id.address).as_ref()).unwrap()
    }

    pub fn view(&self) -> MarketView {
        let addresses = MarketView::addresses(self.id, &self.account());
        let accounts = addresses.into_iter().map(|key| (key, self.chain.account(key)));
        MarketView::from_accounts(self.id, accounts.collect()).unwrap().waiving(self.waived)
    }

    pub fn token(&self, index: usize) -> Token {
        self.assets[index].token
    }

    pub fn program_of(&self, change: &Change) -> TokenProgram {
        let named = self.assets.iter().find(|asset| Some(&asset.token.mint) == change.mint());
        named.map_or(self.coin.program, |asset| asset.token.program)
    }

    pub fn open(&mut self) -> Outcome<()> {
        self.send(self.view().open(self.authority))
    }

    pub fn configure(&mut self, change: Change) -> Outcome<()> {
        self.send(self.id.configure(self.authority, change, self.program_of(&change)))
    }

    /// Returns the change's id.
    pub fn propose(&mut self, change: Change) -> Outcome<u64> {
        self.send(self.id.propose(self.authority, change, self.program_of(&change)))?;
        Ok(self.account().last_change_id)
    }

    /// As a stranger, since anyone may.
    pub fn apply(&mut self, id: u64) -> Outcome<()> {
        self.apply_as(self.stranger, id)
    }

    pub fn apply_as(&mut self, signer: Pubkey, id: u64) -> Outcome<()> {
        let queued = self.account().queued_change(id).and_then(|pending| pending.change());
        let change = queued.unwrap_or(Change::Guardian { guardian: self.guardian });
        self.send(self.id.apply_change(signer, id, &change, self.program_of(&change)))
    }

    /// Proposes, waits and applies.
    pub fn enact(&mut self, change: Change) -> Outcome<()> {
        let id = self.propose(change)?;
        self.wait(self.account().settings.timelock.into());
        self.apply(id)
    }

    pub fn new_settings(&self, edit: impl FnOnce(&mut Settings)) -> Change {
        let mut settings = self.account().settings;
        edit(&mut settings);
        Change::Settings { settings }
    }

    pub fn new_config(&self, index: usize, edit: impl FnOnce(&mut AssetConfig)) -> Change {
        let mut config = self.assets[index].config;
        edit(&mut config);
        Change::Asset { mint: self.token(index).mint, config }
    }

    pub fn settle_fees(&mut self, index: usize) -> Outcome<()> {
        self.send(self.view().settle_fees(self.authority, index as u8).unwrap())
    }

    pub fn book(&mut self, index: usize, tokens: u64) -> Outcome<()> {
        self.send(self.view().book(self.authority, index as u8, tokens).unwrap())
    }

    pub fn post_price(&mut self, index: usize, price: &str) -> Outcome<()> {
        self.send(self.id.post_price(self.publisher, self.token(index).mint, Price(decimal(price))))
    }

    /// Publishes a new Pyth price.
    pub fn set_price(&mut self, index: usize, price: &str) {
        self.set_feed(index, |feed| feed.price = (decimal(price) / 10_000) as i64);
    }

    pub fn set_feed(&mut self, index: usize, edit: impl FnOnce(&mut Feed)) {
        let feed = &mut self.assets[index].feed;
        feed.published = self.chain.now();
        edit(feed);
        feed.write(&mut self.chain);
    }

    /// Time passes, and every price is published again.
    pub fn wait(&mut self, seconds: i64) {
        self.wait_silently(seconds);
        self.refresh_prices();
    }

    /// Time passes, and every Pyth price but one is published again.
    pub fn wait_without(&mut self, silent: usize, seconds: i64) {
        self.wait_silently(seconds);
        (0..self.assets.len())
            .filter(|index| *index != silent)
            .for_each(|index| self.set_feed(index, |_| ()));
    }

    /// Time passes, and no price is published.
    pub fn wait_silently(&mut self, seconds: i64) {
        self.chain.set_time(self.chain.now() + seconds);
    }

    pub fn refresh_prices(&mut self) {
        (0..self.assets.len()).for_each(|index| self.set_feed(index, |_| ()));
        for asset in self
            .account()
            .listed()
            .iter()
            .filter(|a| a.config.source.provider() == Provider::Posted)
        {
            let first = asset.config.source.min_price * 10;
            let price = Price(if asset.posted.price == 0 { first } else { asset.posted.price });
            self.send(self.id.post_price(self.publisher, asset.mint, price)).unwrap();
        }
    }

    pub fn donate(&mut self, index: usize, tokens: u64) {
        self.token(index).give(&mut self.chain, self.id.address, tokens).unwrap();
    }

    pub fn set_vault_frozen(&mut self, index: usize, frozen: bool) {
        self.token(index).set_frozen(&mut self.chain, self.id.address, frozen).unwrap();
    }

    pub fn vault(&self, index: usize) -> u64 {
        self.token(index).balance(&self.chain, self.id.address)
    }

    /// The holder's tokens.
    pub fn held(&self, index: usize) -> u64 {
        self.token(index).balance(&self.chain, self.holder)
    }

    pub fn fees(&self, index: usize) -> u64 {
        self.account().assets[index].accrued_fees
    }

    /// x, b and y.
    pub fn state(&self) -> [u64; 3] {
        let state = self.view().state_after(0).unwrap();
        [state.level().0, state.reserve().0, state.supply().0]
    }

    /// Overwrites the market account.
    pub fn store(&mut self, market: &Market) {
        self.chain.edit(self.id.address, |account| {
            account.data[8..][..size_of::<Market>()].copy_from_slice(bytemuck::bytes_of(market))
        });
    }

    /// Writes x, b and y straight into the accounts. b is spread over the vaults in tokens.
    pub fn jump_to(&mut self, [level, reserve, supply]: [u64; 3]) {
        let mut market = self.account();
        (market.level, market.level_time) =
            (Level::from(Coins(level)).to_words(), self.chain.now());
        market
            .assets
            .iter_mut()
            .for_each(|asset| (asset.accrued_fees, asset.booked) = (0, reserve));
        self.store(&market);

        let mut words =
            vec![(self.coin.mint, 36, supply), (self.coin.account(self.holder), 64, supply)];
        for (asset, share) in self.assets.iter().zip([reserve / self.assets.len() as u64; 8]) {
            words.extend([
                (asset.token.account(self.id.address), 64, share),
                (asset.token.account(self.holder), 64, 0),
            ]);
        }
        for (address, at, word) in words {
            self.chain.edit(address, |account| {
                account.data[at..at + 8].copy_from_slice(&word.to_le_bytes())
            });
        }
    }
}
