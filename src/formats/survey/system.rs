//! A survey's coordinate system, with the units of its places and of its heights.

use crate::formats::crs::Crs;

pub(in crate::formats) const FOOT: f64 = 0.3048;
pub(in crate::formats) const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

pub(in crate::formats) struct System {
    /// `None` for the flight's own frame.
    pub crs: Option<Crs>,
    /// The metres in a unit of x and y. `None` for degrees.
    pub unit: Option<f64>,
    /// The metres in a unit of z, if the file says.
    pub height_unit: Option<f64>,
}

impl System {
    /// Metres in the flight's own frame.
    pub const LOCAL: Self = Self { crs: None, unit: Some(1.0), height_unit: None };

    pub fn of(crs: Crs) -> Self {
        Self { unit: crs.unit(), crs: Some(crs), height_unit: None }
    }

    /// From WKT, or from anything else that a `.prj` file may hold.
    pub fn from_text(text: &str) -> Result<Self, String> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        let vertical = ["VERT_CS[", "VERTCS[", "VERTCRS["].iter().find_map(|key| text.find(key));
        let height_unit = vertical.and_then(|at| first_unit(&text[at..]));
        let level = if text.starts_with("BOUNDCRS") {
            None
        } else {
            ["PROJCS[", "PROJCRS[", "GEOGCS[", "GEOGCRS["].iter().find_map(|key| text.find(key))
        };
        if level.is_none() && ["LOCAL_CS[", "ENGCRS["].iter().any(|key| text.contains(key)) {
            return Ok(Self { crs: None, unit: first_unit(text).or(Some(1.0)), height_unit });
        }
        let crs = Crs::named(level.map_or(text, |at| first_node(&text[at..])))?;
        Ok(Self { height_unit, ..Self::of(crs) })
    }

    /// The metres in a unit of z. Unless the file says, it is that of x and y.
    pub fn metres_up(&self) -> f64 {
        self.height_unit.or(self.unit).unwrap_or(1.0)
    }
}

/// WKT up to the bracket that closes its first.
fn first_node(wkt: &str) -> &str {
    let mut depth = 0;
    let end = wkt.find(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        c == ']' && depth == 0
    });
    end.map_or(wkt, |end| &wkt[..=end])
}

/// The number in the first `UNIT["name", number]`.
fn first_unit(wkt: &str) -> Option<f64> {
    let (_, unit) = wkt.split_once("UNIT[")?;
    let number = unit.splitn(3, '"').nth(2)?.split([',', ']']).nth(1)?;
    number.trim().parse().ok().filter(|&metres: &f64| metres > 0.0 && metres.is_finite())
}
