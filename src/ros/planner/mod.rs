//! `planner_node`: a shell that turns messages into the machine's events, and its actions into
//! messages and threads.
//!
//! A solve runs on a blocking thread, so that the loop keeps escorting meanwhile. A small plan on a
//! line, for a drone that is not watched, is solved in the loop, which is quicker.

mod outputs;
mod settings;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::time::Duration;

use r2r::WrappedTypesupport;
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Float64;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::Instant;

use super::shell::lockstep::Lockstep;
use super::shell::{self, Shell, lifecycle};
use super::{odometry, plans, site, tf};
use crate::control::job::{Finding, Job};
use crate::control::machine::{Action, Event, JobId, Machine, SiteNews};
use crate::control::route_job::{ProposedRoute, RouteJob};
use crate::control::site_job::{Remark, SiteJob};
use crate::control::status::Lifecycle;
use crate::control::time::{Now, seconds_between};
use crate::text::printable;
use outputs::Outputs;
use settings::Parameters;

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    shell::run("planner", |endpoints, shell: Shell<Parameters>| {
        let (events, inbox) = unbounded_channel();
        let (settings, to_plans) = (shell.settings.clone(), events.clone());
        plans::subscribe(
            endpoints,
            move || settings.borrow().planner.inputs.max_poses,
            move |plan| drop(to_plans.send(Event::Plan(plan))),
        )?;
        let (clock, to_odometry) = (shell.clock.clone(), events.clone());
        endpoints.samples(odometry::TOPIC, move |message: Odometry| {
            drop(to_odometry.send(Event::Robot(odometry::of_robot(&message, clock.now()))))
        })?;
        let to_drone = events.clone();
        odometry::subscribe_to_drone(endpoints, &shell.clock, move |fix| {
            drop(to_drone.send(Event::Drone(fix)))
        })?;
        let to_goals = events.clone();
        odometry::subscribe_to_goals(endpoints, &shell.clock, move |goal| {
            drop(to_goals.send(Event::Goal(goal)))
        })?;
        let parameters = shell.settings.borrow().clone();
        for (topic, event) in
            [("uav/target", Event::Target as fn(f64) -> Event), ("winch/measured", Event::Winch)]
        {
            let events = events.clone();
            endpoints.every_message(topic, "std_msgs/msg/Float64", move |bytes| {
                if let Ok(Float64 { data }) = Float64::from_serialized_bytes(bytes) {
                    drop(events.send(event(data)));
                }
            })?;
        }
        let (to_frames, to_lifecycle) = (events.clone(), events.clone());
        tf::subscribe(endpoints, move |links| drop(to_frames.send(Event::Transforms(links))))?;
        let (state, settings) =
            (Lifecycle::at_start(parameters.planner.inputs.autostart), shell.settings.clone());
        lifecycle::serve(endpoints, &shell.clock, state, move |state| {
            drop(to_lifecycle.send(Event::Lifecycle(state)));
            // Cleaning up forgets every plan but the one that a parameter names.
            if state == Lifecycle::Unconfigured
                && let Some(named) = settings.borrow().plan_event(None)
            {
                drop(to_lifecycle.send(named));
            }
        })?;
        let to_site = events.clone();
        site::subscribe(endpoints, move |news| drop(to_site.send(Event::Site(news))))?;
        drop(events.send(parameters.site_event()));
        let machine = Machine::new(parameters.planner.clone());
        if let Some(plan) = parameters.plan_event(None) {
            drop(events.send(plan));
        }
        let (outputs, lockstep) =
            (Outputs::new(endpoints)?, Lockstep::new(endpoints, &shell.clock)?);
        let node = Node { outputs, lockstep, first_tick: None, shell, parameters, machine, events };
        Ok(node.run(inbox))
    })
}

struct Node {
    shell: Shell<Parameters>,
    /// As the machine was last told them.
    parameters: Parameters,
    machine: Machine,
    outputs: Outputs,
    lockstep: Option<Lockstep>,
    first_tick: Option<i64>,
    events: UnboundedSender<Event>,
}

impl Node {
    async fn run(mut self, mut inbox: UnboundedReceiver<Event>) -> u8 {
        let started = Instant::now();
        loop {
            let alarm = if self.lockstep.is_none() { self.machine.alarm() } else { None };
            let ring = started + Duration::from_secs_f64(alarm.unwrap_or(0.0));
            let first = tokio::select! {
                () = self.shell.stop.requested() => return 0,
                event = inbox.recv() => event,
                _ = self.shell.settings.changed() => {
                    self.shell.settings.mark_changed();
                    None
                }
                () = self.shell.clock.ticked() => None,
                () = self.shell.diagnostics.due() => None,
                () = tokio::time::sleep_until(ring), if alarm.is_some() => None,
            };
            let mut events = Vec::new();
            if self.shell.clock.jumped_back() {
                events.push(Event::ClockJumpedBack);
                events.extend(self.parameters.plan_event(None));
            }
            if let settings = self.shell.settings.borrow_and_update()
                && settings.has_changed()
            {
                events.push(Event::Settings(Box::new(settings.planner.clone())));
                events.push(settings.site_event());
                events.extend(settings.plan_event(Some(&self.parameters)));
                self.parameters = settings.clone();
            }
            events.extend(first.into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok())));

            let now = self.step(events, started);
            // A refusal's reason is nearly always ready within a millisecond, and is worth the wait.
            if !self.machine.awaits_reason() || self.shell.diagnostics.is_due() {
                self.shell
                    .diagnostics
                    .report(now.clock, self.machine.status(), || self.machine.figures());
            }
            if !self.machine.is_busy()
                && let Some(lockstep) = self.lockstep.as_mut()
            {
                lockstep.answer(now.clock, &self.shell.clock);
            }
        }
    }

    /// In lock-step the clock waits for each solve, which thus takes no time.
    fn now(&mut self, started: Instant) -> Now {
        let clock = self.shell.clock.now();
        let uptime = match (clock, &self.lockstep) {
            (_, None) => started.elapsed().as_secs_f64(),
            (None, Some(_)) => 0.0,
            (Some(now), Some(_)) => {
                seconds_between(*self.first_tick.get_or_insert(now), now).max(0.0)
            }
        };
        Now { clock, uptime }
    }

    /// Steps the machine, and again for what any quick solve finds. Returns the last step's time.
    fn step(&mut self, mut events: Vec<Event>, started: Instant) -> Now {
        loop {
            let now = self.now(started);
            for action in self.machine.step(events.drain(..), now) {
                match action {
                    Action::Solve(job_id, job) if job.is_quick() => {
                        solve(*job, |finding| events.push(Event::Found(job_id, finding)))
                    }
                    Action::Solve(job_id, job) => self.solve_on_a_thread(job_id, *job),
                    Action::PublishSchedule(update) => self.outputs.publish_schedule(&update),
                    Action::BuildSite(job) => self.build_site(*job),
                    Action::Route(job) => self.route(*job),
                    Action::PublishRoute(proposal) => {
                        self.outputs.publish_route(&proposal, now.clock.unwrap_or(0))
                    }
                    Action::PublishMarkers(view) => self.outputs.publish_markers(&view),
                    Action::PublishTelemetry(telemetry) => {
                        self.outputs.publish_telemetry(telemetry)
                    }
                    Action::Warn(message) => tracing::warn!("{message}"),
                }
            }
            if events.is_empty() {
                return now;
            }
        }
    }

    fn build_site(&self, job: SiteJob) {
        let events = self.events.clone();
        tokio::task::spawn_blocking(move || {
            let tell = |remark, text: String| match remark {
                Remark::Note => tracing::info!("the cloud: {}", printable(&text)),
                Remark::Warning => tracing::warn!("the cloud: {}", printable(&text)),
            };
            let site = catch_unwind(AssertUnwindSafe(|| job.run(tell)));
            let site = site.unwrap_or_else(|_| {
                Err("the site could not be made; please report this map or cloud".into())
            });
            drop(events.send(Event::Site(SiteNews::Built(site))));
        });
    }

    fn route(&self, job: RouteJob) {
        let (events, frame) = (self.events.clone(), job.frame.clone());
        tokio::task::spawn_blocking(move || {
            let failed = |_| {
                Some(ProposedRoute::refused(frame, "the search failed; please report this goal"))
            };
            if let Some(proposal) =
                catch_unwind(AssertUnwindSafe(|| job.run())).unwrap_or_else(failed)
            {
                drop(events.send(Event::Routed(proposal)));
            }
        });
    }

    fn solve_on_a_thread(&self, job_id: JobId, job: Job) {
        let events = self.events.clone();
        tokio::task::spawn_blocking(move || {
            solve(job, |finding| drop(events.send(Event::Found(job_id, finding))))
        });
    }
}

/// Runs a job, and tells all that it finds. Whatever happens, the old schedule is not left standing.
fn solve(job: Job, mut tell: impl FnMut(Finding)) {
    let last = catch_unwind(AssertUnwindSafe(|| job.run(&mut tell)));
    let failed = |_| Finding::Refused("the planner failed; please report this plan".into());
    tell(last.unwrap_or_else(failed));
}
