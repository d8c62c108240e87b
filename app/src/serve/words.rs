//! The program's errors, for a visitor who knows none of its roles and keys.

use pamm::errors::PammError::{self, *};

const PLAIN: [(PammError, &str); 11] = [
    (NotOpen, "The market is not open yet"),
    (MintingStopped, "The issuer has stopped minting. Wait until it resumes"),
    (RedemptionsStopped, "Redemptions are paused"),
    (RepricingPending, "Minting is closed until a pending change of prices has taken effect"),
    (ReserveImpaired, "Minting is closed while an asset of the reserve is frozen or paused"),
    (VaultUnavailable, "That asset is frozen or paused, so it cannot move"),
    (VaultTooSmall, "The reserve holds too little of that asset"),
    (ShareOutOfBand, "That would push an asset out of its share of the reserve"),
    (BelowMintFloor, "That asset's price is too low to mint with. Use another asset"),
    (PriceMarkedUnusable, "Its price is moving too fast to be trusted"),
    (MultiplierFell, "Its issuer has scaled it down, and the market has not accepted that yet"),
];

pub fn plain(text: &str) -> String {
    PLAIN.iter().fold(text.into(), |text, (error, words)| text.replace(&error.to_string(), words))
}
