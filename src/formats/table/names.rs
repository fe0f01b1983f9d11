//! The names and units that people give to a table's columns.
//!
//! Names are in lower case, with everything but letters and digits left out. Earlier ones win.

use crate::formats::reading::TimeUnit;

#[rustfmt::skip]
pub(super) const TIME: &[&str] = &[
    "fieldheaderstamp", "headerstampsec", "stampsec", "t", "time", "timestamp", "stamp", "sec",
    "secs", "seconds", "datetime", "timeboot", "timefromstart", "elapsed", "elapsedtime",
    "flighttime", "utc", "gpstime", "date", "osdflytime",
];
#[rustfmt::skip]
pub(super) const NANOSECONDS: &[&str] = &[
    "headerstampnanosec", "stampnanosec", "nanosec", "nsec", "nsecs",
];
/// What may stand before `x`, `y` and `z`.
#[rustfmt::skip]
pub(super) const AXIS_PREFIXES: &[&str] = &[
    "", "p", "t", "pos", "position", "prsr", "local", "uav", "drone", "fieldpoint",
];
pub(super) const LATITUDE: &[&str] = &["latitude", "lat", "fieldlatitude", "gpslat", "osdlatitude"];
#[rustfmt::skip]
pub(super) const LONGITUDE: &[&str] = &[
    "longitude", "lon", "lng", "long", "fieldlongitude", "gpslon",
];
#[rustfmt::skip]
pub(super) const ABOVE_HOME: &[&str] = &[
    "relalt", "relativealt", "altrel", "relativealtitude", "relhomealt", "heightabovetakeoff",
    "agl", "altagl", "altitudeagl", "height", "osdheight",
];
pub(super) const ALTITUDE: &[&str] = &["altitude", "alt", "up", "z", "h", "u"];
#[rustfmt::skip]
pub(super) const ABOVE_SEA: &[&str] = &[
    "amsl", "altamsl", "altitudeamsl", "altmsl", "altitudemsl", "altitudeabovesealevel",
    "fieldaltitude", "gpsalt", "elevation", "ele",
];
pub(super) const HOLD: &[&str] = &["hold", "holdtime", "wait", "hover"];
#[rustfmt::skip]
pub(super) const DRONE: &[&str] = &[
    "drone", "droneid", "uav", "uavid", "vehicle", "vehicleid", "agent", "agentid", "robotid",
    "sysid",
];

#[rustfmt::skip]
pub(super) const LENGTHS: &[(&str, f64)] = &[
    ("m", 1.0), ("meters", 1.0), ("metres", 1.0), ("meter", 1.0), ("metre", 1.0), ("km", 1e3),
    ("cm", 1e-2), ("mm", 1e-3), ("ft", 0.3048), ("feet", 0.3048),
];
#[rustfmt::skip]
pub(super) const ANGLES: &[(&str, f64)] = &[
    ("deg", 1.0), ("degrees", 1.0), ("°", 1.0), ("dd", 1.0), ("dege7", 1e-7),
    ("rad", 180.0 / std::f64::consts::PI),
];
#[rustfmt::skip]
pub(super) const SPEEDS: &[(&str, f64)] = &[
    ("m/s", 1.0), ("ms", 1.0), ("mps", 1.0), ("km/h", 1.0 / 3.6), ("kmh", 1.0 / 3.6),
    ("mph", 0.44704),
];
#[rustfmt::skip]
pub(super) const TIMES: &[(&str, TimeUnit)] = &[
    ("s", TimeUnit::S), ("sec", TimeUnit::S), ("seconds", TimeUnit::S), ("ms", TimeUnit::Ms),
    ("msec", TimeUnit::Ms), ("millisecond", TimeUnit::Ms), ("milliseconds", TimeUnit::Ms),
    ("us", TimeUnit::Us), ("µs", TimeUnit::Us), ("μs", TimeUnit::Us), ("usec", TimeUnit::Us),
    ("microseconds", TimeUnit::Us), ("ns", TimeUnit::Ns), ("nsec", TimeUnit::Ns),
    ("nanoseconds", TimeUnit::Ns),
];
