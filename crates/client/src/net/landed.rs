//! A confirmed transaction, and what its instructions tell of a market without its logs.

use anchor_lang::{prelude::Pubkey, AnchorDeserialize, AnchorSerialize, Discriminator};
use pamm::{events::TradeKind, instruction, token::TokenProgram};
use serde::Deserialize;
use serde_json::{json, Value};
use solana_signature::Signature;

use crate::{net::rpc::INTERNAL_ERROR, Commitment, MarketId, Result, Rpc};

/// Agave's codes for a block that is cleaned up, skipped, or skipped in long-term storage, for a
/// transaction of a newer version, and for long-term storage that is down.
const UNSERVED: [i64; 6] = [INTERNAL_ERROR, -32001, -32007, -32009, -32015, -32019];

const TRADES: [(&[u8], TradeKind); 5] = [
    (instruction::Mint::DISCRIMINATOR, TradeKind::Mint),
    (instruction::Redeem::DISCRIMINATOR, TradeKind::Redeem),
    (instruction::RedeemBasket::DISCRIMINATOR, TradeKind::RedeemBasket),
    (instruction::Exit::DISCRIMINATOR, TradeKind::Exit),
    (instruction::ExitDeferring::DISCRIMINATOR, TradeKind::Exit),
];

/// A trade whose event is lost, read from its calls to the token programs.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecoveredTrade {
    /// Which instruction it was.
    pub kind: TradeKind,
    /// Who signed it.
    pub holder: Pubkey,
    /// Minted or burned.
    pub coins: u64,
    /// Each mint and what was sent of it, before any transfer fee.
    pub tokens: Vec<(Pubkey, u64)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Landed {
    pub block_time: Option<i64>,
    pub meta: Meta,
    transaction: Body,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Meta {
    pub err: Value,
    #[serde(rename = "logMessages")]
    pub logs: Option<Vec<String>>,
    #[serde(rename = "computeUnitsConsumed", default)]
    pub units: u64,
    inner_instructions: Option<Vec<Inner>>,
    loaded_addresses: Option<Loaded>,
    post_token_balances: Option<Vec<Balance>>,
}

#[derive(Deserialize)]
struct Body {
    message: Message,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Message {
    account_keys: Vec<String>,
    instructions: Vec<Call>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Call {
    program_id_index: usize,
    accounts: Vec<usize>,
    data: String,
}

#[derive(Deserialize)]
struct Inner {
    index: usize,
    instructions: Vec<Call>,
}

#[derive(Deserialize)]
struct Loaded {
    writable: Vec<String>,
    readonly: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Balance {
    account_index: usize,
    mint: String,
}

impl Rpc {
    /// `None` if the node does not have it, or has it without its outcome.
    pub(crate) fn landed(&self, signature: &Signature) -> Result<Option<Landed>> {
        self.transaction(signature, &[])
    }

    /// The same, and `None` too if the node fails on this one. So that proves nothing of its fate.
    pub(crate) fn served(&self, signature: &Signature) -> Result<Option<Landed>> {
        self.transaction(signature, &UNSERVED)
    }

    fn transaction(&self, signature: &Signature, lacking: &[i64]) -> Result<Option<Landed>> {
        let options = json!({
            "encoding": "json",
            "commitment": self.commitment.max(Commitment::Confirmed),
            "maxSupportedTransactionVersion": 1,
        });
        let found =
            self.call_for("getTransaction", json!([signature.to_string(), options]), lacking)?;
        Ok(serde_json::from_value(found).ok())
    }
}

impl Landed {
    /// One item for each event that the market logged, in order. It holds the trade, if it was one.
    /// `None` if the node keeps no inner instructions.
    pub fn calls_on(&self, id: MarketId) -> Option<Vec<Option<RecoveredTrade>>> {
        let inner = self.meta.inner_instructions.as_ref()?;
        let mut calls: Vec<&Call> = vec![];
        for (index, call) in self.transaction.message.instructions.iter().enumerate() {
            calls.push(call);
            calls.extend(
                inner.iter().filter(|it| it.index == index).flat_map(|it| &it.instructions),
            );
        }
        let mut found = vec![];
        for (at, call) in calls.iter().enumerate() {
            if self.key(call.program_id_index) != Some(id.program) {
                continue;
            }
            // Every instruction but the quotes logs one event. All of those name the market second,
            // except the one that creates it.
            let data = bs58::decode(&call.data).into_vec().ok()?;
            let place =
                if data.starts_with(instruction::CreateMarket::DISCRIMINATOR) { 4 } else { 1 };
            if self.account(call, place) == Some(id.address) {
                found.push(match TRADES.iter().find(|(tag, _)| data.starts_with(tag)) {
                    Some((_, kind)) => Some(self.trade(*kind, call, &calls[at + 1..], id)?),
                    None if data.starts_with(instruction::CollectIou::DISCRIMINATOR) => {
                        Some(self.collection(call, &calls[at + 1..], id)?)
                    }
                    None => None,
                });
            }
        }
        Some(found)
    }

    /// A mint calls a deposit and then the minting. A redemption calls a burn, and then payouts
    /// that only the market can sign.
    fn trade(
        &self,
        kind: TradeKind,
        call: &Call,
        later: &[&Call],
        id: MarketId,
    ) -> Option<RecoveredTrade> {
        // An IOU's account is made first.
        let is_system = |call: &&&Call| self.key(call.program_id_index) == Some(Pubkey::default());
        let (first, rest) = later[later.iter().take_while(is_system).count()..].split_first()?;
        let (coins, tokens) = match kind {
            TradeKind::Mint => (amount(rest.first()?)?, vec![self.leg(first)?]),
            _ => (amount(first)?, self.payouts(rest, id)?),
        };
        Some(RecoveredTrade { kind, holder: self.account(call, 0)?, coins, tokens })
    }

    /// An exit of no coins, for the IOU's owner.
    fn collection(&self, call: &Call, later: &[&Call], id: MarketId) -> Option<RecoveredTrade> {
        let (holder, tokens) = (self.account(call, 4)?, self.payouts(later, id)?);
        Some(RecoveredTrade { kind: TradeKind::Exit, holder, coins: 0, tokens })
    }

    fn payouts(&self, calls: &[&Call], id: MarketId) -> Option<Vec<(Pubkey, u64)>> {
        let is_payout = |call: &&&Call| {
            self.key(call.program_id_index).is_some_and(|it| TokenProgram::from_id(&it).is_some())
                && call.accounts.last().and_then(|index| self.key(*index)) == Some(id.address)
        };
        calls.iter().take_while(is_payout).map(|call| self.leg(call)).collect()
    }

    fn leg(&self, call: &Call) -> Option<(Pubkey, u64)> {
        let mut balances = self.meta.post_token_balances.iter().flatten();
        let known = balances.find(|it| call.accounts.contains(&it.account_index))?;
        Some((known.mint.parse().ok()?, amount(call)?))
    }

    fn account(&self, call: &Call, place: usize) -> Option<Pubkey> {
        self.key(*call.accounts.get(place)?)
    }

    fn key(&self, index: usize) -> Option<Pubkey> {
        let loaded =
            self.meta.loaded_addresses.iter().flat_map(|it| it.writable.iter().chain(&it.readonly));
        self.transaction.message.account_keys.iter().chain(loaded).nth(index)?.parse().ok()
    }
}

/// Of a call to a token program.
fn amount(call: &Call) -> Option<u64> {
    let data = bs58::decode(&call.data).into_vec().ok()?;
    Some(u64::from_le_bytes(data.get(1..9)?.try_into().ok()?))
}
