//! What a robot that stands at a place can see of the drone's path. That depends on neither vehicle's
//! speed, nor on the margin, so it is worked out once for each place, and serves every question.
//!
//! The places are those of a lattice that is laid along the flight's own longest line, so that turning or
//! shifting a scene changes nothing. A place that is too close to a footprint moves out, and so a coarse
//! lattice finds narrow lanes. Places on the drone's path are given as lengths flown.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::{Point2, Point3, Vector2};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::model::flight::{Flight, Vertex};
use crate::model::problem::Problem;
use crate::model::rig::Rig;
use crate::model::site::{Accuracy, Look, Sightline, Surroundings};
use crate::numeric::bisection::Bracket;
use crate::numeric::root::not_positive;
use crate::solver::free::PAD;

/// How many times the coarsest cell can be halved. A [`Key`] counts in the finest.
pub(super) const LEVELS: usize = 10;
/// The coarsest cell is the greatest power of two, in metres, that is within this share of the tether.
const COARSEST: f64 = 1.0 / 6.0;
/// A leg over which the tether's shape changes is cut into pieces of at most this many such cells.
const PIECE: f64 = 3.0;

/// The share of the clearance that a hopeful survey keeps.
const HOPEFUL: f64 = 0.75;

pub(super) type Key = [i32; 2];

/// A place where the robot has room.
pub(super) struct Spot {
    pub place: Point2<f64>,
    /// The pieces of the path that the full tether may reach.
    pub near: Vec<u32>,
    /// The stretches of those on which the tether is not clear, in order and apart.
    pub shadows: Vec<[f64; 2]>,
}

/// A straight piece of the drone's path, and the lengths flown at its ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PathPiece {
    pub ends: [Point3<f64>; 2],
    pub flown: [f64; 2],
}

impl PathPiece {
    fn drone_at(&self, flown: f64) -> Point3<f64> {
        let share = (flown - self.flown[0]) / (self.flown[1] - self.flown[0]);
        self.ends[0].lerp(&self.ends[1], if share >= 0.0 { share } else { 0.0 })
    }

    pub fn flown_at(&self, share: f64) -> f64 {
        if share == 1.0 {
            self.flown[1]
        } else {
            self.flown[0] + (self.flown[1] - self.flown[0]) * share
        }
    }
}

/// All that a survey depends on, but the site.
#[derive(PartialEq)]
struct Terms {
    pieces: Vec<PathPiece>,
    /// With no margin.
    rig: Rig,
    start: Option<Point2<f64>>,
    clearance: f64,
    robot_radius: f64,
}

pub(crate) struct Survey {
    terms: Terms,
    site: Surroundings,
    /// The place of the key zero, and the step from there to the key (1, 0).
    origin: Point2<f64>,
    unit: Vector2<f64>,
    /// Each piece's index, by the ground from which it may be in reach.
    reaches: RTree<GeomWithData<Rectangle<[f64; 2]>, u32>>,
    spots: Mutex<HashMap<Key, Option<Arc<Spot>>>>,
}

/// How much of the clearance a survey keeps.
#[derive(Clone, Copy)]
pub(in crate::solver::plane) enum Outlook {
    Strict,
    Hopeful,
}

/// The survey that was last made for each outlook. Its clones share them.
#[derive(Clone, Default)]
pub(crate) struct Surveys(Arc<[Mutex<Option<Arc<Survey>>>; 2]>);

impl std::fmt::Debug for Surveys {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Surveys")
    }
}

impl Surveys {
    /// The survey of this path: the last one if that will do. An answer is the same either way.
    pub(super) fn of(
        &self,
        flight: &Flight,
        flown: &[f64],
        problem: &Problem,
        site: &Surroundings,
        outlook: Outlook,
    ) -> Arc<Survey> {
        let &Problem { ref rig, start, clearance, robot_radius, .. } = problem;
        let cell = (COARSEST * rig.full_length).log2().floor().exp2();
        let pieces = pieces(flight, flown, rig, clearance, cell);
        let clearance = clearance * [1.0, HOPEFUL][outlook as usize];
        let terms = Terms { pieces, rig: rig.with_margin(0.0), start, clearance, robot_radius };
        let mut last = self.0[outlook as usize].lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|last| last.terms != terms || !last.site.is(site));
        last.get_or_insert_with(|| Arc::new(Survey::new(terms, site.clone(), cell))).clone()
    }
}

/// The path, thinned to a share of the clearance, with its long legs cut where that is needed.
fn pieces(flight: &Flight, flown: &[f64], rig: &Rig, clearance: f64, cell: f64) -> Vec<PathPiece> {
    let tolerance = (clearance / 4.0).max(cell / 100.0);
    // With lengths for times, a hover is no leg, and a turn back is a corner.
    let by_length = (flight.vertices().iter().zip(flown))
        .map(|(vertex, &length)| Vertex { t: length, position: vertex.position });
    let path = Flight::derived(flight.vertices()[0], by_length.skip(1));
    let path = path.thinned(4096, |span| {
        let (from, to) = (&span[0], &span[span.len() - 1]);
        let miss = |vertex: &Vertex| (from.towards(to, vertex.t) - vertex.position).norm();
        let worst = span.iter().map(miss).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        worst.filter(|&(_, miss)| miss > tolerance).map(|(index, _)| index)
    });
    let (path, mut pieces) = (path.split_for(rig), Vec::new());
    for (from, to) in path.legs() {
        let changing = if rig.tether.sags() {
            to.t - from.t
        } else if rig.tether.is_plain() {
            0.0
        } else {
            (to.position.z - from.position.z).abs()
        };
        let parts = (changing / (PIECE * cell)).ceil().max(1.0);
        let leg = PathPiece { ends: [from.position, to.position], flown: [from.t, to.t] };
        pieces.extend((0..parts as u32).map(|part| {
            let flown = [part, part + 1].map(|end| leg.flown_at(f64::from(end) / parts));
            PathPiece { ends: flown.map(|length| from.towards(to, length)), flown }
        }));
    }
    let hover = PathPiece { ends: [path.position_at(0.0); 2], flown: [0.0; 2] };
    if pieces.is_empty() { vec![hover] } else { pieces }
}

impl Survey {
    fn new(terms: Terms, site: Surroundings, cell: f64) -> Self {
        let first = terms.pieces[0].ends[0].xy();
        let ways = terms.pieces.iter().map(|piece| piece.ends[1].xy() - first);
        // Of lines that are as long but for rounding, the first counts.
        let longest = ways.reduce(|a, b| if b.norm() > 1.000_001 * a.norm() { b } else { a });
        let way = longest.and_then(|way| way.try_normalize(PAD)).unwrap_or(Vector2::x());
        let around = Vector2::repeat(terms.rig.full_length);
        let reach = |(index, piece): (u32, &PathPiece)| {
            let [a, b] = piece.ends.map(|end| end.xy());
            let ground =
                AABB::from_corners((a.inf(&b) - around).into(), (a.sup(&b) + around).into());
            GeomWithData::new(ground.into(), index)
        };
        Self {
            origin: terms.start.unwrap_or(first),
            unit: way * cell / f64::from(1 << LEVELS),
            reaches: RTree::bulk_load((0..).zip(&terms.pieces).map(reach).collect()),
            spots: Mutex::default(),
            terms,
            site,
        }
    }

    pub(super) fn pieces(&self) -> &[PathPiece] {
        &self.terms.pieces
    }

    /// The side of a cell at this level, in metres.
    pub(super) fn cell(&self, level: usize) -> f64 {
        self.unit.norm() * f64::from(1 << (LEVELS - level))
    }

    /// Where a key's place is, unless it has to move out.
    pub(super) fn place(&self, [i, j]: Key) -> Point2<f64> {
        self.origin
            + self.unit * f64::from(i)
            + Vector2::new(-self.unit.y, self.unit.x) * f64::from(j)
    }

    /// `None` if the robot has no room there.
    pub(super) fn spot(&self, key: Key) -> Option<Arc<Spot>> {
        let spots = || self.spots.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = spots().get(&key) {
            return known.clone();
        }
        let is_start = key == [0; 2] && self.terms.start.is_some();
        let place = if is_start { Some(self.origin) } else { self.moved_out(self.place(key)) };
        let spot = place.map(|place| Arc::new(self.look_from(place)));
        spots().insert(key, spot.clone());
        spot
    }

    /// The nearest place at which the robot has room, if there is one close by.
    pub(super) fn moved_out(&self, mut place: Point2<f64>) -> Option<Point2<f64>> {
        let needed = self.terms.robot_radius;
        for _ in 0..4 {
            let Some(gap) = self.site.robot_gap([place; 2], Look::within(needed)) else {
                return Some(place);
            };
            place += gap.away.xy().try_normalize(0.0)? * (needed + 4.0 * PAD - gap.distance);
        }
        None
    }

    fn look_from(&self, place: Point2<f64>) -> Spot {
        let Terms { pieces, rig, clearance, .. } = &self.terms;
        let anchor = rig.anchor(place);
        let mut near: Vec<u32> =
            self.reaches.locate_all_at_point(&place.into()).map(|piece| piece.data).collect();
        near.sort_unstable();
        // Only the part of a piece that the tether can span is looked at.
        let (mut parts, mut legs) =
            (Vec::with_capacity(near.len()), Vec::with_capacity(near.len()));
        near.retain(|&index| {
            let piece = pieces[index as usize];
            let (from, step) = (piece.ends[0] - anchor, piece.ends[1] - piece.ends[0]);
            let excess = from.norm_squared() - rig.full_length.powi(2);
            let shares = not_positive([step.norm_squared(), 2.0 * from.dot(&step), excess]);
            // At full stretch a coarse lattice is out of reach, and must still be of use.
            let shares = shares
                .or(((from + step).xy().norm().min(from.xy().norm()) < self.cell(0))
                    .then_some([0.0, 1.0]));
            let Some(shares) = shares else { return false };
            parts.push(PathPiece {
                flown: shares.map(|share| piece.flown_at(share)),
                ends: shares.map(|share| piece.ends[0] + step * share),
            });
            legs.push(shares.map(|share| {
                Sightline::new(from + step * share, rig.hanging.sag, rig.hanging.dips)
            }));
            true
        });
        let mut shadows: Vec<[f64; 2]> = Vec::new();
        let is_whole = self.site.shadows(anchor, &legs, *clearance, |leg, shares| {
            shadows.push(shares.map(|share| parts[leg].flown_at(share)));
        });
        merge(&mut shadows);
        if !is_whole || self.site.overhangs(anchor.z) {
            let mut more = Vec::new();
            for part in &parts {
                for stretch @ [from, to] in lit(&shadows, part.flown) {
                    if !is_whole {
                        self.trace(place, part, stretch, &mut more);
                    } else if self.gap(place, part, from.midpoint(to), clearance / 2.0)
                        < clearance / 2.0
                    {
                        more.push(stretch);
                    }
                }
            }
            shadows.extend(more);
            merge(&mut shadows);
        }
        if self.site.is_rough() {
            let mut more = Vec::new();
            // One step may carry on over several pieces.
            let mut sure_until = f64::NEG_INFINITY;
            for part in &parts {
                for stretch in lit(&shadows, part.flown) {
                    self.trace_rough(place, part, stretch, &mut sure_until, &mut more);
                }
            }
            shadows.extend(more);
            merge(&mut shadows);
        }
        Spot { place, near, shadows }
    }

    /// Adds the shadows of the cloud and the terrain on a stretch, from where the light is not yet sure. Within a
    /// shadow the steps are long, and its edges are then found by halving.
    fn trace_rough(
        &self,
        place: Point2<f64>,
        piece: &PathPiece,
        [from, to]: [f64; 2],
        sure_until: &mut f64,
        shadows: &mut Vec<[f64; 2]>,
    ) {
        let Terms { rig, clearance, .. } = &self.terms;
        let (least, blind) = (clearance.max(self.cell(5)), self.cell(2).max(*clearance));
        let room = |at: f64, within: f64| {
            self.site.rough_room(&rig.curve(place, piece.drone_at(at)), *clearance, within)
        };
        let edge = |good: f64, bad: f64| {
            Bracket { good, bad }.narrowed(least, |at| room(at, 0.0) >= 0.0).middle()
        };
        let (mut at, mut before, mut began) = (from.max(*sure_until), None, None);
        while at <= to {
            let here = room(at, 2.0 * self.cell(0));
            if here < 0.0 {
                began = began.or_else(|| Some(before.map_or(at, |before| edge(before, at))));
            } else {
                shadows.extend(
                    began.take().zip(before).map(|(began, before)| [began, edge(at, before)]),
                );
                *sure_until = at + here;
            }
            if at == to || *sure_until >= to {
                break;
            }
            (before, at) = (
                Some(at),
                (at + if here < 0.0 { blind } else { (1.5 * here).max(2.0 * least) }).min(to),
            );
        }
        shadows.extend(began.map(|began| [began, to]));
    }

    /// Adds the shadows on a stretch by measuring the gap, in steps as long as that allows.
    fn trace(
        &self,
        place: Point2<f64>,
        piece: &PathPiece,
        [mut at, to]: [f64; 2],
        shadows: &mut Vec<[f64; 2]>,
    ) {
        let (clearance, sight) = (self.terms.clearance, self.cell(1));
        let least = clearance.max(self.cell(5));
        loop {
            let room = self.gap(place, piece, at, clearance + sight) - clearance;
            shadows.extend((room < 0.0).then_some([at - least / 2.0, at + least / 2.0]));
            if at >= to {
                break;
            }
            at = (at + room.max(least)).min(to);
        }
    }

    /// The tether's gap, up to `within`, when the drone has flown so far.
    fn gap(&self, place: Point2<f64>, piece: &PathPiece, flown: f64, within: f64) -> f64 {
        let (drone, &Terms { ref rig, clearance, .. }) = (piece.drone_at(flown), &self.terms);
        let accuracy = Accuracy { needed: clearance, fineness: clearance / 4.0 };
        let gap = self.site.tether_gap(&rig.curve(place, drone), accuracy, Look::within(within));
        gap.map_or(within, |gap| gap.distance)
    }
}

/// Sorts stretches, and joins those that touch.
pub(super) fn merge(stretches: &mut Vec<[f64; 2]>) {
    stretches.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    stretches.dedup_by(|later, earlier| {
        let touches = later[0] <= earlier[1] + PAD;
        earlier[1] = if touches { earlier[1].max(later[1]) } else { earlier[1] };
        touches
    });
}

/// The parts of a stretch that lie in none of the `shadows`.
pub(super) fn lit(shadows: &[[f64; 2]], [from, to]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    let first = shadows.partition_point(|shadow| shadow[1] < from);
    let over = &shadows[first..first + shadows[first..].partition_point(|shadow| shadow[0] <= to)];
    let opens = [from].into_iter().chain(over.iter().map(|shadow| shadow[1]));
    let closes = over.iter().map(|shadow| shadow[0]).chain([to]);
    opens
        .zip(closes)
        .filter(move |(opens, closes)| opens < closes || over.is_empty())
        .map(Into::into)
}
