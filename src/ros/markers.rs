//! What RViz shows: the flight, the track and the turns, the site, and the tether.

use nalgebra::{Point2, Point3};
use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use super::convert::{header, point, pose};
use crate::control::job::Answer;
use crate::control::machine::View;
use crate::model::options::Options;
use crate::model::schedule::{state_at, turn_times};
use crate::model::site::{Footing, Site};

// The constants of visualization_msgs/Marker.
const LINE_STRIP: i32 = 4;
const LINE_LIST: i32 = 5;
const SPHERE_LIST: i32 = 7;
const POINTS: i32 = 8;
const DELETE: i32 = 2;
const DELETE_ALL: i32 = 3;

const BLUE: [f32; 3] = [0.0, 0.45, 0.7];
const GREEN: [f32; 3] = [0.0, 0.62, 0.45];
const ORANGE: [f32; 3] = [0.9, 0.62, 0.0];
const GREY: [f32; 3] = [0.6, 0.6, 0.6];
const RED: [f32; 3] = [0.84, 0.1, 0.0];

/// The most points in a line.
const MAX_POINTS: usize = 1000;
/// The most sides of obstacles that are shown.
const MAX_SIDES: usize = 5000;
/// The most lines each way in the terrain's net, and the most blocks of a cloud that are shown.
const NET_LINES: usize = 80;
const MAX_BLOCKS: usize = 30_000;

fn marker(
    frame: &str,
    name: &str,
    (type_, size): (i32, f64),
    [r, g, b]: [f32; 3],
    points: impl IntoIterator<Item = Point3<f64>>,
) -> Marker {
    let points: Vec<_> = points.into_iter().map(point).collect();
    Marker {
        // A stamp of zero asks for the latest transform.
        header: header(0, frame),
        ns: name.into(),
        type_,
        action: if points.len() < 1 + usize::from(type_ == LINE_STRIP) { DELETE } else { 0 },
        pose: pose(Point3::origin(), 0.0),
        scale: Vector3 { x: size, y: size, z: size },
        color: ColorRGBA { r, g, b, a: 1.0 },
        points,
        ..Marker::default()
    }
}

/// The flight, the schedule and the site. With `clear`, all that was shown before is deleted first.
pub(super) fn of_view(View { frame, options, answer }: &View, clear: bool) -> MarkerArray {
    let mut markers: Vec<Marker> = (clear || answer.is_none())
        .then(|| Marker { action: DELETE_ALL, ..Marker::default() })
        .into_iter()
        .collect();
    markers.extend(answer.iter().flat_map(|answer| of_schedule(frame, options, answer)));
    if let Some(site) = &options.site {
        markers.extend(of_site(frame, site));
        markers.extend(of_scan(frame, site));
        markers.extend(answer.iter().map(|answer| tethers(frame, options, answer)));
    }
    MarkerArray { markers }
}

fn thinned<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(MAX_POINTS)).chain(items.last())
}

fn of_schedule(frame: &str, options: &Options, answer: &Answer) -> [Marker; 3] {
    let waypoints = &answer.planned.schedule.waypoints;
    let flown = thinned(answer.flight.vertices()).map(|vertex| vertex.position);
    let footing = options.rig().footing;
    let place = |t: f64| state_at(waypoints, t).on(&footing).on_the_ground();
    // A straight drive rises and falls with the ground.
    let mut times: Vec<f64> = thinned(waypoints).map(|waypoint| waypoint.t).collect();
    if !footing.is_level() {
        let step = answer.planned.schedule.duration / MAX_POINTS as f64;
        times.extend((0..MAX_POINTS).map(|index| step * index as f64));
        times.sort_by(f64::total_cmp);
    }
    let driven = times.into_iter().map(place);
    let turns = turn_times(waypoints).take(MAX_POINTS).map(place);
    [
        marker(frame, "flight", (LINE_STRIP, 0.08), BLUE, flown),
        marker(frame, "track", (LINE_STRIP, 0.15), GREEN, driven),
        marker(frame, "turns", (SPHERE_LIST, 0.5), ORANGE, turns),
    ]
}

/// The obstacles as wire frames, and the road.
fn of_site(frame: &str, site: &Site) -> [Marker; 2] {
    /// How high an obstacle with no top is drawn, and the longest side that is: what surrounds a map
    /// has an outline far away.
    const ENDLESS: f64 = 3.0;
    const LONGEST: f64 = 50_000.0;
    let edges = site.obstacles().iter().flat_map(|obstacle| {
        let (bottom, top) =
            (obstacle.bottom(), obstacle.top().unwrap_or(obstacle.bottom() + ENDLESS));
        let sides = obstacle.rings().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        sides.filter(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) < LONGEST).flat_map(move |(a, b)| {
            [(a, bottom), (b, bottom), (a, top), (b, top), (a, bottom), (a, top)]
                .map(|(&[x, y], z)| Point3::new(x, y, z))
        })
    });
    let footing = Footing::of(site.road(), site.terrain());
    let road = (site.road().into_iter().flat_map(|road| thinned(road.points())))
        .map(|&[x, y]| Point3::new(x, y, footing.height([x, y].into())));
    [
        marker(frame, "obstacles", (LINE_LIST, 0.05), GREY, edges.take(6 * MAX_SIDES)),
        marker(frame, "road", (LINE_STRIP, 0.3), GREY, road),
    ]
}

/// The terrain as a net, and the tops of the cloud's blocks as points, both thinned. What the site lacks is deleted.
fn of_scan(frame: &str, site: &Site) -> [Marker; 2] {
    let mut net = Vec::new();
    if let Some(terrain) = site.terrain() {
        let ([columns, rows], [x, y], cell) = (terrain.size(), terrain.origin(), terrain.cell());
        let step = columns.max(rows).div_ceil(NET_LINES);
        let node = |i: usize, j: usize| {
            let z = (i < columns && j < rows).then(|| terrain.node([i, j]))??;
            Some(Point3::new(x + i as f64 * cell, y + j as f64 * cell, z))
        };
        for (i, j) in
            (0..rows).step_by(step).flat_map(|j| (0..columns).step_by(step).map(move |i| (i, j)))
        {
            let lines = [node(i + step, j), node(i, j + step)].map(|next| node(i, j).zip(next));
            net.extend(lines.into_iter().flatten().flat_map(<[Point3<f64>; 2]>::from));
        }
    }
    let tops = site.cloud().into_iter().flat_map(|cloud| {
        let top = |[least, most]: [Point3<f64>; 2]| {
            least.xy().lerp(&most.xy(), 0.5).coords.push(most.z).into()
        };
        cloud.blocks().step_by(cloud.len().div_ceil(MAX_BLOCKS)).map(top)
    });
    [
        marker(frame, "terrain", (LINE_LIST, 0.03), GREY, net),
        marker(frame, "cloud", (POINTS, 0.15), GREY, tops),
    ]
}

/// The tether at even steps through the schedule.
fn tethers(frame: &str, options: &Options, Answer { flight, planned, .. }: &Answer) -> Marker {
    const STEPS: u32 = 24;
    let pieces = (0..=STEPS).flat_map(|step| {
        let t = planned.schedule.duration * f64::from(step) / f64::from(STEPS);
        let robot = planned.schedule.position_at(t).into();
        let points = options.rig().curve(robot, flight.position_at(planned.begins + t)).points();
        points.windows(2).flatten().copied().collect::<Vec<_>>()
    });
    marker(frame, "tether", (LINE_LIST, 0.03), ORANGE, pieces)
}

pub(super) fn of_tether(
    frame: &str,
    options: &Options,
    robot: Point2<f64>,
    drone: Point3<f64>,
    overrun: bool,
) -> MarkerArray {
    let anchor = options.rig().anchor(robot);
    MarkerArray {
        markers: vec![
            marker(
                frame,
                "tether",
                (LINE_STRIP, 0.05),
                if overrun { RED } else { ORANGE },
                options.rig().curve(robot, drone).points(),
            ),
            marker(frame, "drone", (SPHERE_LIST, 0.6), BLUE, [drone]),
            marker(frame, "robot", (SPHERE_LIST, 0.8), GREEN, [anchor]),
        ],
    }
}
