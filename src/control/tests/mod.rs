//! The planner's machine, the follower and the simulated base in one closed loop, without ROS.

mod by_clock;
mod calm;
mod cancelling;
mod follower;
mod missteps;
mod replanning;
mod scene;
mod sites;
mod status;
mod table;
mod terrain;
mod watched;

use super::robot::Chassis;
use crate::{Options, Profile};

const HUSKY: Chassis = Chassis { max_speed: 1.0, max_accel: 1.0, max_turn_rate: 2.0, lag: 0.1 };

/// The outcome for each seed, in order, from two threads.
pub(super) fn in_parallel<T: Send>(
    seeds: std::ops::Range<u64>,
    run: impl Fn(u64) -> T + Sync,
) -> Vec<T> {
    let (first, second) =
        (seeds.start..seeds.start.midpoint(seeds.end), seeds.start.midpoint(seeds.end)..seeds.end);
    std::thread::scope(|scope| {
        let later = scope.spawn(|| second.map(&run).collect::<Vec<T>>());
        let outcomes: Vec<T> = first.map(&run).collect();
        outcomes.into_iter().chain(later.join().unwrap()).collect()
    })
}

/// The planner's options in `config/husky.yaml`.
fn husky(tether_length: f64, profile: Profile) -> Options {
    let (max_speed, max_accel) = (Some(0.9), Some(0.8));
    Options { margin: 0.3, profile, max_speed, max_accel, ..Options::new(tether_length) }
}
