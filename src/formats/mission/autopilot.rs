//! Flies a mission's commands as a multicopter's autopilot would, from the ground at home.

use std::collections::HashMap;

use nalgebra::{Point2, Point3};

use super::commands::{Action, Item, Mission, describe};
use crate::formats::geography::Home;
use crate::formats::reading::{Hints, ReadError, Warnings, fail};
use crate::formats::route::Route;
use crate::model::flight::Flight;

/// The most commands that a mission may run, every lap of a jump counted.
const MAX_STEPS: usize = 1_000_000;
/// Below this height, in metres, a return to launch is likely to climb first.
const USUAL_RETURN_HEIGHT: f64 = 30.0;

pub(super) fn fly(
    mission: &Mission,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<(Flight, Option<Home>), ReadError> {
    let items = &mission.items;
    let Some(origin) =
        mission.home.or_else(|| items.iter().filter(|i| has_position(i)).find_map(Item::location))
    else {
        fail!("the mission has no home and no position; add a waypoint");
    };
    let home_altitude = hints.home_altitude.or(mission.home_altitude);
    let home = Home::new(origin, home_altitude.unwrap_or(0.0))
        .map_err(|why| ReadError::at("home", why))?;
    let route = Route::new(Point3::origin()).map_err(ReadError)?;
    let mut pilot =
        Autopilot { mission, hints, home, home_altitude, route, warnings, first_lap: true };
    pilot.route.speeds.cruise = mission.speed;

    let targets: HashMap<u32, usize> = items
        .iter()
        .enumerate()
        .rev()
        .filter_map(|(index, item)| Some((item.id?, index)))
        .collect();
    let mut runs = vec![0_u32; items.len()];
    let (mut index, mut steps, mut last_jump) = (0, 0, 0);
    while let Some(item) = items.get(index) {
        steps += 1;
        if steps > MAX_STEPS {
            let Item { place, params: [_, count, ..], .. } = &items[last_jump];
            fail!(
                "{place}: with {count} repeats the mission runs over {MAX_STEPS} commands, which \
                 is the limit; lower the count"
            );
        }
        pilot.first_lap = runs[index] == 0;
        let next = pilot.run(item, runs[index]).map_err(|why| ReadError::at(&item.place, why))?;
        runs[index] += 1;
        index = match next {
            Next::Following => index + 1,
            Next::Jump(id) => {
                last_jump = index;
                let missing = || {
                    ReadError::at(
                        &item.place,
                        format!("it jumps to item {id}, which does not exist; correct it"),
                    )
                };
                *targets.get(&id).ok_or_else(missing)?
            }
            Next::End => {
                if let Some(unreached) = items[index + 1..].iter().find(|item| has_position(item)) {
                    pilot.warn("unreached", unreached, "this item is never reached");
                }
                break;
            }
        };
    }
    let flight = pilot.route.timed(hints.uav_speed, warnings)?;
    if !items.iter().any(has_position) {
        fail!("the mission has no take-off and no waypoint; add one");
    }
    Ok((flight, Some(home)))
}

fn has_position(item: &Item) -> bool {
    use Action::{Circle, Land, LoiterForever, LoiterTime, Spline, TakeOff, Waypoint};
    matches!(
        describe(item.command).0,
        Waypoint | Spline | LoiterTime | LoiterForever | Circle | TakeOff | Land
    )
}

enum Next {
    Following,
    Jump(u32),
    End,
}

struct Autopilot<'a> {
    mission: &'a Mission,
    hints: &'a Hints,
    home: Home,
    home_altitude: Option<f64>,
    route: Route,
    warnings: &'a mut Warnings,
    /// Whether the present item runs for the first time.
    first_lap: bool,
}

impl Autopilot<'_> {
    fn warn(&mut self, kind: &'static str, item: &Item, what: &str) {
        if self.first_lap {
            let (place, command, name) = (&item.place, item.command, describe(item.command).1);
            let message = || format!("{place}: command {command} ({name}): {what}");
            // Each doubtful command is named, however many there are.
            if kind.is_empty() {
                self.warnings.add_each(message())
            } else {
                self.warnings.add(kind, message)
            }
        }
    }

    /// Runs an item that has run `runs` times before.
    fn run(&mut self, item: &Item, runs: u32) -> Result<Next, String> {
        let [first, second, radius, ..] = item.params;
        let (action, name) = describe(item.command);
        match action {
            Action::Waypoint | Action::Spline | Action::LoiterTime => {
                self.go(item, false)?;
                self.route.wait(first);
                if action == Action::Spline {
                    self.warn("spline", item, "the spline is taken as a straight leg");
                } else if action == Action::LoiterTime && radius.abs() > 1.0 {
                    let what =
                        format!("the loiter's {} m circle is taken as a hover", radius.abs());
                    self.warn("loiter", item, &what);
                }
            }
            Action::Circle => {
                self.go(item, false)?;
                self.warn(
                    "circle",
                    item,
                    "the circling and its time are left out; only its centre is flown to",
                );
            }
            Action::LoiterForever => {
                self.go(item, false)?;
                self.warn("forever", item, "the loiter never ends, and is taken as a final hover");
                return Ok(Next::End);
            }
            Action::TakeOff => self.go(item, true)?,
            Action::Land => self.land(self.ground_position(item)?)?,
            Action::Return => {
                if (0.1..USUAL_RETURN_HEIGHT).contains(&self.route.position.z) {
                    let what = "it is flown at the present height, though the autopilot may first \
                                climb to its own";
                    self.warn("return", item, what);
                }
                self.land(Point2::origin())?;
                return Ok(Next::End);
            }
            Action::Delay if first < 0.0 => {
                self.warn("delay", item, "the wait for a time of day is left out");
            }
            Action::Delay => self.route.wait(first),
            Action::Jump if second < 0.0 && runs == 0 && !self.jumps_forward(item) => {
                self.warn("jump", item, "the jump never ends, so one lap is read");
                return Ok(Next::End);
            }
            Action::Jump if second < 0.0 || f64::from(runs) < second => {
                return Ok(Next::Jump(first as u32));
            }
            Action::ChangeSpeed => {
                let speeds = &mut self.route.speeds;
                let (speed, default) = match first as u32 {
                    2 => (&mut speeds.climb, None),
                    3 => (&mut speeds.descent, None),
                    _ => (&mut speeds.cruise, self.mission.speed),
                };
                // −1 leaves the speed as it is, and −2 restores the default.
                if second > 0.0 {
                    *speed = Some(second);
                } else if second == -2.0 {
                    *speed = default;
                }
            }
            Action::Jump | Action::Nothing => {}
            Action::Doubtful => self.warn("", item, "it is left out, and may change the path"),
            Action::Unsupported => {
                return Err(format!(
                    "command {} ({name}) moves the drone in a way that is not modelled; replace \
                     it with waypoints",
                    item.command
                ));
            }
        }
        Ok(Next::Following)
    }

    fn jumps_forward(&self, jump: &Item) -> bool {
        jump.id.is_some_and(|id| jump.params[0] > f64::from(id))
    }

    /// Flies to the item's position. A take-off, or any move from the ground, climbs first.
    fn go(&mut self, item: &Item, take_off: bool) -> Result<(), String> {
        let (to, height, from) =
            (self.ground_position(item)?, self.height(item)?, self.route.position);
        if take_off || from.z == 0.0 {
            self.route.fly_to(Point3::new(from.x, from.y, height))?;
        }
        self.route.fly_to(Point3::new(to.x, to.y, height))
    }

    fn land(&mut self, at: Point2<f64>) -> Result<(), String> {
        self.route.fly_to(Point3::new(at.x, at.y, self.route.position.z))?;
        self.route.fly_to(Point3::new(at.x, at.y, 0.0))
    }

    fn ground_position(&self, item: &Item) -> Result<Point2<f64>, String> {
        match (item.location(), item.frame) {
            (None, _) => Ok(self.route.position.xy()),
            (Some(degrees), 0 | 3 | 5 | 6 | 10 | 11) => self.home.local(degrees),
            (Some(_), frame) => Err(unknown_frame(frame)),
        }
    }

    /// The item's height above home.
    fn height(&mut self, item: &Item) -> Result<f64, String> {
        let (altitude, frame) = (item.params[6], item.frame);
        let nothing_given =
            frame == 2 || self.mission.zero_keeps_height || item.location().is_none();
        if altitude.is_nan() || (altitude == 0.0 && nothing_given) {
            return Ok(self.route.position.z);
        }
        match (frame, self.home_altitude) {
            (3 | 6, _) => Ok(altitude),
            (0 | 5 | 10 | 11, _) if self.hints.relative_altitudes => Ok(altitude),
            (10 | 11, _) => {
                self.warn("terrain", item, "a height above terrain is taken as above home");
                Ok(altitude)
            }
            (0 | 5, None) => Err(format!(
                "its altitude of {altitude} m is above sea level (frame {frame}), and there is no \
                 home altitude to measure it from; give --home-altitude, or --relative-altitudes \
                 if it is a height above home"
            )),
            // A survey of the ground is good to a few metres, so a low pass may come out under it.
            (0 | 5, Some(home)) if altitude < home - 5.0 => Err(format!(
                "as written it flies {:.0} m below home: frame {frame} is above sea level, and \
                 frame 3, above home, was probably meant; give --relative-altitudes to read it \
                 so, or --home-altitude if home is not at {home} m",
                home - altitude
            )),
            (0 | 5, Some(home)) => Ok(altitude - home),
            _ => Err(unknown_frame(frame)),
        }
    }
}

fn unknown_frame(frame: u32) -> String {
    format!("frame {frame} is not a global frame; use 3 (above home) or 0 (above sea level)")
}
