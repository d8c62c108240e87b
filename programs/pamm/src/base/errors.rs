//! Every way the program refuses. Codes are stable: new ones go at the end.

use anchor_lang::prelude::*;

/// The result of the pure functions, whose errors are one word where Anchor's are twenty.
pub type Checked<T> = core::result::Result<T, PammError>;

/// `Ok` if the rule holds.
#[inline(always)]
pub(crate) fn ensure(rule: bool, otherwise: PammError) -> Checked<()> {
    if rule {
        Ok(())
    } else {
        Err(otherwise)
    }
}

/// Anchor's `#[error_code]`. On chain a table takes the place of its conversion, which would
/// allocate in line for each variant and add over 20,000 bytes to the program.
macro_rules! errors {
    ($(#[msg($message:tt)] $name:ident,)*) => {
        #[cfg(not(target_os = "solana"))]
        #[error_code]
        #[derive(PartialEq, Eq, bytemuck::Contiguous)]
        pub enum PammError {
            $(#[msg($message)] $name,)*
        }

        #[cfg(target_os = "solana")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Contiguous)]
        #[repr(u32)]
        pub enum PammError {
            $($name,)*
        }

        #[cfg(target_os = "solana")]
        const WORDS: &[[&str; 2]] = &[$([stringify!($name), $message],)*];
    };
}

/// All that `#[error_code]` would implement.
#[cfg(target_os = "solana")]
const _: () = {
    use core::fmt;

    use anchor_lang::error::{AnchorError, Error, ERROR_CODE_OFFSET};

    impl PammError {
        pub fn name(&self) -> String {
            WORDS[*self as usize][0].into()
        }
    }

    impl fmt::Display for PammError {
        fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
            out.write_str(WORDS[*self as usize][1])
        }
    }

    impl From<PammError> for u32 {
        fn from(error: PammError) -> Self {
            error as u32 + ERROR_CODE_OFFSET
        }
    }

    impl From<PammError> for Error {
        #[cold]
        #[inline(never)]
        fn from(error: PammError) -> Self {
            Self::from(AnchorError {
                error_name: error.name(),
                error_code_number: error.into(),
                error_msg: WORDS[error as usize][1].into(),
                error_origin: None,
                compared_values: None,
            })
        }
    }
};

errors! {
    // Accounts
    #[msg("The market has a newer format. Use a newer release")]
    UnknownVersion,
    #[msg("That is not this market's coin. Pass the mint stored in the market")]
    WrongCoinMint,
    #[msg("A vault is wrong or out of order. Pass the market's associated token accounts in listing order")]
    WrongVault,
    #[msg("An asset's mint is wrong or out of order. Reload the market and pass its mints")]
    WrongAssetMint,
    #[msg("A price account is wrong or out of order. Pass the one stored for the asset")]
    WrongOracle,
    #[msg("That token program does not own the token. Pass the mint's owner")]
    WrongTokenProgram,
    #[msg("An account is missing or left over. Reload the market and pass the accounts of every asset")]
    WrongAccountCount,
    #[msg("The vault cannot stand in for your token account. Pass your own")]
    VaultAsHolder,
    #[msg("Fees go only to the treasury. Pass a token account that it owns")]
    WrongTreasury,

    // Trades
    #[msg("The market is not open yet. Its authority must open it")]
    NotOpen,
    #[msg("The market does not list that asset. Pick a listed one")]
    UnknownAsset,
    #[msg("The trade would return nothing. Use a larger amount")]
    ZeroResult,
    #[msg("The trade would return less than your minimum. Get a new quote, or allow more slippage")]
    SlippageExceeded,
    #[msg("The minimums do not match the assets. Pass one for each listed asset")]
    WrongMinimumCount,
    #[msg("That is more coins than exist. Use a smaller amount")]
    AmountAboveSupply,
    #[msg("An amount would not fit in 64 bits. Use a smaller one")]
    AmountTooLarge,
    #[msg("The vault holds too little of that asset. Redeem less, or take the basket")]
    VaultTooSmall,
    #[msg("The trade would push an asset out of its share of the reserve. Use another asset, or the basket")]
    ShareOutOfBand,
    #[msg("The mint would exceed the supply cap. Mint less")]
    SupplyCapExceeded,
    #[msg("The deposit would exceed the asset's cap. Mint less, or use another asset")]
    AssetCapExceeded,
    #[msg("The asset's price is under its mint floor. Use another asset")]
    BelowMintFloor,
    #[msg("That asset is frozen, paused or otherwise cannot move. Use another, or the basket")]
    VaultUnavailable,
    #[msg("Minting is closed while a vault is unavailable. Wait until it recovers or is written off")]
    ReserveImpaired,
    #[msg("Minting and rebalancing are closed while a change of peg or price source is pending. Wait until it is applied")]
    RepricingPending,
    #[msg("The guardian or the authority has stopped minting. Wait until it resumes")]
    MintingStopped,
    #[msg("The guardian has stopped redemptions. They reopen within 24 hours")]
    RedemptionsStopped,
    #[msg("This exit would give up your share of an unavailable vault. Defer it for an IOU, or waive it")]
    ExitNotNeeded,
    #[msg("The price outage is too recent for this exit. Defer the unpriced assets for an IOU, waive them, or wait")]
    ExitNotYetOpen,
    #[msg("The vault received another amount than was priced. Tell the issuer about this token")]
    DepositMismatch,

    // Prices
    #[msg("A price account is not of the kind that its source names. The issuer must fix the price source")]
    PriceMalformed,
    #[msg("A Pyth price is only partly verified. Wait for a fully verified update")]
    PriceUnverified,
    #[msg("A Pyth account holds another feed. The issuer must fix the price source")]
    PriceWrongFeed,
    #[msg("A price is zero or negative. Wait for a new one")]
    PriceNotPositive,
    #[msg("A price or its exponent is out of range. Wait for, or post, one within the asset's limits")]
    PriceOutOfRange,
    #[msg("A price is missing or too old. Wait for a new one, or exit with an IOU for that asset")]
    PriceStale,
    #[msg("A price is dated over an hour after the cluster's clock. Wait for a new one")]
    PriceFromFuture,
    #[msg("A price's confidence interval is too wide. Wait for a narrower one")]
    PriceUncertain,
    #[msg("The price would move too far within an hour. Post a smaller step")]
    PriceMovedTooFast,

    // Tokens
    #[msg("That account is not a token mint. Pass an SPL Token or Token-2022 mint")]
    NotAMint,
    #[msg("Too many decimals. Use at most 9 for the coin and 18 for an asset")]
    TooManyDecimals,
    #[msg("The coin has a freeze authority. Remove it first")]
    CoinFreezable,
    #[msg("The coin has an extension other than metadata. Use a plain mint")]
    CoinHasExtension,
    #[msg("Only the coin's mint authority can create its market. Sign with that key")]
    NotMintAuthority,
    #[msg("A coin cannot back itself. List another asset")]
    CoinAsAsset,
    #[msg("The asset has a permanent delegate, who can empty the vault. Opt in to list it")]
    PermanentDelegateNotAllowed,
    #[msg("The asset has a pause authority, who can stop the vault. Opt in to list it")]
    PausableNotAllowed,
    #[msg("The asset has a transfer hook program. List another asset")]
    TransferHookRefused,
    #[msg("The asset is non-transferable. List another asset")]
    NonTransferableRefused,
    #[msg("The asset's accounts are frozen by default, so only holders that its issuer admits can receive it. Opt in to list it")]
    DefaultFrozenRefused,
    #[msg("The asset is interest-bearing, so its price could be for a raw or a displayed token. Say which")]
    InterestBearingRefused,
    #[msg("The asset has scaled amounts, so its price could be for a raw or a displayed token. Say which")]
    ScaledAmountRefused,
    #[msg("The asset has an extension that this program does not know. List another asset")]
    UnknownExtensionRefused,

    // Configuration
    #[msg("The curve is out of range. Use a slope of 0.01 to 100, and a par share and floor of 0 to 1")]
    InvalidCurve,
    #[msg("A fee is too high. Use at most 5%")]
    FeeTooHigh,
    #[msg("The peg is zero. Use a positive price")]
    InvalidPeg,
    #[msg("The half-life is zero. Use at least a second")]
    InvalidHalfLife,
    #[msg("The timelock or outage period is out of range. Use 1 hour to 30 days")]
    InvalidDelay,
    #[msg("The share band is out of order. Use a minimum at most the maximum, and both at most 1")]
    InvalidBand,
    #[msg("The price source is invalid. Use positive prices, a maximum age of 10 seconds to 30 days, and confidence up to 50%")]
    InvalidPriceSource,
    #[msg("A reserved byte is set, or a flag is not 0 or 1. Build the argument from zeroes")]
    ReservedNotZero,
    #[msg("The market lists 8 assets already. Remove one first")]
    TooManyAssets,
    #[msg("The market would have no asset. List one first")]
    NoAssets,
    #[msg("The vault may hold a coin's worth or more. Redeem it first, or write the asset off and apply this as the authority")]
    AssetNotEmpty,

    // Control
    #[msg("Only the market's authority may do this. Sign with that key")]
    NotAuthority,
    #[msg("Only the market's guardian may do this. Sign with that key")]
    NotGuardian,
    #[msg("Only the market's authority or guardian may do this. Sign with one of them")]
    NotAuthorityOrGuardian,
    #[msg("Only the nominated authority may accept. Sign with that key")]
    NotNominee,
    #[msg("Only the publisher of a posted price may set it. Sign with that key")]
    NotPublisher,
    #[msg("The market is open already. Propose changes through the timelock")]
    AlreadyOpen,
    #[msg("A change to the same thing is pending. Apply or cancel it first")]
    ChangeAlreadyPending,
    #[msg("Too many changes are pending. Apply or cancel one first")]
    TooManyChanges,
    #[msg("No pending change has that id. List the pending changes")]
    UnknownChange,
    #[msg("The change's timelock is still running. Apply it once it is ready")]
    TimelockRunning,
    #[msg("The guardian cannot cancel its own replacement. Ask the authority")]
    GuardianCannotStay,
    #[msg("The stop's length is out of range. Use 1 second to 24 hours")]
    InvalidStop,
    #[msg("Redemptions must stay open for as long as they were last stopped. Wait")]
    StopTooSoon,

    // Holders and holdings
    #[msg("The signer neither owns those coins nor is their delegate. Redeem from your own account")]
    NotCoinOwner,
    #[msg("Minting is closed while the reserve ratio is under the market's minimum. Wait until it recovers")]
    BelowMintRatio,
    #[msg("The minimum ratio for minting is above 1. Use 0 to 1")]
    InvalidMintRatio,
    #[msg("The change was not applied within 14 days of being ready. Cancel it, and propose it again")]
    ChangeExpired,
    #[msg("The vault has fewer unbooked tokens than that. Send them first, or book less")]
    NothingToBook,
    #[msg("The text is longer than 200 bytes. Shorten it")]
    MetadataTooLong,

    // Income
    #[msg("The market has no room for a second price source, a multiplier or an asset's limits. Its authority must extend it")]
    NotExtended,
    #[msg("The asset's two price sources differ by more than its limit. Wait until they agree")]
    PricesDisagree,
    #[msg("A price for displayed tokens needs a maximum price, or the mint's authority could mint coins without limit. Set one")]
    MaxPriceRequired,
    #[msg("Only a scaled or interest-bearing asset has raw and displayed tokens. Leave that out")]
    InvalidBasis,
    #[msg("A harvest needs a buffer of at least 1 and a yearly limit of at most 25%, or a false price could mint without limit")]
    InvalidHarvest,
    #[msg("This market does not harvest, and has no shortfall that fees could repair. Its authority can propose harvests")]
    HarvestOff,
    #[msg("The market is closing, and mints no more. You can still redeem")]
    MarketClosing,
    #[msg("The market is in use. Close it through the timelock, and wait until few coins are left")]
    MarketInUse,
    #[msg("A vault is still listed. Sweep it, or write it off")]
    VaultsRemain,
    #[msg("An asset's multiplier is over 1% under the highest one that it has minted at. The authority must propose a lower one")]
    MultiplierFell,

    // Limits
    #[msg("The mint would exceed what can be minted in a window. Mint less, or wait")]
    MintLimitExceeded,
    #[msg("The trade would exceed what can leave of an asset in a window. Redeem less, wait, or exit")]
    OutflowLimitExceeded,
    #[msg("The window is out of range. Use 1 minute to 30 days")]
    InvalidWindow,
    #[msg("A publisher has marked its price as unusable. Wait for a usable one, or exit with an IOU for that asset")]
    PriceMarkedUnusable,

    // IOUs
    #[msg("A wallet can hold 16 IOUs of a market. Collect one, or exit from another wallet")]
    TooManyIous,
    #[msg("That IOU is of another market or another owner. Pass its own")]
    WrongIou,
    #[msg("The IOU has no claim on that asset. Pick one that is set aside for it")]
    NothingToCollect,
    #[msg("The asset has no usable price. Wait for one, or until the IOU is as old as the outage period")]
    CollectNotYetOpen,
    #[msg("Only its owner can collect this IOU now. Others can after 90 days, in full, at a fair price and transfer fee, and into the owner's account")]
    NotIouOwner,
    #[msg("The vault holds less than is set aside for IOUs, so it takes no deposit. Use another asset")]
    VaultOwesIous,
    #[msg("Tokens are set aside for IOUs. Wait until they are collected, or the newest is two years old")]
    IousOutstanding,

    // Rebalancing, and allow-listed assets
    #[msg("A rebalance gives one asset and takes another. Name two")]
    SameAsset,
    #[msg("The rebalance would lower the reserve's value, through a heavy transfer fee. Take less, or another asset")]
    ReserveWouldFall,
    #[msg("Not every holder can receive an asset that is frozen by default. Give it a maximum share under 100%")]
    MaxShareRequired,
    #[msg("The asset's vault is frozen, as its new accounts are. Ask the token's issuer to thaw it")]
    VaultNotThawed,
}
