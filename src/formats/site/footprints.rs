//! What several readers need to make obstacles: bounds, circles, the outside of a ring, and an
//! assumed top.

use std::f64::consts::{PI, TAU};

use geo::{BoundingRect, LineString, Rect};

use crate::model::site::{Obstacle, SiteError};

/// How far "everywhere outside" reaches beyond a map or a fence, in metres. A flight that is not
/// within it is refused as another place's.
pub(super) const OUTSIDE: f64 = 100_000.0;

/// The sides of the polygon that stands for a circle. It is within 0.03 % of the radius.
const CIRCLE_SIDES: u32 = 128;

/// A polygon that lies within a circle.
pub(super) fn ring_within([x, y]: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    let angles = (0..CIRCLE_SIDES).map(|index| TAU * f64::from(index) / f64::from(CIRCLE_SIDES));
    angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]).collect()
}

/// A polygon that holds a circle.
pub(super) fn ring_round(centre: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    ring_within(centre, radius / (PI / f64::from(CIRCLE_SIDES)).cos())
}

pub(super) fn bounds(points: impl IntoIterator<Item = [f64; 2]>) -> Option<Rect> {
    points.into_iter().collect::<LineString>().bounding_rect()
}

/// An obstacle that is everywhere but inside a ring.
pub(super) fn outside_of(ring: Vec<[f64; 2]>) -> Result<Obstacle, SiteError> {
    let inner = bounds(ring.iter().copied()).unwrap_or(Rect::new([0.0; 2], [0.0; 2]));
    let [x0, y0] = [inner.min().x, inner.min().y].map(|least| least - OUTSIDE);
    let [x1, y1] = [inner.max().x, inner.max().y].map(|most| most + OUTSIDE);
    Obstacle::new([[x0, y0], [x1, y0], [x1, y1], [x0, y1]])?.with_hole(ring)
}

/// What is assumed of obstacles that state no height, to follow their name in a warning.
pub(super) fn assumed_top(top: Option<f64>) -> String {
    match top {
        Some(top) => format!("taken as {top} m high"),
        None => "taken as endlessly high; give a height with --obstacle-height".into(),
    }
}
