//! All that the planner node decides, as one state machine: `step(events, now) → actions`.
//!
//! The node, the replay and the closed-loop tests all run it. Whoever does so gives each
//! [`Action::Solve`] a thread, or runs it at once, and brings back what it finds as an event.
//!
//! What has become of the plan:
//!
//! ```text
//!               a plan                      a schedule
//!     idle ─────────────────► solving ────────────────────► planned
//!      ▲                      ▲  │  ▲                          │
//!      │ an empty plan,       │  │  └──────────────────────────┘
//!      │ from any state       │  │    a new plan, parameter, map or road,
//!                             │  │    or a robot that is far off its schedule
//!       a new plan, parameter,│  │ no schedule
//!                 map or road │  ▼
//!                            refused
//! ```
//!
//! And, once the drone has been seen, what the robot does for it:
//!
//! ```text
//!                   a schedule covers the drone's progress
//!     standing ──────────────────────────────────────────────► following
//!       │   ▲                                                   │     ▲
//!       │   │ it has landed,           it leaves its path or    │     │ it rejoins its path,
//!       │   │ with no valid plan       finishes, or the plan is │     │ and there is
//!       │   │                          cancelled or refused     ▼     │ a schedule
//!       │   └────────────────────────────────────────────────  escorting
//!       └─────────────────────────────────────────────────────────▲
//!          it flies with no schedule, after a plan or with `escort`
//! ```
//!
//! The robot also stands while a map or a road is wanted and not known.
//! In each of these states the drone may be `lost`. The robot then acts on where the drone is presumed to be.

mod framing;
mod goals;
mod jobs;
mod rejections;
mod report;
mod site;
mod solves;
mod sources;
mod watching;

use std::sync::Arc;

use nalgebra::Point3;

use super::course::Course;
use super::fix::Fix;
use super::frames::{FrameLink, Frames};
use super::job::{Answer, Finding, Job};
use super::outputs::{ScheduleUpdate, Telemetry};
use super::plan::Plan;
use super::pursuit::Pursuit;
use super::replan::margin_at_risk;
use super::robot::RobotState;
use super::robot_fix::RobotFix;
use super::route_job::{ProposedRoute, RouteJob};
use super::settings::PlannerSettings;
use super::site_job::SiteJob;
use super::status::Lifecycle;
use super::time::{Now, StampedSchedule, later, seconds_between};
use super::tuning::{DISCOVERY, PATIENCE, PERIOD};
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::track::Track;
use crate::solver::cancel::Cancel;
use rejections::Rejections;
pub(crate) use solves::JobId;
use solves::{Need, Solves};
pub(crate) use sources::SiteNews;
use sources::Sources;

pub(crate) enum Event {
    /// A plan, `None` for a cancellation, or why a message is neither.
    Plan(Result<Option<Plan>, String>),
    Settings(Box<PlannerSettings>),
    Robot(RobotFix),
    Drone(Fix<Point3<f64>>),
    /// The plan's time at the item that the drone is flying to; NaN if it is not flying the plan.
    Target(f64),
    /// The length that the winch has paid out.
    Winch(f64),
    Transforms(Vec<FrameLink>),
    Site(SiteNews),
    Lifecycle(Lifecycle),
    Found(JobId, Finding),
    Goal(Fix<Point3<f64>>),
    Routed(ProposedRoute),
    ClockJumpedBack,
}

pub(crate) enum Action {
    Solve(JobId, Box<Job>),
    /// Run it, and bring back `SiteNews::Built`.
    BuildSite(Box<SiteJob>),
    /// Run it, and bring back `Event::Routed`.
    Route(Box<RouteJob>),
    PublishRoute(ProposedRoute),
    PublishSchedule(ScheduleUpdate),
    PublishMarkers(Box<View>),
    PublishTelemetry(Telemetry),
    Warn(&'static str),
}

/// What there is to see.
pub(crate) struct View {
    pub frame: String,
    /// For the site and the tether.
    pub options: Options,
    /// The flight and its whole schedule, if it has one.
    pub answer: Option<Arc<Answer>>,
}

/// The newest plan.
struct Held {
    plan: Plan,
    /// When it starts, which is fixed once it has been timed.
    start: Option<i64>,
    timed: Option<Timed>,
    /// Whether it was refused for want of a transform, which may yet come.
    lacks_transform: bool,
    stage: Stage,
}

/// A plan's flight, with the speed that timed it and the frame that it was brought into.
struct Timed {
    flight: Arc<Flight>,
    uav_speed: Option<f64>,
    frame: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Unanswered,
    Answered,
    /// It has had a schedule.
    Planned,
}

/// The newest goal.
#[derive(Default)]
struct Routing {
    /// Until its search starts.
    goal: Option<Fix<Point3<f64>>>,
    /// The frame that the first goal named.
    frame: Option<String>,
    cancel: Cancel,
    /// What has become of it.
    account: Option<String>,
}

/// What subscribers have been told.
enum Outcome {
    Idle(&'static str),
    Planned {
        answer: Arc<Answer>,
        solve_time: f64,
    },
    /// Refused, for a reason that this job is still working out.
    Failed(JobId),
    Refused(String),
}

impl Outcome {
    fn answer(&self) -> Option<&Arc<Answer>> {
        if let Self::Planned { answer, .. } = self { Some(answer) } else { None }
    }
}

pub(crate) struct Machine {
    settings: PlannerSettings,
    now: Now,
    lifecycle: Lifecycle,
    /// Whether it has been deactivated, and so tells the drone to hold.
    holds_drone: bool,
    frames: Frames,
    sources: Sources,
    held: Option<Held>,
    robot: Option<RobotFix>,
    /// The track of the last schedule.
    track: Option<Track>,
    outcome: Outcome,
    solves: Solves,
    /// When the last solve started, and how many seconds the last that counted took.
    last_solve: i64,
    solve_time: f64,
    /// When the need for a better schedule, or the winch's length by the clock, was last looked at.
    last_check: i64,
    failed_improvements: u32,
    /// `None` until the drone has been seen.
    pursuit: Option<Pursuit>,
    /// Whether an earlier pursuit, in another frame, had taken charge of the drone.
    was_engaged: bool,
    rejections: Rejections,
    /// The frame of the drone's last pose, if that is named as a base's is.
    drone_in_base: Option<String>,
    routing: Routing,
    actions: Vec<Action>,
}

impl Machine {
    pub fn new(settings: PlannerSettings) -> Self {
        let mut frames = Frames::default();
        frames.configure(settings.inputs.transform_timeout, &settings.inputs.base_frame);
        Self {
            lifecycle: Lifecycle::at_start(settings.inputs.autostart),
            holds_drone: false,
            frames,
            sources: Sources::new(settings.options.site.clone()),
            was_engaged: false,
            settings,
            now: Now::default(),
            held: None,
            robot: None,
            track: None,
            outcome: Outcome::Idle("waiting for a plan"),
            solves: Solves::default(),
            last_solve: 0,
            solve_time: 0.0,
            last_check: 0,
            failed_improvements: 0,
            pursuit: None,
            rejections: Rejections::default(),
            drone_in_base: None,
            routing: Routing::default(),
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
                Event::Drone(fix) => self.take_drone(fix),
                Event::Target(target) => self.take_target(target),
                Event::Winch(length) => self.take_winch(length),
                Event::Transforms(links) => self.take_transforms(&links),
                Event::Site(news) => self.take_site_news(news),
                Event::Lifecycle(lifecycle) => self.take_lifecycle(lifecycle),
                Event::Found(job_id, finding) => self.take_finding(job_id, finding),
                Event::Goal(goal) => self.take_goal(goal),
                Event::Routed(proposal) => self.take_proposal(proposal),
                Event::ClockJumpedBack => {
                    (self.robot, self.track, self.last_solve) = (None, None, 0);
                    (self.pursuit, self.rejections.last, self.last_check) = (None, None, 0);
                    self.was_engaged = false;
                    self.frames.forget_motion();
                    self.drop_plan(Outcome::Idle("the clock jumped back; waiting for a plan"));
                }
            }
        }
        if let Some(now) = now.clock {
            self.build_site(now);
        }
        self.start_job();
        if self.expiry().is_some_and(|expiry| expiry <= now.uptime) {
            self.conclude(Outcome::Idle("the old schedule was withdrawn"), None);
        }
        if let Some(now) = now.clock {
            self.step_pursuit(now);
            self.start_route(now);
        }
        std::mem::take(&mut self.actions)
    }

    /// Whether a job that it has handed out is still running.
    pub fn is_busy(&self) -> bool {
        self.solves.is_running() || self.sources.is_building()
    }

    /// The uptime at which to step again, even if nothing happens.
    pub fn alarm(&self) -> Option<f64> {
        let discovery = (self.now.uptime < DISCOVERY).then_some(DISCOVERY);
        let heartbeat = self.has_telemetry().then_some(self.now.uptime + PERIOD);
        [self.expiry(), discovery, heartbeat].into_iter().flatten().reduce(f64::min)
    }

    /// When the schedule that stands must go, if its successor has not come.
    fn expiry(&self) -> Option<f64> {
        let has_course = self.pursuit.as_ref().is_some_and(|pursuit| pursuit.course().is_some());
        let stands = has_course || matches!(self.outcome, Outcome::Planned { .. });
        let since = self.solves.owed_since()?;
        stands.then_some(since + PATIENCE)
    }

    /// The site is the machine's own, whatever the new settings say of it.
    fn take_settings(&mut self, mut settings: PlannerSettings) {
        settings.options.site = self.settings.options.site.clone();
        if settings.options != self.settings.options
            || settings.inputs.frame_id != self.settings.inputs.frame_id
        {
            self.request_solve(Need::Replacement);
        }
        self.frames.configure(settings.inputs.transform_timeout, &settings.inputs.base_frame);
        (self.settings, self.sources.looked_under) = (settings, None);
        self.follow_frame();
    }

    fn is_active(&self) -> bool {
        self.lifecycle == Lifecycle::Active
    }

    /// A node that is not active keeps its plan and watches the drone, so that it can take over again.
    fn take_lifecycle(&mut self, lifecycle: Lifecycle) {
        let (before, active) =
            (std::mem::replace(&mut self.lifecycle, lifecycle), lifecycle == Lifecycle::Active);
        if let Some(pursuit) = &mut self.pursuit {
            pursuit.set_active(active);
        }
        if active {
            if std::mem::take(&mut self.holds_drone) && self.pursuit.is_none() {
                self.actions.push(Action::PublishTelemetry(Telemetry {
                    speed_limit: Some(f64::INFINITY),
                    ..Telemetry::default()
                }));
            }
            self.request_solve(Need::Replacement);
        } else if before == Lifecycle::Active {
            self.solves.settle();
            self.actions.push(Action::PublishSchedule(self.update_by_the_clock(None)));
            (self.outcome, self.holds_drone) = (Outcome::Idle("waiting for a plan"), true);
            self.actions.push(Action::PublishMarkers(self.view()));
        } else if lifecycle == Lifecycle::Unconfigured {
            (self.held, self.pursuit, self.track, self.was_engaged) = (None, None, None, false);
            self.outcome = Outcome::Idle("waiting for a plan");
        }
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
                    self.request_solve(Need::Replacement);
                }
            }
            Ok(Some(plan)) => {
                self.held = Some(Held {
                    plan,
                    start: None,
                    timed: None,
                    lacks_transform: false,
                    stage: Stage::Unanswered,
                });
                if let Some(pursuit) = &mut self.pursuit {
                    pursuit.take_target(now, None);
                }
                self.solves.replace_plan();
                self.follow_frame();
                self.request_solve(Need::Replacement);
            }
        }
    }

    fn take_odometry(&mut self, fix: RobotFix) {
        let timeout = self.settings.inputs.odom_timeout;
        if let (Some(pursuit), Some(now)) = (&mut self.pursuit, self.now.clock)
            && let Ok(robot) = fix.at_stamp(now, &pursuit.frame, &self.frames, timeout)
        {
            pursuit.see_robot(fix.fix.stamp, &robot);
        }
        self.robot = Some(fix);
        if let (Outcome::Planned { answer, .. }, Some(now)) = (&self.outcome, self.now.clock)
            && self.pursuit.is_none()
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
            self.request_solve(Need::Replacement);
        }
    }

    fn drop_plan(&mut self, outcome: Outcome) {
        self.solves.settle();
        self.conclude(outcome, None);
        self.held = None;
    }

    /// Acts on the outcome. A watched drone gets the course, and with none is escorted.
    fn conclude(&mut self, outcome: Outcome, course: Option<Box<Course>>) {
        let answer = outcome.answer();
        if let Some(answer) = answer {
            self.track = answer.planned.track;
        }
        if let Some(pursuit) = &mut self.pursuit {
            pursuit.engaged |= self.held.is_some() || matches!(outcome, Outcome::Refused(_));
            pursuit.set_course(course.map(|course| *course));
        }
        if self.is_active() && !self.pursuit_drives() {
            self.actions
                .push(Action::PublishSchedule(self.update_by_the_clock(answer.map(Arc::as_ref))));
        }
        (self.outcome, self.failed_improvements) = (outcome, 0);
        self.show();
    }

    fn show(&mut self) {
        if self.is_active() {
            self.actions.push(Action::PublishMarkers(self.view()));
        }
    }

    fn view(&self) -> Box<View> {
        Box::new(View {
            frame: self.frame().into(),
            options: self.settings.options.clone(),
            answer: self.outcome.answer().cloned(),
        })
    }

    /// The answer's schedule as it is; with none, the order to stop.
    fn update_by_the_clock(&self, answer: Option<&Answer>) -> ScheduleUpdate {
        let Some(Answer { frame, flight_start, planned, .. }) = answer else {
            let (frame, start) = (self.frame().into(), self.now.clock.unwrap_or(0));
            let schedule = StampedSchedule::new(frame, start, Vec::new());
            return ScheduleUpdate { schedule, speed: 0.0, direction: None };
        };
        let (start, waypoints) =
            (later(*flight_start, planned.begins), planned.schedule.waypoints.clone());
        ScheduleUpdate {
            schedule: StampedSchedule::new(frame.clone(), start, waypoints),
            speed: planned.schedule.speed,
            direction: planned.track.map(|track| track.direction),
        }
    }

    /// The robot's state, `None` with no odometry at all, or why the odometry cannot be used.
    fn odometry(&self, now: i64) -> Option<Result<RobotState, String>> {
        self.robot.as_ref().map(|fix| {
            fix.state(now, self.frame(), &self.frames, self.settings.inputs.odom_timeout)
        })
    }

    fn robot(&self, now: i64) -> Option<RobotState> {
        self.odometry(now)?.ok()
    }
}
