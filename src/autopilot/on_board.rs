//! Times the mission that a drone has on board, with the parameters that it has on board.

use std::collections::HashMap;

use super::commands::{Airframe, Item, Mission};
use super::interpreter::{Flown, fly};
use super::kind::Autopilot;
use super::parameters::{Entry, Parameters};
use super::setup::Setup;
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::limits::TIE;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// What a multicopter tells of itself.
pub(crate) struct OnBoard {
    pub autopilot: Autopilot,
    /// Without the home that ArduPilot keeps as its item 0. Each `id` is the sequence number.
    pub items: Vec<Item>,
    /// Latitude and longitude in degrees.
    pub home: [f64; 2],
    /// Above sea level.
    pub home_altitude: f64,
    /// By the firmware's own names, and in its own units. One that is missing has its default.
    pub parameters: HashMap<String, f64>,
}

pub(crate) struct TimedMission {
    /// In metres east, north and up from `home`, where it starts on the ground.
    pub flight: Flight,
    pub home: Home,
    /// In the order flown. An item has one for each lap, and none if it is never reached.
    pub arrivals: Vec<Arrival>,
    pub warnings: Vec<String>,
}

/// When the drone comes to the place where an item leaves it, before any hold there. An item that
/// does not move the drone has the time of the one before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arrival {
    /// The index in [`OnBoard::items`].
    pub item: usize,
    /// The flight's time, in seconds.
    pub time: f64,
    /// The least speeds in force on the way there, or else on the next move: level, up and down.
    pub speeds: [Option<f64>; 3],
}

/// Flies the mission as its autopilot would.
pub(crate) fn time(on_board: OnBoard) -> Result<TimedMission, ReadError> {
    let OnBoard { autopilot, items, home, home_altitude, parameters } = on_board;
    let mission = Mission {
        items,
        home: Some(home),
        home_altitude: Some(home_altitude),
        autopilot: Some(autopilot),
        airframe: Airframe::Multicopter { hover_speed: None },
        rally_points: Vec::new(),
    };
    let entries = parameters
        .into_iter()
        .map(|(name, value)| (name, vec![Entry { line: None, text: value.to_string() }]));
    let parameters = Parameters::new(autopilot, "the drone".into(), entries.collect());
    let setup = Setup { parameters: Some(parameters), ..Setup::default() };

    let mut warnings = Warnings::default();
    let flown = fly(&mission, &setup, &mut warnings)?;
    Ok(TimedMission {
        arrivals: arrivals(&flown),
        flight: flown.flight,
        home: flown.home,
        warnings: warnings.into_messages(),
    })
}

/// A pilot times a leg only once it knows the next, so the times are found afterwards: the flight
/// has a vertex at the end of each stage, in their order.
fn arrivals(flown: &Flown) -> Vec<Arrival> {
    let vertices = flown.flight.vertices();
    let mut stages = flown.stages.iter().peekable();
    let mut index = 0;
    let arrival = |&item: &usize| {
        let [first, last] = stages.peek().map_or([[None; 3]; 2], |stage| stage.speeds);
        let speeds = std::array::from_fn(|kind| Some(first[kind]?.min(last[kind]?)));
        if let Some(stage) = stages.next_if(|stage| stage.item == item) {
            while index + 1 < vertices.len() && (vertices[index].position - stage.end).norm() > TIE
            {
                index += 1;
            }
        }
        Arrival { item, time: vertices[index].t, speeds }
    };
    flown.order.iter().map(arrival).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOME: [f64; 2] = [45.0, 7.5];
    const NORTH: [f64; 2] = [45.001, 7.5];
    const EAST: [f64; 2] = [45.001, 7.501];

    /// Takes off, flies two laps of two waypoints with a hold of 5 s at the first, and returns.
    fn two_laps(autopilot: Autopilot, parameters: &[(&str, f64)]) -> OnBoard {
        let rows = [
            (22, [0.0, 0.0], HOME),
            (16, [5.0, 0.0], NORTH),
            (16, [0.0, 0.0], EAST),
            (177, [2.0, 1.0], [0.0; 2]),
            (20, [0.0, 0.0], [0.0; 2]),
        ];
        let item =
            |(id, (command, [first, second], [lat, lon])): (u32, (_, [_; 2], [_; 2]))| Item {
                place: format!("item {id}"),
                id: Some(id),
                command,
                frame: 3,
                params: [first, second, 0.0, 0.0, lat, lon, 20.0],
                is_nested: false,
            };
        OnBoard {
            autopilot,
            items: (1..).zip(rows).map(item).collect(),
            home: HOME,
            home_altitude: 300.0,
            parameters: parameters.iter().map(|&(name, value)| (name.into(), value)).collect(),
        }
    }

    #[test]
    fn the_drone_is_at_each_item_at_its_time_on_every_lap() {
        for autopilot in [Autopilot::Ardupilot, Autopilot::Px4] {
            let TimedMission { flight, home, arrivals, .. } =
                time(two_laps(autopilot, &[])).unwrap();
            let items: Vec<usize> = arrivals.iter().map(|arrival| arrival.item).collect();
            assert_eq!(items, [0, 1, 2, 3, 1, 2, 3, 4]);
            assert!(arrivals.is_sorted_by_key(|arrival| arrival.time));
            assert!(arrivals[4].time > arrivals[2].time);
            assert_eq!(arrivals[3].time, arrivals[2].time);
            assert_eq!(arrivals[7].time, flight.duration());

            for Arrival { item, time, .. } in arrivals {
                let place = home.local([HOME, NORTH, EAST, EAST, HOME][item]).unwrap();
                let height = if item == 4 { 0.0 } else { 20.0 };
                let error = flight.position_at(time).coords - place.coords.push(height);
                assert!(error.norm() < 1e-6, "item {item}");
            }
        }
    }

    #[test]
    fn parameters_are_in_the_firmwares_own_units() {
        let duration = |parameters: &[(&str, f64)]| {
            time(two_laps(Autopilot::Ardupilot, parameters)).unwrap().flight.duration()
        };
        assert_eq!(duration(&[("WPNAV_SPEED", 200.0)]), duration(&[("WP_SPD", 2.0)]));
        assert!(duration(&[("WP_SPD", 2.0)]) > duration(&[]) + 100.0);
    }

    #[test]
    fn a_parameter_that_is_missing_or_out_of_range_is_named() {
        let warnings = time(two_laps(Autopilot::Px4, &[])).unwrap().warnings;
        assert!(
            warnings[0].starts_with("the drone lacks these")
                && warnings[0].contains("MPC_XY_CRUISE")
        );

        let error = time(two_laps(Autopilot::Px4, &[("MPC_XY_CRUISE", 500.0)])).err().unwrap();
        assert_eq!(
            error.to_string(),
            "the drone: MPC_XY_CRUISE is \"500\"; give a number from 0.1 to 50"
        );
    }
}
