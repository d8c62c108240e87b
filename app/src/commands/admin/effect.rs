//! What each command changes, in words.

use anyhow::Result;
use pamm_client::MarketView;

use super::{Admin, Stop};
use crate::{
    output::{date, duration},
    report::{describe, find_asset, Amount},
};

impl Admin {
    pub(super) fn effect(&self, view: &MarketView) -> Result<String> {
        let market = view.market();
        let name = |asset: &str| anyhow::Ok(view.asset_name(find_asset(view, asset)?.into()));
        let tokens = |asset: &str, amount: &str| {
            let index = find_asset(view, asset)?.into();
            let amount = Amount::tokens(view, index, Amount::typed(view, index, amount)?);
            anyhow::Ok(format!("{amount} {}", name(asset)?))
        };
        // A multisig may prepare this before the proposal has landed.
        let pending = |id: &u64| market.queued_change(*id).ok();
        let change = |id: &u64| match pending(id).and_then(|it| it.change().ok()) {
            Some(change) => format!("change {id} ({})", describe(&change, Some(view), None)),
            None => format!("change {id}"),
        };
        let after = |seconds: u32| date(view.snapshot().now.saturating_add(seconds.into()));
        Ok(match self {
            Self::Apply { id } => {
                let waiting = pending(id).filter(|it| it.ready_at > view.snapshot().now);
                let wait = waiting.map(|it| format!(", but not before {}", date(it.ready_at)));
                format!("apply {}{}", change(id), wait.unwrap_or_default())
            }
            Self::Cancel { id } => format!("drop {}", change(id)),
            Self::WriteOff { asset } if market.is_open == 0 => {
                format!("write off {}", name(asset)?)
            }
            Self::WriteOff { asset } => format!(
                "propose to write off {}, as change {}, to be applied from about {}",
                name(asset)?,
                market.last_change_id + 1,
                after(market.settings.timelock)
            ),
            Self::Book { asset, amount } => {
                format!("count {} more in the reserve", tokens(asset, amount)?)
            }
            Self::AddCapital { asset, amount } => {
                format!(
                    "give {} to the reserve for good, and mint no coins",
                    tokens(asset, amount)?
                )
            }
            Self::SettleFees { asset } => format!(
                "top the reserve up from the {} fees, and send the rest to {}",
                name(asset)?,
                market.settings.treasury
            ),
            Self::StopMinting => "stop minting until `admin resume`".into(),
            Self::StopRedemptions { duration: seconds } => format!(
                "stop redemptions and exits for {}, until about {}",
                duration((*seconds).into()),
                after(*seconds)
            ),
            Self::Resume { only: None } => "resume minting and redemptions".into(),
            Self::Resume { only: Some(Stop::Minting) } => "resume minting".into(),
            Self::Resume { only: Some(Stop::Redemptions) } => "resume redemptions".into(),
            Self::Nominate { address } => format!("let {address} take over as the authority"),
            Self::WithdrawNomination => format!("withdraw the nomination of {}", market.nominee),
            Self::Accept => {
                format!("make {} the authority, in place of {}", market.nominee, market.authority)
            }
            Self::LookupTable { address } => format!("name {address} as the lookup table"),
            Self::MakeTable => "make a lookup table".into(),
            Self::HandOverMetadata => "let the market's authority rename the coin".into(),
        })
    }
}
