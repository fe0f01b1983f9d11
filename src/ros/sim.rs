//! `sim_node`: publishes a flight file, flies the drone along whichever plan is newest, and drives
//! a base from `cmd_vel`.

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use nalgebra::{Point2, Point3, Vector2};
use r2r::QosProfile;
use r2r::geometry_msgs::msg::{Twist, TwistStamped};
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::rosgraph_msgs::msg::Clock;
use r2r::std_msgs::msg::Float64;
use r2r::visualization_msgs::msg::MarkerArray;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::Instant;

use super::convert::{self, Timetable, header, later, on_ground, seconds_between};
use super::plans::{self, Plan};
use super::settings::{DEFAULT_MAX_POSES, Scene, SimSettings};
use super::shell::diagnostics::{Level, Status};
use super::shell::{self, LATCHED, Outlet, Shell, StartError, Wiring};
use super::{markers, odometry};
use crate::flight::Flight;
use crate::formats::poses::Kind;
use crate::formats::{Hints, read_path};
use crate::pursuit::robot::Command;
use crate::pursuit::world::{Tether, World};
use crate::schedule::state_at;
use crate::text::printable;

/// Simulated seconds between reports while anything moves, and while nothing does.
const TICK: f64 = 0.02;
const IDLE_TICK: f64 = 0.1;
/// The plan is published this long after the first command is heard, so that the other nodes have
/// found each other; or after the second time, if no follower is there.
const SETTLE: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(3);
/// Seconds for which the robot is watched after the flight's end.
const AFTERMATH: f64 = 3.0;

enum Event {
    Plan(Option<Plan>),
    Schedule(Timetable),
    Command(Twist),
}

/// Runs the node until it is told to stop, or with `exit_when_done` until the flight is over.
pub fn main() -> ExitCode {
    shell::run("sim", |wiring, shell: Shell<SimSettings>| {
        let scene = shell.settings.borrow().scene.clone();
        let file = (!scene.flight.is_empty()).then(|| read(&scene)).transpose()?;
        let (events, inbox) = unbounded_channel();
        subscribe(wiring, &scene, &events)?;
        let sim = Sim {
            plan: wiring.publisher("uav/plan", LATCHED)?,
            odometry: wiring.publisher(odometry::TOPIC, QosProfile::default())?,
            length: wiring.publisher("tether/length", QosProfile::default())?,
            markers: wiring.publisher("sim/markers", QosProfile::default())?,
            clock: scene
                .time_scale
                .map(|_| wiring.publisher("/clock", QosProfile::default()))
                .transpose()?,
            run: Run::new(&scene, file.as_ref()),
            file,
            shell,
        };
        Ok(sim.run(inbox))
    })
}

fn read(scene: &Scene) -> Result<Flight, StartError> {
    let Scene { uav_speed, ned, home_altitude, .. } = *scene;
    let hints =
        Hints { uav_speed, ned, home_altitude, topic: scene.topic.clone(), ..Hints::default() };
    let reading = read_path(scene.flight.as_ref(), &hints).map_err(|error| {
        format!(
            "{}: {error} (a flag is a parameter here, or pursuer read can apply it)",
            scene.flight
        )
    })?;
    reading.warnings.iter().for_each(|warning| tracing::warn!("{}", printable(warning)));
    Ok(reading.flight)
}

fn subscribe(
    wiring: &mut Wiring,
    scene: &Scene,
    events: &UnboundedSender<Event>,
) -> r2r::Result<()> {
    let [to_plans, to_schedules, to_commands] = [(); 3].map(|()| events.clone());
    // A drone that is sent a bad plan holds its place, as it does for an empty one.
    plans::subscribe(
        wiring,
        || DEFAULT_MAX_POSES,
        move |plan| drop(to_plans.send(Event::Plan(plan.unwrap_or(None)))),
    )?;
    wiring.every_message("ugv/schedule", Kind::Trajectory.type_name(), move |bytes| {
        drop(to_schedules.send(Event::Schedule(Timetable::decode(bytes).unwrap_or_default())));
    })?;
    let command = move |twist| drop(to_commands.send(Event::Command(twist)));
    match scene.stamped_cmd_vel {
        true => wiring.samples("ugv/cmd_vel", move |stamped: TwistStamped| command(stamped.twist)),
        false => wiring.samples("ugv/cmd_vel", command),
    }
}

/// All that starts anew when the clock jumps back.
struct Run {
    world: World,
    /// The time at which the world's is zero.
    origin: Option<i64>,
    /// When to publish the file, until that is done.
    publish_at: Option<Instant>,
    plan: Option<Plan>,
    /// The flight in the air, and when it starts on the world's clock.
    flight: Option<(Arc<Flight>, f64)>,
    schedule: Timetable,
    tracking_error: f64,
    commanded: bool,
    ticks: u64,
}

impl Run {
    fn new(scene: &Scene, file: Option<&Flight>) -> Self {
        let under_the_drone = file.map(|flight| flight.position_at(0.0).xy()).unwrap_or_default();
        Self {
            world: World::new(
                scene.start.map_or(under_the_drone, Point2::from),
                scene.heading,
                scene.seed,
            ),
            origin: None,
            publish_at: file.map(|_| Instant::now() + PATIENCE),
            plan: None,
            flight: None,
            schedule: Timetable::default(),
            tracking_error: 0.0,
            commanded: false,
            ticks: 0,
        }
    }

    fn take(&mut self, event: Event, now: i64, uav_speed: Option<f64>) {
        match event {
            Event::Schedule(schedule) => self.schedule = schedule,
            Event::Command(twist) => {
                let command = Command { speed: twist.linear.x, turn_rate: twist.angular.z };
                self.world.command(command);
                self.commanded = command != Command::default();
                self.publish_at = self.publish_at.map(|at| at.min(Instant::now() + SETTLE));
            }
            Event::Plan(Some(plan))
                if self.plan.as_ref().is_some_and(|held| held.repeats(&plan, now)) => {}
            Event::Plan(plan) => {
                let start =
                    |plan: &Plan| seconds_between(self.origin.unwrap_or(now), plan.start(now));
                let flown = plan
                    .as_ref()
                    .and_then(|plan| Some((plan.flight(uav_speed).ok()?, start(plan))));
                let hover = |at: Point3<f64>| {
                    Some((Arc::new(Flight::at_speed([at.into()], 1.0).ok()?), self.world.t))
                };
                (self.flight, self.plan) =
                    (flown.or_else(|| hover(self.drone(self.world.t)?)), plan);
            }
        }
    }

    fn drone(&self, t: f64) -> Option<Point3<f64>> {
        self.flight.as_ref().map(|(flight, start)| flight.position_at(t - start))
    }

    fn advance(&mut self, now: i64, settings: &SimSettings) {
        let flight = self.flight.clone();
        let tether = Tether {
            drone: |t| flight.as_ref().map(|(flight, start)| flight.position_at(t - start)),
            length: settings.tether_length,
            anchor_height: settings.scene.anchor_height,
        };
        self.world.advance_to(
            seconds_between(*self.origin.get_or_insert(now), now),
            &settings.chassis,
            &tether,
        );
        let t = seconds_between(self.schedule.start, now);
        if self.schedule.waypoints.last().is_some_and(|last| (0.0..last.t).contains(&t)) {
            let error = (state_at(&self.schedule.waypoints, t).position()
                - self.world.robot.position)
                .norm();
            self.tracking_error = self.tracking_error.max(error);
        }
        self.ticks += 1;
    }

    fn is_done(&self) -> bool {
        self.flight
            .as_ref()
            .is_some_and(|(flight, start)| self.world.t > start + flight.duration() + AFTERMATH)
    }

    fn is_still(&self) -> bool {
        (self.flight.is_none() || self.is_done())
            && !self.commanded
            && self.world.robot.velocity == Vector2::zeros()
    }

    fn status(&self, limit: f64) -> Status {
        let (longest, excess) = (self.world.record.longest, self.world.record.excess);
        let summary =
            format!("the longest tether was {longest:.3} m, against a limit of {limit} m");
        match (self.is_done(), excess > 0.0) {
            (true, true) => Status::new(
                Level::Error,
                "done",
                format!("tether overrun by {excess:.3} m: {summary}"),
            ),
            (true, false) => Status::new(Level::Ok, "done", summary),
            (false, true) => Status::new(Level::Error, "flying", "tether overrun"),
            _ if self.flight.is_some() => Status::new(Level::Ok, "flying", "flying the plan"),
            _ => Status::new(Level::Ok, "idle", "waiting to fly"),
        }
    }
}

struct Sim {
    shell: Shell<SimSettings>,
    file: Option<Flight>,
    run: Run,
    plan: Outlet<Path>,
    odometry: Outlet<Odometry>,
    length: Outlet<Float64>,
    markers: Outlet<MarkerArray>,
    clock: Option<Outlet<Clock>>,
}

impl Sim {
    async fn run(mut self, mut inbox: UnboundedReceiver<Event>) -> ExitCode {
        let (mut next, mut own_time) = (Instant::now(), later(0, 1.0));
        loop {
            let settings = self.shell.settings.borrow().clone();
            let tick = if self.run.is_still() { IDLE_TICK } else { TICK };
            // Time is not made up after a stall: the other nodes stalled too.
            next = (next
                + Duration::from_secs_f64(tick / settings.scene.time_scale.unwrap_or(1.0)))
            .max(Instant::now());
            tokio::select! {
                () = self.shell.stop.requested() => return ExitCode::SUCCESS,
                () = tokio::time::sleep_until(next) => {}
            }
            if self.clock.is_none() && self.shell.clock.jumped_back() {
                tracing::warn!("the clock jumped back, so the simulation starts again");
                self.run = Run::new(&settings.scene, self.file.as_ref());
            }
            own_time = later(own_time, tick);
            let Some(now) = self.clock.as_ref().map(|_| own_time).or(self.shell.clock.now()) else {
                self.shell.diagnostics.report(None, Status::no_clock(), Vec::new);
                continue;
            };
            while let Ok(event) = inbox.try_recv() {
                self.run.take(event, now, settings.scene.uav_speed);
            }
            self.run.advance(now, &settings);
            self.publish(now, &settings);
            if settings.scene.exit_when_done && self.run.is_done() {
                return ExitCode::from(if self.run.world.record.excess > 0.0 { 4 } else { 0 });
            }
        }
    }

    fn publish(&mut self, now: i64, settings: &SimSettings) {
        let (run, scene) = (&mut self.run, &settings.scene);
        if let Some(clock) = &self.clock {
            clock.send(&Clock { clock: convert::stamp(now) });
        }
        let seen = run.world.odometry(scene.noise);
        let mut odometry = Odometry {
            header: header(now, &scene.frame_id),
            child_frame_id: "base_link".into(),
            ..Odometry::default()
        };
        odometry.pose.pose = convert::pose(on_ground(seen.position), seen.heading);
        odometry.twist.twist =
            convert::twist(Vector2::new(seen.velocity.dot(&seen.forward()), 0.0), seen.turn_rate);
        self.odometry.send(&odometry);

        if let (Some(flight), Some(_)) =
            (&self.file, run.publish_at.take_if(|at| *at <= Instant::now()))
        {
            let poses = flight
                .vertices()
                .iter()
                .map(|vertex| (vertex.t, convert::pose(vertex.position, 0.0)));
            self.plan.send(&convert::path(later(now, scene.start_delay), &scene.frame_id, poses));
        }
        if let (Some(length), Some(drone)) = (run.world.tether, run.drone(run.world.t)) {
            self.length.send(&Float64 { data: length });
            if run.ticks.is_multiple_of(5) {
                let anchor = run.world.robot.position.coords.push(scene.anchor_height).into();
                self.markers.send(&markers::of_tether(
                    &scene.frame_id,
                    anchor,
                    drone,
                    length > settings.tether_length,
                ));
            }
        }
        self.shell.diagnostics.report(Some(now), run.status(settings.tether_length), || {
            let record = run.world.record;
            let figures = [
                ("longest_tether", record.longest),
                ("least_slack", -record.excess),
                ("tracking_error", run.tracking_error),
            ];
            figures.map(|(key, value)| (key, value.to_string())).into()
        });
    }
}
