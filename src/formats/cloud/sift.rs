//! Gives each point that was kept its fate: it is ground, or under the ground, or inside a block.

use super::blocks::{Fabric, blocks};
use super::gather::{Gathered, bulk_of};
use super::ground::{self, Basis, Sheet, Stand};
use super::point::Point;
use super::rules::{CloudRules, CloudSolid};
use super::spacing::spacing;
use crate::formats::survey::placing::Placing;
use crate::formats::survey::request::{Request, Survey};
use crate::model::limits::MAX_CLOUD_BLOCKS;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::{Cloud, Terrain};
use crate::text::counted;

/// No scan is sparser than this, in metres. Points that are further apart are separate things.
const MAX_SPACING: f32 = 5.0;
/// Points that are this many metres under the ground are not its own roughness.
const STOREY: f32 = 2.0;

/// What a cloud's format says of its points.
#[derive(Clone, Copy, Default)]
pub(super) struct Nature {
    /// The edge of its voxels, or zero if it has points.
    pub edge: f64,
    /// Whether it is taken to be scanned from the air.
    pub is_aerial: bool,
}

pub(super) fn sift(
    Gathered { mut origin, mut points }: Gathered,
    nature: Nature,
    placing: &Placing,
    (rules, request): (CloudRules, &Request),
    survey: &mut Survey,
) -> Result<(), ReadError> {
    let (edge, step, count) = (nature.edge as f32, request.robot.max_step as f32, points.len());
    let lowest = points.iter().map(|point| point.at[2]).fold(f32::MAX, f32::min);
    let spacing = if edge > 0.0 { 0.0 } else { spacing(&points, bulk_of(&points), 0.5) };
    let stand = stand(origin, placing, request);
    let found = ground::find(&mut points, edge, &stand, &request.robot);

    let mut buried = 0;
    let ground = if let Some((sheet, basis)) = found {
        let mut deep = 0;
        points.retain(|point| {
            let clearance = sheet.clearance(&point.at);
            buried += usize::from(clearance < -step);
            deep += usize::from(clearance < -STOREY);
            clearance > step || clearance.is_nan()
        });
        if deep > 0 {
            survey.warnings.push(format!(
                "over {STOREY} m under the ground, as on another storey, and so taken as solid earth: {}",
                counted(deep, "point")
            ));
        }
        let as_read = terrain(&sheet, origin)?;
        let at_home = as_read.height_at([0.0; 2]);
        let datum = placing.datum(at_home, || Ok(as_read.clone()), request, survey)?;
        origin[2] -= datum;
        survey.terrain = Some(if datum == 0.0 { as_read } else { terrain(&sheet, origin)? });
        match basis {
            Basis::Class => "its class of ground".into(),
            Basis::Flood(seed) => {
                let [x, y, z] = [0, 1, 2].map(|axis| origin[axis] + f64::from(seed[axis]));
                format!("the surface that can be driven to from ({x:.1}, {y:.1}, {z:.1})")
            }
        }
    } else if let Some(zero) = stand.zero {
        points.retain(|point| (point.at[2] - zero).abs() > step);
        survey.warnings.push(
            "no floor was found in it, so the ground is taken as level at z = 0; if it has one, give \
             a --start that is on it"
                .into(),
        );
        "level".to_owned()
    } else {
        fail!("no ground was found in it, from which to measure heights; give its ground class 2");
    };

    let others = points.len();
    let is_solid =
        rules.solid == CloudSolid::True || rules.solid == CloudSolid::Auto && nature.is_aerial;
    let fabric = Fabric {
        resolution: rules.resolution as f32,
        spacing: if spacing > MAX_SPACING { 0.0 } else { spacing },
        edge,
        base: is_solid
            .then(|| if survey.terrain.is_some() { lowest } else { lowest.min(-origin[2] as f32) }),
        fills_hanging: rules.solid == CloudSolid::True,
    };
    let cloud = cloud(points, origin, &fabric)?;
    let what = match nature.edge {
        0.0 => format!("{} about {spacing:.2} m apart", counted(count, "point")),
        edge => format!("{} of {edge} m", counted(count, "voxel")),
    };
    let solid =
        if is_solid { ", solid down to the ground unless --cloud-solid is false" } else { "" };
    survey.notes.push(format!(
        "{what}, in {}. The ground is {ground}: {} are on it, {buried} under it, and {others} are \
         obstacles, in {}{solid}",
        placing.name(),
        count - others - buried,
        counted(cloud.len(), "block"),
    ));
    survey.cloud = Some(cloud);
    Ok(())
}

fn stand(origin: [f64; 3], placing: &Placing, request: &Request) -> Stand {
    let from_origin = |at: [f64; 3]| [0, 1, 2].map(|axis| (at[axis] - origin[axis]) as f32);
    let ([x, y], shares_heights) = (request.focus(), !placing.is_geographic());
    let [x, y, zero] = from_origin([x, y, 0.0]);
    let drone = request.flight.map(|flight| from_origin(flight.position_at(0.0).into()));
    Stand {
        place: [x, y],
        is_start: request.robot.start.is_some(),
        drone: if shares_heights { drone } else { None },
        zero: shares_heights.then_some(zero),
    }
}

fn terrain(Sheet { grid, heights }: &Sheet, origin: [f64; 3]) -> Result<Terrain, ReadError> {
    let corner = [0, 1].map(|axis| origin[axis] + f64::from(grid.corner[axis]));
    let heights = heights.iter().map(|&height| origin[2] + f64::from(height)).collect();
    Ok(Terrain::from_grid(corner, grid.cell.into(), grid.size[0] + 1, heights)?)
}

fn cloud(points: Vec<Point>, origin: [f64; 3], fabric: &Fabric) -> Result<Cloud, ReadError> {
    let blocks = blocks(points, fabric);
    if blocks.len() > MAX_CLOUD_BLOCKS {
        fail!(
            too_large: "its obstacles take {} blocks, and the limit is {MAX_CLOUD_BLOCKS}; raise \
            --cloud-resolution",
            blocks.len()
        );
    }
    Ok(Cloud::new(origin, blocks)?)
}
