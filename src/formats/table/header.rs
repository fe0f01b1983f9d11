//! A table's header: its headings, and the units written beside them.

use super::names;
use crate::formats::hints::TimeUnit;
use crate::text::quoted;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub index: usize,
    /// For messages.
    pub name: String,
    /// What turns its values into metres, degrees or m/s.
    pub scale: f64,
}

/// One cell of the header.
pub(super) struct ColumnTitle<'a> {
    pub index: usize,
    pub text: &'a str,
    /// As `names` spells it.
    pub name: String,
    /// What stands in brackets after the name.
    pub unit: Option<String>,
}

pub(super) struct Header<'a>(pub Vec<ColumnTitle<'a>>);

/// A column's heading, and the unit that it states.
pub(super) type Match<'a, T> = (&'a ColumnTitle<'a>, Option<T>);

/// The text in lower case, with only its letters and digits.
pub(super) fn plain(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

fn unit_in<T: Copy>(units: &[(&str, T)], text: &str) -> Option<T> {
    units.iter().find(|(unit, _)| *unit == text).map(|&(_, value)| value)
}

impl ColumnTitle<'_> {
    pub fn column(&self, scale: f64) -> Column {
        Column { index: self.index, name: format!("column {}", quoted(self.text)), scale }
    }

    /// The unit in its brackets, if that is one of `units`.
    pub fn unit_in<T: Copy>(&self, units: &[(&str, T)]) -> Option<T> {
        unit_in(units, self.unit.as_deref()?)
    }

    /// The words before any bracket, of `t_rel`, `Sim Time` and `logTime` alike.
    fn words(&self) -> Vec<String> {
        let name = self.text.split(['[', '(']).next().unwrap_or_default();
        let (mut parted, mut last) = (String::new(), ' ');
        for letter in name.chars() {
            parted.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' '));
            parted.push(letter);
            last = letter;
        }
        parted.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase).collect()
    }
}

impl<'a> Header<'a> {
    pub fn new(cells: &'a [String]) -> Self {
        let heading = |(index, text): (usize, &'a String)| {
            let (name, unit) = match text.split_once(['[', '(']) {
                Some((name, unit)) => {
                    (name, Some(unit.trim_matches([']', ')', ' ']).to_lowercase()))
                }
                None => (text.as_str(), None),
            };
            ColumnTitle { index, text, name: plain(name), unit }
        };
        Self(cells.iter().enumerate().map(heading).collect())
    }

    /// The column with the earliest of `names`. Its unit may be in brackets, or end its name.
    pub fn find<T: Copy>(
        &self,
        names: &[&str],
        units: &[(&str, T)],
    ) -> Result<Option<Match<'_, T>>, String> {
        for name in names {
            let matching = self.0.iter().filter_map(|heading| {
                let suffix = heading.name.strip_prefix(name)?;
                let stated = unit_in(units, heading.unit.as_deref().unwrap_or(suffix));
                (suffix.is_empty() || unit_in(units, suffix).is_some()).then_some((heading, stated))
            });
            let matching: Vec<Match<T>> = matching.collect();
            let Some(&first) = matching.first() else { continue };
            if matching[1..].iter().any(|(other, _)| other.text == first.0.text) {
                return Err(format!("two columns are named {}; rename one", quoted(first.0.text)));
            }
            // A DJI record has `OSD.flyTime` in words, and then `OSD.flyTime [s]`.
            let measured = |(other, unit): &Match<T>| other.name == first.0.name && unit.is_some();
            return Ok(matching.into_iter().find(measured).or(Some(first)));
        }
        Ok(None)
    }

    pub fn column(&self, names: &[&str], units: &[(&str, f64)]) -> Result<Option<Column>, String> {
        let Some((heading, scale)) = self.find(names, units)? else { return Ok(None) };
        if heading.unit.is_some() && scale.is_none() && !units.is_empty() {
            return Err(format!(
                "the unit of {} is not known; convert it to {}",
                quoted(heading.text),
                units[0].0
            ));
        }
        Ok(Some(heading.column(scale.unwrap_or(1.0))))
    }

    /// The first column whose words make it a time, though its name is not known.
    pub fn guess_time(&self) -> Option<Match<'_, TimeUnit>> {
        self.0.iter().find_map(|heading| {
            let words = heading.words();
            let [is_time, is_other] =
                names::TIME_WORDS.map(|known| words.iter().any(|word| known.contains(&&**word)));
            let mut units = heading.unit.iter().chain(words.iter().rev());
            let unit = units.find_map(|word| unit_in(names::TIMES, word));
            (is_time && !is_other).then_some((heading, unit))
        })
    }
}
