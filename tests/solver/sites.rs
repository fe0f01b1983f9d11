//! Seeded sites, and plain geometry to judge a schedule on one. It shares no code with the library.

use rand::RngExt;
use tethered_pursuer::{Ground, Obstacle, Options, Road, Schedule, Site};

use crate::flights::{Case, drone_at, rng};

pub fn block([x, y]: [f64; 2], [width, depth]: [f64; 2], top: Option<f64>) -> Obstacle {
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    let outline = corners.map(|[u, v]| [x + u * width, y + v * depth]);
    Obstacle::new(outline).unwrap().with_heights(0.0, top).unwrap()
}

/// A bent road with sheds and poles on one side, behind which the drone dips.
pub fn street(seed: u64) -> Case {
    let mut rng = rng(seed);
    let road: Vec<[f64; 2]> =
        (0..5).map(|i| [f64::from(i) * 12.0, rng.random_range(-3.0..0.0)]).collect();
    let obstacles: Vec<Obstacle> = (0..rng.random_range(2..6))
        .map(|index| {
            let place = [rng.random_range(2.0..46.0), rng.random_range(3.0..4.5)];
            match index % 3 {
                2 => block(place, [0.05; 2], Some(rng.random_range(3.0..5.0))),
                _ => block(
                    place,
                    [rng.random_range(2.0..5.0), 2.0],
                    Some(rng.random_range(2.5..4.5)),
                ),
            }
        })
        .collect();
    let mut rows = vec![[0.0_f64, rng.random_range(0.0..48.0), 8.0, 13.0]];
    for _ in 0..rng.random_range(2..4) {
        let (x, y, low): (f64, f64, f64) =
            (rng.random_range(0.0..48.0), rng.random_range(7.0..9.0), rng.random_range(3.0..7.0));
        for z in [13.0, low, 13.0] {
            let [t, x0, y0, z0] = rows[rows.len() - 1];
            rows.push([t + (x - x0).hypot(y - y0).hypot(z - z0) / 2.0, x, y, z]);
        }
    }
    let mut options = Options::new(rng.random_range(19.0..24.0));
    (options.ground, options.anchor_height) = (Ground::Road, 0.4);
    options.site = Some(Site::new(obstacles).unwrap().with_road(Road::new(road).unwrap()));
    Case { rows, options }
}

/// A ring road round a tower, which the drone circles one way or the other for a lap or two.
pub fn tower(seed: u64) -> Case {
    let mut rng = rng(seed);
    let (corners, radius) = (rng.random_range(4..13), rng.random_range(11.0..14.0));
    let round = |radius: f64, angle: f64| [radius * angle.cos(), radius * angle.sin()];
    let ring = (0..=corners).map(|i| {
        round(radius, f64::from(i % corners) / f64::from(corners) * std::f64::consts::TAU)
    });
    let (mut angle, way) = (rng.random_range(0.0..6.0), [1.0, -1.0][seed as usize % 2]);
    let mut rows = Vec::new();
    for leg in 0..rng.random_range(6..20) {
        let [x, y] = round(7.0, angle);
        rows.push([f64::from(leg) * 3.5, x, y, rng.random_range(8.0..10.0)]);
        angle += way * rng.random_range(0.3..0.9);
    }
    let mut options = Options::new(25.0);
    (options.ground, options.anchor_height) = (Ground::Road, 0.4);
    let top = seed.is_multiple_of(5).then_some(6.0);
    let site = Site::new([block([0.0; 2], [6.0, 5.0], top)]).unwrap();
    options.site = Some(site.with_road(Road::new(ring).unwrap()));
    Case { rows, options }
}

pub fn street_or_tower(seed: u64) -> Case {
    if seed % 3 == 2 { tower(seed) } else { street(seed) }
}

fn to_segment([x, y]: [f64; 2], [ax, ay]: [f64; 2], [bx, by]: [f64; 2]) -> f64 {
    let (dx, dy) = (bx - ax, by - ay);
    let share = (((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
    ((x - ax - share * dx).powi(2) + (y - ay - share * dy).powi(2)).sqrt()
}

pub fn to_road(road: &Road, point: [f64; 2]) -> f64 {
    road.points()
        .windows(2)
        .map(|ends| to_segment(point, ends[0], ends[1]))
        .fold(f64::MAX, f64::min)
}

/// The distance to a footprint, which is zero inside, by the count of crossings.
pub fn to_footprint(obstacle: &Obstacle, point @ [x, y]: [f64; 2]) -> f64 {
    let (mut nearest, mut inside) = (f64::MAX, false);
    for ring in [obstacle.outline()].into_iter().chain(obstacle.holes()) {
        for (index, &a) in ring.iter().enumerate() {
            let b = ring[(index + 1) % ring.len()];
            nearest = nearest.min(to_segment(point, a, b));
            inside ^=
                (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
        }
    }
    if inside { 0.0 } else { nearest }
}

fn to_obstacles(site: &Site, [x, y, z]: [f64; 3]) -> f64 {
    let to_prism = |obstacle: &Obstacle| {
        let above = z - z.clamp(obstacle.bottom(), obstacle.top().unwrap_or(f64::MAX));
        (to_footprint(obstacle, [x, y]).powi(2) + above * above).sqrt()
    };
    site.obstacles().iter().map(to_prism).fold(f64::MAX, f64::min)
}

/// The tether's height over the anchor as a function of the distance, found by bisecting on its angle.
fn hanging(options: &Options, distance: f64, height: f64) -> impl Fn(f64) -> f64 {
    let k =
        options.tether_mass.zip(options.winch_tension).map(|(mass, pull)| 9.80665 * mass / pull);
    let shape = move |angle: f64, x: f64| match k {
        Some(k) if height > 0.0 => {
            ((k * x / angle.cos() + angle.tan().asinh()).cosh() * angle.cos() - 1.0) / k
        }
        _ => x * height / distance,
    };
    let (mut low, mut high) = (0.0, std::f64::consts::FRAC_PI_2);
    for _ in 0..if k.is_some() { 45 } else { 0 } {
        let middle = f64::midpoint(low, high);
        *(if shape(middle, distance) < height { &mut low } else { &mut high }) = middle;
    }
    move |x| shape(low, x)
}

/// The tether's gap, from points along it that are `fine` apart wherever it is under `care`.
pub fn tether_gap(
    options: &Options,
    [rx, ry]: [f64; 2],
    [x, y, z]: [f64; 3],
    [care, fine]: [f64; 2],
) -> f64 {
    let site = options.site.as_ref().unwrap();
    let (distance, height) = ((x - rx).hypot(y - ry).max(1e-9), z - options.anchor_height);
    let shape = hanging(options, distance, height);
    // No part of it is more than twice as steep as a straight one.
    let length = if options.tether_mass.is_some() { 3.0 } else { 1.0 } * distance.hypot(height);
    let (mut share, mut least) = (0.0_f64, f64::MAX);
    loop {
        let point = [
            rx + (x - rx) * share,
            ry + (y - ry) * share,
            options.anchor_height + shape(distance * share),
        ];
        let gap = to_obstacles(site, point);
        least = least.min(gap);
        if share == 1.0 || least == 0.0 {
            return least;
        }
        share = (share + (gap - care).max(fine) / length).min(1.0);
    }
}

fn robot_gap(options: &Options, robot: [f64; 2]) -> f64 {
    let obstacles = options.site.as_ref().unwrap().obstacles().iter();
    let low = obstacles.filter(|obstacle| obstacle.bottom() < options.robot_height);
    low.map(|obstacle| to_footprint(obstacle, robot)).fold(f64::MAX, f64::min)
}

/// The least of the robot's gap over `robot_radius` and the tether's over `clearance`, at `samples`
/// even times. Gaps that are far over are not exact.
pub fn least_room(case: &Case, position: impl Fn(f64) -> [f64; 2], end: f64, samples: u32) -> f64 {
    let options = &case.options;
    let room = |step: u32| {
        let t = end * f64::from(step) / f64::from(samples);
        let care = [options.clearance + 0.02, 0.01];
        let tether = tether_gap(options, position(t), drone_at(&case.rows, t), care);
        (robot_gap(options, position(t)) - options.robot_radius).min(tether - options.clearance)
    };
    (0..=samples).map(room).fold(f64::MAX, f64::min)
}

/// Holds a schedule to its site, by sampling.
#[track_caller]
pub fn assert_clear(case: &Case, schedule: &Schedule) {
    let room = least_room(case, |t| schedule.position_at(t), schedule.duration, 1000);
    assert!(room >= -1e-6, "{room} m of room: {case:?}");
    let on_road = if case.options.ground == Ground::Road {
        case.options.site.as_ref().unwrap().road()
    } else {
        None
    };
    for (road, step) in
        on_road.into_iter().flat_map(|road| (0..=2000).map(move |step| (road, step)))
    {
        let offset =
            to_road(road, schedule.position_at(schedule.duration * f64::from(step) / 2000.0));
        let allowed =
            if case.options.max_accel.is_some() { case.options.road_width / 2.0 } else { 0.0 };
        assert!(offset <= allowed + 1e-6, "{offset} m off the road: {case:?}");
    }
}

/// The least speed on the road, by a search over cells of 5 cm and steps of 0.1 s, each cut into
/// `parts`, that carries the reachable places through runs of free cells. `None` if it finds no way.
pub fn least_speed_on_a_grid(case: &Case, parts: f64) -> Option<f64> {
    let (options, drivable) = (&case.options, std::cell::OnceCell::new());
    least_speed_where(case, parts, |places, cell, drone @ [x, y, z]| {
        let is_drivable = |&place: &[f64; 2]| robot_gap(options, place) >= options.robot_radius;
        let drivable: &Vec<bool> =
            drivable.get_or_init(|| places.iter().map(is_drivable).collect());
        let reach = crate::chain::reach_by_formula(options, z - options.anchor_height);
        let (mut free, mut sure) = (Vec::new(), 0.0);
        for (&place, &drivable) in places.iter().zip(drivable) {
            let is_near = drivable && (x - place[0]).hypot(y - place[1]) <= reach;
            if is_near && sure <= 0.0 {
                sure = (tether_gap(options, place, drone, [options.clearance * 2.0, 0.04])
                    - options.clearance)
                    .min(options.clearance);
            }
            free.push(is_near && sure > 0.0);
            sure -= cell;
        }
        free
    })
}

/// The same, given which of some places, a cell apart, are free for a place of the drone.
pub fn least_speed_where(
    case: &Case,
    parts: f64,
    free_among: impl Fn(&[[f64; 2]], f64, [f64; 3]) -> Vec<bool>,
) -> Option<f64> {
    let road = case.options.site.as_ref()?.road()?;
    let mut places = Vec::new();
    let count = (road.length() / 0.05 * parts).round();
    let (cell, mut along) = (road.length() / count, 0.0);
    for ends in road.points().windows(2) {
        let [dx, dy] = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
        while along < dx.hypot(dy) - cell / 100.0 {
            let share = along / dx.hypot(dy);
            places.push([ends[0][0] + dx * share, ends[0][1] + dy * share]);
            along += cell;
        }
        along -= dx.hypot(dy);
    }
    let mut times = vec![0.0];
    for leg in case.rows.windows(2) {
        let parts = ((leg[1][0] - leg[0][0]) / 0.1 * parts).ceil();
        times.extend(
            (1..=parts as u32)
                .map(|part| leg[0][0] + (leg[1][0] - leg[0][0]) * f64::from(part) / parts),
        );
    }
    // A ring is laid out five times, and the robot starts in the middle.
    let laps = if road.is_ring() { 5 } else { 1 };
    let runs_at = |&t: &f64| {
        let free = free_among(&places, cell, drone_at(&case.rows, t));
        let (free, mut runs, mut first) = (free.repeat(laps), Vec::new(), 0);
        for run in free.chunk_by(|a, b| a == b) {
            runs.extend(
                run[0].then(|| [first, first + run.len() - 1].map(|index| index as f64 * cell)),
            );
            first += run.len();
        }
        runs
    };
    let runs: Vec<Vec<[f64; 2]>> = times.iter().map(runs_at).collect();
    let suffices = |speed: f64| {
        let mut reached: Vec<([f64; 2], [f64; 2])> =
            runs[0].iter().map(|&run| (run, run)).collect();
        for (step, runs) in times.windows(2).zip(&runs[1..]) {
            let by = speed * (step[1] - step[0]);
            let next = runs.iter().flat_map(|&run| {
                let joined =
                    reached.iter().filter(move |(_, from)| from[0] <= run[1] && run[0] <= from[1]);
                joined
                    .map(move |([lo, hi], _)| ([(lo - by).max(run[0]), (hi + by).min(run[1])], run))
            });
            reached = next.filter(|([lo, hi], _)| lo <= hi).collect();
            reached.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
            reached.dedup();
        }
        !reached.is_empty()
    };
    let (mut slow, mut enough) = (0.0, Some(100.0).filter(|&speed| suffices(speed))?);
    for _ in 0..22 {
        let middle = f64::midpoint(slow, enough);
        *(if suffices(middle) { &mut enough } else { &mut slow }) = middle;
    }
    Some(enough)
}
