//! Which schedules are worth sending.

use nalgebra::Vector2;

use super::robot::RobotState;
use super::time::{StampedSchedule, seconds_between};
use super::tuning::{ASKEW, HORIZON, NOISE};
use crate::model::schedule::Waypoint;

/// Makes the schedule of a robot that stands askew to its next `way` a turn on the spot.
pub(super) fn turn_to_face(schedule: &mut StampedSchedule, way: Vector2<f64>, robot: &RobotState) {
    if let [place] = schedule.waypoints[..]
        && robot.forward().perp(&way).abs() > ASKEW / 2.0
    {
        schedule.turn = Some([robot.heading, way.y.atan2(way.x)]);
        schedule.waypoints.push(Waypoint { t: HORIZON, ..place });
    }
}

#[derive(Default)]
pub(super) struct Outbox {
    /// The schedule that stands, if it is ours.
    sent: Option<StampedSchedule>,
    is_forced: bool,
}

impl Outbox {
    /// Has the next schedule sent whatever it says, as the answer to a new plan.
    pub fn send_next(&mut self) {
        self.is_forced = true;
    }

    /// The schedule, unless the one that stands says the same. The very first is sent only if it `may_be_first`.
    ///
    /// A robot that moves gets every schedule, since the guard's proof is of that one and no other.
    pub fn news(
        &mut self,
        now: i64,
        schedule: StampedSchedule,
        may_be_first: bool,
    ) -> Option<StampedSchedule> {
        let is_forced = std::mem::take(&mut self.is_forced);
        let is_news = self
            .sent
            .as_ref()
            .map_or(may_be_first, |sent| is_forced || !says_the_same(now, sent, &schedule));
        is_news.then(|| self.sent.insert(schedule).clone())
    }
}

fn says_the_same(now: i64, sent: &StampedSchedule, new: &StampedSchedule) -> bool {
    let is_over =
        sent.waypoints.last().is_none_or(|last| last.t <= seconds_between(sent.start, now));
    match (&sent.waypoints[..], &new.waypoints[..]) {
        ([], []) => true,
        _ if new.turn.is_some() => sent.turn.is_some() && !is_over,
        ([.., last], [place]) => {
            (is_over || sent.turn.is_some()) && (last.position() - place.position()).norm() <= NOISE
        }
        (before, after) => sent.start == new.start && before == after,
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Point2;

    use super::*;
    use crate::control::time::later;

    #[test]
    fn a_standing_robot_is_told_once_and_a_turn_again_only_when_it_has_run_out() {
        let mut outbox = Outbox::default();
        let mut is_sent = |t: f64, heading: f64| {
            let mut schedule = StampedSchedule::new(
                "map".into(),
                later(0, t),
                vec![Waypoint::still(0.0, Point2::origin())],
            );
            turn_to_face(
                &mut schedule,
                Vector2::x(),
                &RobotState { heading, ..RobotState::default() },
            );
            outbox.news(later(0, t), schedule, true).is_some()
        };
        assert_eq!(
            [is_sent(0.0, 0.0), is_sent(1.0, 0.1), is_sent(2.0, 1.0), is_sent(3.0, 0.9)],
            [true, false, true, false]
        );
        assert_eq!([is_sent(7.0, 0.8), is_sent(8.0, 3.1)], [true, false]);
    }
}
