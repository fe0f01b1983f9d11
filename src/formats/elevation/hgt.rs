//! A tile of SRTM: a square of big-endian metres over one degree, whose name gives its south-west corner.

use byteorder::{BigEndian, ReadBytesExt};

use super::raster::{Coding, Held, Layout, Raster};
use crate::formats::survey::unpack::Unpacked;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// The heights along a side, at three seconds of arc and at one.
const SIDES: [usize; 2] = [1201, 3601];

/// The side of the tile that has so many bytes, if there is one.
pub(super) fn side(bytes: u64) -> Option<usize> {
    SIDES.into_iter().find(|side| (2 * side * side) as u64 == bytes)
}

pub(super) fn open(file: &Unpacked) -> Result<Raster, ReadError> {
    let bytes = file.len()?;
    let Some(side) = side(bytes) else {
        fail!("it has {bytes} bytes, and an SRTM tile has 1201 or 3601 rows; copy it again");
    };
    let name = file.name.to_ascii_uppercase();
    let Some([south, west]) = (0..name.len()).find_map(|at| corner(name.get(at..at + 7)?)) else {
        fail!(
            "only its name says where an SRTM tile lies, and {} does not; name it as in N47E008.hgt",
            quoted(&file.name)
        );
    };
    let mut values = vec![0; side * side];
    file.open()?.read_i16_into::<BigEndian>(&mut values)?;
    let coding = Coding { no_data: Some(i16::MIN.into()), scale: 1.0, offset: 0.0 };
    let metres = values.into_iter().map(|value| coding.metres(value.into())).collect();
    let step = 1.0 / (side - 1) as f64;
    let layout = Layout::new([side; 2], [west, south + 1.0], [[step, 0.0], [0.0, -step]])?;
    Ok(Raster { layout, heights: Box::new(Held { columns: side, metres }), marks_no_data: true })
}

/// The latitude and longitude in a name such as `S28E151`.
fn corner(name: &str) -> Option<[f64; 2]> {
    let angle = |text: &str, [plus, minus]: [char; 2]| {
        let degrees = f64::from(text.strip_prefix([plus, minus])?.parse::<u8>().ok()?);
        Some(if text.starts_with(minus) { -degrees } else { degrees })
    };
    Some([angle(name.get(..3)?, ['N', 'S'])?, angle(name.get(3..)?, ['E', 'W'])?])
}
