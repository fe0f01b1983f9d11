//! Follows the tether through the flight, to find its greatest length.

use nalgebra::{Point3, Vector3};

use crate::model::flight::{Flight, Vertex};
use crate::model::limits::TOLERANCE;
use crate::model::schedule::Waypoint;

/// Between one vertex or waypoint and the next, the tether's vector is a line, whose length peaks
/// at an end, or a parabola, which [`Longest::searched`] bounds.
pub(super) struct Tether<'a> {
    vertices: &'a [Vertex],
    anchor_height: f64,
    /// The first vertex later than the time reached, and where the drone is at that time.
    next: usize,
    drone: Point3<f64>,
    longest: Longest,
}

impl<'a> Tether<'a> {
    pub fn new(flight: &'a Flight, anchor_height: f64) -> Self {
        let (vertices, longest) = (flight.vertices(), Longest { time: 0.0, squared: 0.0 });
        Self { vertices, anchor_height, next: 1, drone: vertices[0].position, longest }
    }

    /// When it has been longest so far, and its length then.
    pub fn longest(&self) -> (f64, f64) {
        (self.longest.time, self.longest.squared.sqrt())
    }

    /// Goes on from a waypoint, which is at the time reached, until a later time.
    #[inline]
    pub fn follow(&mut self, from: &Waypoint, until: f64) {
        let vector = |t: f64, drone: Point3<f64>| {
            let (tau, height) = (t - from.t, drone.z - self.anchor_height);
            let x = drone.x - from.x - (from.vx + from.ax * 0.5 * tau) * tau;
            (t, Vector3::new(x, drone.y - from.y - (from.vy + from.ay * 0.5 * tau) * tau, height))
        };
        let (mut longest, mut last) = (self.longest, vector(from.t, self.drone));
        longest.offer(last);
        let ramp = from.ax != 0.0 || from.ay != 0.0;
        let mut reach = |point: (f64, Vector3<f64>)| {
            longest.offer(point);
            if ramp {
                longest = longest.searched(last, point, Vector3::new(from.ax, from.ay, 0.0));
                last = point;
            }
        };
        let mut next = self.next;
        while let Some(vertex) = self.vertices.get(next).filter(|vertex| vertex.t <= until) {
            reach(vector(vertex.t, vertex.position));
            next += 1;
        }
        let passed = &self.vertices[next - 1];
        let drone = self.vertices.get(next).map_or(passed.position, |to| passed.towards(to, until));
        reach(vector(until, drone));
        (self.next, self.drone, self.longest) = (next, drone, longest);
    }
}

#[derive(Clone, Copy)]
struct Longest {
    time: f64,
    squared: f64,
}

impl Longest {
    #[inline]
    fn offer(&mut self, (time, tether): (f64, Vector3<f64>)) {
        let squared = tether.norm_squared();
        if squared > self.squared {
            *self = Self { time, squared };
        }
    }

    /// Finds the peak between two offered points while the robot accelerates at `bend`. The
    /// parabola lies in the triangle of its ends and its Bézier control point, so halving may stop
    /// once that point is no farther out than the longest tether so far.
    fn searched(
        mut self,
        a: (f64, Vector3<f64>),
        b: (f64, Vector3<f64>),
        bend: Vector3<f64>,
    ) -> Self {
        let chord = (a.1 + b.1) / 2.0;
        let bulge = bend * ((b.0 - a.0).powi(2) / 8.0);
        if (chord + bulge * 2.0).norm() > self.squared.sqrt() * (1.0 + 1e-14) + TOLERANCE / 1e3 {
            let middle = ((a.0 + b.0) / 2.0, chord + bulge);
            self.offer(middle);
            if a.0 < middle.0 && middle.0 < b.0 {
                return self.searched(a, middle, bend).searched(middle, b, bend);
            }
        }
        self
    }
}
