//! When a solve starts, what it is given, and what is made of its answer.

use std::sync::Arc;

use super::solves::{JobId, Need, Subject};
use super::{Action, Machine, Outcome, Stage};
use crate::control::job::{Finding, Job, WatchedDrone};
use crate::control::replan::Situation;
use crate::control::time::seconds_between;
use crate::control::tuning::{DISCOVERY, PATIENCE};
use crate::solver::cancel::Cancel;

impl Machine {
    pub(super) fn request_solve(&mut self, need: Need) {
        if self.held.is_some() && self.is_active() {
            self.solves.request(self.now.uptime, need);
        }
    }

    pub(super) fn may_retry(&self, now: i64) -> bool {
        self.solves.is_answered() && seconds_between(self.last_solve, now) >= PATIENCE / 2.0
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
        self.pursuit.is_none()
            && self.held.as_ref().is_some_and(|held| held.plan.awaits_take_off || self.was_engaged)
    }

    fn job(&mut self, now: i64) -> Result<Job, String> {
        self.sources.fault().map_or(Ok(()), |why| Err(why.to_owned()))?;
        let flight = self.flight(now)?;
        let frame = self.frame().to_owned();
        let (options, cancel) = (self.settings.options.clone(), Cancel::default());
        let robot = self
            .robot(now)
            .or_else(|| self.pursuit.as_ref().filter(|pursuit| pursuit.engaged)?.presumed_robot());
        let held = self.held.as_mut().ok_or("there is no plan")?;
        let flight_start = *held.start.get_or_insert_with(|| held.plan.start(now));
        let drone = self.pursuit.as_ref().map(|pursuit| {
            let course = pursuit.course().filter(|course| Arc::ptr_eq(&course.flight, &flight));
            let clock = (!held.plan.awaits_take_off).then_some(flight_start);
            WatchedDrone {
                sighting: pursuit.sighting(clock),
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
        let map_rules = self.sources.built_with.map.then_some(self.sources.rules.map);
        Ok(Job {
            flight,
            flight_start,
            frame,
            options,
            cancel,
            situation,
            drone,
            optional,
            map_rules,
        })
    }

    pub(super) fn take_finding(&mut self, job_id: JobId, finding: Finding) {
        if let Finding::NoImprovement = finding {
            let started = self.solves.started(job_id).unwrap_or(self.now.uptime);
            if self.solves.dismiss(job_id) {
                self.solve_time = self.now.uptime - started;
                self.failed_improvements += 1;
            }
            return;
        }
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
        if accepted.subject == Subject::HeldPlan
            && let Some(held) = self.held.as_mut()
        {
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
            Finding::NoImprovement | Finding::Cancelled => {}
        }
    }
}
