//! An asset's issuer uses each of its powers, and sometimes relents.

use super::{Dice, Step};
use crate::{
    outside::{
        accounts::{Mint, Standing, TransferFee},
        keys::HOLDERS,
    },
    world::World,
};

pub fn freeze_vault(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.pick(&world.market.listed);
    world.market.assets[token].vault_standing = Standing::Frozen;
    world.write_vault(token);
    Some(("Issuer: freezes a vault", true))
}

pub fn seize(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |asset| asset.mint.permanent_delegate)?;
    let balance = &mut world.market.assets[token].balance;
    *balance = (*balance as f64 * (1.0 - dice.share())) as u64;
    world.write_vault(token);
    Some(("Issuer: seizes", true))
}

/// Switches on an extension of a listed mint that has it, and returns the token.
fn switch_on(
    world: &mut World,
    dice: &mut Dice,
    extension: fn(&mut Mint) -> &mut Option<bool>,
) -> Option<usize> {
    let token = dice.listed(&world.market, |asset| extension(&mut { asset.mint }).is_some())?;
    *extension(&mut world.market.assets[token].mint) = Some(true);
    world.write_mint(token);
    Some(token)
}

pub fn pause(world: &mut World, dice: &mut Dice) -> Step {
    switch_on(world, dice, |mint| &mut mint.paused).map(|_| ("Issuer: pauses", true))
}

pub fn add_hook(world: &mut World, dice: &mut Dice) -> Step {
    switch_on(world, dice, |mint| &mut mint.hooked).map(|_| ("Issuer: adds a hook", true))
}

/// One holder then opens their account anew, and finds it frozen.
pub fn freeze_by_default(world: &mut World, dice: &mut Dice) -> Step {
    let token = switch_on(world, dice, |mint| &mut mint.frozen_by_default)?;
    world.write_tokens(token, dice.below(HOLDERS), Standing::Frozen);
    Some(("Issuer: freezes new accounts", true))
}

pub fn set_transfer_fee(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |asset| asset.mint.transfer_fee.is_some())?;
    let asset = &mut world.market.assets[token];
    let basis_points = dice.pick(&[1, 100, 499, 500, 501, 2_000, 9_000, 10_000, 10_000]);
    let most = if dice.chance(0.25) { dice.tokens(asset, 0.03) } else { u64::MAX };
    asset.mint.transfer_fee = Some(TransferFee { basis_points, most });
    world.write_mint(token);
    Some(("Issuer: sets a transfer fee", true))
}

/// The token earns, or its issuer only says so.
pub fn rescale(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |asset| asset.mint.scale.is_some())?;
    let (asset, scale) = (
        &mut world.market.assets[token],
        dice.pick(&[0.5, 1.0, 1.0, 1.0078125, 1.0078125, 1.25, 64.0]),
    );
    if dice.chance(0.7) {
        asset.true_price = (asset.true_price * scale / asset.mint.scale?).clamp(1e-4, 2e5);
    }
    asset.mint.scale = Some(scale);
    world.write_mint(token);
    Some(("Issuer: changes the multiplier", true))
}

pub fn block_account(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.pick(&world.market.listed);
    let standing = match world.market.assets[token].mint.is_2022 {
        true => dice.pick(&[Standing::Frozen, Standing::WantsMemo, Standing::WantsMemo]),
        false => dice.pick(&[Standing::Frozen, Standing::Frozen, Standing::Closed]),
    };
    world.write_tokens(token, dice.below(HOLDERS), standing);
    Some(("A holder's account is frozen, closed or wants a memo", true))
}

pub fn relent(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |asset| {
        // A write-off is for a vault that stays lost.
        asset.written_off != Some(true)
            && (!asset.is_available()
                || asset.net() < 1.0
                || !asset.is_allow_listed && asset.standings != [Standing::Open; HOLDERS])
    });
    let token = token.or_else(|| dice.chance(0.1).then(|| dice.pick(&world.market.listed)))?;
    let asset = &mut world.market.assets[token];
    let mint = &mut asset.mint;
    for switch in [&mut mint.paused, &mut mint.hooked] {
        *switch = switch.and(Some(false));
    }
    mint.frozen_by_default = mint.frozen_by_default.and(Some(asset.is_allow_listed));
    let admitted = if asset.is_allow_listed { 1 } else { HOLDERS };
    mint.transfer_fee = mint.transfer_fee.and(Some(TransferFee::default()));
    asset.vault_standing = Standing::Open;
    world.write_mint(token);
    world.write_vault(token);
    (0..admitted).for_each(|holder| world.write_tokens(token, holder, Standing::Open));
    Some(("Issuer: relents", true))
}
