//! Keeps a cone program's route out of obstacles, and on its road, by half-planes.
//!
//! A guide is a route that is clear. Where the program's route is not, a march from the guide's place
//! towards the route's finds the edge of what is free, and the tangent there becomes a constraint at
//! that time. The guide keeps all of them, so the program has an answer, and no worse a one. That
//! answer is the next guide: the convex-concave procedure (Lipp and Boyd, 2016).
//!
//! ```text
//!     guide •      | ####
//!            `-.   |######
//!               `-.|######• route
//!              cut | ####
//! ```

use nalgebra::{Point2, Vector2};

use crate::model::limits::TIE;
use crate::model::schedule::{Waypoint, state_at};
use crate::model::site::Reached;
use crate::solver::cone::{Affine, Program};
use crate::solver::free::{FreeSpace, PAD, SignedClearance, edge, march};

/// A cut that is farther than this from a new guide, in metres, is dropped.
const NEAR: f64 = 1.0;

#[derive(Clone, Copy)]
struct CuttingPlane {
    t: f64,
    /// A point of its edge, and the unit vector to the free side.
    point: Point2<f64>,
    inwards: Vector2<f64>,
}

/// Its routes and cuts are measured from `origin`, as the discs are.
pub(super) struct Cuts<'a> {
    free: FreeSpace<'a>,
    origin: Point2<f64>,
    guide: Vec<Waypoint>,
    all: Vec<CuttingPlane>,
    /// The first time at which the last route that was looked at is not clear.
    pub missed_at: f64,
}

impl<'a> Cuts<'a> {
    pub fn new(free: FreeSpace<'a>, origin: Point2<f64>, guide: Vec<Waypoint>) -> Self {
        Self { free, origin, guide, all: Vec::new(), missed_at: 0.0 }
    }

    /// Holds the robot to every cut, given its unknown `position` at any time.
    pub fn constrain(&self, program: &mut Program, unit: f64, position: impl Fn(f64) -> Affine) {
        for cut in &self.all {
            let offset = position(cut.t) + (-cut.point.coords).into();
            program.keep_ahead(offset, cut.inwards / unit);
        }
    }

    /// The same without the cuts after this time.
    pub fn until(&self, t: f64) -> Self {
        let all = self.all.iter().copied().filter(|cut| cut.t <= t).collect();
        Self { all, guide: Vec::new(), ..*self }
    }

    /// Adds cuts if the route is not clear, and says how many. `None` if it is clear.
    pub fn add_missed(&mut self, route: &[Waypoint]) -> Option<usize> {
        let misses = self.free.misses(&shifted(route, self.origin.coords));
        self.missed_at = *misses.first()?;
        // A route that has crossed an obstacle is clear on its far side, and must be fetched back.
        let mut times: Vec<f64> = route.iter().map(|waypoint| waypoint.t).chain(misses).collect();
        times.retain(|&t| t > 0.0 || self.free.problem.start.is_none());
        let count = self.all.len();
        for t in times {
            let place = state_at(route, t).position();
            let cut = self.towards(t, place);
            self.all.extend(cut.filter(|cut| cut.inwards.dot(&(cut.point - place)) > PAD / 8.0));
        }
        Some(self.all.len() - count)
    }

    /// Takes a route that is clear for the guide, and draws the cuts that are near it anew.
    pub fn follow(&mut self, route: Vec<Waypoint>) {
        self.guide = route;
        let mut fresh: Vec<CuttingPlane> = Vec::new();
        self.all.sort_by(|a, b| a.t.total_cmp(&b.t));
        for old in &self.all {
            let place = state_at(&self.guide, old.t).position();
            if old.inwards.dot(&(place - old.point)) < NEAR
                && let Some(cut) = self.towards(old.t, place - old.inwards * 2.0 * NEAR)
                && !(fresh.iter().rev().take_while(|known| known.t == cut.t))
                    .any(|known| known.inwards.dot(&cut.inwards) > 0.999)
            {
                fresh.push(cut);
            }
        }
        self.all = fresh;
    }

    /// The cut at the first edge on the way from the guide to a place, if there is one.
    fn towards(&self, t: f64, place: Point2<f64>) -> Option<CuttingPlane> {
        let moment = self.free.at(t);
        let room = |at: Point2<f64>| {
            self.free.room(at + self.origin.coords, &moment, Reached::FromOutside)
        };
        // A way that only grazes an edge, as one along an earlier cut does, must go on to the next.
        let lenient = |room: SignedClearance| SignedClearance {
            value: room.value + 0.4 * moment.pad,
            ..room
        };

        let guide = state_at(&self.guide, t).position();
        let (from, here) = match room(guide) {
            here if lenient(here).value >= 0.0 => (guide, here),
            here => backed_out(room, guide, here.away)?,
        };
        let way = (place - from).try_normalize(TIE)?;
        let along = |x: f64| lenient(room(from + way * x));
        let (x, there) = march(along, (0.0, lenient(here)), (place - from).norm())?;
        // In a corner, the edge that is nearest need not be the one that is met.
        let away = if there.away.dot(&way) < 0.0 { there.away } else { along(x + PAD).away };
        let inwards = away.try_normalize(TIE).filter(|away| away.dot(&way) < 0.0).unwrap_or(-way);
        let met = from + way * x;
        // Backing out may lead into another edge. The pad is then simply added.
        let point = backed_out(room, met, inwards).map(|(point, _)| point);
        let point = point.filter(|point| (point - met).norm() < 30.0 * PAD);
        Some(CuttingPlane { t, point: point.unwrap_or(met + inwards * moment.pad / 2.0), inwards })
    }
}

/// A place if it is free, or else the nearest that is this `way`, with its room.
fn backed_out(
    room: impl Fn(Point2<f64>) -> SignedClearance,
    place: Point2<f64>,
    way: Vector2<f64>,
) -> Option<(Point2<f64>, SignedClearance)> {
    let here = room(place);
    if here.value >= -TIE {
        return Some((place, here));
    }
    let way = way.try_normalize(TIE)?;
    let along = |x: f64| room(place + way * x);
    let mut tries = (0..12).map(|doublings| PAD * 2.0_f64.powi(doublings)).map(|x| (x, along(x)));
    let (x, there) = edge(along, tries.find(|(_, room)| room.value >= 0.0)?, (0.0, here.value));
    Some((place + way * x, there))
}

/// The same motion at another place.
pub(super) fn shifted(route: &[Waypoint], by: Vector2<f64>) -> Vec<Waypoint> {
    let shift =
        |w: &Waypoint| Waypoint::moving(w.t, w.position() + by, w.velocity(), w.acceleration());
    route.iter().map(shift).collect()
}
