//! The algorithms. They know nothing of ROS or of files.
//!
//! "The paper" is arXiv:2507.08724. A gate is the interval of track positions in reach at one vertex,
//! and the gates' ends trace the corridor's two walls. β* is the least peak speed of a robot with any
//! acceleration. `docs/method.md` has the picture.
//!
//! | module | finds |
//! |---|---|
//! | [`min_slope`] | the least speed on a line, and the bottleneck |
//! | [`mod@min_link`] | the fewest turns at that speed: the `constant` profile |
//! | [`mod@taut_string`] | the least distance and the fewest reversals: the `variable` profile |
//! | [`ramps`] | either profile under an acceleration limit |
//! | [`plane`] | the least speed and the shortest route off the line, also among obstacles |
//! | [`road`] | the same along a road, or a track among obstacles |
//! | [`free`] | where there is room on a site, for those two |
//! | [`cone`] | the optimum of each of the plane's cone programs |

mod cone;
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
use min_link::min_link;
use min_slope::Least;
use taut_string::taut_string;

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

/// The motion through the corridor for a robot that moves at `velocity` along the track. Each knot
/// is made a `waypoint` as it is found, so that a large schedule is stored only once.
pub(crate) fn on_line<W>(
    mut corridor: Corridor,
    options: &Options,
    velocity: f64,
    waypoint: impl Fn(Knot) -> W,
) -> Result<(Vec<W>, Option<Bottleneck>), PlanError> {
    let robot = options.max_accel.map(|accel| ramps::Robot::new(options, accel, velocity));
    let (knots, bottleneck) = match min_slope::min_slope(&corridor.gates) {
        Least::Still(s) => match robot.filter(|_| velocity != 0.0) {
            Some(robot) => {
                (ramps::solve(&mut corridor, &robot, Profile::Variable, 0.0, 0.0)?, None)
            }
            None => {
                let end = Some(corridor.duration()).filter(|&end| end > 0.0);
                ([0.0].into_iter().chain(end).map(|t| Knot::steady(t, s, 0.0)).collect(), None)
            }
        },
        Least::Speed(speed, pair) => {
            check_speed(options, speed, pair)?;
            let Some(robot) = robot else {
                let waypoints = match options.profile {
                    Profile::Constant => min_link(&mut corridor, speed, velocity, waypoint)?,
                    Profile::Variable => taut_string(&corridor.gates, speed, waypoint),
                };
                return Ok((waypoints, Some(pair)));
            };
            (ramps::solve(&mut corridor, &robot, options.profile, speed, pair.from)?, Some(pair))
        }
    };
    Ok((knots.into_iter().map(waypoint).collect(), bottleneck))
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
