//! LiteSVM, with no signatures, blockhashes or history.

use std::{collections::HashMap, sync::LazyLock};

use anchor_lang::{
    prelude::{Clock, Pubkey},
    solana_program::instruction::error::InstructionError,
    system_program,
};
use litesvm::{types::FailedTransactionMetadata, LiteSVM};
use solana_account::{Account, AccountSharedData, ReadableAccount};
use solana_message::{
    compiled_instruction::CompiledInstruction, Message, MessageHeader, VersionedMessage,
};
use solana_signature::Signature;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;

use super::{
    accounts::epoch,
    keys::{BACKSTOP, IDL, POOL_IDL, PROGRAM},
};

static DISCRIMINATORS: LazyLock<HashMap<&str, Vec<u8>>> = LazyLock::new(|| {
    let instructions =
        [&IDL, &POOL_IDL].into_iter().flat_map(|idl| idl["instructions"].as_array().unwrap());
    let bytes = |list: &serde_json::Value| serde_json::from_value(list.clone()).unwrap();
    instructions.map(|it| (it["name"].as_str().unwrap(), bytes(&it["discriminator"]))).collect()
});

/// One instruction to the market or the pool. Its first account signs and pays.
#[derive(Clone)]
pub struct Call {
    program: Pubkey,
    data: Vec<u8>,
    /// Each with whether it is writable.
    accounts: Vec<(Pubkey, bool)>,
}

impl Call {
    /// An instruction that the IDL lacks gets no discriminator, and the program refuses it.
    pub fn new(name: &str, signer: Pubkey) -> Self {
        let data = DISCRIMINATORS.get(name).cloned().unwrap_or_default();
        Self { program: *PROGRAM, data, accounts: vec![(signer, true)] }
    }

    pub fn to_pool(name: &str, signer: Pubkey) -> Self {
        Self { program: *BACKSTOP, ..Self::new(name, signer) }
    }

    pub fn bytes(mut self, bytes: &[u8]) -> Self {
        self.data.extend(bytes);
        self
    }

    pub fn number(self, number: u64) -> Self {
        self.bytes(&number.to_le_bytes())
    }

    pub fn account(mut self, key: Pubkey, writable: bool) -> Self {
        self.accounts.push((key, writable));
        self
    }

    pub fn reads(self, key: Pubkey) -> Self {
        self.account(key, false)
    }

    pub fn writes(self, key: Pubkey) -> Self {
        self.account(key, true)
    }
}

/// The first call's first account signs.
fn transaction(calls: &[Call]) -> VersionedTransaction {
    let mut keys = Vec::with_capacity(40);
    let is_program = |key: &Pubkey| calls.iter().any(|call| call.program == *key);
    let mut add = |writable| {
        let accounts = calls.iter().flat_map(|call| &call.accounts);
        for (key, _) in accounts.filter(|account| account.1 == writable) {
            if !is_program(key) && !keys.contains(key) {
                keys.push(*key);
            }
        }
        keys.len()
    };
    let (written, _) = (add(true), add(false));
    for call in calls {
        keys.extend((!keys.contains(&call.program)).then_some(call.program));
    }
    let index = |key| keys.iter().position(|known| known == key).unwrap() as u8;
    let instructions = calls.iter().map(|call| CompiledInstruction {
        program_id_index: index(&call.program),
        accounts: call.accounts.iter().map(|(key, _)| index(key)).collect(),
        data: call.data.clone(),
    });
    let instructions = instructions.collect();
    let message = Message {
        header: MessageHeader {
            num_required_signatures: 1,
            num_readonly_signed_accounts: 0,
            num_readonly_unsigned_accounts: (keys.len() - written) as u8,
        },
        account_keys: keys,
        recent_blockhash: Default::default(),
        instructions,
    };
    VersionedTransaction {
        signatures: vec![Signature::default()],
        message: VersionedMessage::Legacy(message),
    }
}

pub struct Refusal(TransactionError);

impl From<FailedTransactionMetadata> for Refusal {
    fn from(failure: FailedTransactionMetadata) -> Self {
        Self(failure.err)
    }
}

impl std::fmt::Debug for Refusal {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        if let TransactionError::InstructionError(_, InstructionError::Custom(code)) = self.0 {
            let mut errors =
                [&IDL, &POOL_IDL].into_iter().filter_map(|idl| idl["errors"].as_array()).flatten();
            if let Some(error) = errors.find(|error| error["code"] == code) {
                return out.write_str(error["name"].as_str().unwrap_or_default());
            }
        }
        self.0.fmt(out)
    }
}

pub struct Chain {
    svm: LiteSVM,
    /// For each try under way: how many calls were tried before it, and each account as it was.
    undo: Vec<(usize, HashMap<Pubkey, Account>)>,
    /// The calls that have succeeded in that time.
    pub tried: Vec<Call>,
}

impl Chain {
    pub fn new(program: &[u8]) -> Self {
        let mut svm = LiteSVM::new()
            .with_sigverify(false)
            .with_blockhash_check(false)
            .with_transaction_history(0)
            .with_log_bytes_limit(Some(0));
        svm.add_program(*PROGRAM, program).expect("the file is not an SBF program");
        svm.add_program(*BACKSTOP, include_bytes!("../../../../artifacts/backstop.so")).unwrap();
        Self { svm, undo: vec![], tried: vec![] }
    }

    /// From now until [`Chain::roll_back`], changes are only tried.
    pub fn begin(&mut self) {
        self.undo.push((self.tried.len(), HashMap::new()));
    }

    pub fn roll_back(&mut self) {
        let (calls, accounts) = self.undo.pop().unwrap_or_default();
        self.tried.truncate(calls);
        for (key, account) in accounts {
            self.svm.set_account(key, account).unwrap();
        }
    }

    fn remember(&mut self, key: Pubkey) {
        if let Some((_, undo)) = self.undo.last_mut() {
            undo.entry(key).or_insert_with(|| self.svm.get_account(&key).unwrap_or_default());
        }
    }

    /// Whether these calls of one signer would succeed as one transaction.
    pub fn would_chain(&self, calls: &[Call]) -> Result<(), Refusal> {
        Ok(self.svm.simulate_transaction(transaction(calls)).map(drop)?)
    }

    /// Returns the return data.
    pub fn send(&mut self, call: Call) -> Result<Vec<u8>, Refusal> {
        call.accounts.iter().filter(|it| it.1).for_each(|it| self.remember(it.0));
        let landed = self.svm.send_transaction(transaction(std::slice::from_ref(&call)))?;
        self.tried.extend((!self.undo.is_empty()).then_some(call));
        Ok(landed.return_data.data)
    }

    /// Returns the writable accounts as they would be.
    pub fn simulate(&self, call: Call) -> Result<Vec<(Pubkey, AccountSharedData)>, Refusal> {
        Ok(self.svm.simulate_transaction(transaction(&[call]))?.post_accounts)
    }

    pub fn set_time(&mut self, unix_timestamp: i64) {
        self.svm.set_sysvar(&Clock {
            unix_timestamp,
            epoch: epoch(unix_timestamp),
            ..self.svm.get_sysvar()
        });
    }

    /// Empty if there is no such account.
    pub fn data(&self, key: &Pubkey) -> &[u8] {
        self.svm.accounts_db().get_account_ref(key).map_or(&[], |account| account.data())
    }

    /// Adds rent for any growth.
    pub fn enrich(&mut self, key: Pubkey) {
        self.write(key, *PROGRAM, self.data(&key).to_vec());
    }

    pub fn write(&mut self, key: Pubkey, owner: Pubkey, data: Vec<u8>) {
        let account = Account { lamports: 1 << 50, data, owner, ..Account::default() };
        self.remember(key);
        self.svm.set_account(key, account).unwrap();
    }

    pub fn fund(&mut self, key: Pubkey) {
        self.write(key, system_program::ID, vec![]);
    }

    pub fn close(&mut self, key: Pubkey) {
        self.remember(key);
        self.svm.set_account(key, Account::default()).unwrap();
    }
}
