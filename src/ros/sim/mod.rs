//! `sim_node`: publishes a flight file, flies the drone along whichever plan is newest or along a
//! log, and drives a base from `cmd_vel`.

mod run;
mod settings;
mod timing;

use std::process::ExitCode;
use std::time::Duration;

use nalgebra::{Isometry3, Point3, Vector2, Vector3};
use r2r::QosProfile;
use r2r::geometry_msgs::msg::TwistStamped;
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::std_msgs::msg::Float64;
use r2r::tf2_msgs::msg::TFMessage;
use r2r::visualization_msgs::msg::MarkerArray;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::Instant;

use super::convert::{self, header};
use super::plans;
use super::shell::lockstep::Lockstep;
use super::shell::{self, Endpoints, LATCHED, LoggedPublisher, Shell};
use super::{markers, odometry, tf};
use crate::control::fix::Placed;
use crate::control::frames::{DEFAULT_BASE_FRAME, FrameLink};
use crate::control::robot_fix::Body;
use crate::control::settings::DEFAULT_MAX_POSES;
use crate::control::status::Status;
use crate::control::time::{StampedSchedule, later};
use crate::formats::poses::Kind;
use run::{Event, Run};
use settings::{Scene, SimSettings};
use timing::OwnClock;

/// Simulated seconds between reports while anything moves, and while nothing does.
const TICK: f64 = 0.02;
const IDLE_TICK: f64 = 0.1;
const DRONE_FRAME: &str = "uav";

/// Runs the node until it is told to stop, or with `exit_when_done` until the flight is over.
pub fn main() -> ExitCode {
    shell::run("sim", |endpoints, shell: Shell<SimSettings>| {
        let scene = shell.settings.borrow().scene.clone();
        let (events, inbox) = unbounded_channel();
        subscribe(endpoints, &scene, &events)?;
        let run = Run::new(&shell.settings.borrow());
        let sim = Sim {
            plan: endpoints.publisher("uav/plan", LATCHED)?,
            odometry: endpoints.publisher(odometry::TOPIC, QosProfile::default())?,
            drone: endpoints.publisher(odometry::DRONE_TOPIC, QosProfile::default())?,
            transforms: endpoints.publisher(tf::TOPIC, QosProfile::default().keep_last(100))?,
            length: endpoints.publisher("tether/length", QosProfile::default())?,
            markers: endpoints.publisher("sim/markers", QosProfile::default())?,
            clock: scene
                .time_scale
                .map(|_| OwnClock::new(endpoints, scene.wait_for))
                .transpose()?,
            lockstep: Lockstep::new(endpoints, &shell.clock)?,
            run,
            shell,
        };
        Ok(sim.run(inbox))
    })
}

fn subscribe(
    endpoints: &mut Endpoints,
    scene: &Scene,
    events: &UnboundedSender<Event>,
) -> r2r::Result<()> {
    let [to_plans, to_schedules, to_commands, to_limits] = [(); 4].map(|()| events.clone());
    endpoints.samples("uav/speed_limit", move |limit: Float64| {
        drop(to_limits.send(Event::SpeedLimit(limit.data)))
    })?;
    // A drone that is sent a bad plan holds its place, as it does for an empty one.
    plans::subscribe(
        endpoints,
        || DEFAULT_MAX_POSES,
        move |plan| drop(to_plans.send(Event::Plan(plan.unwrap_or(None)))),
    )?;
    endpoints.every_message("ugv/schedule", Kind::Trajectory.type_name(), move |bytes| {
        drop(
            to_schedules.send(Event::Schedule(StampedSchedule::decode(bytes).unwrap_or_default())),
        );
    })?;
    let command = move |twist| drop(to_commands.send(Event::Command(twist)));
    if scene.stamped_cmd_vel {
        endpoints.samples("ugv/cmd_vel", move |stamped: TwistStamped| command(stamped.twist))
    } else {
        endpoints.samples("ugv/cmd_vel", command)
    }
}

struct Sim {
    shell: Shell<SimSettings>,
    run: Run,
    plan: LoggedPublisher<Path>,
    odometry: LoggedPublisher<Odometry>,
    drone: LoggedPublisher<Odometry>,
    transforms: LoggedPublisher<TFMessage>,
    length: LoggedPublisher<Float64>,
    markers: LoggedPublisher<MarkerArray>,
    clock: Option<OwnClock>,
    lockstep: Option<Lockstep>,
}

impl Sim {
    async fn run(mut self, mut inbox: UnboundedReceiver<Event>) -> u8 {
        let mut next = Instant::now();
        loop {
            let settings = self.shell.settings.borrow().clone();
            let tick = if self.run.is_still() { IDLE_TICK } else { TICK };
            // Time is not made up after a stall: the other nodes stalled too.
            next = (next
                + Duration::from_secs_f64(tick / settings.scene.time_scale.unwrap_or(1.0)))
            .max(Instant::now());
            tokio::select! {
                () = self.shell.stop.requested() => return 0,
                () = tokio::time::sleep_until(next) => {}
            }
            if self.clock.is_none() && self.shell.clock.jumped_back() {
                tracing::warn!("the clock jumped back, so the simulation starts again");
                self.run = Run::new(&settings);
            }
            if let Some(clock) = &mut self.clock {
                clock.advance(if self.run.awaits_answer(&settings) { 0.0 } else { tick }).await;
            }
            let Some(now) = self.clock.as_ref().map(|clock| clock.now).or(self.shell.clock.now())
            else {
                self.shell.diagnostics.report(None, Status::no_clock(), Vec::new);
                continue;
            };
            // On our own clock the others have answered the last tick; on theirs, it is now.
            if self.clock.is_none() {
                self.run.advance(now, &settings);
            }
            while let Ok(event) = inbox.try_recv() {
                self.run.take(event, now, &settings);
            }
            self.run.advance(now, &settings);
            self.run.ticks += 1;
            self.publish(now, &settings);
            if let Some(lockstep) = &mut self.lockstep {
                lockstep.answer(Some(now), &self.shell.clock);
            }
            if settings.scene.exit_when_done && self.run.is_done() {
                return if self.run.world.record.fault().is_some() { 4 } else { 0 };
            }
        }
    }

    fn publish(&mut self, now: i64, settings: &SimSettings) {
        let (run, scene) = (&mut self.run, &settings.scene);
        let (odom_frame, odom) =
            (scene.odom_frame.as_ref().unwrap_or(&scene.frame_id), scene.odom_in_map(run.world.t));
        let seen = Body::from(run.world.odometry(scene.noise))
            .transformed(&odom.inverse())
            .on_the_ground();
        let link = |parent: &str, child: &str, pose| FrameLink {
            parent: parent.into(),
            child: child.into(),
            stamp: Some(now),
            pose,
        };
        let ground = settings.options().footing().height(run.world.robot.position);
        let place = Point3::new(seen.position.x, seen.position.y, ground);
        let base = Isometry3::new(place.coords, Vector3::z() * seen.heading);
        let links = [
            scene.odom_frame.as_ref().map(|frame| link(&scene.frame_id, frame, odom)),
            Some(link(odom_frame, DEFAULT_BASE_FRAME, base)),
            run.world
                .drone
                .as_ref()
                .map(|drone| link(&scene.frame_id, DRONE_FRAME, drone.position().into())),
        ];
        // An idle simulation leaves /tf silent, unless its odometry needs a transform.
        if scene.odom_frame.is_some() || run.world.drone.is_some() {
            self.transforms.send(&tf::message(links.into_iter().flatten()));
        }
        let mut odometry = Odometry {
            header: header(now, odom_frame),
            child_frame_id: DEFAULT_BASE_FRAME.into(),
            ..Odometry::default()
        };
        odometry.pose.pose = convert::pose(place, seen.heading);
        odometry.twist.twist =
            convert::twist(Vector2::new(seen.velocity.dot(&seen.forward()), 0.0), seen.turn_rate);
        self.odometry.send(&odometry);

        if let (Some(flight), Some(_)) =
            (&settings.files.flight, run.publish_at.take_if(|at| *at <= Instant::now()))
        {
            let poses = flight
                .vertices()
                .iter()
                .map(|vertex| (vertex.t, convert::pose(vertex.position, 0.0)));
            self.plan.send(&convert::path(later(now, scene.start_delay), &scene.frame_id, poses));
        }
        if let (Some(length), Some(drone)) = (run.world.tether, &run.world.drone) {
            run.sensor.measure(run.world.t, drone.position(), &settings.flaws);
            while let Some((taken, position)) = run.sensor.receive(run.world.t, &settings.flaws) {
                let mut odometry = Odometry {
                    header: header(later(now, taken - run.world.t), &scene.frame_id),
                    child_frame_id: DRONE_FRAME.into(),
                    ..Odometry::default()
                };
                odometry.pose.pose = convert::pose(position, 0.0);
                odometry.twist.twist = convert::twist(drone.velocity().xy(), 0.0);
                odometry.twist.twist.linear.z = drone.velocity().z;
                self.drone.send(&odometry);
            }
            self.length.send(&Float64 { data: length });
            if run.ticks.is_multiple_of(5) {
                let (options, robot) = (settings.options(), run.world.robot);
                let (robot, rig) = options.rig().facing(robot.position, robot.heading);
                let overrun = rig.room(robot, drone.position()) < 0.0;
                self.markers.send(&markers::of_tether(
                    &scene.frame_id,
                    &options,
                    robot,
                    drone.position(),
                    overrun,
                ));
            }
        }
        // The tick comes last, so that whoever answers it has had all else.
        if let Some(clock) = &self.clock {
            clock.publish();
        }
        self.shell.diagnostics.report(Some(now), run.status(settings.tether_length), || {
            let record = run.world.record;
            let figures = [
                ("longest_tether", record.longest),
                ("least_slack", record.slack.value),
                ("least_lift", record.lift.value),
                ("least_tether_gap", record.tether_gap.value),
                ("least_robot_gap", record.robot_gap.value),
                ("tracking_error", run.tracking_error),
            ];
            figures.map(|(key, value)| (key, value.to_string())).into()
        });
    }
}
