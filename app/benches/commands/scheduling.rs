//! What a leader reserves for the whole transaction that `pamm` sends, by Agave 4.2's cost model.

use serde_json::{json, Value};

use crate::harness::{budget_of, decode, instructions_of, Localnet};

const SIGNATURE: u64 = 720;
const WRITE_LOCK: u64 = 300;
const DATA_BYTES_A_UNIT: u64 = 4;
/// For each 32 KiB of the limit on loaded accounts.
const PAGE: u64 = 8;

pub fn run() {
    let net = Localnet::start();
    for program in ["token-2022", "token"] {
        let coin = format!("[coin]\nsymbol = '{program}'\ntoken_program = '{program}'");
        let asset = "[[assets]]\nsymbol = 'T'\ntest_supply = 1e6\n[assets.price]\nsource = 'fixed'";
        net.write("m.toml", format!("{coin}\n{asset}\nvalue = 1"));
        net.run("apply m.toml --yes");
        net.run(&format!("mint 100 --yes -m {program}"));
        for trade in ["mint", "redeem"] {
            let signature = &net.json(&format!("{trade} 1 -a T -m {program} --yes"))["signature"];
            let wanted = json!([signature, { "encoding": "base64", "commitment": "confirmed" }]);
            let sent = &net.rpc.call::<Value>("getTransaction", wanted).unwrap()["transaction"][0];
            let ([limit, _, loaded], transaction) = (budget_of(sent), decode(sent));
            let (header, keys) =
                (transaction.message.header(), transaction.message.static_account_keys().len());
            let read_only =
                header.num_readonly_signed_accounts + header.num_readonly_unsigned_accounts;
            let bytes: usize = instructions_of(&transaction).iter().map(|it| it.data.len()).sum();
            let parts = [
                ("compute limit", limit.unwrap()),
                ("signatures", SIGNATURE * u64::from(header.num_required_signatures)),
                ("write locks", WRITE_LOCK * (keys as u64 - u64::from(read_only))),
                ("data", bytes as u64 / DATA_BYTES_A_UNIT),
                ("loaded accounts", PAGE * loaded.unwrap().div_ceil(32 << 10)),
            ];
            let whole: u64 = parts.iter().map(|(_, units)| units).sum();
            println!("{trade}, a coin on {program}: {whole} units {parts:?}");
        }
    }
}
