//! A market's units, a state and a trade's size: all that its compute units depend on.

use pamm::{
    pricing::{Request, Scale},
    state::Market,
    token::TokenProgram,
};
use pamm_curve::{Coins, Decimal, Region};

use crate::{
    cases::{Dice, Redemption},
    decimal,
    pyth::Feed,
    AssetSpec, Chain, Setup, TestMarket,
};

/// The offsets of a mint's decimals and of a token account's balance.
const DECIMALS: usize = 44;
const BALANCE: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Trial {
    coin_decimals: u8,
    decimals: u8,
    peg: u64,
    price: u64,
    fees: [u64; 2],
    case: Redemption,
    /// What a mint brings, as a share of its vault.
    deposit: Decimal,
}

/// Pyth prices with a spread, and caps, bands and a minimum ratio that must be checked but never bind.
pub fn market([coin_program, program]: [TokenProgram; 2], assets: usize) -> TestMarket {
    let banded = |config: &mut pamm::state::AssetConfig| {
        (config.cap, config.min_share, config.max_share) = (u64::MAX - 1, 1, decimal("1") - 1)
    };
    let setup = Setup::of(vec![AssetSpec { program, ..AssetSpec::default() }.with(banded); assets]);
    let setup = setup.with(|settings| settings.half_life = 4_000_000_007);
    let mut market = Setup { coin_program, is_named: true, ..setup }.open_on(Chain::with_probe());
    market.store(&Market { min_mint_ratio: 1, ..*market.account() });
    market
}

impl Trial {
    /// A dollar coin against a dollar token, both of six decimals.
    pub fn usual(case: Redemption) -> Self {
        let [peg, price, mint_fee, redeem_fee, deposit] =
            ["1", "1.0002", "0.0001", "0.0005", "0.3"].map(decimal);
        let (fees, deposit) = ([mint_fee, redeem_fee], Decimal(deposit));
        Self { coin_decimals: 6, decimals: 6, peg, price, fees, case, deposit }
    }

    pub fn new(dice: &mut Dice, region: Region) -> Self {
        let least = decimal("0.0067");
        let mut up_to = |most| match dice.between(0, 3) {
            0 => decimal("1") + dice.any_size(decimal("0.2")),
            _ => least + dice.part_of(decimal(most) - least),
        };
        let (peg, price) = (up_to("2650"), up_to("97123"));
        Self {
            coin_decimals: dice.between(0, 9) as u8,
            decimals: dice.between(0, 18) as u8,
            peg,
            price,
            fees: [(); 2].map(|()| dice.part_of(decimal("0.05"))),
            case: dice.large_redemption_in(region),
            deposit: Decimal(dice.part_of(decimal("1"))),
        }
    }

    pub fn varied(self, dice: &mut Dice) -> Self {
        let other = Self::new(dice, self.case.region());
        match dice.between(0, 6) {
            0 => Self { coin_decimals: other.coin_decimals, ..self },
            1 => Self { decimals: other.decimals, ..self },
            2 => Self { peg: other.peg, ..self },
            3 => Self { price: other.price, ..self },
            4 => Self { fees: other.fees, ..self },
            5 => Self { case: other.case, ..self },
            _ => {
                let amount = dice.part_of(self.case.state[2]);
                Self { deposit: other.deposit, case: Redemption { amount, ..self.case }, ..self }
            }
        }
    }

    /// Puts the market in these units and this state, with a level that the next trade must decay.
    /// Returns the tokens in each vault, or `None` if that many cannot exist.
    pub fn enter(&self, market: &mut TestMarket) -> Option<u64> {
        let (mut stored, count) = (market.account(), market.assets.len());
        (stored.coin_decimals, stored.settings.peg) = (self.coin_decimals, self.peg);
        [stored.settings.mint_fee, stored.settings.redeem_fee] = self.fees;
        stored.assets[..count].iter_mut().for_each(|asset| asset.decimals = self.decimals);
        let (spread, [level, reserve, supply]) = (self.price / 5_000, self.case.state);
        let feed = |address| Feed::new(address, self.price, spread, market.chain.now());
        let feeds: Vec<_> = market.assets.iter().map(|asset| feed(asset.feed.address)).collect();
        let low = pamm::pricing::Price((feeds[0].price as u64 - feeds[0].confidence) * 10_000);
        let scale = Scale::of(&stored, &stored.assets[0]);
        let tokens = scale.tokens_rounded_down(Coins(reserve / count as u64), low, Decimal(0))?.0;
        let all = tokens.checked_mul(count as u64).filter(|all| (1..1 << 63).contains(all))?;

        market.store(&stored);
        for (asset, feed) in market.assets.iter_mut().zip(feeds) {
            asset.feed = feed;
            market.chain.edit(asset.token.mint, |mint| mint.data[DECIMALS] = self.decimals);
        }
        market.chain.edit(market.coin.mint, |mint| mint.data[DECIMALS] = self.coin_decimals);
        market.jump_to_case(&Redemption { state: [level, all, supply], ..self.case });
        market.wait(1);
        Some(tokens)
    }

    /// The region and the compute units of one of [`crate::compute::TRADES`], if the market takes it.
    pub fn measure(&self, market: &mut TestMarket, trade: usize) -> Option<(Region, u64)> {
        let (tokens, count) = (self.enter(market)?, market.assets.len());
        let (asset, coins) = (count as u8 - 1, self.case.amount);
        let request = match trade {
            0 => Request::Mint { asset, tokens: self.deposit.share_of(tokens) },
            1 => Request::Redeem { asset, coins: coins / (2 * count as u64 - 1) },
            _ => Request::RedeemBasket { coins },
        };
        market.chain.edit(market.token(count - 1).account(market.holder), |account| {
            account.data[BALANCE..][..8].copy_from_slice(&tokens.to_le_bytes())
        });
        let view = market.view();
        view.quote(request).ok()?;
        let region = view.market().curve().unwrap().region(view.state_after(0).unwrap());
        Some((region, market.chain.send(&[market.instruction(request)]).unwrap().units()))
    }
}
