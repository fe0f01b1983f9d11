//! All that the planner node decides, as one state machine: `step(events, now) → actions`.
//!
//! The node, the replay and the closed-loop tests all run it. Whoever does so gives each
//! [`Action::Solve`] a thread, or runs it at once, and brings back what it finds as an event.

mod report;
mod settings;
mod solves;

use std::sync::Arc;

use super::fix::Fix;
use super::job::{Answer, Finding, Job};
use super::plan::Plan;
use super::replan::{Situation, margin_at_risk};
use super::robot::RobotState;
use super::time::{Now, StampedSchedule, later, seconds_between};
use crate::formats::poses::frame_name;
use crate::model::track::Track;
use crate::text::quoted;
pub(crate) use settings::{DEFAULT_MAX_POSES, PlannerInputs, PlannerSettings};
pub(crate) use solves::Ticket;
use solves::{OUTDATED, Solves, Subject};

/// Odometry, or a refused plan sent again, causes at most one solve in this time, in seconds.
const RETRY: f64 = 1.0;
/// A latched plan can arrive before the first odometry does, so planning waits this long for it.
const DISCOVERY: f64 = 0.4;

pub(crate) enum Event {
    /// A plan, `None` for a cancellation, or why a message is neither.
    Plan(Result<Option<Plan>, String>),
    Settings(Box<PlannerSettings>),
    Robot(Fix<RobotState>),
    Found(Ticket, Finding),
    ClockJumpedBack,
}

pub(crate) enum Action {
    Solve(Ticket, Box<Job>),
    /// Give the robot this schedule, which comes of the answer.
    Drive(StampedSchedule, Option<Arc<Answer>>),
    Warn(&'static str),
}

/// The newest plan.
struct Held {
    plan: Plan,
    /// When it starts, which is fixed once it has been timed.
    start: Option<i64>,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Unanswered,
    Answered,
    /// It has had a schedule.
    Planned,
}

/// What subscribers have been told.
enum Outcome {
    Idle(&'static str),
    Planned {
        answer: Arc<Answer>,
        solve_time: f64,
    },
    /// Refused, for a reason that this job is still working out.
    Failed(Ticket),
    Refused(String),
}

pub(crate) struct Machine {
    settings: PlannerSettings,
    now: Now,
    held: Option<Held>,
    robot: Option<Fix<RobotState>>,
    /// The track of the last schedule.
    track: Option<Track>,
    outcome: Outcome,
    solves: Solves,
    last_solve: i64,
    actions: Vec<Action>,
}

impl Machine {
    pub fn new(settings: PlannerSettings) -> Self {
        Self {
            settings,
            now: Now::default(),
            held: None,
            robot: None,
            track: None,
            outcome: Outcome::Idle("waiting for a plan"),
            solves: Solves::default(),
            last_solve: 0,
            actions: Vec::new(),
        }
    }

    /// Takes in all that has happened, so that a burst costs one solve, and says what to do. With
    /// no events, only time has passed.
    pub fn step(&mut self, events: impl IntoIterator<Item = Event>, now: Now) -> Vec<Action> {
        self.now = now;
        for event in events {
            match event {
                Event::Plan(plan) => self.take_plan(plan),
                Event::Settings(settings) => self.take_settings(*settings),
                Event::Robot(fix) => self.take_odometry(fix),
                Event::Found(ticket, finding) => self.take_finding(ticket, finding),
                Event::ClockJumpedBack => {
                    (self.robot, self.track, self.last_solve) = (None, None, 0);
                    self.drop_plan(Outcome::Idle("the clock jumped back; waiting for a plan"));
                }
            }
        }
        self.start_job();
        if self.expiry().is_some_and(|expiry| expiry <= now.uptime) {
            self.conclude(Outcome::Idle("the old schedule was withdrawn"));
        }
        std::mem::take(&mut self.actions)
    }

    /// The uptime at which to step again, even if nothing happens.
    pub fn alarm(&self) -> Option<f64> {
        self.expiry().or((self.now.uptime < DISCOVERY).then_some(DISCOVERY))
    }

    /// When the schedule that stands must go, if its successor has not come.
    fn expiry(&self) -> Option<f64> {
        let stands = matches!(self.outcome, Outcome::Planned { .. });
        self.solves.owed_since().filter(|_| stands).map(|since| since + OUTDATED)
    }

    fn take_settings(&mut self, settings: PlannerSettings) {
        if settings.options != self.settings.options
            || settings.inputs.frame_id != self.settings.inputs.frame_id
        {
            self.request_solve();
        }
        self.settings = settings;
    }

    fn take_plan(&mut self, plan: Result<Option<Plan>, String>) {
        let now = self.now.clock.unwrap_or(0);
        match plan {
            Err(why) => self.drop_plan(Outcome::Refused(why)),
            Ok(None) => self.drop_plan(Outcome::Idle("the plan was cancelled")),
            Ok(Some(plan))
                if self.held.as_ref().is_some_and(|held| held.plan.repeats(&plan, now)) =>
            {
                // The robot may have been brought to where the plan works.
                if matches!(self.outcome, Outcome::Refused(_))
                    && self.may_retry(now)
                    && self.robot(now).is_some()
                {
                    self.request_solve();
                }
            }
            Ok(Some(plan)) => {
                self.held = Some(Held { plan, start: None, stage: Stage::Unanswered });
                self.solves.replace_plan();
                self.request_solve();
            }
        }
    }

    fn take_odometry(&mut self, fix: Fix<RobotState>) {
        self.robot = Some(fix);
        if let (Outcome::Planned { answer, .. }, Some(now)) = (&self.outcome, self.now.clock)
            && self.may_retry(now)
            && let Some(robot) = self.robot(now)
            && let elapsed = seconds_between(answer.flight_start, now)
            && elapsed < answer.flight.duration()
            && margin_at_risk(
                &answer.flight,
                &self.settings.options,
                &answer.planned,
                elapsed,
                &robot,
            )
        {
            let warning = "the robot is off its schedule and the margin is at risk; planning again";
            self.actions.push(Action::Warn(warning));
            self.request_solve();
        }
    }

    fn take_finding(&mut self, ticket: Ticket, finding: Finding) {
        let ended = !matches!(finding, Finding::Failed);
        let Some(accepted) = self.solves.accept(ticket, ended, self.now.uptime) else {
            // The schedule has been withdrawn already, and this is why.
            if let (Finding::Refused(why), Outcome::Failed(failed)) = (finding, &self.outcome)
                && *failed == ticket
            {
                self.outcome = Outcome::Refused(why);
            }
            return;
        };
        if let Some(held) = self.held.as_mut().filter(|_| accepted.subject == Subject::HeldPlan) {
            let planned = matches!(finding, Finding::Planned(_)) || held.stage == Stage::Planned;
            held.stage = if planned { Stage::Planned } else { Stage::Answered };
        }
        self.conclude(match finding {
            Finding::Planned(answer) => {
                Outcome::Planned { answer, solve_time: accepted.solve_time }
            }
            Finding::Failed => Outcome::Failed(ticket),
            Finding::Refused(why) => Outcome::Refused(why),
        });
    }

    fn may_retry(&self, now: i64) -> bool {
        self.solves.is_answered() && seconds_between(self.last_solve, now) >= RETRY
    }

    fn request_solve(&mut self) {
        if self.held.is_some() {
            self.solves.request(self.now.uptime);
        }
    }

    fn drop_plan(&mut self, outcome: Outcome) {
        self.solves.settle();
        self.conclude(outcome);
        self.held = None;
    }

    /// Tells subscribers the outcome.
    fn conclude(&mut self, outcome: Outcome) {
        let action = if let Outcome::Planned { answer, .. } = &outcome {
            self.track = answer.planned.track;
            let schedule = StampedSchedule {
                frame: answer.frame.clone(),
                start: later(answer.flight_start, answer.planned.begins),
                waypoints: answer.planned.schedule.waypoints.clone(),
            };
            Action::Drive(schedule, Some(answer.clone()))
        } else {
            let (frame, start) = (self.frame().into(), self.now.clock.unwrap_or(0));
            Action::Drive(StampedSchedule { frame, start, waypoints: Vec::new() }, None)
        };
        self.actions.push(action);
        self.outcome = outcome;
    }

    fn frame(&self) -> &str {
        let of_plan =
            self.held.as_ref().map(|held| held.plan.frame()).filter(|frame| !frame.is_empty());
        of_plan.unwrap_or(frame_name(&self.settings.inputs.frame_id))
    }

    /// The robot's state, `None` with no odometry at all, or why the odometry cannot be used.
    fn odometry(&self, now: i64) -> Option<Result<RobotState, String>> {
        self.robot
            .as_ref()
            .map(|fix| fix.state(now, self.frame(), self.settings.inputs.odom_timeout))
    }

    fn robot(&self, now: i64) -> Option<RobotState> {
        self.odometry(now)?.ok()
    }

    fn start_job(&mut self) {
        let Some(now) = self.now.clock else { return };
        let waits_for_odometry = self.robot.is_none() && self.now.uptime < DISCOVERY;
        if !self.solves.can_start() || waits_for_odometry {
            return;
        }
        match self.job(now) {
            Ok(job) => {
                self.last_solve = now;
                self.actions.push(Action::Solve(self.solves.start(self.now.uptime), Box::new(job)));
            }
            Err(why) => {
                self.solves.settle();
                if let Some(held) =
                    self.held.as_mut().filter(|held| held.stage == Stage::Unanswered)
                {
                    held.stage = Stage::Answered;
                }
                self.conclude(Outcome::Refused(why));
            }
        }
    }

    fn job(&mut self, now: i64) -> Result<Job, String> {
        let (frame, required) =
            (self.frame().to_owned(), frame_name(&self.settings.inputs.frame_id));
        if !required.is_empty() && frame != required {
            return Err(format!(
                "the plan is in frame {}, and `frame_id` is {}; transform the plan into that frame",
                quoted(&frame),
                quoted(required)
            ));
        }
        let robot = self.robot(now);
        let held = self.held.as_mut().ok_or("there is no plan")?;
        let flight = held.plan.flight(self.settings.options.uav_speed)?;
        let flight_start = *held.start.get_or_insert_with(|| held.plan.start(now));
        let situation = Situation {
            now: seconds_between(flight_start, now),
            robot,
            track: self.track,
            same_flight: held.stage == Stage::Planned,
        };
        Ok(Job { flight, flight_start, frame, options: self.settings.options.clone(), situation })
    }
}
