//! The curve crate's arithmetic module, with each kernel replaced by `fixed`'s operator.

use fixed::types::I80F48;

use super::units::{Coins, Ratio};

/// Without narrow kernels, rates, areas and portions are all plain numbers.
pub type Rate = Ratio;
pub type Portion = Ratio;

impl Ratio {
    pub const fn from_word(bits: u64) -> Self {
        Self(I80F48::from_bits(bits as i128))
    }

    pub fn word(self) -> u64 {
        self.0.to_bits() as u64
    }

    pub fn half(self) -> Self {
        Self(self.0 >> 1)
    }

    pub fn twice(self) -> Self {
        self + self
    }

    pub fn times(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }

    pub fn squared(self) -> Self {
        self.times(self)
    }

    pub fn of(self, amount: Coins) -> Self {
        self.times(amount.into())
    }

    pub fn scaled(self, part: Coins, whole: Coins) -> Self {
        self.of(part).over(whole.into())
    }

    pub fn root(self) -> Self {
        Self(self.0.sqrt())
    }

    pub fn over(self, divisor: Self) -> Self {
        Self(self.0 / divisor.0)
    }

    pub fn root_over(self, whole: Self) -> Self {
        self.over(whole).root()
    }

    pub fn above(self, other: Self) -> Self {
        (self - other).max(Self::ZERO)
    }

    pub fn rounded_down(self) -> Coins {
        Coins(self.0.to_num())
    }
}

impl From<Coins> for Ratio {
    fn from(amount: Coins) -> Self {
        Self(amount.0.into())
    }
}
