//! Keeps the drone in reach with no plan, from its position and velocity.
//!
//! The robot looks τ seconds ahead along the drone's velocity, and drives so as to have that point
//! in comfortable reach by then. Behind a steady drone the gap thus settles at the comfortable one
//! from below, with τ as its time constant; and while there is room, the robot stands.
//!
//! On a road or among obstacles that place has no formula. The escort walks out from the robot along
//! each way that it may drive, as far as the robot and the tether stay clear, and takes the place
//! with the least discomfort.

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Vector2};

use super::motion::Motion;
use super::steering::{Limits, Reference};
use super::terrain::{Reach, Terrain, along_road, stopping_speed};
use crate::control::obstacles::Obstacles;
use crate::control::replan::{TRACKING_ERROR, tether_using};
use crate::model::options::Options;
use crate::model::tether::Tether;

/// Seconds from the drone's setting off to the robot's, a turn on the spot included.
const REACTION: f64 = 1.2;
/// The escort starts for no less than this speed, in m/s, and stops under half of it.
const WORTH_MOVING: f64 = 0.06;
/// In the plane the walk goes this many ways, and along each it takes this many steps.
const WAYS: u32 = 16;
const STEPS: u32 = 24;
/// The room beyond `clearance` that is comfortable for the tether, in metres, and how many metres of
/// reach each one of them is worth.
const TETHER_ROOM: f64 = 1.0;
const TETHER_WEIGHT: f64 = 5.0;
/// The discomfort of driving a metre, in metres.
const EFFORT: f64 = 0.05;

/// Where the escort is heading, on a site.
#[derive(Clone, Copy)]
enum Goal {
    Straight(Point2<f64>),
    /// The s of a place on the road.
    AlongRoad(f64),
}

pub(super) struct Escort<'a> {
    options: &'a Options,
    terrain: &'a Terrain<'a>,
    /// With none of the margin in use.
    tether: Tether,
    /// The drone, or `None` if it has landed and there is nothing to do.
    drone: Option<Motion>,
    /// `None` on open ground.
    goal: Option<Goal>,
}

/// Where the robot should be, some seconds ahead.
struct Outlook {
    seconds: f64,
    drone: Point3<f64>,
    reach: Reach,
    /// The share of the reach that is comfortable.
    share: f64,
}

impl<'a> Escort<'a> {
    pub fn new(
        options: &'a Options,
        terrain: &'a Terrain,
        drone: Option<Motion>,
        robot: Point2<f64>,
        limits: &Limits,
    ) -> Self {
        let escort =
            Self { options, terrain, tether: tether_using(options, 0.0), drone, goal: None };
        let on_site = options.surroundings().is_some() || matches!(terrain, Terrain::Road(..));
        let goal = drone.filter(|_| on_site).map(|drone| escort.search(robot, &drone, limits));
        Self { goal, ..escort }
    }

    /// The velocity to have, for a robot in this state `t` seconds from now.
    pub fn velocity(&self, robot: &Reference, t: f64, limits: &Limits) -> Vector2<f64> {
        let Some(drone) = self.drone else { return Vector2::zeros() };
        let Outlook { seconds, reach, share, .. } = self.outlook(&drone.after(t), limits);
        let wanted = match (self.goal, self.terrain) {
            (Some(Goal::AlongRoad(goal)), &Terrain::Road(road, half_width)) => {
                let distance = (goal - road.unwrapped(road.nearest(robot.position), goal)).abs();
                along_road(road, half_width, robot.position, goal, distance / seconds, limits.accel)
            }
            (Some(Goal::Straight(goal)), _) => {
                let way = goal - robot.position;
                (way / seconds).cap_magnitude(stopping_speed(way.norm(), limits.accel))
            }
            _ => (self.terrain.within(robot.position, reach, share) - robot.position) / seconds,
        };
        let least =
            if robot.velocity == Vector2::zeros() { WORTH_MOVING } else { WORTH_MOVING / 2.0 };
        if wanted.norm() < least { Vector2::zeros() } else { wanted }
    }

    fn outlook(&self, drone: &Motion, limits: &Limits) -> Outlook {
        // A robot without a top speed is taken to be as fast as a drone commonly is.
        let top_speed = limits.speed.min(10.0);
        let speed = drone.velocity.xy().norm();
        let seconds = REACTION + (speed.min(top_speed) / limits.accel).max(1.0);
        let mut ahead = drone.after(seconds).position;
        ahead.z = ahead.z.max(drone.position.z.min(0.0));

        // A sagging tether's reach shrinks when the drone descends, and any tether's when it climbs.
        let [present, later] =
            [drone.position, ahead].map(|at| self.tether.reach(at.z - self.options.anchor_height));
        let reach = Reach { centre: ahead.xy(), radius: present.min(later) };
        // Keep the room to get going, and more of it the nearer the drone is to outrunning the robot.
        let getting_going = top_speed * (REACTION + top_speed / (2.0 * limits.accel));
        let reserve = (getting_going / reach.radius).clamp(0.15, 0.4);
        let share = (1.0 - reserve) * (1.0 - 0.6 * (speed / top_speed).min(1.0).powi(2));
        Outlook { seconds, drone: ahead, reach, share }
    }

    fn search(&self, robot: Point2<f64>, drone: &Motion, limits: &Limits) -> Goal {
        let (outlook, obstacles) = (self.outlook(drone, limits), Obstacles::of(self.options));
        let far = |place: Point2<f64>| {
            ((place - outlook.reach.centre).norm() - outlook.share * outlook.reach.radius).max(0.0)
        };
        let tether_room = |place, drone| {
            obstacles.as_ref().map_or(TETHER_ROOM, |o| o.tether_room(place, drone, TETHER_ROOM))
        };
        let robot_room = |drive| {
            obstacles.as_ref().map_or(TRACKING_ERROR, |o| o.robot_room(drive, TRACKING_ERROR))
        };
        let cramped = |place, now: f64| {
            TETHER_WEIGHT * (2.0 * TETHER_ROOM - now - tether_room(place, outlook.drone))
        };

        // Nothing may get worse than it is, where it is already too near.
        let room_here = tether_room(robot, drone.position);
        let (least_tether, least_robot) =
            (room_here.min(TRACKING_ERROR) - 1e-6, robot_room([robot; 2]) - 1e-6);
        let mut best = (far(robot) + cramped(robot, room_here), Goal::Straight(robot));
        let range =
            (limits.speed.min(10.0) * outlook.seconds).max(far(robot)).clamp(3.0, 30.0) * 2.0;
        for way in self.ways(robot, outlook.reach.centre) {
            let mut last = robot;
            for step in 1..=STEPS {
                // Short steps at first, so that a small move is a fine one.
                let length = range * (f64::from(step) / f64::from(STEPS)).powi(2);
                let (place, goal) = self.place_along(robot, way, length);
                if EFFORT * length >= best.0 {
                    break;
                }
                let room = tether_room(place, drone.position);
                if room < least_tether || robot_room([last, place]) < least_robot {
                    break;
                }
                let discomfort = far(place) + EFFORT * length;
                if discomfort < best.0 && discomfort + cramped(place, room) < best.0 {
                    best = (discomfort + cramped(place, room), goal);
                }
                last = place;
            }
        }
        best.1
    }

    /// The ways that the robot may drive, as unit vectors; on a road, as ±x for rising and falling s.
    fn ways(&self, robot: Point2<f64>, drone: Point2<f64>) -> Vec<Vector2<f64>> {
        match self.terrain {
            Terrain::Line(track) => vec![track.direction, -track.direction],
            Terrain::Road(..) => vec![Vector2::x(), -Vector2::x()],
            Terrain::Plane => {
                let first = (drone.y - robot.y).atan2(drone.x - robot.x);
                let angles = (0..WAYS).map(|way| first + TAU * f64::from(way) / f64::from(WAYS));
                angles.map(|angle| Vector2::new(angle.cos(), angle.sin())).collect()
            }
        }
    }

    fn place_along(
        &self,
        robot: Point2<f64>,
        way: Vector2<f64>,
        length: f64,
    ) -> (Point2<f64>, Goal) {
        if let Terrain::Road(road, _) = self.terrain {
            let [first, last] = road.ends();
            let s = (road.nearest(robot) + way.x * length).clamp(first, last);
            return (road.point(s), Goal::AlongRoad(s));
        }
        let place = self.terrain.project(robot + way * length);
        (place, Goal::Straight(place))
    }
}
