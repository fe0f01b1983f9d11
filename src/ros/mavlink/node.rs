//! The node's loop, a thin shell around the supervisor.

use std::process::ExitCode;
use std::time::Duration;

use nalgebra::Rotation2;
use r2r::QosProfile;
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::std_msgs::msg::Float64;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::{Instant, MissedTickBehavior, interval};

use super::link::Link;
use super::settings::MavlinkSettings;
use super::url::Url;
use crate::autopilot::supervisor::machine::{LEAVING_TIME, Supervisor};
use crate::autopilot::supervisor::messages::Packet;
use crate::autopilot::supervisor::output::{Output, Pose};
use crate::control::status::{Level, Lifecycle, Status};
use crate::control::time::{later, seconds_between};
use crate::ros::convert::{header, path, pose, twist};
use crate::ros::odometry::DRONE_TOPIC;
use crate::ros::shell::lockstep::Lockstep;
use crate::ros::shell::{self, LATCHED, LoggedPublisher, Shell, lifecycle};
use crate::text::{printable, quoted};

/// The longest between two steps, when nothing arrives.
const TICK: Duration = Duration::from_millis(50);
/// The least seconds between two messages on `uav/target` that say the same.
const TARGET_PERIOD: f64 = 0.2;

enum Event {
    Limit(f64),
    Slack(f64),
    Lifecycle(Lifecycle),
}

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    shell::run("mavlink", |endpoints, shell: Shell<MavlinkSettings>| {
        let settings = shell.settings.borrow().clone();
        let (events, inbox) = unbounded_channel();
        let [to_lifecycle, to_slack] = [(); 2].map(|()| events.clone());
        let lifecycle = Lifecycle::at_start(settings.autostart);
        lifecycle::serve(endpoints, &shell.clock, lifecycle, move |state| {
            drop(to_lifecycle.send(Event::Lifecycle(state)))
        })?;
        endpoints.samples("uav/speed_limit", move |limit: Float64| {
            drop(events.send(Event::Limit(limit.data)))
        })?;
        endpoints.samples("tether/slack", move |slack: Float64| {
            drop(to_slack.send(Event::Slack(slack.data)))
        })?;
        let node = Node {
            odometry: endpoints.publisher(DRONE_TOPIC, QosProfile::default())?,
            plans: endpoints.publisher("uav/plan", LATCHED)?,
            targets: endpoints.publisher("uav/target", QosProfile::default())?,
            link: Link::new(
                Url::parse(&settings.url)?,
                settings.config().own,
                settings.signing_key,
            ),
            supervisor: Supervisor::new(settings.config()),
            lockstep: Lockstep::new(endpoints, &shell.clock)?,
            settings,
            shell,
            lifecycle,
            epoch: None,
            last_target: None,
        };
        Ok(node.run(inbox))
    })
}

struct Node {
    shell: Shell<MavlinkSettings>,
    /// As they were at start-up. Only `command` can change.
    settings: MavlinkSettings,
    odometry: LoggedPublisher<Odometry>,
    plans: LoggedPublisher<Path>,
    targets: LoggedPublisher<Float64>,
    lockstep: Option<Lockstep>,
    link: Link,
    supervisor: Supervisor,
    lifecycle: Lifecycle,
    /// The clock's time from which the supervisor's seconds count.
    epoch: Option<i64>,
    /// The last target's bits, and when it was published.
    last_target: Option<(u64, f64)>,
}

impl Node {
    async fn run(mut self, mut inbox: UnboundedReceiver<Event>) -> u8 {
        let mut ticks = interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut end = None;
        while end.is_none_or(|end| Instant::now() < end) {
            let (mut packets, mut event) = (Vec::new(), None);
            tokio::select! {
                () = self.shell.stop.requested(), if end.is_none() => {
                    // The supervisor holds the drone meanwhile.
                    end = Some(Instant::now() + Duration::from_secs_f64(LEAVING_TIME));
                }
                received = self.link.receive() => packets = received,
                received = inbox.recv() => event = received,
                () = self.shell.clock.ticked() => {}
                _ = ticks.tick() => {}
            }
            ticks.reset();
            let events = event.into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok()));
            self.step(&packets, events, end.is_some());
        }
        0
    }

    fn step(&mut self, packets: &[Packet], events: impl Iterator<Item = Event>, is_ending: bool) {
        if self.shell.clock.jumped_back() {
            tracing::warn!("the clock jumped back, so the drone is read again");
            self.supervisor = Supervisor::new(self.settings.config());
            (self.epoch, self.last_target) = (None, None);
        }
        let clock = self.shell.clock.now();
        let now = clock.map(|clock| seconds_between(*self.epoch.get_or_insert(clock), clock));
        for event in events {
            match (event, now) {
                (Event::Limit(limit), Some(now)) => self.supervisor.take_limit(limit, now),
                (Event::Slack(slack), Some(now)) => self.supervisor.take_slack(slack, now),
                (Event::Limit(_) | Event::Slack(_), None) => {}
                (Event::Lifecycle(state), _) => self.lifecycle = state,
            }
        }
        let (Some(epoch), Some(now)) = (self.epoch, now) else {
            return self.shell.diagnostics.report(None, Status::no_clock(), Vec::new);
        };
        for packet in packets {
            self.supervisor.take(packet, now);
        }
        let is_active = self.lifecycle == Lifecycle::Active && !is_ending;
        let output = self.supervisor.step(is_active && self.shell.settings.borrow().command, now);
        self.link.send(&output.requests, self.supervisor.drone());
        self.publish(output, epoch, now);
        self.report(clock, now);
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.answer(clock, &self.shell.clock);
        }
    }

    fn publish(&mut self, output: Output, epoch: i64, now: f64) {
        for warning in &output.warnings {
            tracing::warn!("{}", printable(warning));
        }
        let frame = &self.settings.frame_id;
        if let Some(vertices) = output.plan {
            // Its stamps count from zero, since only the pilot knows when the flight will start.
            let poses = vertices.into_iter().map(|(t, position)| (t, pose(position, 0.0)));
            self.plans
                .send(&Path { header: header(later(epoch, now), frame), ..path(0, frame, poses) });
        }
        if let Some(target) = self.supervisor.target(now) {
            let is_known = |(bits, at)| bits == target.to_bits() && now - at < TARGET_PERIOD;
            if !self.last_target.is_some_and(is_known) {
                self.targets.send(&Float64 { data: target });
                self.last_target = Some((target.to_bits(), now));
            }
        }
        for Pose { stamp, position, velocity, heading } in output.poses {
            let mut message = Odometry {
                header: header(later(epoch, stamp), frame),
                child_frame_id: "uav".into(),
                ..Odometry::default()
            };
            message.pose.pose = pose(position, heading);
            message.twist.twist = twist(Rotation2::new(-heading) * velocity.xy(), 0.0);
            message.twist.twist.linear.z = velocity.z;
            self.odometry.send(&message);
        }
    }

    fn report(&mut self, clock: Option<i64>, now: f64) {
        let summary = self.supervisor.summary(now);
        let status = if let Some(why) = &self.link.fault {
            let url = quoted(&self.settings.url);
            Status::new(
                Level::Error,
                "no_link",
                format!("{url} is not open: {why}; check it and `url`"),
            )
        } else if let Some(status) = self.lifecycle.status() {
            status
        } else {
            let mut status = Status::new(Level::Ok, summary.state, summary.message);
            for note in summary.errors.iter().chain(&summary.warnings) {
                status = status.warning(&printable(note));
            }
            if !summary.errors.is_empty() {
                status.level = Level::Error;
            }
            status
        };
        self.shell.diagnostics.report(clock, status, || {
            vec![
                ("holds", summary.holds.to_string()),
                ("speed", format!("{:.2}", summary.cap.unwrap_or(f64::INFINITY))),
            ]
        });
    }
}
