//! The planner node's parameters, and the files that they name.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::control::machine::{Event, SiteNews};
use crate::control::plan::Plan;
use crate::control::settings::PlannerSettings;
use crate::formats::site::{SiteFiles, UNUSED_ROAD, unused_fences};
use crate::formats::{Provenance, Reading, read_path};
use crate::model::home::Home;
use crate::model::options::{ANY, Ground, NOT_NEGATIVE};
use crate::model::site::Site;
use crate::ros::flight_file::{self, FileSettings};
use crate::ros::shell::parameters::Kind::{Choice, Coordinates, Count, Flag, Number, Text};
use crate::ros::shell::parameters::{Loaded, Settings, Spec};
use crate::ros::site::{self, SiteSettings};
use crate::ros::specs::{
    ANCHOR_HEIGHT, ANCHOR_OFFSET, AUTOSTART, BASE_FRAME, GROUND, MAX_ACCEL, MAX_SPEED,
    ODOM_TIMEOUT, ROAD, TETHER, TETHER_LENGTH, TRANSFORM_TIMEOUT, UAV_ACCEL, UAV_LAG, UAV_SPEED,
};
use crate::text::printable;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Parameters {
    plan_file: Option<String>,
    road: Option<String>,
    /// Before the options, so that `site` is taken as the name of a file.
    #[serde(flatten)]
    site_settings: SiteSettings,
    #[serde(flatten)]
    pub planner: PlannerSettings,
    #[serde(flatten)]
    reading: FileSettings,
    #[serde(skip)]
    plan: Option<Loaded<Reading>>,
    #[serde(skip)]
    site: Option<Site>,
}

impl Settings for Parameters {
    const SPECS: &[&[Spec]] = &[
        &[
            TETHER_LENGTH,
            UAV_SPEED,
            Spec::new(
                "track",
                Coordinates(4),
                "The track's ends x0, y0, x1, y1; none fits a line.",
            )
            .optional(),
            Spec::new(
                "start",
                Coordinates(2),
                "Where the robot stands, if odometry does not tell.",
            )
            .optional(),
            Spec::new("margin", Number(NOT_NEGATIVE), "Tether kept in reserve, in m."),
            ANCHOR_HEIGHT,
            ANCHOR_OFFSET,
            Spec::new(
                "profile",
                Choice(&["constant", "variable"]),
                "Whether the robot may slow down and wait.",
            ),
            GROUND,
            MAX_SPEED.optional(),
            MAX_ACCEL.optional(),
            Spec::new(
                "objective",
                Choice(&["speed", "slack"]),
                "The least speed, or the most slack that max_speed allows.",
            ),
        ],
        &TETHER,
        &site::SPECS,
        &site::ROBOT_SIZE,
        &[
            ROAD,
            Spec::new(
                "road_width",
                Number(NOT_NEGATIVE),
                "The robot's centre stays within half of this of the road, in m.",
            ),
            Spec::new(
                "clearance",
                Number(NOT_NEGATIVE),
                "The least gap between the tether and an obstacle, in m.",
            ),
            Spec::new(
                "uav_clearance",
                Number(NOT_NEGATIVE),
                "The least gap between the drone itself and the site, in m.",
            )
            .optional(),
        ],
        &[
            Spec::new(
                "ceiling",
                Number(ANY),
                "The greatest z of a vertex that a route adds, in m.",
            )
            .optional(),
            Spec::new(
                "goal_tolerance",
                Number(NOT_NEGATIVE),
                "How far a goal that cannot be reached may be moved, in m.",
            ),
            Spec::new("frame_id", Text, "The frame to work in; empty takes the plan's."),
            BASE_FRAME,
            Spec::new("uav_frame", Text, "The frame of the drone's poses, whatever they name.")
                .optional(),
            ODOM_TIMEOUT,
            TRANSFORM_TIMEOUT,
            AUTOSTART,
            Spec::new("max_poses", Count(1, 20_000_000), "The most poses in a plan."),
            Spec::new("escort", Flag, "Whether to escort a drone that never had a plan."),
            Spec::new(
                "uav_obeys",
                Flag,
                "Whether the drone holds when uav/speed_limit is 0 or stops arriving.",
            ),
            UAV_ACCEL,
            UAV_LAG,
            Spec::new(
                "uav_timeout",
                Number((0.01, 3600.0)),
                "The age at which the drone's pose is stale, in s.",
            ),
            Spec::new(
                "plan_file",
                Text,
                "A flight file, flown from when the watched drone sets off.",
            )
            .optional(),
        ],
        &flight_file::SPECS,
    ];

    fn check(&self) -> Result<(), String> {
        self.planner.options.check().map_err(|error| error.to_string())
    }

    fn load(&mut self, earlier: Option<&Self>) -> Result<(), String> {
        // A mission may follow the site's terrain, and the site is read about the mission.
        let files = self.site_files();
        match earlier.filter(|earlier| {
            earlier.plan_source() == self.plan_source() && earlier.site_files() == files
        }) {
            Some(earlier) => (self.plan, self.site) = (earlier.plan.clone(), earlier.site.clone()),
            None => {
                let path = self.plan_file.as_deref().filter(|path| !path.is_empty()).map(Path::new);
                let mut plan = path.map(|path| self.read_plan(path, &files)).transpose()?;
                self.site = site::load(&files, plan.as_mut().as_mut_slice())?;
                self.plan = plan.map(|reading| Loaded(Arc::new(reading)));
            }
        }
        let idle_road = |settings: &Self| {
            let road = settings.site.as_ref().and_then(Site::road).cloned();
            if settings.planner.options.ground == Ground::Road { None } else { road }
        };
        if idle_road(self).is_some() && idle_road(self) != earlier.and_then(idle_road) {
            tracing::warn!("{UNUSED_ROAD} (a flag is a parameter here)");
        }
        if let Some(warning) = self.planner.options.unused_track()
            && earlier.is_none_or(|earlier| earlier.planner.options.unused_track().is_none())
        {
            tracing::warn!("{warning}");
        }
        Ok(())
    }
}

impl Parameters {
    fn site_files(&self) -> SiteFiles {
        self.site_settings.files(self.road.as_deref(), &self.planner.options)
    }

    pub fn site_event(&self) -> Event {
        Event::Site(SiteNews::Files(self.site.clone(), self.site_settings.rules()))
    }

    /// All that decides the plan in `plan_file`.
    fn plan_source(&self) -> impl PartialEq {
        (&self.plan_file, &self.reading, self.planner.options.uav_speed, self.site_settings.origin)
    }

    /// As on the plan's topics, `uav_speed` times only a flight that has no times of its own. To an
    /// autopilot that is named, it is the cruising speed.
    fn read_plan(&self, path: &Path, files: &SiteFiles) -> Result<Reading, String> {
        let hints = |uav_speed| self.reading.hints(uav_speed).before(files);
        let at_speed = hints(self.planner.options.uav_speed);
        let own_times = at_speed.firmware.given().is_none().then(|| read_path(path, &hints(None)));
        let mut reading =
            (own_times.and_then(Result::ok).map_or_else(|| read_path(path, &at_speed), Ok))
                .map_err(|error| format!("`plan_file`: {}", flight_file::explain(path, &error)))?;
        if reading.provenance == Provenance::Mission
            && let Some(warning) = unused_fences(path, files)
        {
            tracing::warn!("{}", printable(&warning));
        }
        if let Some(origin) = self.site_settings.origin {
            (Home::new(origin, 0.0).and_then(|home| reading.move_to(home)))
                .map_err(|why| format!("`plan_file` cannot be laid out about `origin`: {why}"))?;
        }
        flight_file::log_warnings(&reading);
        Ok(reading)
    }

    /// The plan in `plan_file`, or its cancellation, if that is news since the `earlier` parameters.
    pub fn plan_event(&self, earlier: Option<&Self>) -> Option<Event> {
        let flight = |parameters: &Self| parameters.plan.clone();
        let (new, old) = (flight(self), earlier.and_then(flight));
        let is_same =
            new.as_ref().map(|plan| &plan.0.flight) == old.as_ref().map(|plan| &plan.0.flight);
        let plan = |Loaded(reading): Loaded<Reading>| {
            Plan::timed(&reading.flight, reading.frame_id.as_deref().unwrap_or(""), None)
        };
        (new != old && !is_same).then(|| Event::Plan(Ok(new.map(plan))))
    }
}
