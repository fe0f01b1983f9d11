//! Cuts a schedule short, so that it ends at rest.

use nalgebra::Vector2;

use crate::model::limits::TOLERANCE;
use crate::model::schedule::{Waypoint, state_at};
use crate::numeric::bisection::Bracket;

/// The share of its speed that the robot keeps at a waypoint is found to a thousandth.
const HALVINGS: usize = 10;

/// The schedule as it is until `t`, after which the robot stops as soon as `accel` allows. It keeps to
/// the schedule's path meanwhile, since that may be the only clear way, and goes straight on past its end.
pub(super) fn braking_from(schedule: &[Waypoint], t: f64, accel: f64) -> Vec<Waypoint> {
    let last = schedule[schedule.len() - 1];
    let mut from = if t < last.t { state_at(schedule, t) } else { last };
    let (driven, ahead) =
        schedule.split_at(schedule.partition_point(|waypoint| waypoint.t < from.t));
    let (mut waypoints, mut robot, mut pace) = (driven.to_vec(), from, 1.0_f64);
    let mut drive = |robot: &mut Waypoint, velocity: Vector2<f64>, seconds: f64| {
        let ramp = Waypoint::moving(
            robot.t,
            robot.position(),
            robot.velocity(),
            (velocity - robot.velocity()) / seconds,
        );
        *robot = Waypoint::moving(
            ramp.t + seconds,
            ramp.advanced_to(ramp.t + seconds).position(),
            velocity,
            Vector2::zeros(),
        );
        waypoints.push(ramp);
    };
    // The path is driven at a falling pace. A bend needs less acceleration at a lower one.
    for to in ahead {
        let span = to.t - from.t;
        let seconds = |next: f64| span / pace.midpoint(next);
        let is_possible =
            |next: f64| (to.velocity() * next - robot.velocity()).norm() <= accel * seconds(next);
        if span <= TOLERANCE {
            continue;
        } else if is_possible(0.0) {
            break;
        }
        let next = Bracket { good: pace, bad: 0.0 }.halved(HALVINGS, is_possible).good;
        drive(&mut robot, to.velocity() * next, seconds(next));
        (from, pace) = (*to, next);
    }
    let seconds = robot.velocity().norm() / accel;
    if seconds * accel > TOLERANCE / 2.0 {
        drive(&mut robot, Vector2::zeros(), seconds);
    }
    waypoints.push(Waypoint::still(robot.t, robot.position()));
    // A robot that stands needs no waypoint to say so twice.
    waypoints.dedup_by(|later, earlier| {
        *earlier == Waypoint::still(earlier.t, later.position())
            && *later == Waypoint::still(later.t, earlier.position())
    });
    waypoints
}

/// What is left of a schedule at `t`, with its times counted from there.
pub(super) fn rest_of(schedule: &[Waypoint], t: f64) -> Vec<Waypoint> {
    let later = schedule.iter().filter(|waypoint| waypoint.t > t).copied();
    [state_at(schedule, t)]
        .into_iter()
        .chain(later)
        .map(|state| Waypoint { t: state.t - t, ..state })
        .collect()
}

#[cfg(test)]
mod tests {
    use nalgebra::Point2;

    use super::*;
    use crate::Options;
    use crate::model::problem::Problem;
    use crate::verifier::check_driving;

    #[test]
    fn a_robot_on_a_bend_brakes_along_it_within_its_limits() {
        // Round a circle of 5 m at 1.5 m/s, which takes 0.45 m/s².
        let velocity = |t: f64| Vector2::new((0.3 * t).cos(), (0.3 * t).sin()) * 1.5;
        let mut circle =
            vec![Waypoint::moving(0.0, Point2::new(0.0, -5.0), velocity(0.0), Vector2::zeros())];
        for step in 1..=20 {
            let (t, last) = (f64::from(step) * 0.4, circle.pop().unwrap());
            let ramp = Waypoint::moving(
                last.t,
                last.position(),
                last.velocity(),
                (velocity(t) - last.velocity()) / 0.4,
            );
            circle.extend([ramp, ramp.advanced_to(t)]);
        }
        let problem = Problem::new(&Options {
            max_speed: Some(1.5),
            max_accel: Some(0.6),
            ..Options::new(1.0)
        })
        .unwrap();
        for t in [0.0, 0.4, 1.0] {
            let cut = braking_from(&circle, t, 0.6);
            assert_eq!(check_driving(&cut, &problem, 0), Ok(()));
            assert!(
                cut.iter().all(|waypoint| (waypoint.position().coords.norm() - 5.0).abs() < 0.05),
                "{cut:?}"
            );
            assert!(
                cut[cut.len() - 1].t < t + 3.0
                    && state_at(&cut, t).position() == state_at(&circle, t).position()
            );
            assert_eq!(check_driving(&rest_of(&cut, 1.7), &problem, 0), Ok(()));
        }
    }
}
