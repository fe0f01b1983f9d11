//! Stands from which a hidden goal can be seen.
//!
//! A goal behind a window or a slit is seen from a small patch of ground, which the usual stands miss. So the ground
//! under it is scanned finely. The tether from such a *lookout* is itself a clear way for the drone, as MASPA has it
//! (Capitán and others, *An efficient strategy for path planning with a tethered marsupial robotics system*).

use nalgebra::{Point2, Point3, Vector2};

use super::space::{Pose, Space, Stand};

/// The scan has this many steps in the side of a tile: in the plane, and along a road.
const STEPS: [f64; 2] = [8.0, 32.0];
/// The most lookouts for one goal.
const MOST: usize = 4;

/// The best of a fine scan under a goal, for tiles of this `side`.
pub(super) fn lookouts(space: &Space, goal: Point3<f64>, side: f64) -> Vec<Pose> {
    let (space, reach) = (space.between([goal; 2]), space.free.problem.rig.reach_under(goal));
    let step = side / STEPS[usize::from(space.road.is_some())];
    let scanned: Vec<Stand> = match space.road {
        Some(road) => (0..=(road.length() / step) as u32)
            .map(|index| Point2::new(f64::from(index) * step, 0.0))
            .collect(),
        None => {
            let offsets = || {
                (-(reach / step) as i32..=(reach / step) as i32)
                    .map(|index| f64::from(index) * step)
            };
            offsets().flat_map(|x| offsets().map(move |y| goal.xy() + Vector2::new(x, y))).collect()
        }
    };
    let in_reach =
        scanned.into_iter().filter(|&stand| (space.place(stand) - goal.xy()).norm() <= reach);
    best_of(&space, goal, in_reach, side)
}

/// Those of some stands that see a goal with most room, and are at least half a `side` apart.
pub(super) fn best_of(
    space: &Space,
    goal: Point3<f64>,
    stands: impl Iterator<Item = Stand>,
    side: f64,
) -> Vec<Pose> {
    let with_room = |robot: Stand| {
        let pose = Pose { drone: goal, robot };
        let room = space.room(&pose).value;
        (room >= 0.0 && space.can_drive([robot; 2])).then_some((room, pose))
    };
    let mut seeing: Vec<(f64, Pose)> = stands.filter_map(with_room).collect();
    seeing.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut best: Vec<Pose> = Vec::new();
    for (_, pose) in seeing {
        if best.len() < MOST
            && best.iter().all(|kept| (kept.robot - pose.robot).norm() >= side / 2.0)
        {
            best.push(pose);
        }
    }
    best
}

/// Places of the drone along the tether from a lookout to its goal, at most `step` apart.
pub(super) fn along_the_tether(
    space: &Space,
    &Pose { drone, robot }: &Pose,
    step: f64,
) -> Vec<Point3<f64>> {
    let rig = &space.free.problem.rig;
    let (curve, parts) = (
        rig.curve(space.place(robot), drone),
        (rig.in_use(space.place(robot), drone) / step).ceil(),
    );
    let places = (1..parts as u32).map(|part| curve.point(f64::from(part) / parts));
    places.filter(|&place| space.airspace(place, step).0 >= 0.0).collect()
}
