//! A drone that flies east along a line, behind a link that may lose, repeat and delay packets.

use nalgebra::{Point3, Vector3};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::autopilot::commands::SpeedKind;
use crate::autopilot::supervisor::habits::{Firmware, Regime};
use crate::autopilot::supervisor::machine::{Config, Supervisor};
use crate::autopilot::supervisor::messages::{
    Address, Command, Current, Heartbeat, MissionItem, Packet, Phase, Place, Position, Report,
    Request,
};

pub const STEP: f64 = 0.05;
pub const DRONE: Address = Address { system: 1, component: 1 };
pub const OWN: Address = Address { system: 255, component: 192 };
pub const FIRMWARES: [Firmware; 2] = [Firmware::ArduCopter, Firmware::Px4];
pub const MISSION_SPEED: f64 = 3.0;
const DEFAULT_SPEED: f64 = 10.0;
const ACCEL: f64 = 2.5;
const HOME: Place = Place { degrees: [45.0, 7.0], altitude: 100.0 };

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Mission,
    Return,
    Hold,
    Manual,
}

impl Mode {
    fn number(self, firmware: Firmware) -> u32 {
        let numbers = match firmware {
            Firmware::ArduCopter => [3, 6, 17, 5],
            Firmware::Px4 => [0x0404_0000, 0x0504_0000, 0x0304_0000, 0x0003_0000],
        };
        numbers[self as usize]
    }
}

/// One direction of the link.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    pub loss: f64,
    pub repeats: f64,
    /// Each packet is late by between these many seconds.
    pub delay: [f64; 2],
}

pub struct Toy {
    pub firmware: Firmware,
    pub supervisor: Supervisor,
    pub now: f64,
    pub limit: Option<f64>,
    pub mode: Mode,
    pub phase: Phase,
    pub is_paused: bool,
    /// Whether it reports a pause and flies on.
    pub ignores_pause: bool,
    pub speed: f64,
    pub item: u16,
    pub items: Vec<MissionItem>,
    pub booted: f64,
    pub up: Faults,
    pub down: Faults,
    /// All that the supervisor has sent and published.
    pub requests: Vec<Request>,
    pub plans: Vec<Vec<(f64, Point3<f64>)>>,
    pub stamps: Vec<f64>,
    cruise: f64,
    sequence: u8,
    rng: Xoshiro256PlusPlus,
    going_up: Vec<(f64, Request)>,
    going_down: Vec<(f64, Packet)>,
}

/// An item's command, its first two parameters, and its longitude beyond home's.
pub type Row = (u16, [f64; 2], f64);

pub fn items(firmware: Firmware, rows: &[Row]) -> Vec<MissionItem> {
    let home = std::iter::repeat_n((16, [0.0; 2], 0.0), firmware.first_item().into());
    let start = [(22, [0.0; 2], 0.0), (178, [1.0, MISSION_SPEED], 0.0)];
    let item = |(number, (command, [a, b], east)): (u16, Row)| MissionItem {
        number,
        command,
        frame: 3,
        params: [a, b, 0.0, f64::NAN, HOME.degrees[0], HOME.degrees[1] + east, 10.0],
    };
    (0..).zip(home.chain(start).chain(rows.iter().copied())).map(item).collect()
}

impl Toy {
    /// In mid-flight on its one long leg, and not heard yet.
    pub fn new(firmware: Firmware, seed: u64) -> Self {
        Self {
            firmware,
            supervisor: Supervisor::new(Config { own: OWN, system_id: None, origin: None }),
            now: 0.0,
            limit: Some(f64::INFINITY),
            mode: Mode::Mission,
            phase: Phase::Flying,
            is_paused: false,
            ignores_pause: false,
            speed: MISSION_SPEED,
            item: firmware.first_item() + 2,
            items: items(firmware, &[(16, [0.0; 2], 0.1)]),
            booted: -60.0,
            up: Faults::default(),
            down: Faults::default(),
            requests: Vec::new(),
            plans: Vec::new(),
            stamps: Vec::new(),
            cruise: MISSION_SPEED,
            sequence: 0,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            going_up: Vec::new(),
            going_down: Vec::new(),
        }
    }

    /// Once its mission has been read.
    pub fn flying(firmware: Firmware) -> Self {
        let mut toy = Self::new(firmware, 0);
        toy.run(20.0);
        assert_eq!(toy.plans.len(), 1);
        toy
    }

    pub fn set_mode(&mut self, mode: Mode) {
        if std::mem::replace(&mut self.mode, mode) != mode {
            (self.is_paused, self.cruise) = (false, DEFAULT_SPEED);
        }
    }

    /// The commands since this was last asked.
    pub fn commands(&mut self) -> Vec<Command> {
        let command =
            |request| if let Request::Command(command) = request { Some(command) } else { None };
        self.requests.drain(..).filter_map(command).collect()
    }

    pub fn was_told(&self, words: &str) -> bool {
        self.requests
            .iter()
            .any(|request| matches!(request, Request::Text(text) if text.contains(words)))
    }

    fn arrivals(&mut self, faults: Faults) -> Vec<f64> {
        let copies = usize::from(!self.rng.random_bool(faults.loss))
            << usize::from(self.rng.random_bool(faults.repeats));
        (0..copies)
            .map(|_| self.now + self.rng.random_range(faults.delay[0]..=faults.delay[1]))
            .collect()
    }

    pub fn report(&mut self, to: Option<Address>, report: Report) {
        self.sequence = self.sequence.wrapping_add(1);
        let packet = Packet { from: DRONE, to, sequence: self.sequence, report };
        for at in self.arrivals(self.down) {
            self.going_down.push((at, packet.clone()));
        }
    }

    pub fn heartbeat(&self) -> Heartbeat {
        let autopilot = if self.firmware == Firmware::Px4 { 12 } else { 3 };
        Heartbeat { vehicle: 2, autopilot, mode: self.mode.number(self.firmware), is_armed: true }
    }

    fn obey(&mut self, request: Request) {
        match request {
            Request::MissionCount => {
                self.report(Some(OWN), Report::MissionCount(self.items.len() as u16))
            }
            Request::MissionItem(number) => {
                if let Some(&item) = self.items.get(usize::from(number)) {
                    self.report(Some(OWN), Report::MissionItem(item));
                }
            }
            Request::Parameter(name) => {
                let value = match name {
                    "WP_SPD" | "MPC_XY_CRUISE" => DEFAULT_SPEED as f32,
                    "WP_SPD_UP" | "WP_SPD_DN" | "MPC_Z_V_AUTO_UP" | "MPC_Z_V_AUTO_DN" => 2.0,
                    _ => return,
                };
                self.report(None, Report::Parameter { name: name.into(), value, is_whole: false });
            }
            Request::Command(Command::Speed(SpeedKind::Level, speed)) => self.cruise = speed,
            Request::Command(Command::Pause) => self.is_paused = self.mode == Mode::Mission,
            Request::Command(Command::Continue | Command::Item(_)) => self.is_paused = false,
            Request::Command(Command::Mode(numbers)) => {
                let is_meant =
                    |mode: &Mode| self.firmware.mode_numbers(mode.number(self.firmware)) == numbers;
                let modes = [Mode::Mission, Mode::Return, Mode::Hold, Mode::Manual];
                self.set_mode(modes.into_iter().find(is_meant).unwrap());
            }
            _ => {}
        }
    }

    fn fly(&mut self) {
        let wanted = match self.firmware.regime(self.mode.number(self.firmware)) {
            Regime::Other if self.mode == Mode::Manual => MISSION_SPEED,
            Regime::Other => 0.0,
            _ if self.is_paused && !self.ignores_pause => 0.0,
            _ => self.cruise,
        };
        self.speed += (wanted - self.speed).clamp(-ACCEL * STEP, ACCEL * STEP);
        let velocity = Vector3::x() * self.speed;
        let position = Position {
            uptime: self.now - self.booted,
            place: HOME,
            height: 10.0,
            velocity,
            heading: 0.0,
        };
        self.report(None, Report::Position(position));
        if (self.now / STEP).round() % 2.0 == 0.0 {
            let is_paused = (self.firmware == Firmware::ArduCopter).then_some(self.is_paused);
            self.report(None, Report::Heartbeat(self.heartbeat()));
            self.report(
                None,
                Report::Current(Current { item: self.item, version: (0, 0), is_paused }),
            );
            self.report(None, Report::Phase(self.phase));
            self.report(None, Report::Home(HOME));
        }
    }

    /// Returns the greatest speed meanwhile.
    pub fn run(&mut self, seconds: f64) -> f64 {
        let mut top: f64 = 0.0;
        for _ in 0..(seconds / STEP).round() as usize {
            self.now += STEP;
            let now = self.now;
            self.going_up.sort_by(|a, b| a.0.total_cmp(&b.0));
            let arrived: Vec<_> = self.going_up.extract_if(.., |(at, _)| *at <= now).collect();
            for (_, request) in arrived {
                self.obey(request);
            }
            self.fly();
            top = top.max(self.speed);
            self.going_down.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, packet) in self.going_down.extract_if(.., |(at, _)| *at <= now) {
                self.supervisor.take(&packet, now);
            }
            if let Some(limit) = self.limit {
                self.supervisor.take_limit(limit, now);
            }
            let output = self.supervisor.step(true, now);
            self.plans.extend(output.plan);
            self.stamps.extend(output.poses.iter().map(|pose| pose.stamp));
            for request in output.requests {
                for at in self.arrivals(self.up) {
                    self.going_up.push((at, request.clone()));
                }
                self.requests.push(request);
            }
        }
        top
    }

    /// Runs with this limit, and returns the speed at the end.
    pub fn limited(&mut self, limit: f64, seconds: f64) -> f64 {
        self.limit = Some(limit);
        self.run(seconds);
        self.speed
    }
}
