//! Keeps the machine's site up to date with its files, the map and the road.
//!
//! No solve starts while the site is being put together, so none is blind to a map that has come.

use super::solves::Need;
use super::sources::{Received, SiteNews, State};
use super::{Action, Machine};
use crate::control::site_job::SiteJob;
use crate::formats::poses::Poses;
use crate::model::site::Site;

impl Machine {
    pub(super) fn take_site_news(&mut self, news: SiteNews) {
        let sources = &mut self.sources;
        match news {
            SiteNews::Files(files, height) => {
                sources.changed |= (&files, height) != (&sources.files, sources.obstacle_height);
                (sources.files, sources.obstacle_height) = (files, height);
            }
            SiteNews::Map(map, stamp) => {
                sources.changed |= map != sources.map;
                (sources.map, sources.map_stamp) = (map, stamp);
            }
            SiteNews::Road(road) => {
                let points = |road: &Received<Poses>| {
                    road.clone()
                        .map(|road| road.map(|road| (road.frame.clone(), road.positions.clone())))
                };
                sources.changed |= points(&road) != points(&sources.road);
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
                    Err(why) => self.fail(why, frame, false),
                }
                // Maps may come faster than sites are built from them, so the plan gets its turn first.
                self.start_job();
            }
        }
    }

    /// Starts to build the site, if a source or the working frame has changed.
    pub(super) fn build_site(&mut self, now: i64) {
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
            self.sources.built_with = [false; 2];
        }
        let sources = &self.sources;
        let (map, road) = match (sources.map.clone(), sources.road.clone()) {
            (Ok(None), Ok(None)) => {
                (self.sources.changed, self.sources.built_with) = (false, [false; 2]);
                return self.adopt(self.sources.files.clone(), None);
            }
            _ if frame.is_empty() && self.held.is_none() => return,
            (Ok(map), Ok(road)) => (map, road),
            (Err(why), _) | (_, Err(why)) => {
                self.sources.changed = false;
                return self.fail(why, frame, false);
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
        self.sources.changed = false;
        match (map, road) {
            (Ok(map), Ok(road)) => {
                let (files, obstacle_height) =
                    (self.sources.files.clone(), self.sources.obstacle_height);
                (self.sources.state, self.sources.building_with) =
                    (State::Building(frame), self.sources.wanted());
                self.actions.push(Action::BuildSite(Box::new(SiteJob {
                    files,
                    obstacle_height,
                    map,
                    road,
                })));
            }
            (Err(why), _) | (_, Err(why)) => self.fail(why, frame, true),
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

    fn fail(&mut self, why: String, frame: String, lacks_transform: bool) {
        if self.sources.fault() != Some(&why) {
            self.request_solve(Need::Replacement);
        }
        self.sources.state = State::Faulty { why, frame, lacks_transform };
    }
}
