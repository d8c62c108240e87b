use pamm::{
    errors::PammError::*,
    oracle::Provider,
    pricing::{Receipt, Request},
};
use pamm_tests::*;

#[test]
fn a_mint_pays_the_low_price_over_the_peg_less_the_fee() {
    let asset = AssetSpec { decimals: 9, ..AssetSpec::priced("150", "0.75") };
    let mut market = Setup::of([asset]).fees("0.01", "0").with(|s| s.peg = decimal("1.25")).open();

    // 2.02 tokens × 149.25 ÷ 1.25 ÷ 1.01
    assert_eq!(market.mint(0, 2_020_000_000), Ok(238_800_000));
    assert_eq!(market.fees(0), 20_000_000);
    assert_eq!(market.state(), [0, 238_800_000, 238_800_000]);
}

#[test]
fn one_fixed_price_asset_makes_a_peg_stability_module() {
    let mut market =
        Setup::of([AssetSpec { decimals: 18, ..AssetSpec::from(Provider::Fixed) }]).open();
    market.wait_silently(365 * DAY);

    assert_eq!(market.mint(0, 10u64.pow(18)), Ok(coins(1)));
    assert_eq!(market.redeem(0, coins(1)), Ok(10u64.pow(18)));
}

#[test]
fn a_mint_lowers_the_level_and_stops_at_zero() {
    let mut market = Setup::default().funded();
    market.redeem(0, coins(300)).unwrap();

    market.mint(0, coins(100)).unwrap();
    assert_eq!(market.state()[0], coins(200));
    market.mint(0, coins(500)).unwrap();
    assert_eq!(market.state()[0], 0);
}

#[test]
fn a_mint_below_its_minimum_is_refused() {
    let mut market = Setup::default().open();
    let (view, request) = (market.view(), Request::Mint { asset: 0, tokens: 100 });
    let at_least = |coins| {
        view.trade(market.holder, request, &Receipt { coins, value: 0, tokens: [0; 8] }).unwrap()
    };
    let (too_much, exact) = (at_least(101), at_least(100));

    refused(market.send(too_much), SlippageExceeded);
    market.send(exact).unwrap();
}

#[test]
fn a_mint_of_nothing_or_of_too_much_is_refused() {
    let mut market =
        Setup::of([AssetSpec::priced("0.5", "0"), AssetSpec::priced("100", "0")]).open();

    refused(market.mint(0, 0), ZeroResult);
    refused(market.mint(0, 1), ZeroResult);
    refused(market.mint(1, 1 << 60), AmountTooLarge);
    assert_eq!(market.mint(0, (1 << 60) + 2), Err(Fault::Code(1)));
}

#[test]
fn the_caps_hold_to_the_unit() {
    let capped = AssetSpec::default().with(|config| config.cap = 60);
    let mut market = Setup::of([capped, AssetSpec::default()]).with(|s| s.supply_cap = 100).open();

    refused(market.mint(0, 61), AssetCapExceeded);
    market.mint(0, 60).unwrap();
    refused(market.mint(1, 41), SupplyCapExceeded);
    market.mint(1, 40).unwrap();
}

#[test]
fn an_asset_under_its_mint_floor_redeems_but_does_not_mint() {
    let mut market =
        Setup::of([AssetSpec::default().with(|c| c.mint_floor = decimal("0.98"))]).funded();

    market.set_price(0, "0.98");
    market.mint(0, coins(1)).unwrap();
    market.set_price(0, "0.9799");
    refused(market.mint(0, coins(1)), BelowMintFloor);
    market.redeem(0, coins(1)).unwrap();
}

#[test]
fn wrapped_sol_is_wrapped_traded_and_unwrapped() {
    let mut market = Setup::plain(0).draft();
    let mint = anchor_spl::token::spl_token::native_mint::ID;
    let mut data = vec![0; 82];
    (data[44], data[45]) = (9, 1);
    market.chain.set_data(mint, anchor_spl::token::ID, data);
    let listing = market
        .adopt_asset(Token { mint, decimals: 9, ..market.coin }, &AssetSpec::priced("200", "0"));
    market.configure(listing).unwrap();
    market.open().unwrap();
    let owner = market.holder;
    let lamports = |market: &TestMarket| market.chain.account(owner).unwrap().lamports;
    let start = lamports(&market);

    let mint = Request::Mint { asset: 0, tokens: 3_000_000_000 };
    for (request, spent) in
        [(mint, 3_000_000_000), (Request::RedeemBasket { coins: coins(200) }, 2_000_000_000)]
    {
        let (view, coins) = (market.view(), Some(market.coin.balance(&market.chain, owner)));
        let holdings =
            pamm_client::Holdings { owner, lamports: lamports(&market), coins, tokens: vec![None] };
        let order = pamm_client::Order::new(&view, request, Default::default()).unwrap();
        market.chain.send(&order.instructions(&view, &holdings).unwrap()).unwrap();
        assert_eq!((start - lamports(&market), market.vault(0)), (spent, spent));
    }
}

#[test]
fn minting_is_closed_while_the_ratio_is_under_its_minimum() {
    let mut market = Setup::default().funded();
    let minimum = |ratio| pamm::state::Change::MinMintRatio { ratio: decimal(ratio) };
    refused(market.propose(minimum("1.000000000001")), InvalidMintRatio);
    market.enact(minimum("0.98")).unwrap();

    market.set_price(0, "0.97999999");
    refused(market.mint(0, coins(1_000_000)), BelowMintRatio);
    market.set_price(0, "0.98");
    market.mint(0, coins(1)).unwrap();
}

#[test]
fn a_reserve_too_large_to_measure_does_not_switch_the_bands_off() {
    let banded = AssetSpec::default().with(|config| config.max_share = decimal("0.6"));
    let mut market = Setup::of(vec![banded; 2]).open();
    market.jump_to([0, 4_000_000_000_000_000_000, 4_000_000_000_000_000_000]);
    market.set_price(0, "99");

    refused(market.mint(0, coins(1)), AmountTooLarge);
}
