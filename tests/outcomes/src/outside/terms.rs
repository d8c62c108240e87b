//! What an authority can set, and its encoding. Prices and shares are counts of 10⁻¹².

use anchor_lang::prelude::Pubkey;

use super::{chain::Call, keys};

pub const ONE: u64 = 1_000_000_000_000;
pub const NO_CAP: u64 = u64::MAX;
pub const HOUR: i64 = 3_600;
pub const DAY: i64 = 24 * HOUR;

pub fn real(count: u64) -> f64 {
    count as f64 / ONE as f64
}

pub fn count(real: f64) -> u64 {
    (real * ONE as f64).round() as u64
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub min_slope: u64,
    pub max_par: u64,
    pub floor: u64,
    pub mint_fee: u64,
    pub redeem_fee: u64,
    pub peg: u64,
    pub supply_cap: u64,
    pub band_threshold: u64,
    pub half_life: i64,
    pub timelock: i64,
    pub outage: i64,
    pub is_step: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Fixed {
        price: u64,
    },
    Pyth {
        max_confidence: u64,
        max_age: i64,
    },
    Posted {
        min: u64,
        max: u64,
        max_move: u64,
        max_age: i64,
    },
    /// A Pyth source that names the market's own address.
    Misnamed,
    Chainlink {
        max_age: i64,
    },
    StakePool,
}

/// Who keeps a price in an account.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Oracle {
    #[default]
    Pyth,
    Chainlink,
    StakePool,
}

impl Oracle {
    /// With the limits of every second source.
    pub fn as_second(self) -> Source {
        match self {
            Self::Pyth => Source::Pyth { max_confidence: ONE / 50, max_age: 600 },
            Self::Chainlink => Source::Chainlink { max_age: 600 },
            Self::StakePool => Source::StakePool,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub source: Source,
    pub cap: u64,
    pub mint_floor: u64,
    pub min_share: u64,
    pub max_share: u64,
    pub allows_frozen: bool,
}

/// The role of a second source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Second {
    Rate,
    InverseRate,
    /// With the largest gap, or 0.
    Check(u64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pricing {
    pub second: Option<Second>,
    pub second_oracle: Oracle,
    /// 0 for none.
    pub max_price: u64,
    /// `None` for a mint that is not scaled.
    pub is_displayed: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Settings(Settings),
    Guardian(usize),
    /// Without a pricing, the asset keeps the one that it has.
    Asset(usize, Config, Option<Pricing>),
    WriteOff(usize),
    RemoveAsset(usize),
    MinMintRatio(u64),
    /// The buffer and the yearly limit.
    Harvest(u64, u64),
    Close,
    /// The coins that can be minted in a window, and that window.
    Limits(u64, i64),
    /// The tokens that can leave in a window, and the extra fee.
    AssetLimits(usize, u64, u64),
    LeastMultiplier(usize, u64),
}

const SYMBOL: &[u8; 16] = b"ANY\0\0\0\0\0\0\0\0\0\0\0\0\0";

pub fn seconds(call: Call, seconds: i64) -> Call {
    call.bytes(&(seconds as u32).to_le_bytes())
}

impl Settings {
    pub fn encode(&self, call: Call) -> Call {
        let call = call.bytes(keys::owner(keys::TREASURY).as_ref()).bytes(SYMBOL);
        let curve = [self.min_slope, self.max_par, self.floor];
        let rest = [self.mint_fee, self.redeem_fee, self.peg, self.supply_cap, self.band_threshold];
        let call = curve.into_iter().chain(rest).fold(call, Call::number);
        let call = [self.half_life, self.timelock, self.outage].into_iter().fold(call, seconds);
        call.bytes(&[self.is_step.into(), 0, 0, 0])
    }
}

impl Config {
    fn encode(&self, token: usize, call: Call) -> Call {
        let (feed, none) = (keys::feed(token).to_bytes(), [0; 32]);
        let (kind, key, id, numbers, max_age) = match self.source {
            Source::Fixed { price } => (0, none, none, [price, 0, 0, 0, 0], 0),
            Source::Pyth { max_confidence, max_age } => {
                (1, feed, feed, [0, 0, 0, 0, max_confidence], max_age)
            }
            Source::Chainlink { max_age } => (3, feed, none, [0; 5], max_age),
            Source::StakePool => (4, feed, none, [0; 5], 0),
            Source::Misnamed => (1, keys::MARKET.to_bytes(), feed, [0; 5], 60),
            Source::Posted { min, max, max_move, max_age } => {
                (2, keys::PUBLISHER.to_bytes(), none, [0, min, max, max_move, 0], max_age)
            }
        };
        let call =
            numbers.into_iter().fold(call.bytes(SYMBOL).bytes(&key).bytes(&id), Call::number);
        let call = seconds(call, max_age).bytes(&[kind, 0, 0, 0]);
        let limits = [self.cap, self.mint_floor, self.min_share, self.max_share];
        limits.into_iter().fold(call, Call::number).bytes(&self.opt_ins()).bytes(&[0; 6])
    }

    /// A permanent delegate and a pause are always allowed, so that every issuer's power is in play.
    fn opt_ins(&self) -> [u8; 2] {
        [1, if self.allows_frozen { 3 } else { 1 }]
    }
}

impl Source {
    pub fn oracle(&self) -> Option<Oracle> {
        match self {
            Self::Pyth { .. } => Some(Oracle::Pyth),
            Self::Chainlink { .. } => Some(Oracle::Chainlink),
            Self::StakePool => Some(Oracle::StakePool),
            Self::Fixed { .. } | Self::Posted { .. } | Self::Misnamed => None,
        }
    }

    fn encode(&self, feed: Pubkey, call: Call) -> Call {
        match *self {
            Self::Fixed { price } => call.bytes(&[0]).number(price),
            Self::Pyth { max_confidence, max_age } => seconds(
                call.bytes(&[1]).bytes(feed.as_ref()).bytes(feed.as_ref()).number(max_confidence),
                max_age,
            ),
            Self::Chainlink { max_age } => seconds(call.bytes(&[3]).bytes(feed.as_ref()), max_age),
            Self::StakePool => call.bytes(&[4]).bytes(feed.as_ref()),
            Self::Misnamed => seconds(
                call.bytes(&[1]).bytes(keys::MARKET.as_ref()).bytes(feed.as_ref()).number(0),
                60,
            ),
            Self::Posted { min, max, max_move, max_age } => {
                let call = call.bytes(&[2]).bytes(keys::PUBLISHER.as_ref());
                seconds([min, max, max_move].into_iter().fold(call, Call::number), max_age)
            }
        }
    }
}

impl Pricing {
    fn encode(&self, token: usize, config: &Config, call: Call) -> Call {
        let call = config.source.encode(keys::feed(token), call.bytes(SYMBOL));
        let limits = [config.cap, config.mint_floor, config.min_share, config.max_share];
        let call = limits.into_iter().fold(call, Call::number).bytes(&config.opt_ins());
        let second = |call: Call| {
            self.second_oracle.as_second().encode(keys::second_feed(token), call.bytes(&[1]))
        };
        let call = match self.second {
            None => call.bytes(&[0]),
            Some(Second::Rate) => second(call).bytes(&[0]),
            Some(Second::InverseRate) => second(call).bytes(&[2]),
            Some(Second::Check(gap)) => second(call).bytes(&[1]).number(gap),
        };
        call.number(self.max_price).bytes(&[self.is_displayed.map_or(0, |it| 1 + u8::from(it))])
    }
}

impl Change {
    pub fn token(&self) -> Option<usize> {
        match *self {
            Self::Asset(token, ..)
            | Self::WriteOff(token)
            | Self::RemoveAsset(token)
            | Self::AssetLimits(token, ..)
            | Self::LeastMultiplier(token, _) => Some(token),
            _ => None,
        }
    }

    pub fn encode(&self, call: Call) -> Call {
        let about = |call: Call, tag, token| call.bytes(&[tag]).bytes(keys::mint(token).as_ref());
        match *self {
            Self::Settings(settings) => settings.encode(call.bytes(&[0])),
            Self::Guardian(guardian) => call.bytes(&[1]).bytes(keys::GUARDIANS[guardian].as_ref()),
            Self::Asset(token, config, None) => config.encode(token, about(call, 2, token)),
            Self::Asset(token, config, Some(pricing)) => {
                pricing.encode(token, &config, about(call, 6, token))
            }
            Self::WriteOff(token) => about(call, 3, token),
            Self::RemoveAsset(token) => about(call, 4, token),
            Self::MinMintRatio(ratio) => call.bytes(&[5]).number(ratio),
            Self::Harvest(buffer, max_yield) => call.bytes(&[7]).number(buffer).number(max_yield),
            Self::Close => call.bytes(&[8]),
            Self::Limits(max_mint, window) => seconds(call.bytes(&[9]).number(max_mint), window),
            Self::AssetLimits(token, most, fee) => about(call, 10, token).number(most).number(fee),
            Self::LeastMultiplier(token, least) => about(call, 11, token).number(least),
        }
    }
}
