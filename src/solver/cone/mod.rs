//! Second-order cone programs about a chain of points in the plane.
//!
//! A program minimises a weighted sum of unknown numbers, under bounds on the lengths of vectors
//! ([`Affine`]) and under linear bounds. Each constraint must tie together only a few unknown
//! vectors that were made one after another, as the steps of a route do. Then an iteration of the
//! interior-point method ([`interior`]) is linear in the program's size ([`band`]), and some 15 to 40
//! iterations solve it. Boyd and Vandenberghe, *Convex Optimization*, chapter 11, is the way in.
//!
//! The method is blind to the scale of an unknown or of a constraint, except in where it starts and
//! when it stops. For those, each constraint names its unit, and each number should be about one.

mod affine;
mod band;
mod constraints;
mod interior;

use nalgebra::Vector2;

use crate::solver::cancel::Cancel;
pub(super) use affine::Affine;
use affine::Term;
use band::BORDER;
use constraints::{Constraint, Linear, Norm};

/// An unknown number.
#[derive(Clone, Copy)]
pub(super) struct Number(usize);

/// What a vector's length may not exceed.
#[derive(Clone, Copy)]
pub(super) enum Bound {
    Fixed(f64),
    /// An unknown number, times a factor.
    Unknown(Number, f64),
}

/// Names a constraint, to ask for its dual value.
#[derive(Clone, Copy)]
pub(super) enum Row {
    Linear(usize),
    Norm(usize),
}

#[derive(Default)]
pub(super) struct Program {
    costs: Vec<f64>,
    shared: Vec<usize>,
    linear: Vec<Linear>,
    norms: Vec<Norm>,
}

pub(super) struct Solution {
    values: Vec<f64>,
    linear_duals: Vec<f64>,
    norm_duals: Vec<f64>,
}

impl Solution {
    pub fn number(&self, Number(column): Number) -> f64 {
        self.values[column]
    }

    pub fn vector(&self, affine: &Affine) -> Vector2<f64> {
        affine.constant + affine.linear_part(&self.values)
    }

    /// How much the cost falls for each unit by which the constraint is eased.
    pub fn dual_value(&self, row: Row) -> f64 {
        match row {
            Row::Linear(index) => self.linear_duals[index],
            Row::Norm(index) => self.norm_duals[index],
        }
    }
}

impl Program {
    /// A new unknown number that bounds a vector or two, of which `cost` times is minimised.
    pub fn number(&mut self, cost: f64) -> Number {
        self.costs.push(cost);
        Number(self.costs.len() - 1)
    }

    /// The same for a number that constraints all along the chain share. There may be two.
    pub fn shared_number(&mut self, cost: f64) -> Number {
        assert!(self.shared.len() < BORDER, "the matrix has no room for another shared number");
        self.shared.push(self.costs.len());
        self.number(cost)
    }

    /// A new unknown vector, expected within about `scale` of `near`.
    pub fn vector(&mut self, near: Vector2<f64>, scale: f64) -> Affine {
        self.costs.extend([0.0; 2]);
        Affine::unknown((self.costs.len() - 2, scale), near)
    }

    /// Requires |`vector`| ≤ `bound`, both measured in `unit`s.
    pub fn limit(&mut self, vector: Affine, bound: Bound, unit: f64) -> Row {
        let (constant, unknown) = match bound {
            Bound::Fixed(length) => (length / unit, None),
            Bound::Unknown(Number(column), factor) => (0.0, Some((column, factor / unit))),
        };
        self.norms.push(Norm { vector: vector * unit.recip(), constant, unknown });
        Row::Norm(self.norms.len() - 1)
    }

    /// Requires a number to be at most `most`.
    pub fn cap(&mut self, Number(column): Number, most: f64) {
        self.require(most, vec![(column, -1.0)]);
    }

    /// Requires a number to be at least `least`.
    pub fn floor(&mut self, Number(column): Number, least: f64) {
        self.require(-least, vec![(column, 1.0)]);
    }

    /// Requires one number to be at most another plus `lead`.
    pub fn order(&mut self, Number(lesser): Number, Number(greater): Number, lead: f64) -> Row {
        self.require(lead, vec![(greater, 1.0), (lesser, -1.0)])
    }

    /// Requires `vector` · `way` ≥ 0.
    pub fn keep_ahead(&mut self, vector: Affine, way: Vector2<f64>) {
        let parts =
            |&(column, weight): &Term| [(column, weight * way.x), (column + 1, weight * way.y)];
        self.require(vector.constant.dot(&way), vector.terms().iter().flat_map(parts).collect());
    }

    fn require(&mut self, constant: f64, terms: Vec<Term>) -> Row {
        self.linear.push(Linear { constant, terms });
        Row::Linear(self.linear.len() - 1)
    }

    /// A point that keeps every constraint, and whose cost is within the share `accuracy` of the
    /// least unless rounding stops the method short. `None` if it finds none, or is cancelled.
    pub fn solve(mut self, accuracy: f64, cancel: &Cancel) -> Option<Solution> {
        let places = self.arrange();
        let mut costs = vec![0.0; places.len() - self.shared.len() + BORDER];
        places.iter().zip(&self.costs).for_each(|(&place, &cost)| costs[place] = cost);
        let start = self.start(&costs);
        let optimum =
            interior::minimise(&costs, start, (self.linear, self.norms), accuracy, cancel)?;
        Some(Solution {
            values: places.iter().map(|&place| optimum.x[place]).collect(),
            linear_duals: optimum.linear_duals,
            norm_duals: optimum.norm_duals,
        })
    }

    /// Renumbers the unknowns so that the matrix is a narrow band: each number goes just before the
    /// last vector that it bounds, and the shared ones go last. Returns where each has gone.
    fn arrange(&mut self) -> Vec<usize> {
        // Odd keys are the vectors' own, and even ones lie between.
        let mut keys: Vec<usize> = (0..self.costs.len()).map(|column| 2 * column + 1).collect();
        let mut after_latest = 0;
        for norm in &self.norms {
            let last = norm.vector.terms().iter().map(|term| term.0).max();
            after_latest = last.map_or(after_latest, |last| last + 2);
            if let Some((column, _)) = norm.unknown {
                // One that bounds a constant must not come between two vectors that are tied.
                keys[column] = 2 * last.unwrap_or(after_latest);
            }
        }
        self.shared.iter().for_each(|&column| keys[column] = usize::MAX);
        let mut order: Vec<usize> = (0..keys.len()).collect();
        order.sort_by_key(|&column| keys[column]);
        let mut places = keys;
        order.into_iter().enumerate().for_each(|(place, column)| places[column] = place);

        let in_norms = self
            .norms
            .iter_mut()
            .flat_map(|n| n.vector.terms_mut().iter_mut().chain(&mut n.unknown));
        for term in self.linear.iter_mut().flat_map(|row| &mut row.terms).chain(in_norms) {
            term.0 = places[term.0];
        }
        places
    }

    /// Each vector where it is expected, and each number well over all that it must exceed.
    fn start(&self, costs: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0_f64; costs.len()];
        for norm in &self.norms {
            if let Some((column, weight)) = norm.unknown {
                x[column] = x[column].max((1.5 * norm.vector.constant.norm() + 0.5) / weight);
            }
        }
        for row in &self.linear {
            if let Some(&(column, 1.0)) = row.terms.first().filter(|term| costs[term.0] > 0.0) {
                let needed = x[column] - row.constant - row.apply(&x).x;
                x[column] = x[column].max(1.5 * needed.max(0.0) + 0.5);
            }
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The distance from the origin to a disc of radius 2 about (3, 4), if it is at most `most`.
    fn distance_to_a_disc(most: f64) -> Option<(Vector2<f64>, f64, f64)> {
        let (mut program, centre) = (Program::default(), Vector2::new(3.0, 4.0));
        let (place, distance) = (program.vector(centre, 2.0), program.number(1.0));
        let in_disc = program.limit(place - centre.into(), Bound::Fixed(2.0), 1.0);
        program.limit(place, Bound::Unknown(distance, 1.0), 1.0);
        program.cap(distance, most);
        let solution = program.solve(1e-10, &Cancel::default())?;
        Some((solution.vector(&place), solution.number(distance), solution.dual_value(in_disc)))
    }

    #[test]
    fn the_nearest_point_of_a_disc_is_found_and_a_wider_disc_is_nearer_by_as_much() {
        let (place, distance, dual_value) = distance_to_a_disc(3.001).unwrap();
        assert!((place - Vector2::new(1.8, 2.4)).norm() < 1e-5, "{place}");
        assert!((distance - 3.0).abs() < 1e-9 && (dual_value - 1.0).abs() < 1e-5);
    }

    #[test]
    fn a_program_that_nothing_satisfies_has_no_solution() {
        assert!(distance_to_a_disc(2.999).is_none());
    }
}
