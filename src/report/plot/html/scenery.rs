//! What stands still: the part of the site that is near the flight, thinned to what a page can hold.

use nalgebra::{Point2, Point3, Vector3};
use serde::Serialize;

use super::blocks;
use super::prisms::{self, Prism};
use super::space::{Bounds, Place, place, rounded};
use crate::model::options::Options;
use crate::model::site::{Road, Terrain};
use crate::report::plot::ground;
use crate::report::plot::thinning::thinned;

/// Around the flight the page shows this share of its width, and at least this many metres.
const SURROUNDINGS: f64 = 0.15;
const LEAST_SURROUNDINGS: f64 = 8.0;
/// The most steps along a side of the ground, and the most points of the road.
const MAX_STEPS: f64 = 200.0;
const MAX_ROAD_POINTS: usize = 10_000;

#[derive(Serialize)]
pub(super) struct Scenery {
    /// The least and the greatest corner of what is shown.
    bounds: [Place; 2],
    /// The z of the ground where there is no terrain.
    floor: f64,
    terrain: Option<Grid>,
    /// Each stretch that is in view.
    road: Vec<Vec<Place>>,
    obstacles: Vec<Prism>,
    blocks: Vec<[Place; 2]>,
    /// What was thinned or left out.
    notes: Vec<String>,
}

/// `z[j][i]` is the height at `x[i]`, `y[j]`, if it is known.
#[derive(Serialize)]
struct Grid {
    x: Vec<f64>,
    y: Vec<f64>,
    z: Vec<Vec<Option<f64>>>,
}

impl Scenery {
    /// `blamed` is the index of the obstacle that a refusal names.
    pub fn around(options: &Options, action: Bounds, blamed: Option<usize>) -> Self {
        let by = Vector3::repeat((action.width() * SURROUNDINGS).max(LEAST_SURROUNDINGS));
        let view = Bounds { lo: action.lo - by, hi: action.hi + by };
        let mut notes = Vec::new();
        let terrain = ground::terrain(options).map(|all| Grid::new(all, &view, &mut notes));
        let road = options.road().map(|road| stretches(road, ground::terrain(options), &view));
        let road = road.unwrap_or_default();
        let all = options.site.as_ref().map_or(&[][..], |site| site.obstacles());
        let obstacles = prisms::in_view(all, blamed, &view, &mut notes);
        let blocks = ground::cloud(options).map(|cloud| blocks::in_view(cloud, &view, &mut notes));
        let blocks = blocks.unwrap_or_default();

        let on_road = road.iter().flatten().map(|point| point[2]);
        let floor = on_road.clone().fold(0.0, f64::min);
        if terrain.is_none() && on_road.clone().any(|z| z != 0.0) {
            notes.push(format!(
                "With no terrain, the ground is only drawn level, at z = {floor} m."
            ));
        }
        let known = terrain.iter().flat_map(|grid| &grid.z).flatten().flatten().copied();
        let heights = known.chain(on_road).chain(terrain.is_none().then_some(floor));
        let (lo, hi) =
            heights.fold((action.lo.z, action.hi.z), |(lo, hi), z| (lo.min(z), hi.max(z)));
        // What is much taller than the flight is cut off, so that it does not dwarf the flight.
        let tops = obstacles.iter().map(|prism| prism.top.unwrap_or(f64::INFINITY));
        let tallest = tops.chain(blocks.iter().map(|block| block[1][2])).fold(hi, f64::max);
        let air = view.width() / 100.0;
        let bounds = [
            view.lo.xy().coords.push(lo - air),
            view.hi.xy().coords.push(tallest.min(hi.max(view.hi.z)) + air),
        ];
        let bounds = bounds.map(|corner| place(corner.into()));
        Self { bounds, floor, terrain, road, obstacles, blocks, notes }
    }
}

impl Grid {
    /// Its step is the terrain's cell times a power of two, so that both have heights at the same places.
    fn new(terrain: &Terrain, view: &Bounds, notes: &mut Vec<String>) -> Self {
        let step =
            terrain.cell() * (view.width() / MAX_STEPS / terrain.cell()).log2().ceil().exp2();
        let [x, y] = [0, 1].map(|axis| {
            let origin = terrain.origin()[axis];
            let first = ((view.lo[axis] - origin) / step).floor() as i64;
            let last = ((view.hi[axis] - origin) / step).ceil() as i64;
            (first..=last).map(|count| origin + count as f64 * step).collect::<Vec<f64>>()
        });
        let row = |&y: &f64| x.iter().map(|&x| terrain.height_at([x, y]).map(rounded)).collect();
        let z: Vec<Vec<Option<f64>>> = y.iter().map(row).collect();
        if step > terrain.cell() {
            notes.push(format!("The terrain is thinned to one height in {} m.", rounded(step)));
        }
        if z.iter().flatten().any(Option::is_none) {
            notes.push("Where no ground is drawn, it is unknown.".into());
        }
        Self { x, y, z }
    }
}

/// A road with no heights of its own lies on the terrain, in pieces short enough to follow it.
fn stretches(road: &Road, terrain: Option<&Terrain>, view: &Bounds) -> Vec<Vec<Place>> {
    let corner = |index: usize| {
        let [x, y] = road.points()[index];
        Point3::new(x, y, road.heights().map_or(0.0, |heights| heights[index]))
    };
    let under = if road.heights().is_none() { terrain } else { None };
    let laid = |at: Point3<f64>| Point3::new(at.x, at.y, under.map_or(at.z, |t| t.height(at.xy())));
    let mut stretches: Vec<Vec<Place>> = Vec::new();
    for index in 1..road.points().len() {
        let (from, to) = (corner(index - 1), corner(index));
        let Some([first, last]) = shares_in_view([from.xy(), to.xy()], view) else { continue };
        let length = (to - from).xy().norm() * (last - first);
        let parts = if under.is_some() { (length / view.width() * MAX_STEPS).ceil() } else { 1.0 };
        let share = |part: usize| first + (last - first) * part as f64 / parts.max(1.0);
        let mut points = (0..=parts as usize).map(|part| place(laid(from.lerp(&to, share(part)))));
        let start = points.next();
        match stretches.last_mut().filter(|stretch| stretch.last() == start.as_ref()) {
            Some(stretch) => stretch.extend(points),
            None => stretches.push(start.into_iter().chain(points).collect()),
        }
    }
    stretches.truncate(MAX_ROAD_POINTS / 2);
    let count: usize = stretches.iter().map(Vec::len).sum();
    let thin = |stretch: &Vec<Place>| {
        let most = (stretch.len() * MAX_ROAD_POINTS).div_ceil(count);
        thinned(stretch, most).copied().collect()
    };
    stretches.iter().map(thin).collect()
}

/// The shares of a segment between which it is in view, seen from above.
fn shares_in_view([from, to]: [Point2<f64>; 2], view: &Bounds) -> Option<[f64; 2]> {
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for axis in 0..2 {
        let [a, b] = [view.lo, view.hi].map(|side| (side[axis] - from[axis]) / (to - from)[axis]);
        (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
    }
    (first < last).then_some([first, last])
}
