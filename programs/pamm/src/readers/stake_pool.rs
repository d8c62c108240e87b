//! An SPL stake pool, read in place. Its price is the SOL behind each of its tokens.

use anchor_lang::prelude::*;

use crate::base::{
    bytes::{array, same, u64_at},
    ensure, Checked, PammError, Prices,
};

/// The stake pool program, and its address on devnet.
pub const PROGRAMS: [Pubkey; 2] = [
    pubkey!("SPoo1Ku8WFXoNDMHPsrGSTSG1Y47rzgn41SLUNakuHy"),
    pubkey!("DPoo15wWDqpPJJtS2MUZ49aRxqz5ZaaJCJP4z8bLuib"),
];

/// The program's other accounts are lists of validators.
const POOL_TYPE: u8 = 1;

const MINT: usize = 162;
const LAMPORTS: usize = 258;
const SUPPLY: usize = 266;
const EPOCH: usize = 274;
const LENGTH: usize = 282;

/// A pool at its last update.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stake {
    /// Before any fee for a withdrawal, and rounded outwards. Its token has SOL's decimals.
    pub prices: Prices,
    pub epoch: u64,
}

impl Stake {
    pub fn parse(owner: &Pubkey, data: &[u8]) -> Checked<Self> {
        const MALFORMED: PammError = PammError::PriceMalformed;
        let data = array::<LENGTH>(data, 0).ok_or(MALFORMED)?;
        let word = |at| u64_at(data, at).ok_or(MALFORMED);
        let is_pool = same(owner, &PROGRAMS[0]) || same(owner, &PROGRAMS[1]);
        ensure(is_pool && data[0] == POOL_TYPE, MALFORMED)?;

        let (lamports, supply) = (word(LAMPORTS)?, word(SUPPLY)?);
        ensure(lamports > 0 && supply > 0, PammError::PriceNotPositive)?;
        let prices = Prices::exactly(lamports).over(Prices::exactly(supply));
        Ok(Self { prices: prices.ok_or(PammError::PriceOutOfRange)?, epoch: word(EPOCH)? })
    }

    /// Anyone can update a pool, but not in an epoch's first moments.
    pub fn check_age(&self, epoch: u64) -> Checked<()> {
        ensure(matches!(epoch.checked_sub(self.epoch), Some(0 | 1)), PammError::PriceStale)
    }
}

/// The mint of a pool's token.
pub fn mint(data: &[u8]) -> Option<Pubkey> {
    array(data, MINT).copied().map(Pubkey::new_from_array)
}
