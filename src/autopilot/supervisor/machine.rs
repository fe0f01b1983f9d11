//! The supervisor's door: packets and speed limits go in, and each step gives what is to go out.

use nalgebra::Point3;

use super::choice::{Choice, Verdict};
use super::drone::Drone;
use super::limits::RecentLimits;
use super::messages::{Address, Packet, Report, Request};
use super::origin::Origin;
use super::output::{Output, Summary};
use super::timer::Timer;

/// Seconds between two knocks.
const KNOCK_PERIOD: f64 = 0.5;
/// The seconds for which a supervisor that gives up its command first holds the drone.
pub(crate) const LEAVING_TIME: f64 = 0.3;

#[derive(Clone, Copy)]
pub(crate) struct Config {
    /// Who we are on the link.
    pub own: Address,
    pub system_id: Option<u8>,
    pub origin: Option<[f64; 2]>,
}

pub(crate) struct Supervisor {
    config: Config,
    choice: Choice,
    /// Why no drone can be chosen.
    doubt: Option<String>,
    drone: Option<Drone>,
    origin: Origin,
    limits: RecentLimits,
    /// The last plan that was given out, and its warnings.
    published: Vec<(f64, Point3<f64>)>,
    logged: Vec<String>,
    /// Since the last step in command.
    commanded: Timer,
    knocked: Timer,
    output: Output,
}

impl Supervisor {
    pub fn new(config: Config) -> Self {
        Self {
            config,
            choice: Choice::new(config.system_id),
            doubt: None,
            drone: None,
            origin: Origin::new(config.origin),
            limits: RecentLimits::default(),
            published: Vec::new(),
            logged: Vec::new(),
            commanded: Timer::default(),
            knocked: Timer::default(),
            output: Output::default(),
        }
    }

    /// The autopilot that every request is for.
    pub fn drone(&self) -> Option<Address> {
        self.drone.as_ref().map(|drone| drone.address)
    }

    pub fn take_limit(&mut self, limit: f64, now: f64) {
        self.limits.take(limit, now);
    }

    pub fn take_slack(&mut self, slack: f64, now: f64) {
        self.limits.take_slack(slack, now);
    }

    pub fn take(&mut self, packet: &Packet, now: f64) {
        if let Report::Heartbeat(heartbeat) = &packet.report
            && packet.from != self.config.own
        {
            self.choice.hear(packet.from, heartbeat, now);
            self.choose(now);
        }
        let Some(drone) = self.drone.as_mut().filter(|drone| drone.address == packet.from) else {
            return;
        };
        if drone.has_rebooted(packet) {
            self.output.warnings.push("the autopilot has started again".into());
            *drone = Drone::new(drone.address, drone.firmware, now);
        }
        self.output.poses.extend(drone.take(packet, self.config.own, &mut self.origin, now));
    }

    fn choose(&mut self, now: f64) {
        self.doubt = match (self.choice.verdict(now), &self.drone) {
            (Verdict::Refused(why), _) => Some(why),
            (Verdict::Drone(address, firmware), None) => {
                self.drone = Some(Drone::new(address, firmware, now));
                None
            }
            _ => None,
        };
    }

    /// Whether the drone may be commanded. One that is in doubt is not, unless it is in the air
    /// under our command already, where letting go is the greater risk.
    fn is_trusted(&self, now: f64) -> bool {
        let is_airborne = self.drone.as_ref().is_some_and(|drone| drone.telemetry.is_airborne());
        self.doubt.is_none() || is_airborne && self.commanded.age(now) < KNOCK_PERIOD
    }

    /// Without `in_command` it only listens, once it has held a drone that it did command.
    pub fn step(&mut self, in_command: bool, now: f64) -> Output {
        let mut output = std::mem::take(&mut self.output);
        let is_trusted = self.is_trusted(now);
        if in_command && is_trusted {
            self.commanded = Timer::started(now);
        }
        if let Some(drone) = &mut self.drone {
            drone.listen(self.config.own, &self.choice.stations(now), now, &mut output);
            if is_trusted && self.commanded.age(now) <= LEAVING_TIME {
                drone.command(&self.limits, !in_command, now, &mut output.requests);
            }
            self.replan(&mut output);
        }
        if output.requests.contains(&Request::Heartbeat) {
            self.knocked = Timer::started(now);
        } else if self.knocked.every(KNOCK_PERIOD, now) {
            output.requests.push(Request::Knock);
        }
        output
    }

    fn replan(&mut self, output: &mut Output) {
        let (Some(drone), Some(origin)) = (&mut self.drone, self.origin.frame()) else { return };
        if !drone.telemetry.home.is_some_and(|home| drone.mission.replan(home, origin)) {
            return;
        }
        let plan = drone.mission.plan();
        let vertices = plan.map(|plan| plan.vertices.clone()).unwrap_or_default();
        let warnings = plan.map(|plan| plan.warnings.clone()).unwrap_or_default();
        if warnings != self.logged {
            output.warnings.extend(warnings.clone());
            self.logged = warnings;
        }
        if vertices != self.published {
            output.plan = Some(vertices.clone());
            self.published = vertices;
        }
    }

    /// The plan's time at the item that the drone is flying to, or NaN. `None` while it is not heard.
    pub fn target(&self, now: f64) -> Option<f64> {
        let drone = self.drone.as_ref().filter(|drone| drone.telemetry.is_heard(now))?;
        Some(drone.target().unwrap_or(f64::NAN))
    }

    pub fn summary(&self, now: f64) -> Summary {
        let mut summary = match &self.drone {
            Some(drone) => drone.summary(self.commanded.age(now) <= LEAVING_TIME, now),
            None if self.doubt.is_some() => Summary::new("refused", "no drone is chosen"),
            None => {
                let mut summary = Summary::new("searching", "no drone is chosen");
                summary.warnings.push(match self.config.system_id {
                    Some(system) => format!("listening for system {system}"),
                    None => "listening for a multicopter with ArduCopter or PX4".into(),
                });
                summary
            }
        };
        summary.errors.extend(self.doubt.clone());
        summary
    }
}
