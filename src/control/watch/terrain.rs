//! Where the robot may drive between solves: the plane, a line or a road.

use nalgebra::{Point2, Vector2};

use super::motion::Motion;
use super::search::DRIFTING;
use super::steering::Reference;
use crate::model::flight::Flight;
use crate::model::options::{Ground, Options};
use crate::model::site::Road;
use crate::model::track::Track;

/// A road is looked along in steps of this many metres.
const ROAD_STEP: f64 = 0.25;
/// A robot is pulled at most this many steps along a road.
const PULL_STEPS: usize = 24;

pub(super) enum Terrain<'a> {
    Plane,
    Line(Track),
    /// With half of its width.
    Road(&'a Road, f64),
}

/// The ground from which the drone is in reach.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    pub centre: Point2<f64>,
    pub radius: f64,
}

/// The track that the options name. With none, it is the line through the robot along the drone's
/// course, or towards the drone if that would pass it too far off. `None` if there is no line.
pub(super) fn escort_track(options: &Options, robot: Point2<f64>, drone: &Motion) -> Option<Track> {
    let hover = Flight::at_speed([drone.position.into()], 1.0)
        .ok()
        .filter(|_| options.ground == Ground::Line)?;
    let reach = options.rig().reach_under(drone.position);
    let passes_near =
        |way: &Vector2<f64>| way.perp(&(drone.position.xy() - robot)).abs() < reach / 2.0;
    let direction = drone.velocity.xy().try_normalize(DRIFTING).filter(passes_near);
    Some(Track::choose(&hover, options.track, Some(robot), direction))
}

/// The nearest place to `point` where the options let the robot be.
pub(crate) fn nearest_place(options: &Options, point: Point2<f64>) -> Point2<f64> {
    match options.road() {
        Some(road) => road.point(road.nearest(point)),
        None => {
            let drone = Motion { position: options.rig().anchor(point), ..Motion::default() };
            Terrain::new(options, escort_track(options, point, &drone)).project(point)
        }
    }
}

impl<'a> Terrain<'a> {
    pub fn new(options: &'a Options, track: Option<Track>) -> Self {
        match (options.road(), track) {
            (Some(road), _) => Self::Road(road, options.road_width / 2.0),
            (None, Some(track)) if options.ground == Ground::Line => Self::Line(track),
            _ => Self::Plane,
        }
    }

    /// The nearest state in which the robot may be.
    pub fn hold(&self, robot: Reference) -> Reference {
        let velocity = match self {
            Self::Line(track) => track.direction * track.direction.dot(&robot.velocity),
            Self::Plane | Self::Road(..) => robot.velocity,
        };
        Reference { position: self.project(robot.position), velocity }
    }

    /// The nearest place where the robot may be.
    pub fn project(&self, point: Point2<f64>) -> Point2<f64> {
        match self {
            Self::Plane => point,
            Self::Line(track) => track.point(track.nearest(point)),
            Self::Road(road, half_width) => {
                let middle = road.point(road.nearest(point));
                middle + (point - middle).cap_magnitude(*half_width)
            }
        }
    }

    /// The nearest place to `point` that is within a `share` of the reach, counted from the best
    /// place for the robot; or that best place, if none is in reach. A road is searched only nearby.
    pub fn within(&self, point: Point2<f64>, reach: Reach, share: f64) -> Point2<f64> {
        let Reach { centre, radius } = reach;
        match self {
            Self::Plane => centre + (point - centre).cap_magnitude(share * radius),
            Self::Line(track) => {
                let half_width =
                    share * (radius.powi(2) - track.beside(centre).powi(2)).max(0.0).sqrt();
                let abreast = track.along(centre);
                let s = track.along(point).clamp(abreast - half_width, abreast + half_width);
                self.project(track.point(s))
            }
            Self::Road(..) if (point - centre).norm() <= share * radius => point,
            Self::Road(road, _) => {
                let mut s = road.nearest(point);
                let offset = point - road.point(s);
                for _ in 0..PULL_STEPS {
                    let towards = centre - road.point(s) - offset;
                    let excess = (towards.norm() - share * radius).max(0.0);
                    // Newton's step, which dies away where the road comes no nearer.
                    s += (excess * road.direction(s).dot(&towards.normalize()))
                        .clamp(-ROAD_STEP, ROAD_STEP);
                }
                road.point(s) + offset
            }
        }
    }

    /// The nearest velocity to `wanted` from which a robot that brakes at `accel` keeps to a line.
    pub fn permitted(
        &self,
        position: Point2<f64>,
        wanted: Vector2<f64>,
        accel: f64,
    ) -> Vector2<f64> {
        let Self::Line(track) = self else { return wanted };
        let [back, on] =
            track.ends.map(|end| stopping_speed((end - track.along(position)).abs(), accel));
        track.direction * track.direction.dot(&wanted).clamp(-back, on)
    }
}

/// The velocity that takes a robot along a road towards `goal`, at no more than `speed`. It heads for
/// a point a little ahead (Coulter's pure pursuit, 1992), and slows for the bends that are coming.
pub(super) fn along_road(
    road: &Road,
    half_width: f64,
    robot: Point2<f64>,
    goal: f64,
    speed: f64,
    accel: f64,
) -> Vector2<f64> {
    let s = road.unwrapped(road.nearest(robot), goal);
    let at = |ahead: f64| road.point(s + ahead.copysign(goal - s));
    let mut speed = speed.min(stopping_speed((goal - s).abs(), accel));
    let mut ahead = 0.0;
    while ahead <= speed * speed / accel {
        let chords = [
            at(ahead) - road.point(s + (ahead - 2.0 * ROAD_STEP) * (goal - s).signum()),
            at(ahead + 2.0 * ROAD_STEP) - at(ahead),
        ];
        let bend = chords[0].angle(&chords[1]);
        // The arc that rounds the bend uses half of the room beside the road, and half of `accel`.
        let radius =
            (half_width / 2.0 / ((bend / 2.0).cos().recip() - 1.0)).min(2.0 * ROAD_STEP / bend);
        speed = speed.min((accel * (radius / 2.0 + ahead)).sqrt().max(0.2));
        ahead += ROAD_STEP;
    }
    let carrot = at(half_width.clamp(0.1, 1.0).max(0.3 * speed));
    (carrot - robot).try_normalize(1e-6).map_or(Vector2::zeros(), |way| way * speed)
}

/// The speed from which a robot stops within `distance`, with some of `accel` to spare, and without
/// a jolt at the very end.
pub(super) fn stopping_speed(distance: f64, accel: f64) -> f64 {
    /// The last of the distance shrinks by this share a second.
    const GAIN: f64 = 1.5;
    (GAIN * distance).min((accel * distance).sqrt())
}
