//! Finds the table in a map file and reads all its rows, collecting every problem on the way.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::columns::{Columns, Role};
use super::row::{BadCell, RowReader};
use super::spelling::{self, DecimalMarks};
use super::{Map, MapSettings, MapSource};
use crate::base::error::{Error, Result};
use crate::base::sheet::{self, Row};
use crate::base::text::{count, quoted};
use crate::point::{Point, Written};
use crate::protocol::Table;

const MOST_POINTS: usize = 200_000;
const MOST_COLUMNS: usize = 1000;
/// How far down the header is looked for.
const MOST_TITLE_LINES: usize = 200;
const MOST_PROBLEMS_SHOWN: usize = 1000;

struct Header<'a> {
    row: Row,
    delimiter: u8,
    /// The file from the header on.
    table: &'a str,
}

struct Reader<'a> {
    source: &'a MapSource,
    problems: Vec<String>,
    notes: Vec<String>,
}

pub fn read(source: &MapSource, text: &str) -> Result<Map> {
    let mut reader = Reader { source, problems: Vec::new(), notes: Vec::new() };
    let header = reader.find_header(text)?;
    let mut own = MapSettings::default();
    for (line, text) in (1..header.row.line).zip(text.lines()) {
        if let Err(problem) = own.read_line(text) {
            reader.problem(line, problem);
        }
    }
    let settings = source.settings.or(own);
    let mut rows = reader.data_rows(&header)?;
    let mut columns = Columns::of(&header.row, &source.columns);
    for problem in columns.settle(&rows, &source.columns).into_iter().chain(super::doubts::of(&columns, &rows)) {
        reader.problem(header.row.line, problem);
    }
    mend_float_addresses(&mut rows, &columns);
    let (points, by_name) = reader.points(&rows, &columns, settings);
    if !reader.problems.is_empty() {
        return Err(reader.refusal());
    }
    if points.is_empty() {
        return Err(Error::usage(
            format!("the map {source} has no points"),
            "add a row below the header, such as: voltage,0x1000",
        ));
    }
    Ok(Map { points, settings, columns: columns.0, notes: reader.notes, by_name })
}

impl Reader<'_> {
    fn problem(&mut self, line: usize, problem: String) {
        self.problems.push(format!("{}:{line}: {problem}", self.source));
    }

    fn refusal(self) -> Error {
        let total = self.problems.len();
        let more = total.checked_sub(MOST_PROBLEMS_SHOWN + 1).map(|more| format!("and {} more", more + 1));
        let source = self.source;
        Error::usage(
            format!("the map {source} has {}", count(total, "problem")),
            format!("mend it, then see how it is read with: mbctl maps check {source}"),
        )
        .with_details(self.problems.into_iter().take(MOST_PROBLEMS_SHOWN).chain(more))
    }

    /// The first line that has a name and an address column, with the delimiter that makes the most sense of it.
    fn find_header<'t>(&self, text: &'t str) -> Result<Header<'t>> {
        let mut likeliest: Option<(Row, Columns)> = None;
        let mut table = text;
        for line in 1..=MOST_TITLE_LINES {
            // A header may go on over several lines, but not over the whole file.
            let start = table.get(..table.floor_char_boundary(1 << 16)).unwrap_or_default();
            let readings = sheet::DELIMITERS.into_iter().rev().filter_map(|delimiter| {
                let row = sheet::rows(start, delimiter, line)
                    .next()
                    .filter(|row| row.line == line && row.cells.len() <= MOST_COLUMNS)?;
                Some((Columns::of(&row, &self.source.columns), row, delimiter))
            });
            if let Some((columns, row, delimiter)) = readings.max_by_key(|(columns, ..)| columns.known()) {
                let next = table.lines().skip(1).find(|line| !line.trim().is_empty());
                // A comment that lists the columns is the header only if no real one follows.
                let is_comment = row.cell(0).starts_with("# ")
                    && next.is_some_and(|next| !next.contains(|c: char| c.is_ascii_digit()));
                if columns.has(Role::Name) && columns.has(Role::Address) && !is_comment {
                    return Ok(Header { row, delimiter, table });
                }
                if likeliest.as_ref().is_none_or(|(_, best)| columns.known() > best.known()) {
                    likeliest = Some((row, columns));
                }
            }
            table = table.split_once('\n').map_or("", |(_, rest)| rest);
        }
        Err(self.no_header(likeliest))
    }

    fn no_header(&self, likeliest: Option<(Row, Columns)>) -> Error {
        let source = self.source;
        let Some((row, columns)) = likeliest.filter(|(_, columns)| columns.known() > 0) else {
            let hint = "start with a line such as name,address,type,scale,unit; name other headers with --column \
                        name=HEADER --column address=HEADER";
            return Error::usage(format!("the map {source} has no header with a name and an address column"), hint);
        };
        let lacking = if columns.has(Role::Name) { Role::Address } else { Role::Name };
        let headers: Vec<String> = row.filled().take(20).map(quoted).collect();
        let message = format!("{source}:{}: the header has no {lacking} column among {}", row.line, headers.join(", "));
        Error::usage(message, format!("say which it is with --column {lacking}=HEADER"))
    }

    /// The rows below the header, without comments, headings and repeats of the header.
    fn data_rows(&mut self, header: &Header<'_>) -> Result<Vec<Row>> {
        let columns = Columns::of(&header.row, &self.source.columns);
        let address = columns.find(Role::Address).map_or(0, |(index, _)| index);
        let mut rows = Vec::new();
        for (seen, row) in sheet::rows(header.table, header.delimiter, header.row.line).skip(1).enumerate() {
            if rows.len() == MOST_POINTS || seen > 2 * MOST_POINTS {
                return Err(Error::usage(
                    format!("the map {} has over {MOST_POINTS} points", self.source),
                    "split it; that is the limit for one map",
                ));
            }
            let first = row.filled().next().unwrap_or_default();
            let is_alone = row.filled().count() == 1;
            let is_foreign = is_alone && sheet::DELIMITERS.into_iter().any(|other| has_address(first, other, address));
            if row.cell(0).starts_with('#') || row.cell(0).starts_with("//") {
                if MapSettings::default().read_line(first) == Ok(true) {
                    self.problem(row.line, "a setting below the header; move it above".into());
                } else if Written::parse(row.cell(address)).is_some() {
                    self.notes.push(format!("line {}: skipped as a comment: {}", row.line, quoted(first)));
                }
            } else if row.is_unclosed {
                self.problem(row.line, "a quote is never closed; close it, or remove it".into());
            } else if row.filled().map(spelling::squeeze).eq(header.row.filled().map(spelling::squeeze)) {
                self.notes.push(format!("line {}: skipped a repeat of the header", row.line));
            } else if row.filled().all(|cell| spelling::is_blank(cell.trim_matches([':', '=']))) {
                self.notes.push(format!("line {}: skipped a ruled line", row.line));
            } else if is_foreign {
                self.problem(row.line, "this row has another delimiter than the header; use one throughout".into());
            } else if is_alone && Written::parse(first).is_none() {
                self.notes.push(format!(
                    "line {}: skipped as a heading, since it has no address: {}",
                    row.line,
                    quoted(first)
                ));
            } else if row.cells.iter().skip(header.row.cells.len()).any(|cell| !cell.is_empty()) {
                let problem = "more cells than the header has; put quotes around a cell that holds the \
                               delimiter, as a decimal comma may";
                self.problem(row.line, problem.into());
            } else {
                rows.push(row);
            }
        }
        Ok(rows)
    }

    fn points(
        &mut self,
        rows: &[Row],
        columns: &Columns,
        settings: MapSettings,
    ) -> (Vec<Point>, HashMap<String, usize>) {
        let cells = |role: Role| {
            columns.find(role).into_iter().flat_map(move |(index, _)| rows.iter().map(move |row| row.cell(index)))
        };
        let mut marks = DecimalMarks::default();
        [Role::Scale, Role::Divisor, Role::Add, Role::Min, Role::Max]
            .into_iter()
            .flat_map(cells)
            .for_each(|cell| marks.observe(cell));
        let is_other_table = |cell: &str| spelling::table(cell, true).is_ok_and(|table| table != Table::Holding);
        let others_have_tables = cells(Role::Function).any(is_other_table) && !cells(Role::Table).any(|_| true);
        if !settings.numbering().modicon
            && cells(Role::Address).all(|cell| Written::parse(cell).is_some_and(Written::is_ambiguous))
        {
            let note = "the addresses look like Modicon numbers, and are sent as they are; \
                        `# modicon = true` reads 40001 as hr:0";
            self.notes.push(note.into());
        }
        let (mut points, mut lines, mut by_name) =
            (Vec::with_capacity(rows.len()), Vec::new(), HashMap::with_capacity(rows.len()));
        for row in rows {
            let point = RowReader { columns, settings, marks, others_have_tables, row }.point();
            let point = point.and_then(|point| match by_name.entry(point.name.clone()) {
                Entry::Vacant(entry) => {
                    entry.insert(points.len());
                    Ok(point)
                }
                Entry::Occupied(entry) => {
                    let line = lines.get(*entry.get()).copied().unwrap_or(0);
                    Err(BadCell {
                        role: Role::Name,
                        problem: format!("the name {} is also on line {line}; rename one", quoted(&point.name)),
                    })
                }
            });
            match point {
                Ok(point) => {
                    points.push(point);
                    lines.push(row.line);
                }
                Err(BadCell { role, problem }) => {
                    let found =
                        columns.find(role).or_else(|| columns.find(Role::Function).filter(|_| role == Role::Table));
                    let column = found.map_or(format!("no {role} column"), |(index, column)| {
                        format!("column {} ({})", index + 1, column.header)
                    });
                    self.problem(row.line, format!("{column}: {problem}"));
                }
            }
        }
        (points, by_name)
    }
}

/// Some programs save a column of whole numbers as `100.0`. If all are so, and all have a numeric type, none is bit 0.
fn mend_float_addresses(rows: &mut [Row], columns: &Columns) {
    let (Some((address, _)), Some((data_type, _))) = (columns.find(Role::Address), columns.find(Role::Type)) else {
        return;
    };
    let is_numeric = |row: &Row| spelling::data_type(row.cell(data_type), Some(1)).is_ok_and(|named| !named.is_bit());
    if rows.len() > 1 && rows.iter().all(|row| row.cell(address).ends_with(".0") && is_numeric(row)) {
        rows.iter_mut().filter_map(|row| row.cells.get_mut(address)).for_each(|cell| cell.truncate(cell.len() - 2));
    }
}

/// Whether `line`, cut at `delimiter`, has an address in its column.
fn has_address(line: &str, delimiter: u8, column: usize) -> bool {
    let cells: Vec<&str> = line.split(char::from(delimiter)).collect();
    cells.len() > 1 && cells.get(column).is_some_and(|cell| Written::parse(cell.trim()).is_some())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::testing::seeded;
    use crate::map::BUILTINS;

    fn load(text: &str) -> Result<Map> {
        read(&MapSource { path: "m.csv".into(), columns: Vec::new(), settings: MapSettings::default() }, text)
    }

    #[test]
    fn the_built_in_maps_load_with_no_overlap_and_nothing_ignored() {
        for builtin in &BUILTINS {
            let map = load(builtin.text).unwrap();
            assert!(map.overlaps().is_empty() && map.notes.is_empty(), "{}", builtin.name);
            assert!(map.columns.iter().all(|column| column.role != Role::Ignore), "{}", builtin.name);
        }
    }

    #[test]
    fn tables_as_people_save_them_give_the_same_points() {
        let clean = load("name,table,address,type,scale\nt,ir,16,i16,0.1\ne,hr,32,u32,\n").unwrap().points;
        for text in [
            "sep=;\nNAME;Table;Addr;Data Type;Multiplier;;\nt;3x;16;INT16;0,1;;\n;;;\ne;4x;32;DWORD;-",
            "Title, with a comma\n\nRegister\tName\tFunction\tFormat\tScale\tNotes\n0x10\tt\t4\ts16\t0.1\nEnergy\n20h\te\t03/16\tulong\t1\tx",
            "\"# modicon = true\",,,\nname,address,type,divisor,scale\nt,30017,i16,,1e-1\nname,address,type,divisor,scale\ne,400033,u32,,",
            "# offset = -1\nName,Type,Address (hex),Data type,Scale\nt,Input Register,11,i16,\"0,1\"\n# a \"comment\ne,Holding,0021,u32,",
            "name,table,address,type,scale\nt,ir,16.0,i16,0.1\ne,hr,32.0,u32,1.0",
            "Name,Type,Format,Table,Address,Scale,Size\nt,Temperature,i16,ir,16,0.1,2\ne,Energy,u32,hr,32,,4",
            "Name,Type,Data Type,Table,Address,Register,Scale\nt,R,i16,ir,16,30017,0.1\ne,R/W,u32,hr,32,40033,",
            "| Name | Address | Type | Scale | Bytes |\n|:--|--:|---|---|---|\n| t | ir:16 | int | .1 | 2 |\n| e | 32-33 | u32 | | 4 |",
            "name,address,Table,Function,type,scale\nt,16,input,04,i16,.1\ne,32,holding,3/6/16,u32,",
            "name,address,type,Words,scale\nt,ir:16,int,1,.1\ne,32,unsigned,2,",
        ] {
            assert_eq!(load(text).map(|map| map.points), Ok(clean.clone()), "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused_with_line_and_cure() {
        for (text, line, cure) in [
            ("name,address,Factor\nt,1,10", 1, "--column scale=Factor or --column divisor=Factor"),
            ("name,address,Scale Factor\nt,1,10", 1, "--column 'scale=Scale Factor'"),
            ("name,address,Kind\nt,1,float", 1, "--column type=Kind"),
            ("name,address,Bank\nt,1,input register", 1, "--column table=Bank"),
            ("name,address,Swap\nt,1,yes", 1, "--column order=Swap"),
            ("name,address,Step\nt,1,0.1", 1, "--column scale=Step"),
            ("name,address,type,Size\nt,1,int,2", 1, "--column registers=Size"),
            ("name,Address,Register\nt,0,30001", 1, "--column address=Register --modicon"),
            ("name,Address (hex),PLC\nt,10,300017", 1, "means table ir"),
            ("name,address,Data Type,Modbus Type\nt,1,u16,4", 1, "--column 'table=Modbus Type'"),
            ("name,address,type,Bytes\nt,1,int,4", 1, "types in full"),
            ("name,address,Data Type,Format\nt,1,u32,CDAB", 1, "--column order=Format"),
            ("name,address,Type,Format\nt,1,u16,x10", 1, "--column scale=Format"),
            ("name,address,Type,Data Type\nt,1,AI,u16", 1, "--column table=Type"),
            ("name,address,Type,Format\nt,1,unsigned,long", 1, "--column type=Type"),
            ("name,address,Scale,Multiplier\nt,1,1,10", 1, "--column scale=Scale"),
            ("name,address,type\nt,10-13,u32", 2, "covers 4"),
            ("name,address,Type,Data Type\nt,1,,f32", 1, "--column 'type=Data Type'"),
            ("name,address,Table,Function\nt,1,,4", 1, "--column function=Function"),
            ("name,address,address\nt,1,2", 1, "delete one"),
            ("name,address,table\nt,1,3", 2, "name the column Function"),
            ("name,address,function\nt,1,4\nu,2,", 3, "in every row"),
            ("name,address\nt,40001", 2, "# modicon = true"),
            ("name,address\nt,1\nt,2", 3, "also on line 2"),
            ("name,address,scale\nt,1,0,1", 2, "put quotes around"),
            ("name,address,scale\nt,1,\"1,000\"", 2, "thousands"),
            ("name,address,type\nt,100.0,u16", 2, "drop the bit"),
            ("name,address,unit\nt,1,\"V\nu,2,A", 2, "never closed"),
            ("name,address\nt,1\nu;2", 3, "another delimiter"),
            ("# ofset = -1\nname,address\nt,1", 1, "write offset"),
            ("name,address\n# offset = -1\nt,1", 2, "move it above"),
            ("name,address,table,access\nt,1,ir,rw", 2, "cannot be written"),
        ] {
            let details = load(text).unwrap_err().details.join("\n");
            assert!(details.starts_with(&format!("m.csv:{line}: ")) && details.contains(cure), "{text}\n{details}");
        }
    }

    #[test]
    fn every_bad_row_is_listed_with_its_column() {
        let details = load("name,address,Data Type\na,x,u16\nb,2,u16\nc,3,u17\n").unwrap_err().details;
        assert_eq!(details.len(), 2);
        assert!(
            details[0].starts_with("m.csv:2: column 2 (address): ")
                && details[1].starts_with("m.csv:4: column 3 (Data Type): ")
        );
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn arbitrary_rows_never_panic(rows in "((a|b|0|65535|1e9|-1|0x|u64|str9|coil|0=x|\\.|\"|é|#){0,2}[,,,\n]){0,24}") {
            let map = load(&format!("name,address,type,scale,missing,labels,table,bit\n{rows}"));
            prop_assert!(map.map_or(true, |map| map.points.iter().all(|point| !point.name.is_empty())));
        }
    }
}
