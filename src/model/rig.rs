//! The tether as it is mounted on the robot.
//!
//! [`Rig::anchor`] is the one place that says where the tether's lower end is. All else that relates
//! the robot to the drone goes through it.
//!
//! A schedule does not say which way the robot faces. So a winch that is off the robot's centre may be
//! anywhere on a circle about it, whose radius is the *swing*. The anchor is taken to be over the
//! centre, and the length, the edge where the tether is too flat, and its gap each allow for the swing.

use nalgebra::{Point2, Point3, Rotation2, Vector2, Vector3};

use super::site::Footing;
use super::tether::{Curve, Tether};
use crate::numeric::compare::{greater, lesser};

/// The step, in metres, over which the room's gradient is taken.
const NUDGE: f64 = 1e-5;

/// What shapes the tether, beside its length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hanging {
    /// The weight of a metre over the winch's tension; zero for a tether that weighs nothing.
    pub sag: f64,
    /// In degrees.
    pub min_elevation: f64,
    pub dock_radius: f64,
    /// Whether the tether may hang below the anchor, since the terrain's own gap is kept.
    pub dips: bool,
}

/// A clone costs nothing.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rig {
    pub full_length: f64,
    pub margin: f64,
    pub hanging: Hanging,
    /// With the usable length: the full length less the margin and the swing.
    pub tether: Tether,
    /// From the ground under the robot's centre to the tether's lower end, in the base's frame.
    mount: Vector3<f64>,
    pub footing: Footing,
    /// The least and the greatest z of the anchor, wherever the robot is.
    anchor_heights: [f64; 2],
}

impl Rig {
    pub fn new(
        full_length: f64,
        margin: f64,
        mount: Vector3<f64>,
        hanging: Hanging,
        footing: Footing,
    ) -> Self {
        let Hanging { sag, min_elevation, dock_radius, dips } = hanging;
        let swing = mount.xy().norm();
        let tether = Tether::new(full_length - margin - swing, sag, min_elevation, dock_radius);
        let tether = if dips { tether.dipping() } else { tether };
        let anchor_heights = footing.range().map(|ground| ground + mount.z);
        Self {
            full_length,
            margin,
            hanging,
            tether: tether.set_back(swing),
            mount,
            footing,
            anchor_heights,
        }
    }

    /// How far the winch is from the robot's centre, seen from above.
    #[inline]
    pub fn swing(&self) -> f64 {
        self.mount.xy().norm()
    }

    /// The most by which any part of the tether moves with the swing (`model/tether.rs`).
    pub fn sweep(&self) -> f64 {
        self.swing() * if self.tether.sags() { 1.0 + self.liveliness() } else { 1.0 }
    }

    /// No part of the tether moves more than this many times as far as the drone does, and no more of it is paid
    /// out for a metre of height.
    pub fn liveliness(&self) -> f64 {
        if self.hanging.dips { 2.0 } else { 1.0 }
    }

    /// For a robot whose heading is known: the place under its winch, and the rig that stands there.
    pub fn facing(&self, robot: Point2<f64>, heading: f64) -> (Point2<f64>, Self) {
        let (centred, ground) =
            (Vector3::z() * self.mount.z, Footing::Level(self.footing.height(robot)));
        let rig = Self::new(self.full_length, self.margin, centred, self.hanging, ground);
        (robot + Rotation2::new(heading) * self.mount.xy(), rig)
    }

    /// The same with another margin.
    pub fn with_margin(&self, margin: f64) -> Self {
        let mut rig = self.clone();
        (rig.margin, rig.tether.length) = (margin, self.full_length - margin - self.swing());
        rig
    }

    /// The same with a reach that keeps `by` from where the tether is too flat, which the margin does
    /// not guard. Only the solvers heed that: the verifier goes by [`Hanging`].
    pub fn set_back(&self, by: f64) -> Self {
        Self { tether: self.tether.set_back(by), ..self.clone() }
    }

    /// The tether's lower end, on a robot at this place.
    #[inline]
    pub fn anchor(&self, robot: Point2<f64>) -> Point3<f64> {
        robot.coords.push(self.footing.height(robot) + self.mount.z).into()
    }

    /// The drone's distance from the anchor along the ground, and its height above it.
    #[inline]
    pub fn span(&self, robot: Point2<f64>, drone: Point3<f64>) -> (f64, f64) {
        let vector = drone - self.anchor(robot);
        (vector.xy().norm(), vector.z)
    }

    /// Whether the anchor is at one height wherever the robot is.
    #[inline]
    pub fn is_level(&self) -> bool {
        self.footing.is_level()
    }

    /// The least z of the anchor, which on level ground is its z everywhere.
    #[inline]
    pub fn lowest_anchor(&self) -> f64 {
        self.anchor_heights[0]
    }

    pub fn highest_anchor(&self) -> f64 {
        self.anchor_heights[1]
    }

    /// The drone's height above every anchor on level ground, which the solvers for open ground rely on. On uneven
    /// ground it is that above or below the anchor whose height is nearest.
    #[inline]
    pub fn height_of(&self, drone: Point3<f64>) -> f64 {
        drone.z - lesser(greater(drone.z, self.anchor_heights[0]), self.anchor_heights[1])
    }

    /// The rig as the solvers for open ground may take it. On uneven ground only the length bounds it, so that
    /// what they find in reach is convex, and holds all that truly is.
    pub fn for_open_ground(&self) -> Self {
        if self.is_level() {
            self.clone()
        } else {
            Self { tether: Tether::new(self.tether.length, 0.0, 0.0, 0.0), ..self.clone() }
        }
    }

    /// The farthest that the robot may be from under the drone. On uneven ground it is only a bound.
    #[inline]
    pub fn reach_under(&self, drone: Point3<f64>) -> f64 {
        let height = self.height_of(drone);
        if self.is_level() {
            self.tether.reach(height)
        } else {
            greater(self.tether.length.powi(2) - height * height, 0.0).sqrt()
        }
    }

    /// The same for a robot that stays at the height of this place.
    pub fn reach_from(&self, robot: Point2<f64>, drone: Point3<f64>) -> f64 {
        self.tether.reach(drone.z - self.anchor(robot).z)
    }

    /// How the [`room`](Self::room) grows as the robot moves.
    pub fn room_gradient(&self, robot: Point2<f64>, drone: Point3<f64>) -> Vector2<f64> {
        let (distance, height) = self.span(robot, drone);
        let here = self.tether.room(distance, height);
        let [outwards, upwards] = [[NUDGE, 0.0], [0.0, NUDGE]]
            .map(|[out, up]| (self.tether.room(distance + out, height + up) - here) / NUDGE);
        let away = (robot - drone.xy()).try_normalize(0.0).unwrap_or_default();
        away * outwards - self.footing.gradient(robot) * upwards
    }

    /// About the place from which the drone has the most room. On level ground that is under it.
    pub fn best_place(&self, drone: Point3<f64>) -> Point2<f64> {
        let (mut best, mut step) = (drone.xy(), self.full_length / 2.0);
        while !self.is_level() && step > self.full_length / 1000.0 {
            let around = (0..8).map(|eighth| {
                best + Rotation2::new(f64::from(eighth) * std::f64::consts::FRAC_PI_4)
                    * Vector2::x()
                    * step
            });
            let by_room = |a: &Point2<f64>, b: &Point2<f64>| {
                self.room(*a, drone).total_cmp(&self.room(*b, drone))
            };
            best = around.chain([best]).max_by(by_room).unwrap_or(best);
            step *= 0.7;
        }
        best
    }

    /// The tether's [`room`](Tether::room) between the two.
    pub fn room(&self, robot: Point2<f64>, drone: Point3<f64>) -> f64 {
        let (distance, height) = self.span(robot, drone);
        self.tether.room(distance, height)
    }

    /// The length that the winch pays out; with no `heading`, the most that it can be.
    pub fn paid_out(&self, robot: Point2<f64>, heading: Option<f64>, drone: Point3<f64>) -> f64 {
        match heading {
            Some(heading) => self.in_use(self.facing(robot, heading).0, drone),
            None => self.in_use(robot, drone) + self.swing(),
        }
    }

    /// The length from over the robot's centre.
    pub fn in_use(&self, robot: Point2<f64>, drone: Point3<f64>) -> f64 {
        let (distance, height) = self.span(robot, drone);
        self.tether.in_use(distance, height)
    }

    /// How the tether hangs between the two.
    pub fn curve(&self, robot: Point2<f64>, drone: Point3<f64>) -> Curve {
        self.tether.curve(self.anchor(robot), drone)
    }
}
