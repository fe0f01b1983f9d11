//! The motion on a line: the least speed, and then the profile that was asked for.

use super::knot::Knot;
use super::min_link::min_link;
use super::min_slope::{self, Least};
use super::ramps;
use super::taut_string::taut_string;
use super::work::Work;
use crate::model::corridor::Corridor;
use crate::model::error::PlanError;
use crate::model::options::Profile;
use crate::model::problem::Limits;
use crate::model::schedule::Bottleneck;

/// The motion through the corridor for a robot that moves at `velocity` along the track. Each knot
/// is made a `waypoint` as it is found, so that a large schedule is stored only once.
pub(crate) fn on_line<W>(
    mut corridor: Corridor,
    limits: Limits,
    profile: Profile,
    velocity: f64,
    work: Work,
    waypoint: impl Fn(Knot) -> W,
) -> Result<(Vec<W>, Option<Bottleneck>), PlanError> {
    let robot = limits.max_accel.map(|accel| ramps::LineRobot::new(limits, accel, velocity, work));
    let (knots, bottleneck) = match min_slope::min_slope(&corridor.gates) {
        Least::Still(s) => match robot {
            Some(robot) if velocity != 0.0 => {
                (ramps::solve(&mut corridor, &robot, Profile::Variable, 0.0, 0.0)?, None)
            }
            _ => {
                let end = Some(corridor.duration()).filter(|&end| end > 0.0);
                ([0.0].into_iter().chain(end).map(|t| Knot::steady(t, s, 0.0)).collect(), None)
            }
        },
        Least::Speed(speed, pair) => {
            PlanError::check_speed(limits.max_speed, speed, pair)?;
            let Some(robot) = robot else {
                let waypoints = match profile {
                    Profile::Constant => min_link(&mut corridor, speed, velocity, waypoint)?,
                    Profile::Variable => taut_string(&corridor.gates, speed, waypoint),
                };
                return Ok((waypoints, Some(pair)));
            };
            (ramps::solve(&mut corridor, &robot, profile, speed, pair.from)?, Some(pair))
        }
    };
    Ok((knots.into_iter().map(waypoint).collect(), bottleneck))
}
