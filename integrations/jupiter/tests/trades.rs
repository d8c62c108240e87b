//! Quotes and accounts against the real program.

use std::collections::HashMap;

use anchor_lang::prelude::Clock;
use jupiter_amm_interface::*;
use litesvm::LiteSVM;
use pamm::{
    pricing::Price,
    token::{TokenAccount, TokenProgram},
};
use pamm_client::{
    create_token_account, token_account, AccountSource, Instruction, MarketId, Pubkey,
};
use pamm_jupiter::PammAmm;
use pamm_operator::{Applicant, MarketFile, Plan, Target};
use rand::{Rng, SeedableRng};
use solana_transaction::Transaction;

const OWNER: Pubkey = Pubkey::new_from_array([7; 32]);

struct Chain(LiteSVM);

impl AccountSource for Chain {
    fn accounts(&self, keys: &[Pubkey]) -> pamm_client::Result<Vec<Option<pamm_client::Account>>> {
        Ok(keys.iter().map(|key| self.0.get_account(key)).collect())
    }

    fn markets(&self, program: Pubkey) -> pamm_client::Result<Vec<MarketId>> {
        HashMap::<_, _>::from_iter(self.0.get_program_accounts(&program)).markets(program)
    }

    fn rent(&self, length: usize) -> pamm_client::Result<u64> {
        Ok(self.0.minimum_balance_for_rent_exemption(length))
    }
}

impl Chain {
    /// The demo market, with a test token of nine decimals for SOL.
    fn with_market() -> (Self, MarketId) {
        let mut chain = Self(
            LiteSVM::new()
                .with_sigverify(false)
                .with_blockhash_check(false)
                .with_transaction_history(0),
        );
        chain.0.add_program(pamm::ID, include_bytes!("../../../artifacts/pamm.so")).unwrap();
        chain.0.airdrop(&OWNER, 1 << 40).unwrap();
        chain.wait(1_800_000_000);
        let text = include_str!("../../../migrations/localnet.toml")
            .replace(r#"mint = "native""#, "test_supply = 50_000\ndecimals = 9");
        let file = MarketFile::from_text("demo", &text).unwrap();
        let coin_mint = file.new_coin(pamm::ID, OWNER).address().unwrap();
        let applicant = Applicant {
            program: pamm::ID,
            backstop: pamm::ID,
            coin_mint,
            signer: OWNER,
            signs_later: false,
        };
        let plan = Plan::of(&Target::read(&chain, &file, applicant).unwrap()).unwrap();
        for step in &plan.steps {
            assert!(chain.send(&plan.instructions(step, &chain).unwrap()));
        }
        assert!(chain.send(&[create_token_account(
            &OWNER,
            &OWNER,
            &coin_mint,
            TokenProgram::Token2022
        )]));
        (chain, plan.id)
    }

    fn send(&mut self, instructions: &[Instruction]) -> bool {
        self.0.send_transaction(Transaction::new_with_payer(instructions, Some(&OWNER))).is_ok()
    }

    fn wait(&mut self, seconds: i64) {
        let clock: Clock = self.0.get_sysvar();
        self.0.set_sysvar(&Clock { unix_timestamp: clock.unix_timestamp + seconds, ..clock });
    }

    fn keyed(&self, key: Pubkey) -> KeyedAccount {
        let (ours, mut keyed) = (
            self.0.get_account(&key).unwrap(),
            KeyedAccount { key, account: Default::default(), params: None },
        );
        (keyed.account.data, keyed.account.owner) = (ours.data, ours.owner);
        keyed
    }

    fn pocket(&self, mint: Pubkey) -> (Pubkey, u64) {
        let program = TokenProgram::from_id(&self.0.get_account(&mint).unwrap().owner).unwrap();
        let address = token_account(&OWNER, &mint, program);
        (
            address,
            TokenAccount::parse(&self.0.get_account(&address).unwrap().data).unwrap().balance.0,
        )
    }

    fn swap(
        &self,
        [source_mint, destination_mint]: [Pubkey; 2],
        in_amount: u64,
        out_amount: u64,
    ) -> SwapParams<'static, 'static> {
        SwapParams {
            swap_mode: SwapMode::ExactIn,
            in_amount,
            out_amount,
            source_mint,
            destination_mint,
            source_token_account: self.pocket(source_mint).0,
            destination_token_account: self.pocket(destination_mint).0,
            token_transfer_authority: OWNER,
            user: OWNER,
            payer: OWNER,
            quote_mint_to_referrer: None,
            jupiter_program_id: &OWNER,
            missing_dynamic_accounts_as_default: false,
        }
    }

    fn update(&self, amm: &mut PammAmm) {
        let accounts =
            amm.get_accounts_to_update().into_iter().map(|key| (key, self.keyed(key).account));
        amm.update(&accounts.collect()).unwrap();
    }
}

#[test]
fn each_quote_and_its_accounts_equal_the_real_trade() {
    let ((mut chain, id), context) = (Chain::with_market(), AmmContext::default());
    let amm = PammAmm::from_keyed_account(&chain.keyed(id.address), &context).unwrap();
    // Any variant will do here, since the test makes the call itself.
    let mut amm = amm.with_variant(|_| Swap::TokenSwap);
    let [coin, usdc, sol] = amm.get_reserve_mints()[..] else { panic!("two assets") };
    let (mut random, mut landed, mut refused) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0, 0);

    for _ in 0..300 {
        for (mint, price) in [(usdc, 1_000), (sol, random.random_range(100_000..220_000))] {
            assert!(chain.send(&[id.post_price(OWNER, mint, Price(price * 1_000_000_000))]));
        }
        chain.update(&mut amm);
        // Past an hour the prices are stale, although no account has changed.
        chain.wait(random.random_range(1..4_000));
        context.clock_ref.update(chain.0.get_sysvar());
        let pair =
            [[usdc, coin], [sol, coin], [coin, usdc], [coin, sol]][random.random_range(0..4)];
        let swap_mode = [SwapMode::ExactIn, SwapMode::ExactOut][random.random_range(0..2)];
        let amount = random.random_range(1..20_000_000_000);
        let params = QuoteParams {
            amount,
            input_mint: pair[0],
            output_mint: pair[1],
            swap_mode,
            fee_mode: FeeMode::Normal,
        };

        let Ok(quote) = amm.quote(&params) else {
            let swap = chain.swap(pair, amount, 0);
            assert!(
                swap_mode == SwapMode::ExactOut || !chain.send(&[amm.instruction(&swap).unwrap()])
            );
            refused += 1;
            continue;
        };
        let (before, swap) = (
            pair.map(|mint| chain.pocket(mint).1),
            chain.swap(pair, quote.in_amount, quote.out_amount),
        );
        let mut accounts = amm.get_swap_and_account_metas(&swap).unwrap().account_metas;
        assert_eq!(accounts.len(), amm.get_accounts_len());
        let program_id = accounts.remove(0).pubkey;
        accounts[0].is_signer = true;
        if swap_mode == SwapMode::ExactOut {
            let less = amm.instruction(&chain.swap(pair, quote.in_amount - 1, amount)).unwrap();
            assert!(quote.out_amount >= amount && !chain.send(&[less]));
        }
        assert!(chain.send(&[Instruction {
            program_id,
            accounts,
            data: amm.instruction(&swap).unwrap().data
        }]));

        assert_eq!(
            pair.map(|mint| chain.pocket(mint).1),
            [before[0] - quote.in_amount, before[1] + quote.out_amount]
        );
        landed += 1;
    }
    assert!(landed > 150 && refused > 30, "{landed} landed, and {refused} were refused");
}

#[test]
fn without_a_variant_it_builds_no_route_and_says_why() {
    let (chain, id) = Chain::with_market();
    let mut amm =
        PammAmm::from_keyed_account(&chain.keyed(id.address), &AmmContext::default()).unwrap();
    chain.update(&mut amm);
    let mints = amm.get_reserve_mints();

    let error =
        amm.get_swap_and_account_metas(&chain.swap([mints[1], mints[0]], 1, 0)).err().unwrap();

    assert!(error.to_string().contains("only Jupiter can add one"));
}
