//! Seeded flights that pass one place many times, flown by pilots who do not keep to them.
//!
//! Each is flown twice with the same base: once by the nodes' decisions, and once by a plain chaser
//! that only drives towards the drone. The drone obeys no limit.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{Point3, Rotation2, Vector2, Vector3};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use super::in_parallel;
use super::scene::{COUNTDOWN, Scene};
use crate::control::robot::{Chassis, Command};
use crate::control::settings::PlannerSettings;
use crate::control::simulation::closed_loop::TICK;
use crate::control::simulation::drone::{Habits, SimulatedDrone};
use crate::control::simulation::record::Record;
use crate::control::simulation::sensor::Flaws;
use crate::control::simulation::world::World;
use crate::model::site::Look;
use crate::scale::scaled;
use crate::{Flight, Ground, Obstacle, Options, Site, plan};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Orbit,
    Figure,
    Lanes,
    Scan,
    Gallery,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Misstep {
    BacksUp,
    Pauses,
    Skips,
    Repeats,
    TurnsBack,
    ByHand,
    GpsError,
}

const SHAPES: [Shape; 5] = [Shape::Orbit, Shape::Figure, Shape::Lanes, Shape::Scan, Shape::Gallery];
const MISSTEPS: [Misstep; 7] = [
    Misstep::BacksUp,
    Misstep::Pauses,
    Misstep::Skips,
    Misstep::Repeats,
    Misstep::TurnsBack,
    Misstep::ByHand,
    Misstep::GpsError,
];

/// The waypoints and the obstacles, turned by a random angle. The drone keeps `gap` from them.
fn scenery(shape: Shape, gap: f64, rng: &mut Rng) -> (Vec<Point3<f64>>, Vec<Obstacle>) {
    let turn = Rotation2::new(rng.random_range(0.0..TAU));
    let ring = |corners: &[[f64; 2]]| -> Vec<[f64; 2]> {
        corners.iter().map(|&at| (turn * Vector2::from(at)).into()).collect()
    };
    let block = |[x0, y0, x1, y1]: [f64; 4]| {
        Obstacle::new(ring(&[[x0, y0], [x1, y0], [x1, y1], [x0, y1]])).unwrap()
    };
    let round = |count: u32, laps: u32| {
        (0..=count * laps).map(move |step| TAU * f64::from(step) / f64::from(count))
    };
    let to_and_fro =
        |lanes: u32| (0..2 * lanes).map(|end| (f64::from(end / 2), f64::from(end.div_ceil(2) % 2)));
    let (points, obstacles): (Vec<[f64; 3]>, _) = match shape {
        Shape::Orbit => {
            let (half, laps) = (rng.random_range(2.0..5.0), rng.random_range(2..4));
            let (radius, climb) =
                (1.5 * half + gap + rng.random_range(1.0..4.0), rng.random_range(0.0..0.3));
            let at = |angle: f64| [radius * angle.cos(), radius * angle.sin(), 8.0 + climb * angle];
            (round(16, laps).map(at).collect(), vec![block([-half, -half, half, half])])
        }
        Shape::Figure => {
            let (long, wide) = (rng.random_range(30.0..45.0), rng.random_range(8.0..18.0));
            (
                round(24, 2)
                    .map(|angle| [long * angle.sin(), wide * (2.0 * angle).sin(), 12.0])
                    .collect(),
                Vec::new(),
            )
        }
        Shape::Lanes => {
            let (long, apart) = (rng.random_range(50.0..65.0), rng.random_range(0.5..1.2));
            (
                to_and_fro(5).map(|(lane, end)| [long * end, apart * lane, 10.0]).collect(),
                Vec::new(),
            )
        }
        Shape::Scan => {
            let apart = rng.random_range(2.0..6.0);
            let at = |(lane, end): (f64, f64)| [apart * lane, 0.0, 5.0 + 13.0 * end];
            (to_and_fro(10).map(at).collect(), vec![block([-10.0, gap, 70.0, gap + 10.0])])
        }
        Shape::Gallery => {
            let ([first, across, last], w) = ([(); 3].map(|()| rng.random_range(20.0..40.0)), gap);
            let way = [
                [0.0, 0.0],
                [first / 2.0, 0.0],
                [first, 0.0],
                [first, across],
                [first + last, across],
            ];
            let walls = [
                [-w, -w],
                [first + w, -w],
                [first + w, across - w],
                [first + last + w, across - w],
                [first + last + w, across + w],
                [first - w, across + w],
                [first - w, w],
                [-w, w],
            ];
            let bounds = [-20.0, -20.0, 100.0, 60.0];
            let roof = block(bounds).with_heights(2.5 + gap, Some(20.0)).unwrap();
            let points = way.iter().chain(way.iter().rev().skip(1)).map(|&[x, y]| [x, y, 2.5]);
            (points.collect(), vec![block(bounds).with_hole(ring(&walls)).unwrap(), roof])
        }
    };
    let turned = |[x, y, z]: [f64; 3]| Point3::from((turn * Vector2::new(x, y)).push(z));
    let take_off = [points[0][0], points[0][1], 0.5];
    ([take_off].into_iter().chain(points).map(turned).collect(), obstacles)
}

/// A drone that flies from one place to another along a flight's path, and records itself at 10 Hz.
struct Pilot {
    rows: Vec<[f64; 4]>,
    speed: f64,
}

impl Pilot {
    fn note(&mut self, at: Point3<f64>) {
        self.rows.push([self.rows.len() as f64 / 10.0, at.x, at.y, at.z]);
    }

    /// `path` is timed at 1 m/s. It starts and stops at 2 m/s², and `offset` is of the length flown.
    fn fly(&mut self, path: &Flight, [from, to]: [f64; 2], offset: impl Fn(f64) -> Vector3<f64>) {
        let (mut flown, mut speed, length) = (0.0, 0.0_f64, (to - from).abs());
        while flown < length {
            speed = (speed + 0.2).min(self.speed).min((4.0 * (length - flown)).sqrt().max(0.2));
            flown = (flown + speed / 10.0).min(length);
            self.note(path.position_at(from + flown.copysign(to - from)) + offset(flown));
        }
    }
}

/// A smooth wander of up to `size` along each level axis, which starts from nothing.
fn wander(
    size: f64,
    wavelengths: std::ops::Range<f64>,
    rng: &mut Rng,
) -> impl Fn(f64) -> Vector3<f64> + use<> {
    let [a, b, c, d] = [(); 4].map(|()| TAU / rng.random_range(wavelengths.clone()));
    move |x: f64| {
        Vector3::new((a * x).sin() - (b * x).sin(), (c * x).sin() + (d * x).sin(), 0.0)
            * (size / 2.0)
    }
}

/// The flight as it is flown. The pilot keeps the drone itself `clearance` from the site.
fn flown(
    path: &Flight,
    shape: Shape,
    misstep: Misstep,
    speed: f64,
    options: &Options,
    rng: &mut Rng,
) -> Flight {
    let (end, exactly) = (path.duration(), |_| Vector3::zeros());
    let at = end * rng.random_range(0.15..0.7);
    let is_clear = |ends: [Point3<f64>; 2]| {
        options
            .surroundings()
            .is_none_or(|site| site.segment_gap(ends, Look::within(options.clearance)).is_none())
    };
    let mut pilot = Pilot { rows: Vec::new(), speed };
    pilot.note(path.position_at(0.0));
    if misstep == Misstep::GpsError {
        pilot.fly(path, [0.0, end], exactly);
        return Flight::new(pilot.rows).unwrap();
    }
    pilot.fly(path, [0.0, at], exactly);
    let here = path.position_at(at);
    match misstep {
        Misstep::BacksUp => {
            let back = (at - 30.0_f64.powf(rng.random())).max(0.0);
            pilot.fly(path, [at, back], exactly);
            pilot.fly(path, [back, end], exactly);
        }
        Misstep::Pauses => {
            let (sway, steps) =
                (wander(0.6 * 2.0_f64.sqrt(), 3.0..9.0, rng), rng.random_range(100..400));
            let fading = |step: i32| (f64::from(step.min(steps - step)) / 20.0).min(1.0);
            (0..steps)
                .for_each(|step| pilot.note(here + sway(f64::from(step) / 10.0) * fading(step)));
            pilot.fly(path, [at, end], exactly);
        }
        Misstep::Skips | Misstep::Repeats => {
            let (passed, ahead) = path.vertices().split_at(path.after(at));
            let others: Vec<_> = if misstep == Misstep::Skips {
                ahead.iter().collect()
            } else {
                passed.iter().rev().collect()
            };
            let mut near = others.into_iter().take(rng.random_range(2..7));
            let to = near.rfind(|other| is_clear([here, other.position])).unwrap();
            let chord = Flight::at_speed([here.into(), to.position.into()], 1.0).unwrap();
            pilot.fly(&chord, [0.0, chord.duration()], exactly);
            pilot.fly(path, [to.t, end], exactly);
        }
        Misstep::TurnsBack => pilot.fly(path, [at, 0.0], exactly),
        Misstep::ByHand => {
            let size = match shape {
                Shape::Figure | Shape::Lanes => 9.0,
                _ => 0.7,
            };
            pilot.speed *= rng.random_range(0.5..1.0);
            pilot.fly(path, [at, end], wander(size, 12.0 * size..25.0 * size, rng));
        }
        Misstep::GpsError => {}
    }
    Flight::new(pilot.rows).unwrap()
}

pub(super) struct Trial {
    plan: Flight,
    flown: Flight,
    options: Options,
    chassis: Chassis,
    habits: Habits,
    /// When the drone's GPS is wrong, and by how much.
    gps_error: (std::ops::Range<f64>, Vector3<f64>),
    seed: u64,
}

impl Trial {
    fn new(seed: u64) -> Self {
        let rng = &mut Rng::seed_from_u64(seed);
        let (shape, misstep) = (SHAPES[seed as usize % 5], MISSTEPS[seed as usize % 7]);
        let (margin, clearance) =
            if misstep == Misstep::GpsError { (4.0, 3.3) } else { (2.0, 1.2) };
        let (points, obstacles) = scenery(shape, clearance + 1.1, rng);
        let (speed, start) = (rng.random_range(1.0..2.0), Some(points[0].xy().into()));
        let [path, flight] = [1.0, speed]
            .map(|speed| Flight::at_speed(points.iter().map(|&at| at.into()), speed).unwrap());
        let site = Some(Site::new(obstacles).unwrap());
        let options = Options {
            ground: Ground::Plane,
            site,
            start,
            margin,
            clearance,
            anchor_height: 0.4,
            max_accel: Some(0.8),
            ..Options::new(23.0 + margin)
        };
        // A third of the bases have little more than the plan needs, and the others outrun the drone.
        let max_speed = match seed % 3 {
            0 => {
                // With no countdown to gather speed in, a flight may ask too much acceleration.
                let sharp = || plan(&flight, &Options { max_accel: None, ..options.clone() });
                1.25 * plan(&flight, &options).or_else(|_| sharp()).unwrap().speed.max(0.3)
            }
            _ => speed * rng.random_range(1.1..1.5),
        };
        let flown = flown(&path, shape, misstep, speed, &options, rng);
        let from = flown.duration() * rng.random_range(0.1..0.8);
        let error = Rotation2::new(rng.random_range(0.0..TAU))
            * Vector2::x()
            * 3.0
            * f64::from(misstep == Misstep::GpsError);
        Self {
            plan: flight,
            flown,
            options: Options { max_speed: Some(0.9 * max_speed), ..options },
            chassis: Chassis { max_speed, max_accel: 1.0, ..Chassis::default() },
            // The lanes are closer together than this drone strays.
            habits: Habits {
                gust: if shape == Shape::Lanes { 0.5 } else { 0.1 },
                ..Habits::default()
            },
            gps_error: (from..from + 4.0, error.push(0.0)),
            seed,
        }
    }

    fn gps_error_at(&self, t: f64) -> Vector3<f64> {
        self.gps_error.1 * f64::from(self.gps_error.0.contains(&t))
    }

    fn by_the_nodes(&self) -> Record {
        let settings = PlannerSettings::new(self.options.clone());
        let mut scene = Scene::new(settings, self.chassis, &self.flown, self.habits, self.seed);
        scene.flaws =
            Flaws { uav_noise: 0.03, uav_pose_delay: 0.1, uav_dropouts: Some([17.0, 0.25]) };
        scene.plan(&self.plan);
        while scene.drone().time_since_end() < 5.0 {
            scene.gps_error = self.gps_error_at(scene.rig.world.t);
            scene.tick();
        }
        scene.rig.world.record
    }

    /// The chaser knows its own place exactly, and the drone's with no noise and no delay.
    fn by_a_chaser(&self) -> Record {
        let mut world = World::new(self.flown.position_at(0.0).xy(), self.seed as f64, self.seed);
        let drone = SimulatedDrone::new(
            Arc::new(self.flown.clone()),
            COUNTDOWN,
            0.0,
            self.habits,
            self.seed,
        );
        world.drone = Some(drone);
        while let Some(drone) = world.drone.as_ref().filter(|drone| drone.time_since_end() < 5.0) {
            let to_drone =
                (drone.position() + self.gps_error_at(world.t)).xy() - world.robot.position;
            let (ahead, aside) =
                (world.robot.forward().dot(&to_drone), world.robot.forward().perp(&to_drone));
            let turn_rate = if to_drone.norm() > 0.2 { 3.0 * (aside / ahead).atan() } else { 0.0 };
            world.command(Command { speed: ahead, turn_rate });
            world.advance_to(world.t + TICK, &self.chassis, &self.options);
        }
        world.record
    }
}

#[test]
fn wherever_a_plain_chaser_keeps_the_tether_so_do_we() {
    let flights = in_parallel(0..scaled(52), |seed| {
        let trial = Trial::new(seed);
        (seed, trial.by_a_chaser(), trial.by_the_nodes())
    });
    let holds = |record: &Record| record.fault().is_none();
    let (chased, rest): (Vec<&(u64, Record, Record)>, Vec<_>) =
        flights.iter().partition(|(_, chaser, _)| holds(chaser));
    let least =
        |of: fn(&Record) -> f64| chased.iter().map(|(.., ours)| of(ours)).fold(f64::MAX, f64::min);
    println!(
        "the chaser holds {} of {} flights, in which our least slack is {:.2} m and our least gap {:.2} m; \
         we hold {} of the other {}",
        chased.len(),
        flights.len(),
        least(|record| record.slack.value),
        least(|record| record.tether_gap.value),
        rest.iter().filter(|(.., ours)| holds(ours)).count(),
        rest.len(),
    );
    let describe = |(seed, _, ours): &&(u64, Record, Record)| {
        let (shape, misstep, fault) =
            (SHAPES[*seed as usize % 5], MISSTEPS[*seed as usize % 7], ours.fault()?);
        Some(format!("seed {seed}, {shape:?}, {misstep:?}: {fault} at {:.1} s", fault.t))
    };
    let failures: Vec<String> = chased.iter().filter_map(describe).collect();
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(3 * chased.len() >= 2 * flights.len(), "the chaser sets too low a bar");
}
