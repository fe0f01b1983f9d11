//! The mission on board as a timed flight, and the drone's place in it.
//!
//! The autopilot reports an item's number, and a jump runs an item many times. So the runs are
//! counted as they pass. Where that count is not certain, no lap is given at all.

use std::collections::HashMap;

use nalgebra::Point3;

use super::habits::Firmware;
use super::messages::{MissionItem, Place};
use super::situation::Speeds;
use super::timer::Timer;
use crate::autopilot::commands::Item;
use crate::autopilot::on_board::{self, Arrival, OnBoard};
use crate::model::home::Home;

/// A drone gets through its plan no faster than this many times the planned pace, give or take the
/// seconds by which it cuts a corner.
const FASTEST_PACE: f64 = 2.0;
const CORNER_TIME: f64 = 2.0;

pub(super) struct MissionPlan {
    /// Seconds from the start, and the place about the origin.
    pub vertices: Vec<(f64, Point3<f64>)>,
    pub warnings: Vec<String>,
    first_item: u16,
    arrivals: Vec<Arrival>,
    /// The indices in `arrivals` of each item's runs.
    runs: HashMap<usize, Vec<usize>>,
    /// The index in `arrivals` of the run that the drone is on.
    run: Option<usize>,
    followed: Timer,
}

impl MissionPlan {
    pub fn new(
        firmware: Firmware,
        items: &[MissionItem],
        parameters: &HashMap<String, f64>,
        home: Place,
        origin: &Home,
    ) -> Result<Self, String> {
        let item = |item: &MissionItem| Item {
            place: format!("item {}", item.number),
            id: Some(item.number.into()),
            command: item.command.into(),
            frame: item.frame.into(),
            params: item.params,
            is_nested: false,
        };
        let mut timed = on_board::time(OnBoard {
            autopilot: firmware.autopilot(),
            items: items.iter().map(item).collect(),
            home: home.degrees,
            home_altitude: home.altitude,
            parameters: parameters.clone(),
        })
        .map_err(|error| error.to_string())?;

        // The plan begins at lift-off. A robot that goes by the drone cannot use the wait before it.
        let all = timed.flight.vertices();
        let waiting = all.iter().take_while(|vertex| vertex.position == all[0].position).count();
        let flown = &all[waiting - 1..];
        for arrival in &mut timed.arrivals {
            arrival.time = (arrival.time - flown[0].t).max(0.0);
        }
        let mut vertices = Vec::new();
        for vertex in flown {
            let place = origin.local_from(&timed.home, vertex.position.xy())?;
            vertices
                .push((vertex.t - flown[0].t, Point3::new(place.x, place.y, vertex.position.z)));
        }
        let mut runs: HashMap<usize, Vec<usize>> = HashMap::new();
        for (run, arrival) in timed.arrivals.iter().enumerate() {
            runs.entry(arrival.item).or_default().push(run);
        }
        Ok(Self {
            vertices,
            warnings: timed.warnings,
            first_item: firmware.first_item(),
            arrivals: timed.arrivals,
            runs,
            run: None,
            followed: Timer::default(),
        })
    }

    /// Goes on counting where an `earlier` plan of the same items had got to.
    pub fn continue_from(&mut self, earlier: &Self) {
        if earlier.arrivals.len() == self.arrivals.len() {
            (self.run, self.followed) = (earlier.run, earlier.followed);
        }
    }

    fn runs_of(&self, item: u16) -> &[usize] {
        let index = usize::from(item.saturating_sub(self.first_item));
        self.runs.get(&index).map_or(&[], Vec::as_slice)
    }

    /// Takes the autopilot's word that `item` is current.
    pub fn follow(&mut self, item: u16, is_armed: bool, now: f64) {
        let runs = self.runs_of(item);
        let reach = FASTEST_PACE * self.followed.age(now) + CORNER_TIME;
        self.run = match (runs, self.run) {
            (&[only], _) => Some(only),
            _ if !is_armed => runs.first().copied(),
            (_, Some(last)) => {
                // A later run begins when the one before it ends.
                let skipped = |run: usize| self.arrivals[run - 1].time - self.arrivals[last].time;
                let later = &runs[runs.partition_point(|&run| run < last)..];
                let mut possible =
                    later.iter().take_while(|&&run| run == last || skipped(run) <= reach);
                match (possible.next(), possible.next()) {
                    (Some(&run), None) => Some(run),
                    _ => None,
                }
            }
            (_, None) => None,
        };
        self.followed = Timer::started(now);
    }

    /// The plan's time at the item that the drone is flying to.
    pub fn target(&self) -> Option<f64> {
        self.run.map(|run| self.arrivals[run].time)
    }

    /// The mission's speeds on the way to `item`. If the lap is not known, they are the least of any.
    pub fn speeds(&self, item: u16, defaults: Speeds) -> Option<Speeds> {
        let runs = if self.run.is_some() { self.run.as_slice() } else { self.runs_of(item) };
        let speeds = |&run: &usize| -> Speeds {
            std::array::from_fn(|kind| self.arrivals[run].speeds[kind].unwrap_or(defaults[kind]))
        };
        runs.iter().map(speeds).reduce(|a, b| std::array::from_fn(|kind| a[kind].min(b[kind])))
    }
}
