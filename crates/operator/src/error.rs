use pamm_client::Pubkey;

pub type Result<T> = std::result::Result<T, Error>;

/// Why a file cannot be read or applied, or a call cannot be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("no program is deployed at {0} on this cluster")]
    NoProgram(Pubkey),
    #[error("only the authority {authority} can {to}")]
    NotAuthority { authority: Pubkey, to: Power },
    /// `asset` is an index into the listed assets, and `held` is in base units.
    #[error("the giver holds too little of that asset")]
    TooLittle { asset: usize, held: u64 },
    #[error(transparent)]
    Chain(#[from] pamm_client::Error),
    /// The cause in words. For a file, those start with its name and line.
    #[error(transparent)]
    Invalid(#[from] anyhow::Error),
}

/// What only the authority can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Power {
    #[error("change the pool")]
    ChangePool,
    #[error("make these changes")]
    Amend,
    #[error("close the market")]
    Close,
}

impl From<pamm::errors::PammError> for Error {
    fn from(error: pamm::errors::PammError) -> Self {
        Self::Chain(error.into())
    }
}

/// `anyhow::ensure`, for this crate's error.
macro_rules! require {
    ($rule:expr, $($words:tt)+) => {
        if !$rule {
            return Err(anyhow::anyhow!($($words)+).into());
        }
    };
}
pub(crate) use require;
