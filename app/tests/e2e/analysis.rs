//! The commands that a risk analyst uses.

use serde_json::Value;

use crate::harness::*;

pub fn with_scenarios() -> Desk {
    let desk = Desk::new();
    for name in [
        "attack.toml",
        "collapse.csv",
        "collapse.toml",
        "depeg.toml",
        "launch.toml",
        "redemptions.csv",
    ] {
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
fn completions_name_the_commands() {
    says(Desk::new().run("completions bash").stdout, "settle-fees");
}

#[test]
fn curve_eval_keeps_other_columns_and_reads_past_its_first_batch() {
    let desk = with_scenarios();
    let plain = desk.read("redemptions.csv");
    let [headings, row] = [0, 1].map(|at| plain.lines().nth(at).unwrap());
    let rows: String = (0..5_000).map(|id| format!("{id},{row},\"a, \"\"b\"\"\nc\",x\n")).collect();
    desk.write("wide.csv", format!("id,{headings},note,region\n{rows}"));

    let text = desk.run("curve eval wide.csv").stdout;

    says(&text, ",anchor_ratio,id,note,input_region\n");
    assert!(
        text.ends_with(",I-i,0.9,4999,\"a, \"\"b\"\"\nc\",x\n"),
        "{}",
        &text[text.len() - 99..]
    );
    assert_eq!(desk.json("curve eval wide.csv")["rows"][4_999]["extra"]["id"], "4999");
    desk.write("wide.csv", format!("id,{headings},note,region\n{rows}oops\n"));
    desk.refuses("curve eval wide.csv", "line 10002");
}

#[test]
fn a_chart_is_written_in_the_format_of_its_name() {
    let desk = Desk::new();

    desk.run("curve plot -o curve.PNG");

    let bytes = std::fs::read(desk.path("curve.PNG")).unwrap();
    assert_eq!((&bytes[1..4], &bytes[16..20]), (&b"PNG"[..], &1_840u32.to_be_bytes()[..]));
    desk.refuses("curve plot -o curve.jpg", "SVG or PNG");
}

#[test]
fn the_scenarios_of_release_0_1_0_give_its_results() {
    let desk = with_scenarios();
    for name in ["collapse", "depeg", "launch"] {
        let now = desk.run(&format!("simulate {name}.toml --output csv")).stdout;
        let then = project_file(&format!("tests/golden/scenarios/{name}.csv"));

        assert_eq!(now.lines().count(), then.lines().count());
        for (now, then) in now.lines().zip(then.lines()) {
            assert!(now.starts_with(&format!("{then},")), "{name}: {now}");
        }
    }
}

#[test]
#[ignore = "needs PAMM_EXTERNAL_DATA"]
fn external_price_files_are_read_from_the_right_column_and_dates() {
    let (desk, folder) = (Desk::new(), std::env::var("PAMM_EXTERNAL_DATA").unwrap());
    for (name, keys, note, last) in [
        ("cdd-solusdt", "max_gap = 5d", "`Close`, dated by `Date` from 2020-08-11", 86.17 / 3.2985),
        ("investing-eth", "", "`Price`, dated by `Date` from 2016-03-10", 3_242.10 / 11.75),
        (
            "yfinance-usdc",
            "absolute = true",
            "`Close`, dated by `Date` from 2018-10-08",
            1.000_009_775,
        ),
        (
            "coingecko-usdc",
            "absolute = true\nfirst_date = 2022-01-01",
            "`price`, dated by `snapped_at` from 2022-01-01",
            1.000_102_969,
        ),
    ] {
        desk.write(
            "s.toml",
            format!("step = 1d\nprice_file = '{folder}/prices/{name}.csv'\n{keys}\n[holders]"),
        );

        says(desk.run("simulate s.toml --design pamm --series s.csv").stderr, note);

        let price: f64 =
            desk.read("s.csv").lines().last().unwrap().split(',').nth(2).unwrap().parse().unwrap();
        assert!((price - last).abs() < 1e-8, "{name}: {price}");
    }
}
