//! solana-program-test behind blocking calls, with a key ring that signs whatever is sent.

use std::collections::HashMap;

use anchor_lang::{
    error::ERROR_CODE_OFFSET, prelude::Clock, solana_program::instruction::error::InstructionError,
    AnchorDeserialize,
};
use bytemuck::Contiguous;
use pamm::errors::PammError;
use pamm_client::{Account, Instruction, Keypair, Pubkey, Signer};
use solana_address_lookup_table_interface::{
    program,
    state::{AddressLookupTable, LookupTableMeta},
};
use solana_compute_budget_interface::ComputeBudgetInstruction;
use solana_message::{v0, AddressLookupTableAccount, VersionedMessage};
use solana_program_test::{ProgramTest, ProgramTestContext};
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;
use tokio::runtime::{Builder, Runtime};

pub const RELEASED_BACKSTOP: Pubkey =
    Pubkey::from_str_const("BackstopVvZ8vYkDdP8RbzUfnG6cM4yXqW3sJ7tHhK2a");
const RELEASED: Pubkey = Pubkey::from_str_const("PammVvZ8vYkDdP8RbzUfnG6cM4yXqW3sJ7tHhK2aE5x");
const PACKET: usize = 1232;
const LOADER: Pubkey = Pubkey::from_str_const("BPFLoader2111111111111111111111111111111111");

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    Refused(PammError),
    /// A code of Anchor's or of another program.
    Code(u32),
    Other(TransactionError),
}

pub type Outcome<T> = Result<T, Fault>;

#[track_caller]
pub fn refused<T>(outcome: Outcome<T>, error: PammError) {
    assert_eq!(outcome.err(), Some(Fault::Refused(error)));
}

#[derive(Debug)]
pub struct Landed {
    pub logs: Vec<String>,
    pub returned: Vec<u8>,
}

impl Landed {
    pub fn value<T: AnchorDeserialize>(&self) -> T {
        T::try_from_slice(&self.returned).unwrap()
    }

    /// The compute units of the last instruction, with its CPIs.
    pub fn units(&self) -> u64 {
        let line = self.logs.iter().rev().find_map(|line| line.split_once(" consumed "));
        line.unwrap().1.split(' ').next().unwrap().parse().unwrap()
    }
}

pub struct Chain {
    // Declared first, so that its tasks stop before their runtime does.
    context: ProgramTestContext,
    runtime: Runtime,
    keys: HashMap<Pubkey, Keypair>,
    tables: Vec<AddressLookupTableAccount>,
    sent: u32,
    pub clock: Clock,
    /// The address of the first program that was loaded.
    pub program: Pubkey,
}

impl Default for Chain {
    fn default() -> Self {
        Self::with_programs(&[(pamm::ID, "pamm")])
    }
}

impl Chain {
    pub fn with_probe() -> Self {
        Self::with_programs(&[(pamm::ID, "pamm"), (pamm_probe::ID, "pamm_probe")])
    }

    /// With the program of release 0.1.0.
    pub fn released() -> Self {
        Self::with_programs(&[(RELEASED, "../tests/golden/pamm-v1")])
    }

    /// With the programs of release 0.1.1.
    pub fn released_0_1_1() -> Self {
        Self::with_programs(&[
            (RELEASED, "../tests/golden/pamm-0.1.1"),
            (RELEASED_BACKSTOP, "../tests/golden/backstop-0.1.1"),
        ])
    }

    /// Loads each named file of `artifacts/` at its address.
    pub fn with_programs(programs: &[(Pubkey, &str)]) -> Self {
        if std::env::var_os("RUST_LOG").is_none() {
            std::env::set_var("RUST_LOG", "off");
        }
        let mut test = ProgramTest::default();
        for (id, name) in programs {
            let data =
                std::fs::read(format!("{}/../artifacts/{name}.so", env!("CARGO_MANIFEST_DIR")));
            let (lamports, data) = (10_000_000_000, data.unwrap());
            test.add_account(
                *id,
                Account { lamports, data, owner: LOADER, executable: true, rent_epoch: 0 },
            );
        }
        let runtime = Builder::new_current_thread().enable_all().build().unwrap();
        let context = runtime.block_on(test.start_with_context());
        let clock = runtime.block_on(context.banks_client.get_sysvar()).unwrap();
        let (keys, program) = (HashMap::new(), programs[0].0);
        let mut chain = Self { context, runtime, keys, tables: vec![], sent: 0, clock, program };
        chain.set_time(1_800_000_000);
        chain
    }

    /// A key that the chain can sign with. The same on every run, so addresses and costs are too.
    pub fn key(&mut self) -> Pubkey {
        let mut seed = [7; 32];
        seed[..8].copy_from_slice(&self.keys.len().to_le_bytes());
        let keypair = Keypair::new_from_array(seed);
        *self.keys.entry(keypair.pubkey()).insert_entry(keypair).key()
    }

    /// A key with 1,000 SOL.
    pub fn wallet(&mut self) -> Pubkey {
        let key = self.key();
        self.set_account(key, Account::new(1_000_000_000_000, 0, &Pubkey::default()));
        key
    }

    pub fn now(&self) -> i64 {
        self.clock.unix_timestamp
    }

    pub fn set_time(&mut self, time: i64) {
        self.clock.unix_timestamp = time;
        self.context.set_sysvar(&self.clock);
    }

    pub fn account(&self, address: Pubkey) -> Option<Account> {
        self.runtime.block_on(self.context.banks_client.get_account(address)).unwrap()
    }

    pub fn set_account(&mut self, address: Pubkey, account: Account) {
        self.context.set_account(&address, &account.into());
    }

    pub fn set_data(&mut self, address: Pubkey, owner: Pubkey, data: Vec<u8>) {
        self.set_account(
            address,
            Account { lamports: 1_000_000_000, data, owner, ..Account::default() },
        );
    }

    pub fn edit(&mut self, address: Pubkey, edit: impl FnOnce(&mut Account)) {
        let mut account = self.account(address).unwrap();
        edit(&mut account);
        self.set_account(address, account);
    }

    /// A copy of an account at a new address.
    pub fn look_alike(&mut self, original: Pubkey) -> Pubkey {
        let copy = self.key();
        self.set_account(copy, self.account(original).unwrap());
        copy
    }

    /// Transactions that are too large from now on go through a lookup table of these addresses.
    pub fn use_table(&mut self, addresses: Vec<Pubkey>) {
        let key = self.key();
        let meta = LookupTableMeta {
            last_extended_slot_start_index: addresses.len() as u8,
            ..Default::default()
        };
        let table = AddressLookupTable { meta, addresses: addresses.as_slice().into() };
        self.set_data(key, program::ID, table.serialize_for_tests().unwrap());
        self.tables = vec![AddressLookupTableAccount { key, addresses }];
    }

    /// Sends one transaction, which must fit a packet. If it fails, no account may have changed.
    pub fn send(&mut self, instructions: &[Instruction]) -> Outcome<Landed> {
        let metas = instructions.iter().flat_map(|instruction| &instruction.accounts);
        let writable: Vec<Pubkey> =
            metas.filter(|meta| meta.is_writable).map(|meta| meta.pubkey).collect();
        let accounts =
            |chain: &Self| writable.iter().map(|key| chain.account(*key)).collect::<Vec<_>>();
        let before = accounts(self);

        let transaction = self.sign(instructions);
        let sent = self.context.banks_client.process_transaction_with_metadata(transaction);
        let sent = self.runtime.block_on(sent).unwrap();
        let Err(error) = sent.result else {
            let meta = sent.metadata.unwrap();
            let returned = meta.return_data.map(|returned| returned.data).unwrap_or_default();
            return Ok(Landed { logs: meta.log_messages, returned });
        };
        assert!(accounts(self) == before, "a failed transaction changed an account");
        Err(match error {
            TransactionError::InstructionError(_, InstructionError::Custom(code)) => {
                let known = code.checked_sub(ERROR_CODE_OFFSET).and_then(PammError::from_integer);
                known.map_or(Fault::Code(code), Fault::Refused)
            }
            TransactionError::InstructionError(_, InstructionError::ProgramFailedToComplete) => {
                panic!("a program crashed: {:#?}", sent.metadata.map(|meta| meta.log_messages))
            }
            other => Fault::Other(other),
        })
    }

    fn sign(&mut self, instructions: &[Instruction]) -> VersionedTransaction {
        // A limit of its own keeps each transaction distinct from an equal earlier one.
        self.sent += 1;
        let limit = ComputeBudgetInstruction::set_compute_unit_limit(1_400_000 - self.sent);
        let instructions = [&[limit], instructions].concat();
        let blockhash =
            self.runtime.block_on(self.context.banks_client.get_latest_blockhash()).unwrap();
        let payer = &self.context.payer;

        let fitting = [&[], &self.tables[..]].into_iter().find_map(|tables| {
            let message =
                v0::Message::try_compile(&payer.pubkey(), &instructions, tables, blockhash)
                    .unwrap();
            let signers = usize::from(message.header.num_required_signatures);
            (1 + 64 * signers + message.serialize().len() <= PACKET).then_some((message, signers))
        });
        let (message, signers) = fitting.expect("the transaction fits a packet");
        let others = message.account_keys[1..signers].iter().map(|key| &self.keys[key]);
        let signers: Vec<&Keypair> = [payer].into_iter().chain(others).collect();
        VersionedTransaction::try_new(VersionedMessage::V0(message), &signers).unwrap()
    }
}
