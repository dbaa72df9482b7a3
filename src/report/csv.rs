//! The rows of a CSV log, wide or long.

use std::collections::HashMap;
use std::ops::Range;

use super::ledger::{Entry, Ledger};
use super::number::Number;
use super::times::Times;
use crate::base::sheet::{self, unguard};
use crate::base::text::{self, quoted};

/// `time`, `device` and `id`.
const LEADING: usize = 3;
const LONG: [&str; 4] = ["name", "value", "unit", "error"];

struct Cell {
    /// Within the line, with any quotes.
    range: Range<usize>,
    number: Option<Number>,
}

#[derive(Default)]
pub struct Table {
    delimiter: u8,
    /// Each point's name and unit; none for a long table.
    columns: Vec<(String, String)>,
    /// The cells of a row; 0 until the first line has been seen.
    width: usize,
    /// The series of each column, by the cells that say whose a row is.
    places: HashMap<Vec<u8>, usize>,
    all_places: Vec<Vec<Option<usize>>>,
    last: (Vec<u8>, usize),
    cells: Vec<Cell>,
}

impl Table {
    /// An error is why the line could not be read.
    pub fn read(&mut self, line: &[u8], is_ended: bool, times: &mut Times, ledger: &mut Ledger) -> Result<(), String> {
        let start = line.trim_ascii_start();
        if start.strip_prefix(b"\"").unwrap_or(start).get(..4).is_some_and(|word| word.eq_ignore_ascii_case(b"time")) {
            return self.read_header(line);
        } else if self.width == 0 && line.starts_with(b"sep=") {
            return Ok(());
        } else if self.width == 0 {
            self.do_without_header(line, times)?;
        }
        split(line, self.delimiter, &mut self.cells);
        if self.cells.iter().all(|cell| cell.range.is_empty()) {
            return Ok(());
        }
        // A spreadsheet may drop an empty `error`, or pad the row. In a last line that has no end, a number may be torn.
        let least = self.width - usize::from(is_ended);
        if self.cells.len() < least || self.cells.iter().skip(self.width).any(|cell| !cell.range.is_empty()) {
            return Err(format!("it has {}, and the header {}", text::count(self.cells.len(), "cell"), self.width));
        }
        if !ledger.begin_row(times.parse(bare(line, self.cells.first()))?) {
            return Ok(());
        }
        let places = self.places_of(line, ledger)?;
        let places = self.all_places.get(places).map_or(&[][..], Vec::as_slice);
        let values = self.cells.get(if self.columns.is_empty() { LEADING + 1 } else { LEADING }..).unwrap_or_default();
        let mut problem = None;
        for (index, (place, cell)) in places.iter().zip(values).enumerate() {
            let Some(place) = *place else { continue };
            match cell.number.or_else(|| Number::parse(bare(line, Some(cell)))) {
                Some(number) => ledger.add(place, Entry::Number(number)),
                None if bare(line, Some(cell)).is_empty() && self.has_failed(line, index, values) => {
                    ledger.add(place, Entry::Failed)
                }
                None if bare(line, Some(cell)).is_empty() => {}
                None if ledger.has_numbers(place) => {
                    problem = Some(format!("{} is not a number", quoted(&content(line, Some(cell)))))
                }
                None => ledger.add(place, Entry::Text),
            }
        }
        problem.map_or(Ok(()), Err)
    }

    /// An empty cell is also a slow point that was not due. Beside any value, the error names the points that failed.
    fn has_failed(&self, line: &[u8], column: usize, values: &[Cell]) -> bool {
        let Some(error) = self.cells.get(self.width - 1).filter(|error| !error.range.is_empty()) else { return false };
        let Some((name, _)) = self.columns.get(column) else { return true };
        let has_values = values.iter().take(self.columns.len()).any(|cell| !cell.range.is_empty());
        let (error, name) = (content(line, Some(error)), name.strip_suffix("_value").unwrap_or(name));
        !has_values
            || name.starts_with("column ")
            || error.match_indices(name).any(|(at, _)| {
                let (before, after) =
                    (error.get(..at).unwrap_or_default(), error.get(at + name.len()..).unwrap_or_default());
                (before.is_empty() || before.ends_with(' ')) && after.starts_with([',', ':', '_'])
            })
    }

    fn read_header(&mut self, line: &[u8]) -> Result<(), String> {
        let text = text::from_bytes(line);
        let rest = text.trim_start_matches([' ', '"']).get(4..).unwrap_or_default().trim_start_matches('"');
        let delimiter =
            rest.trim_start_matches(' ').bytes().next().filter(|byte| !byte.is_ascii_alphabetic()).unwrap_or(b' ');
        let mut names = sheet::rows(&text, delimiter, 1).next().map(|row| row.cells).unwrap_or_default();
        while names.pop_if(|name| name.is_empty()).is_some() {}
        let lower: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
        let columns = match lower.iter().map(String::as_str).collect::<Vec<&str>>()[..] {
            ["time", "device", "id", ref rest @ ..] if rest == LONG => Vec::new(),
            ["time", "device", "id", _, .., "error"] => {
                names.iter().take(names.len() - 1).skip(LEADING).map(|name| name_and_unit(unguard(name))).collect()
            }
            _ => return Err("a header must start with time, device and id, and end with error".into()),
        };
        *self = Self { delimiter, columns, width: names.len(), ..Self::default() };
        Ok(())
    }

    /// `--no-header`
    fn do_without_header(&mut self, line: &[u8], times: &mut Times) -> Result<(), String> {
        let text = text::from_bytes(line);
        let rows = sheet::DELIMITERS
            .into_iter()
            .filter_map(|delimiter| Some((delimiter, sheet::rows(&text, delimiter, 1).next()?)));
        let mut rows = rows.filter(|(_, row)| row.cells.len() > LEADING + 1 && row.cell(2).parse::<u8>().is_ok());
        let (delimiter, row) = rows
            .find(|(_, row)| times.parse(row.cell(0).as_bytes()).is_ok())
            .ok_or("it is neither a header nor a sample")?;
        let width = row.cells.len() + usize::from(line.ends_with(&[delimiter]));
        let is_long = width == LEADING + LONG.len()
            && !row.cell(LEADING).is_empty()
            && Number::parse(row.cell(LEADING).as_bytes()).is_none();
        let columns = (LEADING + 1..width)
            .filter(|_| !is_long)
            .map(|number| (format!("column {number}"), String::new()))
            .collect();
        *self = Self { delimiter, columns, width, ..Self::default() };
        Ok(())
    }

    fn places_of(&mut self, line: &[u8], ledger: &mut Ledger) -> Result<usize, String> {
        let last_of_key = if self.columns.is_empty() { LEADING } else { LEADING - 1 };
        let range =
            self.cells.get(1).zip(self.cells.get(last_of_key)).map(|(first, last)| first.range.start..last.range.end);
        let key = range.and_then(|range| line.get(range)).unwrap_or_default();
        if key == self.last.0 {
            return Ok(self.last.1);
        }
        let index = match self.places.get(key) {
            Some(index) => *index,
            None => {
                let [device, id, name, unit] = [1, 2, 3, 5].map(|index| content(line, self.cells.get(index)));
                let id = id.trim_end_matches(".0").parse().map_err(|_| format!("{} is not an id", quoted(&id)))?;
                let long = [(name, unit)];
                let columns = if self.columns.is_empty() { &long[..] } else { &self.columns };
                self.all_places
                    .push(columns.iter().map(|(name, unit)| ledger.place(&device, id, name, unit)).collect());
                *self.places.entry(key.to_vec()).or_insert(self.all_places.len() - 1)
            }
        };
        key.clone_into(&mut self.last.0);
        self.last.1 = index;
        Ok(index)
    }
}

/// `voltage [V]`
fn name_and_unit(heading: &str) -> (String, String) {
    let (name, unit) = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once(" [")).unwrap_or((heading, ""));
    (name.to_owned(), unit.to_owned())
}

/// Most cells are short numbers, so those are read while their ends are looked for.
fn split(line: &[u8], delimiter: u8, cells: &mut Vec<Cell>) {
    cells.clear();
    let mut start = 0;
    while let Some(rest) = line.get(start..) {
        let number = Number::leading(rest).filter(|(_, len)| rest.get(*len).is_none_or(|next| *next == delimiter));
        let len = number.map_or_else(|| text_len(rest, delimiter), |(_, len)| len);
        cells.push(Cell { range: start..start + len, number: number.map(|(number, _)| number) });
        start += len + 1;
    }
}

fn text_len(rest: &[u8], delimiter: u8) -> usize {
    if !rest.starts_with(b"\"") && !rest.starts_with(b" ") {
        return memchr::memchr(delimiter, rest).unwrap_or(rest.len());
    }
    let mut is_quoted = false;
    let is_end = |byte: &u8| {
        is_quoted ^= *byte == b'"';
        *byte == delimiter && !is_quoted
    };
    rest.iter().position(is_end).unwrap_or(rest.len())
}

/// Without its padding and its outer quotes.
fn bare<'a>(line: &'a [u8], cell: Option<&Cell>) -> &'a [u8] {
    let bytes = cell.and_then(|cell| line.get(cell.range.clone())).unwrap_or_default().trim_ascii();
    bytes.strip_prefix(b"\"").and_then(|inner| inner.strip_suffix(b"\"")).unwrap_or(bytes)
}

fn content(line: &[u8], cell: Option<&Cell>) -> String {
    unguard(&text::from_bytes(bare(line, cell)).replace("\"\"", "\"")).to_owned()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::testing::seeded;
    use crate::report::{Per, Scope};

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn every_line_is_read_or_refused_and_none_panics(
            lines in proptest::collection::vec(r#"(2026-12-21T10:00:00Z|13/1/26 1:00 PM|99999999999|1|-1e308|,|,|,m,1,|"|é|time|9999-12-31 23:59){1,8}"#, 1..8),
        ) {
            let mut ledger = Ledger::new(Scope {
                globs: Vec::new(),
                times: i64::MIN..i64::MAX,
                per: Some(Per::Month),
                is_drawn: true,
            });
            let (mut table, mut times) = (Table::default(), Times::new(None));
            table.read(b"time,device,id,a,error", true, &mut times, &mut ledger).unwrap();
            let read =
                lines.iter().filter(|line| table.read(line.as_bytes(), true, &mut times, &mut ledger).is_ok()).count();
            prop_assert!(ledger.records().count() <= read);
        }
    }
}
