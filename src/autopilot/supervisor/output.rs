//! What the supervisor gives its node to publish and to send.

use nalgebra::{Point3, Vector3};

use super::messages::Request;

#[derive(Default)]
pub(crate) struct Output {
    pub requests: Vec<Request>,
    pub poses: Vec<Pose>,
    /// A new plan: seconds from its start, and places. An empty one withdraws the last.
    pub plan: Option<Vec<(f64, Point3<f64>)>>,
    /// For the log.
    pub warnings: Vec<String>,
}

/// East and north of the origin, and up from home.
pub(crate) struct Pose {
    pub stamp: f64,
    pub position: Point3<f64>,
    pub velocity: Vector3<f64>,
    pub heading: f64,
}

/// How things stand, for the diagnostics.
#[derive(Debug, Default)]
pub(crate) struct Summary {
    /// One word, for programs.
    pub state: &'static str,
    pub message: String,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    pub holds: u32,
    /// The speed that the drone is kept to, in m/s.
    pub cap: Option<f64>,
}

impl Summary {
    pub fn new(state: &'static str, message: impl Into<String>) -> Self {
        Self { state, message: message.into(), ..Self::default() }
    }
}
