//! Markets that earlier releases stored, under today's program.

use pamm::{
    oracle::Provider,
    pricing::{Receipt, Request},
    state::{Change, Market, Role},
    token::TokenProgram,
};
use pamm_client::Pubkey;
use pamm_tests::{cases::Dice, *};

/// Every kind of price source, both token programs, caps, bands and fees.
fn setup(coin_program: TokenProgram) -> Setup {
    let assets = [
        AssetSpec::priced("1.0002", "0.0003").with(|config| config.cap = coins(30_000)),
        AssetSpec::token_2022(&[Extension::TransferFee(25, u64::MAX)]),
        AssetSpec { decimals: 9, ..AssetSpec::from(Provider::Posted) },
        AssetSpec::from(Provider::Fixed).with(|config| config.max_share = decimal("0.4")),
    ];
    Setup { coin_program, ..Setup::of(assets) }.fees("0.0001", "0.0005")
}

/// Gives `new` what `old` has stored. The bump and the vaults follow from the program's id, which
/// each issuer replaces.
fn upgrade(old: &TestMarket, new: &mut TestMarket) {
    let (mut stored, fresh) = (old.account(), new.account());
    stored.bump = fresh.bump;
    stored.assets.iter_mut().zip(fresh.assets).for_each(|(it, fresh)| it.vault = fresh.vault);
    new.store(&stored);
    let mut words = vec![([old.coin.mint; 2], 36), ([old.coin.account(old.holder); 2], 64)];
    for token in old.assets.iter().map(|asset| asset.token) {
        words.push(([old.id, new.id].map(|id| token.account(id.address)), 64));
    }
    for ([from, to], at) in words {
        let word = &old.chain.account(from).unwrap().data[at..at + 8];
        new.chain.edit(to, |account| account.data[at..at + 8].copy_from_slice(word));
    }
}

fn send(market: &mut TestMarket, request: Request) -> Outcome<Receipt> {
    market.chain.send(&[market.instruction(request)]).map(|landed| landed.value())
}

#[test]
fn an_upgraded_market_moves_the_amounts_that_the_release_would() {
    let (mut dice, mut compared) = (Dice::new(10), [0; 4]);
    for coin_program in [TokenProgram::Token, TokenProgram::Token2022] {
        let (mut old, mut new) =
            (setup(coin_program).open_on(Chain::released()), setup(coin_program).open());
        for asset in 0..4 {
            send(&mut old, Request::Mint { asset, tokens: coins(20_000) }).unwrap();
        }
        old.donate(0, coins(15_000));
        upgrade(&old, &mut new);

        for step in 0..150 {
            let (seconds, price) =
                (dice.any_size(HOUR as u64), format!("0.{}", 60 + dice.any_size(39)));
            for market in [&mut old, &mut new] {
                market.wait(seconds as i64);
                market.set_price(1, &price);
            }
            let (asset, amount) = ((step / 5 % 4) as u8, 1_000 + dice.any_size(coins(9_000)));
            let request = match step % 5 {
                0 | 1 => Request::Mint { asset, tokens: amount },
                2 | 3 => Request::Redeem { asset, coins: amount },
                _ => Request::RedeemBasket { coins: amount },
            };
            let Ok(before) = send(&mut old, request) else { continue };
            let now = new.trade(request).unwrap();

            if step % 5 < 4 {
                assert_eq!(now, before, "{request:?}");
            } else {
                // 0.1.0 first rounds each leg to a base unit of the coin.
                let legs = now.tokens.into_iter().zip(before.tokens).zip([2, 3, 1_001, 2]);
                assert!(
                    legs.into_iter().all(|((a, b), unit)| a.abs_diff(b) <= unit),
                    "{now:?} {before:?}"
                );
                assert_eq!(now.value, before.value);
                upgrade(&old, &mut new);
            }
            compared[request.kind() as usize] += 1;
        }
    }
    assert!(compared[..3].iter().all(|count| *count > 40), "{compared:?}");
}

#[test]
fn an_upgraded_market_keeps_all_that_it_has_and_then_keeps_books() {
    let setup = Setup::of([AssetSpec::default().with(|config| config.cap = coins(1_000))]);
    let starts: [fn(&mut TestMarket); 2] =
        [|market| market.book(0, 0).unwrap(), |market| _ = market.redeem(0, 1).unwrap()];
    for start in starts {
        let (mut old, mut new) = (setup.open_on(Chain::released()), setup.open());
        send(&mut old, Request::Mint { asset: 0, tokens: coins(1_000) }).unwrap();
        old.donate(0, coins(500));
        upgrade(&old, &mut new);

        start(&mut new);
        new.donate(0, coins(500));

        let [_, reserve, supply] = new.state();
        assert_eq!(reserve - supply, coins(500));
    }
}

#[test]
fn an_outage_that_began_under_the_release_pays_the_same_exit() {
    let setup = Setup::plain(2).fees("0", "0.01");
    let (mut old, mut new) = (setup.open_on(Chain::released()), setup.open());
    for (asset, tokens) in [(0, coins(700)), (1, coins(300))] {
        send(&mut old, Request::Mint { asset, tokens }).unwrap();
    }
    upgrade(&old, &mut new);

    let [before, now] = [old, new].map(|mut market| {
        market.wait_silently(DAY);
        send(&mut market, Request::Exit { coins: coins(100) }).unwrap()
    });

    assert_eq!((now, &now.tokens[..2]), (before, &[69_300_000, 29_700_000][..]));
}

#[test]
fn a_market_of_the_release_gains_a_second_source_and_harvests_with_nothing_lost() {
    let setup = setup(TokenProgram::Token2022);
    let (mut old, mut new) = (setup.open_on(Chain::released()), setup.open());
    for asset in 0..2 {
        send(&mut old, Request::Mint { asset, tokens: coins(20_000) }).unwrap();
    }
    old.propose(Change::Guardian { guardian: old.stranger }).unwrap();
    upgrade(&old, &mut new);
    let (stored, state) = (new.account(), new.state());

    new.extend().unwrap();

    assert!(
        *new.account() == Market { sequence: stored.sequence + 1, ..*stored }
            && new.state() == state
    );
    let (_, pricing) = new.second_feed(Role::Rate, "1.01", "0");
    new.enact(new.new_pricing(1, pricing)).unwrap();
    new.enact(TestMarket::harvesting("1", "0.0365")).unwrap();
    new.apply(1).unwrap();
    new.wait(DAY);
    assert_eq!(new.harvest(), Ok(state[2] / 10_000));
    assert_eq!(new.trade(Request::RedeemBasket { coins: state[2] }).unwrap().value, state[2]);
}

/// A market with a history on each released program, and its copy under today's.
fn upgraded(setup: &Setup) -> [(TestMarket, TestMarket); 2] {
    [Chain::released(), Chain::released_0_1_1()].map(|chain| {
        let (mut old, mut new) = (setup.open_on(chain), setup.open());
        for asset in 0..setup.assets.len() as u8 {
            send(&mut old, Request::Mint { asset, tokens: coins(1_000) }).unwrap();
        }
        upgrade(&old, &mut new);
        (old, new)
    })
}

#[test]
fn a_market_of_either_release_gives_ious_with_no_step_by_its_issuer() {
    for (_, mut market) in upgraded(&Setup::plain(2)) {
        market.set_vault_frozen(1, true);

        assert_eq!(market.defer(coins(200)), Ok(vec![coins(100), 0]));
        market.set_vault_frozen(1, false);
        assert_eq!(market.collect(0, 1), Ok(coins(100)));
    }
}

#[test]
fn release_0_1_1_reads_the_right_holding_while_ious_are_out() {
    let [_, (mut old, mut new)] = upgraded(&Setup::plain(2));
    new.set_vault_frozen(1, true);
    new.defer(coins(200)).unwrap();
    new.set_vault_frozen(1, false);
    upgrade(&new, &mut old);

    let all = send(&mut old, Request::RedeemBasket { coins: coins(1_800) }).unwrap();

    assert_eq!(all.tokens[..2], [coins(900); 2]);
}

#[test]
fn a_market_of_release_0_1_1_moves_the_same_amounts_for_at_most_50_more_compute_units() {
    let mut dice = Dice::new(11);
    let bands = AssetSpec::priced("1.0002", "0.0003").with(|config| config.cap = coins(30_000));
    for setup in
        [setup(TokenProgram::Token2022), Setup::of([bands.clone()]), Setup::of(vec![bands; 8])]
    {
        let (mut old, mut new) = (setup.open_on(Chain::released_0_1_1()), setup.open());
        let (count, mut compared) = (setup.assets.len(), 0);
        for step in 0..60 + count {
            let (asset, amount) = ((step % count) as u8, 1_000 + dice.any_size(coins(300)));
            let request = match step % 7 {
                _ if step < count => Request::Mint { asset, tokens: coins(2_000) },
                0..3 => Request::Mint { asset, tokens: amount },
                3..6 => Request::Redeem { asset, coins: amount },
                _ => Request::RedeemBasket { coins: amount },
            };
            let price = format!("0.{}", 70 + dice.any_size(29));
            let [before, now] = [&mut old, &mut new].map(|market| {
                market.wait(7);
                market.set_price(0, &price);
                market.chain.send(&[market.instruction(request)])
            });
            let Ok(before) = before else { continue };
            let now = now.unwrap();

            assert_eq!(now.value::<Receipt>(), before.value::<Receipt>(), "{request:?}");
            ceiling::hold("a trade", now.units(), before.units() + 50, ceiling::RUNTIME_UNITS);
            compared += 1;
        }
        assert!(compared > 40, "{compared}");
    }
}

/// Gives `new` the pool and the ticket that `old` has stored, under its own addresses.
fn upgrade_pool(old: &TestPool, new: &mut TestPool, staker: Pubkey) {
    let addresses = |it: &TestPool| {
        let pool = it.pool;
        [
            pool.address,
            pool.ticket_of(&staker),
            it.id.address,
            it.coin.account(pool.address),
            pool.share_mint(),
        ]
    };
    let (from, to, bump) = (addresses(old), addresses(new), new.seen().stored.bump);
    for at in 0..2 {
        let mut data = old.chain.account(from[at]).unwrap().data;
        for key in data[8..].chunks_exact_mut(32).take(4) {
            let known = from.iter().position(|it| it.as_ref() == key);
            known.inspect(|place| key.copy_from_slice(to[*place].as_ref()));
        }
        data.get_mut(8 + 4 * 32 + 1).into_iter().for_each(|it| *it = bump);
        new.chain.edit(to[at], |account| account.data = data);
    }
}

#[test]
fn a_pool_and_a_ticket_of_release_0_1_1_carry_on_through_a_flag() {
    let [(old, staker), (mut new, _)] =
        [TestPool::released(), TestPool::usual()].map(|mut pool| {
            let ([staker, _], address) =
                ([(); 2].map(|()| pool.staker(coins(5_000))), pool.pool.address);
            pool.request(staker).unwrap();
            pool.wait_without(1, DAY);
            pool.refresh();
            pool.wait(13 * DAY);
            pool.pay(address, coins(700));
            pool.set_price(1, "0.9");
            pool.flag().unwrap();
            (pool, staker)
        });
    assert!(old.seen().stored.closed_seconds > 0 && new.seen().stored.closed_seconds == 0);

    upgrade_pool(&old, &mut new, staker);

    assert_eq!(new.seen().stored.closed_seconds, old.seen().stored.closed_seconds);
    let outcomes = [old, new].map(|mut pool| {
        pool.wait(DAY);
        let burned = pool.cover().unwrap();
        (burned, pool.claim(staker).unwrap(), pool.seen().pool.staked)
    });
    assert_eq!(outcomes, [(coins(5_000), coins(2_850), coins(2_850)); 2]);
}
