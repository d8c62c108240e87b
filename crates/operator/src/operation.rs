//! The calls that are neither trades nor part of a market file, and who may sign each.

use anyhow::Context as _;
use pamm::{
    errors::PammError,
    state::{Change, MAX_STOP},
};
use pamm_client::{
    create_token_account, AccountSource, Duty, Exchange, Instruction, MarketId, MarketView, Pubkey,
};

use crate::{capital, error::require, Result};

/// `asset` is an index into the listed assets, and `tokens` are base units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    Apply {
        id: u64,
    },
    Cancel {
        id: u64,
    },
    WriteOff {
        asset: u8,
    },
    /// Proposes its present multiplier as the least one.
    AcceptMultiplier {
        asset: u8,
    },
    Book {
        asset: u8,
        tokens: u64,
    },
    AddCapital {
        asset: u8,
        tokens: u64,
    },
    SettleFees {
        asset: u8,
    },
    Rebalance {
        exchange: Exchange,
        min_tokens: u64,
    },
    StopMinting,
    StopRedemptions {
        seconds: u32,
    },
    Resume {
        minting: bool,
        redemptions: bool,
    },
    Nominate(Pubkey),
    WithdrawNomination,
    Accept,
    SetLookupTable(Pubkey),
    HandOverMetadata,
}

impl Operation {
    /// The keys that may sign it, with the usual one first. `None` means anyone.
    pub fn signers(self, view: &MarketView) -> Option<Vec<Pubkey>> {
        let market = view.market();
        let (authority, guardian) = (market.authority, market.guardian);
        let is_capped = |asset| market.asset(asset).is_ok_and(|it| it.config.cap < u64::MAX);
        let mut keys = match self {
            Self::Apply { .. } => return None,
            Self::AddCapital { asset, .. } if !is_capped(asset) => return None,
            Self::StopMinting => vec![guardian, authority],
            Self::StopRedemptions { .. } => vec![guardian],
            Self::Cancel { .. } | Self::Resume { .. } => vec![authority, guardian],
            Self::Accept => vec![market.nominee],
            Self::HandOverMetadata => vec![view.metadata_holder().unwrap_or(authority)],
            _ => vec![authority],
        };
        keys.retain(|key| *key != Pubkey::default());
        Some(keys)
    }

    pub fn instructions(
        self,
        chain: &dyn AccountSource,
        view: &MarketView,
        signer: Pubkey,
    ) -> Result<Vec<Instruction>> {
        let (id, market, holder) = (view.id(), view.market(), view.metadata_holder());
        let amend = if market.is_open == 1 { MarketId::propose } else { MarketId::configure };
        Ok(match self {
            Self::Apply { id } => Duty::ApplyChange(id).instructions(chain, view, None, signer)?,
            Self::Cancel { id: change } => vec![id.cancel_change(signer, change)],
            Self::WriteOff { asset } => {
                let asset = market.asset(asset)?;
                vec![amend(&id, signer, Change::WriteOff { mint: asset.mint }, asset.program())]
            }
            Self::AcceptMultiplier { asset: index } => {
                let (asset, index) = (market.asset(index)?, usize::from(index));
                let least = view.annex().map_or(0, |annex| annex.least_multipliers[index]);
                let present = view.multiplier(index).filter(|it| it.high.0 < least);
                let multiplier = present.context("that asset's multiplier has not fallen")?.low.0;
                let change = Change::LeastMultiplier { mint: asset.mint, multiplier };
                vec![amend(&id, signer, change, asset.program())]
            }
            Self::Book { asset, tokens } => vec![view.book(signer, asset, tokens)?],
            Self::AddCapital { asset, tokens } => {
                capital::adding(chain, view, asset, tokens, signer)?
            }
            Self::SettleFees { asset: index } => {
                let (asset, treasury) = (market.asset(index)?, &market.settings.treasury);
                let account = create_token_account(&signer, treasury, &asset.mint, asset.program());
                vec![account, view.settle_fees(signer, index)?]
            }
            Self::Rebalance { exchange, min_tokens } => {
                view.rebalancing(&chain.wallet(view, signer)?, exchange, min_tokens)?
            }
            Self::StopMinting => vec![id.stop_minting(signer)],
            Self::StopRedemptions { seconds } => {
                // No wait mends this, so not even a multisig should be asked to sign it.
                if !(1..=MAX_STOP).contains(&seconds) {
                    return Err(PammError::InvalidStop.into());
                }
                vec![id.stop_redemptions(signer, seconds)]
            }
            Self::Resume { minting, redemptions } => vec![id.resume(signer, minting, redemptions)],
            Self::Nominate(nominee) => {
                // To the market and not the nominee, so that it moves only once they accept.
                let metadata =
                    (holder == Some(signer)).then(|| id.take_metadata(signer, market.coin_mint));
                [id.nominate_authority(signer, nominee)].into_iter().chain(metadata).collect()
            }
            Self::WithdrawNomination => {
                require!(market.nominee != Pubkey::default(), "nobody is nominated");
                vec![id.nominate_authority(signer, Pubkey::default())]
            }
            Self::Accept => vec![id.accept_authority(signer)],
            Self::SetLookupTable(table) => vec![id.set_lookup_table(signer, table)],
            Self::HandOverMetadata => {
                let holder =
                    holder.context("no key but the market can change this coin's metadata")?;
                require!(
                    holder == signer,
                    "only {holder} can hand the metadata over. Sign with it"
                );
                vec![id.take_metadata(signer, market.coin_mint)]
            }
        })
    }
}
