//! A million steps and ten million, each step with a redemption on the slope.

use std::num::NonZeroU32;

use criterion::{criterion_group, criterion_main, Criterion, SamplingMode, Throughput};
use pamm_curve::{Decimal, Kind, Params};
use pamm_sim::{run, Demand, Design, Flow, Rules, Scenario, Side, UNIT};

fn scenario(steps: u64) -> Scenario {
    let decimal = |text: &str| text.parse::<Decimal>().expect("a decimal");
    let params = Params {
        kind: Kind::Linear,
        min_slope: decimal("1"),
        max_par: decimal("0.1"),
        floor: decimal("0.6"),
    };
    let (mint_fee, redeem_fee) = (decimal("0.0001"), decimal("0.0005"));
    Scenario {
        rules: Rules {
            params,
            half_life: NonZeroU32::new(steps as u32).expect("steps"),
            mint_fee,
            redeem_fee,
        },
        supply: 1_000_000_000 * UNIT,
        reserve_ratio: decimal("1"),
        prices: vec![(0, decimal("0.75"))],
        demand: Demand::Schedule(vec![Flow {
            side: Side::Redeem,
            share: decimal("0.9"),
            from: 0,
            until: steps,
        }]),
        duration: steps,
        step: NonZeroU32::MIN,
        seed: 1,
    }
}

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("steps");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for count in [1_000_000, 10_000_000] {
        let scenario = scenario(count);
        group.throughput(Throughput::Elements(count));
        group.bench_function(format!("pamm/{count}"), |b| {
            b.iter(|| run(&scenario, Design::Pamm, &mut ()))
        });
    }
    let scenario = scenario(1_000_000);
    group.throughput(Throughput::Elements(8_000_000));
    group.bench_function("all_designs/1000000", |b| {
        b.iter(|| Design::ALL.map(|d| run(&scenario, d, &mut ())))
    });
}

criterion_group!(benches, steps);
criterion_main!(benches);
