//! Random markets, and everyone who acts on them.

mod authority;
mod deserter;
mod dice;
mod feeds;
mod founding;
mod holder;
mod issuer;
mod raider;
mod staker;
mod stranger;

pub use dice::Dice;
pub use founding::found;

use crate::world::World;

/// The name of a step and whether it succeeded, or `None` if the market gave no occasion for it.
pub type Step = Option<(&'static str, bool)>;
type Actor = fn(&mut World, &mut Dice) -> Step;

/// Each with its weight.
const ORDINARY: &[(u32, Actor)] = &[
    (28, holder::mint),
    (14, holder::redeem),
    (8, holder::redeem_basket),
    (6, holder::exit),
    (5, holder::defer),
    (4, holder::collect),
    (1, holder::incinerate),
    (4, stranger::donate),
    (3, stranger::spend),
    (1, stranger::govern),
    (10, feeds::wait),
    (10, feeds::move_price),
    (8, feeds::recover),
    (3, feeds::post),
    (1, feeds::post_many),
    (10, issuer::relent),
    (6, authority::propose),
    (8, authority::apply),
    (1, authority::cancel),
    (2, authority::settle),
    (2, authority::book),
    (1, authority::stop),
    (3, authority::resume),
];

/// In a market that earns, one step in four is one of these.
const EARNING: &[(u32, Actor)] = &[
    (10, stranger::harvest),
    (4, issuer::rescale),
    (2, feeds::fail_second),
    (1, authority::end_early),
    (4, authority::sweep),
    (7, raider::raid),
    (1, deserter::desert),
    (6, staker::stake),
    (5, staker::request),
    (1, staker::cancel),
    (10, staker::claim),
    (2, staker::give),
    (1, staker::collect),
    (1, staker::refresh),
    (8, staker::flag),
    (10, staker::cover),
];

const FAULTS: &[(u32, Actor)] = &[
    (8, feeds::fail),
    (2, feeds::collapse),
    (2, issuer::freeze_vault),
    (2, issuer::seize),
    (2, issuer::pause),
    (2, issuer::add_hook),
    (6, issuer::set_transfer_fee),
    (2, issuer::freeze_by_default),
    (3, issuer::block_account),
];

/// Takes one step, which is a fault with the chance `hazard`.
pub fn act(world: &mut World, dice: &mut Dice, hazard: f64) {
    let usual = if dice.chance(hazard) { FAULTS } else { ORDINARY };
    loop {
        if dice.is_managed && dice.chance(0.06) {
            if let Some((name, succeeded)) = authority::rebalance(world, dice) {
                return world.report.count(name, succeeded);
            }
        }
        let actors = if dice.earns && dice.chance(0.25) { EARNING } else { usual };
        if let Some((name, succeeded)) = dice.weighted(actors)(world, dice) {
            return world.report.count(name, succeeded);
        }
    }
}
