//! `planner_node`: plans and odometry in, the schedule out.

mod job;
mod outputs;

use std::process::ExitCode;
use std::time::Duration;

use r2r::nav_msgs::msg::Odometry;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::Instant;

use super::convert::seconds_between;
use super::odometry::{self, Fix};
use super::plans::{self, Plan};
use super::settings::PlannerSettings;
use super::shell::diagnostics::{Level, Status};
use super::shell::{self, Shell};
use crate::formats::poses::frame_name;
use crate::model::track::Track;
use crate::pursuit::replan::{Situation, margin_at_risk};
use crate::pursuit::robot::RobotState;
use crate::text::{counted, quoted};
use job::{Answer, Job, Progress};
use outputs::Outputs;

/// A second solve may start beside one that a newer plan has made useless.
const MAX_JOBS: usize = 2;
/// Odometry, or a refused plan sent again, causes at most one solve in this time, in seconds.
const RETRY: f64 = 1.0;
/// A schedule that a newer plan or setting has outdated is withdrawn if no answer comes this soon.
const OUTDATED: Duration = Duration::from_secs(2);
/// A latched plan can arrive before the first odometry does, so planning waits this long for it.
const DISCOVERY: Duration = Duration::from_millis(400);

enum Event {
    Plan(Result<Option<Plan>, String>),
    Odometry(Box<Odometry>),
    Job(u64, Progress),
}

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    shell::run("planner", |wiring, shell: Shell<PlannerSettings>| {
        let (events, inbox) = unbounded_channel();
        let (settings, to_plans, to_odometry) =
            (shell.settings.clone(), events.clone(), events.clone());
        plans::subscribe(
            wiring,
            move || settings.borrow().inputs.max_poses,
            move |plan| drop(to_plans.send(Event::Plan(plan))),
        )?;
        wiring.samples(odometry::TOPIC, move |message| {
            drop(to_odometry.send(Event::Odometry(Box::new(message))))
        })?;
        let settings = shell.settings.borrow().clone();
        let planner = Planner {
            outputs: Outputs::new(wiring)?,
            shell,
            settings,
            events,
            ready: Instant::now() + DISCOVERY,
            held: None,
            fix: None,
            track: None,
            outcome: Outcome::Idle("waiting for a plan"),
            wanted: 0,
            started: 0,
            shown: 0,
            running: 0,
            solves: 0,
            last_solve: 0,
            waiting: None,
            discarded: 0,
        };
        Ok(planner.run(inbox))
    })
}

/// The newest plan.
struct Held {
    plan: Plan,
    /// The first problem that was about it.
    number: u64,
    /// When it starts, which is fixed once it has been timed.
    start: Option<i64>,
    /// Whether it has had a schedule.
    planned: bool,
}

/// What subscribers have been told.
enum Outcome {
    Idle(&'static str),
    Planned(Box<Answer>),
    /// Refused, for a reason that is still being worked out.
    Failed,
    Refused(String),
}

struct Planner {
    shell: Shell<PlannerSettings>,
    settings: PlannerSettings,
    outputs: Outputs,
    events: UnboundedSender<Event>,
    ready: Instant,
    held: Option<Held>,
    fix: Option<Fix>,
    /// The track of the last schedule.
    track: Option<Track>,
    outcome: Outcome,
    /// Each change of the problem has a number: the latest, the latest given to a job, and the one
    /// that `outcome` answers.
    wanted: u64,
    started: u64,
    shown: u64,
    running: usize,
    solves: u64,
    last_solve: i64,
    /// Since when an answer is owed, and how many have come too late in that time.
    waiting: Option<Instant>,
    discarded: usize,
}

impl Planner {
    async fn run(mut self, mut inbox: UnboundedReceiver<Event>) -> u8 {
        loop {
            let alarm = self.expiry().or((Instant::now() < self.ready).then_some(self.ready));
            let ring = tokio::time::sleep_until(alarm.unwrap_or(self.ready));
            let event = tokio::select! {
                () = self.shell.stop.requested() => return 0,
                event = inbox.recv() => event,
                _ = self.shell.settings.changed() => None,
                () = self.shell.clock.ticked() => None,
                () = self.shell.diagnostics.due() => None,
                () = ring, if alarm.is_some() => None,
            };
            if self.shell.clock.jumped_back() {
                (self.fix, self.track, self.last_solve) = (None, None, 0);
                self.drop_plan(Outcome::Idle("the clock jumped back; waiting for a plan"));
            }
            self.take_settings();
            // Take in all that waits before solving, so that a burst costs one solve.
            for event in event.into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok())) {
                match event {
                    Event::Plan(plan) => self.take_plan(plan),
                    Event::Odometry(message) => self.take_odometry(&message),
                    Event::Job(number, progress) => self.take_progress(number, progress),
                }
            }
            self.start_job();
            if self.expiry().is_some_and(|expiry| expiry <= Instant::now()) {
                self.conclude(self.shown, Outcome::Idle("the old schedule was withdrawn"));
            }
            self.report();
        }
    }

    /// When the schedule that stands must go, if its successor has not come.
    fn expiry(&self) -> Option<Instant> {
        self.waiting
            .filter(|_| matches!(self.outcome, Outcome::Planned(_)))
            .map(|since| since + OUTDATED)
    }

    fn take_settings(&mut self) {
        let settings = self.shell.settings.borrow_and_update().clone();
        if settings.options != self.settings.options
            || settings.inputs.frame_id != self.settings.inputs.frame_id
        {
            self.want_solve();
        }
        self.settings = settings;
    }

    fn take_plan(&mut self, plan: Result<Option<Plan>, String>) {
        let now = self.shell.clock.now().unwrap_or(0);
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
                    self.want_solve();
                }
            }
            Ok(Some(plan)) => {
                self.held =
                    Some(Held { plan, number: self.wanted + 1, start: None, planned: false });
                self.want_solve();
            }
        }
    }

    fn take_odometry(&mut self, message: &Odometry) {
        let now = self.shell.clock.now();
        self.fix = Some(Fix::new(message, now));
        if let (Outcome::Planned(answer), Some(now)) = (&self.outcome, now)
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
            tracing::warn!(
                "the robot is off its schedule and the margin is at risk; planning again"
            );
            self.want_solve();
        }
    }

    fn take_progress(&mut self, number: u64, progress: Progress) {
        // When plans come faster than they can be solved, a recent answer beats an old one.
        let overdue = self.waiting.is_some_and(|since| since.elapsed() > OUTDATED / 2);
        let starved = number > self.shown && overdue && self.discarded >= 2;
        let outcome = match progress {
            Progress::Ended => return self.running -= 1,
            Progress::Planned(answer) => Outcome::Planned(answer),
            Progress::Refused(why) => Outcome::Refused(why),
            Progress::Failed => Outcome::Failed,
        };
        match outcome {
            // The schedule has been withdrawn already.
            Outcome::Refused(_)
                if number == self.shown && matches!(self.outcome, Outcome::Failed) =>
            {
                self.outcome = outcome
            }
            _ if number == self.wanted || starved => self.conclude(number, outcome),
            Outcome::Failed => {}
            _ => self.discarded += 1,
        }
    }

    fn may_retry(&self, now: i64) -> bool {
        self.shown == self.wanted && seconds_between(self.last_solve, now) >= RETRY
    }

    fn want_solve(&mut self) {
        if self.held.is_some() {
            self.wanted += 1;
            self.waiting.get_or_insert_with(Instant::now);
        }
    }

    /// Forgets the plan, and makes every running job's answer too old.
    fn drop_plan(&mut self, outcome: Outcome) {
        self.wanted += 1;
        self.started = self.wanted;
        self.conclude(self.wanted, outcome);
        self.held = None;
    }

    /// Tells subscribers the answer to problem `number`.
    fn conclude(&mut self, number: u64, mut outcome: Outcome) {
        if let Outcome::Planned(answer) = &mut outcome {
            self.outputs.publish(answer);
            self.track = answer.planned.track;
            self.held.iter_mut().for_each(|held| held.planned = number >= held.number);
        } else {
            self.outputs.withdraw(self.shell.clock.now().unwrap_or(0), self.frame());
        }
        (self.waiting, self.discarded) = ((number < self.wanted).then(Instant::now), 0);
        (self.shown, self.outcome) = (number, outcome);
    }

    fn frame(&self) -> &str {
        let of_plan =
            self.held.as_ref().map(|held| held.plan.frame()).filter(|frame| !frame.is_empty());
        of_plan.unwrap_or(frame_name(&self.settings.inputs.frame_id))
    }

    /// The robot's state, `None` with no odometry at all, or why the odometry cannot be used.
    fn odometry(&self, now: i64) -> Option<Result<RobotState, String>> {
        self.fix.as_ref().map(|fix| fix.state(now, self.frame(), self.settings.inputs.odom_timeout))
    }

    fn robot(&self, now: i64) -> Option<RobotState> {
        self.odometry(now)?.ok()
    }

    fn start_job(&mut self) {
        let Some(now) = self.shell.clock.now() else { return };
        let waits_for_odometry = self.fix.is_none() && Instant::now() < self.ready;
        if self.started == self.wanted || self.running >= MAX_JOBS || waits_for_odometry {
            return;
        }
        self.started = self.wanted;
        match self.job(now) {
            Ok(job) => {
                let (events, number) = (self.events.clone(), self.wanted);
                (self.running, self.solves, self.last_solve) =
                    (self.running + 1, self.solves + 1, now);
                tokio::task::spawn_blocking(move || {
                    job.run(|progress| drop(events.send(Event::Job(number, progress))))
                });
            }
            Err(why) => self.conclude(self.wanted, Outcome::Refused(why)),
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
            same_flight: held.planned,
        };
        Ok(Job { flight, flight_start, frame, options: self.settings.options.clone(), situation })
    }

    fn report(&mut self) {
        let now = self.shell.clock.now();
        let new_plan = self.held.as_ref().is_some_and(|held| held.number > self.shown);
        let (mut status, answer) = match &self.outcome {
            // The reason is nearly always ready within a millisecond, and is worth the wait.
            Outcome::Failed if !new_plan && !self.shell.diagnostics.is_due() => return,
            Outcome::Failed if !new_plan => {
                (Status::new(Level::Error, "refused", "the flight cannot be followed"), None)
            }
            Outcome::Refused(why) if !new_plan => (Status::new(Level::Error, "refused", why), None),
            _ if now.is_none() => (Status::no_clock(), None),
            Outcome::Idle(why) if self.shown == self.wanted => {
                (Status::new(Level::Ok, "idle", *why), None)
            }
            Outcome::Planned(answer) => {
                let schedule = &answer.planned.schedule;
                let summary = format!(
                    "{:.6} m/s, {}, {:.2} m",
                    schedule.speed,
                    counted(schedule.turns, "turn"),
                    schedule.distance
                );
                let notes = self.held.iter().flat_map(|held| &held.plan.notes).chain(&answer.notes);
                (
                    notes.fold(Status::new(Level::Ok, "planned", summary), |status, note| {
                        status.warning(note)
                    }),
                    Some(answer),
                )
            }
            _ => (Status::new(Level::Ok, "solving", "solving; there is no schedule yet"), None),
        };
        let odometry = now.filter(|_| self.held.is_some()).and_then(|now| self.odometry(now));
        if let Some(Err(why)) = &odometry {
            status = status.warning(&format!("{why}, so it is not used"));
        }
        let solves = self.solves;
        self.shell.diagnostics.report(now, status, || {
            let mut values = Answer::figures(answer.map(Box::as_ref));
            values.push(("solves", solves.to_string()));
            values.push((
                "odometry",
                odometry
                    .map_or("none", |state| if state.is_ok() { "fresh" } else { "unusable" })
                    .into(),
            ));
            values
        });
    }
}
