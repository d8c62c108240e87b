use pamm_client::Pubkey;

/// Who applies a file, and to what.
#[derive(Clone, Copy, Debug)]
pub struct Applicant {
    /// The deployed programs.
    pub program: Pubkey,
    pub backstop: Pubkey,
    /// The file's `mint`, or else the address of [`crate::MarketFile::new_coin`].
    pub coin_mint: Pubkey,
    pub signer: Pubkey,
    /// Whether the steps are signed later, as by a multisig, so that none can build on another's result.
    pub signs_later: bool,
}
