//! The parameters that say how a node reads a flight file. They are the command line's flags.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::shell::parameters::Kind::{Choice, Flag, Number, Text};
use super::shell::parameters::Spec;
use crate::autopilot::kind::Autopilot;
use crate::formats::{FirmwareHints, Hints, Reading};
use crate::model::options::ANY;
use crate::model::read_error::ReadError;
use crate::text::printable;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FileSettings {
    topic: Option<String>,
    ned: bool,
    home_altitude: Option<f64>,
    relative_altitudes: bool,
    autopilot: String,
    uav_params: Option<String>,
}

pub(super) const SPECS: [Spec; 6] = [
    Spec::new("topic", Text, "The topic to read, if the file is a bag.").optional(),
    Spec::new("ned", Flag, "Whether the file is north-east-down."),
    Spec::new("home_altitude", Number(ANY), "Home's height above sea level, in m.").optional(),
    Spec::new("relative_altitudes", Flag, "Whether every altitude in the file is above home."),
    Spec::new(
        "autopilot",
        Choice(&["auto", "ardupilot", "px4", "none"]),
        "Who flies a mission; auto lets the file say.",
    ),
    Spec::new("uav_params", Text, "The file of the drone's own parameters.").optional(),
];

impl Default for FileSettings {
    fn default() -> Self {
        Self {
            topic: None,
            ned: false,
            home_altitude: None,
            relative_altitudes: false,
            autopilot: "auto".into(),
            uav_params: None,
        }
    }
}

impl FileSettings {
    pub fn hints(&self, uav_speed: Option<f64>) -> Hints {
        let Self { ned, home_altitude, relative_altitudes, .. } = *self;
        let firmware = FirmwareHints {
            autopilot: match self.autopilot.as_str() {
                "ardupilot" => Some(Autopilot::Ardupilot),
                "px4" => Some(Autopilot::Px4),
                "none" => Some(Autopilot::None),
                _ => None,
            },
            uav_params: self.uav_params.as_ref().map(Into::into),
            ..FirmwareHints::default()
        };
        Hints {
            uav_speed,
            ned,
            home_altitude,
            relative_altitudes,
            topic: self.topic.clone(),
            firmware,
            ..Hints::default()
        }
    }
}

/// Why a file cannot be read, in words for someone who sets parameters.
pub(super) fn explain(path: &Path, error: &ReadError) -> String {
    format!(
        "{}: {error} (a flag is a parameter here, or pursuer read can apply it)",
        path.display()
    )
}

pub(super) fn log_warnings(reading: &Reading) {
    for warning in &reading.warnings {
        let note = if warning.contains(" --") { " (a flag is a parameter here)" } else { "" };
        tracing::warn!("{}{note}", printable(warning));
    }
}
