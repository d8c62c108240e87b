//! Holders stake and leave, and a stranger flags and covers.

use anchor_lang::system_program;

use super::{feeds, holder, Dice, Step};
use crate::{
    judge::staking,
    model::pool::Pool,
    outside::{
        accounts::{Mint, Standing},
        chain::Call,
        keys::{self, COIN, HOLDERS, MAKER, MARKET, POOL, SHARES, STRANGER, TICKETS},
        terms::{count, DAY, HOUR},
    },
    world::World,
};

pub fn found_pool(world: &mut World, dice: &mut Dice) {
    let mut pool = Pool {
        maker_share: dice.pick(&[0.0, 0.0, 0.2, 1.0]),
        trigger: dice.pick(&[0.0, 0.005, 0.005, 0.005, 0.1, 1.0]),
        delay: dice.pick(&[HOUR, HOUR, DAY]),
        cooldown: dice.pick(&[HOUR, DAY, 14 * DAY]),
        ..Pool::default()
    };
    if pool.is_savings() {
        pool.cooldown = 0;
    }
    [*POOL, *SHARES].into_iter().chain(*TICKETS).for_each(|key| world.chain.close(key));
    let program = keys::token_program(false);
    let call = (Call::to_pool("create_pool", keys::owner(MAKER)).bytes(&[0]))
        .number(count(pool.maker_share))
        .number(count(pool.trigger))
        .bytes(&(pool.delay as u32).to_le_bytes())
        .bytes(&(pool.cooldown as u32).to_le_bytes());
    let call = call.writes(*POOL).reads(*MARKET).reads(COIN).reads(world.treasury());
    let call = call.writes(*SHARES).reads(program).reads(system_program::ID);
    world.chain.send(call).expect("create_pool");
    for staker in 0..HOLDERS {
        let account = Mint::default().account(*SHARES, keys::owner(staker), 0, Standing::Open);
        world.chain.write(keys::shares(staker), program, account);
    }
    world.pool = pool;
}

pub fn stake(world: &mut World, dice: &mut Dice) -> Step {
    let (staker, coins) = holder::coins(world, dice)?;
    Some(("Pool: `stake`", staking::stake(world, staker, coins)))
}

pub fn request(world: &mut World, dice: &mut Dice) -> Step {
    let staker = dice.below(HOLDERS);
    let held = world.balance(keys::shares(staker));
    (held > 0 && world.pool.tickets[staker].is_none()).then(|| {
        let shares = ((held as f64 * dice.share()) as u64).clamp(1, held);
        ("Pool: `request`", staking::request(world, staker, shares))
    })
}

pub fn cancel(world: &mut World, dice: &mut Dice) -> Step {
    let staker = dice.below(HOLDERS);
    world.pool.tickets[staker].map(|_| ("Pool: `cancel`", staking::cancel(world, staker)))
}

pub fn claim(world: &mut World, dice: &mut Dice) -> Step {
    let staker = dice.below(HOLDERS);
    let ticket = world.pool.tickets[staker]?;
    if (1..=DAY).contains(&(ticket.ready_at - world.market.now)) && dice.chance(0.3) {
        let due = ticket.ready_at - dice.pick(&[0, 0, 0, 1]);
        feeds::pass_time(world, dice, due);
    }
    let paid = staking::claim(world, staker, ticket, dice.pick(&[0, 1, 1]));
    Some(match paid {
        Some(paid) if paid.withheld > 0 => ("Pool: `claim`, less a shortfall", true),
        paid => ("Pool: `claim`", paid.is_some()),
    })
}

pub fn give(world: &mut World, dice: &mut Dice) -> Step {
    let (holder, coins) = holder::coins(world, dice)?;
    let coins = coins.div_ceil(dice.pick(&[1, 100]));
    world.write_coins(holder, world.balance(keys::coins(holder)) - coins);
    world.write_treasury(world.balance(world.treasury()) + coins);
    Some(("Pool: a holder sends it coins", true))
}

pub fn collect(world: &mut World, _: &mut Dice) -> Step {
    Some(("Pool: `collect`", staking::collect(world)))
}

pub fn refresh(world: &mut World, _: &mut Dice) -> Step {
    Some(("Pool: `refresh`", staking::refresh(world, STRANGER)))
}

/// Sometimes just after a fall, so that flags are not rare.
pub fn flag(world: &mut World, dice: &mut Dice) -> Step {
    if staking::staked(world) > 0 && dice.chance(0.15) {
        feeds::collapse(world, dice);
    }
    Some(("Pool: `flag`", staking::flag(world)))
}

/// Mostly when there has been a flag, and often at the very end of its delay.
pub fn cover(world: &mut World, dice: &mut Dice) -> Step {
    if let Some(flag) = world.pool.flag.filter(|flag| flag.is_sure && dice.chance(0.5)) {
        let due = flag.raised_at + world.pool.delay - dice.pick(&[0, 0, 0, 1]);
        feeds::pass_time(world, dice, due.max(world.market.now));
    }
    (world.pool.flag.is_some() || dice.chance(0.1))
        .then(|| ("Pool: `cover`", staking::cover(world, dice.below(HOLDERS))))
}
