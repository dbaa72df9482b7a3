//! The rows of a backup, in CSV or JSON, one at a time: a large one is never held in memory twice.

use std::collections::HashMap;

use serde_json::value::RawValue;

use crate::base::sheet;

const NEEDED: [&str; 4] = ["table", "address", "type", "raw"];

/// One row, its fields as text; empty for null.
pub struct Record {
    /// `line 3` or `record 3`.
    pub place: String,
    fields: HashMap<String, String>,
}

impl Record {
    pub fn get(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }
}

/// An error is about the file as a whole.
pub type Records<'a> = Box<dyn Iterator<Item = Result<Record, String>> + 'a>;

pub fn of(text: &str) -> Result<Records<'_>, String> {
    if text.trim_start().starts_with(['[', '{']) { json(text) } else { csv(text) }
}

fn json(text: &str) -> Result<Records<'_>, String> {
    let bad = |cause: serde_json::Error| format!("bad JSON: {cause}");
    let objects: serde_json::Result<Vec<&RawValue>> = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)
    } else {
        serde_json::Deserializer::from_str(text).into_iter().collect()
    };
    // Numbers keep their own digits, which a float would not.
    let field = |raw: &RawValue| match raw.get() {
        "null" => String::new(),
        json => {
            serde_json::from_str(json).unwrap_or_else(|_| json.replace(['[', ']', ',', '"'], " ")).trim().to_owned()
        }
    };
    let record = move |(index, object): (usize, &RawValue)| {
        let place = format!("record {}", index + 1);
        let object: HashMap<String, &RawValue> = serde_json::from_str(object.get()).map_err(bad)?;
        match NEEDED.iter().find(|name| !object.contains_key(**name)) {
            Some(name) => Err(format!("{place} has no {name}")),
            None => Ok(Record { place, fields: object.into_iter().map(|(name, raw)| (name, field(raw))).collect() }),
        }
    };
    Ok(Box::new(objects.map_err(bad)?.into_iter().enumerate().map(record)))
}

fn csv(text: &str) -> Result<Records<'_>, String> {
    let is_header =
        |row: &sheet::Row| NEEDED.iter().all(|name| row.cells.iter().any(|cell| cell.eq_ignore_ascii_case(name)));
    let found = sheet::DELIMITERS.into_iter().find_map(|delimiter| {
        let mut rows = sheet::rows(text, delimiter, 1);
        Some((rows.by_ref().take(20).find(is_header)?, rows))
    });
    let (header, rows) = found.ok_or("no header with the columns table, address, type and raw")?;
    let names: Vec<String> = header.cells.iter().map(|cell| cell.to_lowercase()).collect();
    if let Some(name) =
        NEEDED.iter().chain(&["id", "value"]).find(|name| names.iter().filter(|other| other == *name).count() > 1)
    {
        return Err(format!("two columns are headed {name}"));
    }
    let record = move |row: sheet::Row| {
        let place = format!("line {}", row.line);
        // A row may lack its empty last cell. If it was cut within `raw`, its value no longer matches.
        let is_short = !names.iter().take(row.cells.len()).any(|name| name == "raw");
        if row.is_unclosed || is_short || row.cells.iter().skip(names.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("{place} does not have the header's {} cells", names.len()));
        }
        let cells = row.cells.iter().map(|cell| sheet::unguard(cell).to_owned());
        Ok(Record { place, fields: names.iter().cloned().zip(cells).collect() })
    };
    Ok(Box::new(rows.filter(move |row| !is_header(row) && !row.cell(0).starts_with('#')).map(record)))
}
