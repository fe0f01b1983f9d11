//! When a solve starts, what it is given, and what is made of its answer.

use std::sync::Arc;

use super::solves::{JobId, Need, Subject};
use super::{Action, DISCOVERY, Machine, Outcome, Stage};
use crate::control::job::{Finding, Job, WatchedDrone};
use crate::control::replan::Situation;
use crate::control::time::seconds_between;
use crate::solver::cancel::Cancel;

/// Odometry, or a refused plan sent again, causes at most one solve in this time, in seconds.
const RETRY: f64 = 1.0;

impl Machine {
    pub(super) fn request_solve(&mut self, need: Need) {
        if self.held.is_some() && self.is_active() {
            self.solves.request(self.now.uptime, need);
        }
    }

    pub(super) fn may_retry(&self, now: i64) -> bool {
        self.solves.is_answered() && seconds_between(self.last_solve, now) >= RETRY
    }

    pub(super) fn start_job(&mut self) {
        let Some(now) = self.now.clock else { return };
        let waits_for_odometry = self.robot.is_none() && self.now.uptime < DISCOVERY;
        if !self.solves.can_start()
            || waits_for_odometry
            || self.awaits_drone()
            || self.sources.is_building()
        {
            return;
        }
        match self.job(now) {
            Ok(job) => {
                self.last_solve = now;
                let job_id = self.solves.start(self.now.uptime, job.cancel.clone());
                self.actions.push(Action::Solve(job_id, Box::new(job)));
            }
            Err(why) => {
                self.solves.settle();
                if let Some(held) =
                    self.held.as_mut().filter(|held| held.stage == Stage::Unanswered)
                {
                    held.stage = Stage::Answered;
                }
                self.conclude(Outcome::Refused(why), None);
            }
        }
    }

    /// Whether the plan cannot be driven by the clock, and the drone has yet to be seen.
    pub(super) fn awaits_drone(&self) -> bool {
        self.watch.is_none()
            && self.held.as_ref().is_some_and(|held| held.plan.awaits_take_off || self.was_engaged)
    }

    fn job(&mut self, now: i64) -> Result<Job, String> {
        self.sources.fault().map_or(Ok(()), |why| Err(why.to_owned()))?;
        let flight = self.flight(now)?;
        let frame = self.frame().to_owned();
        let (options, cancel) = (self.settings.options.clone(), Cancel::default());
        let robot = self
            .robot(now)
            .or_else(|| self.watch.as_ref().filter(|watch| watch.engaged)?.presumed_robot());
        let held = self.held.as_mut().ok_or("there is no plan")?;
        let flight_start = *held.start.get_or_insert_with(|| held.plan.start(now));
        let drone = self.watch.as_ref().map(|watch| {
            let course = watch.course().filter(|course| Arc::ptr_eq(&course.flight, &flight));
            let clock = Some(flight_start).filter(|_| !held.plan.awaits_take_off);
            WatchedDrone {
                sighting: watch.sighting(now, clock, &self.settings),
                progress: course.map(|course| course.progress.clone()),
            }
        });
        let situation = Situation {
            now: seconds_between(flight_start, now),
            robot,
            track: self.track,
            same_flight: held.stage == Stage::Planned,
        };
        let optional = self.solves.need() == Some(Need::Improvement);
        Ok(Job { flight, flight_start, frame, options, cancel, situation, drone, optional })
    }

    pub(super) fn take_finding(&mut self, job_id: JobId, finding: Finding) {
        let ended = !matches!(finding, Finding::Failed(_));
        let Some(accepted) = self.solves.accept(job_id, ended, self.now.uptime) else {
            // The schedule has been withdrawn already, and this is why.
            if let (Finding::Refused(why), Outcome::Failed(failed)) = (finding, &self.outcome)
                && *failed == job_id
            {
                self.outcome = Outcome::Refused(why);
            }
            return;
        };
        if let Some(held) = self.held.as_mut().filter(|_| accepted.subject == Subject::HeldPlan) {
            let planned = matches!(finding, Finding::Planned(..)) || held.stage == Stage::Planned;
            held.stage = if planned { Stage::Planned } else { Stage::Answered };
        }
        self.solve_time = accepted.solve_time;
        match finding {
            Finding::Planned(answer, course) => {
                self.conclude(Outcome::Planned { answer, solve_time: accepted.solve_time }, course)
            }
            Finding::Failed(course) => self.conclude(Outcome::Failed(job_id), course),
            Finding::Refused(why) => self.conclude(Outcome::Refused(why), None),
            Finding::NoImprovement => self.failed_improvements += 1,
            Finding::Cancelled => {}
        }
    }
}
