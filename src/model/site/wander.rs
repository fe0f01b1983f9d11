//! Takes a receiver's wander out of a recorded road.
//!
//! A receiver at rest draws a tangle, and a robot that drove all of it would need several times the
//! speed. The ground within half the road's width of any part of the recording is road. So the line
//! is pulled straight: from each point it goes on to the last one nearby to which the straight way
//! stays on that ground. This is the path shortening of robot motion planning (Geraerts and
//! Overmars, 2007), with the road for the free space.
//!
//! ```text
//!   recorded   ──.─-─·≈%&@≈·─-─.──
//!   driven     ───────────────────
//! ```

use nalgebra::Point2;

use super::road::Road;

/// The farthest that a receiver at rest is taken to wander, in metres. A larger loop or spur is a
/// part of the road.
const WANDER: f64 = 10.0;
/// A stretch that is this many times as long as the way across it has doubled back. A right angle
/// gives 1.4, and half a circle 1.6.
const DOUBLED_BACK: f64 = 2.0;
/// The share of the road's width that the line may use. The rest is for rounding its corners.
const SHARE_OF_WIDTH: f64 = 0.8;
/// A road is mostly noise if it has this many times the corners that it needs.
const MOSTLY_NOISE: usize = 3;
/// How many ways on are tried from each point, and how often the whole line is pulled.
const TRIES: usize = 64;
const PULLS: usize = 3;

impl Road {
    /// A straighter line within this `width` of road, if the road doubles back as only a recording
    /// does. The line has the same ends, and passes through the point at `through`.
    pub(crate) fn without_wander(&self, width: f64, through: Option<f64>) -> Option<Self> {
        let line = self.straightened(width, through);
        if !doubles_back(&line, width) {
            return None;
        }
        Self::new(line.iter().map(|place| place.at.into())).ok()
    }

    /// Whether it is a receiver's track: it doubles back, or most of its corners are noise within its width.
    pub(crate) fn is_recorded(&self, width: f64) -> bool {
        let line = self.straightened(width, None);
        doubles_back(&line, width) || MOSTLY_NOISE * line.len() < self.points().len()
    }

    fn straightened(&self, width: f64, through: Option<f64>) -> Vec<Place> {
        let place = |s: f64| Place { at: self.point(s), s };
        let half_width = SHARE_OF_WIDTH * width / 2.0;
        let (through, length) = (through.unwrap_or(0.0), self.length());
        let mut line: Vec<Place> = Vec::new();
        for [from, to] in [[0.0, through], [through, length]] {
            let corners = self.corners_between(from, to);
            let mut part: Vec<Place> =
                [from].into_iter().chain(corners).chain([to]).map(place).collect();
            for _ in 0..PULLS {
                part = pulled(&part, |a, b| self.covers(a, b, half_width));
            }
            line.extend(part);
        }
        line
    }

    /// Whether the straight way between two points keeps within `half_width` of the road. The
    /// distance to the road changes no faster than a point moves, so each look allows a stride.
    fn covers(&self, from: Point2<f64>, to: Point2<f64>, half_width: f64) -> bool {
        /// The least stride, as a share of the half width, and in metres.
        const LEAST: [f64; 2] = [0.05, 1e-3];
        let (length, mut along) = ((to - from).norm(), 0.0);
        while along < length {
            let point = from.lerp(&to, along / length);
            let room = half_width - (self.point(self.nearest(point)) - point).norm();
            if room < (LEAST[0] * half_width).max(LEAST[1]) {
                return false;
            }
            along += room;
        }
        true
    }
}

fn doubles_back(line: &[Place], width: f64) -> bool {
    let straight =
        |ends: &[Place]| (ends[1].at - ends[0].at).norm().max(SHARE_OF_WIDTH * width / 2.0);
    line.windows(2).any(|ends| ends[1].s - ends[0].s > DOUBLED_BACK * straight(ends))
}

/// A point of the road, and its s there.
#[derive(Clone, Copy)]
struct Place {
    at: Point2<f64>,
    s: f64,
}

/// The line without the points that can be passed by.
fn pulled(line: &[Place], is_on_road: impl Fn(Point2<f64>, Point2<f64>) -> bool) -> Vec<Place> {
    let (mut kept, mut from, mut last) = (vec![line[0]], 0, 0);
    while from + 1 < line.len() {
        let is_near = |place: &&Place| (place.at - line[from].at).norm() <= WANDER;
        last = last.max(from + 1);
        last += line[last + 1..].iter().take_while(is_near).count();
        let mut ways = (from + 2..=last).rev().step_by((last - from).div_ceil(TRIES));
        from = ways.find(|&to| is_on_road(line[from].at, line[to].at)).unwrap_or(from + 1);
        kept.push(line[from]);
    }
    kept
}
