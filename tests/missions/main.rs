//! Missions as each autopilot flies them, through the `pursuer` command.
#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod ardupilot;
mod conditions;
mod flown;
mod properties;
mod px4;
mod retime;
mod routes;
mod settings;
#[path = "../support/mod.rs"]
mod support;
mod terrain;

use serde_json::{Value, json};

use support::{Ran, Scratch, assert_near, pursuer};

const HOME: [f64; 2] = [45.0, 7.5];

/// The latitude and longitude of a place so many metres east and north of home.
fn degrees(east: f64, north: f64) -> [f64; 2] {
    let ([lat, lon], earth) = (HOME.map(f64::to_radians), map_3d::Ellipsoid::WGS84);
    let (lat, lon, _) = map_3d::enu2geodetic(east, north, 0.0, lat, lon, 0.0, earth);
    [lat.to_degrees(), lon.to_degrees()]
}

/// A command and its seven parameters.
type Item = (u32, [f64; 7]);

fn at(command: u32, hold: f64, [east, north, up]: [f64; 3]) -> Item {
    let [lat, lon] = degrees(east, north);
    (command, [hold, 0.0, 0.0, 0.0, lat, lon, up])
}

fn waypoint(east: f64, north: f64, up: f64) -> Item {
    at(16, 0.0, [east, north, up])
}

fn take_off(height: f64) -> Item {
    (22, [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, height])
}

fn command(number: u32, first: f64, second: f64) -> Item {
    (number, [first, second, 0.0, 0.0, 0.0, 0.0, 0.0])
}

fn speed(value: f64) -> Item {
    command(178, 1.0, value)
}

const RETURN: Item = (20, [0.0; 7]);
const LAND: Item = (21, [0.0; 7]);

fn waypoint_file(items: &[Item]) -> String {
    let row = |(index, (command, params)): (usize, &Item)| {
        format!("{}\t0\t3\t{command}\t{}\t1\n", index + 1, params.map(|p| p.to_string()).join("\t"))
    };
    let rows: String = items.iter().enumerate().map(row).collect();
    format!("QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t{}\t{}\t0\t1\n{rows}", HOME[0], HOME[1])
}

/// A multicopter's plan for MAVLink's autopilot number `firmware`.
fn plan_file(firmware: u32, items: &[Item]) -> Value {
    let item = |(index, (command, params)): (usize, &Item)| {
        json!({"type": "SimpleItem", "command": command, "frame": 3, "params": params,
               "doJumpId": index + 1})
    };
    let items: Value = items.iter().enumerate().map(item).collect();
    json!({"fileType": "Plan", "mission": {"firmwareType": firmware, "vehicleType": 2,
           "hoverSpeed": 5, "plannedHomePosition": [HOME[0], HOME[1], 0], "items": items}})
}

/// Reads a mission's text, with a parameter file if `parameters` is not empty.
fn read_text(mission: &str, flags: &str, parameters: &str) -> Ran {
    let scratch = Scratch::new();
    let mut line = format!("read {} {flags}", scratch.file("mission", mission));
    if !parameters.is_empty() {
        line += &format!(" --uav-params {}", scratch.file("drone.param", parameters));
    }
    pursuer(&line)
}

fn read(items: &[Item], flags: &str, parameters: &str) -> Ran {
    read_text(&waypoint_file(items), flags, parameters)
}

/// A flight's vertices: t, x, y, z.
struct Rows(Vec<[f64; 4]>);

impl Ran {
    #[track_caller]
    fn rows(self) -> Rows {
        let row = |line: &str| {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            cells.try_into().unwrap()
        };
        Rows(self.done().out.lines().skip(1).map(row).collect())
    }
}

impl Rows {
    fn last(&self) -> [f64; 4] {
        *self.0.last().unwrap()
    }

    fn duration(&self) -> f64 {
        self.last()[0]
    }

    fn top(&self) -> f64 {
        self.0.iter().map(|row| row[3]).fold(f64::MIN, f64::max)
    }

    /// Each leg's duration, its length over the ground, and its rise.
    fn legs(&self) -> impl Iterator<Item = [f64; 3]> {
        self.0.windows(2).map(|leg| {
            let [t, x, y, z] = [0, 1, 2, 3].map(|axis| leg[1][axis] - leg[0][axis]);
            [t, x.hypot(y), z]
        })
    }

    fn length(&self) -> f64 {
        self.legs().map(|[_, level, _]| level).sum()
    }

    /// The greatest level speed, rate of climb and rate of descent.
    fn peaks(&self) -> [f64; 3] {
        self.legs().fold([0.0; 3], |[level, up, down], [t, along, rise]| {
            [level.max(along / t), up.max(rise / t), down.max(-rise / t)]
        })
    }

    /// The level speed and the rate of climb at a time.
    fn rates_at(&self, t: f64) -> [f64; 2] {
        let leg = self.0.partition_point(|row| row[0] <= t) - 1;
        let [duration, along, rise] = self.legs().nth(leg).unwrap();
        [along / duration, rise / duration]
    }

    /// The first time from `after` on at which a vertex is within 5 cm of a place.
    #[track_caller]
    fn passes(&self, place: [f64; 3], after: f64) -> f64 {
        let there = |row: &&[f64; 4]| (0..3).all(|axis| (row[axis + 1] - place[axis]).abs() < 0.05);
        let found = self.0.iter().filter(|row| row[0] >= after).find(there);
        found.unwrap_or_else(|| panic!("{place:?} is not in {:?}", self.0))[0]
    }
}
