//! Every address. All markets reuse them, since deriving one costs more than a step.

use std::sync::LazyLock;

use anchor_lang::prelude::{pubkey, Pubkey};
use anchor_spl::associated_token::get_associated_token_address_with_program_id;

pub const HOLDERS: usize = 3;
/// More than a market can list, so that there is always one to propose.
pub const TOKENS: usize = 10;

/// Owners of token accounts are numbered: first the holders, and then these.
pub const STRANGER: usize = HOLDERS;
pub const TREASURY: usize = HOLDERS + 1;
pub const INCINERATOR: usize = HOLDERS + 2;
/// The authority, as the owner of what it rebalances with.
pub const MANAGER: usize = HOLDERS + 3;
/// The holder who makes the pool.
pub const MAKER: usize = 0;

pub const AUTHORITY: Pubkey = key(1, 0, 0);
pub const ISSUER: Pubkey = key(2, 0, 0);
pub const PUBLISHER: Pubkey = key(3, 0, 0);
pub const GUARDIANS: [Pubkey; 2] = [key(4, 0, 0), key(4, 1, 0)];
pub const COIN: Pubkey = key(5, 0, 0);
pub const PYTH: Pubkey = pubkey!("rec5EKMGg6MxZYaMdyBfgwp4d5rB9T1VQH5pJv5LtFJ");
pub const CHAINLINK: Pubkey = pubkey!("HEvSKofvBgfaexv23kMabbYqxasxU3mQ4ibBMEmJWHny");
pub const STAKE_POOL: Pubkey = pubkey!("SPoo1Ku8WFXoNDMHPsrGSTSG1Y47rzgn41SLUNakuHy");

pub static IDL: LazyLock<serde_json::Value> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../../artifacts/pamm.json")).unwrap()
});
pub static PROGRAM: LazyLock<Pubkey> =
    LazyLock::new(|| IDL["address"].as_str().unwrap().parse().unwrap());
pub static MARKET: LazyLock<Pubkey> =
    LazyLock::new(|| Pubkey::find_program_address(&[b"market", COIN.as_ref()], &PROGRAM).0);

pub static POOL_IDL: LazyLock<serde_json::Value> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../../../artifacts/backstop.json")).unwrap()
});
pub static BACKSTOP: LazyLock<Pubkey> =
    LazyLock::new(|| POOL_IDL["address"].as_str().unwrap().parse().unwrap());
/// It is the treasury, whether or not the market has a pool.
pub static POOL: LazyLock<Pubkey> =
    LazyLock::new(|| of_pool(&[b"pool", MARKET.as_ref(), owner(MAKER).as_ref(), &[0]]));
pub static SHARES: LazyLock<Pubkey> = LazyLock::new(|| of_pool(&[b"shares", POOL.as_ref()]));
pub static TICKETS: LazyLock<[Pubkey; HOLDERS]> = LazyLock::new(|| {
    std::array::from_fn(|staker| of_pool(&[b"ticket", POOL.as_ref(), owner(staker).as_ref()]))
});

/// Each holder's addresses for IOUs.
pub static IOUS: LazyLock<[[Pubkey; 3]; HOLDERS]> = LazyLock::new(|| {
    let address = |holder, index: usize| {
        let owner = owner(holder);
        let seeds = [b"iou", MARKET.as_ref(), owner.as_ref(), &[index as u8]];
        Pubkey::find_program_address(&seeds, &PROGRAM).0
    };
    std::array::from_fn(|holder| std::array::from_fn(|index| address(holder, index)))
});

fn of_pool(seeds: &[&[u8]]) -> Pubkey {
    Pubkey::find_program_address(seeds, &BACKSTOP).0
}

const fn key(kind: u8, first: usize, second: usize) -> Pubkey {
    let mut bytes = [7; 32];
    (bytes[0], bytes[1], bytes[2]) = (kind, first as u8, second as u8);
    Pubkey::new_from_array(bytes)
}

pub fn owner(owner: usize) -> Pubkey {
    match owner {
        INCINERATOR => pubkey!("1nc1nerator11111111111111111111111111111111"),
        TREASURY => *POOL,
        MANAGER => AUTHORITY,
        _ => key(6, owner, 0),
    }
}

pub fn coins(owner: usize) -> Pubkey {
    key(7, owner, 0)
}

pub fn shares(staker: usize) -> Pubkey {
    key(11, staker, 0)
}

pub fn mint(token: usize) -> Pubkey {
    key(8, token, 0)
}

pub fn feed(token: usize) -> Pubkey {
    key(9, token, 0)
}

pub fn second_feed(token: usize) -> Pubkey {
    key(9, token, 1)
}

/// Where harvests go.
pub fn treasury_coins(is_2022: bool) -> Pubkey {
    static ACCOUNTS: LazyLock<[Pubkey; 2]> = LazyLock::new(|| {
        let account = |program| {
            get_associated_token_address_with_program_id(&owner(TREASURY), &COIN, &program)
        };
        [false, true].map(token_program).map(account)
    });
    ACCOUNTS[usize::from(is_2022)]
}

pub fn tokens(token: usize, owner: usize) -> Pubkey {
    key(10, token, owner)
}

pub fn token_program(is_2022: bool) -> Pubkey {
    if is_2022 {
        anchor_spl::token_2022::ID
    } else {
        anchor_spl::token::ID
    }
}

pub fn vault(token: usize, is_2022: bool) -> Pubkey {
    static VAULTS: LazyLock<[[Pubkey; 2]; TOKENS]> = LazyLock::new(|| {
        std::array::from_fn(|token| {
            [false, true].map(token_program).map(|program| {
                get_associated_token_address_with_program_id(&MARKET, &mint(token), &program)
            })
        })
    });
    VAULTS[token][usize::from(is_2022)]
}
