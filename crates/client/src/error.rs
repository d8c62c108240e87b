use anchor_lang::{
    error::{ErrorCode, ERROR_CODE_OFFSET},
    prelude::Pubkey,
    solana_program::instruction::error::InstructionError,
};
use backstop::BackstopError;
use bytemuck::Contiguous;
use pamm::errors::PammError;
use solana_signature::Signature;
use solana_transaction_error::TransactionError;

use crate::printable;

/// The result of this crate's calls.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, as a sentence with the next step. None holds the RPC URL, which may be secret.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program refused, or would refuse.
    #[error("{0}")]
    Refused(PammError),
    /// The backstop refused, or would refuse.
    #[error("{0}")]
    PoolRefused(BackstopError),
    /// The transaction failed for a reason outside the program's own errors. It changed nothing.
    #[error("{0}")]
    Failed(String),
    /// There is no market at this address.
    #[error("There is no market at {0}. Check the cluster and the program id")]
    NoMarket(Pubkey),
    /// There is no backstop program at this address.
    #[error("no backstop is deployed at {0}")]
    NoBackstop(Pubkey),
    /// The holder has less than the order spends.
    #[error("The wallet holds too little {symbol}. Use a smaller amount")]
    InsufficientFunds {
        /// The token that is short.
        symbol: String,
        /// The holder's balance, in base units.
        held: u64,
    },
    /// The transaction needs an address lookup table that covers the market.
    #[error("The transaction is too large without a lookup table. The issuer can make one")]
    TooLarge,
    /// The program was deployed at another address than it was built for.
    #[error("The deployed program declares another id than its address")]
    WrongProgramId,
    /// The node could not be reached, even after retries.
    #[error("The RPC node did not answer ({0}). Check the URL, or try again")]
    Unreachable(String),
    /// The node answered with an error, or with something unexpected.
    #[error("The RPC node refused {method}: {message}")]
    Rpc {
        /// The JSON-RPC method.
        method: String,
        /// What the node said.
        message: String,
    },
    /// The node went quiet after the transaction was sent. It may have landed.
    #[error("Transaction {0} was sent, but its fate is unknown. Look it up before you try again")]
    Unconfirmed(Signature),
}

impl From<PammError> for Error {
    fn from(error: PammError) -> Self {
        Self::Refused(error)
    }
}

impl Error {
    /// Explains a failed transaction. Its `logs` tell which program a custom code came from.
    pub fn explain(error: &TransactionError, logs: &[String]) -> Self {
        let TransactionError::InstructionError(_, InstructionError::Custom(code)) = *error else {
            return Self::Failed(match error {
                TransactionError::AccountNotFound
                | TransactionError::InsufficientFundsForFee
                | TransactionError::InsufficientFundsForRent { .. } => NO_SOL.into(),
                TransactionError::ProgramAccountNotFound
                | TransactionError::InvalidProgramForExecution => {
                    "The program is not deployed here. Check the cluster and the program id".into()
                }
                _ => format!("The transaction failed: {}", printable(&error.to_string())),
            });
        };
        if let Some(error) = code.checked_sub(ERROR_CODE_OFFSET).and_then(PammError::from_integer) {
            return Self::Refused(error);
        }
        if let Some(error) =
            code.checked_sub(backstop::ERROR_OFFSET).and_then(BackstopError::from_integer)
        {
            return Self::PoolRefused(error);
        }
        if code == u32::from(ErrorCode::DeclaredProgramIdMismatch) {
            return Self::WrongProgramId;
        }
        let failed =
            logs.iter().find_map(|line| line.strip_prefix("Program ")?.split_once(" failed: "));
        let program = failed.and_then(|(program, _)| program.parse::<Pubkey>().ok());
        let token = program.is_some_and(|id| pamm::token::TokenProgram::from_id(&id).is_some());
        Self::Failed(match code {
            1 if token => "A token account holds too little. Use a smaller amount".into(),
            4 if token => "The signer has no authority over that token. Sign with its owner".into(),
            17 if token => "One of your token accounts is frozen. Ask the token's issuer".into(),
            0 if program == Some(anchor_spl::associated_token::ID) => {
                "An associated token account now belongs to another owner. Use another account"
                    .into()
            }
            1 if program == Some(Pubkey::default()) => NO_SOL.into(),
            _ => {
                let said = logs.iter().rev().find_map(|line| line.strip_prefix("Program log: "));
                format!(
                    "The transaction failed with code {code}: {}",
                    printable(said.unwrap_or("no log"))
                )
            }
        })
    }
}

const NO_SOL: &str = "The wallet has too little SOL for the amount, fees and rent. Fund it first";

impl From<anchor_lang::prelude::ProgramError> for Error {
    fn from(error: anchor_lang::prelude::ProgramError) -> Self {
        Self::Failed(format!("A token instruction could not be built: {error}"))
    }
}
