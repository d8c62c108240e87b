//! What a plan is made of. An `asset` is an index into the assets that are listed now.

use backstop::Terms;
use pamm::{
    pricing::{Price, Sweep},
    state::{Change, Settings},
    token::TokenProgram,
};
use pamm_client::{AccountSource, Instruction, MarketId, Pubkey};

use crate::{Renaming, Result};

/// The steps from the chain to a market file. It holds only what is left to do.
#[derive(Debug)]
#[non_exhaustive]
pub struct Plan {
    pub id: MarketId,
    pub coin_mint: Pubkey,
    pub signer: Pubkey,
    /// One transaction each, in order.
    pub steps: Vec<Step>,
    /// What is left for later, or for someone else.
    pub notes: Vec<Note>,
}

#[derive(Debug)]
pub struct Step {
    pub purpose: Purpose,
    instructions: Vec<Instruction>,
}

/// A change, with the token program and decimals of the mint that it is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Amendment {
    pub change: Change,
    pub program: TokenProgram,
    pub decimals: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Purpose {
    CreateToken {
        symbol: String,
        mint: Pubkey,
        is_coin: bool,
    },
    CreateMarket {
        settings: Settings,
        guardian: Pubkey,
        decimals: u8,
        takes_metadata: bool,
    },
    CreatePool {
        address: Pubkey,
        terms: Terms,
    },
    /// Makes room for composite prices and assets' limits, for this many lamports.
    Extend {
        rent: u64,
    },
    Rename(Vec<Renaming>),
    /// Of an asset that is frozen by default, for its issuer to thaw.
    CreateVault {
        symbol: String,
    },
    Configure(Amendment),
    Propose(Amendment),
    Apply {
        id: u64,
        change: Change,
    },
    /// Gives the treasury its income before another takes its place.
    Harvest,
    /// Frees the pool that was the treasury from later losses, unless the reserve is or may be short.
    ReleasePool {
        address: Pubkey,
    },
    Cancel {
        id: u64,
        change: Change,
    },
    DropExpired {
        id: u64,
        change: Change,
    },
    PostPrice {
        symbol: String,
        is_second: bool,
        price: Price,
    },
    /// It has no instructions: make a lookup table, and name it with [`MarketId::set_lookup_table`].
    MakeTable,
    Open,
    Sweep {
        asset: usize,
        sweep: Sweep,
    },
    Close {
        was_open: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// The file closes a market that does not exist.
    NothingToClose,
    /// The market is closing, and still has coins.
    Closing,
    /// The file names no mint, and gives an existing market another symbol.
    ChangesSymbol,
    NotRenamed(Vec<Renaming>, Locked),
    /// A removal that the program would refuse. `id` is that of its pending change, if it has one.
    NotRemoved {
        id: Option<u64>,
        asset: usize,
    },
    Waiting {
        id: u64,
        change: Change,
        ready_at: i64,
    },
    /// The treasury is to move away from a pool whose stakers have these coins in it.
    StakersStay {
        pool: Pubkey,
        coins: u64,
    },
    /// A pending or proposed change closes minting while it waits.
    ClosesMinting,
    /// A file cannot express a write-off or a lower multiplier, so it cancels neither, and leaves that asset alone.
    WriteOffPending {
        id: u64,
        change: Change,
    },
    /// The asset has a cap, and any transfer to its vault still counts.
    Unbooked {
        asset: usize,
    },
    /// The plan's proposals are ready at about this time.
    Timelock {
        ready_at: i64,
    },
    NeedsPrice {
        symbol: String,
        is_second: bool,
    },
    /// A new asset is not listed until the token's issuer has thawed this vault.
    AwaitsThaw {
        symbol: String,
        vault: Pubkey,
    },
    /// A lookup table cannot be made by steps that are signed later.
    NeedsTable,
    /// The file says not to open.
    StaysClosed,
    /// The coin has a supply, and no vault holds anything.
    NeedsReserve,
    /// It can open once these steps have landed.
    OpensLater,
    /// A vault that is written off keeps its tokens when the market closes.
    LeftInVault {
        asset: usize,
    },
    /// The asset has no price until the authority accepts its lower multiplier.
    MultiplierFell {
        asset: usize,
    },
    /// Tokens that are set aside for IOUs stop the market from closing.
    IousBlockClosing {
        asset: usize,
    },
    /// An unavailable vault stops the market from closing.
    VaultBlocksClosing {
        asset: usize,
    },
}

/// Why the signer cannot change the coin's metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Locked {
    ForGood,
    /// This key holds that right, and not the market.
    HeldBy(Pubkey),
    ForAuthority(Pubkey),
}

impl Plan {
    /// A step's transaction. Ask when its turn has come, since opening takes the assets listed by then.
    pub fn instructions(&self, step: &Step, chain: &dyn AccountSource) -> Result<Vec<Instruction>> {
        Ok(match step.purpose {
            Purpose::Open => vec![chain.market(self.id)?.open(self.signer)],
            _ => step.instructions.clone(),
        })
    }

    pub(super) fn add(
        &mut self,
        purpose: Purpose,
        instructions: impl IntoIterator<Item = Instruction>,
    ) {
        self.steps.push(Step { purpose, instructions: instructions.into_iter().collect() });
    }
}
