//! Terrain and a point cloud from above.
//!
//! Both are sampled on a raster that covers the chart, and marching squares then gives contours of
//! the heights, and outlines of what is unknown or taken by the cloud. So the SVG's size depends on
//! the chart, and not on the survey.

use contour::ContourBuilder;
use geo::{Area, LineString, Polygon};
use nalgebra::Point2;
use plotters::style::RGBColor;

use super::ground;
use super::page::Drawn;
use super::palette::{CLOUD, CLOUD_OVERHEAD, CONTOUR, HIGH_GROUND, LOW_GROUND, UNKNOWN};
use super::panel::{Layer, Mark, layer};
use super::shapes::{Point, View, with_holes};
use super::thinning::round_step;
use crate::model::options::Options;
use crate::model::site::{Cloud, Terrain};

/// The most cells along either side of a raster. Heights change gently, and need fewer.
const OUTLINE_CELLS: usize = 200;
const HEIGHT_CELLS: usize = 100;
/// The most contours in view, and the least height between two, in metres.
const MAX_CONTOURS: f64 = 12.0;
const LEAST_INTERVAL: f64 = 0.1;
/// A contour that encloses fewer cells than this is noise.
const LEAST_HILL: f64 = 3.0;

/// The layers that go behind a chart of this `view`.
pub(super) fn from_above(options: &Options, view: &View) -> Drawn<Vec<Layer>> {
    let mut layers = Vec::new();
    if let Some(terrain) = ground::terrain(options) {
        layers.extend(contours(terrain, view)?);
        let raster = Raster::over(view, OUTLINE_CELLS);
        let unknown = raster.sample(|at| f64::from(terrain.height_at(at.into()).is_none()));
        layers.extend(raster.patches(&unknown, "unknown ground", UNKNOWN)?);
        layers.extend(heights_as_text(terrain, &layers, view));
    }
    if let Some(cloud) = ground::cloud(options) {
        layers.extend(footprints(cloud, options, view)?);
    }
    Ok(layers)
}

/// Bands that darken as the ground rises, and a line along the foot of each.
fn contours(terrain: &Terrain, view: &View) -> Drawn<Vec<Layer>> {
    let raster = Raster::over(view, HEIGHT_CELLS);
    let heights = raster.sample(|at| terrain.height(at));
    let (lo, hi) = heights.iter().fold((f64::MAX, f64::MIN), |(lo, hi), &z| (lo.min(z), hi.max(z)));
    let interval = round_step(((hi - lo) / MAX_CONTOURS).max(LEAST_INTERVAL));
    let [first, last] = [lo, hi].map(|z| (z / interval).floor() as i64);
    let mut layers = Vec::new();
    for step in first..=last {
        let level = step as f64 * interval;
        let tint = blend((step - first) as f64 / (last - first).max(1) as f64);
        for band in raster.at_least(&heights, level)? {
            if band.unsigned_area() >= LEAST_HILL * raster.cell.powi(2) {
                layers.push(layer("", Mark::Solid, tint, filled(&band)));
                let rings = [band.exterior()].into_iter().chain(band.interiors());
                layers.extend(
                    rings.map(|ring| layer("", Mark::Contour(level), CONTOUR, corners(ring))),
                );
            }
        }
    }
    Ok(layers)
}

/// Each contour's height, written once, as near to the chart's upper left as it comes.
fn heights_as_text(terrain: &Terrain, layers: &[Layer], [x, y]: &View) -> Vec<Layer> {
    let shares =
        |p: &Point| ((p.0 - x.start) / (x.end - x.start), (p.1 - y.start) / (y.end - y.start));
    let mut written: Vec<(f64, Point)> = Vec::new();
    for contour in layers {
        let Mark::Contour(level) = contour.mark else { continue };
        let has_room = |point: &&Point| {
            let (u, v) = shares(point);
            let is_apart = |&(other, at): &(f64, Point)| {
                let (other_u, other_v) = shares(&at);
                other != level && ((u - other_u).abs() > 0.07 || (v - other_v).abs() > 0.06)
            };
            (0.04..0.96).contains(&u)
                && (0.04..0.96).contains(&v)
                && terrain.height_at([point.0, point.1]).is_some()
                && written.iter().all(is_apart)
        };
        let from_the_edge = |point: &Point| shares(point).0.min(1.0 - shares(point).1);
        let free = contour.points.iter().filter(has_room);
        let place = free.min_by(|a, b| from_the_edge(a).total_cmp(&from_the_edge(b)));
        written.extend(place.map(|&place| (level, place)));
    }
    written.into_iter().map(|(z, at)| layer("", Mark::Height(z), CONTOUR, vec![at])).collect()
}

/// Every cell that a block touches, so that one point of a wire still shows.
fn footprints(cloud: &Cloud, options: &Options, view: &View) -> Drawn<Vec<Layer>> {
    let raster = Raster::over(view, OUTLINE_CELLS);
    let (mut low, mut high) = (raster.sample(|_| 0.0), raster.sample(|_| 0.0));
    let terrain = ground::terrain(options);
    for [least, greatest] in cloud.blocks() {
        let Some([columns, rows]) = raster.cells_of(least.xy(), greatest.xy()) else { continue };
        let floor = terrain.map_or(0.0, |terrain| terrain.height(least.xy()));
        let taken = if least.z < floor + options.robot_height { &mut low } else { &mut high };
        for row in rows {
            taken[row * raster.size[0]..][columns.clone()].fill(1.0);
        }
    }
    let mut layers = raster.patches(&high, "cloud overhead", CLOUD_OVERHEAD)?;
    layers.extend(raster.patches(&low, "cloud", CLOUD)?);
    Ok(layers)
}

/// Square cells that reach past the view, so that the outlines which close along the raster's edge
/// are not seen. Values are at the cells' centres, row by row.
struct Raster {
    corner: Point2<f64>,
    cell: f64,
    size: [usize; 2],
}

impl Raster {
    fn over([x, y]: &View, cells: usize) -> Self {
        let sides = [x.end - x.start, y.end - y.start];
        let cell = sides[0].max(sides[1]) / cells as f64;
        let size = sides.map(|side| (side / cell).ceil() as usize + 4);
        Self { corner: Point2::new(x.start - 2.0 * cell, y.start - 2.0 * cell), cell, size }
    }

    fn sample(&self, value: impl Fn(Point2<f64>) -> f64) -> Vec<f64> {
        let centre = |index: usize| {
            let cell = [index % self.size[0], index / self.size[0]];
            self.corner + Point2::from(cell.map(|count| (count as f64 + 0.5) * self.cell)).coords
        };
        (0..self.size[0] * self.size[1]).map(|index| value(centre(index))).collect()
    }

    /// The columns and the rows that a box touches, if it touches any.
    fn cells_of(&self, lo: Point2<f64>, hi: Point2<f64>) -> Option<[std::ops::Range<usize>; 2]> {
        let spans = [0, 1].map(|axis| {
            let [first, last] = [lo, hi].map(|at| ((at - self.corner)[axis] / self.cell).floor());
            first as usize..((last + 1.0) as usize).min(self.size[axis])
        });
        spans.iter().all(|span| !span.is_empty()).then_some(spans)
    }

    /// Where the values are no less than `level`.
    fn at_least(&self, values: &[f64], level: f64) -> Drawn<Vec<Polygon>> {
        let builder = ContourBuilder::new(self.size[0], self.size[1], true)
            .x_origin(self.corner.x)
            .y_origin(self.corner.y)
            .x_step(self.cell)
            .y_step(self.cell);
        let contours = builder.contours(values, &[level])?;
        Ok(contours.into_iter().flat_map(|contour| contour.into_inner().0).collect())
    }

    /// Where the values are 1 and not 0.
    fn patches(&self, values: &[f64], label: &'static str, colour: RGBColor) -> Drawn<Vec<Layer>> {
        let patches = self.at_least(values, 0.5)?;
        Ok(patches.iter().map(|patch| layer(label, Mark::Solid, colour, filled(patch))).collect())
    }
}

fn corners(ring: &LineString) -> Vec<Point> {
    ring.coords().map(|corner| corner.x_y()).collect()
}

fn filled(polygon: &Polygon) -> Vec<Point> {
    with_holes([polygon.exterior()].into_iter().chain(polygon.interiors()).map(corners))
}

/// The ground's colour, a `share` of the way from the lowest band to the highest.
fn blend(share: f64) -> RGBColor {
    let mix = |low: u8, high: u8| (f64::from(low) * (1.0 - share) + f64::from(high) * share) as u8;
    let (low, high) = (LOW_GROUND, HIGH_GROUND);
    RGBColor(mix(low.0, high.0), mix(low.1, high.1), mix(low.2, high.2))
}
