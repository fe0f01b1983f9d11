//! How far apart a cloud's points are on the surfaces that they sample.
//!
//! A disc that reaches a point's k-th nearest neighbour holds k points, so each has π r² / k of the surface
//! (Loftsgaarden and Quesenberry, 1965). Unlike the nearest neighbour, that is not misled by the lines of a scan.

use std::f32::consts::PI;

use super::point::{Grid, Point, quantile, some_of};
use crate::formats::survey::area::Area;

const PROBES: usize = 101;
const NEIGHBOURS: usize = 12;
/// A probe's neighbours are sought in a square that holds about this many points.
const SEARCHED: f64 = 400.0;

/// The spacing that this share of the points have or better, in metres. It is zero if they are too few to
/// sample anything.
pub(super) fn spacing(points: &[Point], area: Area, share: f32) -> f32 {
    let cell = area.cell_for((points.len() as f64 / SEARCHED).max(1.0)).max(0.01);
    let grid = Grid::over(area, cell as f32, 0.0, 0);
    let mut searched: Vec<Option<Vec<[f32; 3]>>> = vec![None; grid.len()];
    for probe in some_of(points, PROBES) {
        searched[grid.index_of(&probe.at)] = Some(Vec::new());
    }
    for point in points {
        if let Some(near) = &mut searched[grid.index_of(&point.at)] {
            near.push(point.at);
        }
    }
    let of_probe = |probe: &Point| {
        let near = searched[grid.index_of(&probe.at)].as_ref()?;
        let square = |at: &[f32; 3]| (0..3).map(|axis| (at[axis] - probe.at[axis]).powi(2)).sum();
        // Copies of the probe sample nothing more.
        let mut squares: Vec<f32> = near.iter().map(square).filter(|&it: &f32| it > 0.0).collect();
        let reach = (squares.len() >= NEIGHBOURS)
            .then(|| *squares.select_nth_unstable_by(NEIGHBOURS - 1, f32::total_cmp).1)?;
        Some((PI * reach / NEIGHBOURS as f32).sqrt())
    };
    quantile(some_of(points, PROBES).filter_map(of_probe).collect(), share)
}
