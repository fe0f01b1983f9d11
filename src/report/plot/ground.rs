//! What the pictures ask about the ground.

use nalgebra::{Point2, Point3};

use crate::model::options::Options;
use crate::model::site::{Cloud, Terrain};

pub(super) fn terrain(options: &Options) -> Option<&Terrain> {
    options.site.as_ref()?.terrain()
}

pub(super) fn cloud(options: &Options) -> Option<&Cloud> {
    options.site.as_ref()?.cloud()
}

/// Whether the robot is at z = 0 wherever it drives.
pub(super) fn is_level(options: &Options) -> bool {
    terrain(options).is_none() && options.road().is_none_or(|road| road.heights().is_none())
}

/// Where the wheels of a robot at this place are. The rig decides that, as it does for the solvers.
pub(super) fn standing(options: &Options, robot: Point2<f64>) -> Point3<f64> {
    robot.coords.push(options.rig().footing.height(robot)).into()
}
