//! `cargo xtask bench`: prints the program's compute units. The argument is `text` or `json`.

use pamm::token::TokenProgram;
use pamm_tests::{
    compute::{self, worst, Worst, TRADES},
    kinds,
};
use serde_json::{json, Map, Value};

/// `swap_base_input` of Raydium CPMM's published binary on this runtime. Stated, not measured here.
const RAYDIUM_SWAP: u64 = 32_985;
/// How many times longer it searches than the tests do.
const EFFORT: usize = 5;
const METHODS: [&str; 3] = ["deployed", "stock_operators", "bisection"];

fn named(names: [&str; 3], units: [u64; 3]) -> Value {
    names.into_iter().zip(units).collect()
}

fn by_region(names: [&str; 3], regions: &Worst) -> Value {
    regions.iter().map(|(region, units)| (region.name(), named(names, *units))).collect()
}

fn main() {
    let (mut markets, mut spl) = (vec![], vec![]);
    for (name, programs) in compute::PROGRAMS {
        eprintln!("measuring {name}");
        for (assets, regions) in compute::SIZES.into_iter().zip(compute::by_size(programs, EFFORT))
        {
            spl.extend((programs == [TokenProgram::Token; 2]).then(|| worst(&regions)));
            let (worst, regions) = (named(TRADES, worst(&regions)), by_region(TRADES, &regions));
            markets.push(json!({
                "token_program": name,
                "assets": assets,
                "worst": worst,
                "regions": regions,
            }));
        }
    }
    let methods = compute::methods();
    let program = std::fs::metadata(concat!(env!("CARGO_MANIFEST_DIR"), "/../artifacts/pamm.so"));
    let report = json!({
        "redeem": spl[0][1],
        "mint": spl[0][0],
        "curve": worst(&methods)[0],
        "per_extra_asset": compute::per_extra_asset(&spl),
        "redeem_basket_8": spl[3][2],
        "floor": compute::floor(),
        "curve_stock_operators": worst(&methods)[1],
        "curve_bisection": worst(&methods)[2],
        "raydium_swap": RAYDIUM_SWAP,
        "program_bytes": program.expect("the built program").len(),
        "harvest": kinds::harvest(1),
        "harvest_8": kinds::harvest(8),
        "rebalance": kinds::rebalance(2),
        "rebalance_8": kinds::rebalance(8),
        "added_by_kind": kinds::added().into_iter().collect::<Value>(),
        "added_by_use": kinds::limits_and_ious().into_iter().collect::<Value>(),
        "iou": kinds::iou(1).into_iter().collect::<Value>(),
        "iou_8": kinds::iou(8).into_iter().collect::<Value>(),
        "backstop": kinds::backstop(1).into_iter().collect::<Value>(),
        "backstop_8": kinds::backstop(8).into_iter().collect::<Value>(),
        "redeem_split": compute::split().into_iter().collect::<Value>(),
        "curve_by_region": by_region(METHODS, &methods),
        "markets": markets,
    });
    match std::env::args().nth(1).as_deref() {
        Some("json") => println!("{report:#}"),
        _ => print(report.as_object().expect("an object")),
    }
}

fn print(report: &Map<String, Value>) {
    let numbers = |fields: &Map<String, Value>| {
        for (name, units) in fields.iter().filter_map(|(name, value)| Some((name, value.as_u64()?)))
        {
            println!("  {name:<24}{units:>9}");
        }
    };
    let table = |title: &str, names: [&str; 3], rows: &Value| {
        println!("\n{title:<26}{}", names.map(|name| format!("{name:>17}")).concat());
        for (region, units) in rows.as_object().into_iter().flatten() {
            println!(
                "  {region:<24}{}",
                names.map(|name| format!("{:>17}", units[name].to_string())).concat()
            );
        }
    };
    println!("Worst case in compute units: SPL Token, one asset");
    numbers(report);
    println!("\nThe dearest redemption, in parts");
    numbers(report["redeem_split"].as_object().expect("an object"));
    println!("\nWhat a kind of asset adds to a trade");
    numbers(report["added_by_kind"].as_object().expect("an object"));
    for (key, title) in [
        ("added_by_use", "What limits and IOUs add to a trade"),
        ("iou", "An IOU, with one asset"),
        ("iou_8", "An IOU, with 8 assets"),
        ("backstop", "The backstop, with one asset"),
        ("backstop_8", "The backstop, with 8 assets"),
    ] {
        println!("\n{title}");
        numbers(report[key].as_object().expect("an object"));
    }
    table("The curve alone", METHODS, &report["curve_by_region"]);
    for market in report["markets"].as_array().into_iter().flatten() {
        let title =
            format!("{} of {}", market["assets"], market["token_program"].as_str().unwrap_or(""));
        table(&title, TRADES, &market["regions"]);
    }
}
