//! An index of synthetic trades, five minutes apart among 1,000 wallets, beside a localnet's own.

use std::{fs, time::Instant};

use pamm::events::{TradeKind, Traded, TradedLeg};
use pamm_client::{Content, Event, MarketView, Pubkey, Record};
use pamm_index::{Filter, Index};
use sha2::{Digest, Sha256, Sha512};

use crate::{harness::Localnet, measure::cost};

fn wallet(number: u64) -> Pubkey {
    Pubkey::new_from_array(Sha256::digest((number % 1_000).to_le_bytes()).into())
}

fn trade(view: &MarketView, number: u64) -> Record {
    let (sequence, time) = (1_000 + number, view.snapshot().now + 300 * number as i64);
    let leg = TradedLeg { mint: view.market().assets[0].mint, tokens: 999_500 + number, fee: 500 };
    let trade = Traded {
        market: view.id().address,
        holder: wallet(number),
        sequence,
        time,
        coins: 1_000_000 + number,
        value: 990_000 + number,
        level: number,
        reserve: 99_000_000_000,
        supply: 100_000_000_000 + number,
        kind: TradeKind::Redeem,
        legs: vec![leg],
    };
    let signature: [u8; 64] = Sha512::digest(number.to_le_bytes()).into();
    Record::new(
        signature.into(),
        sequence,
        Some(time),
        Content::Logged(Event::Traded(trade.into())),
    )
}

pub fn run() {
    let net = Localnet::start();
    let view = net.view();
    for count in [100_000, 1_000_000] {
        net.run(&format!("history --kind trades --state {count}"));
        let path = net.path(&format!("{count}/{}/index.sqlite", net.id.address));
        let index = Index::open(&path).unwrap();
        for first in (0..count).step_by(10_000) {
            index
                .store(&(first..first + 10_000).map(|it| trade(&view, it)).collect::<Vec<_>>())
                .unwrap();
        }
        let (middle, mut filter, start) =
            (trade(&view, count / 2), Filter::default(), Instant::now());
        (filter.wallet, filter.before) = (Some(wallet(7)), Some(middle.signature));
        assert_eq!(index.page(&filter, 20).unwrap().0.len(), 20);
        let query = start.elapsed();
        drop(index);

        println!("{count} trades take {:.1} MB", fs::metadata(&path).unwrap().len() as f64 / 1e6);
        println!("  the query for a page: {query:.1?}");
        for (name, options, runs) in [
            ("a page of all", format!("--since 2000-01-01 --before {}", middle.signature), 9),
            (
                "a page of one wallet",
                format!("--wallet {} --before {}", wallet(7), middle.signature),
                9,
            ),
            ("a page of a rare kind", "--kind admin".into(), 9),
            ("the export", "--output csv".into(), 1),
        ] {
            let line = format!("history -m {} --state {count} {options}", net.id.address);
            println!("  {name}: {}", cost(&net, &line, runs));
        }
    }
}
