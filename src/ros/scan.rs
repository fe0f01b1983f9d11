//! Takes the points out of a `sensor_msgs/PointCloud2`.

use r2r::WrappedTypesupport;
use r2r::sensor_msgs::msg::PointCloud2;

use super::convert::nanoseconds;
use crate::control::site_job::Scan;
use crate::formats::poses::frame_name;

// The constants of sensor_msgs/PointField.
const FLOAT32: u8 = 7;
const FLOAT64: u8 = 8;

/// The points and their stamp. A cloud with none takes back the last.
pub(super) fn decode(bytes: &[u8]) -> Result<(Option<Scan>, i64), String> {
    let cloud = PointCloud2::from_serialized_bytes(bytes).map_err(|error| error.to_string())?;
    let [width, height, point_step, row_step] =
        [cloud.width, cloud.height, cloud.point_step, cloud.row_step].map(|count| count as usize);
    if width * height == 0 && cloud.data.is_empty() {
        return Ok((None, 0));
    }
    let field = |name: &str| {
        let field = cloud.fields.iter().find(|field| field.name.eq_ignore_ascii_case(name));
        let field = field.ok_or(format!("it has no field {name}; give x, y and z"))?;
        let size = match field.datatype {
            FLOAT32 => 4,
            FLOAT64 => 8,
            other => {
                return Err(format!(
                    "its field {name} is of type {other}; give FLOAT32 or FLOAT64"
                ));
            }
        };
        let bytes = field.offset as usize..field.offset as usize + size;
        if bytes.end > point_step {
            return Err(format!(
                "its field {name} ends at byte {}, past its point_step of {point_step}",
                bytes.end
            ));
        }
        Ok(bytes)
    };
    let fields = [field("x")?, field("y")?, field("z")?];
    // Many publishers leave row_step at zero in a cloud of one row.
    let row_step = if height == 1 { width * point_step } else { row_step };
    if row_step == 0
        || row_step < width * point_step
        || row_step.checked_mul(height) != Some(cloud.data.len())
    {
        return Err(format!(
            "it has {} bytes for {height} rows of {width} points, with a point_step of {point_step} and a row_step \
             of {}; make those agree",
            cloud.data.len(),
            cloud.row_step
        ));
    }
    let number = |bytes: &[u8]| match (bytes.try_into(), bytes.try_into(), cloud.is_bigendian) {
        (Ok(four), _, false) => f32::from_le_bytes(four).into(),
        (Ok(four), _, true) => f32::from_be_bytes(four).into(),
        (_, Ok(eight), false) => f64::from_le_bytes(eight),
        (_, Ok(eight), true) => f64::from_be_bytes(eight),
        _ => f64::NAN,
    };
    let records =
        cloud.data.chunks_exact(row_step).flat_map(|row| row.chunks_exact(point_step).take(width));
    let points = records.map(|record| fields.clone().map(|bytes| number(&record[bytes])));
    // A ray that met nothing is not a point, and would make two equal clouds differ.
    let points = points.filter(|point| point.iter().all(|number| number.is_finite())).collect();
    Ok((
        Some(Scan { frame: frame_name(&cloud.header.frame_id).into(), points }),
        nanoseconds(&cloud.header.stamp),
    ))
}
