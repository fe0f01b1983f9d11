//! Reads a site, its obstacles, its road and its ground, from the files that people have. The reader
//! is chosen by content.
//!
//! ```text
//! geojson, kml, osm, gpx → features → account ─┐
//! map → grid ──────────────────────────────────┼→ site, in the flight's frame
//! fence_files → fences, or our own JSON ───────┤
//! elevation, cloud → standing ─────────────────┘
//! ```

mod account;
mod chains;
mod detect;
mod features;
mod fence_files;
mod fences;
mod files;
mod footprints;
mod geojson;
mod gpx;
pub(crate) mod grid;
mod heights;
mod json;
mod kml;
mod lengths;
mod loader;
mod map;
mod nested_tags;
mod osm;
mod outlines;
mod roads;
pub(crate) mod standing;
mod tags;
mod tally;
mod xml_features;

use std::path::Path;

use super::survey::request::{Request, Survey};
use super::{cloud, elevation};
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Site;
use crate::text::counted;
use detect::Content;
pub use files::{SiteFiles, SiteReading};
use loader::{Loader, name_of};

/// An origin within this many metres of the flight's own home is the same place.
const SAME_PLACE: f64 = 1.0;
/// The warning for a site that has a road, when the robot is not held to it.
#[cfg(feature = "control")]
pub(crate) const UNUSED_ROAD: &str = "the site has a road, to which the robot keeps only with \
                                      --ground road; a line that is a wall needs a height";

impl SiteFiles {
    /// Reads the files into the frame of a flight, whose x = y = 0 is at `home` if it says so
    /// itself. With no flight and no origin, a geographic site is laid out about its own middle.
    pub(crate) fn load(
        &self,
        flight: Option<&Flight>,
        home: Option<Home>,
    ) -> Result<SiteReading, ReadError> {
        let mut loader = Loader::new(self, self.home(home)?, flight.is_none());
        let mut site = Site::default();
        if let Some(path) = &self.site {
            site = loader.in_file(path, |loader| {
                let site = loader.site(path, self.road.is_none())?;
                flight.map_or(Ok(()), |flight| loader.check_nearness(&site, flight))?;
                self.check_one_ground(&site)?;
                Ok(site)
            })?;
        }
        let rise = if loader.is_geographic { self.site_offset[2] } else { 0.0 };
        let road = self.road.as_ref().map(|path| loader.in_file(path, |loader| loader.road(path)));
        let road = road.transpose()?;
        let Survey { terrain, cloud, notes, .. } = self.survey(flight, &mut loader)?;

        if !loader.is_ours && (terrain.is_some() || rise != 0.0) {
            let stood = site
                .obstacles()
                .iter()
                .map(|it| standing::stood(it.clone(), terrain.as_ref(), rise));
            let stood = Site::new(stood.collect::<Result<Vec<_>, _>>()?)?;
            site = site.road().cloned().into_iter().fold(stood, Site::with_road);
        }
        site = road.into_iter().fold(site, Site::with_road);
        site = terrain.into_iter().fold(site, Site::with_terrain);
        site = cloud.into_iter().fold(site, Site::with_cloud);

        let Loader { home, mut warnings, is_map, is_geographic, .. } = loader;
        standing::warn(&site, flight, &mut warnings);
        let site = self.paths().next().map(|_| site);
        if self.site_offset != [0.0; 3] && !is_geographic {
            fail!(
                "--site-offset moves only files with latitudes or a coordinate system; leave it out"
            );
        } else if self.origin.is_some() && site.is_some() && !is_geographic {
            warnings.push("the site is in metres already, so --origin does not move it".into());
        }
        Ok(SiteReading { site, home, warnings, notes, is_map })
    }

    /// Reads the elevation model or the cloud, if there is one.
    fn survey(&self, flight: Option<&Flight>, loader: &mut Loader) -> Result<Survey, ReadError> {
        let Some(path) = self.terrain.as_ref().or(self.cloud.as_ref()) else {
            return Ok(Survey::default());
        };
        let request =
            Request { flight, robot: self.robot, home: loader.home, offset: self.site_offset };
        loader.in_file(path, |loader| {
            let mut survey = match self.terrain {
                Some(_) => elevation::read(path, &request)?,
                None => cloud::read(path, self.cloud_rules(), &request)?,
            };
            loader.home = loader.home.or(survey.home);
            loader.is_geographic |= survey.home.is_some();
            loader.warnings.append(&mut survey.warnings);
            for note in &mut survey.notes {
                *note = format!("{}: {note}", name_of(path).display());
            }
            Ok(survey)
        })
    }

    /// Our JSON may have terrain and a cloud of its own, which no other file may replace unseen.
    fn check_one_ground(&self, site: &Site) -> Result<(), ReadError> {
        if site.terrain().is_some() && self.terrain.is_some() {
            fail!("it has terrain of its own; leave out --terrain, or take that out of it");
        } else if (site.terrain().is_some() || site.cloud().is_some()) && self.cloud.is_some() {
            fail!(
                "it has terrain or a cloud of its own; leave out --cloud, or take those out of it"
            );
        }
        Ok(())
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

#[cfg(test)]
mod tests;
