//! The simulation's parameters, and the files that they name.

use std::path::Path;
use std::sync::Arc;

use nalgebra::{Isometry3, Vector3};
use serde::{Deserialize, Serialize};

use crate::control::robot::Chassis;
use crate::control::settings::UAV_LAG_RANGE;
use crate::control::simulation::drone::Habits;
use crate::control::simulation::sensor::Flaws;
use crate::control::simulation::world::ODOMETRY_NOISE;
use crate::formats::line_up::{LinedUp, line_up};
use crate::formats::read_path;
use crate::model::flight::Flight;
use crate::model::limits::MAX_DRONE_SPEED;
use crate::model::options::{Ground, Options, POSITIVE};
use crate::model::site::Site;
use crate::ros::flight_file::{self, FileSettings};
use crate::ros::shell::parameters::Kind::{Coordinates, Count, Flag, Number, Text};
use crate::ros::shell::parameters::{Settings, Spec};
use crate::ros::site::{self, SiteSettings};
use crate::ros::specs::{
    ANCHOR_HEIGHT, ANCHOR_OFFSET, GROUND, LAG, MAX_ACCEL, MAX_SPEED, MAX_TURN_RATE, ROAD, STAMPED,
    TETHER, TETHER_LENGTH, UAV_ACCEL, UAV_LAG, UAV_SPEED,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SimSettings {
    pub tether_length: f64,
    #[serde(flatten)]
    pub chassis: Chassis,
    #[serde(flatten)]
    pub scene: Scene,
    #[serde(flatten)]
    pub habits: Habits,
    #[serde(flatten)]
    pub flaws: Flaws,
    #[serde(flatten)]
    reading: FileSettings,
    #[serde(flatten)]
    site_settings: SiteSettings,
    #[serde(skip)]
    pub files: Files,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Scene {
    flight: String,
    uav_log: Option<String>,
    pub uav_speed: Option<f64>,
    pub uav_obeys: Option<bool>,
    pub frame_id: String,
    pub odom_frame: Option<String>,
    odom_offset: [f64; 3],
    odom_drift: [f64; 3],
    anchor_height: f64,
    anchor_offset: [f64; 3],
    min_elevation: f64,
    tether_mass: Option<f64>,
    winch_tension: Option<f64>,
    dock_radius: f64,
    robot_radius: f64,
    robot_height: f64,
    max_slope: f64,
    max_step: f64,
    /// With `road`, the robot stands at the heights of a road that has its own.
    ground: Ground,
    road: Option<String>,
    pub start: Option<[f64; 2]>,
    pub heading: f64,
    pub noise: f64,
    pub seed: u64,
    pub time_scale: Option<f64>,
    pub wait_for: usize,
    pub start_delay: f64,
    pub exit_when_done: bool,
    pub stamped_cmd_vel: bool,
}

impl Default for Scene {
    fn default() -> Self {
        let Options {
            anchor_height,
            anchor_offset,
            min_elevation,
            tether_mass,
            winch_tension,
            dock_radius,
            robot_radius,
            robot_height,
            max_slope,
            max_step,
            ground,
            ..
        } = Options::new(1.0);
        Self {
            flight: String::new(),
            uav_log: None,
            uav_speed: None,
            uav_obeys: None,
            frame_id: "map".into(),
            odom_frame: None,
            odom_offset: [0.0; 3],
            odom_drift: [0.0; 3],
            anchor_height,
            anchor_offset,
            min_elevation,
            tether_mass,
            winch_tension,
            dock_radius,
            robot_radius,
            robot_height,
            max_slope,
            max_step,
            ground,
            road: None,
            start: None,
            heading: 0.0,
            noise: ODOMETRY_NOISE,
            seed: 1,
            time_scale: None,
            wait_for: 0,
            start_delay: 3.0,
            exit_when_done: false,
            stamped_cmd_vel: true,
        }
    }
}

impl Scene {
    /// Where the odometry's frame truly is, `t` seconds into the simulation.
    pub fn odom_in_map(&self, t: f64) -> Isometry3<f64> {
        let [x, y, yaw] = [0, 1, 2].map(|axis| self.odom_offset[axis] + self.odom_drift[axis] * t);
        Isometry3::new(Vector3::new(x, y, 0.0), Vector3::z() * yaw)
    }
}

/// What `flight`, `uav_log` and `site` hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Files {
    pub flight: Option<Arc<Flight>>,
    /// In the flight's frame.
    pub log: Option<Arc<Flight>>,
    site: Option<Site>,
}

impl Settings for SimSettings {
    const SPECS: &[&[Spec]] = &[
        &[TETHER_LENGTH, ANCHOR_HEIGHT, ANCHOR_OFFSET],
        &TETHER,
        &Spec::all_fixed(site::SPECS),
        &site::ROBOT_SIZE,
        &Spec::all_fixed([GROUND, ROAD]),
        &Spec::all_fixed([
            Spec::new("flight", Text, "A flight file to publish; empty waits for another's plan."),
            Spec::new("uav_log", Text, "A recorded flight, which the drone flies in place of the plan.").optional(),
            Spec { description: "The drone's speed, as --uav-speed, in m/s.", ..UAV_SPEED },
            Spec::new("frame_id", Text, "The frame of the plan and the drone."),
            Spec::new("odom_frame", Text, "The frame of the robot's odometry; none is frame_id.").optional(),
            Spec::new("odom_drift", Coordinates(3), "How fast that frame drifts: x and y in m/s, and yaw in rad/s."),
            Spec::new("start", Coordinates(2), "Where the robot starts; none is under the drone.").optional(),
            Spec::new("heading", Number((-7.0, 7.0)), "Which way the robot starts facing, in rad."),
            Spec::new("seed", Count(0, 1 << 53), "The seed of the noise and the gusts."),
            Spec::new("time_scale", Number((0.1, 50.0)), "Publish /clock, at this many times real time.").optional(),
            Spec::new("wait_for", Count(0, 100), "How many nodes in lock-step must answer each tick of /clock."),
            Spec::new("start_delay", Number((0.0, 3600.0)), "The time from the plan to its start, in s."),
            Spec::new("uav_delay", Number((0.0, 86_400.0)), "How late the drone takes off, in s."),
        ]),
        &Spec::all_fixed(flight_file::SPECS),
        &[
            Spec::new("odom_offset", Coordinates(3), "Where odom_frame starts in frame_id: x, y and yaw."),
            Spec::new("uav_pace", Number((0.0, 10.0)), "The drone's speed, as a share of the plan's."),
            Spec::new("uav_pause", Coordinates(2), "The time in its flight at which the drone stops, and for how long, in s.").optional(),
            Spec::new("gust", Number((0.0, 10.0)), "The standard deviation of the drone's sway, in m."),
            Spec::new("uav_obeys", Flag, "Whether the drone obeys uav/speed_limit; none does unless the robot has no controller.").optional(),
            UAV_ACCEL,
            Spec::new("uav_jerk", Number(POSITIVE), "How fast the drone's acceleration changes, in m/s³; none is at once.").optional(),
            UAV_LAG,
            Spec::new("uav_jitter", Number(UAV_LAG_RANGE), "The most by which a speed limit acts later still, in s."),
            Spec::new("uav_loss", Number((0.0, 1.0)), "The share of speed limits that the drone ignores."),
            Spec::new("uav_noise", Number((0.0, 10.0)), "The standard deviation of the drone's poses, in m."),
            Spec::new("uav_pose_delay", Number((0.0, 60.0)), "The time from a pose's stamp to its publication, in s."),
            Spec::new("uav_dropouts", Coordinates(2), "A period, and the time at its end in which no pose is taken, in s.").optional(),
            MAX_SPEED,
            MAX_ACCEL,
            MAX_TURN_RATE,
            LAG,
            Spec::new("noise", Number((0.0, 10.0)), "The standard deviation of odometry's noise, in m."),
            Spec::new("exit_when_done", Flag, "End after the flight, with status 4 on an overrun."),
            STAMPED,
        ],
    ];

    fn check(&self) -> Result<(), String> {
        let Scene { odom_frame, odom_offset, odom_drift, frame_id, .. } = &self.scene;
        if odom_frame.as_ref() == Some(frame_id)
            || odom_frame.is_none() && [*odom_offset, *odom_drift] != [[0.0; 3]; 2]
        {
            return Err("odometry that is offset or drifts needs a frame of its own; set `odom_frame` to another than `frame_id`".into());
        }
        if self.scene.wait_for > 0 && self.scene.time_scale.is_none() {
            return Err("`wait_for` is for the simulation's own clock; set `time_scale` too".into());
        }
        if let Some([period, length]) = self
            .flaws
            .uav_dropouts
            .filter(|&[period, length]| !(period > 0.0 && (0.0..=period).contains(&length)))
        {
            return Err(format!(
                "`uav_dropouts` is [{period}, {length}]; give a period above 0, and a time from 0 to that period"
            ));
        }
        self.options().check().map_err(|error| error.to_string())
    }

    fn load(&mut self, earlier: Option<&Self>) -> Result<(), String> {
        self.files =
            earlier.map_or_else(|| self.read_files(), |earlier| Ok(earlier.files.clone()))?;
        Ok(())
    }
}

impl SimSettings {
    /// The true tether and site.
    pub fn options(&self) -> Options {
        let Scene {
            anchor_height,
            anchor_offset,
            min_elevation,
            tether_mass,
            winch_tension,
            dock_radius,
            robot_radius,
            robot_height,
            max_slope,
            max_step,
            ground,
            ..
        } = self.scene;
        Options {
            anchor_height,
            anchor_offset,
            min_elevation,
            tether_mass,
            winch_tension,
            dock_radius,
            robot_radius,
            robot_height,
            max_slope,
            max_step,
            ground,
            site: self.files.site.clone(),
            ..Options::new(self.tether_length)
        }
    }

    fn read_files(&self) -> Result<Files, String> {
        let plan = (!self.scene.flight.is_empty()).then(|| Path::new(&self.scene.flight));
        let options = Options { start: self.scene.start, ..self.options() };
        let files = self.site_settings.files(self.scene.road.as_deref(), &options);
        let hints = |uav_speed| self.reading.hints(uav_speed).before(&files);
        let read = |path, uav_speed| {
            read_path(path, &hints(uav_speed)).map_err(|error| flight_file::explain(path, &error))
        };
        let mut readings = match (plan, self.scene.uav_log.as_deref().map(Path::new)) {
            (Some(plan), Some(log)) => {
                let lined_up = line_up(plan, log, &hints(self.scene.uav_speed));
                let LinedUp { plan, flown, .. } =
                    lined_up.map_err(|(path, error)| flight_file::explain(path, &error))?;
                [Some(plan), Some(flown)]
            }
            (plan, log) => [
                plan.map(|path| read(path, self.scene.uav_speed)).transpose()?,
                log.map(|path| read(path, None)).transpose()?,
            ],
        };
        readings.iter().flatten().for_each(flight_file::log_warnings);
        let site = site::load(&files, &mut Vec::from_iter(readings.iter_mut().flatten()))?;
        let [flight, log] = readings.map(|reading| reading.map(|reading| Arc::new(reading.flight)));
        match flight.as_ref().map(|flight| flight.peak_speed()) {
            Some(speed) if speed > MAX_DRONE_SPEED => Err(format!(
                "{}: a leg is flown at {speed:.0} m/s, and a plan's stamps may imply at most \
                 {MAX_DRONE_SPEED}; correct it, or set `uav_speed`",
                self.scene.flight
            )),
            _ => Ok(Files { flight, log, site }),
        }
    }
}
