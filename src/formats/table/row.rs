//! One row of a table, split into its cells.

use super::header::Column;

pub(super) struct Row<'a> {
    pub line: usize,
    /// Whether the file ends within this row, so that its last cell may be half of a number.
    pub is_cut: bool,
    pub cells: &'a csv::StringRecord,
}

impl Row<'_> {
    /// The cell's text, which is empty if the row ends before it.
    pub fn text(&self, column: &Column) -> &str {
        self.cells.get(column.index).map_or("", str::trim)
    }

    /// The cell's text, which is not empty.
    pub fn cell(&self, column: &Column) -> Result<&str, String> {
        match self.text(column) {
            "" => Err(format!("{} has no value; fill it in or delete the row", column.name)),
            cell => Ok(cell),
        }
    }
}
