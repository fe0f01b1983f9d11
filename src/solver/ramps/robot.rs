//! A robot on a line that has a limit on its acceleration.

use crate::model::problem::Limits;
use crate::solver::cancel::Cancel;
use crate::solver::work::Work;

#[derive(Clone, Debug)]
pub(in crate::solver) struct LineRobot {
    pub accel: f64,
    pub max_speed: f64,
    /// The velocity at the start.
    pub velocity: f64,
    pub is_trial: bool,
    pub cancel: Cancel,
}

impl LineRobot {
    pub fn new(limits: Limits, accel: f64, velocity: f64, work: Work) -> Self {
        let max_speed = limits.max_speed.unwrap_or(f64::INFINITY);
        Self { accel, max_speed, velocity, is_trial: work.is_trial(), cancel: work.cancel.clone() }
    }
}
