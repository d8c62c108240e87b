//! Who holds power over an asset's mint.

use std::collections::BTreeMap;

use anchor_spl::token_2022::spl_token_2022::{
    extension::{
        interest_bearing_mint::InterestBearingConfig, mint_close_authority::MintCloseAuthority,
        pausable::PausableConfig, permanent_delegate::PermanentDelegate,
        scaled_ui_amount::ScaledUiAmountConfig, transfer_fee::TransferFeeConfig,
        transfer_hook::TransferHook, BaseStateWithExtensions, StateWithExtensions,
    },
    state::Mint,
};
use pamm_client::Pubkey;

/// Each power by its name, in words. A state folder stores both, so they must not change.
pub type Powers = BTreeMap<String, String>;

pub fn powers(mint: &[u8]) -> Powers {
    let Ok(mint) = StateWithExtensions::<Mint>::unpack(mint) else {
        return [("mint".into(), "unreadable".into())].into();
    };
    let key = |key: Option<Pubkey>| key.map_or("none".into(), |key| key.to_string());
    macro_rules! holder {
        ($extension:ty, $field:ident) => {
            mint.get_extension::<$extension>().ok().map(|it| key(it.$field.into()))
        };
    }
    let fee = mint.get_extension::<TransferFeeConfig>().ok().map(|it| it.newer_transfer_fee);
    let kinds =
        mint.get_extension_types().map(|it| it.into_iter().map(u16::from).collect::<Vec<_>>());
    let powers = [
        ("mint authority", Some(key(mint.base.mint_authority.into()))),
        ("freeze authority", Some(key(mint.base.freeze_authority.into()))),
        ("transfer fee authority", holder!(TransferFeeConfig, transfer_fee_config_authority)),
        ("close authority", holder!(MintCloseAuthority, close_authority)),
        ("rate authority", holder!(InterestBearingConfig, rate_authority)),
        ("permanent delegate", holder!(PermanentDelegate, delegate)),
        ("hook authority", holder!(TransferHook, authority)),
        ("scale authority", holder!(ScaledUiAmountConfig, authority)),
        ("pause authority", holder!(PausableConfig, authority)),
        ("transfer fee", fee.map(|it| format!("{}bps", u16::from(it.transfer_fee_basis_points)))),
        ("extension types", Some(kinds.map_or("unknown".into(), |kinds| format!("{kinds:?}")))),
    ];
    powers.into_iter().filter_map(|(name, words)| Some((name.into(), words?))).collect()
}
