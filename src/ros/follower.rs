//! `follower_node`: the schedule and odometry in, `cmd_vel` out.

use std::process::ExitCode;
use std::time::Duration;

use nalgebra::Vector2;
use r2r::QosProfile;
use r2r::geometry_msgs::msg::{Twist, TwistStamped};
use r2r::nav_msgs::msg::Odometry;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::Instant;

use super::convert::{Timetable, header, seconds_between, twist};
use super::odometry::{self, Fix};
use super::settings::FollowerSettings;
use super::shell::diagnostics::{Level, Status};
use super::shell::{self, Outlet, Shell};
use crate::formats::poses::Kind;
use crate::model::schedule::{Effort, state_at};
use crate::pursuit::follower::Follower;
use crate::pursuit::robot::{Command, RobotState};

/// The time between zero commands while there is nothing to follow.
const IDLE: Duration = Duration::from_millis(100);
/// Time for the last zero command to leave before the node does.
const FAREWELL: Duration = Duration::from_millis(50);

enum Event {
    Schedule(Result<Timetable, String>),
    Odometry(Box<Odometry>),
}

enum Wheel {
    Stamped(Outlet<TwistStamped>),
    Plain(Outlet<Twist>),
}

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    shell::run("follower", |wiring, shell: Shell<FollowerSettings>| {
        let (events, inbox) = unbounded_channel();
        let to_odometry = events.clone();
        wiring.every_message("ugv/schedule", Kind::Trajectory.type_name(), move |bytes| {
            drop(events.send(Event::Schedule(Timetable::decode(bytes))));
        })?;
        wiring.samples(odometry::TOPIC, move |message| {
            drop(to_odometry.send(Event::Odometry(Box::new(message))))
        })?;
        let (topic, qos) = ("ugv/cmd_vel", QosProfile::default());
        let wheel = match shell.settings.borrow().stamped_cmd_vel {
            true => Wheel::Stamped(wiring.publisher(topic, qos)?),
            false => Wheel::Plain(wiring.publisher(topic, qos)?),
        };
        let node = Node {
            shell,
            wheel,
            follower: Follower::default(),
            schedule: Ok(Timetable::default()),
            effort: Effort::default(),
            fix: None,
            last: None,
            next: Instant::now(),
        };
        Ok(node.run(inbox))
    })
}

struct Node {
    shell: Shell<FollowerSettings>,
    wheel: Wheel,
    follower: Follower,
    schedule: Result<Timetable, String>,
    effort: Effort,
    fix: Option<Fix>,
    /// The time of the last command, if the robot was following then.
    last: Option<i64>,
    /// When to command next, whatever a simulated clock does.
    next: Instant,
}

impl Node {
    async fn run(mut self, mut inbox: UnboundedReceiver<Event>) -> u8 {
        loop {
            let event = tokio::select! {
                () = self.shell.stop.requested() => break,
                event = inbox.recv() => event,
                () = self.shell.clock.ticked() => None,
                () = tokio::time::sleep_until(self.next) => None,
            };
            if self.shell.clock.jumped_back() {
                tracing::warn!("the clock jumped back, so the schedule is dropped");
                (self.schedule, self.fix) = (Ok(Timetable::default()), None);
            }
            let now = self.shell.clock.now();
            for event in event.into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok())) {
                match event {
                    Event::Odometry(message) => self.fix = Some(Fix::new(&message, now)),
                    Event::Schedule(schedule) => {
                        self.effort = schedule
                            .as_ref()
                            .map_or(Effort::default(), |s| Effort::of(&s.waypoints));
                        self.schedule = schedule;
                    }
                }
            }
            self.step(now);
        }
        self.send(Command::default());
        tokio::time::sleep(FAREWELL).await;
        0
    }

    /// Commands the base if that is due, or if the robot must start or stop.
    fn step(&mut self, now: Option<i64>) {
        let settings = self.shell.settings.borrow().clone();
        if let (Ok(Timetable { start: start @ 0, .. }), Some(now)) = (&mut self.schedule, now) {
            *start = now;
        }
        let period = 1.0 / settings.rate;
        let sight =
            Self::look(&self.shell, &self.schedule, self.fix.as_ref(), now, settings.odom_timeout);
        let elapsed = self.last.zip(now).map(|(last, now)| seconds_between(last, now));
        let due = match (&sight, elapsed) {
            // A simulated clock that runs fast brings the next command forward.
            (Ok(_), Some(elapsed)) => elapsed >= period || Instant::now() >= self.next,
            (Err(_), None) => Instant::now() >= self.next,
            _ => true,
        };
        if !due {
            return;
        }

        let (command, status, error) = match sight {
            Ok((schedule, t, robot)) => {
                let elapsed = elapsed.unwrap_or(period).min(0.2);
                let command = self.follower.command(
                    &settings.chassis,
                    &schedule.waypoints,
                    t,
                    &robot,
                    elapsed,
                );
                let mut status = Status::new(Level::Ok, "following", "following the schedule");
                if self.effort.speed > settings.chassis.max_speed + crate::TOLERANCE {
                    status = status.warning(
                        "it is faster than `max_speed`; give the planner this robot's limits",
                    );
                }
                (self.last, self.next) = (now, Instant::now() + Duration::from_secs_f64(period));
                (
                    command,
                    status,
                    (state_at(&schedule.waypoints, t).position() - robot.position).norm(),
                )
            }
            Err(status) => {
                (self.last, self.next) = (None, Instant::now() + IDLE);
                (self.follower.stop(), status, 0.0)
            }
        };
        self.send(command);
        self.shell.diagnostics.report(now, status, || {
            vec![("speed", command.speed.to_string()), ("tracking_error", error.to_string())]
        });
    }

    /// The schedule, the time on it and the robot's state, or why the robot must stand.
    fn look<'a>(
        shell: &Shell<FollowerSettings>,
        schedule: &'a Result<Timetable, String>,
        fix: Option<&Fix>,
        now: Option<i64>,
        timeout: f64,
    ) -> Result<(&'a Timetable, f64, RobotState), Status> {
        let now = now.ok_or_else(Status::no_clock)?;
        let schedule = schedule.as_ref().map_err(|why| {
            Status::new(
                Level::Error,
                "refused",
                format!("the schedule is invalid: {why}; send a valid one"),
            )
        })?;
        let t = seconds_between(schedule.start, now);
        match schedule.waypoints.last() {
            None => Err(Status::new(Level::Ok, "idle", "there is no schedule")),
            Some(last) if t >= last.t => {
                Err(Status::new(Level::Ok, "done", "the schedule is over"))
            }
            _ if shell.clock.is_paused() => {
                Err(Status::new(Level::Warn, "paused", "the clock is paused"))
            }
            _ => (fix.ok_or("there is no odometry on ugv/odom".into()))
                .and_then(|fix| fix.state(now, &schedule.frame, timeout))
                .map(|robot| (schedule, t, robot))
                .map_err(|why| Status::new(Level::Error, "no_odometry", format!("stopped: {why}"))),
        }
    }

    fn send(&self, command: Command) {
        let twist = twist(Vector2::new(command.speed, 0.0), command.turn_rate);
        match &self.wheel {
            Wheel::Plain(outlet) => outlet.send(&twist),
            Wheel::Stamped(outlet) => {
                let header = header(
                    self.shell.clock.now().unwrap_or(0),
                    &self.shell.settings.borrow().base_frame,
                );
                outlet.send(&TwistStamped { header, twist });
            }
        }
    }
}
