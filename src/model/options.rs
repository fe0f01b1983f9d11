//! The one set of options behind the library, the command line and the planner node.

use serde::{Deserialize, Serialize};

use crate::model::limits::{LEAST_GAP, MAX_COORDINATE};
use crate::model::rig::{Hanging, Rig};
use crate::model::site::{Footing, Needs, Road, Site, Surroundings, Undercarriage};
use crate::model::tether::{DIPPING_WEIGHT, GRAVITY};

/// How the robot's speed may change along a track.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Profile {
    /// Always at the least speed, with the fewest turns
    #[default]
    Constant,
    /// Slower when it can be: the same peak speed, the least distance and the fewest reversals
    Variable,
}

/// Where the robot may drive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ground {
    /// To and fro on one straight track
    #[default]
    Line,
    /// Anywhere that it can drive; implies the variable profile, and ignores the track
    Plane,
    /// Along the site's road, or round it if it is a ring; implies the variable profile
    Road,
}

/// What the schedule makes the best of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// The least speed, at which the robot uses all of the tether but the margin
    #[default]
    Speed,
    /// The most tether to spare that the robot's top speed allows
    Slack,
}

/// What to plan for, in metres and seconds.
///
/// ```
/// # use tethered_pursuer::{Options, Profile};
/// let mut options = Options::new(30.0);
/// options.profile = Profile::Variable;
/// options.max_accel = Some(1.0);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Options {
    /// The tether's full length, in metres
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    pub tether_length: f64,

    /// The drone's speed, which times a flight that has no times. [`plan`](crate::plan) does not
    /// read it, since a [`Flight`](crate::Flight) has times already.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub uav_speed: Option<f64>,

    /// The segment that the robot drives on; without it, an endless line is fitted to the flight
    #[cfg_attr(feature = "cli", arg(long, value_name = "X0,Y0,X1,Y1", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(value_parser = list::<4>))]
    pub track: Option<[f64; 4]>,

    /// Where the robot stands; without it, the plan chooses
    #[cfg_attr(feature = "cli", arg(long, value_name = "X,Y", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(value_parser = list::<2>))]
    pub start: Option<[f64; 2]>,

    /// Tether kept in reserve for slack and tracking error, in metres
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t))]
    #[serde(default)]
    pub margin: f64,

    /// Height of the tether's lower end above the ground, in metres
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t))]
    #[serde(default)]
    pub anchor_height: f64,

    /// From the robot's centre to that end: forwards, left and up, in metres. A schedule holds
    /// whichever way the robot faces
    #[cfg_attr(feature = "cli", arg(long, value_name = "X,Y[,Z]", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(value_parser = offset, default_value = "0,0,0"))]
    #[serde(default)]
    pub anchor_offset: [f64; 3],

    /// How the robot's speed may change
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    #[serde(default)]
    pub profile: Profile,

    /// Where the robot may drive
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    #[serde(default)]
    pub ground: Ground,

    /// The robot's top speed, in m/s
    #[cfg_attr(feature = "cli", arg(long, value_name = "M/S", allow_hyphen_values = true))]
    pub max_speed: Option<f64>,

    /// The robot's greatest acceleration, in m/s²; with it the robot starts and ends at rest
    #[cfg_attr(feature = "cli", arg(long, value_name = "M/S²", allow_hyphen_values = true))]
    pub max_accel: Option<f64>,

    /// What to make the best of; slack needs the robot's top speed
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    #[serde(default)]
    pub objective: Objective,

    /// The least angle above level at which the tether leaves the anchor; 0 is no limit
    #[cfg_attr(feature = "cli", arg(long, value_name = "DEGREES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t))]
    #[serde(default)]
    pub min_elevation: f64,

    /// The mass of a metre of tether, which then sags and is kept off the ground
    #[cfg_attr(feature = "cli", arg(long, value_name = "KG/M", allow_hyphen_values = true))]
    pub tether_mass: Option<f64>,

    /// The winch's steady pull on a tether that has mass, in newtons
    #[cfg_attr(feature = "cli", arg(long, value_name = "NEWTONS", allow_hyphen_values = true))]
    pub winch_tension: Option<f64>,

    /// Within this distance of the robot the drone may be as low as it likes, to take off and land
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = dock_radius()))]
    #[serde(default = "dock_radius")]
    pub dock_radius: f64,

    /// The obstacles, the road and the terrain.
    #[cfg_attr(feature = "cli", arg(skip))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub site: Option<Site>,

    /// The least gap between the tether, the drone's end included, and any obstacle
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = clearance()))]
    #[serde(default = "clearance")]
    pub clearance: f64,

    /// The least gap between the drone itself and the site, if that is more than the tether's
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    pub uav_clearance: Option<f64>,

    /// The least gap between the robot's centre and an obstacle's footprint
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = robot_radius()))]
    #[serde(default = "robot_radius")]
    pub robot_radius: f64,

    /// The robot passes under an obstacle whose bottom is at least this high
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = robot_height()))]
    #[serde(default = "robot_height")]
    pub robot_height: f64,

    /// What is no higher than this above the ground, or wholly below it, does not stop the robot
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = max_step()))]
    #[serde(default = "max_step")]
    pub max_step: f64,

    /// Off a road, the robot keeps to terrain that is no steeper than this
    #[cfg_attr(feature = "cli", arg(long, value_name = "DEGREES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = max_slope()))]
    #[serde(default = "max_slope")]
    pub max_slope: f64,

    /// For route, and for a refusal's advice to use it: the greatest z of a new vertex
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    pub ceiling: Option<f64>,

    /// Likewise: how far a goal that cannot be reached may be moved
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t))]
    #[serde(default)]
    pub goal_tolerance: f64,

    /// The robot's centre stays within half of this of the road, so that it can round corners
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(default_value_t = road_width()))]
    #[serde(default = "road_width")]
    pub road_width: f64,
}

fn dock_radius() -> f64 {
    2.0
}

fn clearance() -> f64 {
    0.3
}

fn robot_radius() -> f64 {
    0.5
}

fn robot_height() -> f64 {
    1.0
}

fn max_step() -> f64 {
    0.1
}

fn max_slope() -> f64 {
    15.0
}

fn road_width() -> f64 {
    1.0
}

/// Parses `N` numbers with commas between them.
pub(crate) fn list<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("give {N} numbers with commas between them"))
}

/// Parses x, y and z, of which z may be left out.
#[cfg(feature = "cli")]
fn offset(text: &str) -> Result<[f64; 3], String> {
    list(text)
        .or_else(|_| list(text).map(|[x, y]| [x, y, 0.0]))
        .map_err(|_| "give 2 or 3 numbers with commas between them".into())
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
/// The range of a slope, in degrees.
pub(crate) const SLOPES: (f64, f64) = (0.0, 89.0);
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
            anchor_offset: [0.0; 3],
            profile: Profile::default(),
            ground: Ground::default(),
            max_speed: None,
            max_accel: None,
            objective: Objective::default(),
            min_elevation: 0.0,
            tether_mass: None,
            winch_tension: None,
            dock_radius: dock_radius(),
            site: None,
            clearance: clearance(),
            uav_clearance: None,
            robot_radius: robot_radius(),
            robot_height: robot_height(),
            max_step: max_step(),
            max_slope: max_slope(),
            ceiling: None,
            goal_tolerance: 0.0,
            road_width: road_width(),
        }
    }

    /// The tether on the robot. It makes sense only for options that have been checked.
    pub(crate) fn rig(&self) -> Rig {
        let weight = GRAVITY * self.tether_mass.unwrap_or(0.0);
        let sag = self.winch_tension.map_or(0.0, |tension| weight / tension);
        let (footing, &Self { min_elevation, dock_radius, .. }) = (self.footing(), self);
        let is_on_hills =
            !footing.is_level() && self.site.as_ref().is_some_and(|site| site.terrain().is_some());
        let dips = is_on_hills
            && min_elevation == 0.0
            && sag > 0.0
            && sag * self.tether_length <= DIPPING_WEIGHT;
        let hanging = Hanging { sag, min_elevation, dock_radius, dips };
        let [x, y, z] = self.anchor_offset;
        let mount = [x, y, self.anchor_height + z].into();
        Rig::new(self.tether_length, self.margin, mount, hanging, footing)
    }

    pub(crate) fn footing(&self) -> Footing {
        Footing::of(self.road(), self.site.as_ref().and_then(Site::terrain))
    }

    /// The warning for a `track` that does not hold the robot.
    #[cfg(feature = "control")]
    pub(crate) fn unused_track(&self) -> Option<&'static str> {
        (self.track.is_some() && self.ground == Ground::Plane).then_some("`track` is not used with `ground: plane`, so the robot may drive anywhere; give `ground: line` to keep to it")
    }

    /// Whether the ground under the robot has heights, which outputs then give.
    pub(crate) fn has_heights(&self) -> bool {
        self.road().is_some_and(|road| road.heights().is_some())
            || self.site.as_ref().is_some_and(|site| site.terrain().is_some())
    }

    /// The gap that the tether must keep, which is never zero and includes the rig's sweep.
    pub(crate) fn swept_clearance(&self) -> f64 {
        self.clearance.max(LEAST_GAP) + self.rig().sweep()
    }

    /// What is in the way on the site, if anything is.
    pub(crate) fn surroundings(&self) -> Option<Surroundings> {
        let (max_step, height) = (self.max_step, self.robot_height);
        self.site.as_ref()?.surroundings(Needs {
            chassis: Undercarriage { footing: self.footing(), max_step, height },
            robot_radius: self.robot_radius.max(LEAST_GAP),
            max_slope: (self.ground != Ground::Road).then_some(self.max_slope),
            is_on_terrain: self.road().is_none_or(|road| road.heights().is_none()),
            clearance: self.swept_clearance(),
            dock_radius: self.dock_radius,
        })
    }

    /// The road, if the robot must keep to one.
    pub(crate) fn road(&self) -> Option<&Road> {
        if self.ground == Ground::Road { self.site.as_ref()?.road() } else { None }
    }
}
