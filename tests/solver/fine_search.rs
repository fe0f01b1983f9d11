//! The least speed among boxes, by brute force on a fine lattice. It shares no code with the library.
//!
//! Every place is tested at every small step of the flight, and Dijkstra's algorithm finds the earliest
//! arrival in each of its free spells. The speed suffices if some place is reached and stays free to
//! the end.

use crate::towns::{ANCHOR_HEIGHT, Block, Scene};

const CLEARANCE: f64 = 0.3;
const ROBOT_RADIUS: f64 = 0.5;
/// The moves to a place's 32 neighbours, up to quarter turns. They are within 1.3 % of any straight way.
const MOVES: [[i32; 2]; 8] = [[1, 0], [3, 1], [2, 1], [3, 2], [1, 1], [2, 3], [1, 2], [1, 3]];

fn distance_to(block: &Block, [x, y, z]: [f64; 3]) -> f64 {
    let outside =
        [x - x.clamp(block.from[0], block.to[0]), y - y.clamp(block.from[1], block.to[1])];
    (outside[0].powi(2) + outside[1].powi(2) + (z - block.top).max(0.0).powi(2)).sqrt()
}

/// Whether the straight tether comes within the clearance of a box.
fn touches(block: &Block, [x, y]: [f64; 2], drone: [f64; 3]) -> bool {
    let (from, step) =
        ([x, y, ANCHOR_HEIGHT], [drone[0] - x, drone[1] - y, drone[2] - ANCHOR_HEIGHT]);
    let shares_within = |grown: f64| {
        let (mut first, mut last) = (0.0_f64, ((block.top + grown - from[2]) / step[2]).min(1.0));
        for axis in 0..2 {
            let ends = [block.from[axis] - grown, block.to[axis] + grown];
            let [a, b] = ends.map(|end| (end - from[axis]) / step[axis]);
            (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
        }
        (first <= last).then_some([first, last])
    };
    let Some([mut first, mut last]) = shares_within(CLEARANCE) else { return false };
    if shares_within(0.0).is_some() {
        return true;
    }
    // The distance to a box is convex along a line.
    let distance = |share: f64| distance_to(block, [0, 1, 2].map(|i| from[i] + step[i] * share));
    for _ in 0..12 {
        let [a, b] = [1.0, 2.0].map(|thirds| first + (last - first) * thirds / 3.0);
        (first, last) = if distance(a) < distance(b) { (first, b) } else { (a, last) };
    }
    distance(first.midpoint(last)) < CLEARANCE
}

/// Which places are free at each step.
pub struct Lattice {
    cell: f64,
    width: usize,
    /// The seconds of each step, and for each place a bit for each step.
    seconds: Vec<f64>,
    free: Vec<Vec<u64>>,
}

impl Lattice {
    /// The drone flies at most a `cell` in a step.
    pub fn new(scene: &Scene, cell: f64) -> Self {
        let mut moments = vec![scene.rows[0]];
        for leg in scene.rows.windows(2) {
            let parts = ((leg[1][1] - leg[0][1]).hypot(leg[1][2] - leg[0][2]) / cell).ceil();
            let at = |part| {
                [0, 1, 2, 3].map(|i| leg[0][i] + (leg[1][i] - leg[0][i]) * f64::from(part) / parts)
            };
            moments.extend((1..=parts as u32).map(at));
        }
        let reach =
            (scene.tether_length.powi(2) - (scene.rows[0][3] - ANCHOR_HEIGHT).powi(2)).sqrt();
        let [width, height] = [1, 2].map(|axis| {
            let extent = scene.rows.iter().map(|row| row[axis]).fold(0.0, f64::max);
            ((extent + 2.0 * reach) / cell) as usize + 9
        });
        let bits_of = |index: usize| {
            let [x, y] = [index % width, index / width].map(|i| (i as f64 - 4.0) * cell - reach);
            let mut bits = vec![0_u64; moments.len().div_ceil(64)];
            let gap = |block: &Block| distance_to(block, [x, y, 0.0]);
            if scene.blocks.iter().any(|block| gap(block) < ROBOT_RADIUS) {
                return bits;
            }
            let is_near = |block: &&Block| {
                (gap(block) - CLEARANCE) * (scene.rows[0][3] - ANCHOR_HEIGHT)
                    < reach * (block.top + CLEARANCE)
            };
            let near: Vec<&Block> = scene.blocks.iter().filter(is_near).collect();
            for (step, &[_, dx, dy, dz]) in moments.iter().enumerate() {
                let is_free = (dx - x).powi(2) + (dy - y).powi(2) <= reach * reach
                    && !near.iter().any(|block| touches(block, [x, y], [dx, dy, dz]));
                bits[step / 64] |= u64::from(is_free) << (step % 64);
            }
            bits
        };
        let seconds = moments.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
        Self { cell, width, seconds, free: (0..width * height).map(bits_of).collect() }
    }

    fn is_free(&self, place: usize, step: usize) -> bool {
        self.free[place][step / 64] >> (step % 64) & 1 == 1
    }

    /// Whether a robot of this speed can follow to the end.
    pub fn suffices(&self, speed: f64) -> bool {
        use std::cmp::Reverse;
        let turns = |[x, y]: [i32; 2]| [[x, y], [-y, x], [-x, -y], [y, -x]];
        let moves: Vec<[i32; 2]> = MOVES.into_iter().flat_map(turns).collect();
        let times: Vec<f64> = [0.0]
            .into_iter()
            .chain(self.seconds.iter().scan(0.0, |t, seconds| {
                *t += seconds;
                Some(*t)
            }))
            .collect();
        let last = times.len() - 1;
        let step_at = |t: f64| times.partition_point(|&time| time <= t) - 1;
        let moved = |place: usize, [x, y]: [i32; 2]| {
            place.wrapping_add_signed(x as isize + y as isize * self.width as isize)
        };
        // For each place, the step up to which it has been stood on.
        let mut stood: Vec<Option<usize>> = vec![None; self.free.len()];
        let starts = (0..self.free.len()).filter(|&place| self.is_free(place, 0));
        let mut queue: std::collections::BinaryHeap<_> =
            starts.map(|place| Reverse((0.0_f64.to_bits(), place))).collect();
        while let Some(Reverse((t, place))) = queue.pop() {
            let (t, first) = (f64::from_bits(t), step_at(f64::from_bits(t)));
            if stood[place].is_some_and(|until| first <= until) {
                continue;
            }
            let Some(until) = (first..=last).find(|&step| !self.is_free(place, step)) else {
                return true;
            };
            stood[place] = Some(until - 1);
            for &[x, y] in &moves {
                let (to, seconds) =
                    (moved(place, [x, y]), f64::from(x).hypot(y.into()) * self.cell / speed);
                // At each step on the way, and at each third of it, the nearest place must be free.
                let is_clear = |leaves: f64| {
                    let steps =
                        times[step_at(leaves) + 1..].iter().map(|time| (time - leaves) / seconds);
                    let mut shares =
                        steps.take_while(|&share| share < 1.0).chain([1.0 / 3.0, 2.0 / 3.0]);
                    shares.all(|share| {
                        let nearest = moved(
                            place,
                            [x, y].map(|part| (f64::from(part) * share).round() as i32),
                        );
                        self.is_free(nearest, step_at(leaves + share * seconds + 1e-9))
                    })
                };
                // It leaves at once, or at any later step at which it may still stand here.
                let mut leaves = t;
                while leaves <= times[until - 1] {
                    let step = step_at(leaves + seconds);
                    let mut next = step + 1;
                    if let Some(until) = stood[to].filter(|&until| step <= until) {
                        next = until + 1;
                    } else if self.is_free(to, step)
                        && self.is_free(to, (step + 1).min(last))
                        && is_clear(leaves)
                    {
                        queue.push(Reverse(((leaves + seconds).to_bits(), to)));
                        next =
                            (step..=last).find(|&step| !self.is_free(to, step)).unwrap_or(last + 1);
                    }
                    next = (next..=last).find(|&step| self.is_free(to, step)).unwrap_or(last + 1);
                    leaves = times.get(next).map_or(f64::INFINITY, |time| time - seconds + 1e-9);
                }
            }
        }
        false
    }
}
