//! Columns that would be ignored, but look as if they change the values.

use super::columns::{Columns, Role};
use super::spelling::{self, squeeze};
use crate::base::sheet::Row;
use crate::base::text::quoted;
use crate::point::Written;
use crate::protocol::Table;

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

/// What other systems call the tables. They do not map onto ours one to one.
const FOREIGN_TABLES: [&str; 8] =
    ["ai", "ao", "do", "output", "analoginput", "analogoutput", "digitalinput", "digitaloutput"];

/// For each such column, why it cannot simply be ignored, and the cure.
pub fn of(columns: &Columns, rows: &[Row]) -> Vec<String> {
    let spare = columns.0.iter().enumerate().filter(|(_, column)| column.role == Role::Ignore && !column.is_chosen);
    spare
        .filter_map(|(index, column)| {
            Spare { columns, rows, index, header: &column.header, is_second: column.is_second }.doubt()
        })
        .collect()
}

/// A column that has no role.
struct Spare<'a> {
    columns: &'a Columns,
    rows: &'a [Row],
    index: usize,
    header: &'a str,
    is_second: bool,
}

impl Spare<'_> {
    fn doubt(&self) -> Option<String> {
        let doubt = self.hidden_table().or_else(|| self.hidden_size()).or_else(|| self.unclaimed_role())?;
        Some(format!("{doubt} or {}", Role::Ignore.option(self.header)))
    }

    fn unclaimed_role(&self) -> Option<String> {
        let cells = self.rows.iter().map(|row| row.cell(self.index));
        let cells: Vec<&str> = cells.filter(|cell| !spelling::is_blank(cell)).take(SAMPLE).collect();
        if cells.is_empty() {
            return None;
        }
        let roles = self.roles_by_header(&cells).or_else(|| self.roles_by_content(&cells))?;
        let why = if roles.contains(&Role::Divisor) {
            "vendors use such a column both to multiply and to divide"
        } else {
            "it looks as if it changes the values"
        };
        let cures: Vec<String> = roles.iter().map(|role| role.option(self.header)).collect();
        Some(format!("column {} is ambiguous: {why}; say what it is with {}", quoted(self.header), cures.join(" or ")))
    }

    /// Only this column shows the table: 30001 beside an address of 0.
    fn hidden_table(&self) -> Option<String> {
        let (address, column) = self.columns.find(Role::Address).filter(|_| !self.columns.has_table())?;
        let (cell, table) = self.rows.iter().find_map(|row| {
            let (table, meant) = Written::parse(row.cell(self.index))?.as_modicon()?;
            let own = column.address(row.cell(address))?;
            (matches!(table, Table::Input | Table::Discrete) && own.number.abs_diff(meant) <= 1)
                .then_some((row.cell(self.index), table))
        })?;
        Some(format!(
            "{cell} in column {} means table {}, but the addresses would be read from hr; \
             add a table column, or use {} --modicon,",
            quoted(self.header),
            table.name(),
            Role::Address.option(self.header)
        ))
    }

    fn roles_by_header(&self, cells: &[&str]) -> Option<&'static [Role]> {
        let header = squeeze(self.header);
        // `ratio` is also in `configuration`, and `table` in `writable`.
        let has_word = |word: &str| match word {
            "ratio" | "table" => header.starts_with(word),
            _ => header.contains(word) && !header.contains("factory"),
        };
        let (_, roles) = SUSPECTS.iter().find(|(words, _)| !self.is_second && words.split(' ').any(has_word))?;
        let has_number = |cell: &&str| *cell != "0" && cell.contains(|c: char| c.is_ascii_digit());
        match roles {
            [Role::Table, ..] if self.columns.has_table() => None,
            [Role::Type] if self.columns.has(Role::Type) && !header.contains("signed") => {
                let is_table = |cell: &&str| is_like_a_table(cell) || spelling::table(cell, true).is_ok();
                (!self.columns.has_table() && cells.iter().any(is_table)).then_some(&[Role::Table])
            }
            [Role::Scale | Role::Add, ..] if !cells.iter().any(has_number) => None,
            _ => Some(roles),
        }
    }

    fn roles_by_content(&self, cells: &[&str]) -> Option<&'static [Role]> {
        let all = |test: fn(&str) -> bool| cells.iter().all(|cell| test(cell));
        let lacks = |role: Role| !self.columns.has(role);
        if !self.columns.has_table() && all(is_like_a_table) {
            Some(&[Role::Table])
        } else if lacks(Role::Type) && all(|cell| spelling::data_type(cell, Some(1)).is_ok()) {
            Some(&[Role::Type])
        } else if lacks(Role::Order) && all(|cell| squeeze(cell).len() > 2 && spelling::order(cell).is_ok()) {
            Some(&[Role::Order])
        } else {
            (lacks(Role::Scale) && lacks(Role::Divisor) && looks_like_scale(cells)).then_some(&[Role::Scale])
        }
    }

    /// Only this column shows that a value is wide: a size of 2 beside a bare `int`, or beside no type.
    fn hidden_size(&self) -> Option<String> {
        let header = squeeze(self.header);
        let is_size = header == "count" || ["size", "len", "bytes"].iter().any(|word| header.starts_with(word));
        let one_register = if header.contains("byte") { 2 } else { 1 };
        let types = self.columns.find(Role::Type);
        let is_widened = |row: &Row| {
            let name = types.map_or("", |(index, _)| row.cell(index));
            row.cell(self.index).parse::<u32>().is_ok_and(|size| size > one_register)
                && (spelling::is_blank(name)
                    || spelling::data_type(name, Some(1)) != spelling::data_type(name, Some(2)))
        };
        (is_size && !self.columns.has(Role::Registers) && self.rows.iter().any(is_widened)).then(|| {
            format!(
                "column {} gives sizes that the types do not; write the types in full, such as i32, \
                 or use {} if it counts registers,",
                quoted(self.header),
                Role::Registers.option(self.header)
            )
        })
    }
}

fn is_like_a_table(cell: &str) -> bool {
    spelling::table(cell, false).is_ok() || FOREIGN_TABLES.contains(&squeeze(cell).as_str())
}

/// Only powers of ten, and some of them below 1 or written as `x10` or `/10`.
fn looks_like_scale(cells: &[&str]) -> bool {
    const OPERATORS: [char; 5] = ['x', 'X', '×', '*', '/'];
    let is_power_of_ten = |cell: &&str| cell.trim_start_matches(OPERATORS).trim_matches([' ', '0', '.', ',']) == "1";
    let is_no_count = |cell: &&str| cell.starts_with("0.") || cell.starts_with("0,") || cell.starts_with(OPERATORS);
    cells.iter().all(is_power_of_ten) && cells.iter().any(is_no_count)
}
