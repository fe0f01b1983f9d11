//! The two kinds of constraint, and the algebra that the interior-point method needs of each.
//!
//! A constraint holds its slack s = b + G·x in a cone: the numbers that are not negative, or the
//! triples (r, x, y) with r ≥ |(x, y)|. Its dual value z lies in the same cone. The Nesterov–Todd
//! scaling is the matrix W with W·z = W⁻¹·s. It takes both to one point λ, where the cone looks the
//! same from the primal side and from the dual.

use nalgebra::{SVector, Vector1, Vector2, Vector3};

use super::affine::{Affine, Term};
use super::band::Band;
use crate::numeric::compare::greater;

/// A constraint of `N` rows.
pub(super) trait Constraint<const N: usize> {
    type Scaling: Scaling<N>;

    /// b.
    fn constant(&self) -> SVector<f64, N>;
    /// G·x.
    fn apply(&self, x: &[f64]) -> SVector<f64, N>;
    /// Gᵀ·y, as terms.
    fn transposed(&self, y: SVector<f64, N>, visit: impl FnMut(Term));
    /// Adds Gᵀ·W⁻²·G.
    fn add_to(&self, matrix: &mut Band, scaling: &Self::Scaling);
}

/// W and λ, for one slack and its dual value.
pub(super) trait Scaling<const N: usize>: Copy + Default {
    fn new(slack: SVector<f64, N>, dual: SVector<f64, N>) -> Self;
    /// λ.
    fn point(&self) -> SVector<f64, N>;
    /// W⁻¹·v.
    fn shrink(&self, v: SVector<f64, N>) -> SVector<f64, N>;
    /// One over the longest step along `v` that keeps λ in the cone, or `known` if that is more.
    fn steepness(&self, v: SVector<f64, N>, known: f64) -> f64;
    /// The e with λ ∘ e = `target` − a ∘ b, where ∘ is the cone's Jordan product.
    fn correction(&self, target: f64, a: SVector<f64, N>, b: SVector<f64, N>) -> SVector<f64, N>;
}

/// `constant` + the sum of `terms` ≥ 0.
pub(super) struct Linear {
    pub constant: f64,
    pub terms: Vec<Term>,
}

impl Constraint<1> for Linear {
    type Scaling = LinearScaling;

    fn constant(&self) -> Vector1<f64> {
        Vector1::new(self.constant)
    }

    #[inline]
    fn apply(&self, x: &[f64]) -> Vector1<f64> {
        Vector1::new(self.terms.iter().map(|&(column, weight)| weight * x[column]).sum())
    }

    #[inline]
    fn transposed(&self, y: Vector1<f64>, mut visit: impl FnMut(Term)) {
        self.terms.iter().for_each(|&(column, weight)| visit((column, weight * y.x)));
    }

    #[inline]
    fn add_to(&self, matrix: &mut Band, scaling: &LinearScaling) {
        for (index, &(row, weight)) in self.terms.iter().enumerate() {
            let weight = weight * scaling.shrink * scaling.shrink;
            for &(column, other) in &self.terms[index..] {
                matrix.add(row, column, weight * other);
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct LinearScaling {
    point: f64,
    inverse_point: f64,
    shrink: f64,
}

impl Scaling<1> for LinearScaling {
    #[inline]
    fn new(slack: Vector1<f64>, dual: Vector1<f64>) -> Self {
        let point = (slack.x * dual.x).sqrt();
        Self { point, inverse_point: point.recip(), shrink: dual.x * point.recip() }
    }

    #[inline]
    fn point(&self) -> Vector1<f64> {
        Vector1::new(self.point)
    }

    #[inline]
    fn shrink(&self, v: Vector1<f64>) -> Vector1<f64> {
        v * self.shrink
    }

    #[inline]
    fn steepness(&self, v: Vector1<f64>, known: f64) -> f64 {
        greater(-v.x * self.inverse_point, known)
    }

    #[inline]
    fn correction(&self, target: f64, a: Vector1<f64>, b: Vector1<f64>) -> Vector1<f64> {
        Vector1::new((target - a.x * b.x) * self.inverse_point)
    }
}

/// |`vector`| ≤ `constant` + `unknown`.
pub(super) struct Norm {
    pub vector: Affine,
    pub constant: f64,
    pub unknown: Option<Term>,
}

#[inline]
fn triple(head: f64, tail: Vector2<f64>) -> Vector3<f64> {
    Vector3::new(head, tail.x, tail.y)
}

impl Constraint<3> for Norm {
    type Scaling = NormScaling;

    fn constant(&self) -> Vector3<f64> {
        triple(self.constant, self.vector.constant)
    }

    #[inline]
    fn apply(&self, x: &[f64]) -> Vector3<f64> {
        let bound = self.unknown.map_or(0.0, |(column, weight)| weight * x[column]);
        triple(bound, self.vector.linear_part(x))
    }

    #[inline]
    fn transposed(&self, y: Vector3<f64>, mut visit: impl FnMut(Term)) {
        if let Some((column, weight)) = self.unknown {
            visit((column, weight * y.x));
        }
        for &(column, weight) in self.vector.terms() {
            visit((column, weight * y.y));
            visit((column + 1, weight * y.z));
        }
    }

    #[inline]
    fn add_to(&self, matrix: &mut Band, scaling: &NormScaling) {
        // W⁻² = shrink² · (2·u·uᵀ − diag(1, −1, −1)), where u is the boost with its tail negated.
        let (head, tail) = (scaling.boost.head, scaling.boost.tail);
        let once = scaling.shrink * scaling.shrink;
        let twice = tail * (2.0 * once);
        let block = [twice.x * tail.x + once, twice.x * tail.y, twice.y * tail.y + once];
        let terms = self.vector.terms();
        for (index, &(row, weight)) in terms.iter().enumerate() {
            for &(column, other) in &terms[index..] {
                matrix.add_block(row, column, block.map(|entry| entry * weight * other));
            }
        }
        if let Some((row, weight)) = self.unknown {
            matrix.add(row, row, weight * weight * once * (2.0 * head * head - 1.0));
            for &(column, other) in terms {
                let mixed = twice * (-head * weight * other);
                matrix.add(row, column, mixed.x);
                matrix.add(row, column + 1, mixed.y);
            }
        }
    }
}

/// The Lorentz transformation that takes (1, 0, 0) to a point with head² − |tail|² = 1. It maps the
/// cone onto itself.
#[derive(Clone, Copy, Default)]
struct Boost {
    head: f64,
    tail: Vector2<f64>,
    /// 1 / (1 + head).
    damping: f64,
}

impl Boost {
    #[inline]
    fn undo(&self, v: Vector3<f64>) -> Vector3<f64> {
        let head = self.head * v.x - self.tail.dot(&v.yz());
        triple(head, v.yz() - self.tail * ((head + v.x) * self.damping))
    }
}

/// √(r² − x² − y²), which falls to zero at the cone's edge.
#[inline]
fn depth(v: Vector3<f64>) -> f64 {
    (v.x * v.x - v.yz().norm_squared()).sqrt()
}

/// W is `boost` over `shrink`, and λ is `size` times where `to_point` takes (1, 0, 0).
#[derive(Clone, Copy, Default)]
pub(super) struct NormScaling {
    boost: Boost,
    shrink: f64,
    to_point: Boost,
    size: f64,
    inverse_size: f64,
}

impl Scaling<3> for NormScaling {
    #[inline]
    fn new(slack: Vector3<f64>, dual: Vector3<f64>) -> Self {
        // Each root and each division waits for as few others as it can.
        let (slack_depth, dual_depth) = (depth(slack), depth(dual));
        let squared_size = slack_depth * dual_depth;
        let (size, inverse_square) = (squared_size.sqrt(), squared_size.recip());
        let (s, z) = (slack * (dual_depth * inverse_square), dual * (slack_depth * inverse_square));
        let squared_head = (1.0 + s.dot(&z)) / 2.0;
        let (head, half_inverse_square) = (squared_head.sqrt(), 0.5 / squared_head);
        let (half, inverse_size) = (head * half_inverse_square, size * inverse_square);
        let over_sum = (s.x + z.x + 2.0 * head).recip();
        let tail = (z.yz() * (head + s.x) + s.yz() * (head + z.x)) * over_sum;
        let (boost_head, boost_tail) = ((s.x + z.x) * half, (s.yz() - z.yz()) * half);
        Self {
            boost: Boost { head: boost_head, tail: boost_tail, damping: 2.0 * head * over_sum },
            shrink: dual_depth * inverse_size,
            to_point: Boost { head, tail, damping: (1.0 + head).recip() },
            size,
            inverse_size,
        }
    }

    #[inline]
    fn point(&self) -> Vector3<f64> {
        triple(self.to_point.head, self.to_point.tail) * self.size
    }

    #[inline]
    fn shrink(&self, v: Vector3<f64>) -> Vector3<f64> {
        self.boost.undo(v) * self.shrink
    }

    #[inline]
    fn steepness(&self, v: Vector3<f64>, known: f64) -> f64 {
        let from_axis = self.to_point.undo(v);
        // Few constraints set a record, and the rest are spared the root.
        let room = known * self.size + from_axis.x;
        if from_axis.yz().norm_squared() <= room * room.abs() {
            known
        } else {
            (from_axis.yz().norm() - from_axis.x) * self.inverse_size
        }
    }

    #[inline]
    fn correction(&self, target: f64, a: Vector3<f64>, b: Vector3<f64>) -> Vector3<f64> {
        let (wanted_head, wanted_tail) = (target - a.dot(&b), -(b.yz() * a.x + a.yz() * b.x));
        let Boost { head, tail, .. } = self.to_point;
        let first = head * wanted_head - tail.dot(&wanted_tail);
        triple(first, (wanted_tail - tail * first) * head.recip()) * self.inverse_size
    }
}
