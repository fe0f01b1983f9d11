//! The states (position, velocity) from which a robot can still follow the rest of the flight.
//!
//! They form a convex polygon, since the mean of two motions within the walls and the limits is
//! another. A step back in time rewinds half of it, keeps the range of its control point, widens,
//! keeps the top speed, rewinds the rest and keeps the walls. Those are three kinds of operation, each
//! of which keeps the polygon convex, and is linear in its corners:
//!
//! ```text
//!   velocity ^   ___          ___           ____          ___
//!            |  |___|   →    \___\    →    \    \    →   \   |
//!            |                              \____\        \__|
//!            +--> position   rewind         widen          keep
//!                            (coast)     (accelerate)  (walls, top speed)
//! ```

use super::grid::Range;

/// The index of each coordinate in a state.
pub(super) const POSITION: usize = 0;
pub(super) const VELOCITY: usize = 1;

pub(super) type State = [f64; 2];

/// A convex polygon, anticlockwise, which may have shrunk to a segment or to nothing.
#[derive(Clone, Debug)]
pub(super) struct States {
    pub corners: Vec<State>,
    spare: Vec<State>,
}

impl States {
    pub fn at_rest([lo, hi]: Range) -> Self {
        Self { corners: vec![[lo, 0.0], [hi, 0.0]], spare: Vec::new() }
    }

    /// Moves each state back in time by `duration`, at its own velocity.
    pub fn rewind(&mut self, duration: f64) {
        for [s, v] in &mut self.corners {
            *s -= *v * duration;
        }
    }

    /// Keeps the states whose coordinate `AXIS` is in the range.
    pub fn keep<const AXIS: usize>(&mut self, [least, most]: Range) {
        self.cut::<AXIS>(least, |value| value < least);
        self.cut::<AXIS>(most, |value| value > most);
    }

    fn cut<const AXIS: usize>(&mut self, bound: f64, beyond: impl Fn(f64) -> bool) {
        if !self.corners.iter().any(|corner| beyond(corner[AXIS])) {
            return;
        }
        self.spare.clear();
        let mut a = self.corners[self.corners.len() - 1];
        for &b in &self.corners {
            if beyond(a[AXIS]) != beyond(b[AXIS]) && a[AXIS] != bound && b[AXIS] != bound {
                let mut corner = [crossing::<AXIS>(a, b, bound); 2];
                corner[AXIS] = bound;
                self.spare.push(corner);
            }
            if !beyond(b[AXIS]) {
                self.spare.push(b);
            }
            a = b;
        }
        std::mem::swap(&mut self.corners, &mut self.spare);
    }

    /// Adds every state whose velocity is within `change` of one at the same position, by moving
    /// the polygon's lower side down and its upper side up.
    pub fn widen(&mut self, change: f64) {
        let corners = &self.corners;
        // The lower and the upper corner at the far left, then at the far right.
        let mut extreme = [0; 4];
        for (index, &[s, v]) in corners.iter().enumerate() {
            for (best, [x, y]) in
                extreme.iter_mut().zip([[-1., -1.], [-1., 1.], [1., -1.], [1., 1.]])
            {
                let [best_s, best_v] = corners[*best];
                if s * x > best_s * x || (s == best_s && v * y > best_v * y) {
                    *best = index;
                }
            }
        }
        self.spare.clear();
        for (mut index, last, shift) in
            [(extreme[0], extreme[2], -change), (extreme[3], extreme[1], change)]
        {
            while let Some(&[s, v]) = corners.get(index) {
                self.spare.push([s, v + shift]);
                if index == last {
                    break;
                }
                index = if index + 1 == corners.len() { 0 } else { index + 1 };
            }
        }
        std::mem::swap(&mut self.corners, &mut self.spare);
    }
}

/// The other coordinate where the edge from `a` to `b` has `value` as its coordinate `AXIS`.
fn crossing<const AXIS: usize>(a: State, b: State, value: f64) -> f64 {
    a[1 - AXIS] + (b[1 - AXIS] - a[1 - AXIS]) * ((value - a[AXIS]) / (b[AXIS] - a[AXIS]))
}

/// The least and the greatest coordinate `AXIS` among the corners.
pub(super) fn extent<const AXIS: usize>(corners: &[State]) -> Range {
    corners.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], corner| {
        [least.min(corner[AXIS]), most.max(corner[AXIS])]
    })
}

/// The range of the other coordinate where coordinate `AXIS` is `value`, or as near to it as the
/// polygon comes. The polygon must not be empty.
pub(super) fn section<const AXIS: usize>(corners: &[State], value: f64) -> Range {
    let [least, most] = extent::<AXIS>(corners);
    let value = value.clamp(least, most);
    let mut range = [f64::INFINITY, f64::NEG_INFINITY];
    let mut a = corners[corners.len() - 1];
    for &b in corners {
        if b[AXIS] == value || (a[AXIS] < value) != (b[AXIS] < value) {
            let other = if b[AXIS] == value { b[1 - AXIS] } else { crossing::<AXIS>(a, b, value) };
            range = [range[0].min(other), range[1].max(other)];
        }
        a = b;
    }
    range
}
