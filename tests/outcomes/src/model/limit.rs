//! A rate limit, as a stock that refills.

#[derive(Clone, Copy, Debug, Default)]
pub struct Limit {
    /// 0 for none.
    pub size: u64,
    /// The seconds of refill that it lacked at `at`.
    lacking: f64,
    at: i64,
}

impl Limit {
    fn lacks(&self, now: i64) -> f64 {
        (self.lacking - (now - self.at) as f64).max(0.0)
    }

    /// The least and the most that can pass now.
    pub fn room(&self, window: i64, now: i64) -> [f64; 2] {
        let (size, share) = (self.size as f64, 1.0 - self.lacks(now) / window as f64);
        match self.size {
            0 => [f64::INFINITY; 2],
            _ => [size * (share - 1e-7) - 1.0, size * (share + 1e-7)],
        }
    }

    pub fn spend(&mut self, amount: f64, window: i64, now: i64) {
        if self.size > 0 {
            self.lacking = self.lacks(now) + amount / self.size as f64 * window as f64;
            self.at = now;
        }
    }

    pub fn fit_to(&mut self, growth: f64, now: i64) {
        (self.lacking, self.at) = (self.lacks(now) * growth, now);
    }
}
