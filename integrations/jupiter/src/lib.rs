//! A pamm market as an [`Amm`]: a swap into the coin is a `mint`, and one out of it a `redeem`.
//!
//! Jupiter's program calls a venue by a variant of [`Swap`], and only Jupiter can add one. Until it
//! has, no route goes through pamm. [`PammAmm::instruction`] is the call that such a variant must make.

#![forbid(unsafe_code)]

use std::sync::atomic::Ordering::Relaxed;

use anchor_lang::{prelude::Clock, solana_program::sysvar::SysvarId};
use anyhow::{bail, Context, Result};
use jupiter_amm_interface::{
    AccountMap, Amm, AmmContext, ClockRef, KeyedAccount, Quote, QuoteParams, Swap,
    SwapAndAccountMetas, SwapMode, SwapParams,
};
use pamm::{
    pricing::Receipt,
    state::{Market, MAX_ASSETS},
};
use pamm_client::{Account, Instruction, MarketId, MarketView, Pubkey, TradeType};
use rust_decimal::Decimal;

#[derive(Clone)]
pub struct PammAmm {
    id: MarketId,
    market: Box<Market>,
    /// As of the last update, and without the clock's.
    accounts: Vec<(Pubkey, Option<Account>)>,
    /// What they said at that time.
    view: Option<MarketView>,
    clock: ClockRef,
    variant: Option<fn(TradeType) -> Swap>,
}

impl PammAmm {
    /// Names the variant that Jupiter has added.
    #[must_use]
    pub fn with_variant(self, variant: fn(TradeType) -> Swap) -> Self {
        Self { variant: Some(variant), ..self }
    }

    /// The trade, with `out_amount` as its minimum.
    pub fn instruction(&self, swap: &SwapParams) -> Result<Instruction> {
        let request =
            self.trade(&swap.source_mint, &swap.destination_mint)?.request(swap.in_amount);
        let least =
            Receipt { coins: swap.out_amount, value: 0, tokens: [swap.out_amount; MAX_ASSETS] };
        let account = |mint: &Pubkey, _| {
            Ok(if *mint == swap.source_mint {
                swap.source_token_account
            } else {
                swap.destination_token_account
            })
        };
        Ok(self.view()?.trade_between(swap.token_transfer_authority, request, &least, account)?)
    }

    fn trade(&self, from: &Pubkey, to: &Pubkey) -> Result<TradeType> {
        let index = |mint| {
            anyhow::Ok(self.market.position(mint).map_err(pamm_client::Error::from)?.try_into()?)
        };
        Ok(match (*from == self.market.coin_mint, *to == self.market.coin_mint) {
            (false, true) => TradeType::Mint { asset: index(from)? },
            (true, false) => TradeType::Redeem { asset: index(to)? },
            _ => bail!("one side of a swap must be the coin, and the other an asset"),
        })
    }

    fn view(&self) -> Result<&MarketView> {
        self.view.as_ref().context("the market needs an update")
    }

    /// The accounts as they read now. Prices age and the level decays although none of them changes.
    fn read(&self) -> Result<MarketView> {
        let (epoch, unix_timestamp) =
            (self.clock.epoch.load(Relaxed), self.clock.unix_timestamp.load(Relaxed));
        let data = bincode::serialize(&Clock { epoch, unix_timestamp, ..Clock::default() })?;
        let mut accounts = self.accounts.clone();
        accounts.insert(1, (Clock::id(), Some(Account { data, ..Account::default() })));
        Ok(MarketView::from_accounts(self.id, accounts)?)
    }
}

/// Jupiter has another version of the type.
macro_rules! account {
    ($theirs:expr) => {
        Account {
            lamports: $theirs.lamports,
            data: $theirs.data.clone(),
            owner: $theirs.owner,
            ..Account::default()
        }
    };
}

impl Amm for PammAmm {
    fn from_keyed_account(keyed: &KeyedAccount, context: &AmmContext) -> Result<Self> {
        let id = MarketId { program: keyed.account.owner, address: keyed.key };
        let market = MarketView::parse_market(id, Some(&account!(keyed.account)))?;
        Ok(Self {
            id,
            market,
            accounts: vec![],
            view: None,
            clock: context.clock_ref.clone(),
            variant: None,
        })
    }

    fn label(&self) -> String {
        "P-AMM".into()
    }

    fn program_id(&self) -> Pubkey {
        self.id.program
    }

    fn key(&self) -> Pubkey {
        self.id.address
    }

    fn get_reserve_mints(&self) -> Vec<Pubkey> {
        [self.market.coin_mint]
            .into_iter()
            .chain(self.market.listed().iter().map(|it| it.mint))
            .collect()
    }

    fn get_accounts_to_update(&self) -> Vec<Pubkey> {
        MarketView::addresses(self.id, &self.market)
            .into_iter()
            .filter(|it| *it != Clock::id())
            .collect()
    }

    /// After a listing it quotes nothing until the next update, which has the new accounts.
    fn update(&mut self, accounts: &AccountMap) -> Result<()> {
        self.view = None;
        let get = |key: &Pubkey| accounts.get(key).map(|it| account!(it));
        let asked = self.get_accounts_to_update();
        self.market = MarketView::parse_market(self.id, get(&self.id.address).as_ref())?;
        if asked == self.get_accounts_to_update() {
            self.accounts = asked.iter().map(|key| (*key, get(key))).collect();
            self.view = Some(self.read()?);
        }
        Ok(())
    }

    fn quote(&self, params: &QuoteParams) -> Result<Quote> {
        let (trade, last) = (self.trade(&params.input_mint, &params.output_mint)?, self.view()?);
        let is_old = last.snapshot().now != self.clock.unix_timestamp.load(Relaxed);
        let newer = is_old.then(|| self.read()).transpose()?;
        let view = newer.as_ref().unwrap_or(last);
        let in_amount = match params.swap_mode {
            SwapMode::ExactIn => params.amount,
            SwapMode::ExactOut => {
                view.least_input(trade, params.amount).context("no such asset")?
            }
        };
        let (priced, index) =
            (view.quote(trade.request(in_amount))?, view.only_leg(trade).context("no such asset")?);
        let leg = priced.legs[index];
        let (out_amount, gross) = match trade {
            TradeType::Mint { .. } => (priced.coins.0, Decimal::from(leg.sent.0)),
            _ => (leg.delivered.0, Decimal::from(leg.sent.0) + Decimal::from(leg.fee.0)),
        };
        let fee_pct = Decimal::from(leg.fee.0).checked_div(gross).unwrap_or_default();
        Ok(Quote {
            in_amount,
            out_amount,
            fee_amount: leg.fee.0,
            fee_mint: self.market.assets[index].mint,
            fee_pct,
        })
    }

    fn get_swap_and_account_metas(&self, swap: &SwapParams) -> Result<SwapAndAccountMetas> {
        let variant = self
            .variant
            .context("Jupiter has no `Swap` variant for pamm, and only Jupiter can add one")?;
        let trade = self.trade(&swap.source_mint, &swap.destination_mint)?;
        let program = anchor_lang::prelude::AccountMeta::new_readonly(self.id.program, false);
        // Jupiter's program signs for the authority, or passes the user's signature on.
        let accounts = self.instruction(swap)?.accounts.into_iter().map(|mut it| {
            it.is_signer = false;
            it
        });
        Ok(SwapAndAccountMetas {
            swap: variant(trade),
            account_metas: [program].into_iter().chain(accounts).collect(),
        })
    }

    fn has_dynamic_accounts(&self) -> bool {
        true
    }

    fn supports_exact_out(&self) -> bool {
        true
    }

    fn clone_amm(&self) -> Box<dyn Amm + Send + Sync> {
        Box::new(self.clone())
    }

    /// The program and a swap's seven named accounts, and the reserve accounts.
    fn get_accounts_len(&self) -> usize {
        8 + self.get_accounts_to_update().len() - 2
    }

    fn is_active(&self) -> bool {
        self.market.is_open == 1
    }
}
