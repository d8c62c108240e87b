//! The simulator, and `curve eval`.

use std::thread::available_parallelism;

use crate::{
    harness::{project_file, Desk},
    measure::{cost, cost_on},
};

pub fn run() {
    let desk = Desk::new();
    for steps in [2_000_000, 20_000_000] {
        let market =
            format!("[market]\nsupply = 1e9\n[curve]\nmax_par = 10%\nhalf_life = {steps}s");
        let run =
            format!("[[shocks]]\nloss = 25%\n[[flows]]\nat = 0s\nuntil = {steps}s\nredeem = 90%");
        desk.write("s.toml", format!("duration = {steps}s\nstep = 1s\n{market}\n{run}"));
        let cost = cost(&desk, "simulate s.toml --design pamm", 3);
        let speed = f64::from(steps) / cost.seconds / 1e6;
        println!("{steps} steps, each with a redemption: {cost}, {speed:.2} million a second");
    }

    desk.write("depeg.toml", project_file("scenarios/depeg.toml"));
    for cores in [1, available_parallelism().unwrap().get()] {
        let line = "sweep depeg.toml --vary max_par=0..1:10 --vary floor=0..0.9:10 --seeds 50";
        println!("a sweep of 5,000 runs on {cores} cores: {}", cost_on(cores, &desk, line, 3));
    }
    println!("a calibration: {}", cost(&desk, "calibrate depeg.toml --min-ratio 0.7", 1));

    let source = "[assets.price]\nsource = 'posted'\nmin = 0.1\nmax = 2\nmax_move = 5%";
    let asset = |index| {
        format!("[[assets]]\nsymbol = 'T{index}'\ntest_supply = 1\nmax_share = 30%\n{source}\n")
    };
    desk.write(
        "m.toml",
        format!("[coin]\nsymbol = 'X'\n[backstop]\n{}", (0..8).map(asset).collect::<String>()),
    );
    println!("the stress report of 8 assets and a backstop: {}", cost(&desk, "stress m.toml", 3));

    let table = project_file("scenarios/redemptions.csv");
    let (headings, rows) = table.split_once('\n').unwrap();
    for megabytes in [6, 60] {
        desk.write(
            "r.csv",
            format!("{headings}\n{}", rows.repeat(megabytes * 1_000_000 / rows.len())),
        );
        let cost = cost(&desk, "curve eval r.csv", 1);
        let speed =
            (megabytes * 1_000_000 / rows.len() * rows.lines().count()) as f64 / cost.seconds;
        println!("curve eval of {megabytes} MB: {cost}, {speed:.0} rows a second");
    }
}
