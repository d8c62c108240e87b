//! A plan's steps and notes, in words.

use pamm::{
    pricing::Sweep,
    state::{Change, MetadataField},
};
use pamm_client::{printable, MarketView};
use pamm_curve::Decimal;
use pamm_operator::{Amendment, Locked, Note, Plan, Purpose, Renaming};

use crate::{
    output::{self, date, duration},
    report::{describe, pool_terms, Amount},
};

const IOUS_REMAIN: &str = "tokens are set aside for IOUs, which `pamm iou list --all` shows. Anyone can collect one for its owner after 90 days, and they lapse after two years";

pub fn amendment(it: &Amendment, view: Option<&MarketView>) -> String {
    describe(&it.change, view, Some(it.decimals))
}

fn pending(id: u64, change: &Change, view: Option<&MarketView>) -> String {
    format!("change {id}: {}", describe(change, view, None))
}

/// All that the vault of the asset at `index` holds.
fn in_vault(view: Option<&MarketView>, index: usize) -> String {
    let amount = |view| Amount::tokens(view, index, view.snapshot().vaults[index].balance.0);
    output::or_dash(view, |view| format!("{} {}", amount(view), view.asset_name(index)))
}

fn renamings(all: &[Renaming]) -> String {
    let words = all.iter().map(|Renaming { field, old, new }| {
        let field = match field {
            MetadataField::Name => "name",
            MetadataField::Symbol => "symbol",
            MetadataField::Uri => "uri",
        };
        format!("{field} \"{}\" → \"{new}\"", printable(old))
    });
    format!("the coin's {}", words.collect::<Vec<_>>().join(", "))
}

pub fn step(purpose: &Purpose, view: Option<&MarketView>) -> String {
    match purpose {
        Purpose::CreateToken { symbol, mint, is_coin } => {
            format!(
                "create the {} {symbol} at {mint}",
                if *is_coin { "coin" } else { "test token" }
            )
        }
        &Purpose::CreateMarket { settings, guardian, decimals, takes_metadata } => {
            let [settings, guardian] =
                [Change::Settings { settings }, Change::Guardian { guardian }]
                    .map(|it| describe(&it, None, Some(decimals)));
            let rights = if takes_metadata { "mint and metadata" } else { "mint" };
            format!("create the market, which takes over the {rights} authority for good; {settings}; {guardian}")
        }
        Purpose::CreatePool { address, terms } => {
            format!("make the backstop pool {address}, with {}", pool_terms(terms))
        }
        Purpose::Extend { rent } => {
            format!(
                "make room in the market for composite prices and limits, for {} SOL of rent",
                output::amount(*rent, 9)
            )
        }
        Purpose::Rename(all) => format!("set {}", renamings(all)),
        Purpose::CreateVault { symbol } => format!("make the {symbol} vault, which starts frozen"),
        Purpose::Configure(it) => amendment(it, view),
        Purpose::Propose(it) => format!("propose to {}", amendment(it, view)),
        Purpose::Apply { id, change } => format!("apply {}", pending(*id, change, view)),
        Purpose::Harvest => "harvest, so that the present treasury gets its income".into(),
        Purpose::ReleasePool { address } => {
            format!("release the pool {address} from later losses, unless the reserve is or may be short")
        }
        Purpose::Cancel { id, change } => format!("cancel {}", pending(*id, change, view)),
        Purpose::DropExpired { id, change } => {
            format!("drop the expired {}", pending(*id, change, view))
        }
        Purpose::PostPrice { symbol, is_second, price } => {
            format!(
                "post {}{symbol} at {}",
                if *is_second { "the second price of " } else { "" },
                Decimal(price.0)
            )
        }
        Purpose::MakeTable => "make an address lookup table for baskets".into(),
        Purpose::Open => {
            "open the market, after which its terms change only through the timelock".into()
        }
        &Purpose::Sweep { asset, sweep } => output::or_dash(view, |view| {
            let tokens = format!(
                "{} {}",
                Amount::tokens(view, asset, sweep.tokens().0),
                view.asset_name(asset)
            );
            let treasury = view.market().settings.treasury;
            match sweep {
                Sweep::Vault(_) => format!("send the {tokens} that are left to the treasury {treasury}, and close that vault"),
                Sweep::Rest(_) => format!("send {tokens} to the treasury {treasury}, and leave what is set aside for IOUs"),
                Sweep::Excess(_) => format!("send {tokens} to the treasury {treasury}, and leave ten times what the last coins are worth"),
            }
        }),
        Purpose::Close { was_open } => format!(
            "delete the market, take its rent, and {}",
            if *was_open {
                "end the coin's minting for good"
            } else {
                "get the coin's mint authority back"
            }
        ),
    }
}

pub fn note(note: &Note, plan: &Plan, view: Option<&MarketView>) -> Option<String> {
    let name = |asset: &usize| view.map(|view| view.asset_name(*asset));
    Some(match note {
        Note::NothingToClose => "There is no market, and the file says `close = true`.".into(),
        Note::Closing => format!(
            "The market is closing, which cannot be undone. Once the last {} coins are redeemed or burned, apply the file with `close = true`.",
            Amount::coins(view?.market(), view?.snapshot().supply.0)
        ),
        Note::ChangesSymbol => format!(
            "Because of --market or PAMM_MARKET, this changes the existing market {}, and makes no new one.",
            view?.symbol()
        ),
        Note::NotRenamed(all, locked) => {
            let cause = match locked {
                Locked::ForGood => "Its metadata can never change".into(),
                Locked::HeldBy(key) => format!("{key} must first run `pamm admin hand-over-metadata`"),
                Locked::ForAuthority(key) => format!("Only the authority {key} can change it"),
            };
            format!("Left alone: {}. {cause}.", renamings(all))
        }
        Note::NotRemoved { id, asset } => not_removed(*id, *asset, view?),
        Note::Waiting { id, change, ready_at } => {
            format!("Waiting until {} for {}. Apply the file again then.", date(*ready_at), pending(*id, change, view))
        }
        Note::StakersStay { pool, coins } => format!(
            "The {} {} staked in the pool {pool} do not move. Once the treasury has changed, those stakers earn no new \
             income, and bear no loss after the first call that finds no shortfall. They leave by that pool's own cooldown.",
            Amount::coins(view?.market(), *coins),
            view?.symbol()
        ),
        Note::ClosesMinting => "Minting is closed while a change of peg or price source waits.".into(),
        Note::WriteOffPending { id, change } => {
            format!("Left alone, with any other edit to that asset, until it is applied: {}.", pending(*id, change, view))
        }
        Note::Unbooked { asset } => {
            format!("Transfers to the {0} vault count until the next trade, or `pamm admin book {0} 0`.", name(asset)?)
        }
        Note::Timelock { ready_at } => format!(
            "Proposals wait {}, until about {}. Then apply the file again within 14 days, and they take effect.",
            duration(view?.market().settings.timelock.into()),
            date(*ready_at)
        ),
        Note::NeedsPrice { symbol, is_second } => format!(
            "{symbol} needs a price: its publisher runs `pamm price post{}`. Then apply the file again.",
            if *is_second { " --second" } else { "" }
        ),
        Note::AwaitsThaw { symbol, vault } => format!(
            "{symbol} is not listed until its issuer thaws the vault {vault}, whose owner is {}. Then apply the file again.",
            plan.id.address
        ),
        Note::NeedsTable => "Baskets need a lookup table. Once the assets are listed, run `pamm admin make-table` \
             with any funded key, and have the authority name it."
            .into(),
        Note::StaysClosed => "The market stays closed while the file says `open = false`.".into(),
        Note::NeedsReserve => {
            format!("The coin has a supply and no reserve. Send its assets to {}, then apply again to open.", plan.id.address)
        }
        Note::OpensLater => "Once these have landed, apply the file again to open the market.".into(),
        Note::LeftInVault { asset } => format!("The {} that are written off stay in their vault.", in_vault(view, *asset)),
        Note::MultiplierFell { asset } => format!(
            "{0} has no price, because its multiplier has fallen. If that is a real reverse split, run `pamm admin accept-multiplier {0}`.",
            name(asset)?
        ),
        Note::IousBlockClosing { asset } => format!("{}: {IOUS_REMAIN}.", name(asset)?),
        Note::VaultBlocksClosing { asset } => format!(
            "The {0} vault is unavailable. Wait, or give it up with `pamm admin write-off {0}`. Then apply the file again.",
            name(asset)?
        ),
    })
}

fn not_removed(id: Option<u64>, index: usize, view: &MarketView) -> String {
    let (asset, vault, name) =
        (&view.market().assets[index], view.snapshot().vaults[index], view.asset_name(index));
    let change = Change::RemoveAsset { mint: asset.mint };
    let what = match id {
        Some(id) => format!("Left pending, {}", pending(id, &change, Some(view))),
        None => format!("Not proposed: {}", describe(&change, Some(view), None)),
    };
    if view.market().set_aside[index].check_released(view.snapshot().now).is_err() {
        return format!("{what}. In its vault, {IOUS_REMAIN}.");
    }
    let advice = match vault.available {
        true => {
            "Keep it in the file with `cap = 0` and no `min_share` until holders have redeemed it"
                .into()
        }
        false => format!("Wait for its vault, or give it up with `pamm admin write-off {name}`"),
    };
    format!(
        "{what}. The reserve holds {} {name}. {advice}.",
        Amount::tokens(view, index, asset.holding(vault.balance).0)
    )
}
