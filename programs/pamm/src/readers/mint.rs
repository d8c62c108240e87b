//! Mints of either token program.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::{self, *};

use crate::{
    base::{
        bit,
        bytes::{array, same_bytes, u16_at, u64_at},
        Checked, PammError, TokenProgram, Tokens, TransferFee,
    },
    state::MintFacts,
};

const BASE_LENGTH: usize = 82;
/// A mint with extensions is padded to a token account's length, then marked by this byte.
const ACCOUNT_TYPE: usize = 165;
const MULTISIG_LENGTH: usize = 355;

impl MintFacts {
    /// Reads a mint, with the transfer fee that applies in `epoch`.
    #[inline(always)]
    pub fn parse(owner: &Pubkey, data: &[u8], epoch: u64) -> Checked<Self> {
        Self::try_parse(owner, data, epoch).ok_or(PammError::NotAMint)
    }

    #[inline(always)]
    pub(crate) fn read(account: &AccountInfo, epoch: u64) -> Checked<Self> {
        let data = account.data.try_borrow().map_err(|_| PammError::NotAMint)?;
        Self::parse(account.owner, &data, epoch)
    }

    #[inline(always)]
    pub(crate) fn supply(data: &[u8]) -> Option<u64> {
        u64_at(data, 36)
    }

    #[inline(always)]
    fn try_parse(owner: &Pubkey, data: &[u8], epoch: u64) -> Option<Self> {
        let base = array::<BASE_LENGTH>(data, 0).filter(|base| base[45] == 1)?;
        let mut facts = Self {
            program: TokenProgram::from_id(owner)?,
            authority: (base[0] == 1).then_some(Pubkey::new_from_array(*array(base, 4)?)),
            supply: Self::supply(base)?,
            decimals: base[44],
            freezable: base[46] == 1,
            extensions: 0,
            transfer_fee: TransferFee::default(),
            hooked: false,
            paused: false,
            frozen_by_default: false,
        };
        if data.len() == BASE_LENGTH {
            return Some(facts);
        }
        let [1, entries @ ..] = data.get(ACCOUNT_TYPE..)? else { return None };
        let mut entries = (data.len() != MULTISIG_LENGTH).then_some(entries)?;
        while let Some(kind @ 1..) = u16_at(entries, 0) {
            let length = usize::from(u16_at(entries, 2)?);
            let (value, rest) = entries.get(4..)?.split_at_checked(length)?;
            facts.note(1 << kind.min(31), value, epoch)?;
            entries = rest;
        }
        Some(facts)
    }

    #[inline(always)]
    fn note(&mut self, extension: u32, value: &[u8], epoch: u64) -> Option<()> {
        self.extensions |= extension;
        if extension == bit(TransferFeeConfig) {
            self.transfer_fee = TransferFee::in_force(value, epoch)?;
        } else if extension == bit(TransferHook) {
            self.hooked = !same_bytes(array(value, 32)?, &[0; 32]);
        } else if extension == bit(Pausable) {
            self.paused = *value.get(32)? != 0;
        } else if extension == bit(DefaultAccountState) {
            self.frozen_by_default = *value.first()? != 1;
        }
        Some(())
    }
}

/// The value of one extension, in the data of a mint that has been parsed.
pub(crate) fn extension(mint: &[u8], wanted: ExtensionType) -> Option<&[u8]> {
    let mut entries = mint.get(ACCOUNT_TYPE + 1..)?;
    loop {
        let (value, rest) = entries.get(4..)?.split_at_checked(u16_at(entries, 2)?.into())?;
        if u16_at(entries, 0)? == wanted as u16 {
            return Some(value);
        }
        entries = rest;
    }
}

impl TransferFee {
    /// From a `TransferFeeConfig`: two authorities, the withheld amount, the older fee, the newer.
    fn in_force(config: &[u8], epoch: u64) -> Option<Self> {
        let at = if epoch >= u64_at(config, 90)? { 90 } else { 72 };
        let maximum = Tokens(u64_at(config, at + 8)?);
        Some(Self { basis_points: u16_at(config, at + 16)?, maximum })
    }
}
