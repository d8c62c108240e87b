//! What each operation changes, in words.

use pamm_client::MarketView;
use pamm_operator::Operation::{self, *};

use crate::{
    output::{date, duration},
    report::{describe, Amount},
};

pub fn effect(view: &MarketView, operation: Operation) -> String {
    let (market, name) = (view.market(), |asset: u8| view.asset_name(asset.into()));
    let amount = |asset: u8, tokens| {
        format!("{} {}", Amount::tokens(view, asset.into(), tokens), name(asset))
    };
    // A multisig may prepare this before the proposal has landed.
    let pending = |id| market.queued_change(id).ok();
    let change = |id| match pending(id).and_then(|it| it.change().ok()) {
        Some(change) => format!("change {id} ({})", describe(&change, Some(view), None)),
        None => format!("change {id}"),
    };
    let after = |seconds: u32| date(view.snapshot().now.saturating_add(seconds.into()));
    match operation {
        Apply { id } => {
            let waiting = pending(id).filter(|it| it.ready_at > view.snapshot().now);
            let wait = waiting.map(|it| format!(", but not before {}", date(it.ready_at)));
            format!("apply {}{}", change(id), wait.unwrap_or_default())
        }
        Cancel { id } => format!("drop {}", change(id)),
        WriteOff { asset } if market.is_open == 0 => format!("write off {}", name(asset)),
        WriteOff { asset } => format!(
            "propose to write off {}, as change {}, to be applied from about {}",
            name(asset),
            market.last_change_id + 1,
            after(market.settings.timelock)
        ),
        AcceptMultiplier { asset } => format!(
            "{}accept {}'s present multiplier. Its mint's authority can then buy its tokens back at that",
            if market.is_open == 1 { "propose to " } else { "" },
            name(asset)
        ),
        Book { asset, tokens } => format!("count {} more in the reserve", amount(asset, tokens)),
        AddCapital { asset, tokens } => {
            format!("give {} to the reserve for good, and mint no coins", amount(asset, tokens))
        }
        SettleFees { asset } => format!(
            "top the reserve up from the {} fees, and send the rest to {}",
            name(asset),
            market.settings.treasury
        ),
        Rebalance { exchange, min_tokens } => format!(
            "give {} to the reserve, and take at least {}",
            amount(exchange.give, exchange.tokens),
            amount(exchange.take, min_tokens)
        ),
        StopMinting => "stop minting until `admin resume`".into(),
        StopRedemptions { seconds } => {
            format!(
                "stop redemptions and exits for {}, until about {}",
                duration(seconds.into()),
                after(seconds)
            )
        }
        Resume { minting: true, redemptions: true } => "resume minting and redemptions".into(),
        Resume { minting: true, .. } => "resume minting".into(),
        Resume { .. } => "resume redemptions".into(),
        Nominate(address) => format!("let {address} take over as the authority"),
        WithdrawNomination => format!("withdraw the nomination of {}", market.nominee),
        Accept => {
            format!("make {} the authority, in place of {}", market.nominee, market.authority)
        }
        SetLookupTable(address) => format!("name {address} as the lookup table"),
        HandOverMetadata => "let the market's authority rename the coin".into(),
        other => format!("send {other:?}"),
    }
}
