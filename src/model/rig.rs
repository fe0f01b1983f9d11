//! The tether as it is mounted on the robot.
//!
//! [`Rig::anchor`] is the one place that says where the tether's lower end is. All else that relates
//! the robot to the drone goes through it.
//!
//! A schedule does not say which way the robot faces. So a winch that is off the robot's centre may be
//! anywhere on a circle about it, whose radius is the *swing*. The anchor is taken to be over the
//! centre, and the length, the edge where the tether is too flat, and its gap each allow for the swing.

use nalgebra::{Point2, Point3, Rotation2, Vector3};

use super::tether::{Curve, Tether};

/// What shapes the tether, beside its length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hanging {
    /// The weight of a metre over the winch's tension; zero for a tether that weighs nothing.
    pub sag: f64,
    /// In degrees.
    pub min_elevation: f64,
    pub dock_radius: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rig {
    pub full_length: f64,
    pub margin: f64,
    pub hanging: Hanging,
    /// With the usable length: the full length less the margin and the swing.
    pub tether: Tether,
    /// From the ground under the robot's centre to the tether's lower end, in the base's frame.
    mount: Vector3<f64>,
}

impl Rig {
    pub fn new(full_length: f64, margin: f64, mount: Vector3<f64>, hanging: Hanging) -> Self {
        let Hanging { sag, min_elevation, dock_radius } = hanging;
        let swing = mount.xy().norm();
        let tether = Tether::new(full_length - margin - swing, sag, min_elevation, dock_radius);
        Self { full_length, margin, hanging, tether: tether.set_back(swing), mount }
    }

    /// How far the winch is from the robot's centre, seen from above.
    #[inline]
    pub fn swing(&self) -> f64 {
        self.mount.xy().norm()
    }

    /// The most by which any part of the tether moves with the swing (`docs/tether.md`).
    pub fn sweep(&self) -> f64 {
        self.swing() * if self.tether.sags() { 2.0 } else { 1.0 }
    }

    /// For a robot whose heading is known: the place under its winch, and the rig that stands there.
    pub fn facing(&self, robot: Point2<f64>, heading: f64) -> (Point2<f64>, Self) {
        let centred = Vector3::z() * self.mount.z;
        let rig = Self::new(self.full_length, self.margin, centred, self.hanging);
        (robot + Rotation2::new(heading) * self.mount.xy(), rig)
    }

    /// The same with another margin.
    pub fn with_margin(mut self, margin: f64) -> Self {
        (self.margin, self.tether.length) = (margin, self.full_length - margin - self.swing());
        self
    }

    /// The same with a reach that keeps `by` from where the tether is too flat, which the margin does
    /// not guard. Only the solvers heed that: the verifier goes by [`Hanging`].
    pub fn set_back(self, by: f64) -> Self {
        Self { tether: self.tether.set_back(by), ..self }
    }

    /// The tether's lower end, on a robot at this place.
    #[inline]
    pub fn anchor(&self, robot: Point2<f64>) -> Point3<f64> {
        robot.coords.push(self.mount.z).into()
    }

    /// The drone's distance from the anchor along the ground, and its height above it.
    #[inline]
    pub fn span(&self, robot: Point2<f64>, drone: Point3<f64>) -> (f64, f64) {
        let vector = drone - self.anchor(robot);
        (vector.xy().norm(), vector.z)
    }

    /// The drone's height above the anchor of a robot that is under it. On level ground that is its
    /// height above every anchor, which the solvers for open ground rely on.
    #[inline]
    pub fn height_of(&self, drone: Point3<f64>) -> f64 {
        drone.z - self.anchor(drone.xy()).z
    }

    /// The farthest that the robot may be from under the drone, on level ground.
    #[inline]
    pub fn reach_under(&self, drone: Point3<f64>) -> f64 {
        self.tether.reach(self.height_of(drone))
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
