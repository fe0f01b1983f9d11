//! Finds the way round each obstacle, by safe interval path planning (Phillips and Likhachev, 2011).
//!
//! Each place of a [`grid`] has the intervals of time in which a robot may stand there. A place and
//! one of its intervals are a state, in which an earlier arrival is never worse, since the robot can
//! wait. So Dijkstra's algorithm tells whether a speed suffices, and bisection finds the least. The
//! grid is coarse and the route only nearly clear: the cone programs make it exact. Most of the cost
//! is in the gaps that the grid measures, once for each place that the search comes near.

mod grid;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::Point2;

use super::chosen::Stop;
use crate::model::schedule::Waypoint;
use crate::numeric::bisection::Bracket;
pub(super) use grid::Grid;

/// The least speed is found to this ratio, which is finer than the grid's own error.
const ACCURACY: f64 = 1.06;
/// How often a drive that is blocked is tried again, a little later each time.
const RETRIES: u8 = 3;

/// An arrival in a state.
#[derive(Clone, Copy)]
struct Label {
    node: usize,
    interval: usize,
    /// The label that it came from, and when it left there.
    from: Option<(usize, f64)>,
    arrival: f64,
    distance: f64,
    retries: u8,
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

/// The shortest route on the grid at nearly its least speed, which is sought between two speeds.
pub(super) fn search(grid: &mut Grid, [least, most]: [f64; 2]) -> Result<Vec<Waypoint>, DeadEnd> {
    // Most ways need little more than open ground does, so that is tried first.
    let (mut slow, mut enough) = (least, (least * ACCURACY).min(most));
    let mut route = match run(grid, enough, Order::Earliest) {
        Err(_) if enough < most => {
            (slow, enough) = (enough, most);
            run(grid, most, Order::Earliest)?
        }
        outcome => outcome?,
    };
    let (mut speeds, mut factor) = (Bracket { good: enough, bad: slow }, 1.2_f64);
    while speeds.good > speeds.bad * ACCURACY {
        let speed = (speeds.bad * factor).min(speeds.geometric_middle());
        let outcome = run(grid, speed, Order::Earliest);
        speeds.take(speed, outcome.is_ok());
        match outcome {
            Ok(found) => route = found,
            Err(_) => factor *= factor,
        }
    }
    Ok(run(grid, speeds.good, Order::Shortest).unwrap_or(route))
}

fn run(grid: &mut Grid, speed: f64, order: Order) -> Result<Vec<Waypoint>, DeadEnd> {
    let (mut labels, mut queue) = (Vec::new(), BinaryHeap::new());
    // Numbers that are not negative are in the order of their bits.
    let entry = |label: &Label, index: usize| {
        let [arrival, distance] = [label.arrival, label.distance].map(f64::to_bits);
        Reverse(if order == Order::Earliest {
            (arrival, distance, index)
        } else {
            (distance, arrival, index)
        })
    };
    for node in grid.starts() {
        let label =
            Label { node, interval: 0, from: None, arrival: 0.0, distance: 0.0, retries: 0 };
        queue.push(entry(&label, labels.len()));
        labels.push(label);
    }
    let mut dead_end = DeadEnd { t: 0.0, place: grid.first_place() };
    // The earliest arrival so far in each state, and by how much another must beat it.
    let mut visited: Vec<f64> = Vec::new();
    let gain = if order == Order::Earliest { f64::MAX } else { grid.cell / speed / 2.0 };
    let is_news = |visited: &[f64], state: usize, arrival: f64| {
        visited.get(state).is_none_or(|&known| arrival + gain < known)
    };

    while let Some(Reverse((.., index))) = queue.pop().filter(|_| !grid.is_spent()) {
        let label = labels[index];
        let (state, [_, until]) = grid.state(label.node, label.interval);
        if !is_news(&visited, state, label.arrival) {
            continue;
        }
        if let Some((parent, left)) = label.from
            && let before = labels[parent]
            && !grid.can_drive([before.node, label.node], [left, label.arrival])
        {
            let delay = grid.delay(left);
            let (from, arrival) = (Some((parent, left + delay)), label.arrival + delay);
            let in_time =
                left + delay <= grid.state(before.node, before.interval).1[1] && arrival <= until;
            if in_time && label.retries < RETRIES {
                labels[index] = Label { from, arrival, retries: label.retries + 1, ..label };
                queue.push(entry(&labels[index], index));
            }
            continue;
        }
        visited.resize(visited.len().max(state + 1), f64::INFINITY);
        visited[state] = label.arrival;
        if until == f64::INFINITY {
            return Ok(route(grid, &labels, index));
        }
        if until > dead_end.t {
            dead_end = DeadEnd { t: until, place: grid.place(label.node) };
        }

        grid.link(label.node);
        for &(node, length) in grid.neighbours(label.node) {
            let duration = length / speed;
            for (interval, state, [opens, closes]) in grid.states(node) {
                let arrival = (label.arrival + duration).max(opens);
                if arrival - duration > until {
                    break;
                }
                if arrival <= closes && is_news(&visited, state, arrival) {
                    let (from, distance) =
                        (Some((index, arrival - duration)), label.distance + length);
                    let next = Label { node, interval, from, arrival, distance, retries: 0 };
                    queue.push(entry(&next, labels.len()));
                    labels.push(next);
                }
            }
        }
    }
    Err(dead_end)
}

/// The waypoints that lead to a label.
fn route(grid: &Grid, labels: &[Label], mut index: usize) -> Vec<Waypoint> {
    let mut stops = Vec::new();
    loop {
        let label = &labels[index];
        stops.push(Stop { t: label.arrival, position: grid.place(label.node) });
        let Some((parent, left)) = label.from else { break };
        if left > labels[parent].arrival + 1e-9 {
            stops.push(Stop { t: left, position: grid.place(labels[parent].node) });
        }
        index = parent;
    }
    stops.reverse();
    stops.dedup_by(|later, earlier| later.t <= earlier.t);
    Stop::route(&stops)
}
