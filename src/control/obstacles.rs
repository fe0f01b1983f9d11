//! The gaps that the robot and the tether keep from a site's obstacles, between solves.

use nalgebra::{Point2, Point3};

use crate::model::options::Options;
use crate::model::site::{Accuracy, Look, Surroundings};
use crate::model::tether::Tether;

/// A sagging tether's gap is measured to this many metres.
const FINENESS: f64 = 0.03;

pub(crate) struct Obstacles<'a> {
    site: Surroundings,
    options: &'a Options,
    tether: Tether,
}

impl<'a> Obstacles<'a> {
    /// `None` if there are none.
    pub fn of(options: &'a Options) -> Option<Self> {
        options.surroundings().map(|site| Self { site, options, tether: options.rig().tether })
    }

    /// The room that the robot has beyond `robot_radius` on a straight drive, up to `enough`.
    pub fn robot_room(&self, drive: [Point2<f64>; 2], enough: f64) -> f64 {
        let needed = self.options.robot_radius;
        let gap = self.site.robot_gap(drive, Look::within(needed + enough));
        gap.map_or(enough, |gap| gap.distance - needed)
    }

    /// The room that the tether has beyond `clearance`, up to `enough`.
    pub fn tether_room(&self, robot: Point2<f64>, drone: Point3<f64>, enough: f64) -> f64 {
        let (needed, curve) =
            (self.options.clearance, self.tether.curve(self.options.rig().anchor(robot), drone));
        let gap = self.site.tether_gap(
            &curve,
            Accuracy { needed, fineness: FINENESS },
            Look::within(needed + enough),
        );
        gap.map_or(enough, |gap| gap.distance - needed)
    }
}
