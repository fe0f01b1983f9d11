//! A mission as a file states it, and what each MAVLink command does to the drone's path.

pub(super) struct Item {
    /// Where it stands in the file, for messages.
    pub place: String,
    /// The number by which a jump names it.
    pub id: Option<u32>,
    pub command: u32,
    pub frame: u32,
    /// Parameters 1 to 4, then latitude, longitude and altitude. NaN means not given.
    pub params: [f64; 7],
}

impl Item {
    pub fn location(&self) -> Option<[f64; 2]> {
        location([self.params[4], self.params[5]])
    }
}

/// A latitude and longitude, unless they are the zeros or NaN that mean "here".
pub(super) fn location(degrees: [f64; 2]) -> Option<[f64; 2]> {
    degrees.iter().any(|angle| angle.abs() > 0.0).then_some(degrees)
}

pub(super) struct Mission {
    pub items: Vec<Item>,
    pub home: Option<[f64; 2]>,
    /// Above sea level.
    pub home_altitude: Option<f64>,
    /// The speed until a command changes it.
    pub speed: Option<f64>,
    /// Whether an altitude of 0 means the present height, as it does to ArduPilot.
    pub zero_keeps_height: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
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
    Jump,
    ChangeSpeed,
    /// Leaves the path alone: cameras, gimbals, servos, yaw and markers.
    Nothing,
    /// May change the path in a way that is not modelled.
    Doubtful,
    /// Moves the drone in a way that is not modelled.
    Unsupported,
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
        31 => (Action::Circle, "NAV_LOITER_TO_ALT"),
        34 => (Action::Unsupported, "DO_ORBIT"),
        82 => (Action::Spline, "NAV_SPLINE_WAYPOINT"),
        84 => (Action::TakeOff, "NAV_VTOL_TAKEOFF"),
        85 => (Action::Land, "NAV_VTOL_LAND"),
        92 => (Action::Unsupported, "NAV_GUIDED_ENABLE"),
        93 => (Action::Delay, "NAV_DELAY"),
        94 => (Action::Unsupported, "NAV_PAYLOAD_PLACE"),
        113 => (Action::Unsupported, "CONDITION_CHANGE_ALT"),
        176 => (Action::Unsupported, "DO_SET_MODE"),
        177 => (Action::Jump, "DO_JUMP"),
        178 => (Action::ChangeSpeed, "DO_CHANGE_SPEED"),
        179 => (Action::Doubtful, "DO_SET_HOME"),
        186 => (Action::Unsupported, "DO_CHANGE_ALTITUDE"),
        192 => (Action::Unsupported, "DO_REPOSITION"),
        601 => (Action::Unsupported, "DO_JUMP_TAG"),
        3000 => (Action::Doubtful, "DO_VTOL_TRANSITION"),
        80
        | 112
        | 114
        | 115
        | 181..=184
        | 189
        | 195..=198
        | 200..=207
        | 211
        | 214
        | 220
        | 530..=532
        | 600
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
