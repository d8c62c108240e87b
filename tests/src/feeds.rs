//! Chainlink feeds and stake pools, as their programs write them.

use anchor_lang::{prelude::borsh, AnchorSerialize};
use pamm::oracle::{chainlink, stake_pool};
use pamm_client::Pubkey;
use spl_stake_pool::state::{AccountType, StakePool};

use crate::Chain;

/// Its maker's crate has no public writer, so the suite checks these bytes with that crate's reader.
#[derive(Clone, Copy, Debug)]
pub struct ChainlinkFeed {
    pub owner: Pubkey,
    pub decimals: u8,
    pub round: u32,
    pub live_length: u32,
    pub time: u32,
    pub answer: i128,
}

impl ChainlinkFeed {
    /// With the usual eight decimals. `price` has twelve.
    pub fn new(price: u64, now: i64) -> Self {
        let answer = (price / 10_000).into();
        Self {
            owner: chainlink::STORE,
            decimals: 8,
            round: 7,
            live_length: 1,
            time: now as u32,
            answer,
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut data = vec![96, 179, 69, 66, 128, 129, 73, 117];
        let header =
            (2u8, 1u8, [[9u8; 32]; 4], self.decimals, 0u32, self.round, 1u8, self.live_length);
        header.serialize(&mut data).unwrap();
        data.resize(200, 0);
        (5u64, self.time, 0u32, self.answer, [0u64; 2]).serialize(&mut data).unwrap();
        data
    }

    pub fn write(&self, chain: &mut Chain, address: Pubkey) {
        chain.set_data(address, self.owner, self.bytes());
    }
}

pub fn stake_pool(
    total_lamports: u64,
    pool_token_supply: u64,
    last_update_epoch: u64,
) -> StakePool {
    StakePool {
        account_type: AccountType::StakePool,
        total_lamports,
        pool_token_supply,
        last_update_epoch,
        ..StakePool::default()
    }
}

pub fn write_stake_pool(chain: &mut Chain, address: Pubkey, pool: &StakePool) {
    chain.set_data(address, stake_pool::PROGRAMS[0], borsh::to_vec(pool).unwrap());
}
