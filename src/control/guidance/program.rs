//! The motion over the next seconds that best meets a list of weighted wishes.
//!
//! The unknowns are the robot's velocities at a few knots, with a steady acceleration between them.
//! Each wish asks that a position, a velocity or an acceleration lie in a disc or a half-plane, and
//! costs the square of the distance by which it does not. The sum is convex and has a continuous
//! slope, so Newton's method finds its least from the last answer in two or three steps.
//!
//! Wishes, unlike the constraints of a cone program, always have an answer. That is what a robot needs
//! whose drone is about to be out of reach. Rösmann's timed elastic band (2012) makes the same choice.

use nalgebra::{DMatrix, DVector, Matrix2, Point2, Vector2};

use crate::model::limits::TOLERANCE;
use crate::model::schedule::Waypoint;

pub(super) const KNOTS: usize = 10;
const MAX_STEPS: usize = 20;

pub(super) type Velocities = [Vector2<f64>; KNOTS];

/// A knot's position or velocity, or the acceleration that leads to it.
#[derive(Clone, Copy)]
pub(super) enum Quantity {
    Position,
    Velocity,
    Acceleration,
    /// The position plus so many seconds of the velocity, which is where the robot would come to rest.
    Stop(f64),
}

#[derive(Clone, Copy)]
pub(super) enum Region {
    Disc {
        centre: Vector2<f64>,
        radius: f64,
    },
    /// Where `normal · x` is at least `least`. A normal that is shorter than 1 makes the wish weaker.
    HalfPlane {
        normal: Vector2<f64>,
        least: f64,
    },
}

impl Region {
    pub fn within(radius: f64) -> Self {
        Self::Disc { centre: Vector2::zeros(), radius }
    }

    /// The side of a line through `point` that the normal points to, moved `by` along the normal.
    pub fn beyond(point: Point2<f64>, normal: Vector2<f64>, by: f64) -> Self {
        Self::HalfPlane { normal, least: normal.dot(&point.coords) + by }
    }

    fn miss(&self, x: Vector2<f64>) -> f64 {
        match *self {
            Self::Disc { centre, radius } => ((x - centre).norm() - radius).max(0.0),
            Self::HalfPlane { normal, least } => (least - normal.dot(&x)).max(0.0),
        }
    }

    /// The gradient and the Hessian of half the squared miss, unless both are zero.
    fn slope(&self, x: Vector2<f64>) -> Option<(Vector2<f64>, Matrix2<f64>)> {
        let miss = self.miss(x);
        match *self {
            Self::Disc { centre, radius: 0.0 } => Some((x - centre, Matrix2::identity())),
            _ if miss == 0.0 => None,
            Self::Disc { centre, radius } => {
                let (outward, bend) = ((x - centre) / (miss + radius), miss / (miss + radius));
                Some((
                    outward * miss,
                    outward * outward.transpose() * (1.0 - bend) + Matrix2::identity() * bend,
                ))
            }
            Self::HalfPlane { normal, .. } => Some((-normal * miss, normal * normal.transpose())),
        }
    }
}

struct Wish {
    quantity: Quantity,
    knot: usize,
    region: Region,
    weight: f64,
}

pub(super) struct Program {
    start: Waypoint,
    pub times: [f64; KNOTS],
    /// Projects a velocity onto the directions in which the robot may drive.
    freedom: Matrix2<f64>,
    wishes: Vec<Wish>,
}

impl Program {
    /// The knots are closest at first, where the motion is really driven. With an `axis` the robot
    /// keeps to that line.
    pub fn new(start: Waypoint, horizon: f64, axis: Option<Vector2<f64>>) -> Self {
        let times = std::array::from_fn(|knot| {
            let share = (knot + 1) as f64 / KNOTS as f64;
            horizon * share * share.sqrt()
        });
        let freedom = axis.map_or(Matrix2::identity(), |axis| axis * axis.transpose());
        Self { start, times, freedom, wishes: Vec::new() }
    }

    /// The time from the knot before, or from the start.
    pub fn span(&self, knot: usize) -> f64 {
        self.times[knot] - knot.checked_sub(1).map_or(0.0, |before| self.times[before])
    }

    /// Adds a wish, whose `weight` is for each second.
    pub fn wish(&mut self, quantity: Quantity, knot: usize, region: Region, weight: f64) {
        self.wishes.push(Wish { quantity, knot, region, weight: weight * self.span(knot) });
    }

    /// The start and each knot, with these velocities.
    pub fn waypoints(&self, velocities: &Velocities) -> [Waypoint; KNOTS + 1] {
        let mut waypoints = [self.start; KNOTS + 1];
        for (knot, &velocity) in velocities.iter().enumerate() {
            let from = waypoints[knot];
            let accel = (velocity - from.velocity()) / self.span(knot);
            waypoints[knot] = Waypoint::moving(from.t, from.position(), from.velocity(), accel);
            let position = waypoints[knot].advanced_to(self.times[knot]).position();
            waypoints[knot + 1] =
                Waypoint::moving(self.times[knot], position, velocity, Vector2::zeros());
        }
        waypoints
    }

    /// The best velocities, sought from a `guess`.
    pub fn solve(&self, guess: Velocities) -> Velocities {
        let mut best = guess.map(|velocity| self.freedom * velocity);
        let mut cost = self.cost(&best);
        for _ in 0..MAX_STEPS {
            let Some(step) = self.newton_step(&best) else { break };
            // A step may run into a firm wish that it did not know of, and is then shortened.
            let shares =
                std::iter::successors(Some(1.0), |share| Some(share / 2.0)).take(MAX_STEPS);
            let tried = shares.map(|share: f64| {
                let moved = std::array::from_fn(|knot| best[knot] + step[knot] * share);
                (self.cost(&moved), moved)
            });
            let Some((lower, moved)) = { tried }.find(|(lower, _)| *lower < cost) else { break };
            let is_done = step.iter().all(|change| change.norm_squared() < TOLERANCE);
            (cost, best) = (lower, moved);
            if is_done {
                break;
            }
        }
        best
    }

    fn cost(&self, velocities: &Velocities) -> f64 {
        let motion = self.waypoints(velocities);
        self.wishes
            .iter()
            .map(|wish| wish.weight * wish.region.miss(wish.value(&motion)).powi(2))
            .sum()
    }

    /// How much a quantity at a `knot` changes with the velocity at each knot.
    fn levers(
        &self,
        quantity: Quantity,
        knot: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let first = match quantity {
            Quantity::Position | Quantity::Stop(_) => 0,
            Quantity::Velocity => knot,
            Quantity::Acceleration => knot.saturating_sub(1),
        };
        (first..=knot).map(move |other| {
            let lever = match quantity {
                Quantity::Position | Quantity::Stop(_) if other < knot => {
                    self.span(other).midpoint(self.span(other + 1))
                }
                Quantity::Position => self.span(knot) / 2.0,
                Quantity::Stop(seconds) => self.span(knot) / 2.0 + seconds,
                Quantity::Velocity => 1.0,
                Quantity::Acceleration if other < knot => -self.span(knot).recip(),
                Quantity::Acceleration => self.span(knot).recip(),
            };
            (other, lever)
        })
    }

    fn newton_step(&self, velocities: &Velocities) -> Option<Velocities> {
        let motion = self.waypoints(velocities);
        let mut gradient = DVector::zeros(2 * KNOTS);
        let mut hessian = DMatrix::zeros(2 * KNOTS, 2 * KNOTS);
        let mut add = |row: usize, column: usize, block: Matrix2<f64>| {
            let mut part = hessian.fixed_view_mut::<2, 2>(2 * row, 2 * column);
            part += block;
        };
        (0..KNOTS).for_each(|knot| add(knot, knot, Matrix2::identity() - self.freedom));
        for wish in &self.wishes {
            let Some((slope, bend)) = wish.region.slope(wish.value(&motion)) else { continue };
            let (slope, bend) = (
                self.freedom * slope * wish.weight,
                self.freedom * bend * self.freedom * wish.weight,
            );
            let levers = self.levers(wish.quantity, wish.knot);
            for (row, lever) in levers.clone() {
                let mut part = gradient.fixed_rows_mut::<2>(2 * row);
                part += slope * lever;
                // The factorisation reads only the lower triangle.
                for (column, other) in levers.clone().take_while(|&(column, _)| column <= row) {
                    add(row, column, bend * (lever * other));
                }
            }
        }
        let step = hessian.cholesky()?.solve(&gradient);
        Some(std::array::from_fn(|knot| {
            self.freedom * -Vector2::new(step[2 * knot], step[2 * knot + 1])
        }))
    }
}

impl Wish {
    fn value(&self, motion: &[Waypoint; KNOTS + 1]) -> Vector2<f64> {
        match self.quantity {
            Quantity::Position => motion[self.knot + 1].position().coords,
            Quantity::Stop(seconds) => {
                motion[self.knot + 1].position().coords + motion[self.knot + 1].velocity() * seconds
            }
            Quantity::Velocity => motion[self.knot + 1].velocity(),
            Quantity::Acceleration => motion[self.knot].acceleration(),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn random_program(rng: &mut Xoshiro256PlusPlus, axis: Option<Vector2<f64>>) -> Program {
        let mut vector = |size: f64| Vector2::from_fn(|_, _| rng.random_range(-size..size));
        let mut program = Program::new(Waypoint::still(0.0, Point2::origin()), 4.0, axis);
        for knot in 0..KNOTS {
            program.wish(Quantity::Acceleration, knot, Region::within(0.0), 1.0);
            program.wish(Quantity::Velocity, knot, Region::within(1.0), 900.0);
            program.wish(
                Quantity::Position,
                knot,
                Region::Disc { centre: vector(5.0), radius: 2.0 },
                3.0,
            );
            program.wish(
                Quantity::Position,
                knot,
                Region::beyond(vector(2.0).into(), vector(1.0), 0.0),
                30.0,
            );
        }
        program
    }

    /// The cost is convex, so a point that no small move improves is the least of all.
    #[test]
    fn no_small_move_betters_the_answer() {
        for seed in 0..100 {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            let axis = (seed % 2 == 1).then(|| Vector2::new(0.6, 0.8));
            let program = random_program(&mut rng, axis);
            let best = program.solve(program.solve([Vector2::zeros(); KNOTS]));
            assert!(
                axis.is_none_or(|axis| best
                    .iter()
                    .all(|velocity| velocity.perp(&axis).abs() < 1e-9))
            );
            for _ in 0..200 {
                let nudge = |velocity| {
                    velocity
                        + program.freedom * Vector2::from_fn(|_, _| rng.random_range(-0.01..0.01))
                };
                assert!(
                    program.cost(&best.map(nudge)) >= program.cost(&best) - 1e-6,
                    "seed {seed}"
                );
            }
        }
    }
}
