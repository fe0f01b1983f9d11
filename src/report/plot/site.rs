//! The site as scenery: from above, and cut by the upright plane of the tether.

use nalgebra::{Point2, Vector2};
use plotters::style::RGBColor;

use super::palette::GREY;
use super::panel::{Layer, Mark, Point, layer};
use crate::model::options::Options;
use crate::model::site::Obstacle;

const ROAD: RGBColor = RGBColor(215, 215, 215);
/// What the robot passes under is drawn paler than what stops it.
const OVERHEAD: RGBColor = RGBColor(190, 190, 190);
/// Above any flight, for an obstacle that has no top.
const SKY: f64 = 1e9;

/// The road and the obstacles from above, to go behind a chart's other layers.
pub(super) fn from_above(options: &Options) -> Vec<Layer> {
    let flat = |&[x, y]: &[f64; 2]| (x, y);
    let road = options.road().map(|road| road.points().iter().map(flat).collect());
    let mut layers = vec![layer("road", Mark::Road, ROAD, road.unwrap_or_default())];
    for obstacle in options.site.iter().flat_map(|site| site.obstacles()) {
        // Each hole is one more loop from the first corner, the other way round, which leaves it empty.
        let first = flat(&obstacle.outline()[0]);
        let mut points = Vec::new();
        for (index, ring) in obstacle.rings().enumerate() {
            let mut ring: Vec<Point> = ring.iter().chain(&ring[..1]).map(flat).collect();
            let area: f64 = (ring.windows(2))
                .map(|side| (side[1].0 - side[0].0) * (side[0].1 + side[1].1 - 2.0 * first.1))
                .sum();
            if (area > 0.0) == (index == 0) {
                ring.reverse();
            }
            points.extend(ring.into_iter().chain([first]));
        }
        let colour = if obstacle.is_overhead(0.0, options.robot_height) { OVERHEAD } else { GREY };
        layers.push(layer(
            if layers.len() == 1 { "obstacle" } else { "" },
            Mark::Solid,
            colour,
            points,
        ));
    }
    layers
}

/// The obstacles in the upright plane through `origin` along a unit `direction`.
pub(super) fn from_the_side(
    options: &Options,
    origin: Point2<f64>,
    direction: Vector2<f64>,
) -> Vec<Layer> {
    let cut = |obstacle: &Obstacle| {
        let mut crossings = Vec::new();
        for ring in obstacle.rings() {
            for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let [a, b] = [a, b].map(|&corner| Point2::from(corner) - origin);
                let (before, after) = (direction.perp(&a), direction.perp(&b));
                if (before < 0.0) != (after < 0.0) {
                    crossings.push(direction.dot(&a.lerp(&b, before / (before - after))));
                }
            }
        }
        crossings.sort_by(f64::total_cmp);
        let (bottom, top) = (obstacle.bottom(), obstacle.top().unwrap_or(SKY));
        let slab = |x: &[f64]| vec![(x[0], bottom), (x[1], bottom), (x[1], top), (x[0], top)];
        crossings.chunks_exact(2).map(|x| layer("", Mark::Solid, GREY, slab(x))).collect::<Vec<_>>()
    };
    options.site.iter().flat_map(|site| site.obstacles()).flat_map(cut).collect()
}
