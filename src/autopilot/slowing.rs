//! Which speed commands slow some of a mission's items, and what governs each leg afterwards.
//!
//! The caller puts caps on [`ItemSpeed`]s. Each capped item gets a speed command before it, and the
//! next one gets the mission's own speed back.

use std::collections::BTreeMap;

use super::commands::{Action, Item, Mission, SpeedKind};
use super::firmware::FlightModel;
use super::interpreter::{Stage, fly, fly_with};
use super::kind::Autopilot;
use super::setup::Setup;
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::TIE;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// One speed of one item. An item that a jump repeats has the same cap on every lap.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ItemSpeed {
    item: usize,
    kind: SpeedKind,
}

/// The most that each slowed speed may be, in m/s.
pub(crate) type SpeedCaps = BTreeMap<ItemSpeed, f64>;

/// The speed to command just before an item, by the item's index and the speed's kind.
pub(crate) type Commands = BTreeMap<(usize, SpeedKind), f64>;

/// A leg of the flight of a mission that has some caps applied.
#[derive(Clone, Copy)]
pub(crate) struct DraftLeg {
    /// Which run of which item it belongs to. Every draft of a mission counts these alike.
    pub stage: usize,
    /// The speed that governs it. A hover has none, nor has what the autopilot times by itself.
    pub item_speed: Option<ItemSpeed>,
    /// Whether the drone is still faster than its cap, with speed from the leg before.
    pub overshoots: bool,
}

/// A mission that is to be slowed.
pub(crate) struct Slowing {
    mission: Mission,
    /// The stages of the mission as it came.
    stages: Vec<Stage>,
    /// How a draft is flown.
    setup: Setup,
    firmware: FlightModel,
    /// `--uav-speed` by itself: the level speed of every item, which is written into the mission.
    every_speed: Option<f64>,
    /// The speed of the legs that come before the mission states one.
    first_speed: Option<f64>,
}

impl Slowing {
    pub fn new(mission: Mission, setup: Setup) -> Result<Self, ReadError> {
        let every_speed = if setup.names_firmware() { None } else { setup.uav_speed };
        let unheard = &mut Warnings::default();
        let mut own = setup.clone();
        if every_speed.is_some() {
            own.autopilot = mission.autopilot.or(Some(Autopilot::None));
        }
        let stages = fly(&mission, &own, unheard)?.stages;

        let uav_speed = if every_speed.is_some() { None } else { setup.uav_speed };
        let setup = Setup { uav_speed, ..setup };
        let firmware = FlightModel::choose(&mission, &setup, unheard);
        let first_speed = stages.iter().find_map(|stage| stage.speeds[0][0]);
        Ok(Self { mission, stages, setup, firmware, every_speed, first_speed })
    }

    /// The items of the mission as it came.
    pub fn items(&self) -> &[Item] {
        &self.mission.items
    }

    /// The speed with which a draft must be flown: none, if it is written into the draft.
    pub fn uav_speed(&self) -> Option<f64> {
        self.setup.uav_speed
    }

    /// Flies a draft, which is the mission with its [`commands`](Self::commands) added.
    /// `return_speed` is tried in place of the speed at which the drone returns to launch.
    pub fn fly(&self, draft: &Mission, return_speed: Option<f64>) -> Result<Flight, ReadError> {
        let mut firmware = self.firmware.clone();
        firmware.return_speed = return_speed;
        Ok(fly_with(draft, &firmware, &self.setup, &mut Warnings::default())?.flight)
    }

    /// The lowest cap that the autopilot obeys.
    pub fn least(&self, item_speed: ItemSpeed) -> f64 {
        self.firmware.least_speed(item_speed.kind)
    }

    /// Each speed's own speed: the highest that it has on any lap.
    pub fn own_speeds(&self) -> SpeedCaps {
        let mut speeds = SpeedCaps::new();
        for stage in self.commanded_stages() {
            for (column, kind) in SpeedKind::ALL.into_iter().enumerate() {
                for speed in [0, 1].into_iter().filter_map(|end| self.wanted(stage, end, column)) {
                    let known = speeds.entry(ItemSpeed { item: stage.item, kind }).or_insert(speed);
                    *known = known.max(speed);
                }
            }
        }
        speeds
    }

    fn item(&self, stage: usize) -> &Item {
        &self.mission.items[self.stages[stage].item]
    }

    /// Whether this is a return to launch that the autopilot flies at its own speeds.
    fn is_own_return(&self, stage: &Stage) -> bool {
        self.firmware.autopilot != Autopilot::None
            && self.mission.items[stage.item].action() == Action::Return
    }

    fn commanded_stages(&self) -> impl Iterator<Item = &Stage> {
        self.stages.iter().filter(|stage| !self.is_own_return(stage))
    }

    /// The speed in `column` that a stage is to have at its start, 0, or its end, 1, before any
    /// cap.
    fn wanted(&self, stage: &Stage, end: usize, column: usize) -> Option<f64> {
        let own = stage.speeds[end][column];
        if column == 0 { self.every_speed.or(own).or(self.first_speed) } else { own }
    }

    /// The commands that give each item its cap, or else its own speed.
    pub fn commands(&self, caps: &SpeedCaps) -> Commands {
        // A command that one lap needs runs on the others too, and may make more of them necessary.
        let mut commands = Commands::new();
        loop {
            let before = commands.clone();
            for (column, kind) in SpeedKind::ALL.into_iter().enumerate() {
                self.add_commands(&mut commands, caps, column, kind);
            }
            if commands == before {
                return commands;
            }
        }
    }

    /// Goes through the stages once, and adds a command wherever the wrong speed may be in force.
    fn add_commands(
        &self,
        commands: &mut Commands,
        caps: &SpeedCaps,
        column: usize,
        kind: SpeedKind,
    ) {
        // The speed of the last added command while that is in force, and the mission's own.
        let (mut added, mut own_before) = (None, None);
        for (index, stage) in self.commanded_stages().enumerate() {
            let cap =
                caps.get(&ItemSpeed { item: stage.item, kind }).copied().unwrap_or(f64::INFINITY);
            let capped = |end| self.wanted(stage, end, column).map(|speed| speed.min(cap));
            let Some((first, last)) = capped(0).zip(capped(1)) else { continue };
            let [own_first, own_last] = stage.speeds.map(|speeds| speeds[column]);
            if own_first != own_before {
                added = None;
            }
            // One of the mission's own commands may have set the speed that it had before.
            let in_doubt = added.is_some() && stage.after_speed_command;
            let unwritten = index == 0 && column == 0 && self.every_speed.is_some();
            let mut command = |item: usize, speed: f64, needed: bool| {
                if needed || commands.contains_key(&(item, kind)) {
                    let known = commands.entry((item, kind)).or_insert(speed);
                    *known = known.min(speed);
                }
                commands.get(&(item, kind)).copied()
            };
            let start = self.before_conditions(stage.item);
            let wrong = added.or(own_first) != Some(first);
            added = command(start, first, wrong || in_doubt || unwritten).or(added);
            if self.may_be_undone(start, stage.item) {
                if own_first != own_last {
                    added = None;
                }
                added = command(stage.item, last, Some(last) != own_last).or(added);
            }
            own_before = own_last;
        }
    }

    /// Where a command must stand to run at the start of an item: ahead of any condition before it.
    fn before_conditions(&self, item: usize) -> usize {
        let action = |index: usize| self.mission.items[index].action();
        let ends_block = |action: Action| {
            action.has_position()
                || matches!(action, Action::Delay | Action::Jump | Action::JumpToTag)
        };
        let block = (0..item).rev().take_while(|&index| !ends_block(action(index)));
        block.filter(|&index| action(index).may_hold_back()).min().unwrap_or(item)
    }

    /// Whether a command at `start` may not last until `item`: behind a condition the mission may set
    /// a speed of its own, or a jump may come in.
    fn may_be_undone(&self, start: usize, item: usize) -> bool {
        let items = &self.mission.items;
        let is_target = |id: u32| {
            items
                .iter()
                .any(|jump| jump.action() == Action::Jump && jump.params[0] == f64::from(id))
        };
        items[start..=item].iter().skip(1).any(|item| {
            matches!(item.action(), Action::ChangeSpeed | Action::Tag)
                || item.id.is_some_and(is_target)
        })
    }

    /// Matches a draft's legs to the stages, which end at the same places as in the original.
    pub fn legs(&self, flight: &Flight, caps: &SpeedCaps) -> Vec<DraftLeg> {
        let mut index = 0;
        let leg = |(from, to): (&Vertex, &Vertex)| {
            while index + 1 < self.stages.len()
                && (self.stages[index].end - from.position).norm() <= TIE
            {
                index += 1;
            }
            let (stage, step) = (&self.stages[index], to.position - from.position);
            let vertical =
                if step.z > 0.0 { (1, SpeedKind::Climb) } else { (2, SpeedKind::Descent) };
            let kind = match self.firmware.autopilot {
                _ if step.norm() <= TIE || self.is_own_return(stage) => None,
                _ if step.xy().norm() > TIE => Some(SpeedKind::Level),
                Autopilot::Ardupilot if self.item(index).action() == Action::Land => None,
                _ if stage.speeds[0][vertical.0].is_some() => Some(vertical.1),
                Autopilot::None => Some(SpeedKind::Level),
                _ => None,
            };
            let item_speed = kind.map(|kind| ItemSpeed { item: stage.item, kind });
            let cap = item_speed.and_then(|item_speed| caps.get(&item_speed));
            let overshoots = cap.is_some_and(|cap| step.xy().norm() > cap * (to.t - from.t) * 1.01);
            DraftLeg { stage: index, item_speed, overshoots }
        };
        flight.legs().map(leg).collect()
    }

    /// Why no speed command slows a leg enough, and what else would. `return_speed` is a speed for
    /// the return to launch that is known to work.
    pub fn why_not_slower(&self, leg: DraftLeg, return_speed: Option<f64>) -> String {
        let (item, autopilot) = (self.item(leg.stage), self.firmware.autopilot);
        let why = match (leg.item_speed, return_speed) {
            (_, Some(speed)) => {
                let parameter = match autopilot {
                    Autopilot::Px4 => format!("MPC_XY_CRUISE to {speed}"),
                    _ => format!(
                        "RTL_SPEED_MS to {speed} (RTL_SPEED to {:.0} before 4.7)",
                        speed * 100.0
                    ),
                };
                format!(
                    "{autopilot} returns to launch at its own speed, whatever a command says; set \
                     {parameter} on the drone and in --uav-params, or put a waypoint over home \
                     before the return"
                )
            }
            (Some(item_speed), None) => format!(
                "the robot cannot follow it even at {} m/s, the lowest speed that can be commanded; \
                 raise the robot's limits, or lengthen the tether",
                self.least(item_speed)
            ),
            (None, None) => format!(
                "{autopilot} climbs, descends and returns here at rates that no command changes; \
                 lower them in the drone's parameters and in --uav-params, or lengthen the tether"
            ),
        };
        format!("{}: {why}", item.place)
    }

    /// What the crew should know before flying a mission with these caps.
    pub fn cautions(&self, caps: &SpeedCaps) -> Vec<String> {
        let slowed = || caps.keys().map(|item_speed| &self.mission.items[item_speed.item]);
        let mut cautions = Vec::new();
        if let Some(item) = slowed().find(|item| item.action() == Action::Return) {
            cautions.push(format!(
                "{}: the return to launch is slowed by a command, but ArduPilot and PX4 return at \
                 their own speed; for one of them, give --autopilot",
                item.place
            ));
        }
        if let Some(item) = slowed().find(|item| item.is_nested) {
            cautions.push(format!(
                "{}: speed commands now stand among this scan's waypoints, and QGroundControl \
                 drops them if the scan is edited",
                item.place
            ));
        }
        let is_set = |stage: &&Stage| {
            let level = ItemSpeed { item: stage.item, kind: SpeedKind::Level };
            caps.contains_key(&level) || self.every_speed.is_some()
        };
        let after_take_off = (1..self.stages.len())
            .filter(|&stage| self.item(stage - 1).action() == Action::TakeOff)
            .map(|stage| &self.stages[stage])
            .find(is_set);
        let is_for_px4 =
            [Some(self.firmware.autopilot), self.mission.autopilot].contains(&Some(Autopilot::Px4));
        if let Some(stage) = after_take_off
            && !is_for_px4
        {
            cautions.push(format!(
                "{}: its speed is set straight after the take-off, which needs ArduCopter 4.5 or \
                 later; versions 4.2 to 4.4 forget it, so for them put a waypoint at the top of the \
                 take-off",
                self.mission.items[stage.item].place
            ));
        }
        if self.every_speed.is_some() {
            cautions.push(
                "--uav-speed is written into the new mission; read that without the flag, which \
                 would override its speed commands"
                    .into(),
            );
        }
        cautions
    }
}
