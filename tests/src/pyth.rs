//! Pyth price accounts, written field by field as the receiver program does.

use anchor_lang::AnchorSerialize;
use pamm::oracle::pyth::RECEIVERS;
use pamm_client::Pubkey;

use crate::Chain;

#[derive(Clone, Copy, Debug)]
pub struct Feed {
    pub address: Pubkey,
    pub owner: Pubkey,
    pub fully_verified: bool,
    pub id: [u8; 32],
    pub price: i64,
    pub confidence: u64,
    pub exponent: i32,
    pub published: i64,
}

impl Feed {
    /// With Pyth's usual eight decimals. The arguments have twelve.
    pub fn new(address: Pubkey, price: u64, confidence: u64, now: i64) -> Self {
        Self {
            address,
            owner: RECEIVERS[0],
            fully_verified: true,
            id: address.to_bytes(),
            price: (price / 10_000) as i64,
            confidence: confidence / 10_000,
            exponent: -8,
            published: now,
        }
    }

    pub fn write(&self, chain: &mut Chain) {
        let mut data = vec![34, 241, 35, 99, 157, 126, 244, 205];
        data.extend([0; 32]);
        data.extend(if self.fully_verified { &[1][..] } else { &[0, 5] });
        let now = (self.id, self.price, self.confidence, self.exponent, self.published);
        let rest = (self.published, self.price, self.confidence, chain.clock.slot);
        (now, rest).serialize(&mut data).unwrap();
        data.resize(134, 0);
        chain.set_data(self.address, self.owner, data);
    }
}
