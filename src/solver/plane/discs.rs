//! The ground from which the drone is in reach: the corridor's counterpart in the plane.
//!
//! On uneven ground the discs only hold all of that ground, and cuts take away the rest.

use std::borrow::Cow;

use nalgebra::{Point2, Point3};

use crate::model::corridor::{Corridor, Gate};
use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::problem::Problem;
use crate::model::rig::Rig;
use crate::model::schedule::Bottleneck;
use crate::solver::cone::{Affine, Bound, Program};
use crate::solver::work::Work;

/// How far outside a disc, in metres, the optimiser's error may leave a route that just touches it.
pub(super) const SLACK: f64 = 4.0 * TIE;

#[derive(Clone, Copy, Debug)]
pub(super) struct Disc {
    pub t: f64,
    pub centre: Point2<f64>,
    pub radius: f64,
}

impl Disc {
    /// How far the point is outside; negative inside.
    pub fn excess(&self, point: Point2<f64>) -> f64 {
        (point - self.centre).norm() - self.radius
    }

    /// Requires an unknown place to be in the disc, which must not be a point.
    pub fn hold(&self, program: &mut Program, place: Affine) {
        program.limit(place - self.centre.coords.into(), Bound::Fixed(self.radius), self.radius);
    }

    /// The disc less `inset`, but no less than half of it.
    pub fn shrunk(self, inset: f64) -> Self {
        Self { radius: self.radius - inset.min(self.radius / 2.0), ..self }
    }
}

/// Positions are measured from `origin`, so that large map coordinates cost no precision.
pub(crate) struct Discs<'a> {
    /// One for each vertex, and where the drone passes the dock's height. A pinned start makes
    /// the first a single point.
    pub(super) all: Vec<Disc>,
    pub(super) origin: Point2<f64>,
    pub(super) reach: f64,
    pub(super) flight: Cow<'a, Flight>,
    pub(super) work: Work<'a>,
    rig: Rig,
    is_pinned: bool,
    /// What is added to each radius.
    rim: f64,
}

impl<'a> Discs<'a> {
    /// The discs, or `None` if the drone is ever too high, or starts out of the robot's reach.
    pub fn new(
        flight: &'a Flight,
        rig: &Rig,
        start: Option<Point2<f64>>,
        work: Work<'a>,
    ) -> Option<Self> {
        let (first, outer) = (flight.vertices()[0].position, rig.for_open_ground());
        let (flight, origin, reach) = (flight.split_for(rig), first.xy(), rig.tether.length);
        let is_pinned = start.is_some();
        let mut discs =
            Self { all: Vec::new(), origin, reach, flight, work, rig: outer, is_pinned, rim: 0.0 };
        let vertices = discs.flight.vertices();
        discs.all = vertices.iter().map(|v| discs.under(v.t, v.position)).collect();
        let mut in_reach = vertices.iter().all(|v| rig.height_of(v.position).abs() <= reach + TIE);
        if let Some(start) = start {
            in_reach &= rig.room(start, first) >= -TIE;
            discs.all[0] = Disc { t: 0.0, centre: (start - discs.origin).into(), radius: 0.0 };
        }
        in_reach.then_some(discs)
    }

    /// The discs that have a corridor's gates for their diameters. A best route through them keeps
    /// to the line of their centres, so the programs of the plane serve the corridor too. Only the
    /// gates count: there is no disc [`at`](Self::at) any other time.
    pub fn along(corridor: Corridor<'a>, work: Work<'a>) -> Self {
        let disc = |&Gate { t, lo, hi }: &Gate| Disc {
            t,
            centre: Point2::new(lo.midpoint(hi), 0.0),
            radius: (hi - lo) / 2.0,
        };
        let all = corridor.gates.iter().map(disc).collect();
        let Corridor { flight, rig, start, .. } = corridor;
        let (origin, reach, is_pinned) = (Point2::origin(), rig.tether.length, start.is_some());
        Self { all, origin, reach, flight, work, rig, is_pinned, rim: 0.0 }
    }

    /// A lower bound on the speed in the plane: that of the drive between the discs of two moments.
    pub fn least_speed_over(pair: Bottleneck, flight: &Flight, problem: &Problem) -> f64 {
        let [(first, first_radius), (last, last_radius)] = [pair.from, pair.to].map(|t| {
            let drone = flight.position_at(t);
            let disc = (drone.xy(), problem.rig.reach_under(drone));
            match problem.start {
                Some(start) if t == 0.0 => (start, 0.0),
                _ => disc,
            }
        });
        ((last - first).norm() - first_radius - last_radius - SLACK) / (pair.to - pair.from)
    }

    /// The same discs with part of the verifier's tolerance in use. At full stretch that turns a
    /// point, through which no ramp could pass, into a disc of a millimetre or more.
    pub(super) fn eased(&self) -> Discs<'_> {
        let flight = Cow::Borrowed(&*self.flight);
        let mut eased =
            Discs { all: Vec::new(), flight, rim: 2.0 * TIE, rig: self.rig.clone(), ..*self };
        eased.rig.tether.length += 3.0 * TIE;
        eased.all = self.flight.vertices().iter().map(|v| eased.under(v.t, v.position)).collect();
        if self.is_pinned {
            eased.all[0] = self.all[0];
        }
        eased
    }

    /// The disc at a time on the leg that starts at this vertex, or in the hover after the last.
    pub(super) fn on_leg(&self, vertex: usize, t: f64) -> Disc {
        let vertices = &self.flight.vertices()[vertex..];
        self.under(t, vertices.first_chunk().map_or(vertices[0].position, |[a, b]| a.towards(b, t)))
    }

    /// The disc at any time, whatever the start.
    pub(super) fn at(&self, t: f64) -> Disc {
        self.under(t, self.flight.position_at(t))
    }

    /// The discs of the vertices strictly between two times.
    pub(super) fn between(&self, from: f64, to: f64) -> &[Disc] {
        let first = self.flight.after(from);
        &self.all[first..self.all.partition_point(|disc| disc.t < to).max(first)]
    }

    pub(super) fn duration(&self) -> f64 {
        self.flight.duration()
    }

    fn under(&self, t: f64, drone: Point3<f64>) -> Disc {
        let radius = self.rig.reach_under(drone) + self.rim;
        Disc { t, centre: (drone.xy() - self.origin).into(), radius }
    }
}
