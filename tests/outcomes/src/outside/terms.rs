//! What an authority can set, and its encoding. Prices and shares are counts of 10⁻¹².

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
    Fixed { price: u64 },
    Pyth { max_confidence: u64, max_age: i64 },
    Posted { min: u64, max: u64, max_move: u64, max_age: i64 },
}

#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub source: Source,
    pub cap: u64,
    pub mint_floor: u64,
    pub min_share: u64,
    pub max_share: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Settings(Settings),
    Guardian(usize),
    Asset(usize, Config),
    WriteOff(usize),
    RemoveAsset(usize),
    MinMintRatio(u64),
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
            Source::Posted { min, max, max_move, max_age } => {
                (2, keys::PUBLISHER.to_bytes(), none, [0, min, max, max_move, 0], max_age)
            }
        };
        let call =
            numbers.into_iter().fold(call.bytes(SYMBOL).bytes(&key).bytes(&id), Call::number);
        let call = seconds(call, max_age).bytes(&[kind, 0, 0, 0]);
        let limits = [self.cap, self.mint_floor, self.min_share, self.max_share];
        // Both opt-ins are given, so that every issuer's power is in play.
        limits.into_iter().fold(call, Call::number).bytes(&[1, 1, 0, 0, 0, 0, 0, 0])
    }
}

impl Change {
    pub fn token(&self) -> Option<usize> {
        match *self {
            Self::Asset(token, _) | Self::WriteOff(token) | Self::RemoveAsset(token) => Some(token),
            Self::Settings(_) | Self::Guardian(_) | Self::MinMintRatio(_) => None,
        }
    }

    pub fn encode(&self, call: Call) -> Call {
        let about = |call: Call, tag, token| call.bytes(&[tag]).bytes(keys::mint(token).as_ref());
        match *self {
            Self::Settings(settings) => settings.encode(call.bytes(&[0])),
            Self::Guardian(guardian) => call.bytes(&[1]).bytes(keys::GUARDIANS[guardian].as_ref()),
            Self::Asset(token, config) => config.encode(token, about(call, 2, token)),
            Self::WriteOff(token) => about(call, 3, token),
            Self::RemoveAsset(token) => about(call, 4, token),
            Self::MinMintRatio(ratio) => call.bytes(&[5]).number(ratio),
        }
    }
}
