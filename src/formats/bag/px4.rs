//! The messages of px4_msgs that hold a position. Their layouts change from release to release, and
//! many bags carry no definitions. But in every release they start alike: a time in microseconds,
//! since 2020 the time of the sample, and then the position.

use crate::formats::messages::from_cdr;
use crate::formats::samples::estimator::Estimator;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Px4 {
    LocalPosition,
    Odometry,
    GlobalPosition,
}

pub(super) struct Sample {
    pub microseconds: i64,
    /// North, east and down, or latitude, longitude and altitude. `None` if it is not valid.
    pub position: Option<[f64; 3]>,
    /// Whether north and east are known, and not only the height.
    pub has_fix: bool,
    /// Of a local position. Its origin is only what may be one.
    pub estimator: Option<Estimator>,
}

/// No time in microseconds is this large, and eight bytes that end in any float but 0 are larger.
const NO_TIME: u64 = 1 << 52;

impl Px4 {
    pub fn decode(self, bytes: &[u8]) -> Result<Sample, String> {
        let (microseconds, second) = from_cdr::<(i64, u64)>(bytes)?;
        let sampled = second < NO_TIME;
        let ([has_fix, valid], position) = match self {
            Self::LocalPosition => {
                let ([xy_valid, z_valid, ..], at): ([u8; 4], [f32; 3]) =
                    after_times(bytes, sampled)?;
                ([xy_valid == 1, z_valid == 1], at.map(f64::from))
            }
            Self::Odometry => {
                let (_frame, at): (u8, [f32; 3]) = after_times(bytes, sampled)?;
                ([true; 2], at.map(f64::from))
            }
            Self::GlobalPosition => {
                let (lat, lon, altitude): (f64, f64, f32) = after_times(bytes, sampled)?;
                ([true; 2], [lat, lon, altitude.into()])
            }
        };
        let estimator = (self == Self::LocalPosition).then(|| estimator(bytes, sampled));
        Ok(Sample { microseconds, position: valid.then_some(position), has_fix, estimator })
    }
}

/// The resets follow the flags and the position.
fn estimator(bytes: &[u8], sampled: bool) -> Estimator {
    type Resets = (([u8; 4], [f32; 3]), [f32; 2], u8, f32, u8);
    let (counts, steps) = match after_times::<Resets>(bytes, sampled) {
        Ok((_, [x, y], level, z, up)) => {
            ([level, level, up].map(f64::from), [x, y, z].map(f64::from))
        }
        Err(_) => ([f64::NAN; 3], [f64::NAN; 3]),
    };
    Estimator { counts, steps, origin: origin(bytes) }
}

fn after_times<T: serde::de::DeserializeOwned>(bytes: &[u8], sampled: bool) -> Result<T, String> {
    if sampled {
        from_cdr(bytes).map(|(_, rest): ([u64; 2], T)| rest)
    } else {
        from_cdr(bytes).map(|(_, rest): (u64, T)| rest)
    }
}

/// `ref_timestamp`, `ref_lat` and `ref_lon` always stand together, after a number of floats that
/// varies. They are the only three words there that are a time, a latitude and a longitude.
fn origin(bytes: &[u8]) -> Option<[f64; 2]> {
    /// The flags, position, velocity and their resets take at least this many words.
    const BEFORE: usize = 9;
    let words = bytes.strip_prefix(&[0, 1])?.get(2..)?.as_chunks().0;
    words.get(BEFORE..)?.windows(3).find_map(|three| {
        let [lat, lon] = [three[1], three[2]].map(f64::from_le_bytes);
        let is_angle = |degrees: f64, most| (1e-4..=most).contains(&degrees.abs());
        let is_time = (1..NO_TIME).contains(&u64::from_le_bytes(three[0]));
        (is_time && is_angle(lat, 90.0) && is_angle(lon, 180.0)).then_some([lat, lon])
    })
}
