//! The ways in which manuals spell types, tables, orders, access and numbers. Errors end with the cure.

use rust_decimal::Decimal;

use crate::base::text::quoted;
use crate::point::{Access, DataType, WordOrder, number};
use crate::protocol::Table;

/// Lower case, with only the letters and digits.
pub fn squeeze(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a cell only says that it has nothing to say.
pub fn is_blank(cell: &str) -> bool {
    cell.chars().all(|c| "-–—/".contains(c)) || cell.eq_ignore_ascii_case("n/a")
}

/// `registers` is the row's size, where the map has a column for it.
pub fn data_type(cell: &str, registers: Option<usize>) -> Result<DataType, String> {
    let name = squeeze(cell);
    let by_size = |types: [DataType; 3], usual: DataType| match registers {
        Some(1) => types[0],
        Some(2) => types[1],
        Some(4) => types[2],
        _ => usual,
    };
    let (unsigned, signed) =
        ([DataType::U16, DataType::U32, DataType::U64], [DataType::I16, DataType::I32, DataType::I64]);
    let name = name.replace("integer", "int").replace("ieee754", "").replace("floatingpoint", "float");
    Ok(match name.as_str() {
        "uint" | "unsigned" | "unsignedint" => by_size(unsigned, DataType::U16),
        "int" | "signed" | "signedint" => by_size(signed, DataType::I16),
        "word" | "ushort" | "unsignedshort" | "unsignedword" | "enum" | "enum16" | "bitfield16" | "bitfield"
        | "bitmap" | "bitmap16" | "acc16" => DataType::U16,
        "short" | "signedshort" | "signedword" => DataType::I16,
        "dword" | "udint" | "ulong" | "unsignedlong" | "doubleword" | "enum32" | "bitfield32" | "bitmap32"
        | "acc32" => DataType::U32,
        "dint" | "long" | "slong" | "signedlong" => DataType::I32,
        "qword" | "lword" | "ulint" | "ulonglong" | "unsignedlonglong" | "acc64" => DataType::U64,
        "lint" | "longlong" | "signedlonglong" => DataType::I64,
        "float" | "real" | "ieeefloat" => by_size([DataType::F32, DataType::F32, DataType::F64], DataType::F32),
        "single" | "float32" | "real32" | "fp32" | "32bitfloat" | "float32bit" | "32bitreal" => DataType::F32,
        "double" | "lreal" | "float64" | "real64" | "fp64" | "64bitfloat" | "float64bit" => DataType::F64,
        "bit" | "bool" | "boolean" | "coil" => DataType::Bit,
        "bcd" => by_size([DataType::Bcd16, DataType::Bcd32, DataType::Bcd16], DataType::Bcd16),
        _ => {
            return name
                .parse()
                .ok()
                .or_else(|| sized_integer(&name))
                .or_else(|| string(&name, registers))
                .ok_or_else(|| format!("unknown type {}; write one of {}", quoted(cell), DataType::LIST));
        }
    })
}

/// `uint16`, `int32u`, `s32`, `32 bit unsigned`, `uint16_t`.
fn sized_integer(name: &str) -> Option<DataType> {
    let sizes = [
        ("16", DataType::U16, DataType::I16),
        ("32", DataType::U32, DataType::I32),
        ("64", DataType::U64, DataType::I64),
    ];
    let (size, unsigned, signed) = sizes.into_iter().find(|(size, ..)| name.contains(size))?;
    match name.replacen(size, "", 1).replace("bitsigned", "signed").replace("bits", "").replace("bit", "").as_str() {
        "u" | "ui" | "uint" | "uintt" | "intu" | "unsigned" | "unsignedint" | "intunsigned" | "word" => Some(unsigned),
        "i" | "s" | "si" | "int" | "intt" | "sint" | "ints" | "signed" | "signedint" | "intsigned" => Some(signed),
        _ => None,
    }
}

/// `string[8]`, `char(16)`, or a bare `string` whose size is in another column.
fn string(name: &str, registers: Option<usize>) -> Option<DataType> {
    let length =
        ["string", "ascii", "utf8", "chars", "char", "text", "str"].iter().find_map(|word| name.strip_prefix(word))?;
    DataType::string(if length.is_empty() { registers?.checked_mul(2)? } else { length.parse().ok()? })
}

/// A bare number is a function code only under a header that says so.
pub fn table(cell: &str, is_function: bool) -> Result<Table, String> {
    let unknown = || format!("unknown table {}; write hr, ir, coil or di", quoted(cell));
    if let Some(table) = table_by_name(cell) {
        return Ok(table);
    }
    // `03`, `FC04`, `0x03`, `3/6/16`, `03H, 10H`, `Function 3`.
    let lower = cell.to_lowercase();
    let says_function = is_function || lower.starts_with('f');
    let words = lower
        .split(|c: char| !c.is_alphanumeric())
        .map(|word| word.trim_start_matches("function").trim_start_matches(['f', 'c']));
    let codes: Option<Vec<i128>> =
        words.filter(|word| !matches!(*word, "" | "ode" | "or" | "and")).map(number::integer).collect();
    let codes = codes.ok_or_else(unknown)?;
    if !says_function {
        return Err(format!(
            "{} is ambiguous, since function 3 reads holding registers but 3x means input registers; \
             write hr, ir, coil or di, or name the column Function",
            quoted(cell)
        ));
    }
    let tables: Option<Vec<Table>> = codes.into_iter().map(table_of_function).collect();
    match tables.ok_or_else(unknown)?.as_slice() {
        [first, rest @ ..] if rest.iter().all(|table| table == first) => Ok(*first),
        // A register that both functions read is a holding register.
        [first, rest @ ..] if !first.holds_bits() && !rest.iter().any(|table| table.holds_bits()) => Ok(Table::Holding),
        _ => Err(unknown()),
    }
}

fn table_of_function(code: i128) -> Option<Table> {
    match code {
        1 | 5 | 15 => Some(Table::Coil),
        2 => Some(Table::Discrete),
        3 | 6 | 10 | 16 | 22 | 23 => Some(Table::Holding),
        4 => Some(Table::Input),
        _ => None,
    }
}

pub fn table_by_name(cell: &str) -> Option<Table> {
    let by_name = |text: &str| {
        let name = squeeze(text);
        match name
            .trim_start_matches("read")
            .trim_end_matches("registers")
            .trim_end_matches("register")
            .trim_end_matches("reg")
        {
            "hr" | "holding" | "holdings" | "hold" | "4x" | "4xxxx" | "4xxxxx" => Some(Table::Holding),
            "ir" | "input" | "3x" | "3xxxx" | "3xxxxx" => Some(Table::Input),
            "coil" | "coils" | "co" | "coilstatus" | "discreteoutput" | "0x" | "0xxxx" | "0xxxxx" => Some(Table::Coil),
            "di" | "discrete" | "discreteinput" | "discreteinputs" | "inputstatus" | "1x" | "1xxxx" | "1xxxxx" => {
                Some(Table::Discrete)
            }
            _ => None,
        }
    };
    // `Holding Register (4x)`
    by_name(cell).or_else(|| by_name(cell.split_once('(')?.0))
}

pub fn order(cell: &str) -> Result<WordOrder, String> {
    match squeeze(cell).as_str() {
        "abcd" | "abcdefgh" | "ab" | "big" | "bigendian" | "be" | "highwordfirst" | "mswfirst" => Ok(WordOrder::Abcd),
        "cdab" | "ghefcdab" | "wordswap" | "wordswapped" | "lowwordfirst" | "lswfirst" => Ok(WordOrder::Cdab),
        "badc" | "badcfehg" | "ba" | "byteswap" | "byteswapped" => Ok(WordOrder::Badc),
        "dcba" | "hgfedcba" | "little" | "littleendian" | "le" => Ok(WordOrder::Dcba),
        _ => Err(format!("unknown order {}; the orders are {}", quoted(cell), WordOrder::LIST)),
    }
}

pub fn access(cell: &str) -> Result<Access, String> {
    match squeeze(cell).as_str() {
        "r" | "ro" | "read" | "readonly" => Ok(Access::Read),
        "rw" | "wr" | "readwrite" | "writeread" | "readandwrite" | "rorw" => Ok(Access::ReadWrite),
        "w" | "wo" | "write" | "writeonly" => Ok(Access::Write),
        _ => Err(format!("unknown access {}; write r, rw or w", quoted(cell))),
    }
}

pub fn yes_or_no(cell: &str) -> Result<bool, String> {
    match squeeze(cell).as_str() {
        "yes" | "y" | "x" | "passive" => Ok(true),
        "no" | "n" => Ok(false),
        word => {
            number::boolean(word).ok_or_else(|| format!("{} is neither yes nor no; write one of them", quoted(cell)))
        }
    }
}

/// What the other numbers of a file show about its decimal mark.
#[derive(Clone, Copy, Debug, Default)]
pub struct DecimalMarks {
    point: bool,
    comma: bool,
}

impl DecimalMarks {
    pub fn observe(&mut self, cell: &str) {
        if !could_be_thousands(cell) && number::decimal(&cell.replace(',', ".")).is_some() {
            self.point |= cell.contains('.');
            self.comma |= cell.contains(',');
        }
    }

    pub fn number(self, cell: &str) -> Result<Decimal, String> {
        let text = cell.replace(['−', '–'], "-");
        let is_doubtful = if text.contains(',') { !self.comma || self.point } else { self.comma };
        if is_doubtful && could_be_thousands(&text) {
            return Err(format!(
                "{} may be a decimal or thousands; write it with no thousands mark, or with a fourth decimal",
                quoted(cell)
            ));
        }
        number::decimal(&text.replace(',', "."))
            .ok_or_else(|| format!("{} is not a number; write one such as 0.1, with no unit", quoted(cell)))
    }
}

/// `1,000` and `12.345`, but not `0.001`.
fn could_be_thousands(cell: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['-', '+']).split_once([',', '.']).is_some_and(|(whole, part)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && part.len() == 3
            && is_digits(whole)
            && is_digits(part)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn types_are_read_as_manuals_spell_them() {
        for (cells, wanted) in [
            (&["UINT16", "WORD", "U16", "unsigned short", "16-bit unsigned integer", "uint16_t", "INT16U"][..], "u16"),
            (&["INT16", "S16", "Signed 16", "int", "SINT16"], "i16"),
            (&["Unsigned Long", "DWORD", "UDINT", "uint32"], "u32"),
            (&["s32", "Long", "DINT", "32 bit signed"], "i32"),
            (&["float", "REAL", "Float32", "IEEE 754 float", "32-bit floating point"], "f32"),
            (&["string[8]", "STRING(8)", "ascii 8", "str8"], "str8"),
        ] {
            for cell in cells {
                assert_eq!(data_type(cell, None).unwrap().to_string(), wanted, "{cell}");
            }
        }
        assert_eq!(
            [data_type("int", Some(2)), data_type("String", Some(4))],
            [Ok(DataType::I32), Ok(DataType::Str(8))]
        );
        assert!(["string", "uint8", "float16", "int24"].iter().all(|cell| data_type(cell, None).is_err()));
    }

    #[test]
    fn a_bare_number_is_a_table_only_as_a_function() {
        for cell in ["holding register", "FC03", "4x", "Holding Registers (4x)", "FC 3/6/16", "Function code 3"] {
            assert_eq!(table(cell, false), Ok(Table::Holding), "{cell}");
        }
        assert_eq!(["4", "04", "0x04", "3x", "04H"].map(|cell| table(cell, true)), [const { Ok(Table::Input) }; 5]);
        assert!(table("3", false).unwrap_err().contains("ambiguous") && table("1/3", true).is_err());
    }

    #[test]
    fn three_decimals_are_read_only_when_the_file_shows_its_decimal_mark() {
        let after = |cell: &str| {
            let mut marks = DecimalMarks::default();
            marks.observe(cell);
            ["1,250", "1.250"].map(|cell| marks.number(cell).ok().map(|number| number.to_string()))
        };
        assert_eq!(after("0,1"), [Some("1.25".into()), None]);
        assert_eq!(after("0.1"), [None, Some("1.25".into())]);
    }
}
