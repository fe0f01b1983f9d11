//! A mission that has been flown on paper: its goals, the corners that the autopilot cuts, and how a place is
//! written as one of its waypoints.

use nalgebra::Point3;

use super::commands::{Action, Item, Mission};
use super::firmware::FlightModel;
use super::goals::{Goal, Role, goals};
use super::interpreter::{Flown, fly_with, follows_terrain};
use super::kind::Autopilot;
use super::setup::Setup;
use super::terrain::ground;
use crate::model::flight::Flight;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// `MAV_FRAME_GLOBAL_RELATIVE_ALT`.
pub(super) const ABOVE_HOME: u32 = 3;
/// The shortest hold that is a full stop, in seconds. ArduCopter stores whole ones.
const LEAST_HOLD: f64 = 1.0;
/// PX4 starts a hold once it is within a waypoint's radius, so a stop has a small one, in metres. With 0.3, the
/// drone hovers for up to 25 s before it is within it.
const STOP_RADIUS: f64 = 0.8;
/// MAVLink carries a place in whole parts of a degree, of which there are this many.
const PARTS_OF_A_DEGREE: f64 = 1e7;

/// An added waypoint, at which the drone comes to rest.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub frame: u32,
    /// As in [`Item::params`].
    pub params: [f64; 7],
}

/// A waypoint that the autopilot flies past, and not through.
pub(crate) struct Cut {
    pub stage: usize,
    /// The goal before it, itself, and the goal after.
    pub goals: [Goal; 3],
    /// How far from the waypoint the drone may pass, in metres.
    pub radius: f64,
}

pub(crate) struct Itinerary {
    pub(super) mission: Mission,
    pub(super) flown: Flown,
    setup: Setup,
    autopilot: Autopilot,
    corner_radius: f64,
}

impl Itinerary {
    pub fn new(mission: Mission, setup: Setup) -> Result<Self, ReadError> {
        let unheard = &mut Warnings::default();
        let firmware = FlightModel::choose(&mission, &setup, unheard);
        let flown = fly_with(&mission, &firmware, &setup, unheard)?;
        let (autopilot, corner_radius) = (firmware.autopilot, firmware.corner_radius()?);
        Ok(Self { mission, flown, setup, autopilot, corner_radius })
    }

    pub fn items(&self) -> &[Item] {
        &self.mission.items
    }

    pub fn flight(&self) -> &Flight {
        &self.flown.flight
    }

    pub fn goals(&self) -> Vec<Goal> {
        goals(&self.flown)
    }

    pub(super) fn item(&self, stage: usize) -> &Item {
        &self.mission.items[self.flown.stages[stage].item]
    }

    /// What a goal is called in a message.
    pub fn name(&self, goal: &Goal) -> String {
        let item = self.item(goal.stage);
        let what = match item.action() {
            Action::TakeOff => "the take-off",
            Action::Land => "the landing",
            Action::Return => "the return to launch",
            _ => "the waypoint",
        };
        match goal.role {
            Role::Start => "home".into(),
            Role::End => format!("{what} of {}", item.place),
            Role::Corner | Role::Bend => format!("a corner on the way of {what} of {}", item.place),
        }
    }

    /// Whether the way to some item keeps its height above a terrain that is known.
    pub fn follows_terrain(&self) -> bool {
        self.setup.terrain().is_some()
            && self.items().iter().any(|item| follows_terrain(item, &self.setup))
    }

    /// The waypoints that the drone flies past without stopping.
    pub fn cuts(&self) -> Vec<Cut> {
        let is_ardupilot = self.autopilot == Autopilot::Ardupilot;
        let cut = |goals: &[Goal]| {
            let (goal, item) = (goals[1], self.item(goals[1].stage));
            // ArduCopter comes to rest before these by itself.
            let stops = is_ardupilot
                && matches!(
                    self.item(goals[2].stage).action(),
                    Action::Land | Action::Return | Action::TakeOff
                );
            let is_passed = goal.role == Role::End
                && goal.leaves == goal.arrives
                && matches!(item.action(), Action::Waypoint | Action::Spline);
            // To PX4, a waypoint's second parameter is its own radius.
            let has_own = !is_ardupilot && item.params[1] > 0.0;
            let radius = if has_own { item.params[1] } else { self.corner_radius };
            let goals = [goals[0], goal, goals[2]];
            (is_passed && !stops).then_some(Cut { stage: goal.stage, goals, radius })
        };
        self.goals().windows(3).filter_map(cut).collect()
    }

    /// The frame for waypoints on the way to a stage: that of its item, or of the last one before it that has a
    /// height. A return to launch does not follow the terrain.
    pub(super) fn frame_towards(&self, stage: usize) -> u32 {
        let has_sea_level = self.setup.relative_altitudes
            || self.setup.home_altitude.or(self.mission.home_altitude).is_some();
        let usable = |earlier: usize| {
            let item = self.item(earlier);
            match item.frame {
                _ if item.action() == Action::Return => None,
                10 | 11 => (earlier == stage).then_some(item.frame),
                _ if item.action() == Action::Land => None,
                0 | 5 => has_sea_level.then_some(item.frame),
                3 | 6 => Some(item.frame),
                _ => None,
            }
        };
        (0..=stage).rev().find_map(usable).unwrap_or(ABOVE_HOME)
    }

    /// The latitude, longitude and altitude of a position in a frame, as finely as a drone stores them.
    pub(super) fn coordinates(&self, position: Point3<f64>, frame: u32) -> [f64; 3] {
        let [lat, lon] = (self.flown.home.geographic(position.xy()))
            .map(|degrees| (degrees * PARTS_OF_A_DEGREE).round() / PARTS_OF_A_DEGREE);
        let zero = match frame {
            _ if self.setup.relative_altitudes => 0.0,
            0 | 5 => -self.flown.home.altitude(),
            10 | 11 => ground(self.setup.terrain(), position.xy()),
            _ => 0.0,
        };
        let centimetres = ((position.z - zero) * 100.0).round();
        // An altitude of 0 would mean the present height.
        [lat, lon, if centimetres == 0.0 { 0.01 } else { centimetres / 100.0 }]
    }

    /// A full stop at some coordinates, for at least so many seconds.
    pub(super) fn stop(&self, frame: u32, [lat, lon, altitude]: [f64; 3], wait: f64) -> Stop {
        let is_px4 = [Some(self.autopilot), self.mission.autopilot].contains(&Some(Autopilot::Px4));
        let radius = if self.autopilot == Autopilot::Ardupilot { 0.0 } else { STOP_RADIUS };
        // PX4 would take a heading of 0 for north. ArduCopter reads none.
        let heading = if is_px4 { f64::NAN } else { 0.0 };
        let hold = wait.ceil().max(LEAST_HOLD);
        Stop { frame, params: [hold, radius, 0.0, heading, lat, lon, altitude] }
    }
}
