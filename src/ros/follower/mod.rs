//! `follower_node`: the schedule and odometry in, `cmd_vel` out.

mod settings;

use std::process::ExitCode;
use std::time::Duration;

use nalgebra::Vector2;
use r2r::QosProfile;
use r2r::geometry_msgs::msg::{Twist, TwistStamped};
use r2r::nav_msgs::msg::Odometry;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::Instant;

use super::convert::{header, twist};
use super::shell::lockstep::Lockstep;
use super::shell::{self, LoggedPublisher, Shell, lifecycle};
use super::{odometry, tf};
use crate::control::follower::{Decision, Follower};
use crate::control::frames::FrameLink;
use crate::control::robot::Command;
use crate::control::status::Lifecycle;
use crate::control::time::{StampedSchedule, seconds_between};
use crate::formats::poses::Kind;
use settings::FollowerSettings;

/// The time between zero commands while there is nothing to follow.
const IDLE: Duration = Duration::from_millis(100);
/// A deactivated follower commands zero for this long, and then leaves the base to others.
const STOPPING: Duration = Duration::from_millis(500);
/// Time for the last zero command to leave before the node does.
const LAST_COMMAND_DELAY: Duration = Duration::from_millis(50);

enum Event {
    Schedule(Result<StampedSchedule, String>),
    Odometry(Box<Odometry>),
    Transforms(Vec<FrameLink>),
    Lifecycle(Lifecycle),
}

enum CmdVelPublisher {
    Stamped(LoggedPublisher<TwistStamped>),
    Plain(LoggedPublisher<Twist>),
}

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    shell::run("follower", |endpoints, shell: Shell<FollowerSettings>| {
        let (events, inbox) = unbounded_channel();
        let [to_odometry, to_frames, to_lifecycle] = [(); 3].map(|()| events.clone());
        tf::subscribe(endpoints, move |links| drop(to_frames.send(Event::Transforms(links))))?;
        let state = Lifecycle::at_start(shell.settings.borrow().autostart);
        lifecycle::serve(endpoints, &shell.clock, state, move |state| {
            drop(to_lifecycle.send(Event::Lifecycle(state)))
        })?;
        endpoints.every_message("ugv/schedule", Kind::Trajectory.type_name(), move |bytes| {
            drop(events.send(Event::Schedule(StampedSchedule::decode(bytes))));
        })?;
        endpoints.samples(odometry::TOPIC, move |message| {
            drop(to_odometry.send(Event::Odometry(Box::new(message))))
        })?;
        let (topic, qos) = ("ugv/cmd_vel", QosProfile::default());
        let cmd_vel = if shell.settings.borrow().stamped_cmd_vel {
            CmdVelPublisher::Stamped(endpoints.publisher(topic, qos)?)
        } else {
            CmdVelPublisher::Plain(endpoints.publisher(topic, qos)?)
        };
        let node = Node {
            lockstep: Lockstep::new(endpoints, &shell.clock)?,
            shell,
            cmd_vel,
            follower: Follower::new(state),
            last_active: None,
            last: None,
            next: Instant::now(),
        };
        Ok(node.run(inbox))
    })
}

struct Node {
    shell: Shell<FollowerSettings>,
    cmd_vel: CmdVelPublisher,
    lockstep: Option<Lockstep>,
    follower: Follower,
    /// When it last commanded the base as an active node.
    last_active: Option<Instant>,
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
                self.follower.take_jump_back();
            }
            let now = self.shell.clock.now();
            for event in event.into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok())) {
                match event {
                    Event::Odometry(message) => {
                        self.follower.robot = Some(odometry::of_robot(&message, now))
                    }
                    Event::Transforms(links) => {
                        links.iter().for_each(|link| self.follower.frames.insert(link))
                    }
                    Event::Lifecycle(state) => self.follower.take_lifecycle(state),
                    Event::Schedule(schedule) => self.follower.take_schedule(schedule),
                }
            }
            self.step(now);
            if let Some(lockstep) = &mut self.lockstep {
                lockstep.answer(now, &self.shell.clock);
            }
        }
        self.send(Command::default());
        tokio::time::sleep(LAST_COMMAND_DELAY).await;
        0
    }

    /// Commands the base if that is due, or if the robot must start or stop.
    fn step(&mut self, now: Option<i64>) {
        let settings = self.shell.settings.borrow().clone();
        self.follower.frames.configure(settings.transform_timeout, &settings.base_frame);
        let period = 1.0 / settings.rate;
        let task = self.follower.task(now, self.shell.clock.is_paused(), settings.odom_timeout);
        let elapsed = self.last.zip(now).map(|(last, now)| seconds_between(last, now));
        let due = match (&task, elapsed) {
            // A simulated clock that runs fast brings the next command forward.
            (Ok(_), Some(elapsed)) => elapsed >= period || Instant::now() >= self.next,
            (Err(_), None) => Instant::now() >= self.next,
            _ => true,
        };
        if !due {
            return;
        }
        (self.last, self.next) = match task {
            Ok(_) => (now, Instant::now() + Duration::from_secs_f64(period)),
            Err(_) => (None, Instant::now() + IDLE),
        };
        let Decision { command, status, tracking_error } =
            self.follower.decide(task, &settings.chassis, elapsed.unwrap_or(period).min(0.2));
        self.send(command);
        self.shell.diagnostics.report(now, status, || {
            vec![
                ("speed", command.speed.to_string()),
                ("tracking_error", tracking_error.to_string()),
            ]
        });
    }

    fn send(&mut self, command: Command) {
        if self.follower.is_active() {
            self.last_active = Some(Instant::now());
        } else if self.last_active.is_none_or(|last| last.elapsed() > STOPPING) {
            return;
        }
        let twist = twist(Vector2::new(command.speed, 0.0), command.turn_rate);
        match &self.cmd_vel {
            CmdVelPublisher::Plain(publisher) => publisher.send(&twist),
            CmdVelPublisher::Stamped(publisher) => {
                let header = header(
                    self.shell.clock.now().unwrap_or(0),
                    &self.shell.settings.borrow().base_frame,
                );
                publisher.send(&TwistStamped { header, twist });
            }
        }
    }
}
