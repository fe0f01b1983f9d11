//! The latest that the autopilot has said of itself.

use nalgebra::Vector3;

use super::messages::{Current, Heartbeat, Phase, Place, Position};
use super::timer::Timer;
use crate::model::home::Home;

/// After this many seconds with no heartbeat the link is lost. Heartbeats are asked for ten times a
/// second, but this also suits a firmware that keeps to one.
const LINK_TIMEOUT: f64 = 1.5;

#[derive(Default)]
pub(super) struct Telemetry {
    pub heartbeat: Option<Heartbeat>,
    pub heartbeat_heard: Timer,
    pub position: Option<Position>,
    pub position_heard: Timer,
    pub home: Option<Place>,
    pub goal: Option<Place>,
    pub phase: Phase,
    pub current: Option<Current>,
}

impl Telemetry {
    pub fn is_heard(&self, now: f64) -> bool {
        self.heartbeat_heard.age(now) < LINK_TIMEOUT
    }

    pub fn is_armed(&self) -> bool {
        self.heartbeat.is_some_and(|heartbeat| heartbeat.is_armed)
    }

    pub fn is_airborne(&self) -> bool {
        self.is_armed() && self.phase != Phase::OnGround
    }

    pub fn fresh_position(&self, now: f64) -> Option<Position> {
        if self.position_heard.age(now) < LINK_TIMEOUT { self.position } else { None }
    }

    /// From the drone to where it is steering.
    pub fn to_goal(&self) -> Option<Vector3<f64>> {
        let (here, goal) = (self.position?.place, self.goal?);
        let level = Home::new(here.degrees, 0.0).ok()?.local(goal.degrees).ok()?;
        let way = level.coords.push(goal.altitude - here.altitude);
        way.norm().is_finite().then_some(way)
    }
}
