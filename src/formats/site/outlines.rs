//! The footprints of bodies, walls and posts. In doubt, a footprint is the larger.

use geo::buffer::{BufferStyle, LineCap, LineJoin};
use geo::{Buffer, Intersects, LineString, Point, Polygon};

use super::features::{Feature, Points};
use super::footprints::ring_round;
use super::tally::{Note, POST_WIDTH, Tally, WALL_WIDTH};
use crate::model::site::{Obstacle, SiteError};

type Traced = Result<Vec<Obstacle>, SiteError>;

/// An outline with its holes. One that encloses nothing, as an upright face does, is a wall.
pub(super) fn body(feature: &Feature, rings: &[Points], tally: &mut Tally) -> Traced {
    let Some((outline, others)) = rings.split_first() else { return Ok(Vec::new()) };
    let Ok(mut solid) = Obstacle::new(outline.iter().copied()) else {
        if !outline.is_empty() && !feature.tags.stands() {
            tally.note_of(Note::Sliver, || feature.place.clone());
        }
        return walls(feature, rings.iter().cloned(), tally);
    };
    let (area, mut footprints) = (enclosed(outline), Vec::new());
    for ring in others {
        // Some writers list a second outline where a hole should stand.
        if !lies_in(ring, &area) {
            footprints.extend(body(feature, std::slice::from_ref(ring), tally)?);
        } else if Obstacle::new(ring.iter().copied()).is_ok() {
            solid = solid.with_hole(ring.iter().copied())?;
        }
    }
    footprints.insert(0, solid);
    Ok(footprints)
}

pub(super) fn enclosed(ring: &[[f64; 2]]) -> Polygon {
    Polygon::new(LineString::from(ring.to_vec()), Vec::new())
}

/// Whether most of a ring is in an area. A hole may touch its outline, so rounding may put a corner
/// outside.
pub(super) fn lies_in(ring: &[[f64; 2]], area: &Polygon) -> bool {
    /// So many corners are tried, which keeps a large outline with many holes quick.
    const TRIED: usize = 16;
    let tried = ring.iter().step_by(ring.len().div_ceil(TRIED).max(1));
    let outside = tried.clone().filter(|&&corner| !area.intersects(&Point::from(corner)));
    4 * outside.count() <= tried.count()
}

/// The ring with its first corner again at its end.
pub(super) fn closed(ring: &[[f64; 2]]) -> Points {
    let is_open = ring.first() != ring.last();
    ring.iter().chain(ring.iter().take(usize::from(is_open))).copied().collect()
}

/// The footprints of walls along some lines.
pub(super) fn walls(
    feature: &Feature,
    lines: impl IntoIterator<Item = Points>,
    tally: &mut Tally,
) -> Traced {
    let width = feature.tags.width().filter(|&width| width > WALL_WIDTH);
    let (half, mut footprints) = (width.unwrap_or(WALL_WIDTH) / 2.0, Vec::new());
    for mut line in lines {
        line.dedup();
        // An upright face goes out and back, and a turn on the spot would lose its square end.
        if line.len() == 3 && line[0] == line[2] {
            line.pop();
        }
        // Corners sharper than a radian are cut off, so that none becomes a spike.
        let style =
            BufferStyle::new(half).line_cap(LineCap::Square).line_join(LineJoin::Miter(1.0));
        let polygons = LineString::from(line.clone()).buffer_with_style(style);
        let before = footprints.len();
        for polygon in polygons {
            let corners = |ring: &LineString| ring.coords().map(|&corner| corner.into()).collect();
            let rings = polygon.interiors().iter().map(corners);
            let mut holes = rings.filter(|hole: &Points| Obstacle::new(hole.clone()).is_ok());
            let outline: Points = corners(polygon.exterior());
            footprints.push(holes.try_fold(Obstacle::new(outline)?, Obstacle::with_hole)?);
        }
        // A line that goes straight up is a point on the ground.
        if let Some(&foot) = line.first()
            && footprints.len() == before
        {
            footprints.push(Obstacle::new(ring_round(foot, half))?);
        }
    }
    if width.is_none() && !footprints.is_empty() {
        tally.note(Note::Wall);
    }
    Ok(footprints)
}

/// The footprint of a point that states its size or its height.
pub(super) fn post(feature: &Feature, centre: [f64; 2], tally: &mut Tally) -> Traced {
    let radius = feature.tags.radius().unwrap_or_else(|| {
        tally.note(Note::Post);
        POST_WIDTH / 2.0
    });
    Ok(vec![Obstacle::new(ring_round(centre, radius))?])
}
