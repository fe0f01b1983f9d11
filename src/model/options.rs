//! The one set of options behind the library, the command line and the planner node.

use nalgebra::Point2;
use serde::{Deserialize, Serialize};

use crate::model::limits::{MAX_COORDINATE, TIE};
use crate::model::tether::Tether;

/// How the robot's speed may change along a track.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Profile {
    /// Always at the least speed, with the fewest turns: the paper's robot
    #[default]
    Constant,
    /// Slower when it can be: the same peak speed, the least distance and the fewest reversals
    Variable,
}

/// Where the robot may drive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ground {
    /// To and fro on one straight track
    #[default]
    Line,
    /// Anywhere on level ground; implies the variable profile, and ignores the track
    Plane,
}

/// What to plan for, in metres and seconds.
///
/// ```
/// # use tethered_pursuer::{Options, Profile};
/// let mut options = Options::new(30.0);
/// options.profile = Profile::Variable;
/// options.max_accel = Some(1.0);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, clap::Args)]
#[non_exhaustive]
pub struct Options {
    /// The tether's full length, in metres
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    pub tether_length: f64,

    /// The drone's speed, which times a flight that has no times. [`plan`](crate::plan) does not
    /// read it, since a [`Flight`](crate::Flight) has times already.
    #[arg(skip)]
    pub uav_speed: Option<f64>,

    /// The segment that the robot drives on; without it, an endless line is fitted to the flight
    #[arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true, value_parser = list::<4>)]
    pub track: Option<[f64; 4]>,

    /// Where the robot stands; without it, the plan chooses
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = list::<2>)]
    pub start: Option<[f64; 2]>,

    /// Tether kept in reserve for slack and tracking error, in metres
    #[arg(long, value_name = "METRES", allow_hyphen_values = true, default_value_t)]
    #[serde(default)]
    pub margin: f64,

    /// Height of the tether's lower end above the ground, in metres
    #[arg(long, value_name = "METRES", allow_hyphen_values = true, default_value_t)]
    #[serde(default)]
    pub anchor_height: f64,

    /// How the robot's speed may change
    #[arg(long, value_enum, default_value_t)]
    #[serde(default)]
    pub profile: Profile,

    /// Where the robot may drive
    #[arg(long, value_enum, default_value_t)]
    #[serde(default)]
    pub ground: Ground,

    /// The robot's top speed, in m/s
    #[arg(long, value_name = "M/S", allow_hyphen_values = true)]
    pub max_speed: Option<f64>,

    /// The robot's greatest acceleration, in m/s²; with it the robot starts and ends at rest
    #[arg(long, value_name = "M/S²", allow_hyphen_values = true)]
    pub max_accel: Option<f64>,
}

/// Parses `N` numbers with commas between them.
pub(crate) fn list<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("give {N} numbers with commas between them"))
}

/// An option with a value that it cannot have.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{name}` is {value}; {cure}")]
#[non_exhaustive]
pub struct OptionError {
    /// The option, named as in [`Options`].
    pub name: &'static str,
    value: String,
    cure: String,
}

impl OptionError {
    pub(crate) fn new(name: &'static str, value: impl std::fmt::Debug, cure: String) -> Self {
        Self { name, value: format!("{value:?}"), cure }
    }
}

/// The range of a length, speed or acceleration that must be positive.
pub(crate) const POSITIVE: (f64, f64) = (1e-6, MAX_COORDINATE);
/// The range of a length that may be zero.
pub(crate) const NOT_NEGATIVE: (f64, f64) = (0.0, MAX_COORDINATE);
/// The range of a coordinate.
pub(crate) const ANY: (f64, f64) = (-MAX_COORDINATE, MAX_COORDINATE);

/// Refuses the first of `values` that is NaN or outside the range.
pub(crate) fn check_range(
    name: &'static str,
    values: impl IntoIterator<Item = f64>,
    (least, most): (f64, f64),
) -> Result<(), OptionError> {
    match values.into_iter().find(|value| !(least..=most).contains(value)) {
        Some(value) => {
            Err(OptionError::new(name, value, format!("give a number from {least} to {most}")))
        }
        None => Ok(()),
    }
}

impl Options {
    /// The defaults for a tether of this length.
    pub fn new(tether_length: f64) -> Self {
        Self {
            tether_length,
            uav_speed: None,
            track: None,
            start: None,
            margin: 0.0,
            anchor_height: 0.0,
            profile: Profile::default(),
            ground: Ground::default(),
            max_speed: None,
            max_accel: None,
        }
    }

    /// The usable length of the tether, R.
    pub(crate) fn reach(&self) -> f64 {
        self.tether_length - self.margin
    }

    /// The tether with its usable length.
    pub(crate) fn tether(&self) -> Tether {
        Tether { length: self.reach() }
    }

    pub(crate) fn start_point(&self) -> Option<Point2<f64>> {
        self.start.map(Point2::from)
    }

    pub(crate) fn check(&self) -> Result<(), OptionError> {
        check_range("tether_length", [self.tether_length], POSITIVE)?;
        check_range("uav_speed", self.uav_speed, POSITIVE)?;
        check_range("track", self.track.into_iter().flatten(), ANY)?;
        check_range("start", self.start.into_iter().flatten(), ANY)?;
        check_range("margin", [self.margin], NOT_NEGATIVE)?;
        check_range("anchor_height", [self.anchor_height], NOT_NEGATIVE)?;
        check_range("max_speed", self.max_speed, POSITIVE)?;
        check_range("max_accel", self.max_accel, POSITIVE)?;
        if self.reach() <= 0.0 {
            let cure = format!("keep it below `tether_length`, which is {}", self.tether_length);
            return Err(OptionError::new("margin", self.margin, cure));
        }
        match self.track {
            Some(ends @ [x0, y0, x1, y1]) if (x1 - x0).hypot(y1 - y0) <= TIE => {
                Err(OptionError::new("track", ends, "give two different ends".into()))
            }
            _ => Ok(()),
        }
    }
}
