//! What the site is put together from: its files, the map, the cloud and the road.

use std::sync::Arc;

use nalgebra::Point2;

use crate::control::site_job::{Map, Scan, SiteRules, Trodden};
use crate::formats::poses::Poses;
use crate::formats::survey::request::GroundRules;
use crate::model::site::Site;

/// From a topic: the newest message, `None` if there is none or it is empty, or why it is invalid.
pub(super) type Received<T> = Result<Option<Arc<T>>, String>;

pub(crate) enum SiteNews {
    /// What the parameters' files hold, and their rules for the rest.
    Files(Option<Site>, SiteRules),
    /// Each with its stamp.
    Map(Received<Map>, i64),
    Cloud(Received<Scan>, i64),
    Road(Received<Poses>),
    Built(Result<Site, String>),
}

pub(super) struct Sources {
    pub files: Option<Site>,
    pub rules: SiteRules,
    /// The robot as the parameters have it, which decides a cloud's ground.
    pub robot: GroundRules,
    pub cloud: Received<Scan>,
    pub cloud_stamp: i64,
    /// Whether the cloud's ground was found with no word of where the robot is.
    pub lacked_robot: bool,
    pub map: Received<Map>,
    /// Where the robot has stood on unknown cells, and the last place at which that was looked for.
    pub trodden: Vec<Trodden>,
    pub looked_under: Option<Point2<f64>>,
    pub map_stamp: i64,
    pub road: Received<Poses>,
    /// Whether one has changed since the site was last built.
    pub changed: bool,
    pub state: State,
    /// What the site that stands has in it, and the one that is being built.
    pub built_with: FromTopics,
    pub building_with: FromTopics,
}

/// Which parts of a site come from topics.
#[derive(Clone, Copy, Default)]
pub(super) struct FromTopics {
    pub map: bool,
    road: bool,
    cloud: bool,
}

impl FromTopics {
    fn includes(self, other: Self) -> bool {
        (self.map || !other.map) && (self.road || !other.road) && (self.cloud || !other.cloud)
    }
}

pub(super) enum State {
    /// The site is as it was last built, in this frame. With `None`, any frame will do.
    Built(Option<String>),
    Building(String),
    /// Plans are refused. The old site still stands for the escort, if there is one.
    Faulty {
        why: String,
        frame: String,
        fault: SiteFault,
    },
}

pub(super) enum SiteFault {
    Invalid,
    /// It is tried again when transforms come.
    NoTransform,
}

impl Sources {
    pub fn new(files: Option<Site>) -> Self {
        let state = State::Built(None);
        Self {
            files,
            rules: SiteRules::default(),
            robot: GroundRules::default(),
            cloud: Ok(None),
            cloud_stamp: 0,
            lacked_robot: false,
            map: Ok(None),
            trodden: Vec::new(),
            looked_under: None,
            map_stamp: 0,
            road: Ok(None),
            changed: false,
            state,
            built_with: FromTopics::default(),
            building_with: FromTopics::default(),
        }
    }

    pub fn is_building(&self) -> bool {
        matches!(self.state, State::Building(_))
    }

    /// Why there is no site to plan on, if there is none.
    pub fn fault(&self) -> Option<&str> {
        if let State::Faulty { why, .. } = &self.state { Some(why) } else { None }
    }

    /// Whether a map, a road and a cloud have come, whether or not they are valid.
    pub fn wanted(&self) -> FromTopics {
        FromTopics {
            map: !matches!(self.map, Ok(None)),
            road: !matches!(self.road, Ok(None)),
            cloud: !matches!(self.cloud, Ok(None)),
        }
    }

    /// Whether the site that stands has all that is wanted. An older map serves while a newer is
    /// being built or is faulty, but no map at all does not.
    pub fn is_known(&self) -> bool {
        self.built_with.includes(self.wanted())
    }

    pub fn take_transforms(&mut self) {
        self.changed |= matches!(self.state, State::Faulty { fault: SiteFault::NoTransform, .. });
    }
}
