//! LAS 1.0 to 1.4, and LAZ. Of a point's record, only its place, its class and its flags are decoded.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use byteorder::{ByteOrder, LittleEndian as Le, ReadBytesExt};
use las::raw::{Header, Vlr};
use laz::LazVlr;

use super::compressed::Compressed;
use super::gather::{Gatherer, check_count};
use super::point::Kind;
use crate::formats::survey::area::Area;
use crate::formats::survey::geokeys::GeoKeys;
use crate::formats::survey::placing::{Placing, TILE, Warp};
use crate::formats::survey::system::System;
use crate::formats::survey::unpack::{Unpacked, damaged};
use crate::model::read_error::{ReadError, fail};

/// The owners and the numbers of the records that are read.
const PROJECTION: &[u8] = b"LASF_Projection";
const WKT: u16 = 2112;
const KEYS: [u16; 3] = [34735, 34736, 34737];
const LASZIP: (&[u8], u16) = (b"laszip encoded", 22204);
/// The bits of the points' format that give its number. The others mark compression.
const FORMAT: u8 = 0x3f;
/// From this format on, the class has a byte to itself.
const FIRST_EXTENDED: u8 = 6;
/// No format's record is shorter.
const LEAST_RECORD: usize = 20;
/// A longer record after the points is a waveform or an index, and is passed over.
const MAX_RECORD_BYTES: u64 = 1 << 20;
const BATCH_BYTES: usize = 256 << 10;

pub(super) struct Las<'a> {
    file: &'a Unpacked,
    header: Header,
    records: Vec<Vlr>,
    count: u64,
}

impl<'a> Las<'a> {
    pub fn open(unpacked: &'a Unpacked) -> Result<Self, ReadError> {
        let mut file = unpacked.open()?;
        let header = Header::read_from(&mut file).map_err(damaged)?;
        let large = header.large_file.map(|it| it.number_of_point_records).filter(|&it| it > 0);
        let count = large.unwrap_or(header.number_of_point_records.into());
        check_count(count)?;
        let mut records = Vec::new();
        for _ in 0..header.number_of_variable_length_records.min(u16::MAX.into()) {
            if file.stream_position()? >= header.offset_to_point_data.into() {
                break;
            }
            records.push(Vlr::read_from(&mut file, false).map_err(damaged)?);
        }
        if let Some(later) = header.evlr {
            let mut start = later.start_of_first_evlr;
            for _ in 0..later.number_of_evlrs.min(u8::MAX.into()) {
                start = read_later_record(&mut file, start, &mut records).map_err(damaged)?;
            }
        }
        Ok(Self { file: unpacked, header, records, count })
    }

    fn record(&self, owner: &[u8], number: u16) -> Option<&[u8]> {
        let is_it = |record: &&Vlr| record.record_id == number && record.user_id.starts_with(owner);
        self.records.iter().find(is_it).map(|record| &record.data[..])
    }

    /// WKT comes before the older keys, which cannot say as much.
    pub fn system(&self) -> Result<System, String> {
        let [directory, numbers, text] =
            KEYS.map(|it| self.record(PROJECTION, it).unwrap_or_default());
        let keys = GeoKeys {
            directory: directory.chunks_exact(2).map(Le::read_u16).collect(),
            numbers: numbers.chunks_exact(8).map(Le::read_f64).collect(),
            text: String::from_utf8_lossy(text).into(),
        };
        let wkt = self.record(PROJECTION, WKT).map(String::from_utf8_lossy);
        match wkt.filter(|wkt| wkt.contains('[')).map(|wkt| System::from_text(&wkt)) {
            Some(Ok(system)) => {
                Ok(System { height_unit: system.height_unit.or(keys.height_unit()), ..system })
            }
            Some(Err(why)) => keys.system().ok().filter(|it| it.crs.is_some()).ok_or(why),
            None => keys.system(),
        }
    }

    pub fn middle(&self) -> [f64; 2] {
        let Header { min_x, max_x, min_y, max_y, .. } = self.header;
        [min_x.midpoint(max_x), min_y.midpoint(max_y)]
    }

    pub fn read(&self, placing: &Placing, gatherer: &mut Gatherer) -> Result<(), ReadError> {
        let header = &self.header;
        let scale = [header.x_scale_factor, header.y_scale_factor, header.z_scale_factor];
        let offset = [header.x_offset, header.y_offset, header.z_offset];
        if !scale.iter().all(|scale| scale.is_normal()) {
            return Err(damaged(format!("its scales are {scale:?}")));
        }
        let is_extended = header.point_data_record_format & FORMAT >= FIRST_EXTENDED;
        // A degree is no more than 112 km.
        let tile = TILE / placing.system.unit.unwrap_or(112e3);
        let mut warp = Warp::new(tile, |place| placing.to_flight(place));
        let wanted = gatherer.area().and_then(|area| {
            Area::around(area.lattice().filter_map(|at| placing.to_file(at)))
                .map(|it| it.grown(tile))
        });
        let metres_up = placing.system.metres_up();
        self.for_each_record(|record| {
            let whole = |axis: usize| f64::from(Le::read_i32(&record[4 * axis..]));
            let [x, y, z] = [0, 1, 2].map(|axis| whole(axis) * scale[axis] + offset[axis]);
            let is_near = wanted.is_none_or(|area| area.holds([x, y]));
            let place = if is_near { warp.apply([x, y]) } else { None };
            match (place, kind_of(record, is_extended)) {
                (None, _) => gatherer.left_out.far += 1,
                (_, None) => gatherer.left_out.noise += 1,
                (Some([x, y]), Some(kind)) => gatherer.add([x, y, z * metres_up], kind)?,
            }
            Ok(())
        })
    }

    fn for_each_record(
        &self,
        mut take: impl FnMut(&[u8]) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let length = usize::from(self.header.point_data_record_length);
        if length < LEAST_RECORD {
            return Err(damaged(format!("its points have {length} bytes each")));
        }
        let start = self.header.offset_to_point_data.into();
        let mut take_all = |batch: &[u8]| batch.chunks_exact(length).try_for_each(&mut take);
        if self.header.point_data_record_format > FORMAT {
            let laszip =
                self.record(LASZIP.0, LASZIP.1).and_then(|it| LazVlr::from_buffer(it).ok());
            let Some(laszip) = laszip.filter(|laszip| laszip.items_size() == length as u64) else {
                fail!(
                    "its compression is not one that is read; convert it with: laszip -i FILE -olas"
                );
            };
            return Compressed { file: self.file, laszip, start, count: self.count }.read(take_all);
        }
        let mut file = self.file.open()?;
        file.seek(SeekFrom::Start(start))?;
        let (mut left, mut batch) = (self.count as usize, vec![0; BATCH_BYTES]);
        while left > 0 {
            let batch = &mut batch[..left.min(BATCH_BYTES / length) * length];
            file.read_exact(batch).map_err(damaged)?;
            take_all(batch)?;
            left -= batch.len() / length;
        }
        Ok(())
    }
}

/// Keeps the extended record at `start` if it is short, and gives the start of the next.
fn read_later_record(
    file: &mut BufReader<File>,
    start: u64,
    records: &mut Vec<Vlr>,
) -> Result<u64, las::Error> {
    const LENGTH_AT: u64 = 20;
    const HEADER_BYTES: u64 = 60;
    file.seek(SeekFrom::Start(start.saturating_add(LENGTH_AT)))?;
    let length = file.read_u64::<Le>()?;
    if length <= MAX_RECORD_BYTES {
        file.seek(SeekFrom::Start(start))?;
        records.push(Vlr::read_from(file, true)?);
    }
    Ok(start.saturating_add(HEADER_BYTES).saturating_add(length))
}

/// `None` for noise, and for what is withheld. The classes are those of ASPRS's LAS 1.4.
#[inline]
fn kind_of(record: &[u8], is_extended: bool) -> Option<Kind> {
    let (class, is_withheld) = if is_extended {
        (record[16], record[15] & 0x04 != 0)
    } else {
        (record[15] & 0x1f, record[15] & 0x80 != 0)
    };
    match class {
        _ if is_withheld => None,
        7 | 18 => None,
        // Ground, and a road's surface.
        2 | 11 => Some(Kind::Ground),
        // Wires and their connectors, a bridge's deck, and what is overhead.
        13 | 14 | 16 | 17 | 19 => Some(Kind::Hanging),
        _ => Some(Kind::Plain),
    }
}
