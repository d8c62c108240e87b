//! The programs and market files that `demo` and `localnet` carry in the binary.

use pamm_client::Pubkey;
use pamm_operator::{MarketFile, Result};

pub const PROGRAMS: [(Pubkey, &[u8]); 2] = [
    (pamm::ID, include_bytes!("../../artifacts/pamm.so")),
    (backstop::ID, include_bytes!("../../artifacts/backstop.so")),
];

/// What the owner of an embedded chain starts with.
pub const LAMPORTS: u64 = 10_000 * 1_000_000_000;

/// pUSD, backed by USDC and SOL.
pub fn plain_market() -> Result<MarketFile> {
    MarketFile::from_text("localnet.toml", include_str!("../../migrations/localnet.toml"))
}

/// bUSD, with a backstop.
pub fn backstopped_market() -> Result<MarketFile> {
    MarketFile::from_text("backstop.toml", include_str!("../../migrations/backstop.toml"))
}
