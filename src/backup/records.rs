//! The rows of a backup, in CSV or JSON, one at a time: a large one is never held in memory twice.

use std::collections::HashMap;

use serde_json::value::RawValue;

use crate::base::sheet;
use crate::map::Map;

const NEEDED: [&str; 4] = ["table", "address", "type", "raw"];
const RECIPE: [&str; 2] = ["name", "value"];

/// One row, its fields as text; empty for null.
pub struct Record {
    /// `line 3` or `record 3`.
    pub place: String,
    fields: HashMap<String, String>,
}

impl Record {
    pub fn has(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    pub fn get(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }
}

/// An error is about the file as a whole.
pub type Records<'a> = Box<dyn Iterator<Item = Result<Record, String>> + 'a>;

pub fn of<'a>(text: &'a str, map: Option<&Map>) -> Result<Records<'a>, String> {
    if text.trim_start().starts_with(['[', '{']) { json(text) } else { csv(text, map) }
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
        let needed = if is_recipe(|name| object.contains_key(name)) { &RECIPE[..] } else { &NEEDED };
        match needed.iter().find(|name| !object.contains_key(**name)) {
            Some(name) => Err(format!("{place} has no {name}")),
            None => Ok(Record { place, fields: object.into_iter().map(|(name, raw)| (name, field(raw))).collect() }),
        }
    };
    Ok(Box::new(objects.map_err(bad)?.into_iter().enumerate().map(record)))
}

/// A backup that has lost its `raw`, or a log, is none.
fn is_recipe(has: impl Fn(&str) -> bool) -> bool {
    RECIPE.into_iter().all(&has) && !["raw", "table", "time"].into_iter().any(has)
}

fn is_header(row: &sheet::Row) -> bool {
    let has = |name: &str| row.cells.iter().any(|cell| cell.eq_ignore_ascii_case(name));
    NEEDED.into_iter().all(has) || is_recipe(has)
}

fn csv<'a>(text: &'a str, map: Option<&Map>) -> Result<Records<'a>, String> {
    let rows = |delimiter: u8| sheet::rows(text, delimiter, 1).filter(|row| !row.cell(0).starts_with('#')).peekable();
    let headed = sheet::DELIMITERS.into_iter().find_map(|delimiter| {
        let mut rows = rows(delimiter);
        let header = rows.by_ref().take(20).find(is_header)?;
        Some((header.cells.iter().map(|cell| cell.to_lowercase()).collect::<Vec<String>>(), rows))
    });
    // A recipe needs no header if it starts with a name from the map.
    let bare = || {
        let mut all = sheet::DELIMITERS.into_iter().chain(*b"=").map(rows);
        let rows = all.find_map(|mut rows| map?.point(rows.peek()?.cell(0)).map(|_| rows))?;
        Some((RECIPE.map(String::from).into(), rows))
    };
    let (names, rows) = headed.or_else(bare).ok_or("no header with the columns table, address, type and raw")?;
    if let Some(name) =
        NEEDED.iter().chain(&["id", "value"]).find(|name| names.iter().filter(|other| other == *name).count() > 1)
    {
        return Err(format!("two columns are headed {name}"));
    }
    let record = move |row: sheet::Row| {
        let place = format!("line {}", row.line);
        // A row may lack its empty last cell. If it was cut within `raw`, its value no longer matches.
        let is_short =
            names.iter().any(|name| name == "raw") && !names.iter().take(row.cells.len()).any(|name| name == "raw");
        if row.is_unclosed || is_short || row.cells.iter().skip(names.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("{place} does not have the header's {} cells", names.len()));
        }
        let cells = row.cells.iter().map(|cell| sheet::unguard(cell).to_owned());
        Ok(Record { place, fields: names.iter().cloned().zip(cells).collect() })
    };
    Ok(Box::new(rows.filter(|row| !is_header(row)).map(record)))
}
