//! Finds a table's delimiter, its header and its first row, and then splits the rows.

use super::cells::{is_missing, is_value};
use super::columns::Columns;
use super::names;
use super::request::Request;
use super::row::Row;
use crate::formats::limits::KNOWN;
use crate::formats::progress::ReadProgress;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// How many lines may stand above the first row.
const MAX_PREAMBLE: usize = 200;
/// The longest line that is looked at as a header, in bytes. PlotJuggler writes thousands of names.
const MAX_HEADER: usize = 1 << 20;
/// After this many rows of one length, a short last row with no line end was cut, not typed so.
const REGULAR_ROWS: usize = 10;
/// In the order of trial. A space stands for any run of white space.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

pub(super) struct Layout<'a> {
    pub delimiter: u8,
    pub columns: Columns,
    /// The header's cells, or the first row's if there is no header.
    pub first: Vec<String>,
    body: &'a str,
    lines_before: usize,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// One line's cells, without empty ones at its end.
fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    if delimiter == b' ' {
        for word in line.split_whitespace().map(|word| word.trim_matches('"')) {
            match cells.last_mut() {
                Some(name) if word.starts_with(['[', '(']) => name.push_str(word),
                _ => cells.push(word.into()),
            }
        }
    } else if let Some(Ok(record)) = reader(line, delimiter).records().next() {
        cells.extend(record.iter().map(|cell| cell.trim().trim_matches('"').to_owned()));
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// A spreadsheet's errors, such as #DIV/0!, look like comments, and are rows with a fault.
fn is_comment(text: &str) -> bool {
    const ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    let text = text.trim_start();
    (text.starts_with(['#', '%']) || text.starts_with("//"))
        && !ERRORS.iter().any(|error| text.starts_with(error))
}

/// The header's cells with the units of the line below it, if that is a row of units.
fn with_units(names: &[String], line: &str, delimiter: u8) -> Option<Vec<String>> {
    let bare = line.replace(['[', ']', '(', ')'], "");
    let units = split(bare.trim_start_matches(['#', '%', ' ']).trim_end(), delimiter);
    let is_unit = |cell: &&String| {
        let lengths = names::LENGTHS.iter().chain(names::ANGLES).map(|(unit, _)| unit);
        lengths
            .chain(names::TIMES.iter().map(|(unit, _)| unit))
            .any(|u| cell.eq_ignore_ascii_case(u))
    };
    let (known, blank) =
        (units.iter().filter(is_unit).count(), |cell: &&String| ["", "-"].contains(&cell.as_str()));
    let is_row_of_units =
        known >= 2 || (known == 1 && units.iter().filter(blank).count() + 1 == names.len());
    if !is_row_of_units || units.iter().any(|cell| is_value(cell)) {
        return None;
    }
    let joined = |(index, name): (usize, &String)| match units.get(index).map(String::as_str) {
        None | Some("" | "-") => name.clone(),
        Some(_) if name.contains(['[', '(']) => name.clone(),
        Some(unit) => format!("{name} ({unit})"),
    };
    Some(names.iter().enumerate().map(joined).collect())
}

impl<'a> Layout<'a> {
    /// The header is the last line above the first row that names a position.
    pub fn find(text: &'a str, request: Request) -> Result<Self, ReadError> {
        let mut header: Option<Self> = None;
        // What is wrong with the last line that looked like a header. It may only be a title.
        let mut fault = None;
        let mut rest = text;
        for (index, line) in text.split_inclusive('\n').take(MAX_PREAMBLE).enumerate() {
            let body = rest;
            rest = &rest[line.len()..];
            if line.len() > MAX_HEADER {
                fail!(
                    "line {}: it is over {MAX_HEADER} bytes long, so this is no table",
                    index + 1
                );
            }
            let at_line = |why| ReadError::at(format!("line {}", index + 1), why);
            if let Some(layout) = header.as_mut().filter(|layout| layout.lines_before == index)
                && let Some(cells) = with_units(&layout.first, line, layout.delimiter)
                && let Some(columns) = Columns::named(&cells, request).map_err(at_line)?
            {
                (layout.columns, layout.body, layout.lines_before) = (columns, rest, index + 1);
                continue;
            }
            let bare = line.trim_start_matches(['#', '%', '/', ' ']).trim_end();
            let splits = DELIMITERS.map(|delimiter| (delimiter, split(bare, delimiter)));
            let stands_for_value =
                |cell: &&String| is_value(cell) || (!cell.is_empty() && is_missing(cell));
            let values = |cells: &[String]| cells.iter().filter(stands_for_value).count();
            let row_of = |least| splits.iter().find(|(_, cells)| values(cells) >= least);
            let fewest = if request.needs_height { 3 } else { 2 };
            let row = if is_comment(line) { None } else { row_of(3).or(row_of(fewest)) };
            if let Some(mut layout) = header.take_if(|_| row.is_some()) {
                let by_words = layout.delimiter == b' ';
                // A header in a comment need not be parted as the rows are.
                if split(bare, layout.delimiter).len() < fewest {
                    layout.delimiter = row.map_or(layout.delimiter, |(delimiter, _)| *delimiter);
                }
                // A stray word in such a header would shift the columns unseen, unless it is last.
                let (names, cells) = (layout.first.len(), split(bare, layout.delimiter).len());
                if by_words && names != cells && !(names > cells && layout.columns.come_first()) {
                    return Err(at_line(format!(
                        "the row has {cells} values, and the header {names} words; give each \
                         column one word"
                    )));
                }
                return Ok(layout);
            }
            if let Some((delimiter, cells)) = row.filter(|(_, cells)| values(cells) == cells.len())
            {
                if let Some(fault) = fault {
                    return Err(fault);
                }
                let columns = Columns::unnamed(cells.len(), request).map_err(at_line)?;
                return Ok(Self {
                    delimiter: *delimiter,
                    columns,
                    first: cells.clone(),
                    body,
                    lines_before: index,
                });
            }
            for (delimiter, cells) in splits.into_iter().filter(|(_, cells)| cells.len() > 1) {
                let has_names = cells.len() >= 3 && delimiter != b' ' && values(&cells) == 0;
                match Columns::named(&cells, request) {
                    Ok(Some(columns)) => {
                        header = Some(Self {
                            delimiter,
                            columns,
                            first: cells,
                            body: rest,
                            lines_before: index + 1,
                        });
                    }
                    Err(why) => fault = Some(at_line(why)),
                    Ok(None) if (has_names && !is_comment(line)) || Columns::names_part(&cells) => {
                        fault = Some(at_line(unknown_columns(bare)));
                        continue;
                    }
                    Ok(None) => continue,
                }
                break;
            }
        }
        match (header, fault) {
            (Some(layout), _) => Ok(layout),
            (None, Some(fault)) => Err(fault),
            (None, None) => fail!("no flight was found in it; give {}", KNOWN),
        }
    }

    /// Visits each row that is not blank, a comment, a rule or the header again.
    pub fn for_each_row(
        &self,
        mut visit: impl FnMut(&Row) -> Result<(), String>,
    ) -> Result<(), ReadError> {
        let (mut progress, mut done) = (ReadProgress::new(self.body.len() as u64), 0);
        // How many rows in a row were of one length, and that length.
        let mut alike = (0, 0);
        let mut handle = |line: usize, cells: &csv::StringRecord, unended: bool| {
            done += cells.as_slice().len() + cells.len();
            if line.is_multiple_of(1024) {
                progress.reach(done as u64);
            }
            let line = line + self.lines_before;
            let at_line = |why| ReadError::at(format!("line {line}"), why);
            let plain = cells.as_slice().starts_with(|c: char| c.is_ascii_digit());
            if !plain && self.is_no_row(cells) {
                return Ok(());
            }
            // A stray delimiter, as a decimal comma is, would shift the columns unseen.
            let extra = |cell: &str| is_value(cell.trim());
            if cells.len() > self.first.len() && cells.iter().skip(self.first.len()).any(extra) {
                return Err(at_line(format!(
                    "the row has {} values, and the first line {}; name every column, and quote \
                     numbers with commas",
                    cells.len(),
                    self.first.len()
                )));
            }
            let is_cut = unended && alike.0 >= REGULAR_ROWS && cells.len() < alike.1;
            alike = (if alike.1 == cells.len() { alike.0 + 1 } else { 1 }, cells.len());
            visit(&Row { line, is_cut, cells }).map_err(at_line)
        };

        let mut record = csv::StringRecord::new();
        if self.delimiter == b' ' {
            for (index, line) in self.body.split_inclusive('\n').enumerate() {
                record.clear();
                record.extend(line.split_whitespace().map(|cell| cell.trim_matches('"')));
                handle(index + 1, &record, !line.ends_with('\n'))?;
            }
            return Ok(());
        }
        let mut reader = reader(self.body, self.delimiter);
        while reader.read_record(&mut record).map_err(|error| ReadError::at("the table", error))? {
            // A record's position is where the last one ended, before any blank lines.
            let (offset, line) =
                record.position().map_or((0, 0), |at| (at.byte() as usize, at.line() as usize));
            let blank = self.body.as_bytes()[offset..]
                .iter()
                .take_while(|byte| matches!(byte, b'\r' | b'\n'));
            let unended =
                reader.position().byte() == self.body.len() as u64 && !self.body.ends_with('\n');
            handle(line + blank.filter(|&&byte| byte == b'\n').count(), &record, unended)?;
        }
        Ok(())
    }

    fn is_no_row(&self, cells: &csv::StringRecord) -> bool {
        let text = cells.as_slice();
        let repeats = |(cell, name): (&str, &String)| cell.trim() == name && !is_value(name);
        text.chars().all(|c| c.is_whitespace() || "-=:".contains(c))
            || is_comment(text)
            || cells.iter().zip(&self.first).all(repeats)
    }
}

fn unknown_columns(names: &str) -> String {
    format!(
        "the header {} does not name a whole position; name the columns x, y, z or lat, lon, alt, \
         and the time t; or if it has no heights, give --height",
        quoted(names)
    )
}
