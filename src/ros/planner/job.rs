//! One solve, which runs on a thread of its own and makes the messages too.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use r2r::nav_msgs::msg::Path;
use r2r::trajectory_msgs::msg::MultiDOFJointTrajectory;

use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::pursuit::replan::{Planned, Situation, replan};
use crate::ros::convert::{Timetable, later};

pub(super) struct Job {
    pub flight: Arc<Flight>,
    pub flight_start: i64,
    pub frame: String,
    pub options: Options,
    pub situation: Situation,
}

pub(super) struct Answer {
    pub flight: Arc<Flight>,
    pub flight_start: i64,
    pub planned: Planned,
    /// Taken when they are published.
    pub messages: Option<(MultiDOFJointTrajectory, Path)>,
    pub notes: Vec<String>,
    solve_time: f64,
}

pub(super) enum Progress {
    Planned(Box<Answer>),
    /// There is no schedule. The reason follows, once the advice in it is found.
    Failed,
    Refused(String),
    /// Always the last.
    Ended,
}

impl Job {
    pub fn run(self, tell: impl Fn(Progress)) {
        // Whatever happens here, the old schedule must not be left standing.
        let outcome = catch_unwind(AssertUnwindSafe(|| self.solve(&tell)));
        tell(outcome.unwrap_or_else(|_| {
            Progress::Refused("the planner failed; please report this plan".into())
        }));
        tell(Progress::Ended);
    }

    fn solve(&self, tell: impl Fn(Progress)) -> Progress {
        let began = Instant::now();
        let planned = match replan(&self.flight, &self.options, &self.situation) {
            Ok(planned) => planned,
            Err(refusal) => {
                tell(Progress::Failed);
                return Progress::Refused(refusal.advised().to_string());
            }
        };
        let solve_time = began.elapsed().as_secs_f64();

        let mut notes = Vec::new();
        if planned.borrowed > 0.0 {
            notes
                .push(format!("the first seconds may use {:.2} m of the margin", planned.borrowed));
        }
        if self.situation.now > self.flight.duration() + 1.0 {
            notes.push("by its stamps the flight is already over; check the clocks".into());
        }
        let (frame, waypoints) = (self.frame.clone(), planned.schedule.waypoints.clone());
        let timetable =
            Timetable { frame, start: later(self.flight_start, planned.begins), waypoints };
        let messages = Some(timetable.messages(planned.track.map(|track| track.direction)));
        let (flight, flight_start) = (self.flight.clone(), self.flight_start);
        Progress::Planned(Box::new(Answer {
            flight,
            flight_start,
            planned,
            messages,
            notes,
            solve_time,
        }))
    }
}

impl Answer {
    /// The figures for diagnostics, which are zero with no schedule.
    pub fn figures(answer: Option<&Self>) -> Vec<(&'static str, String)> {
        let figure = |pick: fn(&Self) -> f64| answer.map_or(0.0, pick).to_string();
        vec![
            ("speed", figure(|answer| answer.planned.schedule.speed)),
            ("turns", figure(|answer| answer.planned.schedule.turns as f64)),
            ("distance", figure(|answer| answer.planned.schedule.distance)),
            ("max_tether", figure(|answer| answer.planned.schedule.max_tether)),
            ("solve_time", figure(|answer| answer.solve_time)),
        ]
    }
}
