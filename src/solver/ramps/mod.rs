//! Motion along the track under an acceleration limit, by backward reachable sets.
//!
//! Time is cut into steps of constant acceleration ([`grid`]). Going backwards ([`course`]), the
//! states (position, velocity) from which the rest can be driven form a convex polygon at each step
//! ([`states`]). So one pass decides whether a peak speed suffices, and a few find the least
//! ([`sweep`]) on a grid that is fine enough ([`search`]). Going forwards, the robot follows its
//! profile's unlimited motion as closely as those polygons allow ([`mod@drive`]). It never leaves them,
//! so it can always finish.
//!
//! That solves the linear program on the grid, with no optimiser's tolerance to absorb. A pass costs
//! the steps times the polygon's corners. The sets are the controllable sets of Borrelli, Bemporad and Morari,
//! *Predictive Control for Linear and Hybrid Systems*, 2017.

mod course;
mod drive;
mod grid;
mod robot;
mod search;
mod states;
mod sweep;

use std::convert::identity;

use super::knot::Knot;
use super::min_link::min_link;
use super::taut_string::taut_string;
use crate::model::corridor::Corridor;
use crate::model::error::PlanError;
use crate::model::options::Profile;
use course::GridRun;
use drive::{Guide, drive};
pub(super) use robot::LineRobot;
use search::Search;

/// The share by which the robot may drive faster, so as to reverse no more than it must.
const FOR_FEWER_REVERSALS: f64 = 0.003;

/// The motion from the robot's velocity to rest, where `unlimited` is β*, forced from `forced_at`.
pub(super) fn solve(
    corridor: &mut Corridor,
    robot: &LineRobot,
    profile: Profile,
    unlimited: f64,
    forced_at: f64,
) -> Result<Vec<Knot>, PlanError> {
    let search = Search::new(corridor, robot, unlimited);
    let (speed, grading) = search.least_speed(robot.max_speed).map_err(|time| {
        let unbounded = robot.max_speed.is_finite().then(|| search.least_speed(f64::INFINITY));
        match unbounded.unwrap_or(Err(time)) {
            Ok((needed, _)) => PlanError::over_speed(forced_at, needed),
            Err(time) => PlanError::over_acceleration(time, Some(search.least_accel())),
        }
    })?;
    let tail = search.tail();

    let (guide, ramp_ends) = match profile {
        Profile::Variable => {
            (Guide::String(taut_string(&corridor.gates, unlimited, identity)), Vec::new())
        }
        Profile::Constant => {
            let gates = corridor.gates.clone();
            let links = min_link(corridor, speed, robot.velocity, identity)?;
            corridor.gates = gates;
            let (turns, lead) = (&links[1..links.len() - 1], speed / robot.accel);
            let mut ends: Vec<f64> = turns.iter().flat_map(|k| [k.t - lead, k.t + lead]).collect();
            ends.sort_by(f64::total_cmp);
            (Guide::Links(links), ends)
        }
    };
    // More steps only add freedom, so the speed still suffices.
    let steps = grid::steps(corridor, grading, robot.accel, tail, &ramp_ends);
    let course =
        GridRun { corridor, steps: &steps, robot, speed, accel: robot.accel, directions: &[] };
    let first_drive =
        drive(&course, &guide).map_err(|time| PlanError::over_acceleration(time, None))?;

    if robot.is_trial {
        return Ok(first_drive);
    }
    // On the edge of the safe states a robot backs up by centimetres to gain millimetres. Forbid
    // that, by fixing the way that it drives between the guide's reversals.
    let Some(directions) = guide.directions(&first_drive, &steps) else {
        return Ok(first_drive);
    };
    let speed = (speed * (1.0 + FOR_FEWER_REVERSALS)).min(robot.max_speed);
    Ok(drive(&GridRun { speed, directions: &directions, ..course }, &guide).unwrap_or(first_drive))
}
