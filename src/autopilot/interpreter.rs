//! Runs a mission's commands in order, from the ground at home: follows its jumps, turns its frames
//! into metres from home, and hands each move to the [`Pilot`].

use std::collections::HashMap;

use nalgebra::{Point2, Point3};

use super::commands::{Action, Item, Mission, SpeedKind, describe};
use super::firmware::FlightModel;
use super::kind::Autopilot;
use super::pilot::{Condition, LEFT_OUT, Pilot, Remark, Yaw};
use super::setup::{MissionGround, Setup};
use super::terrain;
use crate::model::flight::{Flight, check_position};
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

/// The most commands that a mission may run, every lap of a jump counted.
const MAX_STEPS: usize = 1_000_000;
/// Few drones may fly higher than this many metres.
const HIGHEST_TAKE_OFF: f64 = 120.0;
/// `MAV_VTOL_STATE_MC`: the transition that ends in a hover.
const TO_HOVER: f64 = 3.0;

pub(crate) struct Flown {
    pub flight: Flight,
    pub home: Home,
    pub(super) stages: Vec<Stage>,
    /// The index of each item that ran, in order, and once for each lap.
    pub(super) order: Vec<usize>,
}

/// One run of an item that moves the drone.
pub(super) struct Stage {
    pub item: usize,
    /// Where it leaves the drone. The flight has a vertex there.
    pub end: Point3<f64>,
    /// For a landing that follows the terrain, where it starts down.
    over: Option<Point3<f64>>,
    /// The speeds in force at its start and at its end, in the order of [`SpeedKind::ALL`].
    pub speeds: [[Option<f64>; 3]; 2],
    /// Whether a command that may change a speed has run since the stage before.
    pub after_speed_command: bool,
}

/// Flies a mission with the autopilot that the setup, or else the mission itself, names.
pub(crate) fn fly(
    mission: &Mission,
    setup: &Setup,
    warnings: &mut Warnings,
) -> Result<Flown, ReadError> {
    fly_with(mission, &FlightModel::choose(mission, setup, warnings), setup, warnings)
}

pub(super) fn fly_with(
    mission: &Mission,
    firmware: &FlightModel,
    setup: &Setup,
    warnings: &mut Warnings,
) -> Result<Flown, ReadError> {
    let items = &mission.items;
    let positioned = || items.iter().filter(|item| item.action().has_position());
    let home = setup.home.or(mission.home);
    let Some(origin) = home.or_else(|| positioned().find_map(Item::location)) else {
        fail!("the mission has no home and no position; add a waypoint");
    };
    let home_altitude = setup.home_altitude.or(mission.home_altitude);
    let home = Home::new(origin, home_altitude.unwrap_or(0.0))
        .map_err(|why| ReadError::at("home", why))?;
    let named = Some(firmware.autopilot).filter(|&autopilot| autopilot != Autopilot::None);
    let mut interpreter = Interpreter {
        mission,
        setup,
        home,
        home_altitude,
        zero_keeps_height: named.or(mission.autopilot) != Some(Autopilot::Px4),
        pilot: firmware.pilot(mission, setup.terrain().cloned(), warnings)?,
        warnings,
        targets: jump_targets(items),
        runs: vec![Runs::default(); items.len()],
        order: Vec::new(),
        index: 0,
        over: None,
    };
    let stages = interpreter.run_all()?;
    let Interpreter { pilot, order, .. } = interpreter;
    let mut flight = pilot.finish(warnings)?;
    if let Some(ground) = setup.terrain() {
        let stretches = stages.iter().flat_map(|stage| {
            let follows = follows_terrain(&items[stage.item], setup);
            stage.over.into_iter().chain([stage.end]).map(move |end| (end, follows))
        });
        flight = terrain::follow(&flight, stretches, ground)?;
    }
    if positioned().next().is_none() {
        fail!("the mission has no take-off and no waypoint; add one");
    }
    Ok(Flown { flight, home, stages, order })
}

/// Whether the way to an item keeps its height above the ground.
pub(super) fn follows_terrain(item: &Item, setup: &Setup) -> bool {
    matches!(item.frame, 10 | 11) && item.action().has_position() && !setup.relative_altitudes
}

/// Where a jump may go.
#[derive(PartialEq, Eq, Hash)]
enum Target {
    Item(u32),
    Tag(u32),
}

/// The index of the first item with each number, and with each tag.
fn jump_targets(items: &[Item]) -> HashMap<Target, usize> {
    let mut targets = HashMap::new();
    for (index, item) in items.iter().enumerate().rev() {
        targets.extend(item.id.map(|id| (Target::Item(id), index)));
        if item.action() == Action::Tag {
            targets.insert(Target::Tag(item.params[0] as u32), index);
        }
    }
    targets
}

/// What has become of an item so far.
#[derive(Clone, Copy, Default)]
struct Runs {
    has_run: bool,
    /// For a jump: how much of its count is used, and whether that has been started afresh.
    jumps: u32,
    restarted: bool,
}

enum Next {
    Following,
    Jump(usize),
    /// The mission is over; the reason may need telling.
    End(Option<&'static str>),
}

struct Interpreter<'a> {
    mission: &'a Mission,
    setup: &'a Setup,
    home: Home,
    home_altitude: Option<f64>,
    /// Whether an altitude of 0 means the present height, as it does to ArduPilot.
    zero_keeps_height: bool,
    pilot: Box<dyn Pilot>,
    warnings: &'a mut Warnings,
    targets: HashMap<Target, usize>,
    runs: Vec<Runs>,
    order: Vec<usize>,
    /// The item that is running.
    index: usize,
    /// For the stage that is running: [`Stage::over`].
    over: Option<Point3<f64>>,
}

impl Interpreter<'_> {
    fn run_all(&mut self) -> Result<Vec<Stage>, ReadError> {
        let items = &self.mission.items;
        let (mut stages, mut after_speed_command, mut last_jump) = (Vec::new(), false, 0);
        for _ in 0..=MAX_STEPS {
            let Some(item) = items.get(self.index) else { return Ok(stages) };
            let before = self.speeds();
            let next = self.run(item).map_err(|why| ReadError::at(&item.place, why))?;
            self.runs[self.index].has_run = true;
            self.order.push(self.index);
            let action = item.action();
            after_speed_command |= matches!(action, Action::ChangeSpeed | Action::Transition);
            if action.has_position() || action == Action::Return {
                stages.push(Stage {
                    item: self.index,
                    end: self.pilot.position(),
                    over: self.over.take(),
                    speeds: [before, self.speeds()],
                    after_speed_command: std::mem::take(&mut after_speed_command),
                });
            }
            match next {
                Next::Following => self.index += 1,
                Next::Jump(target) => last_jump = std::mem::replace(&mut self.index, target),
                Next::End(reason) => {
                    let unreached = (self.index + 1..items.len()).find(|&index| {
                        items[index].action().has_position() && !self.runs[index].has_run
                    });
                    if let Some(index) = unreached {
                        self.index = index;
                        let reason = reason.map(|why| format!(": {why}")).unwrap_or_default();
                        let what = format!("this item is never reached{reason}");
                        self.warn("unreached", &items[index], &what);
                    }
                    return Ok(stages);
                }
            }
        }
        let Item { place, params: [_, count, ..], .. } = &items[last_jump];
        fail!(
            "{place}: with {count} repeats the mission runs over {MAX_STEPS} commands, which is \
             the limit; lower the count"
        );
    }

    fn speeds(&self) -> [Option<f64>; 3] {
        SpeedKind::ALL.map(|kind| self.pilot.speed(kind))
    }

    /// Warns of the running item, on its first lap. Without a `kind`, each such item is named,
    /// however many there are.
    fn warn(&mut self, kind: &'static str, item: &Item, what: &str) {
        if !self.runs[self.index].has_run {
            let (place, command, name) = (&item.place, item.command, describe(item.command).1);
            let message = || format!("{place}: command {command} ({name}): {what}");
            if kind.is_empty() {
                self.warnings.add_each(message())
            } else {
                self.warnings.add(kind, message)
            }
        }
    }

    fn tell(&mut self, item: &Item, remark: Remark) {
        if let Some(what) = remark {
            self.warn("", item, &what);
        }
    }

    fn run(&mut self, item: &Item) -> Result<Next, String> {
        let [first, second, third, fourth, ..] = item.params;
        let (action, name) = describe(item.command);
        let remark = match action {
            Action::Waypoint => self.go(item, first)?,
            Action::Spline => {
                self.warn("spline", item, "the spline is taken as a straight leg");
                self.go(item, first)?
            }
            Action::LoiterTime => {
                if third.abs() > 1.0 {
                    let what = format!("the loiter's {} m circle is taken as a hover", third.abs());
                    self.warn("loiter", item, &what);
                }
                self.go(item, first)?.or(self.pilot.wait(0.0))
            }
            Action::Circle => {
                let what = "the circling and its time are left out; only its centre is flown to";
                self.warn("circle", item, what);
                self.go(item, 0.0)?.or(self.pilot.wait(0.0))
            }
            Action::LoiterForever => {
                self.warn("forever", item, "the loiter never ends, and is taken as a final hover");
                let remark = self.go(item, 0.0)?;
                self.tell(item, remark);
                return Ok(Next::End(None));
            }
            Action::TakeOff => {
                if item.command == 84 && self.mission.airframe.winged().is_none() {
                    self.warn("vtol", item, "the drone is flown as a multicopter throughout");
                }
                let to = self.position(item)?;
                self.pilot.take_off(to)
            }
            Action::Land => return self.land(item),
            Action::Return => {
                let remark = self.pilot.return_to_launch(&self.rally_points()?)?;
                self.tell(item, remark);
                return Ok(Next::End(None));
            }
            Action::Delay => {
                if first < 0.0 {
                    self.warn("delay", item, "the wait for a time of day is left out");
                }
                self.pilot.wait(first)
            }
            Action::Jump | Action::JumpToTag => return self.jump(item),
            Action::ChangeSpeed => {
                let kind = SpeedKind::of(first);
                let given = if self.setup.names_firmware() { self.setup.uav_speed } else { None };
                if kind == SpeedKind::Level && second > 0.0 && given.is_some_and(|v| v != second) {
                    self.warn(
                        "overrides",
                        item,
                        &format!("its {second} m/s overrides --uav-speed"),
                    );
                }
                self.pilot.change_speed(kind, second)
            }
            Action::AwaitDelay => self.pilot.await_condition(Condition::Delay(first)),
            Action::AwaitDistance => self.pilot.await_condition(Condition::Within(first)),
            Action::AwaitYaw => {
                let [degrees, rate, direction] =
                    [first, second, third].map(|value| if value.is_finite() { value } else { 0.0 });
                let yaw = Yaw { degrees, is_relative: fourth > 0.0, rate, direction };
                self.pilot.await_condition(Condition::Yaw(yaw))
            }
            Action::AwaitGate => {
                // QGroundControl gives a gate the frame of a command with no position.
                let place = item.location().map(|degrees| self.home.local(degrees)).transpose()?;
                self.pilot
                    .await_condition(Condition::Gate(place.unwrap_or(self.pilot.position().xy())))
            }
            Action::Fence => {
                if first == 0.0 || first == 1.0 {
                    self.pilot.set_fence(first == 1.0);
                }
                None
            }
            Action::Transition => self.pilot.transition(first == TO_HOVER),
            Action::Tag | Action::Nothing => None,
            Action::PlaneHeight => Some(
                "only a plane obeys it, so it is left out; the height changes on the way to the \
                 next waypoint"
                    .into(),
            ),
            Action::Doubtful => Some(LEFT_OUT.into()),
            Action::Unsupported => {
                return Err(format!(
                    "command {} ({name}) moves the drone in a way that is not modelled; replace \
                     it with waypoints",
                    item.command
                ));
            }
        };
        self.tell(item, remark);
        Ok(Next::Following)
    }

    fn jump(&mut self, item: &Item) -> Result<Next, String> {
        let [number, count, ..] = item.params;
        let runs = self.runs[self.index];
        if !(count < 0.0 || f64::from(runs.jumps) < count) {
            if self.pilot.restarts_jumps() {
                self.runs[self.index] = Runs { jumps: 0, restarted: true, ..runs };
            }
            return Ok(Next::Following);
        }
        let (noun, target) = match item.action() {
            Action::JumpToTag => ("tag", Target::Tag(number as u32)),
            _ => ("item", Target::Item(number as u32)),
        };
        let target =
            if number == f64::from(number as u32) { self.targets.get(&target) } else { None };
        let Some(&target) = target else {
            return Err(format!("it jumps to {noun} {number}, which does not exist; correct it"));
        };
        if count < 0.0 && target <= self.index {
            self.warn("jump", item, "the jump never ends, so one lap is read");
            return Ok(Next::End(None));
        }
        if runs.restarted {
            self.runs[self.index] = Runs::default();
            self.warn(
                "nested",
                item,
                "its count starts afresh on each lap of the loop around it; for an older ArduPilot, \
                 which uses it up once, set bit 3 of MIS_OPTIONS in --uav-params",
            );
        }
        self.runs[self.index].jumps += 1;
        Ok(Next::Jump(target))
    }

    fn go(&mut self, item: &Item, hold: f64) -> Result<Remark, String> {
        let to = self.position(item)?;
        Ok(self.pilot.fly_to(to, hold))
    }

    fn land(&mut self, item: &Item) -> Result<Next, String> {
        let place = self.ground_position(item)?;
        if self.setup.terrain().is_some() && follows_terrain(item, self.setup) {
            let over = checked(place, self.over_terrain(item, self.clearance())?)?;
            let remark = self.pilot.fly_to(over, 0.0);
            self.tell(item, remark);
            self.over = Some(over);
        }
        let remark = self.pilot.land(place);
        self.tell(item, remark);
        let mut later = self.mission.items[self.index + 1..].iter().map(Item::action);
        let take_off_follows = later.find(|action| action.has_position()) == Some(Action::TakeOff);
        Ok(match self.pilot.after_landing(take_off_follows) {
            Ok(()) => Next::Following,
            Err(reason) => Next::End(Some(reason)),
        })
    }

    fn rally_points(&self) -> Result<Vec<Point3<f64>>, String> {
        let local = |&[lat, lon, height]: &[f64; 3]| checked(self.home.local([lat, lon])?, height);
        let points: Result<_, String> = self.mission.rally_points.iter().map(local).collect();
        points.map_err(|why| format!("a rally point: {why}"))
    }

    fn position(&mut self, item: &Item) -> Result<Point3<f64>, String> {
        checked(self.ground_position(item)?, self.height(item)?)
    }

    fn ground_position(&self, item: &Item) -> Result<Point2<f64>, String> {
        match (item.location(), item.frame) {
            (None, _) => Ok(self.pilot.position().xy()),
            (Some(degrees), 0 | 3 | 5 | 6 | 10 | 11) => self.home.local(degrees),
            (Some(_), frame) => Err(unknown_frame(frame)),
        }
    }

    /// The item's height above home.
    fn height(&mut self, item: &Item) -> Result<f64, String> {
        let (altitude, frame) = (item.params[6], item.frame);
        let nothing_given = frame == 2 || self.zero_keeps_height || item.location().is_none();
        let is_kept = altitude.is_nan() || (altitude == 0.0 && nothing_given);
        let is_level = matches!(self.setup.ground, MissionGround::Level);
        if follows_terrain(item, self.setup) && !is_level {
            return self.over_terrain(item, if is_kept { self.clearance() } else { altitude });
        } else if is_kept {
            return Ok(self.pilot.position().z);
        }
        match (frame, self.home_altitude) {
            (3 | 6, _) => Ok(altitude),
            (0 | 5 | 10 | 11, _) if self.setup.relative_altitudes => Ok(altitude),
            (10 | 11, _) => {
                self.warn(
                    "terrain",
                    item,
                    "a height above terrain is taken as above home; give --terrain",
                );
                Ok(altitude)
            }
            (0 | 5, None) => Err(format!(
                "its altitude of {altitude} m is above sea level (frame {frame}), and there is no \
                 home altitude to measure it from; give --home-altitude, or --relative-altitudes \
                 if it is a height above home"
            )),
            // A survey of the ground is good to a few metres, so a low pass may come out under it.
            (0 | 5, Some(home)) if is_level && altitude < home - 5.0 => Err(format!(
                "as written it flies {:.0} m below home: frame {frame} is above sea level, and \
                 frame 3, above home, was probably meant; give --relative-altitudes to read it \
                 so, or --home-altitude if home is not at {home} m",
                home - altitude
            )),
            (0 | 5, Some(home)) => self.above_home(item, home),
            _ => Err(unknown_frame(frame)),
        }
    }

    /// How far the drone is above the ground.
    fn clearance(&self) -> f64 {
        let position = self.pilot.position();
        position.z - terrain::ground(self.setup.terrain(), position.xy())
    }

    /// The z that is so far above the ground at an item.
    fn over_terrain(&self, item: &Item, height: f64) -> Result<f64, String> {
        let Some(terrain) = self.setup.terrain() else { return Ok(height) };
        // ArduPilot takes off straight up, wherever the command points.
        let place = match item.action() {
            Action::TakeOff if self.zero_keeps_height => self.pilot.position().xy(),
            _ => self.ground_position(item)?,
        };
        let [first, last] = terrain.corners();
        if !(first <= place && place <= last) {
            return Err(format!(
                "its height is above terrain, and the terrain does not reach ({:.0}, {:.0}); give a \
                 model that covers the mission",
                place.x, place.y
            ));
        }
        Ok(terrain.height(place) + height)
    }

    /// A ground station that does not know the height of the ground saves home at 0 m, or where it
    /// last was. The flight then seems to start with a climb of hundreds of metres.
    fn above_home(&mut self, item: &Item, home: f64) -> Result<f64, String> {
        let height = item.params[6] - home;
        let is_steep = self.pilot.position().z == 0.0 && height > HIGHEST_TAKE_OFF;
        if self.setup.home_altitude.is_some() || !is_steep && home != 0.0 {
            return Ok(height);
        }
        let what = format!(
            "its altitude is above sea level, and the file has home at {home} m, so it is {height:.0} m \
             up; give the true altitude of home with --home-altitude"
        );
        if is_steep && home == 0.0 {
            return Err(what);
        }
        self.warn("home", item, &what);
        Ok(height)
    }
}

fn unknown_frame(frame: u32) -> String {
    format!("frame {frame} is not a global frame; use 3 (above home) or 0 (above sea level)")
}

fn checked(place: Point2<f64>, height: f64) -> Result<Point3<f64>, String> {
    let position = Point3::new(place.x, place.y, height);
    check_position(0, &position).map_err(|error| error.to_string())?;
    Ok(position)
}
