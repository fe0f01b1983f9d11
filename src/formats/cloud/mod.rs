//! Reads a point cloud as terrain and obstacles in the flight's frame.
//!
//! ```text
//! las, pcd, ply, octomap → gather: near the flight → sift ─┬→ ground → terrain
//!                                                          └→ blocks → obstacles
//! ```

mod blocks;
mod compressed;
mod gather;
mod ground;
mod las;
mod octomap;
mod pcd;
mod ply;
mod point;
pub(crate) mod rules;
mod sift;
mod spacing;

use std::path::Path;

use super::survey::placing::Placing;
use super::survey::request::{GroundRules, Request, Survey};
use super::survey::system::System;
use super::survey::unpack::{Format, Unpacked, guarded};
use crate::model::flight::Flight;
use crate::model::read_error::{ReadError, fail};
use gather::Gatherer;
use las::Las;
use rules::CloudRules;
use sift::{Nature, sift};

pub(super) fn read(path: &Path, rules: CloudRules, request: &Request) -> Result<Survey, ReadError> {
    let (file, mut survey) = (Unpacked::new(path)?, Survey::default());
    let (mut gatherer, mut nature) = (Gatherer::new(request), Nature::default());
    let mut placing = None;
    guarded(|| match file.format() {
        Some(Format::Las) => {
            let las = Las::open(&file)?;
            let system = system(las.system(), &file)?;
            let placing = placing.insert(Placing::new(system, las.middle(), request, &mut survey)?);
            nature.is_aerial = true;
            las.read(placing, &mut gatherer)
        }
        Some(Format::Pcd) => pcd::read(&file, &mut gatherer),
        Some(Format::Ply) => ply::read(&file, &mut gatherer, &mut survey),
        Some(Format::OctoMap) => octomap::read(&file, &mut gatherer).map(|edge| nature.edge = edge),
        Some(_) => fail!("this is an elevation model; give it with --terrain"),
        None => fail!(
            "this is no LAS, LAZ, PCD, PLY or OctoMap .bt; if it is a point cloud, convert it with: \
             pdal translate FILE new.laz"
        ),
    })?;
    finish(gatherer, nature, placing, (rules, request), survey)
}

/// The ground and the obstacles among points that are in the flight's frame. With a flight, only those within
/// the robot's reach of it are kept.
pub(crate) fn from_points(
    points: impl IntoIterator<Item = [f64; 3]>,
    rules: CloudRules,
    robot: GroundRules,
    flight: Option<&Flight>,
) -> Result<Survey, ReadError> {
    let request = Request { flight, robot, home: None, offset: [0.0; 3] };
    let mut gatherer = Gatherer::new(&request);
    points.into_iter().try_for_each(|at| gatherer.add_scanned(at))?;
    finish(gatherer, Nature::default(), None, (rules, &request), Survey::default())
}

fn system(own: Result<System, String>, file: &Unpacked) -> Result<System, ReadError> {
    file.system(own).map_err(|why| {
        let cure =
            "pdal translate FILE new.laz reprojection --filters.reprojection.out_srs=EPSG:CODE";
        ReadError::invalid(format!("{why}; convert it to its UTM zone, as with: {cure}"))
    })
}

/// With no `placing`, the points are in the flight's frame.
fn finish(
    gatherer: Gatherer,
    nature: Nature,
    placing: Option<Placing>,
    (rules, request): (CloudRules, &Request),
    mut survey: Survey,
) -> Result<Survey, ReadError> {
    let placing = match placing {
        Some(placing) => placing,
        None => Placing::new(System::LOCAL, gatherer.last_far, request, &mut survey)?,
    };
    let gathered = gatherer.finish(&mut survey)?.ok_or_else(|| placing.elsewhere(request))?;
    sift(gathered, nature, &placing, (rules, request), &mut survey)?;
    Ok(survey)
}

#[cfg(test)]
mod tests;
