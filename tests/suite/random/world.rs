//! What can happen, and how often.

use pamm::{
    oracle::{PriceSource, SourceKind},
    pricing::{Price, Request},
    state::Change,
    token::TokenProgram,
};
use pamm_client::Pubkey;
use pamm_tests::{cases::Dice, *};

use super::ledger::{Ledger, Model};

type Action = fn(&mut World) -> Outcome<()>;

/// Name, weight and action. Those from `donate` on happen outside the program.
pub const ACTIONS: [(&str, u64, Action); 24] = [
    ("mint", 44, World::mint),
    ("redeem", 40, |w| {
        let request = Request::Redeem { asset: w.listed().0, coins: w.some_coins() };
        w.trade(request)
    }),
    ("redeem_basket", 24, |w| w.withdraw(|coins| Request::RedeemBasket { coins })),
    ("exit", 12, |w| w.withdraw(|coins| Request::Exit { coins })),
    ("quote", 3, World::quote),
    ("post_price", 4, World::post_price),
    ("settle_fees", 4, |w| {
        let index = w.listed().0;
        w.market.settle_fees(index.into())
    }),
    ("propose", 6, World::propose),
    ("apply_change", 8, |w| {
        let id = w.some_change();
        w.market.apply(id)
    }),
    ("cancel_change", 3, |w| {
        let change = w.some_change();
        w.as_role(w.market.guardian, |id, signer| id.cancel_change(signer, change))
    }),
    ("stop_minting", 1, |w| w.as_role(w.market.guardian, |id, signer| id.stop_minting(signer))),
    ("stop_redemptions", 1, |w| {
        w.as_role(w.market.guardian, |id, signer| id.stop_redemptions(signer, 3_600))
    }),
    ("resume", 6, |w| w.as_role(w.market.authority, |id, signer| id.resume(signer, true, true))),
    ("nominate_authority", 2, |w| {
        let nominee = w.dice.pick(&w.users);
        w.as_role(w.market.authority, |id, signer| id.nominate_authority(signer, nominee))
    }),
    ("accept_authority", 2, |w| {
        w.as_role(w.market.holder, |id, signer| id.accept_authority(signer))
    }),
    ("set_lookup_table", 1, |w| {
        w.as_role(w.market.authority, |id, signer| id.set_lookup_table(signer, signer))
    }),
    ("donate", 3, |w| {
        let token = w.listed().1;
        let amount = w.dice.any_size(token.balance(&w.market.chain, w.market.id.address) / 4);
        token.give(&mut w.market.chain, w.market.id.address, amount)
    }),
    ("burn", 2, |w| {
        let (amount, holder) = (w.some_coins() / 4, w.market.holder);
        w.market.coin.burn(&mut w.market.chain, holder, holder, amount)
    }),
    ("seize", 3, |w| {
        let (token, vault) = (w.listed().1, w.market.id.address);
        let amount = w.dice.part_of(token.balance(&w.market.chain, vault));
        token.burn(&mut w.market.chain, vault, token.admin, amount)
    }),
    ("freeze", 1, |w| w.listed().1.set_frozen(&mut w.market.chain, w.market.id.address, true)),
    ("thaw", 10, World::thaw),
    ("move_price", 14, World::move_price),
    ("wait", 16, |w| {
        let seconds =
            if w.dice.one_in(2) { w.dice.any_size(DAY as u64) } else { w.dice.between(0, 7_200) };
        w.market.wait(seconds as i64 - 2);
        Ok(())
    }),
    ("outage", 2, |w| {
        w.market.wait_silently(w.dice.between(0, 4 * HOUR as u64) as i64);
        Ok(())
    }),
];

pub struct World {
    market: TestMarket,
    dice: Dice,
    users: [Pubkey; 3],
    model: Model,
}

fn some_asset(dice: &mut Dice) -> AssetSpec {
    let (price, decimals) =
        (decimal(dice.pick(&["0.02", "1", "1", "150"])), dice.pick(&[0, 2, 6, 6, 9, 12, 18]));
    let base = match dice.between(0, 3) {
        0 => AssetSpec::token_2022(&[Extension::PermanentDelegate]),
        1 => AssetSpec::token_2022(&[Extension::TransferFee(
            dice.between(0, 300) as u16,
            dice.any_size(1 << 50),
        )]),
        _ => AssetSpec::default(),
    };
    let source =
        dice.pick(&[SourceKind::Pyth, SourceKind::Pyth, SourceKind::Posted, SourceKind::Fixed]);
    let spec =
        AssetSpec { decimals, price, source, confidence: dice.pick(&[0, price / 1_000]), ..base };
    spec.with(|config| config.max_share = decimal(dice.pick(&["1", "1", "1", "0.7"])))
}

fn vary(settings: &mut pamm::state::Settings, dice: &mut Dice) {
    let params = dice.params();
    (settings.min_slope, settings.max_par, settings.floor) =
        (params.min_slope.0, params.max_par.0, params.floor.0);
    settings.curve_kind = dice.one_in(6).into();
    [settings.mint_fee, settings.redeem_fee] =
        [(); 2].map(|()| decimal(dice.pick(&["0", "0.0005", "0.05"])));
    settings.peg = decimal(dice.pick(&["1", "1", "1", "1.08"]));
    (settings.half_life, settings.timelock, settings.outage) =
        (dice.between(600, 200_000) as u32, 3_600, 3_600);
    settings.band_threshold = coins(1_000);
}

impl World {
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        let mut setup =
            Setup::of((0..=seed % 8).map(|_| some_asset(&mut dice))).with(|s| vary(s, &mut dice));
        setup.coin_program = dice.pick(&[TokenProgram::Token, TokenProgram::Token2022]);
        let mut market = setup.open();
        let users = [market.holder, market.stranger, market.authority];
        for user in users {
            market.send(market.coin.open_account(user)).unwrap();
            (0..setup.assets.len()).for_each(|index| {
                market.token(index).give(&mut market.chain, user, 1 << 61).unwrap()
            });
        }
        let model = Model::new(Ledger::read(&market, &users));
        Self { market, dice, users, model }
    }

    /// Returns the action's name, and whether it succeeded.
    pub fn step(&mut self) -> (&'static str, bool) {
        if self.dice.one_in(3) {
            self.market.holder = self.dice.pick(&self.users);
        }
        let mut roll = self.dice.between(1, ACTIONS.iter().map(|action| action.1).sum());
        let index = ACTIONS.iter().position(|action| {
            roll = roll.saturating_sub(action.1);
            roll == 0
        });
        let (name, _, action) = ACTIONS[index.unwrap()];
        let succeeded = action(self).is_ok();

        let outside = index >= ACTIONS.iter().position(|action| action.0 == "donate");
        let after = Ledger::read(&self.market, &self.users);
        (self.market.authority, self.market.guardian) =
            (after.market().authority, after.market().guardian);
        self.model.advance(after, self.market.holder, outside);
        (name, succeeded)
    }

    fn listed(&mut self) -> (u8, Token) {
        let account = self.market.account();
        let index = self.dice.between(1, account.asset_count.into()) as usize - 1;
        let asset =
            self.market.assets.iter().find(|asset| asset.token.mint == account.assets[index].mint);
        (index as u8, asset.unwrap().token)
    }

    fn some_coins(&mut self) -> u64 {
        let held = self.market.coin.balance(&self.market.chain, self.market.holder);
        self.dice.part_of(held) / self.dice.pick(&[1, 2, 10])
    }

    fn some_change(&mut self) -> u64 {
        let ids: Vec<u64> =
            self.market.account().queued().iter().map(|pending| pending.id).collect();
        self.dice.pick(if ids.is_empty() { &[0] } else { &ids })
    }

    /// Usually the right key.
    fn signer(&mut self, role: Pubkey) -> Pubkey {
        self.dice.pick(&[role, role, role, self.market.holder])
    }

    fn as_role(
        &mut self,
        role: Pubkey,
        build: impl FnOnce(pamm_client::MarketId, Pubkey) -> pamm_client::Instruction,
    ) -> Outcome<()> {
        let instruction = build(self.market.id, self.signer(role));
        self.market.send(instruction)
    }

    fn trade(&mut self, request: Request) -> Outcome<()> {
        self.model.traded = Some((request, self.market.trade(request)?));
        Ok(())
    }

    fn withdraw(&mut self, request: fn(u64) -> Request) -> Outcome<()> {
        let coins = self.some_coins();
        self.trade(request(coins))
    }

    fn mint(&mut self) -> Outcome<()> {
        let (asset, token) = self.listed();
        let tokens = self.dice.part_of(10u64.pow((u32::from(token.decimals) + 4).min(17)));
        self.trade(Request::Mint { asset, tokens })
    }

    fn quote(&mut self) -> Outcome<()> {
        let (view, request) =
            (self.market.view(), Request::RedeemBasket { coins: self.some_coins() });
        let quoted =
            self.market.chain.send(&[view.quote_on_chain(request)]).map(|landed| landed.value());
        assert_eq!(quoted.clone().ok(), view.quote(request).ok().map(|trade| trade.receipt()));
        quoted.map(drop)
    }

    fn post_price(&mut self) -> Outcome<()> {
        let asset = self.market.account().assets[usize::from(self.listed().0)];
        let price = Price(asset.posted.price / 100 * self.dice.between(60, 125));
        self.as_role(self.market.publisher, |id, signer| id.post_price(signer, asset.mint, price))
    }

    fn move_price(&mut self) -> Outcome<()> {
        let index = self.dice.between(1, self.market.assets.len() as u64) as usize - 1;
        let percent = self.dice.between(60, 125);
        self.market.set_feed(index, |feed| {
            (feed.price, feed.confidence) =
                (feed.price * percent as i64 / 100, feed.confidence * percent / 100);
        });
        Ok(())
    }

    fn thaw(&mut self) -> Outcome<()> {
        let (vault, chain) = (self.market.id.address, &mut self.market.chain);
        let thawed =
            self.market.assets.iter().map(|asset| asset.token.set_frozen(chain, vault, false));
        thawed.reduce(Result::or).unwrap()
    }

    fn propose(&mut self) -> Outcome<()> {
        let (index, token) = self.listed();
        let (mint, mut config) =
            (token.mint, self.market.account().assets[usize::from(index)].config);
        let change = match self.dice.between(0, 6) {
            0 | 1 => self.market.new_settings(|settings| vary(settings, &mut self.dice)),
            2 => Change::Guardian { guardian: self.dice.pick(&self.users) },
            3 => Change::WriteOff { mint },
            4 => Change::RemoveAsset { mint },
            5 => {
                config.source = PriceSource::fixed(Price(decimal("0.9")));
                Change::Asset { mint, config }
            }
            // It lists the asset again if it was removed.
            _ => {
                let made = self.dice.between(1, self.market.assets.len() as u64) as usize - 1;
                self.market
                    .new_config(made, |config| config.cap = u64::MAX >> self.dice.pick(&[0, 0, 20]))
            }
        };
        self.market.propose(change).map(drop)
    }
}
