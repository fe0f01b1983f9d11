//! Writes second-order cone programs about points in the plane, and hands them to Clarabel.

use std::ops::{Add, Mul, Sub};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use nalgebra::Vector2;

use crate::model::cancel::Cancel;
use crate::model::error::PlanError;

/// The cost of the mean speed beside the peak's, where one program minimises both. It gives up at
/// most 0.1 % of speed for distance.
pub(super) const DISTANCE_WEIGHT: f64 = 1e-3;

/// A vector that is a constant plus a weighted sum of unknown vectors, each named by the first of
/// its two columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    terms: Vec<(usize, f64)>,
    constant: Vector2<f64>,
}

impl From<Vector2<f64>> for Affine {
    fn from(constant: Vector2<f64>) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl Add for Affine {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        Self { constant: self.constant + other.constant, ..self }
    }
}

impl Mul<f64> for &Affine {
    type Output = Affine;
    fn mul(self, factor: f64) -> Affine {
        let terms = self.terms.iter().map(|&(column, weight)| (column, weight * factor)).collect();
        Affine { terms, constant: self.constant * factor }
    }
}

impl Sub for &Affine {
    type Output = Affine;
    fn sub(self, other: Self) -> Affine {
        self * 1.0 + other * -1.0
    }
}

/// What a vector's length may not exceed.
#[derive(Clone, Copy)]
pub(super) enum Bound {
    Fixed(f64),
    /// An unknown number, times a factor.
    Unknown(usize, f64),
}

#[derive(Default)]
pub(super) struct Program {
    costs: Vec<f64>,
    /// The rows, columns and values of A, in Clarabel's form: b − Ax lies in the cones.
    entries: (Vec<usize>, Vec<usize>, Vec<f64>),
    b: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

pub(super) enum Failure {
    Infeasible,
    Stopped(String),
}

impl From<Failure> for PlanError {
    fn from(failure: Failure) -> Self {
        let status = match failure {
            Failure::Infeasible => "it found no route at the least speed".into(),
            Failure::Stopped(status) => status,
        };
        Self::NotConverged { status }
    }
}

pub(super) struct Solution {
    pub numbers: Vec<f64>,
    /// For each row, how much the cost falls per unit that its bound is raised.
    pub prices: Vec<f64>,
}

impl Solution {
    pub fn vector(&self, affine: &Affine) -> Vector2<f64> {
        affine.terms.iter().fold(affine.constant, |sum, &(column, weight)| {
            sum + Vector2::new(self.numbers[column], self.numbers[column + 1]) * weight
        })
    }
}

impl Program {
    /// A new unknown number, of which `cost` times is minimised.
    pub fn number(&mut self, cost: f64) -> usize {
        self.costs.push(cost);
        self.costs.len() - 1
    }

    /// A new unknown vector, expected within about `scale` of `near`.
    pub fn vector(&mut self, near: Vector2<f64>, scale: f64) -> Affine {
        let column = self.number(0.0);
        self.number(0.0);
        Affine { terms: vec![(column, scale)], constant: near }
    }

    /// Requires |`vector`| ≤ `bound`, both measured in `unit`s, and returns the bound's row.
    pub fn limit(&mut self, vector: &Affine, bound: Bound, unit: f64) -> usize {
        let row = self.b.len();
        match bound {
            Bound::Fixed(length) => self.row([], length / unit),
            Bound::Unknown(column, factor) => self.row([(column, factor / unit)], 0.0),
        }
        for axis in 0..2 {
            let terms = vector.terms.iter().map(|&(column, weight)| (column + axis, weight / unit));
            self.row(terms, vector.constant[axis] / unit);
        }
        self.cones.push(SupportedConeT::SecondOrderConeT(3));
        row
    }

    /// Requires an unknown number to be at most `most`.
    pub fn cap(&mut self, column: usize, most: f64) {
        self.row([(column, -1.0)], most);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    /// Requires an unknown number to be at least `least`.
    pub fn floor(&mut self, column: usize, least: f64) {
        self.row([(column, 1.0)], -least);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    /// Requires one unknown number to be at most another, and returns the row.
    pub fn order(&mut self, lesser: usize, greater: usize) -> usize {
        self.row([(greater, 1.0), (lesser, -1.0)], 0.0);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
        self.b.len() - 1
    }

    /// Requires `vector` · `way` ≥ 0.
    pub fn keep_ahead(&mut self, vector: &Affine, way: Vector2<f64>) {
        let parts = |&(column, weight): &(usize, f64)| {
            [(column, weight * way.x), (column + 1, weight * way.y)]
        };
        self.row(vector.terms.iter().flat_map(parts), vector.constant.dot(&way));
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    fn row(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, constant: f64) {
        for (column, weight) in terms {
            self.entries.0.push(self.b.len());
            self.entries.1.push(column);
            self.entries.2.push(-weight);
        }
        self.b.push(constant);
    }

    /// The optimum. The caller checks it against the true constraints, so a near miss of
    /// Clarabel's own tolerances is passed on.
    pub fn solve(self, cancel: &Cancel) -> Result<Solution, Failure> {
        let (columns, (i, j, values)) = (self.costs.len(), self.entries);
        let a = CscMatrix::new_from_triplets(self.b.len(), columns, i, j, values);
        let p = CscMatrix::zeros((columns, columns));
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut solver = DefaultSolver::new(&p, &self.costs, &a, &self.b, &self.cones, settings)
            .map_err(|error| Failure::Stopped(error.to_string()))?;
        let cancel = cancel.clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| cancel.is_cancelled());
        solver.solve();
        match solver.solution.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => {
                Ok(Solution { numbers: solver.solution.x, prices: solver.solution.z })
            }
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => {
                Err(Failure::Infeasible)
            }
            status => Err(Failure::Stopped(format!("{status:?}"))),
        }
    }
}
