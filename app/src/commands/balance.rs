//! `pamm balance`.

use anyhow::Result;
use pamm_client::Pubkey;
use pamm_curve::Decimal;
use serde_json::json;

use super::pool_status::holding;
use crate::{
    advice,
    context::Context,
    input::value::address,
    report::{iou::IouStatus, Amount, Amounts, Side, Stake, TradeForm},
};

#[derive(clap::Args)]
pub struct Args {
    /// The wallet [default: your own]
    #[arg(value_parser = address)]
    address: Option<Pubkey>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (view, rpc) = (&context.market()?, &context.rpc);
        let owner = self.address.map_or_else(|| context.signer(None), Ok)?;
        let (market, symbol, wallet) = (view.market(), view.symbol(), rpc.wallet(view, owner)?);
        let others = rpc.other_pockets(view, owner).unwrap_or_default();
        let pockets = others.iter().chain([wallet.source(&market.coin_mint)?]);
        let held = pockets.filter(|it| it.mint == market.coin_mint).filter_map(|it| it.balance);
        let coins = Amount::coins(market, held.fold(0, u64::saturating_add));
        let form = TradeForm {
            slippage: Decimal(0),
            fallback: true,
            ..TradeForm::plain(Side::Redeem, &coins.to_string(), None)
        };
        let quote = (coins.units > 0).then(|| form.quote(view, Some(&wallet)));
        let stake =
            context.pool(view)?.map(|pool| Stake::read(rpc, &pool, owner, None)).transpose()?;
        let others = context.stakes(view, owner)?.into_iter().filter(|it| !it.is_treasury());
        let others = others.map(|it| Ok((it.id.address, Stake::read(rpc, &it, owner, None)?)));
        let others = others.collect::<Result<Vec<_>>>()?;

        let (holdings, ious) = (wallet.holdings(), IouStatus::all(view, &wallet));
        let tokens =
            Amounts::of_assets(view, std::array::from_fn(|at| holdings.spendable(view, at)));

        let mut lines = vec![format!("Coins      {coins} {symbol}")];
        let mut result = json!({ "owner": owner.to_string(), "coins": coins, "tokens": tokens, "quote": null, "refusal": null, "ious": ious, "stake": stake });
        match quote {
            Some(Ok(quote)) => {
                lines.push(format!("They fetch {}", quote.amounts_out));
                super::trade::warn(&quote);
                result["quote"] = serde_json::to_value(quote)?;
            }
            Some(Err(refusal)) => {
                let refusal = advice::refused(&refusal).message;
                lines.push(format!("They fetch nothing now: {refusal}"));
                result["refusal"] = refusal.into();
            }
            None => {}
        }
        lines.extend(
            ious.iter().map(|it| format!("IOU        {}", it.text(&symbol, "           "))),
        );
        lines.extend(stake.map(|it| format!("Stake      {}", holding(&it, &symbol))));
        for (pool, stake) in &others {
            lines.push(format!("Stake      {}, in the pool {pool}", holding(stake, &symbol)));
        }
        let other =
            |(pool, stake): &(Pubkey, _)| json!({ "pool": pool.to_string(), "stake": stake });
        result["other_stakes"] = others.iter().map(other).collect();
        lines.push(format!("Tokens     {tokens}"));
        context.options.output.show(&result, || lines.join("\n"))
    }
}
