//! A mission as a file or a drone states it, and what each MAVLink command does to the drone's path.

use super::kind::Autopilot;

pub(crate) struct Item {
    /// Where it stands in the file, for messages.
    pub place: String,
    /// The number by which a jump names it.
    pub id: Option<u32>,
    pub command: u32,
    pub frame: u32,
    /// Parameters 1 to 4, then latitude, longitude and altitude. NaN means not given.
    pub params: [f64; 7],
    /// Whether it is part of a survey or a corridor scan.
    pub is_nested: bool,
}

impl Item {
    pub fn action(&self) -> Action {
        describe(self.command).0
    }

    pub fn location(&self) -> Option<[f64; 2]> {
        location([self.params[4], self.params[5]])
    }
}

/// A latitude and longitude, unless they are the zeros or NaN that mean "here".
pub(crate) fn location(degrees: [f64; 2]) -> Option<[f64; 2]> {
    degrees.iter().any(|angle| angle.abs() > 0.0).then_some(degrees)
}

pub(crate) struct Mission {
    pub items: Vec<Item>,
    pub home: Option<[f64; 2]>,
    /// Above sea level.
    pub home_altitude: Option<f64>,
    /// The autopilot that the file is for, if it says.
    pub autopilot: Option<Autopilot>,
    pub airframe: Airframe,
    /// Latitude, longitude and height above home of each place to which a return may go instead.
    pub rally_points: Vec<[f64; 3]>,
}

/// The kind of drone, with the speeds that the ground station assumes for it.
#[derive(Clone, Copy)]
pub(crate) enum Airframe {
    Multicopter { hover_speed: Option<f64> },
    FixedWing { cruise_speed: Option<f64> },
    Vtol { cruise_speed: Option<f64>, hover_speed: Option<f64> },
}

impl Airframe {
    /// Its name, if it has a wing.
    pub fn winged(self) -> Option<&'static str> {
        match self {
            Self::Multicopter { .. } => None,
            Self::FixedWing { .. } => Some("fixed wing"),
            Self::Vtol { .. } => Some("VTOL"),
        }
    }
}

/// Which speed command 178 sets, by its first parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SpeedKind {
    Level = 1,
    Climb = 2,
    Descent = 3,
}

impl SpeedKind {
    pub const ALL: [Self; 3] = [Self::Level, Self::Climb, Self::Descent];

    /// Airspeed, which is 0, is the same as ground speed to a multicopter.
    pub fn of(parameter: f64) -> Self {
        match parameter as u32 {
            2 => Self::Climb,
            3 => Self::Descent,
            _ => Self::Level,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Action {
    /// Flies to the position, and waits for parameter 1.
    Waypoint,
    Spline,
    /// Stays at the position for parameter 1, circling if parameter 3 is a radius.
    LoiterTime,
    LoiterForever,
    /// Circles the position a number of times, or until at its height.
    Circle,
    TakeOff,
    Land,
    Return,
    Delay,
    /// Goes on at the item that parameter 1 numbers, as many times as parameter 2 says.
    Jump,
    /// The same, to the tag that parameter 1 numbers.
    JumpToTag,
    Tag,
    ChangeSpeed,
    /// Holds back the commands after it, but not the drone, for parameter 1 in seconds.
    AwaitDelay,
    /// The same, until the next waypoint is within parameter 1 in metres.
    AwaitDistance,
    /// The same, until the drone has turned to parameter 1 in degrees.
    AwaitYaw,
    /// The same, until it has passed the position.
    AwaitGate,
    /// Turns the fence off for a parameter 1 of 0, and on for 1.
    Fence,
    Transition,
    /// Changes a plane's height. A multicopter's autopilot has no such command.
    PlaneHeight,
    /// Leaves the path alone: cameras, gimbals, servos and markers.
    Nothing,
    /// May change the path in a way that is not modelled.
    Doubtful,
    /// Moves the drone in a way that is not modelled.
    Unsupported,
}

impl Action {
    /// Whether it takes the drone to its item's position.
    pub fn has_position(self) -> bool {
        use Action::{Circle, Land, LoiterForever, LoiterTime, Spline, TakeOff, Waypoint};
        matches!(self, Waypoint | Spline | LoiterTime | LoiterForever | Circle | TakeOff | Land)
    }

    /// Whether some autopilot may hold back the commands after it.
    pub fn may_hold_back(self) -> bool {
        use Action::{AwaitDelay, AwaitDistance, AwaitGate, AwaitYaw, Doubtful};
        matches!(self, AwaitDelay | AwaitDistance | AwaitYaw | AwaitGate | Doubtful)
    }
}

/// The command's action, and its name if messages may need it.
pub(super) fn describe(command: u32) -> (Action, &'static str) {
    match command {
        16 => (Action::Waypoint, "NAV_WAYPOINT"),
        17 => (Action::LoiterForever, "NAV_LOITER_UNLIM"),
        18 => (Action::Circle, "NAV_LOITER_TURNS"),
        19 => (Action::LoiterTime, "NAV_LOITER_TIME"),
        20 => (Action::Return, "NAV_RETURN_TO_LAUNCH"),
        21 => (Action::Land, "NAV_LAND"),
        22 => (Action::TakeOff, "NAV_TAKEOFF"),
        30 => (Action::PlaneHeight, "NAV_CONTINUE_AND_CHANGE_ALT"),
        31 => (Action::Circle, "NAV_LOITER_TO_ALT"),
        34 => (Action::Unsupported, "DO_ORBIT"),
        82 => (Action::Spline, "NAV_SPLINE_WAYPOINT"),
        84 => (Action::TakeOff, "NAV_VTOL_TAKEOFF"),
        85 => (Action::Land, "NAV_VTOL_LAND"),
        92 => (Action::Unsupported, "NAV_GUIDED_ENABLE"),
        93 => (Action::Delay, "NAV_DELAY"),
        94 => (Action::Unsupported, "NAV_PAYLOAD_PLACE"),
        112 => (Action::AwaitDelay, "CONDITION_DELAY"),
        113 => (Action::PlaneHeight, "CONDITION_CHANGE_ALT"),
        114 => (Action::AwaitDistance, "CONDITION_DISTANCE"),
        115 => (Action::AwaitYaw, "CONDITION_YAW"),
        176 => (Action::Unsupported, "DO_SET_MODE"),
        177 => (Action::Jump, "DO_JUMP"),
        178 => (Action::ChangeSpeed, "DO_CHANGE_SPEED"),
        179 => (Action::Doubtful, "DO_SET_HOME"),
        185 => (Action::Unsupported, "DO_FLIGHTTERMINATION"),
        186 => (Action::PlaneHeight, "DO_CHANGE_ALTITUDE"),
        190 => (Action::Unsupported, "DO_RALLY_LAND"),
        191 => (Action::Unsupported, "DO_GO_AROUND"),
        192 => (Action::Unsupported, "DO_REPOSITION"),
        193 => (Action::Unsupported, "DO_PAUSE_CONTINUE"),
        207 => (Action::Fence, "DO_FENCE_ENABLE"),
        213 => (Action::Unsupported, "NAV_SET_YAW_SPEED"),
        224 => (Action::Unsupported, "DO_SET_MISSION_CURRENT"),
        252 => (Action::Unsupported, "OVERRIDE_GOTO"),
        600 => (Action::Tag, "JUMP_TAG"),
        601 => (Action::JumpToTag, "DO_JUMP_TAG"),
        3000 => (Action::Transition, "DO_VTOL_TRANSITION"),
        4000 | 4001 | 43000..=43002 => (Action::Unsupported, "a command of the guided mode"),
        4501 => (Action::AwaitGate, "CONDITION_GATE"),
        30001 => (Action::Unsupported, "PAYLOAD_PREPARE_DEPLOY"),
        31000..=31004 => (Action::Unsupported, "WAYPOINT_USER"),
        42702 => (Action::Unsupported, "NAV_SCRIPT_TIME"),
        42703 => (Action::Unsupported, "NAV_ATTITUDE_TIME"),
        80
        | 181..=184
        | 189
        | 195..=198
        | 200..=206
        | 211
        | 214
        | 220
        | 530..=532
        | 1000
        | 1001
        | 2000..=2003
        | 2500..=2503
        | 5000..=5004
        | 5100 => (Action::Nothing, ""),
        // MAVLink numbers its navigation commands below 96.
        0..=95 => (Action::Unsupported, "a navigation command"),
        _ => (Action::Doubtful, "unknown here"),
    }
}
