//! A primal-dual interior-point method, with Mehrotra's predictor and corrector.
//!
//! It minimises c·x with every slack s = b + G·x in its cone. Each slack s and its dual value z stay
//! strictly inside, and each iteration takes a Newton step towards Gᵀ·z = c and a smaller gap s·z.
//! The step comes from one [`Band`] matrix, Gᵀ·W⁻²·G. The formulas are those of Vandenberghe, *The
//! CVXOPT linear and quadratic cone program solvers*, 2010.
//!
//! A slack that starts outside its cone is moved in, and the difference is its residual. A step of
//! length α leaves 1 − α of every residual, however badly the matrix was solved. So once they are
//! gone every iterate keeps all constraints, and one that stalls is still an answer.

use nalgebra::SVector;

use super::affine::Term;
use super::band::{BORDER, Band};
use super::constraints::{Constraint, Linear, Norm, Scaling};
use crate::solver::cancel::Cancel;

const MAX_ITERATIONS: usize = 150;
/// A step goes this share of the way to the nearest cone's edge.
const STEP_SHARE: f64 = 0.98;
/// The first gap is this many times the first cost. One that is too large costs an iteration or two,
/// and one that is too small jams the steps against the cones' edges.
const FIRST_GAP: f64 = 30.0;
/// A residual under this, in its constraint's unit, is none.
const FEASIBLE: f64 = 1e-11;
/// A gap under this share of the sum of the costs is none, even if the optimum is zero.
const NO_GAP: f64 = 1e-14;
/// Dual values that price the residuals at this many times the cost show that they cannot go.
const HOPELESS: f64 = 1e4;
/// A gap that has grown by this factor will not close again.
const DIVERGED: f64 = 1e12;

/// The unknowns at the optimum, and the first dual value of each constraint.
pub(super) struct Optimum {
    pub x: Vec<f64>,
    pub linear_duals: Vec<f64>,
    pub norm_duals: Vec<f64>,
}

/// Minimises from `x` until the gap is within `accuracy` of the cost. The last [`BORDER`] unknowns
/// may be in any constraint. `None` if no point was found that keeps them all.
pub(super) fn minimise(
    costs: &[f64],
    mut x: Vec<f64>,
    (linear, norms): (Vec<Linear>, Vec<Norm>),
    accuracy: f64,
    cancel: &Cancel,
) -> Option<Optimum> {
    let cost_at = |x: &[f64]| costs.iter().zip(x).map(|(c, x)| c * x).sum::<f64>();
    let (count, total_cost) = ((linear.len() + norms.len()) as f64, costs.iter().sum::<f64>());
    let mean_gap = cost_at(&x).max(total_cost) / count * FIRST_GAP;
    let mut system = System::new(linear, norms, &x, mean_gap);
    // What is left of the first residuals, primal and dual.
    let mut left = [system.linear.worst_residual().max(system.norms.worst_residual()), 1.0];
    let mut step = vec![0.0; x.len()];

    for _ in 0..MAX_ITERATIONS {
        if cancel.is_cancelled() {
            return None;
        }
        let [gap, residual_cost] = system.scale();
        let enough = accuracy * cost_at(&x).abs() + NO_GAP * total_cost;
        let is_optimal = left[0] <= FEASIBLE && gap <= enough && left[1] * total_cost <= enough;
        let is_hopeless =
            residual_cost > HOPELESS * (cost_at(&x).abs() + total_cost) && left[1] < 1e-3;
        if is_optimal || is_hopeless || gap.is_nan() || gap > DIVERGED * mean_gap * count {
            break;
        }
        system.factor();
        let predicted = system.direction(costs, None, &mut step);
        let centring = (predicted.gap_after(gap) / gap).clamp(0.0, 1.0).powi(2);
        let target = (centring * gap).max(enough / 10.0) / count;
        let lengths = system.direction(costs, Some(target), &mut step).lengths(STEP_SHARE);
        if !step.iter().all(|change| change.is_finite()) {
            break;
        }
        x.iter_mut().zip(&step).for_each(|(x, change)| *x += lengths[0] * change);
        system.linear.advance(lengths);
        system.norms.advance(lengths);
        left = [0, 1].map(|side| left[side] * (1.0 - lengths[side]));
    }
    let (linear_duals, norm_duals) = (system.linear.duals(), system.norms.duals());
    let is_feasible = left[0] <= FEASIBLE && x.iter().all(|value| value.is_finite());
    is_feasible.then_some(Optimum { x, linear_duals, norm_duals })
}

/// All constraints, with the matrix that they make.
struct System {
    linear: Family<1, Linear>,
    norms: Family<3, Norm>,
    matrix: Band,
    /// Each constraint's first column and its index, the norms' after the linear ones', in order.
    by_column: Vec<(usize, usize)>,
    /// Whether elimination has lost too many digits, so that rotations take its place.
    is_stiff: bool,
}

impl System {
    fn new(linear: Vec<Linear>, norms: Vec<Norm>, x: &[f64], mean_gap: f64) -> Self {
        let (linear, norms) = (Family::new(linear, x, mean_gap), Family::new(norms, x, mean_gap));
        let inner = x.len() - BORDER;
        let spans = || linear.spans(inner).chain(norms.spans(inner));
        let width = spans().map(|[first, last]| last.saturating_sub(first)).fold(1, usize::max);
        let by_column = spans().map(|[first, _]| first).zip(0..).collect();
        Self { linear, norms, matrix: Band::new(inner, width), by_column, is_stiff: false }
    }

    /// Finds the scalings. Returns the gap, and what the residuals cost at the dual values.
    fn scale(&mut self) -> [f64; 2] {
        let (linear, norms) = (self.linear.scale(), self.norms.scale());
        [linear[0] + norms[0], linear[1] + norms[1]]
    }

    fn factor(&mut self) {
        if !self.is_stiff {
            self.matrix.clear();
            self.linear.add_to(&mut self.matrix);
            self.norms.add_to(&mut self.matrix);
            if self.matrix.eliminate() {
                return;
            }
            self.is_stiff = true;
            self.by_column.sort_unstable();
        }
        self.matrix.clear();
        let mut row = Vec::new();
        for &(first, index) in &self.by_column {
            match index.checked_sub(self.linear.0.len()) {
                None => self.linear.0[index].rotate_into(&mut self.matrix, first, &mut row),
                Some(index) => self.norms.0[index].rotate_into(&mut self.matrix, first, &mut row),
            }
        }
    }

    /// The Newton step to no gap at all, or its correction to a `target` for each constraint's gap.
    fn direction(&mut self, costs: &[f64], target: Option<f64>, step: &mut [f64]) -> Direction {
        step.iter_mut().zip(costs).for_each(|(entry, cost)| *entry = -cost);
        self.linear.aim(target, step);
        self.norms.aim(target, step);
        self.matrix.solve(step);
        self.norms.follow(step, self.linear.follow(step, Direction::default()))
    }
}

/// What a step does, summed over the constraints. Pairs are of the primal side and the dual.
#[derive(Clone, Copy, Default)]
struct Direction {
    /// One over the longest step that stays in the cones.
    steepness: [f64; 2],
    /// The gap's derivatives by each length, and by both.
    slopes: [f64; 2],
    twist: f64,
}

impl Direction {
    fn lengths(&self, share: f64) -> [f64; 2] {
        self.steepness.map(|steepness| share / steepness.max(share))
    }

    fn gap_after(&self, gap: f64) -> f64 {
        let [primal, dual] = self.lengths(1.0);
        gap + primal * self.slopes[0] + dual * self.slopes[1] + primal * dual * self.twist
    }
}

/// A constraint, and where the method stands with it.
struct State<const N: usize, C: Constraint<N>> {
    constraint: C,
    slack: SVector<f64, N>,
    dual: SVector<f64, N>,
    /// The first row of b + G·x − s. The others are zero.
    residual: f64,
    scaling: C::Scaling,
    /// λ plus the sum that the two scaled steps must have.
    aim: SVector<f64, N>,
    slack_step: SVector<f64, N>,
    /// W⁻¹ times the slack's step, and W times the dual's.
    scaled_steps: [SVector<f64, N>; 2],
}

impl<const N: usize, C: Constraint<N>> State<N, C> {
    /// Starts well inside the cone, with the dual value that is central for this `gap`.
    fn new(constraint: C, x: &[f64], gap: f64) -> Self {
        let actual = constraint.constant() + constraint.apply(x);
        let tail = actual.iter().skip(1).map(|entry| entry * entry).sum::<f64>().sqrt();
        let mut slack = actual;
        slack[0] = actual[0].max(tail + 0.3 * (tail - actual[0]).max(tail).max(1.0));
        let mut dual = -slack;
        dual[0] = slack[0];
        dual *= gap / slack.dot(&dual);
        let (residual, zero) = (actual[0] - slack[0], SVector::zeros());
        let scaling = C::Scaling::default();
        Self {
            constraint,
            slack,
            dual,
            residual,
            scaling,
            aim: zero,
            slack_step: zero,
            scaled_steps: [zero; 2],
        }
    }

    fn residual(&self) -> SVector<f64, N> {
        SVector::from_fn(|row, _| if row == 0 { self.residual } else { 0.0 })
    }

    /// Gives the matrix each row of W⁻¹·G.
    fn rotate_into(&self, matrix: &mut Band, first: usize, row: &mut Vec<Term>) {
        for axis in 0..N {
            let unit = SVector::from_fn(|index, _| f64::from(index == axis));
            self.constraint.transposed(self.scaling.shrink(unit), |term| row.push(term));
            matrix.rotate_in(first, row.drain(..));
        }
    }
}

/// The constraints of one kind.
struct Family<const N: usize, C: Constraint<N>>(Vec<State<N, C>>);

impl<const N: usize, C: Constraint<N>> Family<N, C> {
    fn new(constraints: Vec<C>, x: &[f64], gap: f64) -> Self {
        Self(constraints.into_iter().map(|constraint| State::new(constraint, x, gap)).collect())
    }

    fn worst_residual(&self) -> f64 {
        self.0.iter().map(|state| state.residual.abs()).fold(0.0, f64::max)
    }

    fn duals(&self) -> Vec<f64> {
        self.0.iter().map(|state| state.dual[0]).collect()
    }

    /// The first and the last column of each, among the `inner` ones.
    fn spans(&self, inner: usize) -> impl Iterator<Item = [usize; 2]> {
        self.0.iter().map(move |state| {
            let mut span = [inner, 0];
            state.constraint.transposed(SVector::zeros(), |(column, _)| {
                if column < inner {
                    span = [span[0].min(column), span[1].max(column)];
                }
            });
            span
        })
    }

    fn scale(&mut self) -> [f64; 2] {
        let (mut gap, mut residual_cost) = (0.0, 0.0);
        for state in &mut self.0 {
            state.scaling = C::Scaling::new(state.slack, state.dual);
            gap += state.slack.dot(&state.dual);
            residual_cost -= state.residual * state.dual[0];
        }
        [gap, residual_cost]
    }

    fn add_to(&self, matrix: &mut Band) {
        self.0.iter().for_each(|state| state.constraint.add_to(matrix, &state.scaling));
    }

    /// Adds these constraints' share to the right side of the Newton system.
    fn aim(&mut self, target: Option<f64>, right_side: &mut [f64]) {
        for state in &mut self.0 {
            let (scaling, [primal, dual]) = (&state.scaling, state.scaled_steps);
            state.aim = target.map_or(SVector::zeros(), |to| scaling.correction(to, primal, dual));
            let pull = match (state.residual != 0.0, target) {
                (true, _) => state.aim - scaling.shrink(state.residual()),
                (false, Some(_)) => state.aim,
                (false, None) => continue,
            };
            let add = |(column, value): Term| right_side[column] += value;
            state.constraint.transposed(scaling.shrink(pull), add);
        }
    }

    /// Works out each slack's step and each dual value's from that of the unknowns.
    fn follow(&mut self, step: &[f64], mut sum: Direction) -> Direction {
        for state in &mut self.0 {
            let (scaling, point) = (&state.scaling, state.scaling.point());
            state.slack_step = state.constraint.apply(step) + state.residual();
            let primal = scaling.shrink(state.slack_step);
            state.scaled_steps = [primal, state.aim - point - primal];
            for (side, &scaled) in state.scaled_steps.iter().enumerate() {
                sum.steepness[side] = scaling.steepness(scaled, sum.steepness[side]);
                sum.slopes[side] += point.dot(&scaled);
            }
            sum.twist += primal.dot(&state.scaled_steps[1]);
        }
        sum
    }

    fn advance(&mut self, [primal, dual]: [f64; 2]) {
        for state in &mut self.0 {
            state.slack += state.slack_step * primal;
            state.residual *= 1.0 - primal;
            state.dual += state.scaling.shrink(state.scaled_steps[1]) * dual;
        }
    }
}
