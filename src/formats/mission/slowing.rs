//! A crew's mission, written again with some of its items slowed.
//!
//! The caller puts caps on [`ItemSpeed`]s. Each capped item gets a speed command before it, and the
//! next one gets the mission's own speed back. The new text is then read and flown like any other,
//! so a [`Draft`]'s flight is what that file gives.

use std::collections::BTreeMap;

use super::commands::{Action, Item, Mission, SpeedKind};
use super::edits::{Commands, edits};
use super::interpreter::{Stage, fly};
use super::pilot::Firmware;
use super::{Autopilot, plan_file, waypoint_file};
use crate::formats::hints::Hints;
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

/// A mission with some caps applied.
pub(crate) struct Draft {
    pub text: String,
    pub flight: Flight,
    /// One for each leg of the flight.
    pub legs: Vec<DraftLeg>,
    /// How many commands were added.
    pub added: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct DraftLeg {
    /// Which run of which item it belongs to. Every draft of a mission counts these alike.
    pub stage: usize,
    /// The speed that governs it. A hover has none, nor has what the autopilot times by itself.
    pub item_speed: Option<ItemSpeed>,
    /// Whether the drone is still faster than its cap, with speed from the leg before.
    pub overshoots: bool,
}

pub(crate) struct MissionFile {
    text: String,
    mission: Mission,
    /// The stages of the mission as it came.
    stages: Vec<Stage>,
    /// How a draft is read.
    hints: Hints,
    firmware: Firmware,
    /// `--uav-speed` by itself: the level speed of every item, which is written into the file.
    every_speed: Option<f64>,
    /// The speed of the legs that come before the file states one.
    first_speed: Option<f64>,
}

fn is_waypoint_file(text: &str) -> bool {
    !text.trim_start().starts_with('{') && text.lines().any(waypoint_file::is_header)
}

fn parse(text: &str) -> Result<Mission, ReadError> {
    if is_waypoint_file(text) { waypoint_file::parse(text) } else { plan_file::parse(text) }
}

impl MissionFile {
    /// `None` if the text is neither a `.plan` nor a waypoint file.
    pub fn new(text: String, hints: &Hints) -> Result<Option<Self>, ReadError> {
        if !is_waypoint_file(&text) && !plan_file::is_plan(&text) {
            return Ok(None);
        }
        let mission = parse(&text)?;
        let every_speed = hints.uav_speed.filter(|_| hints.firmware.given().is_none());
        let unheard = &mut Warnings::default();
        let mut own = hints.clone();
        if every_speed.is_some() {
            own.firmware.autopilot = mission.autopilot.or(Some(Autopilot::None));
        }
        let stages =
            fly(&mission, &Firmware::choose(&mission, &own, unheard)?, &own, unheard)?.stages;

        let hints =
            Hints { uav_speed: hints.uav_speed.filter(|_| every_speed.is_none()), ..hints.clone() };
        let firmware = Firmware::choose(&mission, &hints, unheard)?;
        let first_speed = stages.iter().find_map(|stage| stage.speeds[0][0]);
        Ok(Some(Self { text, mission, stages, hints, firmware, every_speed, first_speed }))
    }

    /// The hints with which a draft must be read.
    pub fn hints(&self) -> &Hints {
        &self.hints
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

    pub fn draft(&self, caps: &SpeedCaps) -> Result<Draft, ReadError> {
        self.draft_flown_by(caps, &self.firmware)
    }

    /// The draft as it would be flown if the drone returned to launch at `speed`.
    pub fn draft_returning_at(&self, caps: &SpeedCaps, speed: f64) -> Result<Draft, ReadError> {
        let mut firmware = self.firmware.clone();
        firmware.return_speed = Some(speed);
        self.draft_flown_by(caps, &firmware)
    }

    fn draft_flown_by(&self, caps: &SpeedCaps, firmware: &Firmware) -> Result<Draft, ReadError> {
        let commands = self.commands(caps);
        let edits = edits(&self.mission.items, &commands);
        let text = match is_waypoint_file(&self.text) {
            true => waypoint_file::rewrite(&self.text, &edits),
            false => plan_file::rewrite(&self.text, &edits)?,
        };
        let mission = parse(&text)?;
        let flight = fly(&mission, firmware, &self.hints, &mut Warnings::default())?.flight;
        let legs = self.legs(&flight, caps);
        Ok(Draft { text, flight, legs, added: commands.len() })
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
    fn commands(&self, caps: &SpeedCaps) -> Commands {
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
            if start != stage.item {
                // Behind a condition, the mission may set a speed of its own in mid-leg.
                added = added.filter(|_| own_first == own_last);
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
        let is_condition =
            |&index: &usize| matches!(action(index), Action::AwaitDelay | Action::AwaitDistance);
        let waits = self.firmware.autopilot == Autopilot::Ardupilot;
        block.filter(is_condition).min().filter(|_| waits).unwrap_or(item)
    }

    /// Matches a draft's legs to the stages, which end at the same places as in the original.
    fn legs(&self, flight: &Flight, caps: &SpeedCaps) -> Vec<DraftLeg> {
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
