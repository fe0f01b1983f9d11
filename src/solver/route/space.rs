//! Where the two vehicles may be together, and whether they can go straight from one such pose to another.
//!
//! A route keeps a pad beyond every clearance, so that the planner's own search later finds room for the robot.
//! The pad fades towards each goal, which may itself be as tight as it likes.

use nalgebra::{Point2, Point3, Vector2, Vector3};

use crate::model::problem::Problem;
use crate::model::site::{Look, Reached, Road};
use crate::solver::free::{FreeSpace, Moment, SignedClearance};

/// The pad at a goal, in metres, and how much it grows in each metre from there.
const LEAST_PAD: f64 = 0.01;
const FADE: f64 = 0.2;
/// What the drone and the robot themselves keep beyond their clearances, in metres.
pub(super) const OWN_PAD: f64 = 0.03;
/// No motion is looked at closer than this, in metres.
const LEAST_STEP: f64 = 0.02;

/// Where the robot is: its place in the plane, or its s along a road and a zero.
pub(super) type Stand = Point2<f64>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pose {
    pub drone: Point3<f64>,
    pub robot: Stand,
}

impl Pose {
    pub(super) fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            drone: self.drone.lerp(&other.drone, share),
            robot: self.robot.lerp(&other.robot, share),
        }
    }

    /// The farthest that either vehicle moves on the way to another.
    fn distance_to(&self, other: &Self) -> f64 {
        (other.drone - self.drone).norm().max((other.robot - self.robot).norm())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Space<'a> {
    pub free: FreeSpace<'a>,
    /// The problem with the drone's own pad added to its clearance.
    pub padded: &'a Problem,
    /// The road or the track, if the robot is held to one.
    pub road: Option<&'a Road>,
    /// Where the drone takes off and lands.
    pub docks: [Point3<f64>; 2],
    pub pad: f64,
    /// The goals at the two ends of the leg in hand.
    pub goals: [Point3<f64>; 2],
}

impl Space<'_> {
    pub fn between(&self, goals: [Point3<f64>; 2]) -> Self {
        Self { goals, ..*self }
    }

    /// The same with no goal near, so that the whole pad is kept.
    pub fn padded_everywhere(&self) -> Self {
        self.between([Point3::from([f64::INFINITY; 3]); 2])
    }

    pub fn place(&self, stand: Stand) -> Point2<f64> {
        self.road.map_or(stand, |road| road.point(stand.x))
    }

    /// On a ring, the same stand on the lap that is nearest to another.
    pub fn unwrapped(&self, stand: Stand, near: Stand) -> Stand {
        self.road.map_or(stand, |road| Point2::new(road.unwrapped(stand.x, near.x), 0.0))
    }

    /// The move of a stand that takes the robot most nearly this way.
    pub fn along(&self, stand: Stand, way: Vector2<f64>) -> Vector2<f64> {
        self.road.map_or(way, |road| Vector2::x() * road.direction(stand.x).dot(&way))
    }

    pub fn pad_at(&self, drone: Point3<f64>) -> f64 {
        let [a, b] = self.goals.map(|goal| (drone - goal).norm_squared());
        self.pad.min(LEAST_PAD + FADE * a.min(b).sqrt())
    }

    /// The room that the tether has, in its reach and from the site, with the pad taken off.
    pub fn room(&self, &Pose { drone, robot }: &Pose) -> SignedClearance {
        let (place, rig) = (self.place(robot), &self.free.problem.rig);
        let moment = Moment { drone, reach: 0.0, pad: self.pad_at(drone) };
        let (value, away) = (rig.room(place, drone) - moment.pad, drone.xy() - place);
        if value < 0.0 {
            return SignedClearance { value, stride: 0.0, away, cause: None };
        }
        let mut room = self.free.tether_room(place, &moment, Reached::Anyhow);
        // The reach is convex, but for the notch at the dock, a road's bends and uneven ground.
        if !(rig.tether.is_plain() && rig.is_level() && self.road.is_none()) {
            room.stride = room.stride.min(2.0 * value + 4.0 * moment.pad);
        }
        room
    }

    /// Whether the tether is clear between two poses, from each of which it may move by its stride. If not, the
    /// room at a pose where it is not.
    pub fn sweep(&self, poses: [Pose; 2], strides: [f64; 2]) -> Result<(), SignedClearance> {
        if poses[0].distance_to(&poses[1]) <= (strides[0] + strides[1]).max(LEAST_STEP) {
            return Ok(());
        }
        let middle = poses[0].towards(&poses[1], 0.5);
        let room = self.room(&middle);
        if room.value < -self.pad_at(middle.drone) / 2.0 {
            return Err(room);
        }
        self.sweep([poses[0], middle], [strides[0], room.stride])?;
        self.sweep([middle, poses[1]], [room.stride, strides[1]])
    }

    /// Whether the robot itself can drive from one stand to another.
    pub fn can_drive(&self, [from, to]: [Stand; 2]) -> bool {
        let Some(site) = &self.free.problem.surroundings else { return true };
        let is_clear = |drive: [Point2<f64>; 2]| {
            // A robot that starts close to something may drive away from it.
            let is_start = self.free.problem.start.is_some_and(|start| drive.contains(&start));
            let pad = if is_start || self.road.is_some() { 0.0 } else { OWN_PAD / 2.0 };
            site.robot_gap(drive, Look::within(self.free.problem.robot_radius + pad)).is_none()
        };
        let Some(road) = self.road else { return is_clear([from, to]) };
        let stations = [from.x].into_iter().chain(road.corners_between(from.x, to.x)).chain([to.x]);
        let places: Vec<Point2<f64>> = stations.map(|s| road.point(s)).collect();
        places.windows(2).all(|drive| is_clear([drive[0], drive[1]]))
    }

    /// Whether the drone itself can fly a leg. One that ends at a goal needs no pad.
    pub fn can_fly(&self, leg: [Point3<f64>; 2]) -> bool {
        let is_at_goal = leg.iter().any(|end| self.goals.contains(end));
        self.padded.in_the_way_of(leg, self.docks).is_none()
            || is_at_goal && self.free.problem.in_the_way_of(leg, self.docks).is_none()
    }

    /// What a new vertex of the drone has to spare, up to `within`, and the way in which that grows. It keeps
    /// its clearance above the ground too, and stays under the ceiling and the tether's length.
    pub fn airspace(&self, drone: Point3<f64>, within: f64) -> (f64, Vector3<f64>) {
        let (problem, needed) = (self.padded, self.padded.drone_clearance());
        let site = problem.surroundings.as_ref();
        let ground = match site.and_then(|site| site.relief.as_ref()) {
            Some(relief) => relief.terrain.surface(drone.xy()),
            None => problem.rig.footing.height(drone.xy()),
        };
        let top = problem.rig.highest_anchor() + problem.rig.tether.length;
        let top = problem.ceiling.map_or(top, |ceiling| ceiling.min(top));
        let gap = site.and_then(|site| site.segment_gap([drone; 2], Look::within(needed + within)));
        let solid = gap.map(|gap| (gap.distance - needed, gap.away));
        let bounds = [(drone.z - ground - needed, Vector3::z()), (top - drone.z, -Vector3::z())];
        let tighter =
            |a: (f64, Vector3<f64>), b: (f64, Vector3<f64>)| if b.0 < a.0 { b } else { a };
        bounds.into_iter().chain(solid).fold((within, Vector3::zeros()), tighter)
    }

    /// The same for a place of the robot in the plane.
    pub fn ground_space(&self, place: Point2<f64>, within: f64) -> (f64, Vector3<f64>) {
        let (problem, needed) = (self.free.problem, self.free.problem.robot_radius + OWN_PAD);
        let gap = (problem.surroundings.as_ref())
            .and_then(|site| site.robot_gap([place; 2], Look::within(needed + within)));
        gap.map_or((within, Vector3::zeros()), |gap| (gap.distance - needed, gap.away))
    }
}
