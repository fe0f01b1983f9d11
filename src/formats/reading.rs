//! What every reader is given, and what it gives back.

use std::num::NonZeroUsize;

use super::geography::Home;
use super::mission::FirmwareHints;
use super::samples::{self, Frame};
use crate::model::flight::Flight;
use crate::model::options::{ANY, OptionError, POSITIVE, check_range};

/// The most vertices that a file may give.
pub(super) const MAX_VERTICES: usize = 20_000_000;

/// Why a file cannot be read: the place, the value and the cure.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct ReadError(pub String);

/// Returns a [`ReadError`] with a formatted message.
macro_rules! fail {
    ($($message:tt)*) => {
        return Err($crate::formats::ReadError(format!($($message)*)))
    };
}
pub(super) use fail;

impl ReadError {
    /// The error with the place where it arose in front.
    pub fn at(place: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Self(format!("{place}: {cause}"))
    }
}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        Self::at("cannot read it", error)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum TimeUnit {
    S,
    Ms,
    Us,
    Ns,
}

impl TimeUnit {
    pub fn per_second(self) -> f64 {
        [1.0, 1e3, 1e6, 1e9][self as usize]
    }
}

/// What a file may not say for itself.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the flight")]
pub(crate) struct Hints {
    /// The drone's speed: times a flight without times, and overrides those of one with
    #[arg(long, value_name = "M/S", allow_hyphen_values = true)]
    pub uav_speed: Option<f64>,

    /// The file's x, y, z are north, east, down
    #[arg(long)]
    pub ned: bool,

    /// The file's z is up, even if the whole flight is below zero
    #[arg(long, conflicts_with = "ned")]
    pub enu: bool,

    /// Home's height above sea level, for altitudes that are measured from there
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    pub home_altitude: Option<f64>,

    /// Take every altitude as a height above home, whatever the file says
    #[arg(long, conflicts_with = "home_altitude")]
    pub relative_altitudes: bool,

    /// The unit of a table's times, where neither the header nor their size tells
    #[arg(long, value_enum, value_name = "UNIT")]
    pub time_unit: Option<TimeUnit>,

    /// The drone to read, from a table or a telemetry log with several
    #[arg(long, value_name = "ID")]
    pub drone: Option<String>,

    /// The topic to read, from a bag, a log or an exported table with several
    #[arg(long, value_name = "NAME")]
    pub topic: Option<String>,

    /// The track, DJI wayline or run of a log to read, from a file with several; the first is 1
    #[arg(long, value_name = "N")]
    pub part: Option<NonZeroUsize>,

    /// Fly all of a track or a table this high above home, as one without heights needs
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["home_altitude", "relative_altitudes", "ground_z", "ned"])]
    pub height: Option<f64>,

    /// The ground's z in the flight as it is otherwise read, if that is not 0
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    pub ground_z: Option<f64>,

    /// The flags serve several files, so one that does not concern this file is only listed in
    /// [`Reading::unused`].
    #[arg(skip)]
    pub shared: bool,

    #[command(flatten)]
    pub firmware: FirmwareHints,
}

impl Hints {
    pub fn check(&self) -> Result<(), OptionError> {
        check_range("uav_speed", self.uav_speed, POSITIVE)?;
        check_range("home_altitude", self.home_altitude, ANY)?;
        check_range("height", self.height, POSITIVE)?;
        check_range("ground_z", self.ground_z, ANY)
    }

    /// The flags that were given and that only some files have a use for.
    fn given(&self) -> impl Iterator<Item = Flag> {
        let flags = [
            (Flag::Ned, self.ned),
            (Flag::HomeAltitude, self.home_altitude.is_some()),
            (Flag::RelativeAltitudes, self.relative_altitudes),
            (Flag::TimeUnit, self.time_unit.is_some()),
            (Flag::Drone, self.drone.is_some()),
            (Flag::Topic, self.topic.is_some()),
            (Flag::Part, self.part.is_some()),
            (Flag::Height, self.height.is_some()),
            (Flag::GroundZ, self.ground_z.is_some()),
            (Flag::Firmware, self.firmware.given().is_some()),
        ];
        flags.into_iter().filter(|&(_, given)| given).map(|(flag, _)| flag)
    }

    fn spelling(&self, flag: Flag) -> &'static str {
        match flag {
            Flag::Ned => "--ned",
            Flag::HomeAltitude => "--home-altitude",
            Flag::RelativeAltitudes => "--relative-altitudes",
            Flag::TimeUnit => "--time-unit",
            Flag::Drone => "--drone",
            Flag::Topic => "--topic",
            Flag::Part => "--part",
            Flag::Height => "--height",
            Flag::GroundZ => "--ground-z",
            Flag::Firmware => self.firmware.given().unwrap_or_default(),
        }
    }
}

/// A hint that only some files have a use for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flag {
    Ned,
    HomeAltitude,
    RelativeAltitudes,
    TimeUnit,
    Drone,
    Topic,
    Part,
    Height,
    GroundZ,
    Firmware,
}

/// Ways in which the flight as read may differ from the flight as flown.
#[derive(Clone, Debug, Default)]
pub(super) struct Warnings(Vec<(&'static str, String, usize)>);

impl Warnings {
    /// Records a warning. Further ones of the same `kind` are only counted.
    pub fn add(&mut self, kind: &'static str, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|(known, ..)| *known == kind) {
            Some((.., more)) => *more += 1,
            None => self.0.push((kind, message(), 0)),
        }
    }

    /// Records a warning that is worth reading however many like it there are, up to a screenful.
    pub fn add_each(&mut self, message: String) {
        if self.0.len() < 40 { self.0.push(("", message, 0)) } else { self.add("rest", || message) }
    }

    /// Records that the file ends before it should, once however many layers notice.
    pub fn cut_short(&mut self) {
        if !self.0.iter().any(|(kind, ..)| *kind == CUT_SHORT) {
            self.add(CUT_SHORT, || "the file is cut short, so the flight may end early".into());
        }
    }

    /// One line for each kind.
    pub fn into_messages(self) -> Vec<String> {
        let summed = |(_, message, more): (&str, String, usize)| match more {
            0 => message,
            _ => format!("{message} (and {more} more like it)"),
        };
        self.0.into_iter().map(summed).collect()
    }

    /// An error that may come of the file's being cut short says so.
    pub fn explain(&self, error: ReadError) -> ReadError {
        match self.0.iter().any(|(kind, ..)| *kind == CUT_SHORT) {
            true => ReadError(format!("the file is cut short, and in what is left: {error}")),
            false => error,
        }
    }
}

const CUT_SHORT: &str = "cut short";

/// What kind of thing a file holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Provenance {
    /// Commands for an autopilot: a MAVLink or a DJI mission.
    Mission,
    /// A Path or a trajectory, or a table or a track that has no times.
    Plan,
    /// A log, or a table or a track with times.
    Recording,
}

/// A flight as one format's reader found it.
pub(super) struct Found {
    pub flight: Flight,
    pub home: Option<Home>,
    pub provenance: Provenance,
    pub frame_id: Option<String>,
    /// The frame that the file had it in. The flight is east-north-up, unless that was `Local`.
    pub frame: Frame,
    /// The hints that it had a use for, beyond those that its format always takes.
    pub took: Vec<Flag>,
}

impl Found {
    /// A flight in metres east, north and up from `home`, or else in a frame that is not stated.
    pub fn new(flight: Flight, home: Option<Home>, provenance: Provenance) -> Self {
        let frame = if home.is_some() { Frame::Geographic } else { Frame::Local };
        Self { flight, home, provenance, frame_id: None, frame, took: Vec::new() }
    }

    /// The same in a ROS frame, if the name is not empty.
    pub fn in_ros_frame(self, name: &str) -> Self {
        Self { frame_id: (!name.is_empty()).then(|| name.to_owned()), ..self }
    }
}

#[derive(Debug)]
pub(crate) struct Reading {
    pub flight: Flight,
    /// The place on Earth of x = y = 0, if the file tells it.
    pub home: Option<Home>,
    pub provenance: Provenance,
    /// The ROS frame, if the file names one.
    pub frame_id: Option<String>,
    pub warnings: Vec<String>,
    /// With [`Hints::shared`], the flags that this file had no use for.
    pub unused: Vec<&'static str>,
}

impl Reading {
    /// Applies the hints that hold for every format, and answers those that had no use. `what` is
    /// the format, as in "a PX4 log".
    pub(super) fn new(
        mut found: Found,
        what: &str,
        mut warnings: Warnings,
        hints: &Hints,
    ) -> Result<Self, ReadError> {
        if found.frame != Frame::Geographic {
            found.took.push(Flag::Ned);
        }
        if found.provenance != Provenance::Mission {
            found.took.push(Flag::GroundZ);
        }
        let takes = |flag| found.took.contains(&flag);
        let mut unused = Vec::new();
        for flag in hints.given().filter(|&flag| !takes(flag)) {
            let name = hints.spelling(flag);
            match flag {
                _ if hints.shared => unused.push(name),
                Flag::Ned => {
                    fail!(
                        "{name} is for local coordinates, and this file has latitudes; leave it out"
                    )
                }
                Flag::Firmware => {
                    fail!("{name} is for MAVLink missions, and this is {what}; leave it out")
                }
                Flag::Part | Flag::Height | Flag::GroundZ => {
                    fail!("{name} has no use with this file, which is {what}; leave it out")
                }
                _ => warnings.add_each(format!("{name} has no use with this file")),
            }
        }
        let ground_z = hints.ground_z.filter(|_| takes(Flag::GroundZ));
        let is_cruise_only = takes(Flag::Firmware) && hints.firmware.given().is_some();
        let mut flight = samples::stand_on_ground(&found, ground_z, hints, &mut warnings)?
            .unwrap_or(found.flight);
        if let Some(speed) = hints.uav_speed.filter(|_| !is_cruise_only) {
            flight = flight.retimed(speed).map_err(|error| ReadError::at("the flight", error))?;
        }
        let warnings = warnings.into_messages();
        let Found { home, provenance, frame_id, .. } = found;
        Ok(Self { flight, home, provenance, frame_id, warnings, unused })
    }
}
