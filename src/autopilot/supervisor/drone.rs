//! All that is known of the chosen drone since its autopilot started, and what is done about it.

use nalgebra::Point3;

use super::failsafe;
use super::governor::Governor;
use super::habits::{Firmware, Regime};
use super::limits::RecentLimits;
use super::messages::{Address, Packet, Position, Report, Request};
use super::mission::MissionOnBoard;
use super::order::{BootClock, Order};
use super::origin::Origin;
use super::output::{Output, Pose, Summary};
use super::situation::DroneSituation;
use super::streams::Streams;
use super::telemetry::Telemetry;
use super::timer::Timer;
use crate::autopilot::commands::Action;

/// Seconds between our heartbeats. A lossy link must not lose a second's worth of them in a row.
const HEARTBEAT_PERIOD: f64 = 0.1;
/// Seconds between two warnings to the pilot before the flight.
const REMINDER_PERIOD: f64 = 20.0;

pub(super) struct Drone {
    pub address: Address,
    pub firmware: Firmware,
    pub telemetry: Telemetry,
    pub mission: MissionOnBoard,
    order: Order,
    clock: BootClock,
    streams: Streams,
    governor: Governor,
    /// Why its position cannot be given about the origin.
    frame_fault: Option<String>,
    failsafe_fault: Option<String>,
    beat: Timer,
    reminded: Timer,
}

impl Drone {
    pub fn new(address: Address, firmware: Firmware, now: f64) -> Self {
        Self {
            address,
            firmware,
            telemetry: Telemetry::default(),
            mission: MissionOnBoard::new(firmware),
            order: Order::default(),
            clock: BootClock::default(),
            streams: Streams::new(now),
            governor: Governor::default(),
            frame_fault: None,
            failsafe_fault: None,
            beat: Timer::default(),
            reminded: Timer::default(),
        }
    }

    pub fn has_rebooted(&self, packet: &Packet) -> bool {
        matches!(packet.report, Report::Position(at) if self.clock.shows_reboot(at.uptime))
    }

    /// Takes a packet from its autopilot. We are `own`.
    pub fn take(
        &mut self,
        packet: &Packet,
        own: Address,
        origin: &mut Origin,
        now: f64,
    ) -> Option<Pose> {
        let is_news = self.order.is_news(packet, now);
        let is_ours = packet.to.is_none_or(|to| to == own);
        self.streams.count(&packet.report);
        let (telemetry, hold) = (&mut self.telemetry, &mut self.governor.hold);
        match packet.report {
            Report::Position(position) => return self.take_position(position, origin, now),
            Report::Parameter { ref name, value, is_whole } => {
                self.mission.take_parameter(name, value, is_whole);
            }
            Report::MissionCount(_) | Report::MissionItem(_) | Report::MissionAnswer { .. } => {
                if is_ours {
                    self.mission.download.take(&packet.report, now);
                } else {
                    self.mission.download.overhear(&packet.report, now);
                }
            }
            Report::CommandAnswer { command, accepted } if is_ours => {
                hold.take_answer(command, accepted)
            }
            Report::CommandAnswer { command, accepted } => hold.overhear_answer(command, accepted),
            // The rest tell a state, and only the newest of each kind is true.
            _ if !is_news => {}
            Report::Heartbeat(heartbeat) => {
                let before = telemetry.heartbeat.map(|before| hold.pilots_mode(before.mode));
                hold.see_mode(self.firmware, heartbeat.mode, now);
                if before != Some(hold.pilots_mode(heartbeat.mode)) {
                    telemetry.goal = None;
                }
                (telemetry.heartbeat, telemetry.heartbeat_heard) =
                    (Some(heartbeat), Timer::started(now));
            }
            Report::Current(current) => {
                let before = telemetry.current.replace(current);
                if before.is_some_and(|before| before.version != current.version) {
                    self.mission.download.hurry();
                }
                if before.is_some_and(|before| before.item != current.item) {
                    telemetry.goal = None;
                }
                hold.see_pause(current.is_paused == Some(true), now);
                self.mission.follow(current.item, telemetry.is_armed(), now);
            }
            Report::Goal(goal) => {
                // A drone that is stopping steers to where it will stand, and not along its leg.
                let is_on_its_way =
                    telemetry.heartbeat.is_some_and(|h| h.mode != self.firmware.hold_mode());
                if is_on_its_way && (self.governor.cause.is_none() || telemetry.goal.is_none()) {
                    telemetry.goal = Some(goal);
                }
            }
            Report::Home(home) => telemetry.home = Some(home),
            Report::Phase(phase) => telemetry.phase = phase,
            Report::Other => {}
        }
        None
    }

    fn take_position(&mut self, position: Position, origin: &mut Origin, now: f64) -> Option<Pose> {
        let stamp = self.clock.stamp(position.uptime, now)?;
        // An autopilot that has no fix sends zeros.
        if position.place.degrees == [0.0; 2] {
            return None;
        }
        (self.telemetry.position, self.telemetry.position_heard) =
            (Some(position), Timer::started(now));
        let followed = origin.follow(self.telemetry.home?, self.telemetry.is_airborne());
        let place = match (followed, origin.frame()) {
            (Err(why), _) => Err(why),
            (Ok(()), frame) => frame?.local(position.place.degrees),
        };
        self.frame_fault = place.as_ref().err().cloned();
        let place = place.ok()?;
        let Position { height, velocity, heading, .. } = position;
        Some(Pose { stamp, position: Point3::new(place.x, place.y, height), velocity, heading })
    }

    /// Asks for what is needed. `stations` are the other ground stations on the link.
    pub fn listen(&mut self, own: Address, stations: &[u8], now: f64, output: &mut Output) {
        self.streams.poll(self.firmware, now, &mut output.requests);
        if self.telemetry.is_heard(now) {
            self.streams.step(self.firmware, now, &mut output.requests);
            self.mission.read(!stations.is_empty(), now, output);
        }
        let parameters = self.mission.parameters();
        self.failsafe_fault = parameters
            .and_then(|values| failsafe::fault(self.firmware, values, own.system, stations));
    }

    pub fn command(
        &mut self,
        limits: &RecentLimits,
        is_leaving: bool,
        now: f64,
        requests: &mut Vec<Request>,
    ) {
        let Some(situation) = self.situation(now) else { return };
        self.governor.step(&situation, limits, is_leaving, requests);
        // A drone that cannot be heard cannot be governed, so its failsafe must be let to act.
        if situation.is_heard && self.beat.every(HEARTBEAT_PERIOD, now) {
            requests.push(Request::Heartbeat);
        }
        let is_at_risk = self.failsafe_fault.is_some() && !self.telemetry.is_airborne();
        if is_at_risk && self.reminded.every(REMINDER_PERIOD, now) {
            requests.push(Request::Text("Tether: no failsafe stops it if this link dies".into()));
        }
    }

    fn regime(&self) -> Option<Regime> {
        Some(self.firmware.regime(self.governor.hold.pilots_mode(self.telemetry.heartbeat?.mode)))
    }

    fn situation(&self, now: f64) -> Option<DroneSituation> {
        let Telemetry { heartbeat, position, current, phase, .. } = self.telemetry;
        let item = current.map(|current| current.item);
        Some(DroneSituation {
            now,
            firmware: self.firmware,
            mode: heartbeat?.mode,
            is_heard: self.telemetry.is_heard(now),
            is_armed: self.telemetry.is_armed(),
            phase,
            height: position?.height,
            velocity: position?.velocity,
            to_goal: self.telemetry.to_goal(),
            item,
            item_lands: matches!(self.mission.action(item), Some(Action::Land | Action::Return)),
            is_paused: current.and_then(|current| current.is_paused),
            own_speeds: self.mission.own_speeds(self.regime()?, item),
        })
    }

    /// The plan's time at the item that it is flying to, if it is flying the plan.
    pub fn target(&self) -> Option<f64> {
        if self.telemetry.is_armed() && self.regime()? == Regime::Mission {
            return self.mission.plan()?.target();
        }
        None
    }

    pub fn summary(&self, is_commanded: bool, now: f64) -> Summary {
        let name = format!("{} {}", self.firmware.autopilot(), self.address.system);
        let Governor { cause, holds, warns, .. } = self.governor;
        let is_governed = self.telemetry.is_airborne() && self.regime() != Some(Regime::Other);
        let cap = if is_governed && is_commanded { self.governor.pace.cap() } else { None };
        let (mut errors, mut warnings) = (Vec::new(), Vec::new());
        let (state, doing) = if self.telemetry.heartbeat.is_some() && !self.telemetry.is_heard(now)
        {
            errors.push("check the link".into());
            ("lost", "is no longer heard")
        } else if let Some(cause) = cause
            && is_commanded
        {
            warnings.push(cause.words().into());
            ("holding", "is held")
        } else if self.telemetry.fresh_position(now).is_none() || self.telemetry.home.is_none() {
            warnings.push("waiting for its position and its home".into());
            ("reading", "is heard")
        } else if !self.mission.is_read() {
            warnings.push("reading its mission and its parameters".into());
            ("reading", "is heard")
        } else if !self.telemetry.is_airborne() && self.mission.plan().is_none() {
            ("ready", "is on the ground, with no plan")
        } else if !self.telemetry.is_airborne() {
            ("ready", "is on the ground")
        } else if !is_governed {
            warnings.extend(warns.then(|| "it is faster than the limit".into()));
            ("manual", "is in a mode that is left to the pilot")
        } else if cap.is_some() {
            ("slowing", "is slowed")
        } else {
            ("flying", "is flying")
        };
        let unreadable =
            self.mission.fault().map(|why| format!("its mission cannot be read: {why}"));
        errors.extend(unreadable);
        errors
            .extend(self.frame_fault.iter().map(|why| format!("`origin` does not fit it: {why}")));
        if let Some(why) = self.failsafe_fault.as_ref()
            && is_commanded
        {
            warnings.push(format!("no failsafe stops it if this link dies: {why}"));
        }
        Summary { state, message: format!("{name} {doing}"), errors, warnings, holds, cap }
    }
}
