//! Seeded flights for a robot in the plane, each with several extremes at once. The benchmarks time
//! the same ones.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tethered_pursuer::{Ground, Options};

/// Tethers of 0.8 to 300 m, legs of 1e-7 to 3 tether lengths, full stretch, hovers of up to an hour,
/// and UTM coordinates. Every fourth flight keeps to one vertical plane, parallel to the x axis.
pub fn flight(seed: u64) -> (Vec<[f64; 4]>, Options) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |choices: &[f64]| choices[rng.random_range(0..choices.len())];
    let (reach, pace) = (pick(&[0.8, 5.0, 12.0, 70.0, 300.0]), pick(&[0.05, 1.0, 1.0, 12.0]));
    let [east, north] = [[0.0; 2], [500_000.0, 4_000_000.0]][pick(&[0.0, 0.0, 1.0]) as usize];
    let mut rows = vec![[0.0, east, north, reach * pick(&[0.0, 0.6, 0.6, 1.0])]];
    for leg in 0..rng.random_range(1..14) {
        let [t, x, y, z] = rows[leg];
        let angle: f64 = rng.random_range(0.0..std::f64::consts::TAU);
        let (sin, cos) =
            if is_straight(seed) { (0.0, angle.cos().signum()) } else { angle.sin_cos() };
        let mut pick = |choices: &[f64]| choices[rng.random_range(0..choices.len())];
        let length = reach * pick(&[0.0, 1e-7, 1e-5, 1e-3, 0.3, 1.0, 3.0]);
        let height = pick(&[z, z, z, z, 0.0, 0.6 * reach, 0.99 * reach, 0.999_999 * reach, reach]);
        let flying = length.hypot(height - z) / pace * pick(&[0.5, 1.0, 1.7]);
        let hovering = pick(&[1e-3, 20.0, 3600.0]);
        let duration =
            if flying == 0.0 { hovering } else { pick(&[flying, flying, flying, hovering]) };
        rows.push([t + duration, x + length * cos, y + length * sin, height]);
    }
    let mut options = Options::new(reach);
    options.ground = Ground::Plane;
    let on_the_edge = (reach * reach - rows[0][3] * rows[0][3]).sqrt();
    let aside = on_the_edge * [0.0, 0.5, 1.0][rng.random_range(0..3)];
    options.start = rng.random_bool(0.4).then_some([east + aside, north]);
    (rows, options)
}

pub fn is_straight(seed: u64) -> bool {
    seed.is_multiple_of(4)
}

/// A weak robot's `max_accel`, a usual one's or a very strong one's.
pub fn accel(seed: u64) -> f64 {
    [0.05, 1.0, 20.0][(seed % 3) as usize]
}
