//! A robot in the plane that has a limit on its acceleration.

use nalgebra::Vector2;

use crate::model::problem::Limits;
use crate::solver::work::Work;

/// A flight that needs this many times `max_accel` gets no program.
pub(super) const HOPELESS: f64 = 4.0;

pub(in crate::solver::plane) struct PlaneRobot {
    pub accel: f64,
    pub max_speed: f64,
    /// The velocity at the start.
    pub velocity: Vector2<f64>,
    pub is_trial: bool,
}

impl PlaneRobot {
    pub fn new(limits: Limits, accel: f64, velocity: Vector2<f64>, work: Work) -> Self {
        let max_speed = limits.max_speed.unwrap_or(f64::INFINITY);
        Self { accel, max_speed, velocity, is_trial: work.is_trial() }
    }
}
