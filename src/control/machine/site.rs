//! Keeps the machine's site up to date with its files, the map, the cloud and the road.
//!
//! No solve starts while the site is being put together, so none is blind to a map that has come.

use nalgebra::{Point2, Point3};

use super::solves::Need;
use super::sources::{FromTopics, Received, SiteFault, SiteNews, State};
use super::{Action, Machine};
use crate::control::site_job::{SiteJob, Trodden};
use crate::control::tuning::{CREEPING, TRACKING_ERROR};
use crate::formats::poses::Poses;
use crate::formats::site::grid::UNKNOWN;
use crate::formats::survey::request::GroundRules;
use crate::model::site::Site;

impl Machine {
    pub(super) fn take_site_news(&mut self, news: SiteNews) {
        let sources = &mut self.sources;
        match news {
            SiteNews::Files(files, rules) => {
                sources.changed |= (&files, rules) != (&sources.files, sources.rules);
                (sources.files, sources.rules) = (files, rules);
            }
            SiteNews::Cloud(cloud, stamp) => {
                sources.changed |= cloud != sources.cloud;
                (sources.cloud, sources.cloud_stamp) = (cloud, stamp);
            }
            SiteNews::Map(map, stamp) => {
                sources.changed |= map != sources.map;
                sources.looked_under = None;
                // Only a place that the new map too leaves unknown is still worth knowing.
                let maps =
                    [&map, &sources.map].map(|map| map.as_ref().ok().and_then(Option::as_ref));
                sources.trodden.retain(|&disc| {
                    matches!(maps, [Some(new), Some(old)]
                        if new.frame == old.frame && new.unknown_under(disc).next().is_some())
                });
                (sources.map, sources.map_stamp) = (map, stamp);
            }
            SiteNews::Road(road) => {
                let points = |road: &Received<Poses>| {
                    road.clone()
                        .map(|road| road.map(|road| (road.frame.clone(), road.positions.clone())))
                };
                let is_new = points(&road) != points(&sources.road);
                let climbs = |road: &Poses| {
                    road.positions.iter().any(|at| {
                        (at.z - road.positions[0].z).abs() > self.settings.options.max_step
                    })
                };
                if is_new && matches!(&road, Ok(Some(road)) if climbs(road)) {
                    self.actions.push(Action::Warn(
                        "the heights on ugv/road are left out; give a road with heights as a file, in `road`",
                    ));
                }
                sources.changed |= is_new;
                sources.road = road;
            }
            SiteNews::Built(site) => {
                let State::Building(frame) = &sources.state else { return };
                let frame = frame.clone();
                match site {
                    Ok(site) => {
                        sources.built_with = sources.building_with;
                        self.adopt(Some(site), Some(frame));
                    }
                    Err(why) => self.fail(why, frame, SiteFault::Invalid),
                }
                // Maps may come faster than sites are built from them, so the plan gets its turn first.
                self.start_job();
            }
        }
    }

    /// A lidar does not see the ground under its own robot, so a map often has that as unknown. Only a
    /// robot that stands counts: one that drives a little off its way must not clear a path for itself.
    fn tread(&mut self, now: i64) -> Option<()> {
        let map = self.sources.map.as_ref().ok()?.as_ref()?;
        let options = &self.settings.options;
        let place = match self.robot(now) {
            Some(robot) => (robot.velocity.norm() < CREEPING).then_some(robot.position),
            None if self.robot.is_none() => options.start.map(Point2::from),
            None => None,
        }?;
        let own =
            if map.frame.is_empty() || self.frame().is_empty() { self.frame() } else { &map.frame };
        let to_map = self.frames.between(self.frame(), own, now).ok()?;
        let centre = (to_map * Point3::from(place.coords.push(0.0))).xy();
        let is_here = |other: Point2<f64>| (other - centre).norm() < TRACKING_ERROR / 2.0;
        let sources = &self.sources;
        if sources.looked_under.is_some_and(is_here) || !sources.rules.map.blocks(UNKNOWN) {
            return None;
        }
        let gap = options.robot_radius.max(options.clearance + options.rig().sweep());
        let disc = Trodden { centre, radius: gap + TRACKING_ERROR };
        let is_new = !sources
            .trodden
            .iter()
            .any(|known| is_here(known.centre) && known.radius >= disc.radius);
        if is_new && map.unknown_under(Trodden { radius: gap, ..disc }).next().is_some() {
            self.sources.trodden.push(disc);
            self.sources.changed = true;
        }
        self.sources.looked_under = Some(centre);
        Some(())
    }

    /// Starts to build the site, if a source or the working frame has changed.
    pub(super) fn build_site(&mut self, now: i64) {
        self.tread(now);
        // A cloud's ground is what the robot can drive to, from where it is.
        let robot = GroundRules { reach: None, ..GroundRules::of(&self.settings.options) };
        if matches!(self.sources.cloud, Ok(Some(_))) {
            self.sources.changed |= robot != self.sources.robot
                || self.sources.lacked_robot && self.robot(now).is_some();
        }
        self.sources.robot = robot;
        let (frame, sources) = (self.frame(), &self.sources);
        let built_in = match &sources.state {
            State::Building(_) => return,
            State::Built(frame) => frame.as_deref(),
            State::Faulty { frame, .. } => Some(frame.as_str()),
        };
        if !sources.changed && built_in.is_none_or(|built_in| built_in == frame) {
            return;
        }
        let (is_in_another_frame, frame) =
            (built_in.is_some_and(|built_in| built_in != frame), frame.to_owned());
        if is_in_another_frame {
            self.sources.built_with = FromTopics::default();
        }
        let sources = &self.sources;
        let (map, road, cloud) =
            match (sources.map.clone(), sources.road.clone(), sources.cloud.clone()) {
                (Ok(None), Ok(None), Ok(None)) => {
                    (self.sources.changed, self.sources.built_with) =
                        (false, FromTopics::default());
                    return self.adopt(self.sources.files.clone(), None);
                }
                _ if frame.is_empty() && self.held.is_none() && self.routing.goal.is_none() => {
                    return;
                }
                (Ok(map), Ok(road), Ok(cloud)) => (map, road, cloud),
                (Err(why), ..) | (_, Err(why), _) | (.., Err(why)) => {
                    self.sources.changed = false;
                    return self.fail(why, frame, SiteFault::Invalid);
                }
            };
        let transform = |what: &str, own: &str, stamp: i64| {
            let own = if own.is_empty() || frame.is_empty() { &frame } else { own };
            let stamp = if stamp == 0 { now } else { stamp.min(now) };
            self.frames
                .between(own, &frame, stamp)
                .map_err(|why| format!("the {what} is in another frame than the plan: {why}"))
        };
        let map = map
            .map(|map| transform("map", &map.frame, sources.map_stamp).map(|by| (map, by)))
            .transpose();
        let road = road
            .map(|road| transform("road", &road.frame, road.header).map(|by| (road, by)))
            .transpose();
        let cloud = cloud
            .map(|cloud| {
                transform("cloud", &cloud.frame, sources.cloud_stamp).map(|by| (cloud, by))
            })
            .transpose();
        let place = self.robot(now).map(|robot| robot.position.into());
        (self.sources.changed, self.sources.lacked_robot) = (false, place.is_none());
        match (map, road, cloud) {
            (Ok(map), Ok(road), Ok(cloud)) => {
                let sources = &mut self.sources;
                (sources.state, sources.building_with) = (State::Building(frame), sources.wanted());
                self.actions.push(Action::BuildSite(Box::new(SiteJob {
                    files: sources.files.clone(),
                    rules: sources.rules,
                    robot: GroundRules { start: place.or(robot.start), ..robot },
                    trodden: sources.trodden.clone(),
                    map,
                    cloud,
                    road,
                })));
            }
            (Err(why), ..) | (_, Err(why), _) | (.., Err(why)) => {
                self.fail(why, frame, SiteFault::NoTransform)
            }
        }
    }

    fn adopt(&mut self, site: Option<Site>, frame: Option<String>) {
        if site != self.settings.options.site || self.sources.fault().is_some() {
            self.settings.options.site = site;
            self.request_solve(Need::Replacement);
            self.show();
        }
        self.sources.state = State::Built(frame);
    }

    fn fail(&mut self, why: String, frame: String, fault: SiteFault) {
        if self.sources.fault() != Some(&why) {
            self.request_solve(Need::Replacement);
        }
        self.sources.state = State::Faulty { why, frame, fault };
    }
}
