//! Reads the files of a site's obstacles and of its road, about one home.

use std::path::Path;

use geo::{Distance, Euclidean};

use super::account::{Purpose, account};
use super::detect::{self, Content};
use super::features::{Feature, Features, Shape};
use super::fences::Fences;
use super::files::SiteFiles;
use super::footprints::{OUTSIDE, bounds};
use super::grid::MapRules;
use super::tags::Tags;
use super::{fence_files, roads};
use crate::formats::foreign::{self, Wanted};
use crate::formats::survey::placing::NEEDS_ORIGIN;
use crate::formats::table::{self, GroundPoints};
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::{Obstacle, Road, Site};
use crate::model::warnings::Warnings;
use crate::text::counted;

/// A site whose nearest obstacle is further from the flight than the first, in metres, is warned
/// of. Past the second, it is another place's.
const FAR: [f64; 2] = [1000.0, 20_000.0];

pub(super) struct Loader {
    pub home: Option<Home>,
    /// Whether there is no flight whose frame the site must share.
    may_choose_home: bool,
    /// Whether any file had latitudes.
    pub is_geographic: bool,
    pub is_map: bool,
    /// Whether the site is our own JSON, whose heights are values of z.
    pub is_ours: bool,
    offset: [f64; 3],
    top: Option<f64>,
    map_rules: MapRules,
    pub warnings: Vec<String>,
}

impl Loader {
    pub fn new(files: &SiteFiles, home: Option<Home>, may_choose_home: bool) -> Self {
        Self {
            home,
            may_choose_home,
            is_geographic: false,
            is_map: false,
            is_ours: false,
            offset: files.site_offset,
            top: files.obstacle_height,
            map_rules: files.map_rules,
            warnings: Vec::new(),
        }
    }

    /// Puts the file's name before whatever `read` has to say.
    pub fn in_file<T>(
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
        let home = match self.home {
            Some(home) => home,
            None if self.may_choose_home => *self.home.insert(own()?),
            None => fail!(needs "origin": "{NEEDS_ORIGIN}"),
        };
        Ok(home.at([-self.offset[0], -self.offset[1]]))
    }

    pub fn site(&mut self, path: &Path, wants_road: bool) -> Result<Site, ReadError> {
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
                self.is_ours = true;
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

    pub fn road(&mut self, path: &Path) -> Result<Road, ReadError> {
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
                if site.terrain().is_some() || site.cloud().is_some() {
                    let what = "its terrain or cloud is left out, as --road takes only the road";
                    self.warnings.push(what.into());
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
            GroundPoints::Metres(points, heights) => {
                let road = roads::with_heights(points, heights, &mut self.warnings)?;
                roads::tell_of(&road, &mut self.warnings);
                Ok(road)
            }
            GroundPoints::Degrees(points, has_elevations) => {
                let (mut features, shapes) = (Features::default(), vec![Shape::Line(points)]);
                features.has_elevations = has_elevations;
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
    pub fn check_nearness(&mut self, site: &Site, flight: &Flight) -> Result<(), ReadError> {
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

pub(super) fn name_of(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}
