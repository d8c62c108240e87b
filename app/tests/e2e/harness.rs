use std::{
    fs,
    io::{BufRead, BufReader, Write},
    ops::Deref,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread::sleep,
    time::Duration,
};

use pamm_client::{
    Holdings, Instruction, Keypair, MarketId, MarketView, Pubkey, Rpc, Sender, Signature, Signer,
};
use serde_json::{json, Value};
use tempfile::TempDir;

pub const COIN: u64 = 1_000_000;

pub fn project_file(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).unwrap()
}

/// A token amount in JSON.
pub fn units(value: &Value) -> u64 {
    value.as_str().unwrap_or_else(|| panic!("{value} is no amount")).parse().unwrap()
}

#[track_caller]
pub fn says(text: impl AsRef<str>, part: &str) {
    assert!(text.as_ref().contains(part), "`{part}` is missing from: {}", text.as_ref());
}

/// Tries for a minute, and then fails with the last complaint.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    for _ in 0..600 {
        match attempt() {
            Ok(value) => return value,
            Err(_) => sleep(Duration::from_millis(100)),
        }
    }
    attempt().unwrap()
}

/// An empty folder and home in which to run the binary.
pub struct Desk {
    folder: TempDir,
    /// Where nothing listens, until a localnet does.
    pub url: String,
}

pub struct Ran {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), url: "http://127.0.0.1:1".into() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command =
            Command::new(std::env::var("PAMM_BINARY").unwrap_or(env!("CARGO_BIN_EXE_pamm").into()));
        command.args(line.split_whitespace()).current_dir(&self.folder).env_clear();
        command.env("HOME", self.folder.path()).env("PAMM_URL", &self.url);
        command.env("PAMM_ALLOW_SHARED_KEYS", "true");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn typing(&self, line: &str, keys: &str) -> Ran {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(keys.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        Ran { succeeded: output.status.success(), stdout, stderr }
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Ran {
        let ran = self.typing(line, "");
        assert!(ran.succeeded, "pamm {line}: {}", ran.stderr);
        ran
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --output json")).stdout).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        let ran = self.typing(line, "");
        assert!(!ran.succeeded, "pamm {line} succeeded: {}", ran.stdout);
        says(ran.stderr, cause);
    }

    /// Starts a server, and waits until it is ready.
    pub fn launch(&self, line: &str) -> (Process, Value) {
        let mut command = self.command(&format!("{line} --port 0 --output json"));
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut process = Process(command.stderr(log.reopen().unwrap()).spawn().unwrap());
        let mut ready = String::new();
        BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut ready).unwrap();
        assert!(ready.contains("ready"), "pamm {line}: {}", fs::read_to_string(&log).unwrap());
        (process, serde_json::from_str(&ready).unwrap())
    }
}

/// Killed when dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

/// The demo market holds 75,000 USDC and 125 SOL at $200, and `owner` has every coin and role.
pub struct Localnet {
    pub process: Process,
    desk: Desk,
    pub rpc: Rpc,
    pub page: String,
    pub id: MarketId,
    pub owner: Keypair,
}

impl Deref for Localnet {
    type Target = Desk;

    fn deref(&self) -> &Desk {
        &self.desk
    }
}

impl Localnet {
    pub fn start() -> Self {
        let mut desk = Desk::new();
        let (process, ready) = desk.launch("localnet --slot-time 100");
        let field = |name: &str| ready[name].as_str().unwrap().to_owned();
        let id = MarketId { program: pamm::ID, address: field("market").parse().unwrap() };
        let owner = solana_keypair::read_keypair_file(desk.path(".config/solana/id.json")).unwrap();
        desk.url = field("url");
        Self { process, rpc: Rpc::new(&desk.url), desk, page: field("page"), id, owner }
    }

    /// A key in the file `name`, with 100 SOL and no token accounts.
    pub fn newcomer(&self, name: &str) -> Keypair {
        let keypair = Keypair::new();
        self.write(name, json!(keypair.to_bytes()[..]).to_string());
        let params = json!([keypair.pubkey().to_string(), { "lamports": 100_000_000_000u64 }]);
        self.rpc.call::<Value>("surfnet_setAccount", params).unwrap();
        keypair
    }

    /// `pamm serve` beside the localnet's own page, and its URL.
    pub fn start_server(&self, options: &str) -> (Process, String) {
        let (process, ready) = self.desk.launch(&format!("serve {options}"));
        (process, ready["page"].as_str().unwrap().into())
    }

    /// Lands instructions that `signer` pays for.
    #[track_caller]
    pub fn send(&self, instructions: &[Instruction], signer: &Keypair) -> Signature {
        Sender::new(&self.rpc).send(instructions, &[signer]).unwrap()
    }

    pub fn view(&self) -> MarketView {
        self.rpc.market(self.id).unwrap()
    }

    pub fn supply(&self) -> u64 {
        self.view().snapshot().supply.0
    }

    pub fn holdings(&self, owner: Pubkey) -> Holdings {
        self.rpc.holdings(&self.view(), owner).unwrap()
    }
}

pub fn decode(base64: &Value) -> solana_transaction::versioned::VersionedTransaction {
    use base64::prelude::{Engine, BASE64_STANDARD};
    bincode::deserialize(&BASE64_STANDARD.decode(base64.as_str().unwrap()).unwrap()).unwrap()
}

/// The instructions of a legacy message.
pub fn instructions_of(
    transaction: &solana_transaction::versioned::VersionedTransaction,
) -> Vec<Instruction> {
    let (message, keys) = (&transaction.message, transaction.message.static_account_keys());
    let meta = |index: &u8| anchor_lang::prelude::AccountMeta {
        pubkey: keys[usize::from(*index)],
        is_signer: message.is_signer((*index).into()),
        is_writable: message.is_maybe_writable_with_reserved_addresses(
            (*index).into(),
            None::<&std::collections::HashSet<Pubkey>>,
        ),
    };
    let calls = message.instructions().iter();
    calls
        .map(|it| Instruction {
            program_id: *it.program_id(keys),
            accounts: it.accounts.iter().map(meta).collect(),
            data: it.data.clone(),
        })
        .collect()
}

/// The compute limit, the price of a unit and the limit on loaded data.
pub fn budget_of(base64: &Value) -> [Option<u64>; 3] {
    let calls = instructions_of(&decode(base64));
    [2, 3, 4].map(|tag| {
        let is_it = |it: &&Instruction| {
            it.program_id.to_string().starts_with("ComputeBudget") && it.data[0] == tag
        };
        Some(
            calls.iter().find(is_it)?.data[1..]
                .iter()
                .rev()
                .fold(0, |sum, byte| sum << 8 | u64::from(*byte)),
        )
    })
}
