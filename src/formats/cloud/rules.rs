//! How a cloud's points become ground and obstacles.

use serde::{Deserialize, Serialize};

/// Whether all that is under a point of a cloud is solid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CloudSolid {
    /// It is in LAS and LAZ, which have roofs and no walls, but for wires and bridges
    #[default]
    Auto,
    /// It is, whatever the point is
    True,
    /// It is not
    False,
}

/// The fields are the options `cloud_resolution` and `cloud_solid`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CloudRules {
    pub resolution: f64,
    pub solid: CloudSolid,
}

impl Default for CloudRules {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl CloudRules {
    pub const DEFAULT: Self = Self { resolution: 0.2, solid: CloudSolid::Auto };
    /// In metres. No scanner resolves less, and more is no map.
    pub const RESOLUTIONS: (f64, f64) = (0.01, 100.0);
}
