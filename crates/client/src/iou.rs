//! IOUs: taking one, finding a wallet's, and collecting them.

use anchor_lang::{
    prelude::Pubkey, solana_program::instruction::Instruction, system_program, Discriminator,
};
use pamm::{
    accounts,
    errors::Checked,
    instruction,
    pricing::{Collection, Collector, Deferral, Receipt, Scale},
    state::{Iou, IOU_SEED, MAX_ASSETS},
    token::TokenProgram,
};
use pamm_curve::{Coins, Decimal};
use solana_account::Account;

use crate::{MarketId, MarketView, Waived};

/// An IOU on the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldIou {
    /// Its account.
    pub address: Pubkey,
    /// What that holds.
    pub iou: Iou,
}

/// The IOU that an exit would give, with the least that the holder accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IouTerms {
    /// What is set aside and owed.
    pub deferral: Deferral,
    /// What it would pay before fees, at the last known prices.
    pub worth: Coins,
    /// The least that is owed, if a leg is deferred.
    pub least_owed: u64,
    /// For each deferred leg, the least that is set aside. If the leg is no longer stuck by the time
    /// the exit lands, it is paid at once, and this is its minimum.
    pub least_tokens: [u64; MAX_ASSETS],
}

impl MarketId {
    /// The address of one of `owner`'s IOUs. `index` is below [`pamm::state::MAX_IOUS`].
    pub fn iou(&self, owner: &Pubkey, index: u8) -> Pubkey {
        let seeds = [IOU_SEED, self.address.as_ref(), owner.as_ref(), &[index]];
        Pubkey::find_program_address(&seeds, &self.program).0
    }
}

impl HeldIou {
    /// `None` unless the account is an IOU of this market.
    pub fn parse(id: MarketId, address: Pubkey, account: &Account) -> Option<Self> {
        let body = account.data.strip_prefix(Iou::DISCRIMINATOR)?.get(..size_of::<Iou>())?;
        let iou: Iou = bytemuck::pod_read_unaligned(body);
        (account.owner == id.program && iou.market == id.address).then_some(Self { address, iou })
    }

    /// The indexes of the listed assets on which it still has a claim.
    pub fn assets<'a>(&'a self, view: &'a MarketView) -> impl Iterator<Item = u8> + 'a {
        let has_claim = |asset: &u8| self.iou.claim_on(view.market(), (*asset).into()).is_some();
        (0..view.market().asset_count).filter(has_claim)
    }
}

impl IouTerms {
    /// `None` if the exit gives no IOU. `less` takes the slippage off an amount.
    pub(crate) fn new(
        view: &MarketView,
        deferral: Deferral,
        less: impl Fn(u64) -> u64,
    ) -> Option<Self> {
        let (market, mut worth) = (view.market(), 0u64);
        for (index, asset) in market.listed().iter().enumerate() {
            let live = view.snapshot().vaults[index].prices.ok().map(|it| it.high);
            let known =
                live.or(view.last_known_price(index).map(|it| it.price)).unwrap_or_default();
            let value =
                Scale::of(market, asset).value_rounded_down(deferral.set_aside[index], known);
            worth = worth.saturating_add(value.map_or(u64::MAX, |it| it.0));
        }
        let paid = Coins(worth).min(deferral.owed);
        let least_tokens = std::array::from_fn(|index| {
            let tokens = u128::from(deferral.set_aside[index].0) * u128::from(paid.0);
            let tokens = tokens.checked_div(worth.into()).unwrap_or(0) as u64;
            let fee = view.inputs.fee(market.settings.redeem_fee, index);
            less(Decimal(Decimal::ONE.0 - fee.0).share_of(tokens))
        });
        let least_owed = less(deferral.owed.0);
        (deferral.owed.0 > 0).then_some(Self { deferral, worth: paid, least_owed, least_tokens })
    }
}

impl MarketView {
    /// The stuck holdings for which an exit can take an IOU.
    pub fn deferrable(&self) -> Waived {
        Deferral::legs(self.market(), self.snapshot())
    }

    /// Exactly what an exit that defers would do at this instant.
    pub fn quote_deferral(&self, coins: u64) -> Checked<Deferral> {
        Deferral::of(self.market(), &self.inputs, Coins(coins), self.waived())
    }

    /// Exactly what `signer` would do by collecting the IOU's part in the asset at `index`.
    pub fn quote_collection(&self, iou: &Iou, index: u8, signer: &Pubkey) -> Checked<Collection> {
        let collector = if *signer == iou.owner { Collector::Owner } else { Collector::Stranger };
        Collection::of(self.market(), &self.inputs, iou, index, collector)
    }

    /// What the vault of the asset at `index` lacks of the tokens that are set aside for IOUs.
    pub fn missing_for_ious(&self, index: usize) -> u64 {
        self.inputs.extras.get(index).map_or(0, |it| it.missing.0)
    }

    /// The bare exit that defers, for the holder's IOU at `index`. `least` has the coins, the least
    /// that is owed as its `value`, and each leg's minimum. `account` gives the holder's side for
    /// each mint. [`crate::Offer`] adds what surrounds it.
    pub fn exit_deferring(
        &self,
        holder: Pubkey,
        index: u8,
        least: &Receipt,
        account: impl Fn(&Pubkey, TokenProgram) -> crate::Result<Pubkey>,
    ) -> crate::Result<Instruction> {
        let (id, market) = (self.id(), self.market());
        let named = accounts::Defer {
            holder,
            market: id.address,
            coin_mint: market.coin_mint,
            holder_coins: account(&market.coin_mint, market.program())?,
            token_program: *TokenProgram::Token.id(),
            token_2022_program: *TokenProgram::Token2022.id(),
            payer: holder,
            iou: id.iou(&holder, index),
            system_program: system_program::ID,
        };
        let min_tokens = least.tokens[..market.listed().len()].to_vec();
        let data = instruction::ExitDeferring {
            index,
            coins: least.coins,
            min_tokens,
            min_owed: least.value,
        };
        self.with_receivers(id.instruction(named, data), account)
    }

    /// The bare collection of the IOU's part in the asset at `index`, into the token account `receiver`.
    pub fn collect_iou(
        &self,
        signer: Pubkey,
        held: &HeldIou,
        index: u8,
        receiver: Pubkey,
        min_tokens: u64,
    ) -> crate::Result<Instruction> {
        let named = accounts::CollectIou {
            signer,
            market: self.id().address,
            coin_mint: self.market().coin_mint,
            iou: held.address,
            owner: held.iou.owner,
            receiver,
            asset_program: *self.market().asset(index)?.program().id(),
        };
        let collect =
            self.id().instruction(named, instruction::CollectIou { asset: index, min_tokens });
        Ok(self.with_reserve(collect, |other| other == usize::from(index)))
    }
}
