//! Stands a site on its terrain, and warns where the two, or the flight, do not fit.

use super::footprints::bounds;
use crate::formats::survey::area::Area;
use crate::model::flight::Flight;
use crate::model::site::{Obstacle, Site, SiteError, Terrain};
use crate::text::{counted, quoted};

/// Under a footprint of more cells than this, bounds on the ground's height stand in for the heights.
const MAX_CELLS: f64 = 10_000.0;
/// The most places at which a flight is checked for unknown ground.
const MAX_PLACES: f64 = 1e6;
/// A flight that starts more than this many metres under the ground has another z = 0.
const BURIED: f64 = 0.15;

/// The least and the greatest height of the ground under an obstacle's bounding box.
fn ground_under(obstacle: &Obstacle, terrain: &Terrain) -> [f64; 2] {
    let Some(whole) = bounds(obstacle.outline().iter().copied()) else { return terrain.range() };
    let [first, last] = terrain.corners().map(<[f64; 2]>::from);
    let (grid, cell) = (Area { lo: first, hi: last }, terrain.cell());
    let [lo, hi] = [whole.min(), whole.max()].map(|corner| grid.nearest(corner.into()));
    if ((hi[0] - lo[0]) / cell + 1.0) * ((hi[1] - lo[1]) / cell + 1.0) > MAX_CELLS {
        let ([least, most], known) =
            (terrain.summary([lo.into(), hi.into()], 0.0).heights(), terrain.range());
        return [least, most].map(|height| height.clamp(known[0], known[1]));
    }
    // A bilinear surface has its extremes on the grid's lines and the box's.
    let lines = |axis: usize| {
        let [from, to] = [lo, hi].map(|end| ((end[axis] - first[axis]) / cell) as usize);
        (from..=to + 1)
            .map(move |line| (first[axis] + line as f64 * cell).clamp(lo[axis], hi[axis]))
    };
    let heights = lines(1).flat_map(|y| lines(0).map(move |x| terrain.height([x, y].into())));
    heights.fold([f64::MAX, f64::MIN], |[least, most], z| [least.min(z), most.max(z)])
}

/// An obstacle whose heights were above the ground, with values of z. It reaches from its bottom over the lowest
/// ground under it to its top over the highest. With no terrain, the ground is at `level`.
pub(crate) fn stood(
    obstacle: Obstacle,
    terrain: Option<&Terrain>,
    level: f64,
) -> Result<Obstacle, SiteError> {
    let [low, high] = terrain.map_or([level; 2], |terrain| ground_under(&obstacle, terrain));
    let top = obstacle.top().map(|top| top + high);
    // A bottom of zero stands on the ground however low that is, but must be under the top.
    let stands = obstacle.bottom() == 0.0 && top.is_none_or(|top| top > 0.0);
    let bottom = if stands { 0.0 } else { obstacle.bottom() + low };
    obstacle.with_heights(bottom, top)
}

pub(super) fn warn(site: &Site, flight: Option<&Flight>, warnings: &mut Vec<String>) {
    let Some(terrain) = site.terrain() else {
        if site.road().is_some_and(|road| road.heights().is_some()) {
            warnings.push(
                "the road has heights and the site has no terrain, so the tether is not kept off the \
                 ground; give --terrain for that"
                    .into(),
            );
        }
        return;
    };
    let is_buried = |it: &&Obstacle| it.top().is_some_and(|top| top < ground_under(it, terrain)[0]);
    let buried: Vec<&Obstacle> = site.obstacles().iter().filter(is_buried).collect();
    if let Some(first) = buried.first() {
        let [x, y] = first.outline()[0];
        warnings.push(format!(
            "wholly under the ground, and so in nobody's way: {}, such as {} at ({x:.1}, {y:.1}); in \
             our JSON a top is a value of z, and not a height above the ground",
            counted(buried.len(), "obstacle"),
            first.name().map_or("the one".into(), quoted)
        ));
    }
    let Some(flight) = flight else { return };
    let start = flight.position_at(0.0);
    if let Some(ground) = terrain.height_at(start.xy().into()).filter(|z| z - start.z > BURIED) {
        warnings.push(format!(
            "the flight starts at z = {:.2} m, and the ground there is at z = {ground:.2} m; if its \
             heights are above the ground, give --ground-z {:.2}",
            start.z, -ground
        ));
    }
    if let Some((length, [x, y])) = over_unknown(flight, terrain) {
        let part = if length < 0.5 { "part".into() } else { format!("{length:.0} m") };
        warnings.push(format!(
            "{part} of the flight, from ({x:.1}, {y:.1}), is over unknown ground, on which the \
             robot does not drive and off which the tether is not kept"
        ));
    }
}

/// How far the flight goes over unknown ground, and where it first does.
fn over_unknown(flight: &Flight, terrain: &Terrain) -> Option<(f64, [f64; 2])> {
    let step = terrain.cell().min(1.0).max(flight.length() / MAX_PLACES);
    let (mut length, mut first) = (0.0, None);
    for (from, to) in flight.legs() {
        let [from, to] = [from, to].map(|vertex| vertex.position.xy());
        let count = ((to - from).norm() / step).ceil().max(1.0);
        for index in 0..count as usize {
            let place = from.lerp(&to, (index as f64 + 0.5) / count).into();
            if terrain.height_at(place).is_none() {
                length += (to - from).norm() / count;
                first.get_or_insert(place);
            }
        }
    }
    first.map(|first| (length, first))
}
