//! The records of a command, which every format can print.

use std::fmt::Display;

use super::{Format, Style, csv, json, print, table};
use crate::base::error::Result;
use crate::base::text::printable;
use crate::point::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Null,
    Value(Value),
}

impl Cell {
    /// Empty text is null.
    pub fn text(text: impl Display) -> Self {
        Some(text.to_string()).filter(|text| !text.is_empty()).map(Value::Text).into()
    }

    pub fn optional_text(text: Option<impl Display>) -> Self {
        text.map_or(Self::Null, Self::text)
    }

    pub fn integer(number: impl TryInto<i128>) -> Self {
        number.try_into().ok().map(Value::Integer).into()
    }

    pub fn float(number: f64) -> Self {
        Self::Value(Value::F64(number))
    }

    pub fn value(&self) -> Option<&Value> {
        match self {
            Self::Null => None,
            Self::Value(value) => Some(value),
        }
    }
}

impl From<Option<Value>> for Cell {
    fn from(value: Option<Value>) -> Self {
        value.map_or(Self::Null, Self::Value)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: &'static str,
    pub in_table: bool,
    pub in_records: bool,
}

impl Field {
    pub fn new(name: &'static str) -> Self {
        Self { name, in_table: true, in_records: true }
    }

    pub fn table_only(name: &'static str) -> Self {
        Self { in_records: false, ..Self::new(name) }
    }

    pub fn in_table_if(self, in_table: bool) -> Self {
        Self { in_table, ..self }
    }
}

pub struct Listing {
    pub fields: Vec<Field>,
    /// The field that `-f value` prints.
    pub value_field: &'static str,
    /// One cell for each field.
    pub rows: Vec<Vec<Cell>>,
}

impl Listing {
    pub fn new(names: &[&'static str], value_field: &'static str, rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self { fields: names.iter().copied().map(Field::new).collect(), value_field, rows: rows.into_iter().collect() }
    }

    /// Returns false if the reader has gone.
    pub fn print(&self, style: Style) -> Result<bool> {
        print(&self.render(style))
    }

    fn render(&self, style: Style) -> String {
        let mut out = String::new();
        match style.format {
            Format::Table => return table::render(self, style),
            Format::Json => {
                for (index, row) in self.rows.iter().enumerate() {
                    out.push_str(if index == 0 { "[\n  " } else { ",\n  " });
                    json::push_record(&mut out, self.record(row));
                }
                out.push_str(if self.rows.is_empty() { "[]\n" } else { "\n]\n" });
            }
            Format::Jsonl | Format::Influx => {
                for row in &self.rows {
                    json::push_record(&mut out, self.record(row));
                    out.push('\n');
                }
            }
            Format::Csv => {
                if style.header {
                    style.csv.push_header(
                        &mut out,
                        self.fields.iter().filter(|field| field.in_records).map(|field| field.name),
                    );
                }
                for row in &self.rows {
                    let mut line = csv::Line::new(&mut out, style.csv);
                    self.record(row).for_each(|(_, value)| line.value(value));
                    line.end();
                }
            }
            Format::Value => {
                for row in &self.rows {
                    let value =
                        self.record(row).find(|(name, _)| *name == self.value_field).and_then(|(_, value)| value);
                    out.push_str(&shown(value, style.csv.decimal_comma));
                    out.push('\n');
                }
            }
        }
        out
    }

    fn record<'a>(&'a self, row: &'a [Cell]) -> impl Iterator<Item = (&'a str, Option<&'a Value>)> {
        self.fields
            .iter()
            .zip(row)
            .filter(|(field, _)| field.in_records)
            .map(|(field, cell)| (field.name, cell.value()))
    }
}

/// A value as one line of plain text.
pub fn shown(value: Option<&Value>, decimal_comma: bool) -> String {
    match value {
        None => String::new(),
        Some(Value::Text(text)) => printable(text).into_owned(),
        Some(number) if decimal_comma => number.to_string().replace('.', ","),
        Some(number) => number.to_string(),
    }
}
