//! The ground from which the drone is in reach: the corridor's counterpart in the plane.

use nalgebra::{Point2, Point3};

use crate::model::flight::Flight;
use crate::model::limits::TIE;
use crate::model::options::Options;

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

    /// The disc less `inset`, but no less than half of it.
    pub fn shrunk(self, inset: f64) -> Self {
        Self { radius: self.radius - inset.min(self.radius / 2.0), ..self }
    }
}

/// Positions are measured from `origin`, so that large map coordinates cost no precision.
pub(crate) struct Discs<'a> {
    /// One for each vertex. A pinned start makes the first a single point.
    pub(super) all: Vec<Disc>,
    pub(super) origin: Point2<f64>,
    pub(super) reach: f64,
    flight: &'a Flight,
    anchor_height: f64,
}

impl<'a> Discs<'a> {
    /// The discs, or `None` if the drone is ever too high, or starts out of the robot's reach.
    pub fn new(flight: &'a Flight, options: &Options) -> Option<Self> {
        let first = flight.vertices()[0].position;
        let (reach, anchor_height) = (options.reach(), options.anchor_height);
        let mut discs = Self { all: Vec::new(), origin: first.xy(), reach, flight, anchor_height };
        discs.all = flight.vertices().iter().map(|v| discs.under(v.t, v.position)).collect();
        let reaches = |robot: Point2<f64>, drone: Point3<f64>| {
            (drone.coords - robot.coords.push(anchor_height)).norm() <= reach + TIE
        };
        let mut in_reach = flight.vertices().iter().all(|v| reaches(v.position.xy(), v.position));
        if let Some(start) = options.start_point() {
            in_reach &= reaches(start, first);
            discs.all[0] = Disc { t: 0.0, centre: (start - discs.origin).into(), radius: 0.0 };
        }
        in_reach.then_some(discs)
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
        let height = drone.z - self.anchor_height;
        let radius = (self.reach * self.reach - height * height).max(0.0).sqrt();
        Disc { t, centre: (drone.xy() - self.origin).into(), radius }
    }
}
