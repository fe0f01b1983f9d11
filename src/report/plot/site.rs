//! The site as scenery: from above, and cut by the upright plane of the tether.

use nalgebra::Point2;
use plotters::style::RGBColor;

use super::ground;
use super::palette::GREY;
use super::panel::{Layer, Mark, layer};
use super::section::Plane;
use super::shapes::with_holes;
use crate::model::options::Options;
use crate::model::site::Obstacle;

const ROAD: RGBColor = RGBColor(215, 215, 215);
const ROAD_ON_TERRAIN: RGBColor = RGBColor(170, 170, 170);
/// What the robot passes under is drawn paler than what stops it.
const OVERHEAD: RGBColor = RGBColor(190, 190, 190);
/// Above any flight, for an obstacle that has no top.
const SKY: f64 = 1e9;

/// The road and the obstacles from above, to go behind a chart's other layers.
pub(super) fn from_above(options: &Options) -> Vec<Layer> {
    let flat = |&[x, y]: &[f64; 2]| (x, y);
    let road = options.road().map(|road| road.points().iter().map(flat).collect());
    let paving = if ground::terrain(options).is_some() { ROAD_ON_TERRAIN } else { ROAD };
    let mut layers = vec![layer("road", Mark::Road, paving, road.unwrap_or_default())];
    for obstacle in options.site.iter().flat_map(|site| site.obstacles()) {
        let rings = obstacle.rings().map(|ring| ring.iter().chain(&ring[..1]).map(flat).collect());
        let points = with_holes(rings);
        let colour = if is_overhead(obstacle, options) { OVERHEAD } else { GREY };
        layers.push(layer(
            if layers.len() == 1 { "obstacle" } else { "" },
            Mark::Solid,
            colour,
            points,
        ));
    }
    layers
}

/// Whether the robot passes under it, or over it. On a slope, it must at every corner.
fn is_overhead(obstacle: &Obstacle, options: &Options) -> bool {
    obstacle.outline().iter().all(|&corner| {
        let floor = ground::standing(options, corner.into()).z;
        obstacle.is_overhead(floor, options.robot_height)
            || obstacle.top().is_some_and(|top| top <= floor + options.max_step)
    })
}

/// The obstacles that the plane cuts.
pub(super) fn from_the_side(options: &Options, Plane { origin, direction }: Plane) -> Vec<Layer> {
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
        // One that stands on the ground goes down to it, however low that is.
        let is_rooted = obstacle.bottom() == 0.0 && !ground::is_level(options);
        let bottom = if is_rooted { -SKY } else { obstacle.bottom() };
        let top = obstacle.top().unwrap_or(SKY);
        let slab = |x: &[f64]| vec![(x[0], bottom), (x[1], bottom), (x[1], top), (x[0], top)];
        crossings.chunks_exact(2).map(|x| layer("", Mark::Solid, GREY, slab(x))).collect::<Vec<_>>()
    };
    options.site.iter().flat_map(|site| site.obstacles()).flat_map(cut).collect()
}
