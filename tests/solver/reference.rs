//! Slow, plain methods that share no code with the library.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use tethered_pursuer::Ground;

use crate::chain::reach_by_formula;
use crate::flights::{Case, drone_at};

/// The distance along the track of a point's projection, and its distance from the line.
fn project(case: &Case, [x, y]: [f64; 2]) -> (f64, f64) {
    let [x0, y0, x1, y1] = case.options.track.unwrap();
    let length = (x1 - x0).hypot(y1 - y0);
    let (ux, uy) = ((x1 - x0) / length, (y1 - y0) / length);
    ((x - x0) * ux + (y - y0) * uy, (y - y0) * ux - (x - x0) * uy)
}

/// The walls at any time.
pub fn walls(case: &Case, t: f64) -> (f64, f64) {
    let [x, y, z] = drone_at(&case.rows, t);
    let (along, beside) = project(case, [x, y]);
    let reach = reach_by_formula(&case.options, z - case.options.anchor_height);
    let half = (reach * reach - beside * beside).max(0.0).sqrt();
    let [x0, y0, x1, y1] = case.options.track.unwrap();
    ((along - half).max(0.0), (along + half).min((x1 - x0).hypot(y1 - y0)))
}

/// The time and the walls at each vertex.
pub fn gates(case: &Case) -> Vec<[f64; 3]> {
    let gate = |row: &[f64; 4]| [row[0], walls(case, row[0]).0, walls(case, row[0]).1];
    let mut gates: Vec<[f64; 3]> = case.rows.iter().map(gate).collect();
    if let Some(start) = case.options.start {
        gates[0] = [0.0, project(case, start).0, project(case, start).0];
    }
    gates
}

/// The paper's Theorem 1, over all pairs.
pub fn all_pairs(gates: &[[f64; 3]]) -> f64 {
    let pairs = gates.iter().flat_map(|a| gates.iter().map(move |b| (a, b)));
    pairs
        .filter(|(a, b)| a[0] != b[0])
        .map(|(a, b)| (a[1] - b[2]) / (a[0] - b[0]).abs())
        .fold(0.0, f64::max)
}

/// The fewest turns at `speed` in the corridor widened by `slack`, found by bisecting for the last
/// moment from which every later gate can still be made.
pub fn turns_by_bisection(case: &Case, speed: f64, slack: f64) -> usize {
    let gates = gates(case);
    let end = gates[gates.len() - 1][0];
    let safe = |t: f64| {
        gates.iter().filter(|gate| gate[0] >= t).fold(walls(case, t), |(lo, hi), gate| {
            (lo.max(gate[1] - speed * (gate[0] - t)), hi.min(gate[2] + speed * (gate[0] - t)))
        })
    };
    let count = |mut sign: f64| {
        let (mut t, mut turns) = (0.0, 0);
        let mut s = if sign > 0.0 { safe(0.0).0 } else { safe(0.0).1 };
        loop {
            let beyond = |u: f64, slack: f64| {
                let at = s + sign * speed * (u - t);
                if sign > 0.0 { at > safe(u).1 + slack } else { at < safe(u).0 - slack }
            };
            let later = gates.iter().map(|gate| gate[0]).filter(|&u| u > t);
            let Some(mut late) = later.clone().find(|&u| beyond(u, slack)) else { return turns };
            let mut early = later.take_while(|&u| u < late).last().unwrap_or(t);
            for _ in 0..55 {
                let middle = (early + late) / 2.0;
                *(if beyond(middle, 1e-11) { &mut late } else { &mut early }) = middle;
            }
            turns += usize::from(early * speed > slack && early < end);
            (s, t, sign) = (s + sign * speed * (early - t), early, -sign);
            assert!(turns < 100_000, "the reference shuttles: {case:?}");
        }
    };
    count(1.0).min(count(-1.0))
}

/// The fewest turns of any path on the whole-number lattice, by exhaustive search; nothing in it is
/// greedy. The speed is `rise / run`, the walls are straight, and times are multiples of a half.
///
/// The lattice has time steps of 1 / (4 · rise) s and cells of 1 / (4 · run) m, so every line of
/// slope ±speed through a corner of the walls, and every crossing of two, lies on it.
pub fn turns_by_search(gates: &[[f64; 3]], case: &Case, rise: i64, run: i64) -> Option<usize> {
    const NEVER: usize = usize::MAX / 2;
    let (ticks, cells) = ((4 * rise) as f64, (4 * run) as f64);
    let span = |(lo, hi): (f64, f64)| {
        (lo * cells - 1e-6).ceil() as i64..=(hi * cells + 1e-6).floor() as i64
    };
    let mut range = span((gates[0][1], gates[0][2]));
    let mut best: Vec<[usize; 2]> = range.clone().map(|_| [0, 0]).collect();
    for tick in 1..=(gates[gates.len() - 1][0] * ticks).round() as i64 {
        let next = span(walls(case, tick as f64 / ticks));
        let arrive = |from: i64, way: usize| {
            if range.contains(&from) {
                let before = best[(from - range.start()) as usize];
                before[way].min(before[1 - way] + 1)
            } else {
                NEVER
            }
        };
        best = next.clone().map(|cell| [arrive(cell - 1, 0), arrive(cell + 1, 1)]).collect();
        range = next;
    }
    best.into_iter().flatten().min().filter(|&turns| turns < NEVER)
}

/// The least distance and the fewest reversals of any motion: those of a robot that moves only
/// when a gate pushes it, from the best start.
pub fn lazy(gates: &[[f64; 3]], slack: f64) -> (f64, usize) {
    let (mut lo, mut hi) = (gates[0][1], gates[0][2]);
    let (mut distance, mut reversals, mut way) = (0.0, 0, 0.0);
    for &[_, floor, ceiling] in gates {
        let to = if floor > hi + slack {
            floor
        } else if ceiling < lo - slack {
            ceiling
        } else {
            (lo, hi) = (lo.max(floor).min(hi), hi.min(ceiling).max(lo));
            continue;
        };
        let step = to - to.clamp(lo, hi);
        distance += step.abs();
        reversals += usize::from(step * way < 0.0);
        (lo, hi, way) = (to, to, step);
    }
    (distance, reversals)
}

/// A cone program, written row by row as: constant + Σ weight · x lies in the cone.
#[derive(Default)]
struct Rows {
    entries: (Vec<usize>, Vec<usize>, Vec<f64>),
    constants: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

type Row<'a> = (f64, &'a [(usize, f64)]);

impl Rows {
    /// Requires the first row to be at least the length of the vector of the others.
    fn cone(&mut self, rows: &[Row]) {
        for (constant, terms) in rows {
            for &(column, weight) in *terms {
                self.entries.0.push(self.constants.len());
                self.entries.1.push(column);
                self.entries.2.push(-weight);
            }
            self.constants.push(*constant);
        }
        self.cones.push(match rows.len() {
            1 => SupportedConeT::NonnegativeConeT(1),
            size => SupportedConeT::SecondOrderConeT(size),
        });
    }

    fn within(&mut self, terms: &[(usize, f64)], lo: f64, hi: f64) {
        self.cone(&[(-lo, terms)]);
        self.cone(&[(hi, &terms.iter().map(|&(c, w)| (c, -w)).collect::<Vec<_>>())]);
    }

    fn minimise(self, costs: &[f64]) -> Option<f64> {
        let (n, (i, j, v)) = (costs.len(), self.entries);
        let a = CscMatrix::new_from_triplets(self.constants.len(), n, i, j, v);
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let zero = CscMatrix::zeros((n, n));
        let mut solver =
            DefaultSolver::new(&zero, costs, &a, &self.constants, &self.cones, settings).unwrap();
        solver.solve();
        let solved =
            matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved);
        solved.then_some(solver.solution.obj_val)
    }
}

/// The least peak speed from rest to rest under `max_accel`, by a linear program on a fine even
/// grid that holds the tether at its points and at the vertices only, or `None` if there is none.
pub fn least_speed_by_lp(case: &Case, steps_per_second: f64) -> Option<f64> {
    let (gates, accel) = (gates(case), case.options.max_accel.unwrap());
    let h = 1.0 / steps_per_second;
    let steps = ((gates[gates.len() - 1][0] + 4.0 / accel) / h) as usize;
    let origin = gates[0][1];
    // Unknowns: the peak speed, then the spline's control points, with two equal ones at each end.
    let control = |k: usize| k.clamp(1, steps);
    let mut rows = Rows::default();
    let mut hold = |t: f64, lo: f64, hi: f64| {
        let (k, u) = ((t / h) as usize, (t / h).fract());
        let weights = [(1.0 - u).powi(2) / 2.0, 0.5 + u * (1.0 - u), u * u / 2.0];
        rows.within(
            &[0, 1, 2].map(|i| (control(k + i), weights[i])),
            lo - origin - 1e-7,
            hi - origin + 1e-7,
        );
    };
    gates.iter().for_each(|gate| hold(gate[0], gate[1], gate[2]));
    (1..=steps).map(|k| k as f64 * h).for_each(|t| hold(t, walls(case, t).0, walls(case, t).1));
    for k in 0..steps {
        let [a, b, c] = [0, 1, 2].map(|i| control(k + i));
        rows.within(&[(a, 1.0 / h / h), (b, -2.0 / h / h), (c, 1.0 / h / h)], -accel, accel);
        rows.cone(&[(0.0, &[(0, 1.0), (b, 1.0 / h), (c, -1.0 / h)])]);
        rows.cone(&[(0.0, &[(0, 1.0), (b, -1.0 / h), (c, 1.0 / h)])]);
    }
    let mut costs = vec![0.0; steps + 1];
    costs[0] = 1.0;
    rows.minimise(&costs)
}

/// Holds the robot within reach at each vertex. The unknowns are x, y and a third for each.
fn discs(case: &Case) -> Rows {
    let mut rows = Rows::default();
    for (i, &[_, x, y, z]) in case.rows.iter().enumerate() {
        let (radius, [x, y]) = match case.options.start {
            Some(start) if i == 0 => (1e-7, start),
            _ => (reach_by_formula(&case.options, z - case.options.anchor_height), [x, y]),
        };
        rows.cone(&[(radius, &[]), (-x, &[(3 * i, 1.0)]), (-y, &[(3 * i + 1, 1.0)])]);
    }
    rows
}

/// The least duration of the flight if each leg may be slowed for a robot at `max_speed`.
pub fn least_duration(case: &Case) -> f64 {
    let (n, speed) = (case.rows.len(), case.options.max_speed.unwrap());
    // The third unknown is the next leg's time.
    let mut rows = discs(case);
    if case.options.ground == Ground::Line {
        rows = Rows::default();
        for (i, gate) in gates(case).iter().enumerate() {
            rows.within(&[(3 * i, 1.0)], gate[1] - 1e-7, gate[2] + 1e-7);
            rows.within(&[(3 * i + 1, 1.0)], -1.0, 1.0);
        }
    }
    for (i, leg) in case.rows.windows(2).enumerate() {
        let step = |axis: usize| [(3 * i + 3 + axis, 1.0), (3 * i + axis, -1.0)];
        rows.cone(&[(0.0, &[(3 * i + 2, speed)]), (0.0, &step(0)), (0.0, &step(1))]);
        rows.cone(&[(leg[0][0] - leg[1][0], &[(3 * i + 2, 1.0)])]);
    }
    rows.minimise(&(0..3 * n - 1).map(|i| f64::from(i % 3 == 2)).collect::<Vec<_>>()).unwrap()
}

/// In the plane, with every disc in one program: the least speed if `speed` is `None`, and
/// otherwise the least distance at that speed.
pub fn plane_program(case: &Case, speed: Option<f64>) -> f64 {
    let n = case.rows.len();
    // The third unknown is the next leg's length, and at the last vertex the peak speed.
    let mut rows = discs(case);
    for (i, &[t, ..]) in case.rows.iter().enumerate() {
        let Some(next) = case.rows.get(i + 1) else { break };
        let step = |axis: usize| [(3 * i + 3 + axis, 1.0), (3 * i + axis, -1.0)];
        rows.cone(&[(0.0, &[(3 * i + 2, 1.0)]), (0.0, &step(0)), (0.0, &step(1))]);
        match speed {
            Some(speed) => rows.cone(&[(speed * (next[0] - t), &[(3 * i + 2, -1.0)])]),
            None => rows.cone(&[(0.0, &[(3 * n - 1, next[0] - t), (3 * i + 2, -1.0)])]),
        }
    }
    let cost = |i: usize| f64::from(i % 3 == 2 && (i == 3 * n - 1) == speed.is_none());
    rows.minimise(&(0..3 * n).map(cost).collect::<Vec<_>>()).unwrap()
}
