//! Flat shapes, and the parts of them that a chart shows.

use std::ops::Range;

pub(super) type Point = (f64, f64);
/// The ranges of a chart's two axes.
pub(super) type View = [Range<f64>; 2];

/// One outline that fills the first ring and leaves the others empty. Each hole is one more loop
/// from the first corner, the other way round. Each ring must end where it starts.
pub(super) fn with_holes(rings: impl Iterator<Item = Vec<Point>>) -> Vec<Point> {
    let mut points: Vec<Point> = Vec::new();
    for (index, mut ring) in rings.enumerate() {
        let first = *points.first().unwrap_or(&ring[0]);
        let area: f64 = (ring.windows(2))
            .map(|side| (side[1].0 - side[0].0) * (side[0].1 + side[1].1 - 2.0 * first.1))
            .sum();
        if (area > 0.0) == (index == 0) {
            ring.reverse();
        }
        points.extend(ring.into_iter().chain([first]));
    }
    points
}

/// The stretches of a line that are in view. Its points must be close together, since none is added
/// at the edge.
pub(super) fn stretches<'a>(line: &'a [Point], [x, y]: &View) -> impl Iterator<Item = &'a [Point]> {
    line.split(|point| !(x.contains(&point.0) && y.contains(&point.1)))
        .filter(|part| part.len() > 1)
}

/// The part of a polygon that is in view, by Sutherland and Hodgman's method.
pub(super) fn clipped(mut corners: Vec<Point>, [x, y]: &View) -> Vec<Point> {
    let insides: [&dyn Fn(Point) -> f64; 4] =
        [&|p| p.0 - x.start, &|p| x.end - p.0, &|p| p.1 - y.start, &|p| y.end - p.1];
    for inside in insides {
        let mut kept = Vec::new();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            kept.extend((inside(a) >= 0.0).then_some(a));
            if (inside(a) < 0.0) != (inside(b) < 0.0) {
                let share = inside(a) / (inside(a) - inside(b));
                kept.push((a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share));
            }
        }
        corners = kept;
    }
    corners
}
