//! Dates and times of day, as tables and tracks write them.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::tz::Offset;

/// An ISO 8601 date and time, with or without a zone, or a time of day, which falls on 1 January
/// 1970. 10:30 could be hours or minutes, and is neither; 10:30.5 is a stopwatch's minutes and
/// seconds.
pub(super) fn parse(text: &str) -> Option<Timestamp> {
    let text = text.trim_end_matches(" UTC").replace('/', "-");
    let of_day = || {
        let (first, rest) = text.split_once(':')?;
        let time = match rest.rsplit_once(' ') {
            Some((rest, half @ ("AM" | "PM"))) => {
                let hour = first.parse::<u8>().ok().filter(|hour| (1..=12).contains(hour))? % 12;
                format!("{:02}:{rest}", if half == "PM" { hour + 12 } else { hour })
            }
            _ if rest.contains(':') => format!("{first:0>2}:{rest}"),
            _ => rest.contains(['.', ',']).then(|| format!("00:{first:0>2}:{rest}"))?,
        };
        Some(time.parse::<Time>().ok()?.on(1970, 1, 1))
    };
    let civil = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok().or_else(of_day)?).ok();
    if text.contains(':') { text.parse::<Timestamp>().ok().or_else(civil) } else { None }
}
