//! The secondary market's pool. Each coin that is sold into it lowers its price by the same factor.

/// On each trade.
const FEE: f64 = 0.0005;

pub struct Pool {
    /// A sale of this many coins would divide the price by e.
    scale: f64,
    /// What it holds at par.
    first: u64,
    pub coins: u64,
}

impl Pool {
    /// It starts with `depth` coins, so buyers empty it at 1% above par.
    pub fn new(depth: u64) -> Self {
        Self { scale: depth.max(1) as f64 / -(0.99f64.ln()), first: depth, coins: depth }
    }

    fn price_with(&self, coins: u64) -> f64 {
        ((self.first as f64 - coins as f64) / self.scale).exp()
    }

    pub fn price(&self) -> f64 {
        self.price_with(self.coins)
    }

    /// What selling these coins would bring.
    pub fn proceeds(&self, coins: u64) -> f64 {
        self.scale * (self.price() - self.price_with(self.coins + coins)) * (1.0 - FEE)
    }

    /// What buying them would cost, for no more than it holds.
    pub fn cost(&self, coins: u64) -> f64 {
        self.scale * (self.price_with(self.coins - coins) - self.price()) * (1.0 + FEE)
    }

    /// The coins that cost at most `limit` each.
    pub fn offered_under(&self, limit: f64) -> u64 {
        let first = self.first as f64 - self.scale * (limit / (1.0 + FEE)).ln();
        self.coins.saturating_sub(first.ceil() as u64)
    }

    /// The coins that bring at least `limit` each.
    pub fn wanted_over(&self, limit: f64) -> u64 {
        let last = self.first as f64 - self.scale * (limit / (1.0 - FEE)).ln();
        (last as u64).saturating_sub(self.coins)
    }
}
