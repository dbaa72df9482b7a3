//! Types and word orders, and how registers become values.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{NoValue, Scale, Value, number};
use crate::base::text;
use crate::protocol::word_bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataType {
    /// A coil or a discrete input.
    Bit,
    /// One bit of a register, 0 to 15.
    RegisterBit(u8),
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
    Hex,
    Bin,
    Bcd16,
    Bcd32,
    /// So many characters, two to a register.
    Str(u8),
}

impl DataType {
    pub const LIST: &str = "u16 i16 u32 i32 u64 i64 f32 f64 hex bin bcd16 bcd32, or strN for N characters (1 to 250)";

    /// The types of a fixed size, by name.
    pub const NAMED: [(&str, Self); 12] = [
        ("u16", Self::U16),
        ("i16", Self::I16),
        ("hex", Self::Hex),
        ("bin", Self::Bin),
        ("bcd16", Self::Bcd16),
        ("u32", Self::U32),
        ("i32", Self::I32),
        ("f32", Self::F32),
        ("bcd32", Self::Bcd32),
        ("u64", Self::U64),
        ("i64", Self::I64),
        ("f64", Self::F64),
    ];

    pub fn string(characters: usize) -> Option<Self> {
        u8::try_from(characters).ok().filter(|characters| (1..=250).contains(characters)).map(Self::Str)
    }

    pub fn register_bit(bit: &str) -> Option<Self> {
        bit.parse().ok().filter(|bit| *bit < 16).map(Self::RegisterBit)
    }

    /// How many addresses a value takes.
    pub fn width(self) -> usize {
        match self {
            Self::U32 | Self::I32 | Self::F32 | Self::Bcd32 => 2,
            Self::U64 | Self::I64 | Self::F64 => 4,
            Self::Str(characters) => usize::from(characters).div_ceil(2),
            _ => 1,
        }
    }

    pub fn is_bit(self) -> bool {
        matches!(self, Self::Bit | Self::RegisterBit(_))
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn is_scalable(self) -> bool {
        !self.is_bit() && !matches!(self, Self::Hex | Self::Bin | Self::Str(_))
    }

    /// The raw numbers that an integer type can hold.
    pub(super) fn range(self) -> RangeInclusive<i128> {
        let bits = 16 * self.width().min(4);
        match self {
            Self::Bit | Self::RegisterBit(_) => 0..=1,
            Self::I16 | Self::I32 | Self::I64 => -(1 << (bits - 1))..=(1 << (bits - 1)) - 1,
            Self::Bcd16 => 0..=9999,
            Self::Bcd32 => 0..=99_999_999,
            _ => 0..=(1 << bits) - 1,
        }
    }
}

impl FromStr for DataType {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.to_ascii_lowercase();
        let named = Self::NAMED.iter().find(|(known, _)| *known == name).map(|(_, data_type)| *data_type);
        named
            .or_else(|| Self::string(name.strip_prefix("str")?.parse().ok()?))
            .ok_or_else(|| format!("the types are {}", Self::LIST))
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RegisterBit(bit) => write!(f, "bit{bit}"),
            Self::Str(characters) => write!(f, "str{characters}"),
            _ => f.write_str(Self::NAMED.iter().find(|(_, known)| known == self).map_or("bit", |(name, _)| name)),
        }
    }
}

/// The order on the wire of a value's bytes, `a` being the most significant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum WordOrder {
    /// High word first (also: big)
    #[default]
    #[value(alias = "big")]
    Abcd,
    /// Low word first (also: word-swap)
    #[value(alias = "word-swap")]
    Cdab,
    /// High word first, the bytes of each swapped (also: byte-swap)
    #[value(alias = "byte-swap")]
    Badc,
    /// Low byte first throughout (also: little)
    #[value(alias = "little")]
    Dcba,
}

impl WordOrder {
    pub const ALL: [Self; 4] = [Self::Abcd, Self::Cdab, Self::Badc, Self::Dcba];
    pub const LIST: &str = "abcd (big), cdab (word-swap), badc (byte-swap) and dcba (little)";

    pub fn named(name: &str) -> Option<Self> {
        clap::ValueEnum::from_str(name, true).ok()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Abcd => "abcd",
            Self::Cdab => "cdab",
            Self::Badc => "badc",
            Self::Dcba => "dcba",
        }
    }

    /// Whether it reads `data_type` in some way that no earlier order does.
    pub fn matters_to(self, data_type: DataType) -> bool {
        !self.swaps_words() || (data_type.width() > 1 && !matches!(data_type, DataType::Str(_)))
    }

    fn swaps_words(self) -> bool {
        matches!(self, Self::Cdab | Self::Dcba)
    }

    /// One register with its bytes put in order. Doing it twice undoes it.
    pub fn bytes_of(self, word: u16) -> u16 {
        if matches!(self, Self::Badc | Self::Dcba) { word.swap_bytes() } else { word }
    }
}

/// The bits of a value, put in order and not yet given a meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pattern(pub(super) u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    pub data_type: DataType,
    pub order: WordOrder,
    pub scale: Scale,
}

impl Format {
    pub fn plain(data_type: DataType) -> Self {
        Self { data_type, order: WordOrder::Abcd, scale: Scale::NONE }
    }

    /// For one bit of a register, where it lies in the word on the wire.
    pub fn bit_mask(&self) -> Option<u16> {
        if let DataType::RegisterBit(bit) = self.data_type { Some(self.order.bytes_of(1 << bit)) } else { None }
    }

    pub fn pattern(&self, raw: &[u16]) -> Pattern {
        let push = |bits: u64, word: &u16| bits << 16 | u64::from(self.order.bytes_of(*word));
        let bits = if self.order.swaps_words() { raw.iter().rev().fold(0, push) } else { raw.iter().fold(0, push) };
        Pattern(match self.data_type {
            DataType::Bit => u64::from(bits != 0),
            DataType::RegisterBit(bit) => bits >> bit & 1,
            _ => bits,
        })
    }

    /// The registers that hold `pattern`. For a bit, 0 or 1.
    pub fn words(&self, pattern: Pattern) -> Vec<u16> {
        if self.data_type.is_bit() {
            return vec![pattern.0 as u16];
        }
        let low_first =
            (0..self.data_type.width().min(4)).map(|index| self.order.bytes_of((pattern.0 >> (16 * index)) as u16));
        if self.order.swaps_words() { low_first.collect() } else { low_first.rev().collect() }
    }

    /// A raw value as a manual gives it, signed or not: -1, 65535 and 0xFFFF are one pattern of 16 bits.
    pub fn pattern_of(&self, text: &str) -> Option<Pattern> {
        let text = text.trim();
        let is_hex = text.to_ascii_lowercase().starts_with("0x") || text.ends_with(['h', 'H']);
        let size: i128 = 1 << (16 * self.data_type.width().min(4));
        let bits = match self.data_type {
            DataType::Str(_) => return None,
            DataType::Bit | DataType::RegisterBit(_) => number::boolean(text)?.into(),
            DataType::F32 if !is_hex => text.parse::<f32>().ok()?.to_bits().into(),
            DataType::F64 if !is_hex => text.parse::<f64>().ok()?.to_bits().into(),
            // 65535 is no BCD number, so it can only mean the bits.
            DataType::Bcd16 | DataType::Bcd32 if !is_hex => {
                i128::from_str_radix(text, 16).ok().filter(|bits| *bits < size).or_else(|| number::integer(text))?
            }
            _ => number::integer(text)?,
        };
        (-size / 2..size).contains(&bits).then(|| Pattern(bits.rem_euclid(size) as u64))
    }

    /// The text that [`Self::pattern_of`] reads as `pattern`: in decimal where that is plain, else in hex.
    pub fn show_pattern(&self, pattern: Pattern) -> String {
        let number = Self::plain(self.data_type).number_of(pattern).map(|number| number.to_string());
        number.ok().filter(|number| !number.starts_with('-')).unwrap_or_else(|| format!("0x{:X}", pattern.0))
    }

    /// `raw` has one word for each address of the value.
    pub fn decode(&self, raw: &[u16]) -> Result<Value, NoValue> {
        Ok(match self.data_type {
            DataType::Hex => Value::Text(format!("0x{:04X}", self.pattern(raw).0)),
            DataType::Bin => Value::Text(format!("0b{:016b}", self.pattern(raw).0)),
            DataType::Str(characters) => {
                let bytes = word_bytes(&raw.iter().map(|word| self.order.bytes_of(*word)).collect::<Vec<u16>>());
                let used: Vec<u8> = bytes.into_iter().take(characters.into()).take_while(|byte| *byte != 0).collect();
                Value::Text(text::from_bytes(&used).trim_end_matches(' ').to_owned())
            }
            _ => return self.number(raw),
        })
    }

    pub(super) fn number(&self, raw: &[u16]) -> Result<Value, NoValue> {
        self.number_of(self.pattern(raw))
    }

    /// The scaled number that `pattern` stands for.
    fn number_of(&self, Pattern(bits): Pattern) -> Result<Value, NoValue> {
        let raw = match self.data_type {
            DataType::Bit | DataType::RegisterBit(_) => return Ok(Value::Bit(bits != 0)),
            DataType::I16 => Value::Integer((bits as i16).into()),
            DataType::I32 => Value::Integer((bits as i32).into()),
            DataType::I64 => Value::Integer((bits as i64).into()),
            DataType::F32 => Value::F32(f32::from_bits(bits as u32)),
            DataType::F64 => Value::F64(f64::from_bits(bits)),
            DataType::Bcd16 | DataType::Bcd32 => {
                let digits = format!("{bits:x}");
                Value::Integer(digits.parse().map_err(|_| NoValue::InvalidBcd)?)
            }
            _ => Value::Integer(bits.into()),
        };
        match raw.to_f64() {
            Some(float) if float.is_nan() => Err(NoValue::NotANumber),
            Some(float) if float.is_infinite() => Err(NoValue::Infinite),
            _ => self.scale.apply(raw),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_and_order_gives_the_known_value() {
        let raw = [0xFFFE, 0x1234, 0x5678, 0x9ABC];
        for (data_type, order, raw, wanted) in [
            ("i16", "abcd", &raw[..1], "-2"),
            ("u16", "cdab", &raw[1..2], "4660"),
            ("hex", "dcba", &raw[1..2], "0x3412"),
            ("bin", "abcd", &raw[1..2], "0b0001001000110100"),
            ("u32", "abcd", &raw[..2], "4294840884"),
            ("u32", "cdab", &raw[..2], "305463294"),
            ("u32", "badc", &raw[..2], "4278137874"),
            ("u32", "dcba", &raw[..2], "873660159"),
            ("u64", "cdab", &raw[..], "11149881851164033022"),
            ("bcd32", "abcd", &raw[1..3], "12345678"),
            ("bcd16", "abcd", &raw[3..], "not valid BCD"),
            ("f32", "abcd", &[0x4366, 0x199A], "230.1"),
            ("f32", "abcd", &[0x7FC0, 0], "not a number (NaN)"),
            ("f32", "abcd", &[0xFF80, 0], "infinite"),
            ("f64", "abcd", &[0x7FEF, 0xFFFF, 0xFFFF, 0xFFFF], "1.7976931348623157e308"),
            ("str3", "cdab", &[0x4142, 0x4344], "ABC"),
            ("str6", "badc", &[0xB041, 0x0020, 0x4545], "A°"),
        ] {
            let format =
                Format { order: WordOrder::named(order).unwrap(), ..Format::plain(data_type.parse().unwrap()) };
            assert_eq!(format.decode(raw).map_or_else(|why| why.to_string(), |value| value.to_string()), wanted);
        }
    }

    #[test]
    fn a_raw_value_may_be_given_signed_or_unsigned() {
        let format = Format::plain(DataType::I16);
        assert_eq!(
            ["-32768", "32768", "0x8000"].map(|text| format.pattern_of(text)),
            [Some(format.pattern(&[0x8000])); 3]
        );
        assert_eq!(format.pattern_of("65536"), None);
    }
}
