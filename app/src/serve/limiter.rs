//! The rate limit.

use std::{
    collections::HashMap,
    net::{IpAddr, Ipv6Addr},
    sync::Mutex,
    time::{Duration, Instant},
};

use super::cache::lock;

const BURST: Duration = Duration::from_secs(5);

/// For each visitor, the time at which what they have asked so far is paid off.
pub struct Limiter {
    interval: Duration,
    paid_at: Mutex<HashMap<IpAddr, Instant>>,
}

impl Limiter {
    pub fn new(per_second: u32) -> Self {
        Self { interval: Duration::from_secs(1) / per_second, paid_at: Mutex::default() }
    }

    pub fn admits(&self, visitor: IpAddr, cost: u32, now: Instant) -> bool {
        // One household holds a whole IPv6 /64.
        let visitor = match visitor.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        };
        let mut all = lock(&self.paid_at);
        if all.len() == all.capacity() {
            all.retain(|_, paid_at| *paid_at > now);
        }
        let paid_at = all.entry(visitor).or_insert(now);
        let next = now.max(*paid_at) + self.interval * cost;
        (next <= now + BURST).then(|| *paid_at = next).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_visitor_gets_a_burst_and_then_the_rate() {
        let (limiter, start) = (Limiter::new(10), Instant::now());
        let admitted = |visitor: &str, seconds| {
            let now = start + Duration::from_secs(seconds);
            (0..100).filter(|_| limiter.admits(visitor.parse().unwrap(), 1, now)).count()
        };

        assert_eq!(
            [admitted("192.0.2.1", 0), admitted("192.0.2.2", 0), admitted("192.0.2.1", 2)],
            [50, 50, 20]
        );
        assert_eq!([admitted("2001:db8::1", 2), admitted("2001:db8::2", 2)], [50, 0]);
    }
}
