//! `write --from`: what `read` printed as CSV or JSON becomes assignments again.

mod records;

use std::collections::BTreeMap;
use std::path::Path;

use records::Record;
use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use crate::acquire::Assignment;
use crate::base::error::{Error, Result};
use crate::base::sheet;
use crate::base::text::{count, printable, quoted};
use crate::map::Selection;
use crate::point::{Access, DataType, Format, Point, Scale, Spec, Value, WordOrder, number, table_named};
use crate::protocol::{Address, SlaveId, Span, Table};

const LIMIT_MIB: u64 = 64;
const MOST_PROBLEMS_SHOWN: usize = 100;

const ORIGIN: &str = "the file must be what `mbctl read` prints with -f csv or -f json";

#[derive(Default)]
pub struct Backup {
    pub by_id: BTreeMap<SlaveId, Vec<Assignment>>,
    pub read_only: usize,
    pub failed: usize,
    /// Rows whose value fits their raw only by a scale that we had to infer.
    pub presumed_scaled: usize,
}

enum Row {
    Restore(Box<Assignment>),
    ReadOnly,
    Failed,
}

pub fn load(path: &Path, selection: &Selection<'_>) -> Result<Backup> {
    let text = sheet::read_text(path, "backup", LIMIT_MIB)?;
    let foreign = |problem: String| Error::usage(format!("{}: {problem}", path.display()), ORIGIN);
    let mut backup = Backup::default();
    let mut problems = Vec::new();
    let mut bad_rows: usize = 0;
    for record in records::of(&text).map_err(foreign)? {
        let record = record.map_err(foreign)?;
        match record.id().and_then(|id| Ok((id, record.row(selection, &mut backup.presumed_scaled)?))) {
            Ok((id, Row::Restore(assignment))) => {
                backup.by_id.entry(id.unwrap_or(SlaveId(1))).or_default().push(*assignment)
            }
            Ok((_, Row::ReadOnly)) => backup.read_only += 1,
            Ok((_, Row::Failed)) => backup.failed += 1,
            Err(problem) => {
                bad_rows += 1;
                problems.extend((bad_rows <= MOST_PROBLEMS_SHOWN).then(|| format!("{}: {problem}", record.place)));
            }
        }
    }
    if !problems.is_empty() {
        let hint = "`raw` is what gets written: to change a value, write it by itself, or edit raw and clear value. \
                    If the backup was read with --map, --scale or --order, give the same here";
        let error = Error::usage(format!("{} has {}", path.display(), count(bad_rows, "bad row")), hint);
        return Err(error.with_details(problems));
    }
    Ok(backup)
}

impl Record {
    fn bad(&self, name: &str) -> String {
        format!("bad {name} {}", quoted(self.get(name)))
    }

    fn id(&self) -> Result<Option<SlaveId>, String> {
        let id = |text: &str| whole(text).map(SlaveId).ok_or_else(|| self.bad("id"));
        Some(self.get("id")).filter(|text| !text.is_empty()).map(id).transpose()
    }

    fn row(&self, selection: &Selection<'_>, presumed_scaled: &mut usize) -> Result<Row, String> {
        let table = self.table()?;
        let name = self.get("name");
        let data_type = self.data_type(table)?;
        let span = whole(self.get("address"))
            .and_then(|first| Span::new(Address(first), data_type.width()))
            .ok_or_else(|| self.bad("address"))?;
        let mapped = selection.map.and_then(|map| map.exactly(name));
        if mapped.is_some_and(|point| (point.table, point.span, point.format.data_type) != (table, span, data_type)) {
            return Err(format!("the map has {} at another address, or with another type", quoted(name)));
        }
        if !table.is_writable() || mapped.is_some_and(|point| point.access == Access::Read) {
            return Ok(Row::ReadOnly);
        }
        if !self.get("error").is_empty() || (self.get("raw").is_empty() && self.get("value").is_empty()) {
            return Ok(Row::Failed);
        }
        let raw: Option<Vec<u16>> = self.get("raw").split_whitespace().map(whole).collect();
        let raw = raw
            .filter(|raw| raw.len() == span.count() && (!table.holds_bits() || raw.iter().all(|bit| *bit <= 1)))
            .ok_or_else(|| self.bad("raw"))?;
        let point = mapped.cloned().unwrap_or_else(|| {
            let name = if name.is_empty() { table.at(span.first()) } else { name.to_owned() };
            Point::new(name, table, span, Format { data_type, ..selection.defaults.format })
        });
        let formats = if mapped.is_some() { vec![point.format] } else { plausible_formats(point.format) };
        if !self.get("value").is_empty()
            && !formats.iter().any(|format| format.decode(&raw).is_ok_and(|value| self.says(&value)))
        {
            if mapped.is_some() || !formats.iter().any(|format| self.is_scaled_from(format, &raw)) {
                return Err(format!(
                    "the value {} of {} does not match its raw {}",
                    quoted(self.get("value")),
                    point.name,
                    quoted(self.get("raw"))
                ));
            }
            *presumed_scaled += 1;
        }
        point.check_limits(&raw).map_err(|error| error.message)?;
        let words = if data_type.is_bit() { point.format.words(point.format.pattern(&raw)) } else { raw };
        Ok(Row::Restore(Box::new(Assignment { point, words, follows: true })))
    }

    fn table(&self) -> Result<Table, String> {
        if self.get("table").eq_ignore_ascii_case("file") {
            let file = self.get("name").strip_prefix("file:").and_then(|rest| whole(rest.split_once('/')?.0));
            return file.map(Table::File).ok_or_else(|| self.bad("name"));
        }
        table_named(self.get("table")).ok_or_else(|| self.bad("table"))
    }

    fn data_type(&self, table: Table) -> Result<DataType, String> {
        let name = self.get("type").to_lowercase();
        match (name.strip_prefix("bit"), table.holds_bits()) {
            (Some(""), true) => Some(DataType::Bit),
            (Some(bit), false) => DataType::register_bit(bit),
            (None, false) => name.parse().ok(),
            (_, true) => None,
        }
        .ok_or_else(|| self.bad("type"))
    }

    fn number(&self) -> String {
        self.get("value").replace(',', ".")
    }

    /// Whether the value field says `value`, however a spreadsheet has respelt it.
    fn says(&self, value: &Value) -> bool {
        let (cell, number) = (self.get("value"), self.number());
        match value {
            Value::Bit(bit) => number::boolean(cell) == Some(*bit),
            Value::F32(float) => number.parse() == Ok(*float),
            Value::F64(float) => number.parse() == Ok(*float),
            Value::Text(text) if [printable(text).trim(), text.trim()].contains(&cell) => true,
            _ => number::decimal(&number).is_some_and(|number| Some(number) == number::decimal(&value.to_string())),
        }
    }

    /// A row from a map, or one with decimals, may have been scaled by a power of ten that the file does not state.
    fn is_scaled_from(&self, format: &Format, raw: &[u16]) -> bool {
        let is_evident =
            Spec::parse(self.get("name")).is_err() || (self.number().contains('.') && !format.data_type.is_float());
        let scaled = |factor: Decimal| Format { scale: Scale { factor, ..Scale::NONE }, ..*format }.decode(raw);
        let mut factors = (-9..=9).filter_map(|exponent: i8| number::decimal(&format!("1e{exponent}")));
        is_evident
            && format.data_type.is_scalable()
            && factors.any(|factor| scaled(factor).is_ok_and(|value| self.says(&value)))
    }
}

/// A record states its type, but not the order or the scale that it was read with.
fn plausible_formats(given: Format) -> Vec<Format> {
    if given.data_type.is_bit() {
        return vec![given];
    }
    let scales = if given.data_type.is_scalable() { [given.scale, Scale::NONE] } else { [Scale::NONE; 2] };
    scales.into_iter().flat_map(|scale| WordOrder::ALL.map(|order| Format { order, scale, ..given })).collect()
}

/// Also as `7.0` or `7E+00`, which spreadsheets make of a column of numbers.
fn whole<T: TryFrom<u32>>(text: &str) -> Option<T> {
    T::try_from(number::decimal(text).filter(Decimal::is_integer)?.to_u32()?).ok()
}
