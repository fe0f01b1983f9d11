//! The Point Cloud Library's PCD, as text, as binary, or compressed.

use std::io::{self, BufRead, Read};

use byteorder::{LittleEndian as Le, ReadBytesExt};
use pcd_rs::{DataKind, Error, PcdDeserialize, PcdMeta, Reader, Schema, ValueKind};

use super::gather::{Gatherer, check_count};
use crate::formats::survey::unpack::{Unpacked, damaged};
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// Compressed data is stored field by field, and so is held whole. This is its most, in bytes.
const MAX_COMPRESSED_BYTES: u64 = 2 << 30;

pub(super) fn read(file: &Unpacked, gatherer: &mut Gatherer) -> Result<(), ReadError> {
    let mut header = file.open()?;
    let meta = PcdMeta::from_reader(&mut header).map_err(damaged)?;
    check_count(meta.num_points)?;
    let fields = &meta.field_defs.fields;
    if (0..3).any(|axis| !fields.iter().any(|it| axis_of(&it.name) == Some(axis) && it.count == 1))
    {
        let names: Vec<&str> = fields.iter().map(|field| field.name.as_str()).collect();
        fail!("its fields are {}; export it with x, y and z", quoted(&names.join(" ")));
    }
    if meta.data == DataKind::BinaryCompressed {
        let mut sizes = [0; 2];
        header.read_u32_into::<Le>(&mut sizes).map_err(damaged)?;
        let [packed, unpacked] = sizes.map(u64::from);
        if packed > file.len()? {
            return Err(damaged(format!("it claims {packed} bytes of points")));
        } else if unpacked > MAX_COMPRESSED_BYTES {
            fail!(too_large: "it unpacks to over the limit of 2 GiB; save it as binary, which is streamed");
        }
    }
    let points = Reader::<Place, _>::from_reader(file.open()?).map_err(damaged)?;
    for (index, point) in points.enumerate() {
        let point = point.map_err(|why| damaged(format!("point {}: {why}", index + 1)))?;
        gatherer.add_scanned(point.0)?;
    }
    Ok(())
}

fn axis_of(name: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|axis| name.eq_ignore_ascii_case(axis))
}

/// A point without its other fields, which the crate's own record would allocate one by one.
struct Place([f64; 3]);

impl PcdDeserialize for Place {
    fn is_dynamic() -> bool {
        true
    }

    fn read_spec() -> Vec<(Option<String>, ValueKind, Option<usize>)> {
        Vec::new()
    }

    fn read_chunk<R: BufRead>(reader: &mut R, fields: &Schema) -> Result<Self, Error> {
        let mut place = [f64::NAN; 3];
        for field in fields {
            match axis_of(&field.name) {
                Some(axis) if field.count == 1 => place[axis] = number(reader, field.kind)?,
                _ => skip(reader, field.count.saturating_mul(field.kind.byte_size() as u64))?,
            }
        }
        Ok(Self(place))
    }

    fn read_line<R: BufRead>(reader: &mut R, fields: &Schema) -> Result<Self, Error> {
        let mut line = String::new();
        while line.trim().is_empty() {
            if reader.read_line(&mut line)? == 0 {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
        }
        let (mut words, mut place) = (line.split_whitespace(), [f64::NAN; 3]);
        let fault = || io::Error::other(format!("{} does not fit its fields", quoted(line.trim())));
        // Text has no padding.
        for field in fields.iter().filter(|field| !field.is_padding() && field.count > 0) {
            let word = words.nth(field.count as usize - 1).ok_or_else(fault)?;
            if let Some(axis) = axis_of(&field.name)
                && field.count == 1
            {
                place[axis] = word.parse().map_err(|_| fault())?;
            }
        }
        Ok(Self(place))
    }
}

fn number(reader: &mut impl Read, kind: ValueKind) -> io::Result<f64> {
    Ok(match kind {
        ValueKind::F32 => reader.read_f32::<Le>()?.into(),
        ValueKind::F64 => reader.read_f64::<Le>()?,
        ValueKind::U8 | ValueKind::U16 | ValueKind::U32 | ValueKind::U64 => {
            reader.read_uint::<Le>(kind.byte_size())? as f64
        }
        _ => reader.read_int::<Le>(kind.byte_size())? as f64,
    })
}

fn skip(reader: &mut impl BufRead, mut bytes: u64) -> io::Result<()> {
    while bytes > 0 {
        let count = bytes.min(reader.fill_buf()?.len() as u64);
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        reader.consume(count as usize);
        bytes -= count;
    }
    Ok(())
}
