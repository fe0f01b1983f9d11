//! A flight and its site depend on each other: the site is read about the flight, and a mission may follow the
//! site's terrain. So the flight is read first with its heights left open, and is settled once the site is known.

use super::found::OverGround;
use super::hints::Hints;
use super::load::read_as_file;
use super::reading::Reading;
use super::site::SiteFiles;
use super::tracks::wpml::ABOVE_HOME;
use crate::autopilot::setup::MissionGround;
use crate::autopilot::terrain::drape;
use crate::model::read_error::ReadError;
use crate::model::site::Site;

impl Hints {
    /// The hints for a flight that [`settle`] is to be called for, once these files are read.
    pub(crate) fn before(&self, files: &SiteFiles) -> Self {
        let ground =
            if files.may_have_terrain() { MissionGround::Awaited } else { MissionGround::Level };
        let is_uneven = files.terrain.is_some() || files.cloud.is_some();
        Self { ground, is_uneven, ..self.clone() }
    }

    /// The hints for a flight on a site that is known.
    pub(crate) fn on(&self, site: Option<&Site>) -> Self {
        let terrain = site.and_then(Site::terrain).cloned();
        Self { ground: terrain.map_or(MissionGround::Level, MissionGround::Known), ..self.clone() }
    }
}

/// Gives a flight that was read with [`Hints::before`] its heights on the site. Returns the warnings that this
/// adds to its own.
pub(crate) fn settle(reading: &mut Reading, site: Option<&Site>) -> Result<Vec<String>, ReadError> {
    let mut added = Vec::new();
    match (reading.over_ground.take(), site.and_then(Site::terrain)) {
        (Some(OverGround::Mission(text, hints)), _) => {
            let mut again = read_as_file(&text, &hints.on(site))?;
            // The flight may since have been laid out about another's home.
            if let Some(home) = reading.home.filter(|&home| again.home != Some(home)) {
                again.move_to(home).map_err(ReadError::invalid)?;
            }
            added.extend(again.warnings.into_iter().filter(|it| !reading.warnings.contains(it)));
            reading.flight = again.flight;
        }
        (Some(OverGround::Everywhere), Some(terrain)) => {
            reading.flight = drape(&reading.flight, terrain)?
        }
        (Some(OverGround::Everywhere), None) => added.push(ABOVE_HOME.into()),
        (Some(OverGround::Claimed), Some(_)) => added.push(format!(
            "{ABOVE_HOME}, since many KML files that say relativeToGround mean that; give a mission if they do follow the ground"
        )),
        (Some(OverGround::Claimed), None) | (None, _) => {}
    }
    reading.warnings.extend(added.iter().cloned());
    Ok(added)
}
