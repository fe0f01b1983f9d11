//! The MAVLink messages that matter here, in metres and seconds, with east, north and up for axes.

use nalgebra::Vector3;

use crate::autopilot::commands::SpeedKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub system: u8,
    pub component: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Packet {
    pub from: Address,
    /// Whom it answers, if it says.
    pub to: Option<Address>,
    /// The sender's count of its packets.
    pub sequence: u8,
    pub report: Report,
}

#[derive(Clone, Debug)]
pub(crate) enum Report {
    Heartbeat(Heartbeat),
    Position(Position),
    Home(Place),
    /// Where the autopilot is steering to.
    Goal(Place),
    Phase(Phase),
    Current(Current),
    MissionCount(u16),
    MissionItem(MissionItem),
    /// The end of a transfer of the mission.
    MissionAnswer {
        accepted: bool,
    },
    /// PX4 sends a whole number's bytes in place of the `value`'s.
    Parameter {
        name: String,
        value: f32,
        is_whole: bool,
    },
    CommandAnswer {
        command: u16,
        accepted: bool,
    },
    /// Any other message, which still counts in the sequence.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Heartbeat {
    /// A `MAV_TYPE`.
    pub vehicle: u8,
    /// A `MAV_AUTOPILOT`.
    pub autopilot: u8,
    /// In the firmware's own numbering.
    pub mode: u32,
    pub is_armed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    /// Latitude and longitude.
    pub degrees: [f64; 2],
    /// Above sea level.
    pub altitude: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// Since the autopilot started.
    pub uptime: f64,
    pub place: Place,
    /// Above home.
    pub height: f64,
    pub velocity: Vector3<f64>,
    /// From east towards north, in radians.
    pub heading: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Phase {
    #[default]
    Unknown,
    OnGround,
    TakingOff,
    Flying,
    Landing,
}

/// Where the autopilot is in its mission.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Current {
    pub item: u16,
    /// The number of items and the mission's checksum. Either is 0 if the firmware does not say.
    pub version: (u16, u32),
    /// `None` if the firmware does not say.
    pub is_paused: Option<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct MissionItem {
    pub number: u16,
    pub command: u16,
    pub frame: u8,
    /// Parameters 1 to 4, then latitude, longitude and altitude. NaN means not given.
    pub params: [f64; 7],
}

impl PartialEq for MissionItem {
    fn eq(&self, other: &Self) -> bool {
        let key =
            |item: &Self| (item.number, item.command, item.frame, item.params.map(f64::to_bits));
        key(self) == key(other)
    }
}

/// A message that the autopilot can be asked to repeat, by its number in MAVLink.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stream {
    Heartbeat = 0,
    Position = 33,
    Current = 42,
    Goal = 87,
    Home = 242,
    Phase = 245,
}

/// All that is ever sent. None of it arms, takes off, or changes what the autopilot has stored.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Request {
    /// A ground station's heartbeat, which keeps the autopilot's failsafe off.
    Heartbeat,
    /// Shows the other end of the link where we are, and is no heartbeat.
    Knock,
    Stream {
        stream: Stream,
        rate: f64,
    },
    /// Asks for one heartbeat.
    HeartbeatNow,
    Parameter(&'static str),
    MissionCount,
    MissionItem(u16),
    MissionDone,
    Command(Command),
    /// For the pilot. MAVLink carries 50 bytes of it.
    Text(String),
}

/// A request that changes how the drone flies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Command {
    Speed(SpeedKind, f64),
    Pause,
    Continue,
    /// Sets the current item.
    Item(u16),
    /// The mode and PX4's sub-mode.
    Mode([u8; 2]),
}

/// The numbers of the commands whose answers matter.
pub(super) const SET_MODE: u16 = 176;
pub(super) const REPOSITION: u16 = 192;
pub(super) const PAUSE_CONTINUE: u16 = 193;
