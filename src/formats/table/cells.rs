//! Numbers as people write them: with decimal commas, grouped digits or a typeset minus.

use super::header::Column;
use super::row::Row;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// Whether the cell says that it has no value, as NumPy, C, R or a database says it.
pub(super) fn is_missing(cell: &str) -> bool {
    let word = cell.trim_matches('"').trim_start_matches(['+', '-']);
    let words = ["nan", "nan(ind)", "na", "n/a", "null", "none"];
    cell.is_empty() || words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether the cell is a number, a date or a time, and so no column's name.
pub(super) fn is_value(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '−', '.', ',', '"']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && !digits.contains([';', '\t', '|'])
        && digits.chars().all(|c| !c.is_alphabetic() || "eETZ".contains(c))
}

/// Reads the numbers of one table, which must agree on their decimal mark.
pub(super) struct Numbers {
    delimiter: u8,
    /// The first line whose decimal mark is a point.
    point: Option<usize>,
    /// The first line and cell whose decimal mark is taken to be a comma.
    comma: Option<(usize, String)>,
    /// Whether some comma cannot be grouping thousands.
    comma_is_certain: bool,
}

impl Numbers {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, point: None, comma: None, comma_is_certain: false }
    }

    /// The cell's finite value, scaled to the model's unit.
    pub fn read(&mut self, row: &Row, column: &Column) -> Result<f64, String> {
        let cell = row.cell(column)?;
        match self.parse(cell, row.line) {
            Some(value) if value.is_finite() => Ok(value * column.scale + 0.0),
            _ => Err(format!(
                "{} has {}, which is not a finite number; correct it or delete the row",
                column.name,
                quoted(cell)
            )),
        }
    }

    pub fn parse(&mut self, cell: &str, line: usize) -> Option<f64> {
        if let Ok(value) = cell.parse() {
            if self.point.is_none() && cell.contains('.') {
                self.point = Some(line);
            }
            return Some(value);
        }
        let text = cell.trim_matches('"').replace('−', "-");
        let mark = text.rfind([',', '.']);
        let (whole, fraction) =
            mark.map_or((text.as_str(), ""), |at| (&text[..at], &text[at + 1..]));
        let groups: Vec<&str> =
            whole.split([',', '.', '\'', '’', ' ', '\u{a0}', '\u{202f}']).collect();
        let symbol = mark.map(|at| &text[at..=at]);
        if groups[1..].iter().any(|group| group.len() != 3)
            || symbol.is_some_and(|s| whole.contains(s))
        {
            return None;
        }
        if symbol == Some(",") {
            self.comma.get_or_insert_with(|| (line, quoted(cell)));
            let lead = whole.trim_start_matches(['+', '-']);
            self.comma_is_certain |=
                fraction.len() != 3 || !(1..=3).contains(&lead.len()) || lead.starts_with('0');
        } else if symbol.is_some() {
            self.point.get_or_insert(line);
        }
        format!("{}.{fraction}", groups.concat()).parse().ok()
    }

    /// Refuses a table in which 1,234 could be either of two numbers.
    pub fn check_marks(&self) -> Result<(), ReadError> {
        match (&self.comma, self.point) {
            (Some((line, cell)), Some(other)) => fail!(
                "line {line}: {cell} has a comma and line {other} a point, so one of them groups \
                 thousands; save the numbers without grouping"
            ),
            (Some((line, cell)), None) if !self.comma_is_certain && self.delimiter != b';' => {
                fail!(
                    "line {line}: the comma in {cell} may be a decimal mark or may group \
                     thousands; save the numbers with a decimal point and without grouping"
                )
            }
            _ => Ok(()),
        }
    }
}
