//! What the machine says of itself.

use super::{Machine, Outcome, Stage};
use crate::model::schedule::Schedule;
use crate::pursuit::status::{Level, Status};
use crate::text::counted;

impl Machine {
    fn has_new_plan(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.stage == Stage::Unanswered)
    }

    /// Whether the plan is refused, and the reason is about to follow.
    pub fn awaits_reason(&self) -> bool {
        matches!(self.outcome, Outcome::Failed(_)) && !self.has_new_plan()
    }

    pub fn status(&self) -> Status {
        let status = match &self.outcome {
            _ if self.awaits_reason() => {
                Status::new(Level::Error, "refused", "the flight cannot be followed")
            }
            Outcome::Refused(why) if !self.has_new_plan() => {
                Status::new(Level::Error, "refused", why)
            }
            _ if self.now.clock.is_none() => Status::no_clock(),
            Outcome::Idle(why) if self.solves.is_answered() => Status::new(Level::Ok, "idle", *why),
            Outcome::Planned { answer, .. } => {
                let Schedule { speed, turns, distance, .. } = answer.planned.schedule;
                let summary =
                    format!("{speed:.6} m/s, {}, {distance:.2} m", counted(turns, "turn"));
                let notes = self.held.iter().flat_map(|held| &held.plan.notes).chain(&answer.notes);
                notes.fold(Status::new(Level::Ok, "planned", summary), |status, note| {
                    status.warning(note)
                })
            }
            _ => Status::new(Level::Ok, "solving", "solving; there is no schedule yet"),
        };
        match self.odometry_in_use() {
            Some(Err(why)) => status.warning(&format!("{why}, so it is not used")),
            _ => status,
        }
    }

    /// The values that go with the status. Those of the schedule are zero if there is none.
    pub fn figures(&self) -> Vec<(&'static str, String)> {
        let (schedule, solve_time) = match &self.outcome {
            Outcome::Planned { answer, solve_time } => {
                (Some(&answer.planned.schedule), *solve_time)
            }
            _ => (None, 0.0),
        };
        let figure = |pick: fn(&Schedule) -> f64| schedule.map_or(0.0, pick).to_string();
        let odometry = self
            .odometry_in_use()
            .map_or("none", |state| if state.is_ok() { "fresh" } else { "unusable" });
        vec![
            ("speed", figure(|schedule| schedule.speed)),
            ("turns", figure(|schedule| schedule.turns as f64)),
            ("distance", figure(|schedule| schedule.distance)),
            ("max_tether", figure(|schedule| schedule.max_tether)),
            ("solve_time", solve_time.to_string()),
            ("solves", self.solves.count().to_string()),
            ("odometry", odometry.into()),
        ]
    }

    /// Whether the odometry can be used, if there is any and it is needed.
    fn odometry_in_use(&self) -> Option<Result<(), String>> {
        let now = self.now.clock.filter(|_| self.held.is_some())?;
        Some(self.odometry(now)?.map(drop))
    }
}
