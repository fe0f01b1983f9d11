//! Tells a new message from a copy, when a topic has several subscriptions.
//!
//! A publisher matches each subscription, in DDS a reader, that asks no more than it offers, so one message
//! may come down several, at different times. r2r does not say who sent it, so a copy is known by
//! its bytes: it equals a recent message that this reader has not yet come to. All else is passed on.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How many messages a reader holds, and so the most by which it can trail another, unless it skips.
pub(super) const DEPTH: usize = 10;
/// How long a message is remembered for its copies to be known.
const MEMORY: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Copies {
    /// The messages passed on lately, and when.
    recent: VecDeque<(Vec<u8>, Instant)>,
    /// For each reader, how many of those it has reached.
    reached: Vec<usize>,
}

impl Copies {
    /// Adds the next reader, which can bring no copy of a message passed on before `since`.
    pub fn add_reader(&mut self, since: Instant) {
        self.reached.push(self.recent.partition_point(|(_, at)| *at < since));
    }

    /// The message, unless it is a copy.
    ///
    /// A message that one reader lost may come late by another. That reader then counts as having
    /// reached the end, so the newer messages that follow on it are passed on again.
    pub fn admit(&mut self, reader: usize, bytes: Vec<u8>, now: Instant) -> Option<&[u8]> {
        while self.recent.len() > 4 * DEPTH
            || self.recent.front().is_some_and(|(_, at)| now - *at > MEMORY)
        {
            self.recent.pop_front();
            self.reached.iter_mut().for_each(|count| *count = count.saturating_sub(1));
        }
        let mut ahead = self.recent.iter().skip(self.reached[reader]);
        if let Some(offset) = ahead.position(|(known, _)| *known == bytes) {
            self.reached[reader] += offset + 1;
            return None;
        }
        self.recent.push_back((bytes, now));
        self.reached[reader] = self.recent.len();
        self.recent.back().map(|(bytes, _)| bytes.as_slice())
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const BEST_EFFORT: usize = 0;

    fn with_readers(count: usize, now: Instant) -> Copies {
        let mut copies = Copies::default();
        (0..count).for_each(|_| copies.add_reader(now));
        copies
    }

    /// What is passed on when three readers deliver 30 messages in a random interleaving.
    fn merged(seed: u64, is_lost: impl Fn(usize, u8) -> bool) -> Vec<u8> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let now = Instant::now();
        let (mut copies, mut next, mut passed) = (with_readers(3, now), [0_u8; 3], Vec::new());
        while next != [30; 3] {
            let reader = rng.random_range(0..3);
            if next[reader] < 30 {
                if !(rng.random_bool(0.3) && is_lost(reader, next[reader])) {
                    passed.extend(
                        copies.admit(reader, vec![next[reader]], now).map(|bytes| bytes[0]),
                    );
                }
                next[reader] += 1;
            }
        }
        passed
    }

    #[test]
    fn each_message_is_passed_on_once_and_in_order() {
        for seed in 0..500 {
            assert_eq!(merged(seed, |_, _| false), (0..30).collect::<Vec<u8>>());
        }
    }

    #[test]
    fn the_last_message_comes_last_whatever_the_best_effort_reader_loses() {
        for seed in 0..5000 {
            assert_eq!(merged(seed, |reader, _| reader == BEST_EFFORT).last(), Some(&29), "{seed}");
        }
    }

    #[test]
    fn the_last_message_comes_last_when_every_reader_skips_earlier_ones() {
        for seed in 0..5000 {
            assert_eq!(merged(seed, |_, message| message < 29).last(), Some(&29), "{seed}");
        }
    }

    #[test]
    fn a_best_effort_message_is_heard_just_after_a_reliable_one_that_its_reader_missed() {
        let now = Instant::now();
        let mut copies = with_readers(2, now);
        assert!(copies.admit(1, vec![1], now).is_some());
        assert!(copies.admit(BEST_EFFORT, vec![2], now).is_some());
    }

    #[test]
    fn a_new_reader_may_bring_an_earlier_message_again() {
        let now = Instant::now();
        let mut copies = with_readers(1, now);
        copies.admit(0, vec![1], now);
        copies.admit(0, vec![2], now);
        copies.add_reader(now + MEMORY / 10);
        assert!(copies.admit(1, vec![1], now + MEMORY / 5).is_some());
    }
}
