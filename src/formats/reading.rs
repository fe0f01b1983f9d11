//! What every reader is given, and what it gives back.

use nalgebra::Point3;

use super::geography::Home;
use super::mission::FirmwareHints;
use crate::model::flight::{Flight, Vertex};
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

    /// The drone to read, from a table with several
    #[arg(long, value_name = "ID")]
    pub drone: Option<String>,

    /// The topic to read, from a bag with several
    #[arg(long, value_name = "NAME")]
    pub topic: Option<String>,

    #[command(flatten)]
    pub firmware: FirmwareHints,
}

impl Hints {
    pub fn check(&self) -> Result<(), OptionError> {
        check_range("uav_speed", self.uav_speed, POSITIVE)?;
        check_range("home_altitude", self.home_altitude, ANY)
    }
}

/// Ways in which the flight as read may differ from the flight as flown.
#[derive(Debug, Default)]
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
}

#[derive(Debug)]
pub(crate) struct Reading {
    pub flight: Flight,
    /// The place of the origin, if the file was geographic.
    pub home: Option<Home>,
    pub warnings: Vec<String>,
}

impl Reading {
    /// Applies the hints that hold for every format.
    pub(super) fn new(
        mut flight: Flight,
        home: Option<Home>,
        mut warnings: Warnings,
        hints: &Hints,
    ) -> Result<Self, ReadError> {
        let invalid = |error| ReadError::at("the flight", error);
        if hints.ned && home.is_some() {
            fail!("--ned is for local coordinates, and this file has latitudes; leave it out");
        }
        if hints.ned {
            let turned = |&Vertex { t, position: p }: &Vertex| Vertex {
                t,
                position: Point3::new(p.y, p.x, 0.0 - p.z),
            };
            flight = Flight::from_vertices(flight.vertices().iter().map(turned).collect())
                .map_err(invalid)?;
        }
        let heights = flight.vertices().iter().map(|vertex| vertex.position.z);
        let (lowest, highest) =
            heights.fold((0.0_f64, f64::MIN), |(lo, hi), z| (lo.min(z), hi.max(z)));
        // A log that starts on the ground is a little above it now and then.
        if home.is_none() && !hints.enu && lowest < -0.5 && highest <= -lowest / 20.0 {
            let cure = match hints.ned {
                true => "so it was not north-east-down; leave out --ned",
                false => "so it looks north-east-down; give --ned if it is, or --enu if z is up",
            };
            fail!("the whole flight is under the ground, down to z = {lowest:.2} m, {cure}");
        }
        if home.is_none() && !hints.enu && !hints.ned && lowest < -3.0 && highest < -lowest {
            warnings.add("down", || format!("the flight goes down to z = {lowest:.1} m; if it is north-east-down, give --ned"));
        }
        if let Some(speed) = hints.uav_speed.filter(|_| hints.firmware.given().is_none()) {
            flight = flight.retimed(speed).map_err(invalid)?;
        }
        let summed = |(_, message, more): (&str, String, usize)| match more {
            0 => message,
            _ => format!("{message} (and {more} more like it)"),
        };
        Ok(Self { flight, home, warnings: warnings.0.into_iter().map(summed).collect() })
    }
}
