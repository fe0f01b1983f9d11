//! Reads a site, its obstacles and its road, from the files that people have. The reader is chosen
//! by content.
//!
//! ```text
//! geojson, kml, osm, gpx → features → account ─┐
//! map → grid ──────────────────────────────────┼→ site, in the flight's frame
//! fence_files → fences, or our own JSON ───────┘
//! ```

mod account;
mod chains;
mod detect;
mod features;
mod fence_files;
mod fences;
mod footprints;
mod geojson;
mod gpx;
pub(crate) mod grid;
mod heights;
mod json;
mod kml;
mod lengths;
mod map;
mod nested_tags;
mod osm;
mod outlines;
mod roads;
mod tags;
mod tally;
mod xml_features;

use std::path::{Path, PathBuf};

use geo::{Distance, Euclidean};

use super::foreign::{self, Wanted};
use super::table::{self, GroundPoints};
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::options::{OptionError, POSITIVE, check_range};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::{Obstacle, Road, Site};
use crate::model::warnings::Warnings;
use crate::text::counted;
use account::{Purpose, account};
use detect::Content;
use features::{Feature, Features, Shape};
use fences::Fences;
use footprints::{OUTSIDE, bounds};
use grid::MapRules;
use tags::Tags;

/// An origin within this many metres of the flight's own home is the same place.
const SAME_PLACE: f64 = 1.0;
/// A site whose nearest obstacle is further from the flight than the first, in metres, is warned
/// of. Past the second, it is another place's.
const FAR: [f64; 2] = [1000.0, 20_000.0];

/// The warning for a site that has a road, when the robot is not held to it.
#[cfg(feature = "control")]
pub(crate) const UNUSED_ROAD: &str = "the site has a road, to which the robot keeps only with \
                                      --ground road; a line that is a wall needs a height";

/// The files of a site, and what they may not say for themselves.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteFiles {
    /// Obstacles, and perhaps a road: our JSON, GeoJSON, KML, OpenStreetMap's XML, a Nav2 map's
    /// YAML, or an autopilot's fences.
    pub site: Option<PathBuf>,
    /// A road, in place of any that the site has: GPX, KML, GeoJSON, OpenStreetMap's XML, or a
    /// table of x and y.
    pub road: Option<PathBuf>,
    /// The latitude and longitude of the flight's x = y = 0, if the flight does not say.
    pub origin: Option<[f64; 2]>,
    /// The top of whatever states none; without it, that has no end.
    pub obstacle_height: Option<f64>,
    pub(crate) map_rules: MapRules,
}

/// A site as it was read from its files.
#[derive(Debug)]
#[non_exhaustive]
pub struct SiteReading {
    /// In the flight's frame, for [`Options::site`](crate::Options::site). `None` if no file was named.
    pub site: Option<Site>,
    /// What was left out or assumed, each with its file's name in front.
    pub warnings: Vec<String>,
    /// The place on Earth of x = y = 0, if it is known.
    pub(crate) home: Option<Home>,
    /// Whether the site is an occupancy map.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) is_map: bool,
}

impl SiteFiles {
    pub(crate) fn check(&self) -> Result<(), OptionError> {
        check_range("obstacle_height", self.obstacle_height, POSITIVE)?;
        match self.origin.map(|origin| (origin, Home::new(origin, 0.0))) {
            Some((origin, Err(_))) => {
                let cure = "give a latitude and a longitude, in decimal degrees";
                Err(OptionError::new("origin", origin, cure.into()))
            }
            _ => Ok(()),
        }
    }

    /// Reads the files into the frame of a flight, whose x = y = 0 is at `home` if it says so
    /// itself. With no flight and no origin, a geographic site is laid out about its own middle.
    pub(crate) fn load(
        &self,
        flight: Option<&Flight>,
        home: Option<Home>,
    ) -> Result<SiteReading, ReadError> {
        let mut loader = Loader {
            home: self.home(home)?,
            may_choose_home: flight.is_none(),
            is_geographic: false,
            is_map: false,
            top: self.obstacle_height,
            map_rules: self.map_rules,
            warnings: Vec::new(),
        };
        let mut site = None;
        if let Some(path) = &self.site {
            site = Some(loader.in_file(path, |loader| {
                let site = loader.site(path, self.road.is_none())?;
                flight.map_or(Ok(()), |flight| loader.check_nearness(&site, flight))?;
                Ok(site)
            })?);
        }
        if let Some(path) = &self.road {
            let road = loader.in_file(path, |loader| loader.road(path))?;
            site = Some(site.unwrap_or_default().with_road(road));
        }
        if self.origin.is_some() && site.is_some() && !loader.is_geographic {
            let what = "the site is in metres already, so --origin does not move it";
            loader.warnings.push(what.into());
        }
        let Loader { home, warnings, is_map, .. } = loader;
        Ok(SiteReading { site, home, warnings, is_map })
    }

    fn home(&self, flights_own: Option<Home>) -> Result<Option<Home>, ReadError> {
        let Some(origin) = self.origin else { return Ok(flights_own) };
        let Some(home) = flights_own else {
            return Home::new(origin, 0.0).map(Some).map_err(|why| ReadError::at("--origin", why));
        };
        if !home.local(origin).is_ok_and(|offset| offset.coords.norm() <= SAME_PLACE) {
            let [lat, lon] = home.geographic([0.0, 0.0].into());
            fail!(
                "--origin is for a flight in metres, and this one has its own home, at \
                 {lat:.7},{lon:.7}; leave it out"
            );
        }
        Ok(Some(home))
    }
}

struct Loader {
    home: Option<Home>,
    /// Whether there is no flight whose frame the site must share.
    may_choose_home: bool,
    /// Whether any file had latitudes.
    is_geographic: bool,
    is_map: bool,
    top: Option<f64>,
    map_rules: MapRules,
    warnings: Vec<String>,
}

impl Loader {
    /// Puts the file's name before whatever `read` has to say.
    fn in_file<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&mut Self) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        let (name, earlier) = (name_of(path).display(), self.warnings.len());
        let found = read(self).map_err(|error| error.within(&name))?;
        self.warnings[earlier..]
            .iter_mut()
            .for_each(|warning| *warning = format!("{name}: {warning}"));
        Ok(found)
    }

    /// The home about which a geographic file is laid out.
    fn home(&mut self, own: impl FnOnce() -> Result<Home, ReadError>) -> Result<Home, ReadError> {
        self.is_geographic = true;
        match self.home {
            Some(home) => Ok(home),
            None if self.may_choose_home => Ok(*self.home.insert(own()?)),
            None => fail!(
                needs "origin": "it has latitudes, and the flight is in metres; give the latitude and longitude of \
                 the flight's x = y = 0 with --origin"
            ),
        }
    }

    fn site(&mut self, path: &Path, wants_road: bool) -> Result<Site, ReadError> {
        let (obstacles, road) = match detect::read(path)? {
            Content::Ours(site) => {
                if self.top.is_some() {
                    let what =
                        "its obstacles keep their own tops, so --obstacle-height is not used";
                    self.warnings.push(what.into());
                }
                if !wants_road && site.road().is_some() {
                    self.warnings.push("its road is not used, since --road replaces it".into());
                }
                return Ok(site);
            }
            Content::Map(map) => {
                self.is_map = true;
                (map.obstacles(path, self.top, self.map_rules, &mut self.warnings)?, None)
            }
            Content::Fences(fences) => (self.fenced(&fences)?, None),
            Content::Features(features) => {
                let purpose = if wants_road { Purpose::Site } else { Purpose::Obstacles };
                let (obstacles, road) = self.among(features, purpose)?;
                if obstacles.is_empty() && road.is_none() {
                    self.warnings.push("it has no obstacle".into());
                }
                (obstacles, road)
            }
            Content::Other(text) => {
                let Some(fences) = fence_files::read_text(&text)? else {
                    let what = "this is no site; give our JSON, GeoJSON, KML, OpenStreetMap's XML, \
                                a Nav2 map's YAML or a file of fences, or for a table of a road, --road";
                    return Err(by_name(ReadError::invalid(what.into()), &text));
                };
                (self.fenced(&fences)?, None)
            }
        };
        let site = Site::new(obstacles)?;
        Ok(road.into_iter().fold(site, Site::with_road))
    }

    fn fenced(&mut self, fences: &Fences) -> Result<Vec<Obstacle>, ReadError> {
        let home = self.home(|| fences.own_home())?;
        fences.obstacles(&home, self.top, &mut self.warnings)
    }

    fn road(&mut self, path: &Path) -> Result<Road, ReadError> {
        let no_road = || {
            ReadError::invalid(
                "it has no road; give GPX, KML, GeoJSON or a table of x and y".into(),
            )
        };
        match detect::read(path)? {
            Content::Ours(site) => {
                if !site.obstacles().is_empty() {
                    let count = counted(site.obstacles().len(), "obstacle");
                    self.warnings.push(format!(
                        "left out, as --road takes only the road from its file: {count}"
                    ));
                }
                site.road().cloned().ok_or_else(no_road)
            }
            Content::Features(features) => self.road_among(features),
            Content::Other(text) => {
                self.road_in_table(&text).map_err(|error| by_name(error, &text))
            }
            Content::Map(_) | Content::Fences(_) => Err(no_road()),
        }
    }

    fn road_among(&mut self, features: Features) -> Result<Road, ReadError> {
        let Some(road) = self.among(features, Purpose::Road)?.1 else {
            fail!("it has no track, route or line that could be a road; draw the road as a line");
        };
        Ok(road)
    }

    fn road_in_table(&mut self, text: &str) -> Result<Road, ReadError> {
        let mut warnings = Warnings::default();
        let points = table::ground_points(text, &mut warnings)?;
        self.warnings.extend(warnings.into_messages());
        match points {
            GroundPoints::Metres(points) => {
                let road = Road::new(points)?;
                roads::tell_of(&road, &mut self.warnings);
                Ok(road)
            }
            GroundPoints::Degrees(points) => {
                let (mut features, shapes) = (Features::default(), vec![Shape::Line(points)]);
                features.push(Feature {
                    place: "the road".into(),
                    tags: Tags::default(),
                    shapes,
                })?;
                self.road_among(features)
            }
        }
    }

    /// The obstacles and the road among some features.
    fn among(
        &mut self,
        features: Features,
        purpose: Purpose,
    ) -> Result<(Vec<Obstacle>, Option<Road>), ReadError> {
        let home = self.home(|| features.middle())?;
        account(&features.about(&home), purpose, self.top, &mut self.warnings)
    }

    /// A wrong file or a wrong origin leaves the flight with nothing in its way.
    fn check_nearness(&mut self, site: &Site, flight: &Flight) -> Result<(), ReadError> {
        let Some(flown) = bounds(flight.rows().map(|[_, x, y, _]| [x, y])) else { return Ok(()) };
        // What is endless all round a map or a fence is near only where its hole is.
        let extent = |obstacle: &Obstacle| {
            let whole = bounds(obstacle.outline().iter().copied())?;
            let is_outside = whole.width() >= 2.0 * OUTSIDE && obstacle.holes().len() > 0;
            if is_outside { bounds(obstacle.holes().flatten().copied()) } else { Some(whole) }
        };
        let ranges = site
            .obstacles()
            .iter()
            .filter_map(extent)
            .map(|bounds| Euclidean.distance(&bounds, &flown));
        let Some(range) = ranges.min_by(f64::total_cmp).filter(|&range| range > FAR[0]) else {
            return Ok(());
        };
        let what = format!(
            "its nearest obstacle is {:.1} km from the flight; check that the two are of one place \
             and in one frame",
            range / 1e3
        );
        if range > FAR[1] {
            return Err(ReadError::invalid(what));
        }
        self.warnings.push(what);
        Ok(())
    }
}

/// The refusal of a text, by its format's name if that is known.
fn by_name(error: ReadError, text: &str) -> ReadError {
    foreign::explain(error, text.as_bytes(), Wanted::Site)
}

/// A warning, if a mission's file has fences and is not also the site.
pub(crate) fn unused_fences(mission: &Path, files: &SiteFiles) -> Option<String> {
    // A pipe cannot be read twice.
    let file = mission.canonicalize().ok().filter(|file| file.is_file())?;
    if files.site.as_ref().is_some_and(|site| site.canonicalize().is_ok_and(|site| site == file)) {
        return None;
    }
    let fences = match detect::read(&file).ok()? {
        Content::Fences(fences) => fences,
        Content::Other(text) => fence_files::read_text(&text).ok()??,
        _ => return None,
    };
    Some(format!(
        "the plan has {}, which the robot and the tether obey only with --site {}",
        counted(fences.all.len(), "fence"),
        mission.display()
    ))
}

fn name_of(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

#[cfg(test)]
mod tests;
