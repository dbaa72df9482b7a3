//! What `read` printed as CSV or JSON, read back: for `write --from` and for `diff`. Also recipes of names and values.

mod agreement;
mod records;
mod row;

use std::path::Path;

pub use row::{Row, State};

use crate::base::error::{Error, Result};
use crate::base::sheet;
use crate::base::text::count;
use crate::map::{DecimalMarks, Selection};

const LIMIT_MIB: u64 = 64;
const MOST_PROBLEMS_SHOWN: usize = 100;
const ORIGIN: &str =
    "the file must be what `mbctl read` prints with -f csv or -f json, or have the columns name and value";
const BACKUP_HINT: &str = "`raw` is what gets written: to change a value, edit raw and clear value, or with a map clear \
                           raw. If the backup was read with --map, --scale, --order or --round, give the same here";
const RECIPE_HINT: &str = "each row needs the name of a point and its value; `mbctl maps show MAP` lists the points";

/// Which rows count.
#[derive(Clone, Copy)]
pub struct Picks<'a> {
    /// Names, globs or addresses; none means all.
    pub only: &'a [String],
    pub except: &'a [String],
}

/// A name that picks no row is a mistake, and could have a control word written.
pub fn load(path: &Path, selection: &Selection<'_>, picks: Picks<'_>) -> Result<Vec<Row>> {
    let text = sheet::read_text(path, "backup", LIMIT_MIB)?;
    let foreign = |problem: String| Error::usage(format!("{}: {problem}", path.display()), ORIGIN);
    let records = || records::of(&text, selection.map).map_err(foreign);
    let mut marks = DecimalMarks::default();
    for record in records()?.flatten().take_while(|record| record.get("raw").is_empty()) {
        marks.observe(record.get("value"));
    }
    let (mut rows, mut problems, mut bad_rows) = (Vec::new(), Vec::new(), 0);
    let mut hint = BACKUP_HINT;
    let mut unused: Vec<&String> = picks.only.iter().chain(picks.except).collect();
    for record in records()? {
        let record = record.map_err(foreign)?;
        let row = record.point(selection).and_then(|point| {
            let is_picked = |text: &String| selection.picks(text, &point);
            unused.retain(|text| !is_picked(text));
            let counts =
                (picks.only.is_empty() || picks.only.iter().any(is_picked)) && !picks.except.iter().any(is_picked);
            counts.then(|| record.row(point, selection, marks)).transpose()
        });
        match row {
            Ok(row) => rows.extend(row),
            Err(problem) => {
                bad_rows += 1;
                hint = if record.has("raw") { BACKUP_HINT } else { RECIPE_HINT };
                problems.extend((bad_rows <= MOST_PROBLEMS_SHOWN).then(|| format!("{}: {problem}", record.place)));
            }
        }
    }
    if !problems.is_empty() {
        return Err(
            Error::usage(format!("{} has {}", path.display(), count(bad_rows, "bad row")), hint).with_details(problems)
        );
    }
    match unused.first() {
        Some(text) => {
            Err(Error::usage(format!("{} has no row for '{text}'", path.display()), "check the name against the file"))
        }
        None => Ok(rows),
    }
}
