//! The standard messages that hold a flight, in ROS 2's CDR and in ROS 1's packed form.

use std::io::{Cursor, Read};

use byteorder::{LittleEndian, ReadBytesExt};

use crate::formats::archive;
use crate::formats::limits::MAX_VERTICES;
use crate::formats::messages::{
    Header, Path, Pose, PoseStamped, Time, Trajectory, TrajectoryPoint, Xyz, from_cdr,
};
use crate::formats::poses::{Kind, Poses};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Cdr,
    Ros1,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "cdr" => Some(Self::Cdr),
            "ros1" => Some(Self::Ros1),
            _ => None,
        }
    }

    pub fn plan(self, kind: Kind, bytes: &[u8]) -> Result<Poses, String> {
        match (self, kind) {
            (Self::Cdr, _) => Poses::decode(kind, bytes, MAX_VERTICES),
            (Self::Ros1, Kind::Path) => Poses::from_path(&packed(bytes, Packed::path)?),
            (Self::Ros1, Kind::Trajectory) => {
                Poses::from_trajectory(&packed(bytes, Packed::trajectory)?)
            }
        }
    }

    /// A header, perhaps a child frame, and a position.
    pub fn position(self, has_child: bool, bytes: &[u8]) -> Result<(Header, Xyz), String> {
        match self {
            Self::Cdr if has_child => from_cdr(bytes).map(|(h, _, at): (_, String, _)| (h, at)),
            Self::Cdr => from_cdr(bytes),
            Self::Ros1 => packed(bytes, |message| {
                let header = message.header()?;
                has_child.then(|| message.text()).transpose()?;
                Ok((header, message.xyz()?))
            }),
        }
    }

    /// A NavSatFix: its header, its status, and its latitude, longitude and altitude.
    pub fn fix(self, bytes: &[u8]) -> Result<(Header, i8, Xyz), String> {
        match self {
            Self::Cdr => from_cdr(bytes).map(|(h, status, _, at): (_, _, u16, _)| (h, status, at)),
            Self::Ros1 => packed(bytes, |message| {
                let (header, status) = (message.header()?, message.0.read_i8()?);
                message.skip(2)?;
                Ok((header, status, message.xyz()?))
            }),
        }
    }
}

/// The message itself, if rosbag2 has compressed each one by itself.
pub(super) fn unpacked(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let mut message = Vec::new();
    zstd::Decoder::with_buffer(bytes)
        .and_then(|decoder| archive::limited(decoder).read_to_end(&mut message))
        .map_err(|error| format!("the message cannot be unpacked: {error}"))?;
    Ok(message)
}

/// A time of ROS 1 in nanoseconds.
pub(super) fn ros1_time(bytes: &[u8]) -> Option<i64> {
    packed(bytes, Packed::time).ok().map(|time| time.nanoseconds())
}

/// A ROS 1 message: little-endian, with no padding, and with a sequence number in each header.
struct Packed<'a>(Cursor<&'a [u8]>);

type Decoded<T> = std::io::Result<T>;

fn packed<'a, T>(
    bytes: &'a [u8],
    read: impl FnOnce(&mut Packed<'a>) -> Decoded<T>,
) -> Result<T, String> {
    read(&mut Packed(Cursor::new(bytes)))
        .map_err(|_| "the message is damaged: it ends early".into())
}

impl<'a> Packed<'a> {
    fn count(&mut self) -> Decoded<u32> {
        self.0.read_u32::<LittleEndian>()
    }

    fn skip(&mut self, length: usize) -> Decoded<&'a [u8]> {
        let start = self.0.position() as usize;
        self.0.set_position((start + length) as u64);
        self.0.get_ref().get(start..start + length).ok_or(std::io::ErrorKind::UnexpectedEof.into())
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Decoded<T>) -> Decoded<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn text(&mut self) -> Decoded<String> {
        let length = self.count()? as usize;
        Ok(String::from_utf8_lossy(self.skip(length)?).into_owned())
    }

    fn time(&mut self) -> Decoded<Time> {
        Ok(Time { sec: self.count()? as i32, nanosec: self.count()? })
    }

    fn header(&mut self) -> Decoded<Header> {
        let _sequence = self.count()?;
        Ok(Header { stamp: self.time()?, frame_id: self.text()? })
    }

    fn xyz(&mut self) -> Decoded<Xyz> {
        let mut number = || self.0.read_f64::<LittleEndian>();
        Ok(Xyz { x: number()?, y: number()?, z: number()? })
    }

    fn pose(&mut self) -> Decoded<Pose> {
        let position = self.xyz()?;
        self.skip(size_of::<[f64; 4]>())?;
        Ok(Pose::at(position))
    }

    fn path(&mut self) -> Decoded<Path> {
        let pose = |pose: &mut Self| Ok(PoseStamped { header: pose.header()?, pose: pose.pose()? });
        Ok(Path { header: self.header()?, poses: self.list(pose)? })
    }

    fn trajectory(&mut self) -> Decoded<Trajectory> {
        let point = |point: &mut Self| {
            let transforms = point.list(Self::pose)?;
            for _velocities_then_accelerations in 0..2 {
                point.list(|twist| twist.skip(size_of::<[f64; 6]>()))?;
            }
            Ok(TrajectoryPoint::at(transforms, point.time()?))
        };
        let (header, joint_names) = (self.header()?, self.list(Self::text)?);
        Ok(Trajectory { header, joint_names, points: self.list(point)? })
    }
}
