//! Columns that would be ignored, but look as if they change the values.

use super::columns::{Columns, Role};
use super::spelling::{self, squeeze};
use crate::point::Written;
use crate::protocol::Table;
use crate::sheet::Row;
use crate::text::{quoted, shell_word};

/// How many of a column's cells it is judged by.
const SAMPLE: usize = 200;

/// Words in an unknown header that suggest a column which changes the values, and the roles that it might have.
const SUSPECTS: [(&str, &[Role]); 6] = [
    ("factor faktor gain scal multipl divis divid coeff ratio", &[Role::Scale, Role::Divisor]),
    ("decimals decimalplaces exponent precision", &[Role::Scale]),
    ("offset", &[Role::Add, Role::Address]),
    ("endian swap order", &[Role::Order]),
    ("table function", &[Role::Table, Role::Function]),
    ("type format signed", &[Role::Type]),
];

/// A column that has no role.
pub struct Spare<'a> {
    pub columns: &'a Columns,
    pub rows: &'a [Row],
    pub index: usize,
    pub header: &'a str,
}

impl Spare<'_> {
    /// The problem and its cure, if the column looks as if it has a role after all.
    pub fn unclaimed_role(&self) -> Option<String> {
        let roles = self.suspected_roles();
        let why = if roles.contains(&Role::Divisor) {
            "vendors use such a column both to multiply and to divide"
        } else {
            "it looks as if it changes the values"
        };
        let cures: Vec<String> = roles.iter().map(|role| self.option(*role)).collect();
        (!cures.is_empty()).then(|| {
            let (header, cures, ignore) = (quoted(self.header), cures.join(" or "), self.option(Role::Ignore));
            format!("column {header} is ambiguous: {why}; say what it is with {cures} or {ignore}")
        })
    }

    /// The problem and its cure, if only this column shows the table: 30001 beside an address of 0.
    pub fn hidden_table(&self) -> Option<String> {
        let (address, column) = self.columns.find(Role::Address).filter(|_| !self.columns.has_table())?;
        let radix = if column.is_hex() { "0x" } else { "" };
        let (cell, table) = self.rows.iter().find_map(|row| {
            let (table, meant) = Written::parse(row.cell(self.index))?.as_modicon()?;
            let own = row.cell(address);
            let own = Written::parse(&format!("{radix}{own}")).or_else(|| Written::parse(own))?;
            (matches!(table, Table::Input | Table::Discrete) && own.number.abs_diff(meant) <= 1)
                .then_some((row.cell(self.index), table))
        })?;
        Some(format!(
            "{cell} in column {} means table {}, but the addresses would be read from hr; \
             add a table column, or use {} --modicon, or {}",
            quoted(self.header),
            table.name(),
            self.option(Role::Address),
            self.option(Role::Ignore)
        ))
    }

    fn option(&self, role: Role) -> String {
        format!("--column {}", shell_word(&format!("{role}={}", self.header)))
    }

    fn suspected_roles(&self) -> &'static [Role] {
        let cells = self.rows.iter().map(|row| row.cell(self.index));
        let cells: Vec<&str> = cells.filter(|cell| !spelling::is_blank(cell)).take(SAMPLE).collect();
        let all = |test: &dyn Fn(&str) -> bool| cells.iter().all(|cell| test(cell));
        let lacks = |role: Role| !self.columns.has(role);
        let (header, has_table) = (squeeze(self.header), self.columns.has_table());
        let by_header = SUSPECTS.iter().find(|(words, _)| {
            // `ratio` is also in `configuration`, and `table` in `writable`.
            words.split(' ').any(|word| {
                if matches!(word, "ratio" | "table") { header.starts_with(word) } else { header.contains(word) }
            })
        });
        let is_size = ["size", "length", "len", "count"].iter().any(|word| header.starts_with(word));
        match by_header.map(|(_, roles)| *roles) {
            _ if cells.is_empty() || header.contains("factory") => &[],
            Some([Role::Table, ..]) if has_table => &[],
            Some([Role::Type]) if !lacks(Role::Type) && !header.contains("signed") => {
                if !has_table && all(&|cell| spelling::table(cell, true).is_ok()) { &[Role::Table] } else { &[] }
            }
            Some([Role::Scale | Role::Add, ..])
                if all(&|cell| !cell.contains(|c: char| c.is_ascii_digit())) || all(&|cell| cell == "0") =>
            {
                &[]
            }
            Some(roles) => roles,
            None if !has_table && all(&|cell| spelling::table(cell, false).is_ok()) => &[Role::Table],
            None if lacks(Role::Type) && all(&|cell| spelling::data_type(cell, Some(1)).is_ok()) => &[Role::Type],
            None if lacks(Role::Order) && all(&|cell| squeeze(cell).len() > 2 && spelling::order(cell).is_ok()) => {
                &[Role::Order]
            }
            None if is_size && lacks(Role::Registers) && self.would_widen_a_type() => &[Role::Registers],
            None if lacks(Role::Scale) && lacks(Role::Divisor) && looks_like_scale(&cells) => &[Role::Scale],
            None => &[],
        }
    }

    /// Whether a row has a size other than 1 here, and a type that does not say its own, such as a bare `int`.
    fn would_widen_a_type(&self) -> bool {
        let types = self.columns.find(Role::Type);
        self.rows.iter().any(|row| {
            let (size, name) = (row.cell(self.index), types.map_or("", |(index, _)| row.cell(index)));
            let is_open =
                spelling::is_blank(name) || spelling::data_type(name, Some(1)) != spelling::data_type(name, Some(2));
            size != "1" && size.starts_with(|c: char| c.is_ascii_digit()) && is_open
        })
    }
}

/// Only powers of ten, and some of them below 1.
fn looks_like_scale(cells: &[&str]) -> bool {
    let is_power_of_ten = |cell: &&str| cell.trim_matches(['0', '.', ',']) == "1";
    cells.iter().all(is_power_of_ten) && cells.iter().any(|cell| cell.starts_with("0.") || cell.starts_with("0,"))
}
