//! The vertices of a PLY file, as text or as binary of either byte order.

use std::io::{self, BufRead};

use byteorder::{BigEndian, ByteOrder, LittleEndian, ReadBytesExt};
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, ElementDef, Encoding, PropertyType, ScalarType};

use super::gather::{Gatherer, check_count};
use crate::formats::survey::request::Survey;
use crate::formats::survey::unpack::{Unpacked, damaged};
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// A property's type, and the axis that it gives.
type Slot<'a> = (&'a PropertyType, Option<usize>);

pub(super) fn read(
    file: &Unpacked,
    gatherer: &mut Gatherer,
    survey: &mut Survey,
) -> Result<(), ReadError> {
    let mut reader = Reader::new(file.open()?);
    let header = Parser::<DefaultElement>::new().read_header(&mut reader).map_err(damaged)?;
    if header.elements.get("face").is_some_and(|faces| faces.count > 0) {
        survey.warnings.push(
            "it is a mesh, and only its vertices are read, so a large face is not avoided; sample \
             its faces into points first, as CloudCompare does"
                .into(),
        );
    }
    let (mut reader, mut line) = (reader.into_inner(), String::new());
    // Whatever comes before the vertices has to be read to find them.
    for element in header.elements.values().filter(|element| !element.properties.is_empty()) {
        check_count(element.count as u64)?;
        let (slots, is_vertex) = (slots(element), element.name.eq_ignore_ascii_case("vertex"));
        if is_vertex && (0..3).any(|axis| !slots.iter().any(|slot| slot.1 == Some(axis))) {
            break;
        }
        for index in 1..=element.count {
            let place = match header.encoding {
                Encoding::Ascii => from_text(&mut reader, &mut line, &slots),
                Encoding::BinaryLittleEndian => from_bytes::<LittleEndian>(&mut reader, &slots),
                Encoding::BinaryBigEndian => from_bytes::<BigEndian>(&mut reader, &slots),
            };
            let place = place.map_err(|why| damaged(format!("{} {index}: {why}", element.name)))?;
            if is_vertex {
                gatherer.add_scanned(place)?;
            }
        }
        if is_vertex {
            return Ok(());
        }
    }
    fail!("it has no element `vertex` with x, y and z; export it again with them")
}

fn slots(element: &ElementDef) -> Vec<Slot<'_>> {
    let axis = |name: &str| ["x", "y", "z"].iter().position(|it| name.eq_ignore_ascii_case(it));
    element.properties.values().map(|it| (&it.data_type, axis(&it.name))).collect()
}

/// One element's place, from a source of its numbers in order.
#[inline]
fn place(
    slots: &[Slot],
    mut number: impl FnMut(&ScalarType) -> io::Result<f64>,
) -> io::Result<[f64; 3]> {
    let mut place = [f64::NAN; 3];
    for &(kind, axis) in slots {
        match (kind, axis) {
            (PropertyType::Scalar(kind), Some(axis)) => place[axis] = number(kind)?,
            (PropertyType::Scalar(kind), None) => drop(number(kind)?),
            (PropertyType::List(count, kind), _) => {
                for _ in 0..number(count)? as u32 {
                    number(kind)?;
                }
            }
        }
    }
    Ok(place)
}

fn from_text(reader: &mut impl BufRead, line: &mut String, slots: &[Slot]) -> io::Result<[f64; 3]> {
    line.clear();
    while line.trim().is_empty() {
        if reader.read_line(line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let mut words = line.split_whitespace();
    let fault = || io::Error::other(format!("{} does not fit its properties", quoted(line.trim())));
    place(slots, |_| words.next().and_then(|word| word.parse().ok()).ok_or_else(fault))
}

fn from_bytes<Order: ByteOrder>(reader: &mut impl BufRead, slots: &[Slot]) -> io::Result<[f64; 3]> {
    place(slots, |kind| {
        Ok(match kind {
            ScalarType::Char => reader.read_i8()?.into(),
            ScalarType::UChar => reader.read_u8()?.into(),
            ScalarType::Short => reader.read_i16::<Order>()?.into(),
            ScalarType::UShort => reader.read_u16::<Order>()?.into(),
            ScalarType::Int => reader.read_i32::<Order>()?.into(),
            ScalarType::UInt => reader.read_u32::<Order>()?.into(),
            ScalarType::Float => reader.read_f32::<Order>()?.into(),
            ScalarType::Double => reader.read_f64::<Order>()?,
        })
    })
}
