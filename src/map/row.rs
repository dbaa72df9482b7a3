//! One row of a map becomes one point.

use rust_decimal::Decimal;

use super::MapSettings;
use super::columns::{Columns, Role};
use super::spelling::{self, DecimalMarks};
use crate::base::sheet::Row;
use crate::base::text::quoted;
use crate::point::{Access, DataType, Details, Format, Pattern, Point, Scale, table_named};
use crate::protocol::Table;

/// What is wrong with one cell, and the cure.
pub struct BadCell {
    pub role: Role,
    pub problem: String,
}

type Result<T> = std::result::Result<T, BadCell>;

fn bad<T>(role: Role, problem: impl Into<String>) -> Result<T> {
    Err(BadCell { role, problem: problem.into() })
}

/// What the address and the columns that go with it say.
struct Place {
    table: Table,
    /// In the map's numbering.
    number: u32,
    bit: Option<DataType>,
    /// How many it covers, if it is a range.
    registers: Option<usize>,
}

pub struct RowReader<'a> {
    pub columns: &'a Columns,
    pub settings: MapSettings,
    pub marks: DecimalMarks,
    /// Some rows name a table other than `hr`, so an empty cell may mean "as above".
    pub others_have_tables: bool,
    pub row: &'a Row,
}

impl RowReader<'_> {
    pub fn point(&self) -> Result<Point> {
        let name = self.columns.find(Role::Name).map_or("", |(index, _)| self.row.cell(index));
        if name.is_empty() {
            return bad(Role::Name, "the name is empty; give one, or delete the row");
        }
        let Place { table, number, bit, registers } = self.place()?;
        let format = self.format(table, bit, registers)?;
        let span = self.settings.numbering().span(number, format.data_type.width());
        let span = span.or_else(|error| {
            bad(Role::Address, error.one_line().replace("add --modicon", "add the line `# modicon = true`"))
        })?;
        let access = self.parse(Role::Access, spelling::access)?.unwrap_or(Access::allowed_by(table));
        if access != Access::Read && !table.is_writable() {
            return bad(
                Role::Access,
                format!("table {} cannot be written; write r, or correct the table", table.name()),
            );
        }
        let name = name.split_whitespace().collect::<Vec<&str>>().join(" ");
        Ok(Point { name, table, span, format, access, details: self.details(format)?.into() })
    }

    fn cell(&self, role: Role) -> Option<&str> {
        self.columns.find(role).map(|(index, _)| self.row.cell(index)).filter(|cell| !spelling::is_blank(cell))
    }

    fn parse<T>(&self, role: Role, parse: impl FnOnce(&str) -> std::result::Result<T, String>) -> Result<Option<T>> {
        self.cell(role).map(parse).transpose().or_else(|problem| bad(role, problem))
    }

    fn number(&self, role: Role) -> Result<Option<Decimal>> {
        self.parse(role, |cell| self.marks.number(cell))
    }

    fn place(&self) -> Result<Place> {
        let Some(cell) = self.cell(Role::Address) else {
            return bad(Role::Address, "the address is empty; give one, or delete the row");
        };
        let by_function = self.parse(Role::Function, |cell| spelling::table(cell, true))?;
        let mut table = self.parse(Role::Table, |cell| spelling::table(cell, false))?.or(by_function);
        let mut text = cell;
        if let Some((name, rest)) = cell.split_once(':')
            && let Some(named) =
                table_named(name).filter(|named| *named != Table::Fifo && table.is_none_or(|table| table == *named))
        {
            (table, text) = (Some(named), rest);
        }
        let (text, bit) = text.split_once('.').map_or((text, None), |(text, bit)| (text, Some(bit)));
        let bit =
            bit.or(self.cell(Role::Bit)).map(|bit| match DataType::register_bit(bit).filter(|_| bit.len() <= 2) {
                Some(bit) => Ok(bit),
                None if text == cell => bad(Role::Bit, format!("{} is not a bit; write 0 to 15", quoted(bit))),
                None => bad(
                    Role::Address,
                    format!("{} is not an address and a bit from 0 to 15; leave out any thousands mark", quoted(cell)),
                ),
            });
        let parse = |text: &str| self.columns.find(Role::Address)?.1.address(text);
        let parsed = match text.split_once(['-', '–', '~']) {
            None => parse(text).map(|only| (only, None)),
            Some((first, last)) => parse(first.trim()).zip(parse(last.trim())).and_then(|(first, last)| {
                Some((first, Some(last.number.checked_sub(first.number)?.checked_add(1)? as usize)))
            }),
        };
        let Some((mut written, registers)) = parsed else {
            return bad(
                Role::Address,
                format!("{} is not an address; write one number, such as 4096, 0x1000 or 1000h", quoted(cell)),
            );
        };
        let numbering = self.settings.numbering();
        if numbering.modicon && written.digits.is_some_and(|digits| digits < 5) {
            // A spreadsheet drops the zeros of 00001.
            written.digits = Some(5);
        }
        if table.is_none() && !numbering.modicon && written.is_ambiguous() {
            let problem = format!(
                "{cell} may be that very address or a Modicon number; add the line `# modicon = true` above the header \
                 (or use --modicon), or give its table"
            );
            return bad(Role::Address, problem);
        }
        if table.is_none() && !numbering.modicon && self.others_have_tables {
            return bad(
                Role::Table,
                "the table is empty, and other rows are not holding registers; write hr, ir, coil or di in every row",
            );
        }
        let (table, number) = numbering.locate(table, written).or_else(|error| bad(Role::Address, error.one_line()))?;
        Ok(Place { table, number, bit: bit.transpose()?, registers })
    }

    fn format(&self, table: Table, bit: Option<DataType>, covered: Option<usize>) -> Result<Format> {
        let registers = self.parse(Role::Registers, |cell| {
            cell.parse::<usize>().map_err(|_| format!("{} is not a count; write a whole number", quoted(cell)))
        })?;
        let named = self.parse(Role::Type, |cell| spelling::data_type(cell, registers.or(covered)))?;
        let data_type = match (bit, named) {
            (None, None | Some(DataType::Bit)) if table.holds_bits() => DataType::Bit,
            _ if table.holds_bits() => {
                return bad(
                    Role::Type,
                    format!("table {} holds single bits; write bit or nothing, or correct the table", table.name()),
                );
            }
            (Some(bit), None | Some(DataType::Bit)) => bit,
            // `100.0` is what some programs make of the number 100.
            (Some(bit), Some(named))
                if named.width() == 1 && (bit != DataType::RegisterBit(0) || self.cell(Role::Bit).is_some()) =>
            {
                bit
            }
            (Some(_), Some(named)) => {
                return bad(
                    Role::Type,
                    format!("the address names a bit, and the type is {named}; write the type bit, or drop the bit"),
                );
            }
            (None, Some(DataType::Bit)) => {
                return bad(
                    Role::Type,
                    "a bit of a register needs its number; write the address as 100.3, or give the table coil or \
                     the type u16",
                );
            }
            (None, named) => named.unwrap_or(DataType::U16),
        };
        if let Some(registers) = registers.filter(|registers| *registers != data_type.width()) {
            return bad(
                Role::Registers,
                format!("{data_type} takes {}, not {registers}; correct the type or the count", data_type.width()),
            );
        }
        if let Some(covered) = covered.filter(|covered| *covered != data_type.width()) {
            let width = data_type.width();
            return bad(
                Role::Address,
                format!("the range covers {covered}, and {data_type} takes {width}; give each value a row"),
            );
        }
        let order = self.parse(Role::Order, spelling::order)?.or(self.settings.order).unwrap_or_default();
        let multiplier = |role: Role| match self.number(role)? {
            Some(number) if number.is_zero() => bad(role, "0 would wipe out every value; write 1, or nothing"),
            number => Ok(number.unwrap_or(Decimal::ONE)),
        };
        let scale = Scale {
            factor: multiplier(Role::Scale)?,
            divisor: multiplier(Role::Divisor)?,
            add: self.number(Role::Add)?.unwrap_or_default(),
        };
        if !scale.is_none() && !data_type.is_scalable() {
            return bad(Role::Scale, format!("{data_type} cannot be scaled; clear the cell, or correct the type"));
        }
        Ok(if table.holds_bits() { Format::plain(data_type) } else { Format { data_type, order, scale } })
    }

    fn details(&self, format: Format) -> Result<Details> {
        let pattern = |text: &str| {
            let pattern = format.pattern_of(&text.replace('−', "-"));
            pattern.ok_or_else(|| {
                format!(
                    "{} is not a raw value of {}; write it as the device sends it, before scaling",
                    quoted(text.trim()),
                    format.data_type
                )
            })
        };
        let (min, max) = (self.number(Role::Min)?, self.number(Role::Max)?);
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            return bad(Role::Min, "min is above max; swap them");
        }
        let is_text = matches!(format.data_type, DataType::Str(_));
        let text = |role: Role| self.cell(role).unwrap_or_default().split_whitespace().collect::<Vec<&str>>().join(" ");
        Ok(Details {
            unit: text(Role::Unit),
            description: text(Role::Description),
            passive: self.parse(Role::Passive, spelling::yes_or_no)?.unwrap_or(false),
            missing: self.parse(Role::Missing, |cell| cell.split('|').map(pattern).collect())?.unwrap_or_default(),
            labels: self.parse(Role::Labels, |cell| labels(cell, pattern))?.unwrap_or_default(),
            min: min.filter(|_| !is_text),
            max: max.filter(|_| !is_text),
        })
    }
}

fn labels(
    cell: &str,
    pattern: impl Fn(&str) -> std::result::Result<Pattern, String>,
) -> std::result::Result<Vec<(Pattern, String)>, String> {
    const MOST: usize = 1000;
    let separates = |separator: &char| {
        cell.contains(*separator)
            && cell.split(*separator).all(|pair| pair.trim().is_empty() || pair.contains(['=', ':']))
    };
    let separator = if cell.contains('|') { '|' } else { ['\n', ';', ','].into_iter().find(separates).unwrap_or('|') };
    let mut labels: Vec<(Pattern, String)> = Vec::new();
    for pair in cell.split(separator).map(str::trim).filter(|pair| !pair.is_empty()) {
        let (raw, label) =
            pair.split_once(['=', ':']).ok_or_else(|| format!("{} is not a label; write 0=off|1=on", quoted(pair)))?;
        let pattern = pattern(raw)?;
        if labels.len() == MOST || labels.iter().any(|(known, _)| *known == pattern) {
            return Err(format!("{} repeats a value, or is past the limit of {MOST} labels; remove it", quoted(pair)));
        }
        labels.push((pattern, label.trim().to_owned()));
    }
    Ok(labels)
}
