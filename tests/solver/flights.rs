//! Seeded flights, and the checks that every schedule must pass.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tethered_pursuer::{Flight, Options, Schedule, plan};

use crate::chain::reach_by_formula;

pub type Rows = Vec<[f64; 4]>;

#[derive(Clone, Debug)]
pub struct Case {
    pub rows: Rows,
    pub options: Options,
}

pub fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// The seeds for a property: `count` of them, times `PROPERTY_SCALE`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..crate::scale::scaled(count)
}

/// The same, but never fewer than `count`, for a test that needs so many to meet every kind of case.
pub fn seeds_at_least(count: u64) -> std::ops::Range<u64> {
    0..seeds(count).end.max(count)
}

/// The paper's model on whole numbers, where exact ties are common.
pub fn whole(seed: u64) -> Case {
    let mut rng = rng(seed);
    let (height, tether) =
        [(4.0, 5.0), (3.0, 5.0), (12.0, 13.0), (8.0, 10.0)][rng.random_range(0..4)];
    let speed = [1.0, 2.0][rng.random_range(0..2)];
    let mut rows = vec![[0.0, 0.0, 0.0, height]];
    for leg in 0..rng.random_range(1..14) {
        let [t, x, ..] = rows[leg];
        let length = f64::from(rng.random_range(1..24));
        let sign = if rng.random_bool(0.1) { 0.0 } else { [1.0, -1.0][leg % 2] };
        rows.push([t + length / speed, x + sign * length, 0.0, height]);
    }
    let mut options = Options::new(tether);
    options.track = Some([-500.0, 0.0, 500.0, 0.0]);
    options.start = rng.random_bool(0.3).then(|| [f64::from(rng.random_range(-3..=3)), 0.0]);
    Case { rows, options }
}

/// A flight that climbs, drifts and hovers beside a track whose ends may bind.
pub fn flown(seed: u64) -> Case {
    let mut rng = rng(seed);
    let mut rows = vec![[0.0, rng.random_range(-20.0..20.0), 0.0, 5.0]];
    for leg in 0..rng.random_range(1..14) {
        let [t, x, y, z] = rows[leg];
        let next: [f64; 3] = [
            rng.random_range(-25.0..25.0),
            rng.random_range(-4.0..4.0),
            rng.random_range(3.0..10.0),
        ];
        let length = (next[0] - x).hypot(next[1] - y).hypot(next[2] - z);
        rows.push(if rng.random_bool(0.15) {
            [t + rng.random_range(1.0..30.0), x, y, z]
        } else {
            [t + length / rng.random_range(0.7..3.0), next[0], next[1], next[2]]
        });
    }
    let mut options = Options::new(rng.random_range(12.5..17.0));
    let end = rng.random_range(21.0..40.0);
    options.track = Some([-end, 0.0, end, 0.0]);
    if rng.random_bool(0.3) {
        (options.margin, options.anchor_height) = (0.5, 0.35);
    }
    let start = (rows[0][1] + rng.random_range(-5.0..5.0_f64)).clamp(-end, end);
    options.start = rng.random_bool(0.3).then_some([start, 0.0]);
    Case { rows, options }.moved(rng.random_range(0.0..6.3), [0.0; 3], false)
}

/// A flight from take-off to landing, on a tether that sags, has a least elevation, or both.
pub fn sortie(seed: u64) -> Case {
    let mut rng = rng(seed);
    let mut rows = vec![[0.0; 4]];
    let legs = rng.random_range(3..9);
    for leg in 0..legs {
        let [t, x, y, z] = rows[leg];
        let next: [f64; 3] = match leg {
            0 => [rng.random_range(-6.0..6.0), 0.0, 12.0],
            _ if leg + 1 == legs => [x + rng.random_range(-6.0..6.0), 0.0, 0.0],
            _ => [-45.0..45.0, -4.0..4.0, 8.0..22.0].map(|range| rng.random_range(range)),
        };
        let length = (next[0] - x).hypot(next[1] - y).hypot(next[2] - z);
        rows.push([t + length / rng.random_range(1.0..3.0), next[0], next[1], next[2]]);
    }
    let mut options = Options::new(rng.random_range(24.0..40.0));
    (options.track, options.anchor_height) = (Some([-200.0, 0.5, 200.0, 0.5]), 0.4);
    let model = rng.random_range(0..3);
    if model != 0 {
        options.min_elevation = rng.random_range(5.0..45.0);
    }
    if model != 1 {
        options.tether_mass = Some(rng.random_range(0.01..0.027));
        options.winch_tension = Some(rng.random_range(4.0..20.0));
    }
    options.start = rng.random_bool(0.3).then_some([0.5, 0.5]);
    Case { rows, options }
}

/// Whole numbers and real flights in turn.
pub fn mixed(seed: u64) -> Case {
    if seed.is_multiple_of(2) { whole(seed) } else { flown(seed) }
}

/// Where the drone is, by a search that shares nothing with the library.
pub fn drone_at(rows: &[[f64; 4]], t: f64) -> [f64; 3] {
    let t = t + rows[0][0];
    let next = rows.partition_point(|row| row[0] <= t);
    let (a, b) = (rows[next - 1], rows[next.min(rows.len() - 1)]);
    let share = if b[0] > a[0] { (t - a[0]) / (b[0] - a[0]) } else { 0.0 };
    [1, 2, 3].map(|axis| a[axis] + (b[axis] - a[axis]) * share)
}

impl Case {
    pub fn flight(&self) -> Flight {
        Flight::new(self.rows.iter().copied()).unwrap()
    }

    /// The schedule, held to the tether at every vertex, every waypoint and times between.
    #[track_caller]
    pub fn plan(&self) -> Schedule {
        let schedule = match plan(&self.flight(), &self.options) {
            Ok(schedule) => schedule,
            Err(error) => {
                panic!("{error}\n{:?}\n{:?}", &self.rows[..self.rows.len().min(30)], self.options)
            }
        };
        let mut times: Vec<f64> = self.rows.iter().map(|row| row[0] - self.rows[0][0]).collect();
        for pair in schedule.waypoints.windows(2) {
            let parts = if pair[0].ax == 0.0 && pair[0].ay == 0.0 { 2 } else { 50 };
            let time = |k| pair[0].t + (pair[1].t - pair[0].t) * f64::from(k) / f64::from(parts);
            times.extend((0..=parts).map(time));
        }
        for t in times {
            let ([x, y, z], [rx, ry]) = (drone_at(&self.rows, t), schedule.position_at(t));
            let length = (x - rx).hypot(y - ry).hypot(z - self.options.anchor_height);
            let reach = self.options.tether_length - self.options.margin;
            assert!(length <= reach + 1e-6, "tether {length} at {t}: {self:?}");
            assert!(length <= schedule.max_tether + 1e-6, "max_tether is short at {t}: {self:?}");
            if self.options.min_elevation > 0.0 || self.options.tether_mass.is_some() {
                let height = z - self.options.anchor_height;
                let [under, over] =
                    [-1e-6, 1e-6].map(|by| reach_by_formula(&self.options, height + by));
                assert!((x - rx).hypot(y - ry) <= under.max(over) + 1e-6, "at {t}: {self:?}");
            }
        }
        if self.options.site.is_some() {
            crate::sites::assert_clear(self, &schedule);
        }
        schedule
    }

    /// The case mirrored if asked, turned by `angle`, and shifted in x, y and time.
    pub fn moved(&self, angle: f64, [dx, dy, dt]: [f64; 3], mirror: bool) -> Self {
        let (sin, cos) = angle.sin_cos();
        let place = |[x, y]: [f64; 2]| {
            let x = if mirror { -x } else { x };
            [x * cos - y * sin + dx, x * sin + y * cos + dy]
        };
        let row = |&[t, x, y, z]: &[f64; 4]| [t + dt, place([x, y])[0], place([x, y])[1], z];
        let mut options = self.options.clone();
        options.start = options.start.map(place);
        options.track = options.track.map(|[a, b, c, d]| {
            let ([a, b], [c, d]) = (place([a, b]), place([c, d]));
            [a, b, c, d]
        });
        Self { rows: self.rows.iter().map(row).collect(), options }
    }

    /// The same flight with a vertex about every `step` seconds, each off by up to `noise`.
    pub fn resampled(&self, step: f64, noise: f64) -> Self {
        let mut rng = rng(1);
        let mut rows = vec![self.rows[0]];
        for leg in self.rows.windows(2) {
            let parts = ((leg[1][0] - leg[0][0]) / step).ceil();
            for part in 1..=parts as usize {
                let t = leg[0][0] + (leg[1][0] - leg[0][0]) * part as f64 / parts;
                let [x, y, z] =
                    drone_at(&self.rows, t).map(|v| v + noise * rng.random_range(-1.0..1.0));
                rows.push([t, x, y, z]);
            }
        }
        Self { rows, options: self.options.clone() }
    }

    /// The same path with every leg at one speed, and hovers as long as they were.
    pub fn flown_at(&self, speed: f64) -> Self {
        let mut rows = vec![self.rows[0]];
        for leg in self.rows.windows(2) {
            let ([t, x, y, z], [_, to_x, to_y, to_z]) = (rows[rows.len() - 1], leg[1]);
            let length = (to_x - x).hypot(to_y - y).hypot(to_z - z);
            let duration = if length > 1e-7 { length / speed } else { leg[1][0] - leg[0][0] };
            rows.push([(t + duration).max(t.next_up()), to_x, to_y, to_z]);
        }
        Self { rows, options: self.options.clone() }
    }

    pub fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, relative: f64, what: impl std::fmt::Debug) {
    let tolerance = if expected == 0.0 { 1e-6 } else { relative * expected.abs() };
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}: {what:?}");
}
