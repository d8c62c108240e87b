//! The commands that a risk analyst uses.

use serde_json::{json, Value};

use crate::harness::*;

fn with_scenarios() -> Desk {
    let desk = Desk::new();
    for name in ["collapse.csv", "collapse.toml", "depeg.toml", "launch.toml", "redemptions.csv"] {
        desk.write(name, project_file(&format!("scenarios/{name}")));
    }
    desk
}

#[test]
fn curve_eval_reads_a_table_however_a_spreadsheet_saved_it() {
    let desk = with_scenarios();
    let plain = desk.read("redemptions.csv");
    let european = plain.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    let utf16 = format!("\u{feff}{european}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = desk.run("curve eval redemptions.csv").stdout;

    says(&expected, ",250000000,250000000,I-i,0.9\n");
    says(&expected, ",II-l-ii,0.76\n");
    for variant in [format!("\u{feff}Title\n\n{}", plain.to_uppercase()).into_bytes(), utf16] {
        desk.write("variant.csv", variant);
        assert_eq!(desk.run("curve eval variant.csv").stdout, expected);
    }
    assert_eq!(desk.json("curve eval redemptions.csv")["rows"][0]["payout"], "250000000");
    desk.write("bad.csv", plain.replace(",450000000,", ",450,"));
    desk.refuses("curve eval bad.csv", "bad.csv, line 3");
}

#[test]
fn curve_plot_draws_parameters_a_file_and_a_live_market() {
    let net = Localnet::start();
    net.write("m.toml", project_file("migrations/localnet.toml").replace("60%", "45%"));
    let plot = |line: &str| net.run(&format!("curve plot {line} --out -")).stdout;

    assert_eq!(plot("m.toml"), plot("--floor 0.45"));
    assert_ne!(plot("m.toml"), plot(""));
    says(plot("--regions --floor 0.3 --min-slope 0.8"), "III");
    let before = plot("--live");
    net.run("price post SOL 100");
    assert_ne!(plot("--live"), before);
    net.refuses("curve plot --min-slope 0", "slope");
}

#[test]
fn every_shipped_scenario_runs_and_repeats() {
    let desk = with_scenarios();
    for name in ["collapse", "depeg", "launch"] {
        let run = desk.json(&format!("simulate {name}.toml --series series.csv"));

        says(run["title"].as_str().unwrap(), "Synthetic");
        assert_eq!(run["designs"].as_array().unwrap().len(), 8);
        assert_eq!(run["designs"][0]["ran_out_at"], Value::Null);
        assert_eq!(run, desk.json(&format!("simulate {name}.toml")));
        says(desk.read("series.csv"), "\nust,0,");
        says(desk.read("pamm-simulation.svg"), "P-AMM");
    }
    let csv = desk.run("simulate depeg.toml --design PSM,pamm --output csv").stdout;
    let designs: Vec<_> = csv.lines().flat_map(|line| line.split(',').next()).collect();
    assert_eq!(designs, ["design", "psm", "pamm"]);
}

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
fn completions_name_the_commands() {
    says(Desk::new().run("completions bash").stdout, "settle-fees");
}
