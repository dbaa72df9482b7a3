//! Which column of a map plays which role.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use rust_decimal::Decimal;

use super::spelling::{self, squeeze};
use crate::base::sheet::Row;
use crate::base::text::{quoted, shell_word};
use crate::point::{DataType, WordOrder, Written, number};
use crate::protocol::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub enum Role {
    Name,
    Address,
    Table,
    /// A table given by function code.
    Function,
    Type,
    /// How many registers the value takes.
    Registers,
    Bit,
    Order,
    Scale,
    Divisor,
    Add,
    Unit,
    Access,
    Passive,
    Missing,
    Min,
    Max,
    Labels,
    Description,
    Ignore,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().as_ref().map_or("", |value| value.get_name()))
    }
}

impl Role {
    /// The option that gives this role to the column with this header.
    pub(super) fn option(self, header: &str) -> String {
        format!("--column {}", shell_word(&format!("{self}={header}")))
    }
}

/// The usual headers, squeezed. Where a file has several for one role, the earliest here wins.
const HEADERS: [(Role, &str); 19] = [
    (
        Role::Name,
        "name pointname tagname tag parametername variablename registername signalname parameter variable signal \
         point measurement identifier",
    ),
    (
        Role::Address,
        "address addr registeraddress modbusaddress regaddress regaddr startaddress register reg modbusregister \
         startregister registernumber registerno regno adresse adr",
    ),
    (Role::Table, "table registertype regtype registertable modbustable objecttype area"),
    (Role::Function, "function functioncode fc functioncodes func funccode modbusfunction readfunction readfc"),
    (Role::Type, "type datatype dataformat format valuetype datentyp"),
    (Role::Registers, "registers words numberofregisters noofregisters registercount wordcount regs"),
    (Role::Bit, "bit bitnumber bitno bitposition bitindex"),
    (Role::Order, "order wordorder byteorder endianness endian"),
    (Role::Scale, "scale multiplier resolution mult multiply"),
    (Role::Divisor, "divisor divider divideby"),
    (Role::Add, "add"),
    (Role::Unit, "unit units uom engineeringunit engineeringunits unitofmeasure engunits einheit"),
    (Role::Access, "access rw readwrite accesstype accessmode"),
    (Role::Passive, "passive"),
    (Role::Missing, "missing missingvalue"),
    (Role::Min, "min minimum minvalue"),
    (Role::Max, "max maximum maxvalue"),
    (Role::Labels, "labels enum"),
    (Role::Description, "description desc beschreibung"),
];

/// `--column ROLE=HEADER`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ColumnChoice {
    role: Role,
    header: String,
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let choice = text.split_once('=').and_then(|(role, header)| {
            Some(Self {
                role: <Role as ValueEnum>::from_str(role.trim(), true).ok()?,
                header: header.trim().to_owned(),
            })
        });
        let roles = || Role::value_variants().iter().map(Role::to_string).collect::<Vec<String>>().join(", ");
        choice.ok_or_else(|| format!("write ROLE=HEADER, such as scale=Factor; the roles are {}", roles()))
    }
}

impl ColumnChoice {
    fn names(&self, header: &str) -> bool {
        self.header == header || (!squeeze(header).is_empty() && squeeze(&self.header) == squeeze(header))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub header: String,
    pub role: Role,
    /// The user said so, and it needs no second guessing.
    pub(super) is_chosen: bool,
    /// Its header names a role, which another column has.
    pub(super) is_second: bool,
    /// The place of the header among those of its role; the lowest wins.
    rank: usize,
}

impl Column {
    fn new(header: &str, choices: &[ColumnChoice]) -> Self {
        let chosen = choices.iter().find(|choice| choice.names(header)).map(|choice| (choice.role, 0));
        // `Address (hex)`, `Scale [x]`
        let key = squeeze(header.split(['(', '[']).next().unwrap_or_default());
        let base = ["hexadecimal", "decimal", "hex", "dec"]
            .iter()
            .find_map(|radix| key.strip_suffix(radix).or_else(|| key.strip_prefix(radix)));
        let find = |key: &str| {
            HEADERS.iter().find_map(|(role, known)| Some((*role, 1 + known.split(' ').position(|known| known == key)?)))
        };
        let known = find(&key).or_else(|| find(base?).filter(|(role, _)| *role == Role::Address));
        let (role, rank) = chosen.or(known).unwrap_or((Role::Ignore, usize::MAX));
        Self { header: header.to_owned(), role, is_chosen: chosen.is_some(), is_second: false, rank }
    }

    /// An address in this column, whose header may say that all are in hex.
    pub(super) fn address(&self, text: &str) -> Option<Written> {
        self.is_hex().then(|| Written::parse(&format!("0x{text}"))).flatten().or_else(|| Written::parse(text))
    }

    fn is_hex(&self) -> bool {
        let header = self.header.to_lowercase();
        header.contains("hex") && !header.replace("hexadec", "").contains("dec")
    }
}

#[derive(Debug)]
pub struct Columns(pub Vec<Column>);

impl Columns {
    pub fn of(header: &Row, choices: &[ColumnChoice]) -> Self {
        Self(header.cells.iter().map(|header| Column::new(header, choices)).collect())
    }

    pub fn find(&self, role: Role) -> Option<(usize, &Column)> {
        self.0.iter().enumerate().find(|(_, column)| column.role == role)
    }

    pub fn has(&self, role: Role) -> bool {
        self.find(role).is_some()
    }

    pub fn known(&self) -> usize {
        self.0.iter().filter(|column| column.role != Role::Ignore).count()
    }

    pub fn has_table(&self) -> bool {
        self.has(Role::Table) || self.has(Role::Function)
    }

    /// Settles the roles with the rows in view, and returns what stays ambiguous.
    pub fn settle(&mut self, rows: &[Row], choices: &[ColumnChoice]) -> Vec<String> {
        self.sort_out_types(rows);
        let absent = choices.iter().filter(|choice| !self.0.iter().any(|column| choice.names(&column.header)));
        let mut problems: Vec<String> = absent
            .map(|choice| format!("no column is headed {}; correct --column {}=", quoted(&choice.header), choice.role))
            .collect();
        problems.extend(self.drop_duplicates(rows));
        problems
    }

    /// Beside a Data Type, manuals say Type of the table, of the access, or of the kind of quantity.
    fn sort_out_types(&mut self, rows: &[Row]) {
        let has_several = self.0.iter().filter(|column| column.role == Role::Type).count() > 1;
        for (index, column) in self.0.iter_mut().enumerate() {
            if column.role != Role::Type || column.is_chosen {
                continue;
            }
            let cells = || rows.iter().map(|row| row.cell(index)).filter(|cell| !spelling::is_blank(cell));
            let is_type = |cell: &str| spelling::data_type(cell, Some(1)).is_ok();
            let role = if cells().all(is_type) {
                continue;
            } else if cells().all(|cell| spelling::table_by_name(cell).is_some()) {
                Role::Table
            } else if cells().all(|cell| spelling::access(cell).is_ok()) {
                Role::Access
            } else if has_several && !cells().any(is_type) {
                Role::Ignore
            } else {
                continue;
            };
            column.role = role;
            column.rank = usize::MAX;
        }
    }

    /// Keeps one column for each role. Two that could give different values are a problem.
    fn drop_duplicates(&mut self, rows: &[Row]) -> Vec<String> {
        let mut problems = Vec::new();
        let group = |role: Role| if role == Role::Function { Role::Table } else { role };
        let mut by_rank: Vec<(usize, Column)> =
            self.0.iter().cloned().enumerate().filter(|(_, column)| column.role != Role::Ignore).collect();
        by_rank.sort_by_key(|(_, column)| {
            (column.role == Role::Function && !column.is_chosen, column.rank, column.is_hex())
        });
        let mut kept: Vec<(usize, Column)> = Vec::new();
        for (index, column) in by_rank {
            let Some((first_index, first)) = kept.iter().find(|(_, first)| group(first.role) == group(column.role))
            else {
                kept.push((index, column));
                continue;
            };
            let agrees =
                || rows.iter().all(|row| row.cell(index).is_empty() || row.cell(index) == row.cell(*first_index));
            let is_harmless = matches!(column.role, Role::Name | Role::Description | Role::Unit);
            let is_clear = ((first.rank <= 1 || is_harmless) && first.rank != column.rank)
                || first.role != column.role
                || first.is_hex() != column.is_hex();
            let conflicts = || rows.iter().any(|row| contradicts(column.role, row.cell(index), row.cell(*first_index)));
            if (!is_clear && !agrees()) || (!first.is_chosen && conflicts()) {
                let (role, one, other) = (first.role, &first.header, &column.header);
                let cure = if squeeze(one) == squeeze(other) {
                    "delete one".into()
                } else {
                    format!("choose with {} or {}", role.option(one), column.role.option(other))
                };
                problems.push(format!(
                    "columns {} and {} could both be the {role}; {cure}",
                    quoted(one),
                    quoted(other)
                ));
            }
            if let Some(column) = self.0.get_mut(index) {
                column.role = Role::Ignore;
                column.is_second = true;
            }
        }
        problems
    }
}

/// Whether a second cell for a role is valid, and would give other values than the one that is kept.
fn contradicts(role: Role, second: &str, kept: &str) -> bool {
    fn differ<T: PartialEq>([second, kept]: [&str; 2], usual: T, parse: impl Fn(&str) -> Option<T>) -> bool {
        let kept = if spelling::is_blank(kept) { Some(usual) } else { parse(kept) };
        parse(second).zip(kept).is_some_and(|(second, kept)| second != kept)
    }
    let cells = [second, kept];
    match role {
        Role::Table | Role::Function => differ(cells, Table::Holding, |cell| spelling::table(cell, true).ok()),
        Role::Type => {
            differ(cells, DataType::U16, |cell| spelling::data_type(cell, None).ok().filter(|it| it.is_scalable()))
        }
        Role::Order => differ(cells, WordOrder::Abcd, |cell| spelling::order(cell).ok()),
        Role::Scale | Role::Divisor => differ(cells, Decimal::ONE, |cell| number::decimal(&cell.replace(',', "."))),
        _ => false,
    }
}
