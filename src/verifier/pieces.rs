//! Cuts the motion at every vertex and waypoint, into pieces over which the tether's vector, from
//! the anchor to the drone, follows a line or a parabola. On uneven ground the vector is from the
//! anchor's least height, and [`Piece::raised`] makes up for that.

use nalgebra::{Point2, Point3, Vector3};

use crate::model::flight::{Flight, Vertex};
use crate::model::rig::Rig;
use crate::model::schedule::Waypoint;

/// A time, and the tether's vector then.
pub(super) type Moment = (f64, Vector3<f64>);

#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub from: Moment,
    pub to: Moment,
    /// The waypoint whose motion holds.
    pub robot: &'a Waypoint,
    /// The vertices from the start of the drone's leg on.
    ahead: &'a [Vertex],
}

impl Piece<'_> {
    #[inline]
    pub fn is_ramp(&self) -> bool {
        self.robot.ax != 0.0 || self.robot.ay != 0.0
    }

    #[inline]
    pub fn duration(&self) -> f64 {
        self.to.0 - self.from.0
    }

    pub fn at(&self, t: f64) -> Moment {
        let (early, late) = (t - self.from.0, self.to.0 - t);
        let share = if early > 0.0 { early / self.duration() } else { 0.0 };
        let bulge = self.robot.acceleration().push(0.0) * (early * late / 2.0);
        (t, self.from.1.lerp(&self.to.1, share) + bulge)
    }

    /// The parabola lies in the triangle of its ends and this point, its Bézier control point.
    pub fn control(&self) -> Vector3<f64> {
        let bulge = self.robot.acceleration().push(0.0) * (self.duration().powi(2) / 4.0);
        (self.from.1 + self.to.1) / 2.0 + bulge
    }

    /// The rate at which the vector changes at `t`.
    pub fn velocity(&self, t: f64) -> Vector3<f64> {
        let leg = self.ahead.first_chunk();
        let drone = leg.map_or(Vector3::zeros(), |[a, b]| (b.position - a.position) / (b.t - a.t));
        drone - self.robot.advanced_to(t).velocity().push(0.0)
    }

    pub fn robot_at(&self, t: f64) -> Point2<f64> {
        self.robot.advanced_to(t).position()
    }

    /// Where the robot is at its two ends.
    pub fn drive(&self) -> [Point2<f64>; 2] {
        [self.from.0, self.to.0].map(|t| self.robot_at(t))
    }

    /// How far the robot strays from a straight, steady drive between those.
    pub fn bulge(&self) -> f64 {
        self.robot.acceleration().norm() * self.duration().powi(2) / 8.0
    }

    /// Where the drone is at one of its moments.
    pub fn drone_at(&self, rig: &Rig, (t, vector): Moment) -> Point3<f64> {
        Point3::from(self.robot_at(t).coords.push(rig.lowest_anchor())) + vector
    }

    /// The same for an anchor that is higher, by so much at each end and in proportion between.
    pub fn raised(&self, by: [f64; 2]) -> Self {
        let lowered = |(t, vector): Moment, by: f64| (t, vector - Vector3::z() * by);
        Self { from: lowered(self.from, by[0]), to: lowered(self.to, by[1]), ..*self }
    }

    /// The parts before and after `t`, if that is strictly inside.
    pub fn split(&self, t: f64) -> Option<[Self; 2]> {
        let inside = (self.from.0 < t && t < self.to.0).then(|| self.at(t))?;
        Some([Self { to: inside, ..*self }, Self { from: inside, ..*self }])
    }

    pub fn halves(&self) -> Option<[Self; 2]> {
        self.split(self.from.0.midpoint(self.to.0))
    }
}

/// Goes through the flight once, a waypoint at a time.
pub(super) struct Pieces<'a> {
    vertices: &'a [Vertex],
    /// The anchor's least z.
    level: f64,
    /// The first vertex later than the time reached, and where the drone is at that time.
    next: usize,
    drone: Point3<f64>,
}

impl<'a> Pieces<'a> {
    pub fn new(flight: &'a Flight, rig: &Rig) -> Self {
        let vertices = flight.vertices();
        Self { vertices, level: rig.lowest_anchor(), next: 1, drone: vertices[0].position }
    }

    /// Visits the pieces from a waypoint, which is at the time reached, until a time that is no
    /// earlier. There is at least one, and each starts where the one before it ends. The flag marks
    /// the first.
    #[inline(always)]
    pub fn follow(&mut self, robot: &Waypoint, until: f64, mut visit: impl FnMut(&Piece, bool)) {
        let moment = |t: f64, drone: Point3<f64>| {
            let (tau, height) = (t - robot.t, drone.z - self.level);
            let x = drone.x - robot.x - (robot.vx + robot.ax * 0.5 * tau) * tau;
            (
                t,
                Vector3::new(
                    x,
                    drone.y - robot.y - (robot.vy + robot.ay * 0.5 * tau) * tau,
                    height,
                ),
            )
        };
        let (mut from, mut next, mut is_first) = (moment(robot.t, self.drone), self.next, true);
        loop {
            let ahead = &self.vertices[next - 1..];
            let (t, drone) = match ahead.get(1) {
                Some(vertex) if vertex.t <= until => {
                    next += 1;
                    (vertex.t, vertex.position)
                }
                Some(vertex) => (until, ahead[0].towards(vertex, until)),
                None => (until, ahead[0].position),
            };
            let to = moment(t, drone);
            visit(&Piece { from, to, robot, ahead }, is_first);
            if t == until {
                (self.next, self.drone) = (next, drone);
                return;
            }
            (from, is_first) = (to, false);
        }
    }

    /// Visits the rest. After the `last` waypoint the robot stands, for as long as the drone flies.
    #[inline(always)]
    pub fn finish(mut self, last: &Waypoint, visit: impl FnMut(&Piece, bool)) {
        let end = self.vertices[self.vertices.len() - 1].t.max(last.t);
        self.follow(&Waypoint::still(last.t, last.position()), end, visit);
    }
}
