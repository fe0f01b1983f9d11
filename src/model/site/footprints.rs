//! What the robot must drive round, seen from above.
//!
//! A part of an obstacle stops the robot if it reaches into the band between `max_step` and the robot's height
//! above the ground under it. On uneven ground that may hold for only a part of one obstacle, such as the ends
//! of a bridge. Such an obstacle is cut to the squares in which it does.

use std::sync::Arc;

use geo::bool_ops::{FillRule, OpType};
use geo::orient::Direction;
use geo::{BooleanOps, BoundingRect, LineString, MultiPolygon, Orient, Polygon, Rect};
use nalgebra::{Point2, Point3, Vector2};

use super::blocks::{Block, Blocks};
use super::footing::Footing;
use super::gap::{Gap, Hindrance, Look};
use super::obstacle::Obstacle;
use super::prisms::Prisms;
use super::probe::Subject;
use super::terrain::Terrain;

/// The side of the least square, in metres, and the most of those along one obstacle.
const LEAST_SQUARE: f64 = 0.25;
const MAX_SQUARES: f64 = 1024.0;
/// The unknown ground about a terrain is this wide, in metres.
const BEYOND: f32 = 1e9;

/// All that decides what stops a robot.
#[derive(Clone, PartialEq)]
pub(crate) struct Undercarriage {
    pub footing: Footing,
    pub max_step: f64,
    pub height: f64,
}

impl Undercarriage {
    /// Adds the parts of a rectangle in which something between these heights may stop the robot. It is true
    /// if that is all of it.
    fn stopped_in(&self, area: Rect, heights: [f64; 2], least: f64, parts: &mut Vec<Rect>) -> bool {
        let centre = Point2::new(area.center().x, area.center().y);
        let [lowest, highest] =
            self.footing.range_about(centre, area.width().hypot(area.height()) / 2.0);
        if !self.is_stopped(heights, [lowest, highest]) {
            return false;
        } else if self.is_stopped(heights, [highest, lowest])
            || area.width().max(area.height()) <= least
        {
            parts.push(area);
            return true;
        }
        let before = parts.len();
        let halves = if area.width() > area.height() { area.split_x() } else { area.split_y() };
        let is_whole = halves.map(|half| self.stopped_in(half, heights, least, parts)) == [true; 2];
        if is_whole {
            parts.truncate(before);
            parts.push(area);
        }
        is_whole
    }

    /// Whether the top is above a step from the first ground, and the bottom under the robot on the second.
    fn is_stopped(&self, [bottom, top]: [f64; 2], grounds: [f64; 2]) -> bool {
        top > grounds[0] + self.max_step && bottom < grounds[1] + self.height
    }

    /// The parts of an obstacle that stop the robot; `None` if all of it does.
    fn parts_of(&self, obstacle: &Obstacle) -> Option<Vec<Obstacle>> {
        let [lowest, highest] = self.footing.range();
        if self.is_stopped(obstacle.heights(), [highest, lowest]) {
            return None;
        }
        let ring = |ring: &[[f64; 2]]| LineString::from(ring.to_vec());
        let whole = Polygon::new(ring(obstacle.outline()), obstacle.holes().map(ring).collect());
        let (area, mut squares) = (whole.bounding_rect()?, Vec::new());
        let least = LEAST_SQUARE.max(area.width().max(area.height()) / MAX_SQUARES);
        if self.stopped_in(area, obstacle.heights(), least, &mut squares) {
            return None;
        } else if squares.is_empty() {
            return Some(Vec::new());
        }
        let squares: MultiPolygon = squares.into_iter().map(Rect::to_polygon).collect();
        let parts = whole.orient(Direction::Default).boolean_op_with_fill_rule(
            &squares.orient(Direction::Default),
            OpType::Intersection,
            FillRule::NonZero,
        );
        let corners = |ring: &LineString| ring.coords().map(|at| [at.x, at.y]).collect::<Vec<_>>();
        let part = |part: &Polygon| {
            let outline = Obstacle::new(corners(part.exterior())).ok()?;
            part.interiors()
                .iter()
                .try_fold(outline, |solid, hole| solid.with_hole(corners(hole)).ok())
        };
        // An outline that encloses nothing, such as a wall of no thickness, cannot be cut.
        parts
            .iter()
            .map(part)
            .collect::<Option<Vec<_>>>()
            .filter(|parts| !parts.is_empty() || geo::Area::unsigned_area(&whole) > 0.0)
    }

    /// The footprints of a cloud's blocks that stop the robot.
    fn among(&self, cloud: &Blocks) -> Blocks {
        let (origin, mut flat) = (cloud.origin, Vec::new());
        for &[lo, hi] in cloud.all() {
            let [first, last] =
                [lo, hi].map(|at| origin + nalgebra::Vector3::from(at).cast::<f64>());
            if (last - first).xy().max() <= LEAST_SQUARE {
                let ground = self.footing.height(first.xy().lerp(&last.xy(), 0.5));
                if self.is_stopped([first.z, last.z], [ground; 2]) {
                    flat.push([[lo[0], lo[1], 0.0], [hi[0], hi[1], 0.0]]);
                }
                continue;
            }
            let (area, mut parts) = (Rect::new([first.x, first.y], [last.x, last.y]), Vec::new());
            self.stopped_in(area, [first.z, last.z], LEAST_SQUARE, &mut parts);
            let corner = |at: geo::Coord| [(at.x - origin.x) as f32, (at.y - origin.y) as f32, 0.0];
            flat.extend(parts.iter().map(|part| [part.min(), part.max()].map(corner)));
        }
        Blocks::new(origin.xy().coords.push(0.0).into(), flat)
    }
}

/// The cells of a terrain that are not known, a run at a time, and all that is outside it.
fn unknown_in(terrain: &Terrain) -> Blocks {
    let ([columns, rows], [first, last]) = (terrain.size(), terrain.corners());
    let far: Vector2<f32> = (last - first).cast();
    let block = |[x0, y0, x1, y1]: [f32; 4]| -> Block { [[x0, y0, 0.0], [x1, y1, 0.0]] };
    let mut blocks = vec![
        block([-BEYOND, -BEYOND, 0.0, BEYOND]),
        block([far.x, -BEYOND, BEYOND, BEYOND]),
        block([-BEYOND, -BEYOND, BEYOND, 0.0]),
        block([-BEYOND, far.y, BEYOND, BEYOND]),
    ];
    let rows_to_search = if terrain.has_holes() { rows - 1 } else { 0 };
    for j in 0..rows_to_search {
        let mut began = None;
        for i in 0..columns {
            if i + 1 < columns && !terrain.is_known([i, j]) {
                began = began.or(Some(i));
            } else if let Some(began) = began.take() {
                blocks.push(block(
                    [began, j, i, j + 1].map(|at| (at as f64 * terrain.cell()) as f32),
                ));
            }
        }
    }
    Blocks::new(first.coords.push(0.0).into(), blocks)
}

pub(super) struct Footprints {
    prisms: Arc<Prisms>,
    /// The index in the site of each of those, unless they are the site's own.
    indices: Option<Vec<usize>>,
    cloud: Blocks,
    unknown: Blocks,
}

impl Footprints {
    /// `terrain` is given if the robot must keep to what is known of it.
    pub fn new(
        chassis: &Undercarriage,
        prisms: &Arc<Prisms>,
        cloud: Option<&Blocks>,
        terrain: Option<&Terrain>,
    ) -> Self {
        let cuts: Vec<_> = prisms.obstacles.iter().map(|whole| chassis.parts_of(whole)).collect();
        let (mut prisms, mut indices) = (prisms.clone(), None);
        if cuts.iter().any(Option::is_some) {
            let parts = cuts.into_iter().enumerate().flat_map(|(index, parts)| {
                let parts = parts.unwrap_or_else(|| vec![prisms.obstacles[index].clone()]);
                parts.into_iter().map(move |part| (index, part))
            });
            let (wholes, parts) = parts.unzip();
            (prisms, indices) = (Arc::new(Prisms::new(parts)), Some(wholes));
        }
        let cloud = cloud.map(|cloud| chassis.among(cloud)).unwrap_or_default();
        Self { prisms, indices, cloud, unknown: terrain.map(unknown_in).unwrap_or_default() }
    }

    /// The gap of the robot's centre on a straight drive. It is exact up to `needed`.
    pub fn gap(&self, drive: [Point2<f64>; 2], look: Look, needed: f64) -> Option<Gap> {
        let ends: [Point3<f64>; 2] = drive.map(|end| end.coords.push(0.0).into());
        let mut nearest =
            self.prisms.nearest(ends, Subject::Robot, look.within, look.may_be_inside);
        if let (Some(Gap { hindrance: Hindrance::Obstacle(index), .. }), Some(indices)) =
            (&mut nearest, &self.indices)
        {
            *index = indices[*index];
        }
        for (blocks, what) in
            [(&self.cloud, Hindrance::Cloud), (&self.unknown, Hindrance::UnknownGround)]
        {
            nearest = blocks.nearest(ends, look.under(nearest), needed, what).or(nearest);
        }
        nearest
    }
}
