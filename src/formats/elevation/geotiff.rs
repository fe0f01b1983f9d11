//! GeoTIFF and BigTIFF. Only the tiles or strips that a patch needs are decoded.

use std::fs::File;
use std::io::BufReader;

use tiff::TiffError;
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::raster::{Coding, Heights, Layout, Patch, Raster};
use crate::formats::survey::geokeys::GeoKeys;
use crate::formats::survey::system::{FOOT, SURVEY_FOOT, System};
use crate::formats::survey::unpack::{Unpacked, damaged};
use crate::model::read_error::{ReadError, fail};

/// GDAL's XML, which may hold the scale, the offset and the unit of the values.
const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// The most bytes in a tag, which suffices for the offsets of some millions of tiles.
const MAX_TAG_BYTES: usize = 64 << 20;
const REWRITE: &str =
    "write it again with: gdal_translate -co TILED=YES -co COMPRESS=DEFLATE FILE new.tif";

type Tiff = Decoder<BufReader<File>>;

struct Tiles {
    tiff: Tiff,
    columns: usize,
    coding: Coding,
    /// A sparse file stores nothing for a tile that has no data.
    byte_counts: Vec<u64>,
}

/// `system` gives the coordinate system, from what the file's keys say.
pub(super) fn open(
    file: &Unpacked,
    system: impl FnOnce(Result<System, String>) -> Result<System, ReadError>,
) -> Result<(Raster, System), ReadError> {
    let mut limits = Limits::default();
    limits.ifd_value_size = MAX_TAG_BYTES;
    let mut tiff = Decoder::new(file.open()?).map_err(refusal)?.with_limits(limits);
    let bands = tiff.find_tag_unsigned::<u16>(Tag::SamplesPerPixel).map_err(refusal)?;
    if let Some(bands @ 3..) = bands {
        fail!(
            "it has {bands} bands, as a photograph does; give the elevation model, which has one"
        );
    }
    let directory = tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).map_err(refusal)?;
    let keys = GeoKeys {
        directory: directory.unwrap_or_default(),
        numbers: numbers(&mut tiff, Tag::GeoDoubleParamsTag)?,
        text: tiff.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default(),
    };
    let layout = layout(&mut tiff, keys.ties_centres())?;
    let mut system = system(keys.system())?;

    let metadata = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let item = |role: &str| {
        let (_, rest) = metadata.split_once(&format!("role=\"{role}\">"))?;
        rest.split('<').next().map(str::trim)
    };
    system.height_unit = system.height_unit.or(item("unittype").and_then(metres_in));
    let number = |role: &str| item(role).and_then(|text| text.parse::<f64>().ok());
    let no_data = tiff.get_tag_ascii_string(Tag::GdalNodata).ok();
    let coding = Coding {
        no_data: no_data.and_then(|text| text.trim_matches([' ', '\0']).parse().ok()),
        scale: number("scale").unwrap_or(1.0) * system.metres_up(),
        offset: number("offset").unwrap_or(0.0) * system.metres_up(),
    };
    let counts = match tiff.get_chunk_type() {
        ChunkType::Strip => Tag::StripByteCounts,
        ChunkType::Tile => Tag::TileByteCounts,
    };
    let byte_counts = tiff.get_tag_u64_vec(counts).map_err(refusal)?;
    let heights = Box::new(Tiles { tiff, columns: layout.size[0], coding, byte_counts });
    Ok((Raster { layout, heights, marks_no_data: coding.no_data.is_some() }, system))
}

fn metres_in(unit: &str) -> Option<f64> {
    match unit.to_ascii_lowercase().as_str() {
        "m" | "metre" | "meter" | "metres" | "meters" => Some(1.0),
        "ft" | "foot" | "feet" => Some(FOOT),
        "us survey foot" | "ftus" | "us-ft" => Some(SURVEY_FOOT),
        "cm" => Some(0.01),
        _ => None,
    }
}

/// A tag's numbers, or none if it is absent.
fn numbers(tiff: &mut Tiff, tag: Tag) -> Result<Vec<f64>, ReadError> {
    let value = tiff.find_tag(tag).map_err(refusal)?;
    value.map_or(Ok(Vec::new()), |value| value.into_f64_vec().map_err(refusal))
}

fn layout(tiff: &mut Tiff, ties_centres: bool) -> Result<Layout, ReadError> {
    let (columns, rows) = tiff.dimensions().map_err(refusal)?;
    let matrix = numbers(tiff, Tag::ModelTransformationTag)?;
    let tie = numbers(tiff, Tag::ModelTiepointTag)?;
    let scale = numbers(tiff, Tag::ModelPixelScaleTag)?;
    let (pixel, place, steps) = match (&matrix[..], &tie[..], &scale[..]) {
        (_, &[i, j, _, x, y, ..], &[dx, dy, ..]) => ([i, j], [x, y], [[dx, 0.0], [0.0, -dy]]),
        (&[a, b, _, x, c, d, _, y, ..], ..) => ([0.0; 2], [x, y], [[a, c], [b, d]]),
        _ => fail!(
            "this is an image that does not say where its cells lie; for an elevation model, write \
             a GeoTIFF with gdalwarp, and for a Nav2 map, give the map's YAML file, which names it"
        ),
    };
    let [i, j] = pixel.map(|tied| if ties_centres { -tied } else { 0.5 - tied });
    let first = [0, 1].map(|axis| place[axis] + i * steps[0][axis] + j * steps[1][axis]);
    Layout::new([columns as usize, rows as usize], first, steps)
}

impl Heights for Tiles {
    fn fill(&mut self, patch: &mut Patch) -> Result<(), ReadError> {
        let (width, depth) = self.tiff.chunk_dimensions();
        let (tile, [first, end]) = ([width as usize, depth as usize], patch.window);
        let span = |axis: usize| first[axis] / tile[axis]..end[axis].div_ceil(tile[axis]);
        for (j, i) in span(1).flat_map(|j| span(0).map(move |i| (j, i))) {
            let index = j * self.columns.div_ceil(tile[0]) + i;
            if self.byte_counts.get(index) == Some(&0) {
                continue;
            }
            let values = widened(self.tiff.read_chunk(index as u32).map_err(refusal)?);
            let (width, depth) = self.tiff.chunk_data_dimensions(index as u32);
            let size = [width as usize, depth as usize];
            // A second band is a mask, which is zero where there is no data.
            let bands = values.len() / (size[0] * size[1]);
            if bands == 0 {
                fail!("its values have fewer than 8 bits; {REWRITE} -ot Float32");
            }
            patch.take([i * tile[0], j * tile[1]], size, |index| {
                let is_masked = bands > 1 && values[index * bands + 1] == 0.0;
                if is_masked { f32::NAN } else { self.coding.metres(values[index * bands]) }
            });
        }
        Ok(())
    }
}

fn widened(values: DecodingResult) -> Vec<f64> {
    fn all<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }
    match values {
        DecodingResult::U8(values) => all(values),
        DecodingResult::U16(values) => all(values),
        DecodingResult::U32(values) => all(values),
        DecodingResult::I8(values) => all(values),
        DecodingResult::I16(values) => all(values),
        DecodingResult::I32(values) => all(values),
        DecodingResult::F16(values) => all(values),
        DecodingResult::F32(values) => all(values),
        DecodingResult::F64(values) => values,
        DecodingResult::U64(values) => values.into_iter().map(|value| value as f64).collect(),
        DecodingResult::I64(values) => values.into_iter().map(|value| value as f64).collect(),
    }
}

fn refusal(error: TiffError) -> ReadError {
    match error {
        TiffError::UnsupportedError(what) => {
            ReadError::invalid(format!("this kind of TIFF is not read ({what}); {REWRITE}"))
        }
        TiffError::LimitsExceeded => {
            ReadError::too_large(format!("a strip or a tile of it is too large; {REWRITE}"))
        }
        error => damaged(error),
    }
}
