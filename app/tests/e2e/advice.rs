//! `calibrate`, `sweep` and `stress`.

use serde_json::{json, Value};

use crate::{analysis::with_scenarios, harness::*};

#[test]
fn calibrated_lines_meet_their_goals_in_a_scenario_file() {
    let desk = Desk::new();

    let lines = desk.run("calibrate --loss 20% --par 10% --min-price 0.70").stdout;

    let run = "duration = 1000s\nstep = 1s\nprices = [{ at = '0s', price = 0.8 }]\n\
               flows = [{ at = '0s', until = '1000s', redeem = '100%' }]";
    desk.write("run.toml", format!("{run}\n{lines}"));
    let outcome = &desk.json("simulate run.toml --design pamm")["designs"][0];
    assert!(outcome["redeemed_at_par"].as_f64() >= Some(0.1), "{outcome}");
    assert!(outcome["worst_price"].as_f64() >= Some(0.7), "{outcome}");
}

#[test]
fn a_goal_that_cannot_be_met_is_named_with_the_nearest_result() {
    let ran = Desk::new().typing("calibrate --loss 20% --min-price 0.9 --output json", "");

    assert!(!ran.succeeded);
    says(ran.stderr, "no price under 0.9 (reached: 0.79");
    assert_eq!(serde_json::from_str::<Value>(&ran.stdout).unwrap()["met"], json!(false));
}

#[test]
fn a_calibration_changes_only_what_its_goal_needs_and_says_what_that_costs() {
    let desk = with_scenarios();
    desk.write("odd.toml", desk.read("depeg.toml").replace("45h", "100m").replace("60%", "60.05%"));

    let (needless, needed) = (
        desk.json("calibrate odd.toml --min-ratio 0.6"),
        desk.json("calibrate depeg.toml --min-ratio 0.7"),
    );

    assert_eq!(needless["changes"], json!([]));
    says(needless["toml"].as_str().unwrap(), "floor = 0.6005\nhalf_life = \"6000s\"");
    let [change] = &needed["changes"].as_array().unwrap()[..] else { panic!("{needed}") };
    says(change["costs"].to_string(), "at par 30.");
}

#[test]
fn the_floor_is_lowered_only_as_a_last_resort_and_with_a_warning() {
    let desk = with_scenarios();
    desk.write("s.toml", desk.read("depeg.toml").replace("1_000", "100").replace("30m", "4h"));

    let lowered = desk.run("calibrate s.toml --par 50% --keep min_slope");

    says(lowered.stderr, "this lowers the floor from 0.6");
    says(lowered.stdout, "lowest ratio 0.6000 → 0.");
    desk.refuses("calibrate s.toml --par 50% --keep floor,min_slope", "no answer");
    says(desk.run("calibrate s.toml --par-back 6d12h").stdout, "floor = 0.6\n");
}

#[test]
fn the_docs_walk_from_march_2023_ends_in_a_market_file_that_holds_on_new_seeds() {
    let (desk, page) = (with_scenarios(), project_file("docs/parameters.md"));
    for folder in ["scenarios", "migrations"] {
        std::fs::create_dir(desk.path(folder)).unwrap();
    }
    let market = "migrations/mainnet.example.toml";
    for name in
        ["scenarios/usdc-2023.toml", "scenarios/usdc-2023.csv", "scenarios/depeg.toml", market]
    {
        desk.write(name, project_file(name));
    }
    let line = page.lines().find_map(|it| {
        it.strip_prefix("pamm ").filter(|it| it.starts_with("calibrate scenarios/usdc"))
    });

    let curve = desk.run(line.unwrap()).stdout;

    says(&page, &curve);
    let file = desk.read(market);
    let (before, after) =
        (file.split_once("[curve]").unwrap().0, file.split_once("half_life = \"45h\"").unwrap().1);
    desk.write(market, format!("{before}{curve}{after}"));
    for seed in 1_000..1_010 {
        let run =
            desk.json(&format!("simulate scenarios/usdc-2023.toml --design pamm --seed {seed}"));
        assert!(run["designs"][0]["lowest_ratio"].as_f64() >= Some(0.91), "{run}");
    }
    desk.run(&format!("stress {market}"));
}

#[test]
fn a_sweep_gives_what_single_runs_give() {
    let desk = with_scenarios();
    desk.write("one.toml", desk.read("depeg.toml").replace("30%", "20%").replace("45h", "12h"));
    let worst = |seed| {
        desk.json(&format!("simulate one.toml --design pamm --seed {seed}"))["designs"][0]
            ["worst_price"]
            .as_f64()
            .unwrap()
    };
    let line = "sweep depeg.toml --vary max_par=10%..30%:3 --vary half_life=2d,12h --seeds 2";

    let row = &desk.json(line)["rows"][4];

    assert_eq!((&row["max_par"], &row["half_life"]), (&json!(0.2), &json!(43_200)));
    assert_eq!(row["worst_price_worst"], worst(1).min(worst(2)));
    assert!((row["worst_price"].as_f64().unwrap() - worst(1).midpoint(worst(2))).abs() < 1e-8);
    says(desk.read("pamm-sweep.svg"), "half_life");
    assert_eq!(desk.run(&format!("{line} --output csv")).stdout.lines().count(), 7);
    desk.refuses("sweep depeg.toml --vary floor=0.5,2", "floor");
    desk.refuses("sweep depeg.toml --vary floor=0.5 --seeds 2000000", "a million runs");
}

#[test]
fn a_stress_report_stands_alone_and_keeps_a_symbol_as_text() {
    let desk = Desk::new();
    desk.write(
        "m.toml",
        project_file("migrations/backstop.toml").replace("\"BOND\"", "\"<script>\""),
    );

    let result = desk.json("stress m.toml");

    let (html, trials) = (desk.read("pamm-stress.html"), result["trials"].as_array().unwrap());
    assert!(["<script", "src=", "href=", "NaN"].iter().all(|part| !html.contains(part)));
    for part in [
        "&lt;script&gt; loses 50% for good",
        "Stakers lose at most 100.0%",
        "What the model assumes",
    ] {
        says(&html, part);
    }
    let calm = &trials[0]["outcome"];
    assert_eq!(
        (trials.len(), &calm["worst_price"], &calm["stakers_loss"]),
        (7, &json!(1.0), &json!(0.0))
    );
}

#[test]
fn every_command_and_flag_of_release_0_1_1_is_still_there() {
    let desk = Desk::new();
    for line in project_file("tests/golden/flags-0.1.1.txt").lines() {
        let (command, flags) = line.split_once(':').unwrap();
        let help = desk.run(&format!("{command} --help")).stdout;
        flags.split_whitespace().for_each(|flag| says(&help, &flag.replace(',', ", ")));
    }
}
