//! Which mints a market can hold.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::*;

use super::{Asset, AssetConfig, Pricing};
use crate::base::{bit, ensure, Checked, PammError, TokenProgram, Tokens, TransferFee};

const METADATA: u32 = bit(MetadataPointer) | bit(TokenMetadata);
/// Its authority can refuse a burn, but makes none without the account's owner or delegate.
const PERMISSIONED_BURN: u32 = 1 << 28;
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
    | bit(TokenGroupMember)
    | bit(ConfidentialMintBurn)
    | PERMISSIONED_BURN;
const OPT_IN: u32 = bit(PermanentDelegate) | bit(Pausable);
const REFUSED: u32 = bit(NonTransferable) | bit(InterestBearingConfig) | bit(ScaledUiAmount);

/// What the chain says about the asset that a change names.
pub struct Listing {
    pub vault: Pubkey,
    pub balance: Tokens,
    /// An error if the mint has been closed.
    pub mint: Checked<MintFacts>,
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
    /// Whether this mint can be a market's coin.
    pub fn check_coin(&self) -> Checked<()> {
        ensure(!self.freezable, PammError::CoinFreezable)?;
        ensure(self.extensions & !METADATA == 0, PammError::CoinHasExtension)?;
        ensure(self.decimals <= 9, PammError::TooManyDecimals)
    }

    /// Whether this mint can be listed as an asset with one plain price.
    pub fn check_asset(&self, config: &AssetConfig) -> Checked<()> {
        self.check_terms(config, &Pricing::default())
    }

    /// Whether this mint can be listed on these terms.
    pub fn check_terms(&self, config: &AssetConfig, pricing: &Pricing) -> Checked<()> {
        let lacks = |extension| self.extensions & bit(extension) == 0;
        let unknown = self.extensions & !(HARMLESS | OPT_IN | REFUSED);
        ensure(self.decimals <= 18, PammError::TooManyDecimals)?;
        ensure(!self.hooked, PammError::TransferHookRefused)?;
        self.check_default_state(config)?;
        ensure(lacks(NonTransferable), PammError::NonTransferableRefused)?;
        pricing.check(self.extensions)?;
        ensure(unknown == 0, PammError::UnknownExtensionRefused)?;
        ensure(lacks(Pausable) || config.allows_pause(), PammError::PausableNotAllowed)?;
        ensure(
            lacks(PermanentDelegate) || config.allow_permanent_delegate == 1,
            PammError::PermanentDelegateNotAllowed,
        )
    }

    pub(super) fn check_default_state(&self, config: &AssetConfig) -> Checked<()> {
        let is_allowed = !self.frozen_by_default || config.allows_default_frozen();
        ensure(is_allowed, PammError::DefaultFrozenRefused)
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
