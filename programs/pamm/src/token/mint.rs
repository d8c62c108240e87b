//! What a mint is, and whether a market can hold it.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::{self, *};
use pamm_curve::wide;

use super::TokenProgram;
use crate::{
    bytes::{array, u16_at, u64_at},
    errors::{ensure, Checked, PammError},
    pricing::Tokens,
    state::{Asset, AssetConfig},
};

const BASE_LENGTH: usize = 82;
/// A mint with extensions is padded to a token account's length, then marked by this byte.
const ACCOUNT_TYPE: usize = 165;
const MULTISIG_LENGTH: usize = 355;

const fn bit(extension: ExtensionType) -> u32 {
    1 << extension as u16
}

const METADATA: u32 = bit(MetadataPointer) | bit(TokenMetadata);
/// These cannot touch a vault, or are watched on every trade.
const HARMLESS: u32 = METADATA
    | bit(TransferFeeConfig)
    | bit(MintCloseAuthority)
    | bit(ConfidentialTransferMint)
    | bit(ConfidentialTransferFeeConfig)
    | bit(DefaultAccountState)
    | bit(TransferHook)
    | bit(GroupPointer)
    | bit(TokenGroup)
    | bit(GroupMemberPointer)
    | bit(TokenGroupMember);
const OPT_IN: u32 = bit(PermanentDelegate) | bit(Pausable);
const REFUSED: u32 = bit(NonTransferable) | bit(InterestBearingConfig) | bit(ScaledUiAmount);

/// The share of a transfer that Token-2022 withholds from the receiver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TransferFee {
    pub basis_points: u16,
    pub maximum: Tokens,
}

impl TransferFee {
    /// What arrives of `sent`.
    #[inline(always)]
    pub fn delivered(&self, sent: Tokens) -> Tokens {
        if self.basis_points == 0 {
            return sent;
        }
        let fee = wide::checked_div(wide::mul(sent.0, self.basis_points.into()) + 9_999, 10_000);
        Tokens(sent.0 - fee.unwrap_or(sent.0).min(self.maximum.0).min(sent.0))
    }

    /// From a `TransferFeeConfig`: two authorities, the withheld amount, the older fee, the newer.
    fn in_force(config: &[u8], epoch: u64) -> Option<Self> {
        let at = if epoch >= u64_at(config, 90)? { 90 } else { 72 };
        let maximum = Tokens(u64_at(config, at + 8)?);
        Some(Self { basis_points: u16_at(config, at + 16)?, maximum })
    }
}

/// Everything about a mint that matters to a market.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MintFacts {
    pub program: TokenProgram,
    pub authority: Option<Pubkey>,
    pub supply: u64,
    pub decimals: u8,
    pub freezable: bool,
    /// One bit for each extension type. Types past 31 share the top bit.
    pub extensions: u32,
    pub transfer_fee: TransferFee,
    pub hooked: bool,
    pub paused: bool,
    pub frozen_by_default: bool,
}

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
            self.hooked = !crate::bytes::same_bytes(array(value, 32)?, &[0; 32]);
        } else if extension == bit(Pausable) {
            self.paused = *value.get(32)? != 0;
        } else if extension == bit(DefaultAccountState) {
            self.frozen_by_default = *value.first()? != 1;
        }
        Some(())
    }

    /// Whether this mint can be a market's coin.
    pub fn check_coin(&self) -> Checked<()> {
        ensure(!self.freezable, PammError::CoinFreezable)?;
        ensure(self.extensions & !METADATA == 0, PammError::CoinHasExtension)?;
        ensure(self.decimals <= 9, PammError::TooManyDecimals)
    }

    /// Whether this mint can be listed as an asset.
    pub fn check_asset(&self, config: &AssetConfig) -> Checked<()> {
        let lacks = |extension| self.extensions & bit(extension) == 0;
        let unknown = self.extensions & !(HARMLESS | OPT_IN | REFUSED);
        ensure(self.decimals <= 18, PammError::TooManyDecimals)?;
        ensure(!self.hooked, PammError::TransferHookRefused)?;
        ensure(!self.frozen_by_default, PammError::DefaultFrozenRefused)?;
        ensure(lacks(NonTransferable), PammError::NonTransferableRefused)?;
        ensure(lacks(InterestBearingConfig), PammError::InterestBearingRefused)?;
        ensure(lacks(ScaledUiAmount), PammError::ScaledAmountRefused)?;
        ensure(unknown == 0, PammError::UnknownExtensionRefused)?;
        ensure(lacks(Pausable) || config.allow_pause == 1, PammError::PausableNotAllowed)?;
        ensure(
            lacks(PermanentDelegate) || config.allow_permanent_delegate == 1,
            PammError::PermanentDelegateNotAllowed,
        )
    }

    /// Whether the listed asset can still move, and is still what was listed: a mint with no supply
    /// can be closed and made again with other decimals or powers.
    #[inline(always)]
    pub(crate) fn serves(&self, asset: &Asset) -> bool {
        let new_powers = self.extensions & !asset.extensions & (OPT_IN | REFUSED);
        let unchanged = self.program == asset.program() && self.decimals == asset.decimals;
        unchanged && new_powers == 0 && !self.hooked && !self.paused
    }
}
