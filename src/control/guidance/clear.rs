//! The half-planes that keep the robot and the tether clear of the site near a motion.
//!
//! A gap is measured where the last answer had the robot, and is taken to change linearly from there.
//! The motion may pass into an obstacle, or through a thin one, where a gap says nothing of the way
//! out. So the face that was last in sight stands in for the gap until the motion is back before it.

use nalgebra::{Point2, Point3, Vector2, Vector3};

use super::program::Region;
use crate::control::tuning::{NOISE, STRAYING};
use crate::model::limits::TIE;
use crate::model::problem::Problem;
use crate::model::site::Gap;

/// A gap at one place of the robot, and how it grows as the robot moves.
#[derive(Clone, Copy)]
pub(super) struct LinearGap {
    robot: Point2<f64>,
    distance: f64,
    gradient: Vector2<f64>,
}

impl LinearGap {
    /// Where the robot must be for the gap to be at least `needed`.
    pub fn at_least(&self, needed: f64) -> Region {
        Region::beyond(self.robot, self.gradient, needed - self.distance)
    }
}

/// A point of an obstacle, and the way out of it there.
#[derive(Clone, Copy)]
struct Face {
    at: Point3<f64>,
    normal: Vector3<f64>,
}

/// Follows one gap along a motion.
#[derive(Default)]
pub(super) struct Sweep {
    face: Option<Face>,
    last: Option<(Point2<f64>, Point3<f64>)>,
}

impl Sweep {
    /// How far to look for something that may be `needed` away by the next knot.
    fn sight(&mut self, robot: Point2<f64>, drone: Point3<f64>, needed: f64) -> f64 {
        let last = self.last.replace((robot, drone));
        let stride = last.map_or(0.0, |last| (robot - last.0).norm().max((drone - last.1).norm()));
        needed + 2.0 * (STRAYING + stride)
    }

    /// The face that counts, and the gap to it if that was measured.
    fn face(&mut self, gap: Option<Gap>) -> Option<(Face, Option<f64>)> {
        let seen =
            gap.and_then(|gap| Some(Face { at: gap.at, normal: gap.away.try_normalize(TIE)? }));
        let has_crossed = |face: &Face| {
            gap.is_some_and(|gap| {
                let is_behind = face.normal.dot(&(gap.at + gap.away - face.at)) < 0.0;
                gap.distance < NOISE
                    || is_behind && seen.is_some_and(|seen| seen.normal.dot(&face.normal) < -0.5)
            })
        };
        if let Some(face) = self.face.filter(has_crossed) {
            return Some((face, None));
        }
        self.face = seen;
        Some((seen?, gap.map(|gap| gap.distance)))
    }

    /// The tether's gap at the next knot, if anything is near.
    pub fn tether(
        &mut self,
        problem: &Problem,
        robot: Point2<f64>,
        drone: Point3<f64>,
        needed: f64,
    ) -> Option<LinearGap> {
        let within = self.sight(robot, drone, needed);
        let (face, measured) = self.face(problem.near_tether(robot, drone, within))?;
        let anchor = problem.rig.anchor(robot);
        let chord = drone - anchor;
        let share =
            ((face.at - anchor).dot(&chord) / chord.norm_squared().max(TIE)).clamp(0.0, 1.0);
        let distance =
            measured.unwrap_or_else(|| face.normal.dot(&(anchor + chord * share - face.at)));
        // The robot moves only its own end of the tether, which rises as it drives uphill.
        let away = face.normal.xy() + problem.rig.footing.gradient(robot) * face.normal.z;
        Some(LinearGap { robot, distance, gradient: away * (1.0 - share) })
    }

    /// The robot's own gap at the next knot, if anything is near.
    pub fn robot(
        &mut self,
        problem: &Problem,
        robot: Point2<f64>,
        needed: f64,
    ) -> Option<LinearGap> {
        let within = self.sight(robot, Point3::origin(), needed);
        let (face, measured) = self.face(problem.near_robot([robot; 2], within))?;
        let distance = measured.unwrap_or_else(|| face.normal.xy().dot(&(robot - face.at.xy())));
        Some(LinearGap { robot, distance, gradient: face.normal.xy() })
    }
}
