//! The names and units that people give to a table's columns.
//!
//! Names are in lower case, with everything but letters and digits left out. Earlier ones win.

use crate::formats::hints::TimeUnit;

#[rustfmt::skip]
pub(super) const TIME: &[&str] = &[
    "fieldheaderstamp", "headerstampsec", "stampsec", "t", "time", "timestamp", "stamp", "sec",
    "secs", "seconds", "datetime", "timeboot", "timefromstart", "elapsed", "elapsedtime",
    "flighttime", "utc", "gpstime", "date", "customupdatetime", "osdflytime", "customdatetime",
    "trel", "reltime", "timerel", "relativetime", "timestamps", "ts", "epoch", "unixtime",
    "simtime", "rostime", "zeit", "temps", "tiempo", "tempo",
];
/// A heading with one of these words is taken as the time if none has a known name; unless it has
/// one of the others too, which make it a length of time.
#[rustfmt::skip]
pub(super) const TIME_WORDS: [&[&str]; 2] = [
    &["t", "time", "times", "timestamp", "stamp", "datetime", "clock", "elapsed", "epoch", "secs",
      "seconds", "millis", "milliseconds", "micros", "microseconds", "nanos", "nanoseconds"],
    &["hold", "wait", "hover", "loiter", "delay", "dwell", "pause", "stay", "interval", "step",
      "delta", "duration", "zone", "exposure", "x", "y", "z"],
];
/// What may stand in brackets after a time, and is no unit.
pub(super) const TIME_REMARKS: &[&str] = &["utc", "gmt", "local", "unix", "epoch", "posix", "gps"];
#[rustfmt::skip]
pub(super) const NANOSECONDS: &[&str] = &[
    "headerstampnanosec", "stampnanosec", "nanosec", "nsec", "nsecs",
];
/// What may stand before `x`, `y` and `z`.
#[rustfmt::skip]
pub(super) const AXIS_PREFIXES: &[&str] = &[
    "", "p", "t", "pos", "position", "prsr", "local", "uav", "drone", "fieldpoint",
];
/// Of several positions in one table, those whose names hold one of these are not the drone's own.
#[rustfmt::skip]
pub(super) const NOT_FLOWN: &[&str] = &[
    "setpoint", "target", "goal", "desired", "reference", "command", "cmd", "home", "poi",
];
#[rustfmt::skip]
pub(super) const LATITUDE: &[&str] = &[
    "latitude", "lat", "fieldlatitude", "osdlatitude", "gpslat", "gpslatitude",
];
#[rustfmt::skip]
pub(super) const LONGITUDE: &[&str] = &[
    "longitude", "lon", "lng", "long", "fieldlongitude", "osdlongitude", "gpslon", "gpslng",
    "gpslongitude",
];
#[rustfmt::skip]
pub(super) const ABOVE_HOME: &[&str] = &[
    "relalt", "relativealt", "altrel", "relativealtitude", "relhomealt", "heightabovetakeoff",
    "agl", "altagl", "altitudeagl", "height", "osdheight", "heightagl", "heightaboveground",
    "heightabovehome", "flightheight", "relativeheight",
];
pub(super) const ALTITUDE: &[&str] = &["altitude", "alt", "up", "z", "h", "u"];
#[rustfmt::skip]
pub(super) const ABOVE_SEA: &[&str] = &[
    "amsl", "altamsl", "altitudeamsl", "altmsl", "altitudemsl", "altitudeabovesealevel",
    "fieldaltitude", "gpsalt", "gpsaltitude", "elevation", "ele", "elev",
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
    ("nanoseconds", TimeUnit::Ns), ("secs", TimeUnit::S), ("second", TimeUnit::S),
    ("millis", TimeUnit::Ms), ("msecs", TimeUnit::Ms), ("millisec", TimeUnit::Ms),
    ("micros", TimeUnit::Us), ("usecs", TimeUnit::Us), ("microsec", TimeUnit::Us),
    ("microsecond", TimeUnit::Us), ("nanos", TimeUnit::Ns), ("nsecs", TimeUnit::Ns),
    ("nanosec", TimeUnit::Ns), ("nanosecond", TimeUnit::Ns),
];
