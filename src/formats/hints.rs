//! What the user says of a file, where it does not speak for itself.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::autopilot::kind::Autopilot;
use crate::autopilot::setup::MissionGround;
use crate::model::options::{ANY, OptionError, POSITIVE, check_range};

/// The unit of a table's times.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds
    S,
    /// Milliseconds
    Ms,
    /// Microseconds
    Us,
    /// Nanoseconds
    Ns,
}

impl TimeUnit {
    pub(crate) fn per_second(self) -> f64 {
        [1.0, 1e3, 1e6, 1e9][self as usize]
    }
}

/// What a file may not say for itself.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[cfg_attr(feature = "cli", command(next_help_heading = "Reading the flight"))]
#[non_exhaustive]
pub struct Hints {
    /// The drone's speed: times a flight without times, and overrides those of one with
    #[cfg_attr(feature = "cli", arg(long, value_name = "M/S", allow_hyphen_values = true))]
    pub uav_speed: Option<f64>,

    /// The file's x, y, z are north, east, down
    #[cfg_attr(feature = "cli", arg(long))]
    pub ned: bool,

    /// The file's z is up, even if the whole flight is below zero
    #[cfg_attr(feature = "cli", arg(long, conflicts_with = "ned"))]
    pub enu: bool,

    /// Home's height above sea level, for altitudes that are measured from there
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    pub home_altitude: Option<f64>,

    /// Take every altitude as a height above home, whatever the file says
    #[cfg_attr(feature = "cli", arg(long, conflicts_with = "home_altitude"))]
    pub relative_altitudes: bool,

    /// The unit of a table's times, where neither the header nor their size tells
    #[cfg_attr(feature = "cli", arg(long, value_enum, value_name = "UNIT"))]
    pub time_unit: Option<TimeUnit>,

    /// The drone to read, from a table or a telemetry log with several
    #[cfg_attr(feature = "cli", arg(long, value_name = "ID"))]
    pub drone: Option<String>,

    /// The topic to read, from a bag, a log or an exported table with several
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub topic: Option<String>,

    /// The track, DJI wayline or run of a log to read, from a file with several; the first is 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub part: Option<NonZeroUsize>,

    /// Fly all of a track or a table this high above home, as one without heights needs
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    #[cfg_attr(feature = "cli", arg(conflicts_with_all = ["home_altitude", "relative_altitudes", "ground_z", "ned"]))]
    pub height: Option<f64>,

    /// The ground's z in the flight as it is otherwise read, if that is not 0
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", allow_hyphen_values = true))]
    pub ground_z: Option<f64>,

    /// The flags serve several files, so one that does not concern this file is only listed in
    /// `Reading::unused`.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) shared: bool,

    /// What a mission's heights above terrain are measured from.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) ground: MissionGround,

    /// Whether the site surely has terrain, so that a take-off from over or under z = 0 is no surprise.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) is_uneven: bool,

    /// Who flies a mission.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub firmware: FirmwareHints,
}

impl Hints {
    pub(crate) fn check(&self) -> Result<(), OptionError> {
        let for_heights = self.home_altitude.is_some() || self.relative_altitudes;
        let for_z = self.ground_z.is_some() || self.ned;
        for (name, is_given, is_excluded) in [
            ("enu", self.enu, self.ned),
            ("relative_altitudes", self.relative_altitudes, self.home_altitude.is_some()),
            ("height", self.height.is_some(), for_heights || for_z),
        ] {
            if is_given && is_excluded {
                let cure = "another option says otherwise of the heights, so leave one out";
                return Err(OptionError::new(name, format_args!("given"), cure.into()));
            }
        }
        check_range("uav_speed", self.uav_speed, POSITIVE)?;
        check_range("home_altitude", self.home_altitude, ANY)?;
        check_range("height", self.height, POSITIVE)?;
        check_range("ground_z", self.ground_z, ANY)
    }

    /// The flags that were given and that only some files have a use for.
    pub(super) fn given(&self) -> impl Iterator<Item = Flag> {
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

    pub(super) fn spelling(&self, flag: Flag) -> &'static str {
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

/// Which autopilot flies a mission, and with which parameters.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct FirmwareHints {
    /// Who flies a mission; a .plan names its own. With it, --uav-speed is only the cruising speed
    #[cfg_attr(feature = "cli", arg(long, value_enum, ignore_case = true))]
    pub autopilot: Option<Autopilot>,

    /// The drone's parameters, as Mission Planner or QGroundControl saves them; implies --autopilot
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub uav_params: Option<PathBuf>,

    /// The latitude and longitude where the drone really took off, in place of the planned home.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) home: Option<[f64; 2]>,
}

impl FirmwareHints {
    /// The first of these flags that was given. With one, `--uav-speed` is only the cruising speed.
    pub(crate) fn given(&self) -> Option<&'static str> {
        let autopilot = self.autopilot.map(|_| "--autopilot");
        autopilot.or(self.uav_params.as_ref().map(|_| "--uav-params"))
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
