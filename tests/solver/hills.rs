//! Seeded terrain, and plain sampling to judge a schedule on it. It shares no code with the library.

use rand::RngExt;
use serde_json::Value;
use tethered_pursuer::{Ground, Options, Road, Schedule, Site, Terrain};

use crate::flights::{Case, drone_at, rng};

/// Heights a `cell` apart over x from −30 to 90 m and y from −40 to 40 m.
pub fn terrain(cell: f64, height: impl Fn(f64, f64) -> Option<f64>) -> Terrain {
    let along = |from: f64, to: f64| {
        (0..=((to - from) / cell).round() as u32).map(move |i| from + f64::from(i) * cell)
    };
    let row = |y: f64| along(-30.0, 90.0).map(|x| height(x, y)).collect::<Vec<_>>();
    Terrain::new([-30.0, -40.0], cell, along(-40.0, 40.0).map(row)).unwrap()
}

/// A road across a slope, with a heap or a pit beside it over which the drone flies out and back.
pub fn hillside(seed: u64) -> Case {
    let mut rng = rng(seed);
    let [along, across] = [rng.random_range(-0.15..0.15), rng.random_range(-0.08..0.08)];
    let (middle, high) = (rng.random_range(20.0..40.0), [3.5, -5.0][seed as usize % 2]);
    let height = move |x: f64, y: f64| {
        along * x
            + across * y
            + 0.3 * (x / 7.0).sin()
            + high * (-((x - middle) / 8.0).powi(2) - ((y - 11.0) / 4.5).powi(2)).exp()
    };
    let mut rows: Vec<[f64; 4]> = Vec::new();
    for x in [0.0, 20.0, 40.0, 60.0, 35.0] {
        let y = rng.random_range(12.0..17.0);
        let t = rows.last().map_or(0.0, |last| last[0] + (x - last[1]).abs() / 2.0);
        rows.push([t, x, y, along * x + across * y + rng.random_range(7.0..11.0)]);
    }
    let road = Road::new((-1..8).map(|i| [f64::from(i) * 10.0, rng.random_range(-1.0..1.0)]));
    let ground = terrain([2.0, 1.0, 0.5][seed as usize % 3], |x, y| Some(height(x, y)));
    let mut options = Options::new(rng.random_range(23.0..27.0));
    (options.ground, options.anchor_height) = (Ground::Road, 0.5);
    options.site = Some(Site::default().with_terrain(ground).with_road(road.unwrap()));
    Case { rows, options }
}

/// The heights as the site's JSON has them.
pub struct Heights {
    origin: [f64; 2],
    cell: f64,
    rows: Vec<Vec<Option<f64>>>,
}

impl Heights {
    pub fn of(options: &Options) -> Self {
        let mut terrain =
            serde_json::to_value(options.site.as_ref().unwrap()).unwrap()["terrain"].take();
        let mut field = |name: &str| -> Value { terrain[name].take() };
        Self {
            origin: serde_json::from_value(field("origin")).unwrap(),
            cell: field("cell").as_f64().unwrap(),
            rows: serde_json::from_value(field("heights")).unwrap(),
        }
    }

    pub fn at(&self, [x, y]: [f64; 2]) -> Option<f64> {
        let [u, v] = [(x - self.origin[0]) / self.cell, (y - self.origin[1]) / self.cell];
        let node = |i: f64, j: f64| {
            if u.min(v) < 0.0 {
                return None;
            }
            *self.rows.get((v + j) as usize)?.get((u + i) as usize)?
        };
        let [near, far] =
            [0.0, 1.0].map(|j| Some(node(0.0, j)? * (1.0 - u.fract()) + node(1.0, j)? * u.fract()));
        Some(near? * (1.0 - v.fract()) + far? * v.fract())
    }

    /// In degrees.
    pub fn slope(&self, [x, y]: [f64; 2], radius: f64) -> Option<f64> {
        let rise = |dx: f64, dy: f64| Some(self.at([x + dx, y + dy])? - self.at([x - dx, y - dy])?);
        Some((rise(radius, 0.0)?.hypot(rise(0.0, radius)?) / (2.0 * radius)).atan().to_degrees())
    }

    /// The tether's length, and its least height above the ground outside the docks, from points `step` apart.
    pub fn tether(
        &self,
        options: &Options,
        robot: [f64; 2],
        [x, y, z]: [f64; 3],
        step: f64,
    ) -> [f64; 2] {
        let anchor = self.at(robot).unwrap() + options.anchor_height;
        let (distance, height) = ((x - robot[0]).hypot(y - robot[1]), z - anchor);
        let k = options
            .tether_mass
            .zip(options.winch_tension)
            .map(|(mass, pull)| 9.80665 * mass / pull);
        let k = if distance > 0.1 { k } else { None };
        let grown = |k: f64, angle: f64, out: f64| k * out / angle.cos() + angle.tan().asinh();
        let rise = |angle: f64, out: f64| {
            k.map_or(out * height / distance, |k| {
                (grown(k, angle, out).cosh() * angle.cos() - 1.0) / k
            })
        };
        // It leaves the anchor a little under its chord.
        let mut high = height.atan2(distance);
        let mut low = (high - k.unwrap_or(0.0) * distance).max(-1.57);
        for _ in 0..if k.is_some() { 45 } else { 0 } {
            let middle = f64::midpoint(low, high);
            *(if rise(middle, distance) < height { &mut low } else { &mut high }) = middle;
        }
        let length = k.map_or(distance.hypot(height), |k| {
            (grown(k, low, distance).sinh() * low.cos() - low.sin()) / k
        });
        let (mut out, mut least) = (options.dock_radius, f64::MAX);
        while out <= distance - options.dock_radius {
            let ground = self
                .at([0, 1].map(|axis| robot[axis] + ([x, y][axis] - robot[axis]) * out / distance));
            least = least.min(ground.map_or(f64::MAX, |ground| anchor + rise(low, out) - ground));
            out += step;
        }
        [length, least]
    }

    /// Over even times: the greatest length, the least height of the tether, and the greatest slope.
    pub fn worst(&self, case: &Case, position: impl Fn(f64) -> [f64; 2], end: f64) -> [f64; 3] {
        (0..=1500).map(|step| end * f64::from(step) / 1500.0).fold(
            [0.0, f64::MAX, 0.0],
            |worst, t| {
                let [length, height] =
                    self.tether(&case.options, position(t), drone_at(&case.rows, t), 0.03);
                let slope = self.slope(position(t), case.options.robot_radius).unwrap();
                [length.max(worst[0]), height.min(worst[1]), slope.max(worst[2])]
            },
        )
    }
}

/// Holds a schedule to its terrain, by sampling.
#[track_caller]
pub fn assert_on_the_ground(case: &Case, schedule: &Schedule) {
    let (options, heights) = (&case.options, Heights::of(&case.options));
    let [length, height, slope] =
        heights.worst(case, |t| schedule.position_at(t), schedule.duration);
    assert!(length <= options.tether_length - options.margin + 1e-6, "{length} m: {case:?}");
    assert!(
        length <= schedule.max_tether + 1e-6,
        "{length} m, not {}: {case:?}",
        schedule.max_tether
    );
    assert!(height >= options.clearance - 1e-6, "{height} m above the ground: {case:?}");
    assert!(
        options.ground == Ground::Road || slope <= options.max_slope + 1e-4,
        "{slope}°: {case:?}"
    );
    for waypoint in &schedule.waypoints {
        assert!((waypoint.z - heights.at([waypoint.x, waypoint.y]).unwrap()).abs() < 1e-9);
    }
}
