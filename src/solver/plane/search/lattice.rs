//! The graph that is searched: places, each with the spells of time in which a robot may stand there.
//!
//! The coarsest lattice serves for the whole flight. Each finer one has moves of its own, which may be
//! made only in its windows of time, so that the work is spent where the flight is tight. A place is
//! worked out when the search first comes near it.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::Point2;

use super::survey::{Key, LEVELS, Outlook, PathPiece, Survey, Surveys, lit, merge};
use crate::model::rig::Rig;
use crate::model::site::{Look, Reached, Surroundings};
use crate::numeric::root::not_positive;
use crate::solver::free::{FreeSpace, Moment, PAD};

/// The cells next to one, and those a knight's move away, which keeps a route within 3 % of straight.
const MOVES: [Key; 8] = [[1, 0], [2, 1], [1, 1], [1, 2], [0, 1], [-1, 2], [-1, 1], [-2, 1]];
/// A reach that is narrower than this share of a place's cell is taken to be so wide.
const LEAST_REACH: f64 = 0.75;
/// A lattice is fine enough if this many of its cells fit along the stretch that forces the speed.
const CELLS_ALONG: f64 = 40.0;
/// But its cell is between these many times the robot's radius or the clearance, whichever is more.
const CELLS: [f64; 2] = [0.5, 2.0];
/// A finer lattice is used while the drone flies this many of its cells before and after.
const AROUND: f64 = 50.0;
/// No lattice is made finer that would then have more places than this about one span of time: to find a
/// better way, and to find any. A hopeful one, which sees narrow gaps sooner, has half as many.
const MAX_PLACES: [usize; 2] = [20_000, 60_000];
/// The robot is given the time to drive this many cells, to get from a lattice to a coarser one.
const CHANGING: f64 = 3.0;
/// A drive may come this near, as a share of each gap that is needed. The cone programs make it exact.
const LENIENCE: f64 = 0.6;
/// How often a drive that grazes a footprint is halved and bent round it.
const BENDS: usize = 3;
/// How often a drive that is blocked is tried, a little later each time.
const TRIES: usize = 3;

const ALWAYS: [f64; 2] = [0.0, f64::INFINITY];

/// The square of the reach along a piece, from an anchor at this `z`, as a quadratic in the share of the piece.
fn squared_reach(rig: &Rig, PathPiece { ends: [from, to], .. }: &PathPiece, z: f64) -> [f64; 3] {
    let [first, middle, last] =
        [0.0, 0.5, 1.0].map(|share| rig.tether.reach_squared(from.lerp(to, share).z - z));
    let bend = 2.0 * (first + last - 2.0 * middle);
    [bend, last - first - bend, first]
}

pub(super) struct Node {
    key: Key,
    pub place: Point2<f64>,
    /// The coarsest level that it is of.
    pub level: usize,
    /// Its gap to the footprints, up to the length of its moves.
    gap: f64,
    /// The numbers of its states, each of which is one spell.
    pub states: Range<usize>,
    /// For each level from its own, the range of its moves in `Lattice::moves`, once they are known.
    moves: Vec<Option<Range<usize>>>,
}

/// To another node, and half of the distance there.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub to: u32,
    pub half: f64,
}

pub(in crate::solver::plane) struct Lattice<'a> {
    pub(super) free: FreeSpace<'a>,
    pub outlook: Outlook,
    site: &'a Surroundings,
    survey: Arc<Survey>,
    /// The length flown at each of the flight's vertices.
    flown: Vec<f64>,
    /// For each piece of the path, its [`squared_reach`] on level ground.
    reaches: Vec<[f64; 3]>,
    /// For each level, the spans of time in which no coarser one is used, and the same with time on either
    /// side to change over.
    cores: Vec<Vec<[f64; 2]>>,
    fringed: Vec<Vec<[f64; 2]>>,
    openings: [i32; LEVELS + 1],
    /// For each level, the spans in which its moves may be made, in order.
    pub(super) windows: Vec<Vec<[f64; 2]>>,
    /// For each level, whether its drives are checked as they are found. That costs as much as all else, so
    /// it begins only when a way has needed it.
    pub(super) is_careful: [bool; LEVELS + 1],
    pub(super) nodes: Vec<Node>,
    /// When each state opens and closes. The flight's end is infinity.
    pub(super) spells: Vec<[f64; 2]>,
    pub(super) moves: Vec<Move>,
    /// `None` for a key at which the robot can never stand.
    keys: HashMap<Key, Option<u32>>,
}

impl<'a> Lattice<'a> {
    pub fn new(
        free: FreeSpace<'a>,
        site: &'a Surroundings,
        surveys: &Surveys,
        outlook: Outlook,
    ) -> Self {
        let mut flown = vec![0.0];
        for (a, b) in free.flight.legs() {
            flown.push(flown[flown.len() - 1] + (b.position - a.position).norm());
        }
        let (survey, rig) =
            (surveys.of(free.flight, &flown, free.problem, site, outlook), &free.problem.rig);
        let reach = |piece: &PathPiece| squared_reach(rig, piece, rig.lowest_anchor());
        Self {
            reaches: survey.pieces().iter().map(reach).collect(),
            cores: vec![vec![ALWAYS]],
            fringed: vec![vec![ALWAYS]],
            openings: [0; LEVELS + 1],
            windows: vec![vec![ALWAYS]],
            is_careful: [false; LEVELS + 1],
            nodes: Vec::new(),
            spells: Vec::new(),
            moves: Vec::new(),
            keys: HashMap::new(),
            free,
            outlook,
            site,
            survey,
            flown,
        }
    }

    /// The side of a cell at this level, in metres.
    pub fn cell(&self, level: usize) -> f64 {
        self.survey.cell(level)
    }

    /// The next level for a span of time, unless the lattice is fine enough there or has too many places.
    /// The robot must drive `length` in it; zero is for one that has found no way on.
    pub fn finer(&self, span: [f64; 2], length: f64) -> Option<usize> {
        let size = self.free.problem.robot_radius.max(self.free.problem.clearance);
        let [finest, coarsest] = CELLS.map(|times| times * size);
        let wanted = (length / CELLS_ALONG).min(coarsest).max(finest.min(self.cell(4)));
        let most = MAX_PLACES[usize::from(length == 0.0)] / (1 + self.outlook as usize);
        let is_worth = |&level: &usize| {
            self.cell(level - 1) > wanted && 4 * self.count(level - 1, span) <= most
        };
        self.next_level(span).filter(is_worth)
    }

    /// Has a level used about a span of time, by a robot of this `speed`.
    pub fn refine(&mut self, level: usize, span: [f64; 2], speed: f64) {
        // Each window of a level is wider than the last, so that a long flight has few.
        let around = AROUND * self.cell(level) * 2.0_f64.powi(self.openings[level]);
        self.open(level, span, around, speed);
        self.openings[level] += 1;
    }

    /// The first level that may not be used over all of this span of time, if there is a finer one.
    fn next_level(&self, [from, to]: [f64; 2]) -> Option<usize> {
        let covers = |windows: &&Vec<[f64; 2]>| windows.iter().any(|w| w[0] <= from && to <= w[1]);
        Some(self.cores.iter().take_while(covers).count()).filter(|&level| level <= LEVELS)
    }

    /// Has a level used over a span of time, and while the drone flies `around` metres before and after.
    /// The robot has this `speed`.
    fn open(&mut self, level: usize, [from, to]: [f64; 2], around: f64, speed: f64) {
        let earliest = self.first_time_at(self.flown_at(from) - around).min(from);
        let latest = self.last_time_at(self.flown_at(to) + around).max(to);
        let mut core = [earliest, latest];
        for level in (1..=level).rev() {
            let changing = CHANGING * self.cell(level) / speed;
            let fringed = [(core[0] - changing).max(0.0), core[1] + changing];
            for (all, span) in
                [(&mut self.cores, [core[0].max(0.0), core[1]]), (&mut self.fringed, fringed)]
            {
                all.resize(all.len().max(level + 1), Vec::new());
                all[level].push(span);
                merge(&mut all[level]);
            }
            core = fringed;
        }
        let window = |(level, fringed): (usize, &Vec<[f64; 2]>)| {
            let finer = self.cores.get(level + 1).map_or(&[][..], Vec::as_slice);
            fringed.iter().flat_map(|&span| lit(finer, span)).collect()
        };
        self.windows = self.fringed.iter().enumerate().map(window).collect();
    }

    /// Takes away the states about a place at a time, since no route could be made of a way through them.
    pub fn close(&mut self, place: Point2<f64>, t: f64) {
        let level = self.next_level([t; 2]).unwrap_or(LEVELS + 1) - 1;
        let (radius, flown) = (self.cell(level), self.flown_at(t));
        let (from, to) = (self.first_time_at(flown - radius), self.last_time_at(flown + radius));
        for node in self.nodes.iter().filter(|node| (node.place - place).norm() <= radius) {
            for spell in self.spells[node.states.clone()]
                .iter_mut()
                .filter(|spell| spell[0] <= to && from <= spell[1])
            {
                *spell = if t - spell[0] > spell[1] - t {
                    [spell[0], from]
                } else {
                    [to.min(f64::MAX), spell[1]]
                };
            }
        }
    }

    /// How many places of exactly this level have been worked out that are free in a span of time.
    fn count(&self, level: usize, [from, to]: [f64; 2]) -> usize {
        let is_free = |node: &&Node| {
            self.spells[node.states.clone()].iter().any(|s| s[0] <= to && from <= s[1])
        };
        self.nodes.iter().filter(|node| node.level <= level).filter(is_free).count()
    }

    /// The nodes at which the robot may stand as the flight starts, of those whose place `is_hopeful`.
    pub(super) fn starts(&mut self, is_hopeful: impl Fn(Point2<f64>) -> bool) -> Vec<u32> {
        let level = self.cores.iter().take_while(|cores| cores[0][0] == 0.0).count() - 1;
        let cells = (self.free.at(0.0).reach / self.cell(level)).ceil() as i32;
        let cells = if self.free.problem.start.is_some() { 0 } else { cells };
        let mut starts = Vec::new();
        for (i, j) in (-cells..=cells).flat_map(|i| (-cells..=cells).map(move |j| (i, j))) {
            let key = [i, j].map(|cells| cells << (LEVELS - level));
            let is_worth = i * i + j * j <= cells * cells && is_hopeful(self.survey.place(key));
            starts.extend(is_worth.then(|| self.node(key)).flatten());
        }
        starts.retain(|&node| self.spells[self.nodes[node as usize].states.start][0] == 0.0);
        starts
    }

    /// The range in `moves` of a node's moves at a level, of those that no footprint cuts off.
    pub(super) fn moves_of(&mut self, node: usize, level: usize) -> Range<usize> {
        let Node { key: [i, j], place, gap, level: own, .. } = self.nodes[node];
        if let Some(Some(known)) = self.nodes[node].moves.get(level - own) {
            return known.clone();
        }
        let (first, needed) = (self.moves.len(), self.free.problem.robot_radius);
        for [di, dj] in MOVES.into_iter().flat_map(|[di, dj]| [[di, dj], [-di, -dj]]) {
            let key = [(i, di), (j, dj)].map(|(at, by)| at.saturating_add(by << (LEVELS - level)));
            let Some(to) = self.node(key) else { continue };
            let other = &self.nodes[to as usize];
            let length = (other.place - place).norm();
            if gap + other.gap - length >= 2.0 * needed
                || self.can_pass([place, other.place], BENDS)
            {
                self.moves.push(Move { to, half: length / 2.0 });
            }
        }
        let (moves, range) = (&mut self.nodes[node].moves, first..self.moves.len());
        moves.resize(moves.len().max(level - own + 1), None);
        moves[level - own] = Some(range.clone());
        range
    }

    /// Whether the robot can get from one place to another, if the drive may bend round a corner that it
    /// grazes, and each half again.
    fn can_pass(&self, [a, b]: [Point2<f64>; 2], bends: usize) -> bool {
        let radius = self.free.problem.robot_radius;
        let Some(gap) = self.site.robot_gap([a, b], Look::from_outside(radius - PAD)) else {
            return true;
        };
        let bend = (bends > 0 && gap.distance > LENIENCE * radius)
            .then(|| self.survey.moved_out(gap.at.xy() + gap.away.xy()));
        bend.flatten()
            .is_some_and(|c| [[a, c], [c, b]].iter().all(|&half| self.can_pass(half, bends - 1)))
    }

    /// Whether no shadow lies between two places on a drive at these times. One that moves falls on either
    /// place too, so only a thin one that stands is in question.
    pub(super) fn can_drive(&self, [a, b]: [Point2<f64>; 2], [from, to]: [f64; 2]) -> bool {
        let (length, clearance) = ((b - a).norm(), self.free.problem.clearance);
        let mut pending = [[0.0, 1.0]; 16];
        let mut count = usize::from(length > 2.0 * clearance);
        while count > 0 {
            count -= 1;
            let [first, last] = pending[count];
            let share = f64::midpoint(first, last);
            let drone = self.free.flight.position_at(from + (to - from) * share);
            let moment = Moment { drone, reach: 0.0, pad: 0.0 };
            let sight = (last - first) * length / 2.0;
            let room = self
                .free
                .seeing(sight)
                .tether_room(a.lerp(&b, share), &moment, Reached::FromOutside)
                .value;
            if room < (LENIENCE - 1.0) * clearance {
                return false;
            }
            // No shadow is thinner than twice the clearance, and none is sought under a sixteenth of the drive.
            let sure = (room.max(0.0) / length).max(0.0);
            if (share - sure - first) * length > (2.0 * clearance).max(length / 16.0) {
                pending[count..count + 2]
                    .copy_from_slice(&[[first, share - sure], [share + sure, last]]);
                count += 2;
            }
        }
        true
    }

    /// The first time in a span at which a robot can be halfway between two places, if it takes these
    /// `seconds` for each half.
    #[inline]
    pub(super) fn passage(
        &self,
        level: usize,
        ends: [Point2<f64>; 2],
        [mut t, latest]: [f64; 2],
        seconds: f64,
    ) -> Option<f64> {
        for _ in 0..TRIES {
            if t > latest {
                break;
            } else if !self.is_careful[level] || self.can_drive(ends, [t - seconds, t + seconds]) {
                return Some(t);
            }
            t = self.first_time_at(self.flown_at(t) + (ends[1] - ends[0]).norm() / 2.0).max(t);
            t = Some(t).filter(|t| t.is_finite())?;
        }
        None
    }

    fn node(&mut self, key: Key) -> Option<u32> {
        if let Some(&known) = self.keys.get(&key) {
            return known;
        }
        let level = LEVELS - ((key[0] | key[1]).trailing_zeros() as usize).min(LEVELS);
        let node = self.survey.spot(key).and_then(|spot| {
            let (first, place, cell) = (self.spells.len(), spot.place, self.cell(level));
            let mut in_reach: Vec<[f64; 2]> = spot
                .near
                .iter()
                .filter_map(|&piece| self.in_reach(place, piece as usize, cell))
                .collect();
            merge(&mut in_reach);
            for [opens, closes] in
                in_reach.into_iter().flat_map(|stretch| lit(&spot.shadows, stretch))
            {
                self.spells.push([self.first_time_at(opens), self.last_time_at(closes)]);
            }
            // A start has been checked exactly, and may be closer to something than a shadow allows.
            if key == [0; 2]
                && self.free.problem.start.is_some()
                && self.spells.get(first).is_none_or(|spell| spell[0] > 0.0)
            {
                self.spells.insert(first, [0.0, self.last_time_at(cell)]);
            }
            let (states, moves, sight) = (first..self.spells.len(), Vec::new(), 3.0 * cell);
            (!states.is_empty()).then(|| {
                let gap = self.site.robot_gap([place; 2], Look::from_outside(sight));
                let gap = gap.map_or(sight, |gap| gap.distance);
                self.nodes.push(Node { key, place, level, gap, states, moves });
                self.nodes.len() as u32 - 1
            })
        });
        self.keys.insert(key, node);
        node
    }

    /// The stretch of a piece of the path that is in reach of a place.
    fn in_reach(&self, place: Point2<f64>, index: usize, cell: f64) -> Option<[f64; 2]> {
        let (piece, rig) = (&self.survey.pieces()[index], &self.free.problem.rig);
        let [a, b, c] = if rig.is_level() {
            self.reaches[index]
        } else {
            squared_reach(rig, piece, rig.anchor(place).z)
        };
        let (from, step) = (piece.ends[0].xy() - place, (piece.ends[1] - piece.ends[0]).xy());
        let distance = [step.norm_squared(), 2.0 * from.dot(&step), from.norm_squared()];
        let least = (LEAST_REACH * cell).powi(2);
        let within = |[a, b, c]: [f64; 3]| {
            not_positive([distance[0] - a, distance[1] - b, distance[2] - c - PAD * PAD])
        };
        let narrow = (c.min(a + b + c) < least).then(|| within([0.0, 0.0, least])).flatten();
        let both = within([a, b, c]).into_iter().chain(narrow);
        let shares = both.reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])])?;
        Some(shares.map(|share| piece.flown_at(share)))
    }

    /// When the drone has first flown this far.
    fn first_time_at(&self, length: f64) -> f64 {
        self.time_on_leg(self.flown.partition_point(|&flown| flown < length), length)
    }

    /// When it flies on from there, which is later if it hovers.
    fn last_time_at(&self, length: f64) -> f64 {
        self.time_on_leg(self.flown.partition_point(|&flown| flown <= length), length)
    }

    /// When it has flown this far, on the leg to the vertex `next`.
    fn time_on_leg(&self, next: usize, length: f64) -> f64 {
        let vertices = self.free.flight.vertices();
        match vertices.get(next) {
            None => f64::INFINITY,
            Some(_) if next == 0 => 0.0,
            Some(to) => {
                let (from, flown) = (&vertices[next - 1], self.flown[next - 1]);
                from.t + (to.t - from.t) * (length - flown) / (self.flown[next] - flown)
            }
        }
    }

    fn flown_at(&self, t: f64) -> f64 {
        let last = self.free.flight.after(t.max(0.0)) - 1;
        let leg = self.free.flight.vertices()[last..].first_chunk();
        self.flown[last] + leg.map_or(0.0, |[a, b]| a.speed_to(b) * (t.max(0.0) - a.t))
    }
}
