//! The rebalances that bring a reserve to the shares that its issuer wants.

use pamm::{
    errors::PammError,
    pricing::{Exchange, Rebalance, Scale, Valuation},
    snapshot::Inputs,
    state::{Market, MAX_ASSETS},
};
use pamm_curve::{Coins, Decimal};

use crate::sizes::last;

/// What an issuer wants of its reserve. No market stores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Targets {
    /// Of the reserve's value, in the order of the listed assets. They add up to 1.
    pub shares: [Decimal; MAX_ASSETS],
    /// Nothing moves until some asset's share is further than this from its target.
    pub tolerance: Decimal,
}

impl Targets {
    /// The largest first. They take no account of caps, bands and limits. There are none while a
    /// holding has no price, or a vault is unavailable.
    pub fn moves(&self, market: &Market, inputs: &Inputs) -> Vec<Exchange> {
        let (assets, vaults) = (0..market.listed().len(), &inputs.snapshot.vaults);
        let is_whole = assets.clone().all(|at| vaults[at].available && vaults[at].prices.is_ok());
        let Some(reserve) = Valuation::of(market, &inputs.snapshot).ok().filter(|_| is_whole)
        else {
            return vec![];
        };
        let part = |share: Decimal| i128::from(share.share_of(reserve.total.0));
        let lack = |at: usize| part(self.shares[at]) - i128::from(reserve.values[at].0);
        let (mut lacks, mut moves) = (Vec::from_iter(assets.clone().map(lack)), vec![]);
        if lacks.iter().all(|it| it.abs() <= part(self.tolerance)) {
            return moves;
        }
        while let Some((give, take)) = (assets.clone().max_by_key(|at| lacks[*at]))
            .zip(assets.clone().min_by_key(|at| lacks[*at]))
        {
            // Under a thousandth of the reserve is not worth a transaction.
            let value = lacks[give].min(-lacks[take]);
            if value <= i128::from(reserve.total.0 / 1_000) {
                break;
            }
            (lacks[give], lacks[take]) = (lacks[give] - value, lacks[take] + value);
            let asset = &market.assets[give];
            let tokens = vaults[give].prices.ok().and_then(|prices| {
                let (value, price) = (Coins(value as u64), asset.capped(prices.low));
                Scale::of(market, asset).tokens_rounded_down(value, price, Decimal(0))
            });
            let (give, take) = (give as u8, take as u8);
            moves.extend(tokens.map(|tokens| Exchange { give, take, tokens: tokens.0 }));
        }
        moves
    }

    /// As much of a move as the program takes now, if any.
    pub fn largest(market: &Market, inputs: &Inputs, wanted: Exchange) -> Option<Rebalance> {
        let priced = |tokens| Rebalance::of(market, inputs, Exchange { tokens, ..wanted });
        let fits = |tokens| matches!(priced(tokens), Ok(_) | Err(PammError::ZeroResult));
        priced(wanted.tokens).or_else(|_| priced(last(0, wanted.tokens, fits))).ok()
    }
}
