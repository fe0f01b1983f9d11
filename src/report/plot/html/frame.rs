//! One moment on the page: where the robot and the tether are, and how much room the tether has.

use nalgebra::Point3;
use serde::Serialize;

use super::space::{Place, place, rounded};
use crate::model::options::Options;
use crate::model::site::{Look, Surroundings};
use crate::model::tether::Curve;
use crate::report::plot::ground::standing;

/// A tether that sags is drawn in this many straight parts.
const PARTS: u32 = 16;
/// A gap of more than this, in metres, is not shown.
const FAR: f64 = 10.0;
/// The ground under the tether is sampled twice in a cell, but within these counts.
const SAMPLES: [f64; 2] = [16.0, 500.0];

#[derive(Serialize)]
pub(super) struct Snapshot {
    pub t: f64,
    /// On the ground.
    pub robot: Place,
    /// From the anchor to the drone.
    pub tether: Vec<Place>,
    slack: f64,
    /// From the tether to an obstacle or the cloud, and the nearest point there.
    gap: Option<(f64, Place)>,
    /// The tether's least height above the terrain, outside the docks at its two ends.
    headroom: Option<f64>,
}

impl Snapshot {
    /// Without a `site`, nothing is measured against it.
    pub fn new(
        options: &Options,
        site: Option<&Surroundings>,
        t: f64,
        curve: &Curve,
        slack: f64,
    ) -> Self {
        let parts = if curve.bulge(1.0) > 0.0 { PARTS } else { 1 };
        let point = |part: u32| curve.point(f64::from(part) / f64::from(parts));
        let points: Vec<Point3<f64>> = (0..=parts).map(point).collect();
        Self {
            t: rounded(t),
            robot: place(standing(options, points[0].xy())),
            tether: points.iter().copied().map(place).collect(),
            slack: rounded(slack),
            gap: site.and_then(|site| gap(site, &points)),
            headroom: site.and_then(|site| headroom(site, curve)).map(rounded),
        }
    }
}

/// The solvers' gap is exact only near the clearance, so this one is measured from the tether as it is drawn.
fn gap(site: &Surroundings, points: &[Point3<f64>]) -> Option<(f64, Place)> {
    let (mut nearest, mut within) = (None, FAR);
    for ends in points.windows(2) {
        if let Some(gap) = site.segment_gap([ends[0], ends[1]], Look::within(within)) {
            (nearest, within) = (Some((rounded(gap.distance), place(gap.at))), gap.distance);
        }
    }
    nearest
}

fn headroom(site: &Surroundings, curve: &Curve) -> Option<f64> {
    let (relief, [from, to]) = (site.relief.as_ref()?, curve.ends().map(|end| end.xy()));
    let span = (to - from).norm();
    if span <= 2.0 * relief.dock_radius {
        return None;
    }
    let samples = (2.0 * span / relief.terrain.cell()).ceil().clamp(SAMPLES[0], SAMPLES[1]);
    let dock = relief.dock_radius / span;
    let height = |sample: u32| {
        let share = dock + (1.0 - 2.0 * dock) * f64::from(sample) / samples;
        let ground = relief.terrain.height_at(from.lerp(&to, share).into())?;
        Some(curve.height_and_rise(share)[0] - ground)
    };
    (0..=samples as u32).filter_map(height).min_by(f64::total_cmp)
}
