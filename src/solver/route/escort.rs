//! Every stand at which the robot may be, as the drone goes from place to place.
//!
//! While the drone waits, the robot may drive to any stand that it can get to with a clear tether. While the drone
//! moves on, the robot waits. So the set of stands is all that a search for the drone's way must carry along, and the
//! robot's own way is picked only at the end, backwards.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::rc::Rc;

use nalgebra::Point3;

use super::space::{Pose, Space};
use super::stands::Stands;

/// Along a straight leg the drone first tries steps of this share of the tether, and halves them so often.
const STEP: f64 = 0.1;
const HALVINGS: i32 = 4;
/// In picking the robot's way, a metre of driving counts as much as this much distance from the drone.
const DRIVING: f64 = 0.3;

/// A stand, and how far the tether may move from there. That is negative if it is not clear.
type StandInSight = (u32, f32);

/// One place of the drone, with the stands that the robot can have got to by then.
pub(super) struct Stage {
    pub drone: Point3<f64>,
    pub stands: Vec<StandInSight>,
    /// The index of the goal that the drone is making for.
    pub goal: usize,
    pub before: Option<Rc<Stage>>,
}

impl Drop for Stage {
    /// A long chain is let go in a loop, so that it takes no stack.
    fn drop(&mut self) {
        let mut before = self.before.take();
        while let Some(mut stage) = before.and_then(Rc::into_inner) {
            before = stage.before.take();
        }
    }
}

/// What is known at one place of the drone.
#[derive(Default)]
pub(super) struct Seen {
    looks: Vec<StandInSight>,
    /// The stands that an earlier stage there has.
    reached: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The rounds in which the stand was last looked from, and last reached.
    looked: u32,
    reached: u32,
    stride: f32,
}

pub(super) struct Escort<'a> {
    pub stands: Stands<'a>,
    slots: Vec<Slot>,
    round: u32,
}

impl<'a> Escort<'a> {
    pub fn new(stands: Stands<'a>) -> Self {
        Self { stands, slots: Vec::new(), round: 0 }
    }

    fn pose(&self, drone: Point3<f64>, stand: u32) -> Pose {
        Pose { drone, robot: self.stands.at(stand) }
    }

    fn slot(&mut self, stand: u32) -> &mut Slot {
        if stand as usize >= self.slots.len() {
            self.slots.resize(2 * stand as usize + 1, Slot::default());
        }
        &mut self.slots[stand as usize]
    }

    fn stride(&self, space: &Space, drone: Point3<f64>, stand: u32) -> f32 {
        let room = space.room(&self.pose(drone, stand));
        if room.value >= 0.0 { room.stride as f32 } else { -1.0 }
    }

    /// The stride at a stand that has not been reached in this round, if the tether is clear there.
    fn look(
        &mut self,
        space: &Space,
        drone: Point3<f64>,
        stand: u32,
        seen: &mut Seen,
    ) -> Option<f32> {
        let (round, mut slot) = (self.round, *self.slot(stand));
        if slot.reached == round {
            return None;
        } else if slot.looked != round {
            (slot.looked, slot.stride) = (round, self.stride(space, drone, stand));
            self.slots[stand as usize] = slot;
            seen.looks.push((stand, slot.stride));
        }
        (slot.stride >= 0.0).then_some(slot.stride)
    }

    /// How many stands have the drone in sight and in reach, up to `enough`. If the flight `starts` there, only
    /// the robot's start counts, if it has one.
    pub fn seeing(
        &mut self,
        space: &Space,
        drone: Point3<f64>,
        starts: bool,
        enough: usize,
    ) -> usize {
        if let Some(start) = self.stands.start
            && starts
        {
            let sees = space.room(&self.pose(drone, start)).value >= -space.pad_at(drone);
            return if sees { enough } else { 0 };
        }
        // The nearest stands most often suffice, and the rest need then not be worked out.
        let reach = space.free.problem.rig.reach_under(drone);
        let mut count = |radius: f64| {
            let near = self.stands.under(drone, radius).into_iter();
            near.filter(|&stand| self.stride(space, drone, stand) >= 0.0).take(enough).count()
        };
        if count(reach / 4.0) == enough { enough } else { count(reach) }
    }

    /// The stage at which the flight starts.
    pub fn first(&mut self, space: &Space, drone: Point3<f64>) -> Rc<Stage> {
        self.round += 1;
        let (mut stands, seen) = (Vec::new(), &mut Seen::default());
        match self.stands.start {
            Some(start) => {
                let stride = self.stride(space, drone, start).max(0.0);
                self.flood(space, drone, (start, stride), seen, &mut stands);
            }
            None => {
                let near =
                    self.stands.under(drone, space.free.problem.rig.reach_under(drone)).into_iter();
                stands.extend(
                    near.map(|stand| (stand, self.stride(space, drone, stand)))
                        .filter(|look| look.1 >= 0.0),
                );
            }
        }
        Rc::new(Stage { drone, stands, goal: 0, before: None })
    }

    /// The stage after one step of the drone towards a `goal`, with only the stands that are not yet `seen` to be
    /// reached there. `None` if there is none.
    pub fn step(
        &mut self,
        space: &Space,
        before: &Rc<Stage>,
        (drone, goal): (Point3<f64>, usize),
        seen: &mut Seen,
    ) -> Option<Rc<Stage>> {
        self.round += 1;
        let round = self.round;
        for &(stand, stride) in &seen.looks {
            *self.slot(stand) = Slot { looked: round, reached: 0, stride };
        }
        for &stand in &seen.reached {
            self.slot(stand).reached = round;
        }
        let mut stands = Vec::new();
        for &(stand, earlier) in &before.stands {
            if let Some(stride) = self.look(space, drone, stand, seen)
                && self.holds(space, stand, [(before.drone, earlier), (drone, stride)])
            {
                self.flood(space, drone, (stand, stride), seen, &mut stands);
            }
        }
        seen.reached.extend(stands.iter().map(|look| look.0));
        (!stands.is_empty())
            .then(|| Rc::new(Stage { drone, stands, goal, before: Some(before.clone()) }))
    }

    /// The stage at the end of a straight leg, or else the last on the way.
    pub fn follow(
        &mut self,
        space: &Space,
        from: &Rc<Stage>,
        (to, goal): (Point3<f64>, usize),
    ) -> Result<Rc<Stage>, Rc<Stage>> {
        let longest = STEP * space.free.problem.rig.full_length;
        let (mut stage, mut step) = (from.clone(), longest);
        loop {
            let left = (to - stage.drone).norm();
            let drone =
                if left <= step { to } else { stage.drone.lerp(&to, (step / left).min(0.5)) };
            match self.step(space, &stage, (drone, goal), &mut Seen::default()) {
                _ if space.free.is_cancelled() => return Err(stage),
                Some(next) if drone == to => return Ok(next),
                Some(next) => (stage, step) = (next, (2.0 * step).min(longest)),
                None if step.min(left) <= longest * 0.5_f64.powi(HALVINGS) => return Err(stage),
                None => step = step.min(left) / 2.0,
            }
        }
    }

    /// Whether a robot that waits at a stand keeps the tether clear between two places of the drone.
    fn holds(&self, space: &Space, stand: u32, ends: [(Point3<f64>, f32); 2]) -> bool {
        space.sweep(ends.map(|end| self.pose(end.0, stand)), ends.map(|end| end.1.into())).is_ok()
    }

    /// The same for a drone that waits while the robot drives.
    fn passes(&self, space: &Space, drone: Point3<f64>, ends: [StandInSight; 2]) -> bool {
        // A drive is judged alike in both directions.
        let ends = if ends[0].0 < ends[1].0 { ends } else { [ends[1], ends[0]] };
        let poses = self.stands.drive(ends.map(|end| end.0)).map(|robot| Pose { drone, robot });
        space.sweep(poses, ends.map(|end| end.1.into())).is_ok()
    }

    /// Adds a stand, and all that the robot can drive to from there.
    fn flood(
        &mut self,
        space: &Space,
        drone: Point3<f64>,
        seed: StandInSight,
        seen: &mut Seen,
        stands: &mut Vec<StandInSight>,
    ) {
        let (round, mut next) = (self.round, stands.len());
        self.slot(seed.0).reached = round;
        stands.push(seed);
        while let Some(&here) = stands.get(next) {
            for &other in self.stands.drives(here.0).iter() {
                if let Some(stride) = self.look(space, drone, other, seen)
                    && self.passes(space, drone, [here, (other, stride)])
                {
                    self.slot(other).reached = round;
                    stands.push((other, stride));
                }
            }
            next += 1;
        }
    }

    /// The poses of both vehicles up to a stage, each with the index of the goal that the drone is making for.
    /// The robot keeps near the drone, which leaves the most freedom to shorten the drone's way.
    pub fn poses(
        &mut self,
        space: &Space,
        goals: &[Point3<f64>],
        last: &Stage,
    ) -> Vec<(Pose, usize)> {
        let space_of =
            |stage: &Stage| space.between([goals[stage.goal.saturating_sub(1)], goals[stage.goal]]);
        let apart = |stand: u32| (space.place(self.stands.at(stand)) - last.drone.xy()).norm();
        let nearest =
            last.stands.iter().map(|look| look.0).min_by(|&a, &b| apart(a).total_cmp(&apart(b)));
        let (mut poses, mut next) =
            (Vec::<(Pose, usize)>::new(), nearest.map(|stand| (last, stand)));
        while let Some((stage, stand)) = next {
            let drive = self.drive_back(&space_of(stage), stage, stand);
            for &stand in &drive {
                let mut pose = self.pose(stage.drone, stand);
                pose.robot = poses
                    .last()
                    .map_or(pose.robot, |later| space.unwrapped(pose.robot, later.0.robot));
                poses.push((pose, stage.goal));
            }
            next = stage.before.as_deref().zip(drive.last().copied());
        }
        poses.reverse();
        poses
    }

    /// The stands from one back to another at which the robot could wait since the stage before, or could start.
    fn drive_back(&mut self, space: &Space, stage: &Stage, from: u32) -> Vec<u32> {
        let strides: HashMap<u32, f32> = stage.stands.iter().copied().collect();
        let before = stage.before.as_deref();
        let earlier: HashMap<u32, f32> =
            before.iter().flat_map(|before| before.stands.iter().copied()).collect();
        let under = before.unwrap_or(stage).drone.xy();
        let (mut parents, mut best) = (HashMap::new(), None::<(u64, u32)>);
        // The bits of a number that is not negative are in its order.
        let cost = |stands: &Stands, stand: u32, driven: f64| {
            ((space.place(stands.at(stand)) - under).norm() + DRIVING * driven).to_bits()
        };
        let mut queue = BinaryHeap::from([Reverse((
            cost(&self.stands, from, 0.0),
            from,
            from,
            0.0_f64.to_bits(),
        ))]);
        while let Some(Reverse((here, stand, parent, driven))) = queue.pop() {
            if best.is_some_and(|(least, _)| here >= least) {
                break;
            }
            let [look, last] = [stand, parent].map(|stand| (stand, strides[&stand]));
            if parents.contains_key(&stand)
                || stand != parent && !self.passes(space, stage.drone, [last, look])
            {
                continue;
            }
            parents.insert(stand, parent);
            let will_do = match before {
                Some(before) => earlier.get(&stand).is_some_and(|&stride| {
                    self.holds(space, stand, [(before.drone, stride), (stage.drone, look.1)])
                }),
                None => self.stands.start.is_none_or(|start| start == stand),
            };
            if will_do {
                best = Some((here, stand));
            }
            for &other in
                self.stands.drives(stand).iter().filter(|other| strides.contains_key(other))
            {
                let [a, b] = self.stands.drive([stand, other]);
                let driven = f64::from_bits(driven) + (b - a).norm();
                queue.push(Reverse((
                    cost(&self.stands, other, driven),
                    other,
                    stand,
                    driven.to_bits(),
                )));
            }
        }
        let end = best.map_or(from, |(_, stand)| stand);
        let mut drive: Vec<u32> =
            std::iter::successors(Some(end), |stand| (*stand != from).then(|| parents[stand]))
                .collect();
        drive.reverse();
        drive
    }
}
