//! The algorithms. They know nothing of ROS or of files.
//!
//! | module | finds |
//! |---|---|
//! | [`min_slope`] | the least speed on a line, and the bottleneck |
//! | [`min_link`] | the fewest turns at that speed: the `constant` profile |
//! | [`taut_string`] | the least distance and the fewest reversals: the `variable` profile |
//! | [`ramps`] | either profile under an acceleration limit |
//! | [`plane`] | the least speed and the shortest route off the line, also among obstacles |
//! | [`road`] | the same along a road, or a track among obstacles |
//! | [`free`] | where there is room on a site, for those two |

mod free;
mod graded;
mod min_link;
pub(crate) mod min_slope;
pub(crate) mod plane;
mod ramps;
pub(crate) mod road;
mod taut_string;

use crate::model::corridor::Corridor;
use crate::model::error::PlanError;
use crate::model::options::{Options, Profile};
use crate::model::schedule::Bottleneck;
use min_slope::Least;

/// A waypoint in the track's coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Knot {
    pub t: f64,
    pub s: f64,
    pub v: f64,
    pub a: f64,
}

impl Knot {
    fn steady(t: f64, s: f64, v: f64) -> Self {
        Self { t, s, v, a: 0.0 }
    }

    #[inline]
    fn position_at(&self, t: f64) -> f64 {
        self.s + (self.v + self.a * (t - self.t) / 2.0) * (t - self.t)
    }
}

/// The motion through the corridor for a robot that moves at `velocity` along the track.
pub(crate) fn on_line(
    mut corridor: Corridor,
    options: &Options,
    velocity: f64,
) -> Result<(Vec<Knot>, Option<Bottleneck>), PlanError> {
    match min_slope::min_slope(&corridor.gates) {
        Least::Still(s) => {
            let mut knots = vec![Knot::steady(0.0, s, 0.0)];
            if corridor.duration() > 0.0 {
                knots.push(Knot::steady(corridor.duration(), s, 0.0));
            }
            if let (Some(accel), true) = (options.max_accel, velocity != 0.0) {
                let robot = ramps::Robot::new(options, accel, velocity);
                knots = ramps::solve(&mut corridor, &robot, Profile::Variable, 0.0, 0.0)?;
            }
            Ok((knots, None))
        }
        Least::Speed(speed, bottleneck) => {
            check_speed(options, speed, bottleneck)?;
            let knots = match (options.max_accel, options.profile) {
                (Some(accel), profile) => {
                    let robot = ramps::Robot::new(options, accel, velocity);
                    ramps::solve(&mut corridor, &robot, profile, speed, bottleneck.from)?
                }
                (None, Profile::Constant) => min_link::min_link(&mut corridor, speed, velocity)?,
                (None, Profile::Variable) => taut_string::taut_string(&corridor.gates, speed),
            };
            Ok((knots, Some(bottleneck)))
        }
    }
}

/// Refuses a speed over the limit. One that ties with it, to the promised accuracy, passes.
fn check_speed(options: &Options, speed: f64, bottleneck: Bottleneck) -> Result<(), PlanError> {
    match options.max_speed {
        Some(limit) if speed > limit + 1e-9 * limit.min(1.0) => {
            Err(PlanError::over_speed(bottleneck.from, speed))
        }
        _ => Ok(()),
    }
}
