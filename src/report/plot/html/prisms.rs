//! The obstacles, cut to the view, each with the triangles that cover its top and its underside.

use earcut::Earcut;
use geo::{BooleanOps, LineString, Polygon, Rect, Simplify};
use nalgebra::Point3;
use serde::Serialize;

use super::space::{Bounds, rounded};
use crate::model::site::Obstacle;
use crate::text::{counted, printable};

/// The most corners on a page. An obstacle counts for a few more than it has, for its name and heights.
const MAX_CORNERS: usize = 30_000;
const OVERHEAD: usize = 6;
const LONGEST_NAME: usize = 40;
/// A ring with more corners than this loses those that move it by under this share of the view's width.
const DETAILED: usize = 100;
const UNSEEN: f64 = 1e-4;

type Ring = Vec<[f64; 2]>;

#[derive(Serialize)]
pub(super) struct Prism {
    name: Option<String>,
    /// The outline, and then the holes.
    rings: Vec<Ring>,
    /// Each three are a triangle's corners, counted through all the rings.
    triangles: Vec<u32>,
    bottom: f64,
    /// `None` if it has no end.
    pub top: Option<f64>,
    /// Whether a refusal blames it.
    is_in_the_way: bool,
}

/// Those nearest to the middle of the view come first, and the last are left out if there are too many.
/// The one whose index is `blamed` comes before them all.
pub(super) fn in_view(
    all: &[Obstacle],
    blamed: Option<usize>,
    view: &Bounds,
    notes: &mut Vec<String>,
) -> Vec<Prism> {
    let middle = view.lo.lerp(&view.hi, 0.5).xy();
    let mut near = Vec::new();
    for (index, obstacle) in all.iter().enumerate() {
        let corners = obstacle.outline().iter().map(|&[x, y]| Point3::new(x, y, 0.0));
        let Bounds { lo, hi } = Bounds::of(corners);
        if view.meets(lo.xy(), hi.xy()) {
            let distance = (middle.sup(&lo.xy()).inf(&hi.xy()) - middle).norm();
            near.push((Some(index) == blamed, distance, obstacle));
        }
    }
    near.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.total_cmp(&b.1)));

    let (mut prisms, mut room, mut missing) = (Vec::new(), MAX_CORNERS, 0);
    for (is_in_the_way, _, obstacle) in near {
        let parts = parts_in_view(obstacle, view);
        let corners = parts.iter().flatten().map(Vec::len).sum::<usize>() + OVERHEAD * parts.len();
        if corners <= room {
            prisms
                .extend(parts.into_iter().map(|rings| Prism::new(obstacle, rings, is_in_the_way)));
            room -= corners;
        } else {
            missing += 1;
        }
    }
    if missing > 0 {
        notes.push(format!(
            "The page has no room for {} in this view.",
            counted(missing, "obstacle")
        ));
    }
    prisms
}

/// The rings of each part. One that the view's edge cuts is closed there, so that it still looks solid.
fn parts_in_view(obstacle: &Obstacle, view: &Bounds) -> Vec<Vec<Ring>> {
    let unseen = view.width() * UNSEEN;
    // A wall that lay exactly on the edge would flicker.
    let edge = Rect::new(
        (view.lo.x + unseen, view.lo.y + unseen),
        (view.hi.x - unseen, view.hi.y - unseen),
    );
    let line = |ring: &[[f64; 2]]| {
        let line = LineString::from(ring.to_vec());
        if ring.len() > DETAILED { line.simplify(unseen) } else { line }
    };
    let whole = Polygon::new(line(obstacle.outline()), obstacle.holes().map(line).collect());
    let is_inside =
        obstacle.outline().iter().all(|&corner| view.meets(corner.into(), corner.into()));
    let parts = if is_inside { vec![whole] } else { whole.intersection(&edge.to_polygon()).0 };
    let rings = |part: &Polygon| {
        // geo ends each ring with its first corner.
        let open =
            |ring: &LineString| ring.coords().skip(1).map(|at| [at.x, at.y].map(rounded)).collect();
        [part.exterior()].into_iter().chain(part.interiors()).map(open).collect()
    };
    parts.iter().map(rings).collect()
}

impl Prism {
    fn new(obstacle: &Obstacle, rings: Vec<Ring>, is_in_the_way: bool) -> Self {
        let (mut holes, mut count) = (Vec::new(), 0);
        for before in &rings[..rings.len() - 1] {
            count += before.len() as u32;
            holes.push(count);
        }
        let mut triangles = Vec::new();
        Earcut::new().earcut(rings.iter().flatten().copied(), &holes, &mut triangles);
        Self {
            name: obstacle.name().map(|name| printable(name).chars().take(LONGEST_NAME).collect()),
            rings,
            triangles,
            bottom: rounded(obstacle.bottom()),
            top: obstacle.top().map(rounded),
            is_in_the_way,
        }
    }
}
