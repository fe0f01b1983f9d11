//! Finds the way round each obstacle, by safe interval path planning (Phillips and Likhachev, 2011).
//!
//! Each place of a [`lattice`] has the spells of time in which a robot may stand there, which come from
//! a [`survey`]. A place and one of its spells are a state, in which an earlier arrival is never worse,
//! since the robot can wait. So Dijkstra's algorithm tells whether a speed suffices, and bisection finds
//! the least. A robot counts as at one place until it is halfway to the next. The [`way`] that is found is
//! only nearly clear: the cone programs make it exact.

mod lattice;
mod survey;
mod way;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::Point2;

use super::chosen::Chosen;
use super::discs::{Disc, Discs};
use crate::numeric::bisection::Bracket;
pub(super) use lattice::Lattice;
use lattice::Move;
pub(super) use survey::Outlook;
pub(crate) use survey::Surveys;
pub(super) use way::RobotWay;
use way::Stay;

/// The least speed is found to this ratio, which is about a fine lattice's own error.
const ACCURACY: f64 = 1.015;
/// An arrival that is earlier by less than this share of its drive is no better.
const EQUAL: f64 = 1e-3;

/// An arrival in a state.
#[derive(Clone, Copy)]
struct Label {
    node: u32,
    state: u32,
    /// The label that it came from, or itself.
    from: u32,
    /// The level of the move from there.
    level: u8,
    /// Half the length of the drive from there, and when the robot is halfway.
    half: f64,
    halfway: f64,
    /// The earliest that it could be halfway at any speed, and the latest.
    gate: [f64; 2],
    distance: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Earliest,
    /// The least distance. A state is then visited again for each much earlier arrival.
    Shortest,
}

/// How far a search got that found no way.
#[derive(Clone, Copy)]
pub(super) struct DeadEnd {
    pub t: f64,
    pub place: Point2<f64>,
}

pub(super) struct Search<'a> {
    pub lattice: Lattice<'a>,
    /// Where the drone's reach is at its corners, on the map. A robot that is too far from one is given up.
    discs: Vec<Disc>,
}

impl<'a> Search<'a> {
    pub fn new(lattice: Lattice<'a>, discs: &Discs) -> Self {
        // The lattice takes a narrow reach to be about a cell wide, and its places to be cells.
        let on_the_map = |&index: &usize| {
            let Disc { t, centre, radius } = discs.at(discs.all[index].t);
            let radius = radius.max(lattice.cell(0)) + lattice.cell(3);
            Disc { t, centre: centre + discs.origin.coords, radius }
        };
        let discs = Chosen::outline(discs).indices.iter().map(on_the_map).collect();
        Self { lattice, discs }
    }

    /// A way at nearly the least speed. That is sought between two speeds, from a `guess`.
    pub fn slowest(&mut self, [least, most]: [f64; 2], guess: f64) -> Result<RobotWay, DeadEnd> {
        let (mut ways, mut factor) = (Vec::new(), 1.06_f64);
        let (mut speeds, mut speed) =
            (Bracket { good: f64::INFINITY, bad: least }, guess.min(most));
        loop {
            if speeds.good <= speeds.bad * ACCURACY
                && let Some(way) = ways.pop()
            {
                return Ok(way);
            }
            match self.run(speed, Order::Earliest) {
                Ok(way) => {
                    speeds.good = way.speed.min(speed);
                    ways.push(way);
                }
                Err(dead_end) if speed >= most => return Err(dead_end),
                Err(_) => speeds.bad = speed,
            }
            // A way's own least speed is often the least of all, so that is asked first.
            speed = match ways.len() {
                0 if factor > 1.5 => most,
                0 => (speed * factor * factor).min(most),
                1 | 2 if speeds.good <= speed => speeds.good / ACCURACY / 1.001,
                _ => speeds.geometric_middle().max(speeds.good / factor),
            };
            factor *= factor.min(4.0);
        }
    }

    /// The shortest way at about the speed of this one.
    pub fn shortest(&mut self, way: &RobotWay) -> Option<RobotWay> {
        self.run(way.speed * ACCURACY, Order::Shortest).ok()
    }

    /// Whether a robot of this speed can get from here into the drone's reach at its next corners, and at
    /// ever fewer of the later ones.
    fn is_hopeful(discs: &[Disc], place: Point2<f64>, t: f64, speed: f64) -> bool {
        let later = &discs[discs.partition_point(|disc| disc.t < t)..];
        let offsets = std::iter::successors(Some(0), |&offset| Some(offset + 1 + offset / 3));
        let mut chosen = offsets.map_while(|offset| later.get(offset)).chain(later.last());
        chosen.all(|disc| {
            (place - disc.centre).norm_squared() <= (disc.radius + speed * (disc.t - t)).powi(2)
        })
    }

    fn run(&mut self, speed: f64, order: Order) -> Result<RobotWay, DeadEnd> {
        let Self { lattice, discs } = self;
        let (mut labels, mut queue) = (Vec::new(), BinaryHeap::new());
        let arrival = |label: &Label| label.halfway + label.half / speed;
        // Numbers that are not negative are in the order of their bits.
        let entry = |label: &Label, index: usize| {
            let [arrival, distance] =
                [arrival(label), label.distance].map(|n| (n as f32).to_bits());
            let [first, second] =
                if order == Order::Earliest { [arrival, distance] } else { [distance, arrival] };
            Reverse((u64::from(first) << 32 | u64::from(second), index as u32))
        };
        for node in lattice.starts(|place| Self::is_hopeful(discs, place, 0.0, speed)) {
            let (state, from) =
                (lattice.nodes[node as usize].states.start as u32, labels.len() as u32);
            labels.push(Label {
                node,
                state,
                from,
                level: 0,
                half: 0.0,
                halfway: 0.0,
                gate: [0.0; 2],
                distance: 0.0,
            });
            queue.push(entry(&labels[from as usize], from as usize));
        }
        let mut dead_end =
            DeadEnd { t: 0.0, place: lattice.free.problem.start.unwrap_or(discs[0].centre) };
        // For each state, the arrival that another must beat to be queued, and whether it has been visited.
        let (mut to_beat, mut visited): (Vec<f64>, Vec<f64>) = Default::default();
        let gain = if order == Order::Earliest { f64::MAX } else { lattice.cell(1) / speed };

        while !lattice.free.is_cancelled()
            && let Some(Reverse((_, index))) = queue.pop()
        {
            let label: Label = labels[index as usize];
            let (node, state, arrives) =
                (label.node as usize, label.state as usize, arrival(&label));
            let (place, [_, until]) = (lattice.nodes[node].place, lattice.spells[state]);
            visited.resize(lattice.spells.len(), f64::INFINITY);
            if arrives + gain >= visited[state] {
                continue;
            }
            visited[state] = arrives;
            if !Self::is_hopeful(discs, place, arrives, speed) {
                continue;
            } else if until == f64::INFINITY {
                return way_to(lattice, &labels, index, speed)
                    .map_or_else(|| self.run(speed, order), Ok);
            } else if until > dead_end.t {
                dead_end = DeadEnd { t: until, place };
            }

            for level in lattice.nodes[node].level..lattice.windows.len() {
                let first = lattice.windows[level].partition_point(|window| window[1] < arrives);
                for window in first..lattice.windows[level].len() {
                    let [from, to] = lattice.windows[level][window];
                    let window = [from, to.min(until)];
                    if from > until {
                        break;
                    }
                    let moves = lattice.moves_of(node, level);
                    to_beat.resize(lattice.spells.len(), f64::INFINITY);
                    for &Move { to, half } in &lattice.moves[moves] {
                        let (other, seconds) = (&lattice.nodes[to as usize], half / speed);
                        for state in other.states.clone() {
                            let [opens, closes] = lattice.spells[state];
                            let gate = [opens.max(window[0]), closes.min(window[1])];
                            let soonest = (arrives + seconds).max(gate[0]);
                            if soonest > window[1] {
                                break;
                            }
                            let known = match order {
                                Order::Earliest => to_beat[state] - EQUAL * half / speed,
                                Order::Shortest => {
                                    visited.get(state).map_or(f64::INFINITY, |known| known - gain)
                                }
                            };
                            let latest = gate[1].min(known - seconds);
                            let Some(halfway) = lattice.passage(
                                level,
                                [place, other.place],
                                [soonest, latest],
                                seconds,
                            ) else {
                                continue;
                            };
                            let gate = [if halfway > soonest { halfway } else { gate[0] }, gate[1]];
                            let (distance, state) = (label.distance + 2.0 * half, state as u32);
                            let next = Label {
                                node: to,
                                state,
                                from: index,
                                level: level as u8,
                                half,
                                halfway,
                                gate,
                                distance,
                            };
                            to_beat[state as usize] = halfway + seconds;
                            queue.push(entry(&next, labels.len()));
                            labels.push(next);
                        }
                    }
                }
            }
        }
        Err(dead_end)
    }
}

/// The way that leads to a label, which was found at this speed. `None` if it has a drive that was not
/// checked and is blocked; the lattice then checks all such.
fn way_to(lattice: &mut Lattice, labels: &[Label], last: u32, speed: f64) -> Option<RobotWay> {
    let before = |&index: &u32| Some(labels[index as usize].from).filter(|&from| from != index);
    let mut chain: Vec<Label> =
        std::iter::successors(Some(last), before).map(|index| labels[index as usize]).collect();
    chain.reverse();
    let stay = |&Label { node, half, gate, .. }: &Label| Stay {
        place: lattice.nodes[node as usize].place,
        half,
        gate,
    };
    let (stays, was_careful): (Vec<Stay>, _) =
        (chain.iter().map(stay).collect(), lattice.is_careful);
    for (pair, &Label { level, half, halfway, .. }) in stays.windows(2).zip(&chain[1..]) {
        let times = [halfway - half / speed, halfway + half / speed];
        if !was_careful[usize::from(level)]
            && !lattice.can_drive([pair[0].place, pair[1].place], times)
        {
            lattice.is_careful[usize::from(level)] = true;
        }
    }
    (lattice.is_careful == was_careful).then(|| RobotWay::new(&stays, speed))
}
