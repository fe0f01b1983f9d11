//! Speed along one straight leg, and the few vertices that stand for it.
//!
//! Both autopilots change speed along S-curves: the acceleration rises at a limited jerk, holds,
//! and falls again. A leg is a [`LegRamps`] of such [`Ramp`]s with steady stretches between them.
//!
//! ```text
//! speed │    ╭────────╮            a flight has no curves, so a ramp becomes one or two
//!       │   ╱          ╲           straight pieces, and the cruise between two ramps
//!       └──╯────────────╰── time   keeps its exact speed
//! ```

use nalgebra::{Point3, Vector3};

use crate::autopilot::terrain::ground;
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::TIE;
use crate::model::read_error::ReadError;
use crate::model::site::Terrain;
use crate::numeric::bisection::Bracket;

/// The end of a ramp gets a vertex if the drone would otherwise be misplaced by this many metres.
const RAMP_END_ERROR: f64 = 0.005;
/// Likewise its middle. A drone strays from its legs by about this much, and every further vertex
/// slows the solvers.
const RAMP_MIDDLE_ERROR: f64 = 2.0;
/// A ramp that ends within this many seconds of a waypoint ends at it.
const BRIEF: f64 = 1e-3;
/// Halvings in a search, which then has its answer to a ten-millionth of its range.
const HALVINGS: usize = 24;

/// The value nearest `wanted` that `fits`, given that `safe` does.
pub(super) fn nearest_fit(safe: f64, wanted: f64, fits: impl Fn(f64) -> bool) -> f64 {
    if fits(wanted) {
        return wanted;
    }
    Bracket { good: safe, bad: wanted }.halved(HALVINGS, fits).good
}

/// Separate limits on a speed or an acceleration: level, upwards and downwards.
#[derive(Clone, Copy)]
pub(in crate::autopilot) struct AxisLimits {
    pub level: f64,
    pub up: f64,
    pub down: f64,
}

impl AxisLimits {
    /// The most that may be had along a unit `direction`.
    pub fn along(self, direction: &Vector3<f64>) -> f64 {
        let vertical = if direction.z > 0.0 { self.up } else { self.down };
        (self.level / direction.xy().norm()).min(vertical / direction.z.abs())
    }
}

/// How far along a leg the drone is, and how it is moving there.
#[derive(Clone, Copy)]
pub(super) struct State {
    pub distance: f64,
    pub speed: f64,
    pub accel: f64,
}

/// A change of speed whose acceleration is a symmetric trapezoid in time.
#[derive(Clone, Copy)]
pub(super) struct Ramp {
    pub from: f64,
    pub to: f64,
    pub duration: f64,
    /// How long the acceleration takes to rise, and to fall.
    rise: f64,
}

impl Ramp {
    /// The quickest change within `accel` and `jerk`.
    pub fn quickest(from: f64, to: f64, accel: f64, jerk: f64) -> Self {
        let change = (to - from).abs();
        let rise = (accel / jerk).min((change / jerk).sqrt());
        Self { from, to, duration: rise + rise.max(change / accel), rise }
    }

    /// A change that takes a given time.
    pub fn lasting(from: f64, to: f64, duration: f64) -> Self {
        Self { from, to, duration, rise: duration / 2.0 }
    }

    /// A steady speed over a distance.
    pub fn steady(speed: f64, distance: f64) -> Self {
        Self::lasting(speed, speed, if distance > 0.0 { distance / speed } else { 0.0 })
    }

    /// The same change, with the acceleration's rise drawn out by `seconds`.
    pub fn eased(self, seconds: f64) -> Self {
        Self { duration: self.duration + seconds, rise: self.rise + seconds, ..self }
    }

    pub fn length(&self) -> f64 {
        self.from.midpoint(self.to) * self.duration
    }

    /// The state `t` seconds in.
    pub fn at(&self, t: f64) -> State {
        let t = t.max(0.0).min(self.duration);
        let (added, added_speed, accel) = if t <= self.duration / 2.0 {
            self.gain(t)
        } else {
            // The second half mirrors the first.
            let (left, change) = (self.duration - t, self.to - self.from);
            let (distance, speed, accel) = self.gain(left);
            (change * (self.duration / 2.0 - left) + distance, change - speed, accel)
        };
        State { distance: self.from * t + added, speed: self.from + added_speed, accel }
    }

    /// The distance and speed that the change has added by `t` in the first half, and its rate.
    fn gain(&self, t: f64) -> (f64, f64, f64) {
        if self.rise <= 0.0 {
            return (0.0, 0.0, 0.0);
        }
        let jerk = (self.to - self.from) / (self.duration - self.rise) / self.rise;
        let (rising, held) = (t.min(self.rise), (t - self.rise).max(0.0));
        let (accel, speed) = (jerk * rising, jerk * rising.powi(2) / 2.0);
        let distance = jerk * rising.powi(3) / 6.0 + speed * held + accel * held.powi(2) / 2.0;
        (distance, speed + accel * held, accel)
    }
}

/// The ramps of one leg, in order.
#[derive(Clone, Default)]
pub(super) struct LegRamps(pub Vec<Ramp>);

impl LegRamps {
    pub fn duration(&self) -> f64 {
        self.0.iter().map(|ramp| ramp.duration).sum()
    }

    pub fn length(&self) -> f64 {
        self.0.iter().map(Ramp::length).sum()
    }

    /// The distance covered in `t` seconds.
    pub fn distance(&self, mut t: f64) -> f64 {
        let mut distance = 0.0;
        for ramp in &self.0 {
            distance += ramp.at(t).distance;
            t -= ramp.duration;
        }
        distance
    }

    /// The times between `start` and `end` at which a ramp ends, and `end` itself.
    fn joints(&self, [start, end]: [f64; 2]) -> impl Iterator<Item = f64> {
        let ends = self.0.iter().filter(|ramp| ramp.duration > 0.0).scan(0.0, |t, ramp| {
            *t += ramp.duration;
            Some(*t)
        });
        ends.filter(move |&t| start + BRIEF < t && t < end - BRIEF).chain([end])
    }
}

/// The flight so far, from the ground at home.
pub(super) struct Trace {
    vertices: Vec<Vertex>,
    terrain: Option<Terrain>,
}

impl Trace {
    pub fn over(terrain: Option<Terrain>) -> Self {
        Self { vertices: vec![Vertex { t: 0.0, position: Point3::origin() }], terrain }
    }

    /// The ground's z under the drone.
    pub fn ground(&self) -> f64 {
        ground(self.terrain.as_ref(), self.position().xy())
    }

    /// How far the drone is above that.
    pub fn height(&self) -> f64 {
        self.position().z - self.ground()
    }

    fn last(&self) -> Vertex {
        self.vertices[self.vertices.len() - 1]
    }

    pub fn position(&self) -> Point3<f64> {
        self.last().position
    }

    /// Goes straight to a position in a given time.
    pub fn push(&mut self, position: Point3<f64>, seconds: f64) {
        let t = self.last().t;
        self.vertices.push(Vertex { t: (t + seconds).max(t.next_up()), position });
    }

    /// Waits that follow one another share a vertex. One that is NaN or negative is none.
    pub fn wait(&mut self, seconds: f64) {
        if seconds >= 1e-6 {
            match &mut self.vertices[..] {
                [.., before, last] if before.position == last.position => last.t += seconds,
                _ => self.push(self.position(), seconds),
            }
        }
    }

    /// Comes straight down to a height above the ground at a steady speed, if it is higher.
    pub fn descend(&mut self, height: f64, speed: f64) {
        let (from, height) = (self.position(), self.ground() + height);
        if from.z - height > TIE {
            self.push(Point3::new(from.x, from.y, height), (from.z - height) / speed);
        }
    }

    /// Flies to `to` between two times of a profile, `distance(t)` along the leg at each.
    pub fn follow(
        &mut self,
        to: Point3<f64>,
        profile: &LegRamps,
        [start, end]: [f64; 2],
        distance: impl Fn(f64) -> f64,
    ) {
        let from = self.position();
        let length = (to - from).norm();
        // Each knot is a time and a distance.
        let mut knots = vec![[start, 0.0]];
        for t in profile.joints([start, end]) {
            let (last, knot) =
                (knots[knots.len() - 1], [t, if t < end { distance(t) } else { length }]);
            let halfway = last[0].midpoint(t);
            let middle = [halfway, distance(halfway)];
            knots.extend((off_chord(last, middle, knot) > RAMP_MIDDLE_ERROR).then_some(middle));
            knots.push(knot);
        }
        let mut kept = knots[0];
        for (&[t, along], &next) in knots[1..].iter().zip(&knots[2..]) {
            if off_chord(kept, [t, along], next) > RAMP_END_ERROR
                && (kept[1]..length).contains(&along)
            {
                self.push(from + (to - from) * (along / length), t - kept[0]);
                kept = [t, along];
            }
        }
        self.push(to, end - kept[0]);
    }

    pub fn finish(self) -> Result<Flight, ReadError> {
        Flight::from_vertices(self.vertices)
            .map_err(|error| ReadError::at("its speeds and waits", error))
    }
}

/// How far a knot's distance is from where a steady speed between two others would have it.
fn off_chord([t0, s0]: [f64; 2], [t, s]: [f64; 2], [t1, s1]: [f64; 2]) -> f64 {
    (s - s0 - (s1 - s0) * (t - t0) / (t1 - t0)).abs()
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The slower method is the controller itself: full jerk until the acceleration is at its
    /// limit, and full jerk the other way just in time to settle at the new speed.
    #[test]
    fn a_ramp_agrees_with_stepping_a_jerk_limited_controller() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..50 {
            let [from, change, accel, jerk] = [(); 4].map(|()| rng.random_range(0.5..8.0));
            let ramp = Ramp::quickest(from, from + change, accel, jerk);
            let (mut t, mut distance, mut speed, mut rate, step) = (0.0, 0.0, from, 0.0, 1e-4);
            while rate >= 0.0 {
                let settling = speed + rate * rate / (2.0 * jerk) >= ramp.to;
                rate = f64::min(rate + step * if settling { -jerk } else { jerk }, accel);
                speed += rate * step;
                distance += speed * step;
                t += step;
                let state = ramp.at(t);
                assert!((state.distance - distance).abs() < 0.05, "{from} {change} {accel} {jerk}");
                assert!((state.speed - speed).abs() < 0.01 && (state.accel - rate).abs() < 0.01);
            }
            assert!((t - ramp.duration).abs() < 0.01);
        }
    }
}
