//! Terrain and a point cloud, cut by the upright plane of the tether.

use nalgebra::{Point2, Point3, Vector2};

use super::ground;
use super::palette::{CLOUD, CONTOUR, HIGH_GROUND, UNKNOWN};
use super::panel::{Layer, Mark, layer};
use super::shapes::{Point, View};
use crate::model::options::Options;
use crate::model::site::{Cloud, Terrain};

/// The ground is sampled this many times across the chart, which is more than once a pixel.
const SAMPLES: usize = 800;
/// The cloud is drawn in this many columns.
const COLUMNS: usize = 120;

/// The upright plane through `origin` along a unit `direction`.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub origin: Point2<f64>,
    pub direction: Vector2<f64>,
}

impl Plane {
    pub fn place(&self, along: f64) -> Point2<f64> {
        self.origin + self.direction * along
    }

    /// The layers that go behind a chart of this `view`.
    pub fn scenery(&self, options: &Options, view: &View) -> Vec<Layer> {
        let terrain = ground::terrain(options).map(|terrain| self.ground(terrain, view));
        let cloud = ground::cloud(options).map(|cloud| self.blocks(cloud, options.clearance, view));
        terrain.into_iter().chain(cloud).flatten().collect()
    }

    /// Unknown ground is drawn in its own colour, at the height of the known ground close by.
    fn ground(&self, terrain: &Terrain, [x, y]: &View) -> Vec<Layer> {
        let sample = |step: usize| {
            let along = x.start + (x.end - x.start) * step as f64 / SAMPLES as f64;
            let place = self.place(along);
            ((along, terrain.height(place)), terrain.height_at(place.into()).is_some())
        };
        let samples: Vec<(Point, bool)> = (0..=SAMPLES).map(sample).collect();
        let mut layers = Vec::new();
        for stretch in samples.chunk_by(|a, b| a.1 == b.1) {
            let surface: Vec<Point> = stretch.iter().map(|sample| sample.0).collect();
            let foot = [surface[surface.len() - 1], surface[0]].map(|end| (end.0, y.start - 1.0));
            let body = surface.iter().copied().chain(foot).collect();
            if stretch[0].1 {
                layers.push(layer("ground", Mark::Solid, HIGH_GROUND, body));
                layers.push(layer("", Mark::Edge, CONTOUR, surface));
            } else {
                layers.push(layer("unknown", Mark::Solid, UNKNOWN, body));
            }
        }
        layers
    }

    /// The blocks within `clearance` of the plane. In each column, those that meet are one bar.
    fn blocks(&self, cloud: &Cloud, clearance: f64, [x, y]: &View) -> Vec<Layer> {
        let width = (x.end - x.start) / COLUMNS as f64;
        let mut columns: Vec<Vec<[f64; 2]>> = vec![Vec::new(); COLUMNS];
        for block @ [least, greatest] in cloud.blocks() {
            let Some(span) = self.span(block, clearance.max(width / 2.0)) else { continue };
            let [first, last] = span.map(|along| ((along - x.start) / width).floor());
            if least.z <= y.end && greatest.z >= y.start {
                for column in columns.iter_mut().take((last + 1.0) as usize).skip(first as usize) {
                    column.push([least.z, greatest.z]);
                }
            }
        }
        let mut layers = Vec::new();
        for (index, mut bars) in columns.into_iter().enumerate() {
            bars.sort_by(|a, b| a[0].total_cmp(&b[0]));
            bars.dedup_by(|upper, lower| {
                let meet = upper[0] <= lower[1] + width;
                if meet {
                    lower[1] = lower[1].max(upper[1]);
                }
                meet
            });
            // The columns overlap a little, so that no seam shows between them.
            let [left, right] = [-0.15, 1.15].map(|side| x.start + (index as f64 + side) * width);
            for [bottom, top] in bars {
                let top = top.max(bottom + width);
                let bar = vec![(left, bottom), (right, bottom), (right, top), (left, top)];
                layers.push(layer("cloud", Mark::Solid, CLOUD, bar));
            }
        }
        layers
    }

    /// From where to where the plane passes through a block that has grown by `by` on each side.
    fn span(&self, [least, greatest]: [Point3<f64>; 2], by: f64) -> Option<[f64; 2]> {
        let (centre, half) = (least.lerp(&greatest, 0.5).xy(), (greatest - least).xy() / 2.0);
        let [mut from, mut to] = [-1.0, 1.0].map(|side| {
            self.direction.dot(&(centre - self.origin)) + side * self.direction.abs().dot(&half)
        });
        for axis in 0..2 {
            let [a, b] = [least[axis] - by, greatest[axis] + by]
                .map(|side| (side - self.origin[axis]) / self.direction[axis]);
            (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
        }
        (from <= to).then_some([from, to])
    }
}
