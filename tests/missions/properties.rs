//! What holds of every mission, however it is laid out.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

#[test]
fn any_mission_passes_its_waypoints_in_order_within_its_speeds_and_with_few_vertices() {
    for seed in 0..support::scale::scaled(40) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut items, mut places, mut fastest) = (vec![take_off(20.0)], Vec::new(), 6.0_f64);
        let (mut place, mut heading, mut changes) = ([0.0, 0.0, 20.0], 0.0_f64, 0);
        for _ in 0..40 {
            let step = [0.0, 0.5, 3.0, 20.0, 150.0][rng.random_range(0..5)];
            heading += [0.0, 0.0, 0.2, 1.5, std::f64::consts::PI][rng.random_range(0..5)];
            let height = if rng.random_bool(0.3) { rng.random_range(5.0..60.0) } else { place[2] };
            place = [place[0] + step * heading.cos(), place[1] + step * heading.sin(), height];
            if rng.random_bool(0.3) {
                let value = rng.random_range(0.3..12.0);
                (fastest, changes) = (fastest.max(value), changes + 1);
                items.extend(rng.random_bool(0.3).then(|| command(112, 4.0, 0.0)));
                items.push(speed(value));
            }
            items.push(at(16, if rng.random_bool(0.2) { 2.0 } else { 0.0 }, place));
            places.push(place);
        }
        for (autopilot, climb) in [("ardupilot", 2.5), ("px4", 3.0)] {
            let rows = read(&items, &format!("--autopilot {autopilot} --uav-speed 6"), "").rows();
            places.iter().fold(0.0, |after, &place| rows.passes(place, after));
            // The flight goes round each corner that the drone cuts, in the same time.
            let [level, up, down] = rows.peaks();
            let within = level <= fastest * 1.1 && up <= climb * 1.1 && down <= 1.5 * 1.1;
            assert!(within, "seed {seed}, {autopilot}: {:?} of {fastest}", rows.peaks());
            assert!(rows.0.len() <= 5 * (places.len() + 1) + 3 * changes, "seed {seed}");
        }
    }
}
