//! The gaps that the robot and the tether keep from the site, to the accuracy of a localiser.

use nalgebra::{Point2, Point3};

use super::tuning::{GUARDED_SHARE, NOISE};
use crate::model::limits::LEAST_GAP;
use crate::model::problem::Problem;
use crate::model::site::{Accuracy, Gap, Look, Relief, Surroundings};

impl Problem {
    /// The part of the clearance that the guard keeps. None of the rig's sweep can be spared.
    pub(super) fn guarded_clearance(&self) -> f64 {
        let sweep = self.rig.sweep();
        (GUARDED_SHARE * (self.clearance - sweep)).max(LEAST_GAP) + sweep
    }

    /// What is nearest to the tether, if anything is within `within`.
    pub(super) fn near_tether(
        &self,
        robot: Point2<f64>,
        drone: Point3<f64>,
        within: f64,
    ) -> Option<Gap> {
        let accuracy = Accuracy { needed: self.clearance, fineness: NOISE };
        self.surroundings.as_ref()?.tether_gap(
            &self.rig.curve(robot, drone),
            accuracy,
            Look::within(within),
        )
    }

    /// What is nearest to the robot's centre on a straight drive, if anything is within `within`.
    pub(super) fn near_robot(&self, drive: [Point2<f64>; 2], within: f64) -> Option<Gap> {
        self.surroundings.as_ref()?.robot_gap(drive, Look::within(within))
    }

    /// The tether's gap, or `enough` if it is more.
    pub(super) fn tether_gap(&self, robot: Point2<f64>, drone: Point3<f64>, enough: f64) -> f64 {
        self.near_tether(robot, drone, enough).map_or(enough, |gap| gap.distance)
    }

    /// How far the robot may be from here, up to `enough`, with the tether sure to keep `needed` from every
    /// obstacle, and to rise faster than the terrain wherever it is outside the dock.
    pub(super) fn leeway(
        &self,
        robot: Point2<f64>,
        drone: Point3<f64>,
        needed: f64,
        enough: f64,
    ) -> f64 {
        let solids = Self {
            surroundings: self.surroundings.as_ref().map(Surroundings::solids),
            ..self.clone()
        };
        let relief = self.surroundings.as_ref().and_then(|site| site.relief.as_ref());
        let enough = relief.map_or(enough, |Relief { terrain, dock_radius, .. }| {
            let (steepest, height) =
                (terrain.summary([robot; 2], enough).steepest(), self.rig.span(robot, drone).1);
            enough.min((height / (2.0 * steepest)).max(*dock_radius))
        });
        solids.tether_gap(robot, drone, enough + needed) - needed
    }

    /// The least gap of the robot's centre on a straight drive, or `enough` if it is more.
    pub(super) fn robot_gap(&self, drive: [Point2<f64>; 2], enough: f64) -> f64 {
        self.near_robot(drive, enough).map_or(enough, |gap| gap.distance)
    }
}
