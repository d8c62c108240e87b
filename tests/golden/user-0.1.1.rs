//! A program that was written against the libraries of release 0.1.1. It must compile as it is.

use std::time::Duration;

use backstop::{Pool, Terms, Ticket};
use pamm::{
    errors::PammError,
    events::TradeKind,
    oracle::{PriceSource, SourceKind},
    pricing::{Price, Receipt},
    state::{Change, Market, MetadataField, Settings},
    token::TokenProgram,
};
use pamm_client::*;
use pamm_curve::{Coins, Curve, Decimal, Kind, Params, State};

pub fn room_at_par() -> std::result::Result<u64, pamm_curve::Error> {
    let share = |percent: u64| Decimal(percent * 10_000_000_000);
    let curve = Curve::new(Params {
        kind: Kind::Linear,
        min_slope: share(100),
        max_par: share(30),
        floor: share(60),
    })?;
    Ok(curve.par_room(State::new(Coins(0), Coins(1_000), Coins(1_000))?).0)
}

pub fn trade(url: &str, holder: &Keypair, coin: &Pubkey) -> Result<Signature> {
    let rpc =
        Rpc::with_patience(url, 2, Duration::from_secs(5)).with_commitment(Commitment::default());
    let view: MarketView = rpc.market(MarketId::of_coin(pamm::ID, coin))?;
    let view = rpc.refresh(&view)?.waiving(view.unpriced());
    let order = Order::new(&view, Request::Exit { coins: 1 }, Decimal(0))?;
    let Order {
        request: _,
        trade: Trade { kind, .. },
        least: Receipt { coins: _, value: _, tokens: _ },
    } = order;
    let mut wallet: Wallet = rpc.wallet(&view, holder.pubkey())?;
    for Pocket { address, .. } in rpc.other_pockets(&view, wallet.owner)? {
        rpc.pay_from(&mut wallet, address)?;
        rpc.pay_to(&view, &mut wallet, address)?;
    }
    let Holdings { owner: _, lamports: _, coins: _, tokens: _ } =
        rpc.holdings(&view, wallet.owner)?;
    let instructions = match kind {
        TradeKind::Mint | TradeKind::Redeem => order.instructions(&view, &wallet.holdings())?,
        TradeKind::RedeemBasket | TradeKind::Exit => order.instructions_for(&view, &wallet)?,
    };
    let sender = Sender::new(&rpc)
        .paying(PriorityFee::Fixed(1))
        .telling(|_: Progress| ())
        .with_table_of(&view);
    if MarketView::needs_table(view.market().listed().len()) && rpc.lacks_table(&view)? {
        return sender
            .with_table(sender.create_table(&view, holder)?)
            .send(&instructions, &[holder]);
    }
    match sender.send(&instructions, &[holder]) {
        Err(Error::Unconfirmed(signature)) => {
            match rpc.status(&signature, rpc.last_possible_height()?)? {
                Status::Failed(error) => Err(error),
                Status::Pending | Status::Confirmed | Status::Expired => Ok(signature),
            }
        }
        Err(Error::Refused(PammError::SlippageExceeded) | Error::TooLarge) => {
            trade(url, holder, coin)
        }
        other => other,
    }
}

pub fn read(rpc: &Rpc, id: MarketId) -> Result<Vec<String>> {
    let market: Box<Market> = MarketView::parse_market(id, rpc.account(&id.address)?.as_ref())?;
    let addresses = MarketView::addresses(id, &market);
    let accounts: Vec<Option<Account>> = rpc.accounts(&addresses)?;
    let view = MarketView::from_accounts(id, addresses.into_iter().zip(accounts).collect())?;
    let source: PriceSource = view.market().assets[0].config.source;
    let mut lines = vec![view.symbol(), view.name(), printable(&label(&market.settings.symbol))];
    lines.push(match source.kind() {
        SourceKind::Fixed | SourceKind::Pyth | SourceKind::Posted => {
            format!("{:?}", view.price_age(0))
        }
    });
    lines.push(format!("{:?} {:?}", view.valuation()?.total, view.seconds_until_par(Coins(1))?));
    for entry in rpc.history(id).before(None) {
        let Entry { event, signature, .. } = entry?;
        lines.push(format!(
            "{} {signature} {}",
            event.sequence(),
            matches!(event, Event::Traded(_))
        ));
    }
    let page: Page = Archive::default().page(rpc, &view, None, [1, 1])?;
    let is_logged = |record: &&Record| matches!(record.content, Content::Logged(_));
    lines.push(format!(
        "{} {}",
        page.records.iter().filter(is_logged).count(),
        events_in_logs(id, &[]).len()
    ));
    Ok(lines)
}

pub fn administer(view: &MarketView, key: Pubkey, settings: Settings) -> Result<Vec<Instruction>> {
    let (id, token, change) = (view.id(), TokenProgram::Token, Change::Settings { settings });
    let (name, symbol, uri) = (String::new(), String::new(), String::new());
    let new = NewMint {
        creator: key,
        deployment: id.program,
        program: token,
        name,
        symbol,
        uri,
        decimals: 6,
    };
    let calls = vec![
        id.create(key, (new.address()?, token), settings, key),
        id.configure(key, change, token),
        id.propose(key, change, token),
        id.apply_change(key, 1, &change, token),
        id.post_price(key, key, Price(1)),
        id.stop_redemptions(key, 1),
        id.resume(key, true, true),
        id.set_metadata(key, key, MetadataField::Name, String::new()),
        create_token_account(&key, &token_account(&key, &key, token), &key, token),
        view.quote_on_chain(Request::RedeemBasket { coins: 1 }),
        view.harvest(key),
        view.book(key, 0, view.quote_harvest()?.coins.0)?,
        view.settle_fees(key, 0)?,
        view.close(key),
    ];
    Ok([new.instructions(1)?, view.sweep(key, 0, Waived::NONE)?, calls].concat())
}

pub fn stake(rpc: &Rpc, view: &MarketView, key: Pubkey) -> Result<Vec<Instruction>> {
    let id = PoolId::of(backstop::ID, view.id(), key, 0);
    let (shares, _): (u64, Option<Ticket>) = rpc.stake(id, &key)?;
    let Some(found): Option<PoolView> = rpc.pool(view, id)? else {
        return Ok(id.create((view.id(), key, 0), (key, TokenProgram::Token), Terms::default()));
    };
    let pool: &Pool = &found.pool;
    let calls =
        vec![id.request(key, shares), found.refresh(key), found.flag(key), found.cover(key)];
    Ok([found.stake(key, pool.worth(shares), 0), found.claim(key, 0), id.cancel(key), calls]
        .concat())
}
