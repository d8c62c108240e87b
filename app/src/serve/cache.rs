//! Brief memory of chain reads, so that visitors share them.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

type Slot<V> = Arc<Mutex<Option<(Instant, V)>>>;

pub struct Cache<K, V> {
    life: Duration,
    slots: Mutex<HashMap<K, Slot<V>>>,
}

/// Nothing under these locks is ever half written.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    pub fn new(life: Duration) -> Self {
        Self { life, slots: Mutex::default() }
    }

    /// Callers that come during a `load` wait for it. An error is a value too, and lasts as long.
    pub fn get(&self, key: K, load: impl FnOnce() -> V) -> V {
        let slot = {
            let mut slots = lock(&self.slots);
            if slots.len() == slots.capacity() {
                slots.retain(|_, slot| {
                    Arc::strong_count(slot) > 1 || self.fresh(&lock(slot)).is_some()
                });
            }
            slots.entry(key).or_default().clone()
        };
        let mut slot = lock(&slot);
        self.fresh(&slot).cloned().unwrap_or_else(|| {
            let value = load();
            *slot = Some((Instant::now(), value.clone()));
            value
        })
    }

    fn fresh<'a>(&self, slot: &'a Option<(Instant, V)>) -> Option<&'a V> {
        slot.as_ref().filter(|(loaded, _)| loaded.elapsed() < self.life).map(|(_, value)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fresh_value_is_shared_and_old_ones_do_not_pile_up() {
        let lasting = Cache::new(Duration::MAX);
        assert_eq!(
            [lasting.get(1, || 'a'), lasting.get(1, || 'b'), lasting.get(2, || 'c')],
            ['a', 'a', 'c']
        );

        let fleeting = Cache::new(Duration::ZERO);
        assert!((0..1_000).all(|key| fleeting.get(key / 2, || key) == key));
        assert!(lock(&fleeting.slots).len() < 10);
    }
}
