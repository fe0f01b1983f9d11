//! Vectors in the plane that depend linearly on a program's unknowns.

use std::ops::{Add, Mul, Sub};

use nalgebra::Vector2;

/// A point of a quadratic spline depends on three control points, and nothing here on more.
const MAX_TERMS: usize = 3;

/// An unknown's column, and its weight. An unknown vector has that column and the next.
pub(super) type Term = (usize, f64);

/// A constant vector plus a weighted sum of unknown vectors.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::solver) struct Affine {
    terms: [Term; MAX_TERMS],
    count: usize,
    pub(super) constant: Vector2<f64>,
}

impl Affine {
    pub(super) fn unknown(term: Term, constant: Vector2<f64>) -> Self {
        Self { terms: [term; MAX_TERMS], count: 1, constant }
    }

    #[inline]
    pub(super) fn terms(&self) -> &[Term] {
        &self.terms[..self.count]
    }

    pub(super) fn terms_mut(&mut self) -> &mut [Term] {
        &mut self.terms[..self.count]
    }

    /// The weighted sum alone, for these values of the unknowns.
    #[inline]
    pub(super) fn linear_part(&self, x: &[f64]) -> Vector2<f64> {
        let term = |&(column, weight): &Term| Vector2::new(x[column], x[column + 1]) * weight;
        self.terms().iter().map(term).fold(Vector2::zeros(), Add::add)
    }
}

impl From<Vector2<f64>> for Affine {
    fn from(constant: Vector2<f64>) -> Self {
        Self { constant, ..Self::default() }
    }
}

impl Add for Affine {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        for &(column, weight) in other.terms() {
            match self.terms_mut().iter_mut().find(|term| term.0 == column) {
                Some(term) => term.1 += weight,
                None => {
                    self.terms[self.count] = (column, weight);
                    self.count += 1;
                }
            }
        }
        Self { constant: self.constant + other.constant, ..self }
    }
}

impl Mul<f64> for Affine {
    type Output = Self;
    fn mul(mut self, factor: f64) -> Self {
        self.terms_mut().iter_mut().for_each(|term| term.1 *= factor);
        Self { constant: self.constant * factor, ..self }
    }
}

impl Sub for Affine {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}
