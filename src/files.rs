//! Reads flights and sites from the files that crews have. It needs the feature `files`.
//!
//! The reader is chosen by a file's content. `docs/formats.md`, `docs/missions.md`, `docs/sites.md` and
//! `docs/terrain-files.md` say what is read, and how.

use std::path::Path;

pub use crate::autopilot::kind::Autopilot;
pub use crate::formats::cloud::rules::CloudSolid;
pub use crate::formats::site::{SiteFiles, SiteReading};
pub use crate::formats::{FirmwareHints, Hints, Reading, TimeUnit};
pub use crate::model::read_error::{ReadError, ReadErrorKind};

/// Reads a flight from a mission, a log, a track, a table, YAML, or a bag's file or folder. The path
/// `-` is standard input.
///
/// ```
/// use tethered_pursuer::files::{Hints, read_flight};
///
/// let reading = read_flight("examples/inspection.csv", &Hints::default())?;
/// assert_eq!(reading.flight.duration(), 85.0);
/// assert!(reading.warnings.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// Nothing is guessed in silence. The error's [kind](ReadError::kind) says what would help:
///
/// ```
/// use tethered_pursuer::files::{Hints, ReadErrorKind, read_flight};
///
/// let (route, mut hints) = ("tests/fixtures/tracks/no-elevation.gpx", Hints::default());
/// let error = read_flight(route, &hints).unwrap_err();
/// assert_eq!(error.kind(), ReadErrorKind::NeedsOption("height"));
///
/// hints.height = Some(12.0);
/// assert!(read_flight(route, &hints)?.flight.rows().all(|[_, _, _, z]| z == 12.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_flight(path: impl AsRef<Path>, hints: &Hints) -> Result<Reading, ReadError> {
    hints.check()?;
    let path = path.as_ref();
    crate::formats::read_path(path, hints).map_err(|error| error.within(path.display()))
}

/// Reads a site into the frame of a flight. With no flight and no origin, a geographic site is laid
/// out about its own middle.
///
/// ```
/// use tethered_pursuer::files::{Hints, SiteFiles, read_flight, read_site};
/// use tethered_pursuer::{Ground, Options, plan};
///
/// let reading = read_flight("examples/building.csv", &Hints::default())?;
/// let mut files = SiteFiles::default();
/// files.site = Some("examples/building-site.json".into());
///
/// let mut options = Options::new(30.0);
/// options.site = read_site(&files, Some(&reading))?.site;
/// options.ground = Ground::Road;
/// assert!(plan(&reading.flight, &options)?.speed < 1.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// As for [`read_flight`]. A geographic site for a flight in metres needs the option `origin`.
pub fn read_site(files: &SiteFiles, flight: Option<&Reading>) -> Result<SiteReading, ReadError> {
    files.check()?;
    files.load(flight.map(|reading| &reading.flight), flight.and_then(|reading| reading.home))
}

/// Reads a flight and its site together, so that a mission's heights above terrain follow the site's.
///
/// # Errors
/// As for [`read_flight`] and [`read_site`].
pub fn read_flight_and_site(
    path: impl AsRef<Path>,
    hints: &Hints,
    files: &SiteFiles,
) -> Result<(Reading, SiteReading), ReadError> {
    let mut reading = read_flight(&path, &hints.before(files))?;
    let site = read_site(files, Some(&reading))?;
    crate::formats::on_site::settle(&mut reading, site.site.as_ref())
        .map_err(|error| error.within(path.as_ref().display()))?;
    Ok((reading, site))
}
