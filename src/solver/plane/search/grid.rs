//! The places that the search may visit, each with the times at which a robot may stand there.
//!
//! A place is worked out when the search first comes near it. It is the middle of its cell, unless
//! that is too close to a footprint: then it moves out, so that a coarse grid finds narrow lanes. And
//! where the reach is narrower than a cell, as it is at a landing, the place is under the drone.

use std::collections::HashMap;

use nalgebra::{Point2, Point3, Vector2};

use crate::model::site::Look;
use crate::numeric::bisection::Bracket;
use crate::solver::free::{Free, Moment, PAD};

/// The cells next to one, and those a knight's move away, which keeps a route within 3 % of straight.
const MOVES: [[i64; 2]; 8] = [[1, 0], [2, 1], [1, 1], [1, 2], [0, 1], [-1, 2], [-1, 1], [-2, 1]];
/// A stride is never shorter than this share of a cell, however small the clearance.
const LEAST_STRIDE: f64 = 0.02;

type Cell = [i64; 2];

struct Node {
    cell: Cell,
    place: Point2<f64>,
    /// The number of its first state, and each one's times. The flight's end is infinity.
    first_state: usize,
    intervals: Vec<[f64; 2]>,
    /// Those that no footprint cuts off, with their distances. `None` until they are needed.
    neighbours: Option<Vec<(usize, f64)>>,
}

pub(in crate::solver::plane) struct Grid<'a> {
    /// The side of a cell, in metres.
    pub cell: f64,
    /// How many gaps have been measured, which is most of the cost, and how many may be.
    pub work: usize,
    budget: usize,
    free: Free<'a>,
    /// The length flown at each vertex.
    flown: Vec<f64>,
    /// The middle of cell (0, 0): the robot's start, or else under the drone's.
    origin: Point2<f64>,
    /// The cells whose place is under the drone, each with that place and the reach there.
    narrows: HashMap<Cell, (Point2<f64>, f64)>,
    nodes: Vec<Node>,
    /// `None` for a cell that has no room for the robot.
    cells: HashMap<Cell, Option<usize>>,
}

impl<'a> Grid<'a> {
    pub fn new(free: Free<'a>, cell: f64, budget: usize) -> Self {
        let mut flown = vec![0.0];
        for (a, b) in free.flight.legs() {
            flown.push(flown[flown.len() - 1] + (b.position - a.position).norm());
        }
        let origin = free.problem.start.unwrap_or(free.at(0.0).drone.xy());
        let mut narrows = HashMap::new();
        for moment in free.flight.vertices().iter().map(|vertex| free.at(vertex.t)) {
            let (shadow, reach) = (moment.drone.xy(), moment.reach);
            let key: Cell = ((shadow - origin) / cell).map(|cells| cells.round() as i64).into();
            if reach < narrows.get(&key).map_or(cell, |&(_, narrowest)| narrowest) {
                narrows.insert(key, (shadow, reach));
            }
        }
        let (nodes, cells) = (Vec::new(), HashMap::new());
        Self { cell, work: 0, budget, free, flown, origin, narrows, nodes, cells }
    }

    pub fn is_spent(&self) -> bool {
        self.work > self.budget || self.free.is_cancelled()
    }

    pub fn first_place(&self) -> Point2<f64> {
        self.origin
    }

    pub fn place(&self, node: usize) -> Point2<f64> {
        self.nodes[node].place
    }

    /// The number and the times of one of a node's states.
    pub fn state(&self, node: usize, interval: usize) -> (usize, [f64; 2]) {
        (self.nodes[node].first_state + interval, self.nodes[node].intervals[interval])
    }

    /// Each of them, after its interval's index.
    pub fn states(&self, node: usize) -> impl Iterator<Item = (usize, usize, [f64; 2])> {
        let Node { first_state, intervals, .. } = &self.nodes[node];
        intervals.iter().enumerate().map(move |(index, &times)| (index, first_state + index, times))
    }

    /// The nodes at which the robot may stand as the flight starts.
    pub fn starts(&mut self) -> Vec<usize> {
        let first = self.free.at(0.0);
        let pinned = self.free.problem.start.is_some();
        let cells = if pinned { 0 } else { (first.reach / self.cell) as i64 };
        let mut starts = Vec::new();
        // Rings from the middle out, so that a budget that runs out has been spent on the likeliest.
        let mut around: Vec<Cell> =
            (-cells..=cells).flat_map(|i| (-cells..=cells).map(move |j| [i, j])).collect();
        around.retain(|[i, j]| i * i + j * j <= cells * cells);
        around.sort_by_key(|[i, j]| i * i + j * j);
        for cell in around {
            if self.work > self.budget / 2 || self.is_spent() {
                break;
            }
            let is_worth_tracing = self.cells.contains_key(&cell)
                || self
                    .place_in(cell)
                    .is_some_and(|place| pinned || self.room(place, first.drone).0 >= 0.0);
            let node = is_worth_tracing.then(|| self.node(cell)).flatten();
            starts.extend(node.filter(|&node| self.nodes[node].intervals[0][0] == 0.0));
        }
        starts
    }

    /// Works out a node's [`neighbours`](Self::neighbours).
    pub fn link(&mut self, node: usize) {
        let Node { cell: [i, j], place, neighbours: None, .. } = self.nodes[node] else { return };
        let (problem, mut neighbours) = (self.free.problem, Vec::new());
        for [di, dj] in MOVES.into_iter().flat_map(|[di, dj]| [[di, dj], [-di, -dj]]) {
            let Some(other) = self.node([i + di, j + dj]) else { continue };
            let ends = [place, self.nodes[other].place];
            // Places that have moved out hug a corner, and the drive between them cuts it a little.
            let needed = 0.75 * problem.robot_radius;
            let site = problem.surroundings.as_ref();
            if site.is_none_or(|site| site.robot_gap(ends, Look::from_outside(needed)).is_none()) {
                neighbours.push((other, (ends[1] - ends[0]).norm()));
            }
        }
        self.work += MOVES.len();
        self.nodes[node].neighbours = Some(neighbours);
    }

    pub fn neighbours(&self, node: usize) -> &[(usize, f64)] {
        self.nodes[node].neighbours.as_deref().unwrap_or_default()
    }

    /// Whether the tether is clear, and long enough, on a drive between two nodes at two times.
    pub fn can_drive(&mut self, nodes: [usize; 2], [from, to]: [f64; 2]) -> bool {
        let [a, b] = nodes.map(|node| self.place(node));
        let (speed, mut t) = ((b - a).norm() / (to - from), from);
        while t < to {
            let place = a + (b - a) * ((t - from) / (to - from));
            let (room, stride) = self.room(place, self.free.flight.position_at(t));
            if room < 0.0 && t > from {
                return false;
            }
            t = (t + stride / speed).min(self.time_at(self.flown_at(t) + stride)).max(t.next_up());
        }
        true
    }

    /// How long after `t` things have changed enough to try a drive again.
    pub fn delay(&self, t: f64) -> f64 {
        self.time_at(self.flown_at(t) + self.cell / 3.0) - t
    }

    /// The room that the tether leaves, and how far the drone or the robot may go until the next look.
    fn room(&mut self, place: Point2<f64>, drone: Point3<f64>) -> (f64, f64) {
        let least = self.free.problem.clearance.max(LEAST_STRIDE * self.cell);
        let (distance, height) = self.free.problem.rig.span(place, drone);
        let reach = self.free.tether.room(distance, height) + PAD / 100.0;
        self.work += 1;
        if reach < 0.0 {
            return (reach, (-reach).max(self.cell / 4.0));
        }
        let room = self.free.tether_room(place, &Moment { drone, reach: 0.0, pad: 0.0 }, false);
        let stride = if room.value < 0.0 { self.cell / 2.0 } else { room.stride + least / 2.0 };
        (room.value.min(reach), stride.min(reach + self.cell / 2.0))
    }

    fn node(&mut self, cell: Cell) -> Option<usize> {
        if let Some(&known) = self.cells.get(&cell) {
            return known;
        }
        let node = self.place_in(cell).and_then(|place| {
            let intervals =
                Some(self.intervals(place)).filter(|intervals| !intervals.is_empty())?;
            let first_state =
                self.nodes.last().map_or(0, |last| last.first_state + last.intervals.len());
            self.nodes.push(Node { cell, place, first_state, intervals, neighbours: None });
            Some(self.nodes.len() - 1)
        });
        self.cells.insert(cell, node);
        node
    }

    fn place_in(&mut self, [i, j]: Cell) -> Option<Point2<f64>> {
        let problem = self.free.problem;
        if [i, j] == [0; 2] && problem.start.is_some() {
            return Some(self.origin);
        }
        let middle = self.origin + Vector2::new(i as f64, j as f64) * self.cell;
        let mut place = self.narrows.get(&[i, j]).map_or(middle, |&(shadow, _)| shadow);
        let Some(site) = problem.surroundings.as_ref() else { return Some(place) };
        let needed = problem.robot_radius;
        for _ in 0..4 {
            self.work += 4;
            let Some(gap) = site.robot_gap([place; 2], Look::within(needed)) else {
                // An obstacle that the robot passes under may still be too low for the anchor.
                let anchor = [problem.rig.anchor(place); 2];
                return site.segment_gap(anchor, Look::within(PAD)).is_none().then_some(place);
            };
            place += gap.away.xy().try_normalize(0.0)? * (needed + 4.0 * PAD - gap.distance);
        }
        None
    }

    /// When a robot may stand at a place, by a march along the flight.
    fn intervals(&mut self, place: Point2<f64>) -> Vec<[f64; 2]> {
        let total = self.flown[self.flown.len() - 1];
        let (mut intervals, mut opened) = (Vec::new(), None);
        let (mut before, mut length) = (0.0, 0.0);
        loop {
            let (room, stride) = self.room_after(place, length);
            if (room >= 0.0) != opened.is_some() {
                let (good, bad) = if room >= 0.0 { (length, before) } else { (before, length) };
                let width = self.cell / 8.0;
                let is_free = |length| self.room_after(place, length).0 >= 0.0;
                let free = Bracket { good, bad }.narrowed(width, is_free).good;
                match opened.take() {
                    Some(opened) => intervals.push([opened, self.time_at(free)]),
                    None => {
                        opened = Some(if free == 0.0 {
                            0.0
                        } else {
                            self.time_at(free).min(self.free.flight.duration())
                        })
                    }
                }
            }
            if length >= total {
                intervals.extend(opened.map(|opened| [opened, f64::INFINITY]));
                return intervals;
            }
            (before, length) = (length, (length + stride).min(total));
        }
    }

    fn room_after(&mut self, place: Point2<f64>, length: f64) -> (f64, f64) {
        self.room(place, self.free.flight.position_at(self.time_at(length)))
    }

    /// The last time at which the drone has flown no more than this.
    fn time_at(&self, length: f64) -> f64 {
        let (vertices, next) =
            (self.free.flight.vertices(), self.flown.partition_point(|&f| f <= length));
        let Some(to) = vertices.get(next) else { return f64::INFINITY };
        let (from, flown) = (&vertices[next - 1], self.flown[next - 1]);
        from.t + (to.t - from.t) * (length - flown) / (self.flown[next] - flown)
    }

    fn flown_at(&self, t: f64) -> f64 {
        let last = self.free.flight.after(t) - 1;
        let leg = self.free.flight.vertices()[last..].first_chunk();
        self.flown[last] + leg.map_or(0.0, |[a, b]| a.speed_to(b) * (t - a.t))
    }
}
