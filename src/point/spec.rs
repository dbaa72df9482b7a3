//! Points given by address: `[TABLE:]ADDRESS[-LAST][.BIT][:TYPE[:ORDER]]`.

use super::{DataType, Format, Numbering, Point, Scale, WordOrder, Written};
use crate::base::error::{Error, Result};
use crate::base::text::quoted;
use crate::protocol::Table;

const FORM: &str = "a point is [TABLE:]ADDRESS[-LAST][.BIT][:TYPE[:ORDER]], such as hr:100, ir:0x10-0x1F, hr:5.3 or \
                    hr:0:f32:cdab; the tables are hr, ir, coil and di";

pub fn table_named(name: &str) -> Option<Table> {
    match name.to_ascii_lowercase().as_str() {
        "hr" | "holding" => Some(Table::Holding),
        "ir" | "input" => Some(Table::Input),
        "coil" => Some(Table::Coil),
        "di" | "discrete" => Some(Table::Discrete),
        "fifo" => Some(Table::Fifo),
        _ => None,
    }
}

/// What the options say for all the points that do not say otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Defaults {
    pub format: Format,
    pub numbering: Numbering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spec {
    table: Option<Table>,
    first: Written,
    last: Option<Written>,
    /// The type or the bit that was given.
    pub data_type: Option<DataType>,
    pub order: Option<WordOrder>,
}

impl Spec {
    /// Whether `text` is meant as an address, well formed or not, and so is no misspelt name.
    pub fn is_intended(text: &str) -> bool {
        text.contains(':') || text.starts_with(|c: char| c.is_ascii_digit() || c == '-')
    }

    pub fn parse(text: &str) -> Result<Self> {
        let bad = |problem: String| Error::usage(problem, FORM);
        let address =
            |text: &str| Written::parse(text).ok_or_else(|| bad(format!("{} is not an address", quoted(text))));
        let (table, rest) = match text.split_once(':') {
            Some((name, rest)) if name.eq_ignore_ascii_case("file") => {
                let file = rest
                    .split_once('/')
                    .and_then(|(file, rest)| Some((u16::try_from(Written::parse(file)?.number).ok()?, rest)));
                let (file, rest) = file.ok_or_else(|| {
                    Error::usage("no file number from 0 to 65535", "write file:FILE/RECORD, such as file:4/1")
                })?;
                (Some(Table::File(file)), rest)
            }
            Some((name, rest)) if table_named(name).is_some() => (table_named(name), rest),
            Some((name, _)) if name.chars().all(char::is_alphabetic) => {
                return Err(bad(format!("unknown table {}", quoted(name))));
            }
            _ => (None, text),
        };
        let mut parts = rest.splitn(3, ':');
        let place = parts.next().unwrap_or_default();
        let (range, bit) = place.split_once('.').map_or((place, None), |(range, bit)| (range, Some(bit)));
        let (first, last) = range
            .split_once('-')
            .filter(|(first, _)| !first.is_empty())
            .map_or((range, None), |(first, last)| (first, Some(last)));
        let (first, last) = (address(first)?, last.map(address).transpose()?);
        let data_type = match (bit, parts.next()) {
            (None, None) => None,
            (None, Some(name)) => {
                Some(name.parse().map_err(|hint| Error::usage(format!("unknown type {}", quoted(name)), hint))?)
            }
            (Some(bit), None) => Some(DataType::register_bit(bit).ok_or_else(|| {
                Error::usage(format!("{} is not a bit", quoted(bit)), "bits run from 0, the lowest, to 15")
            })?),
            (Some(_), Some(_)) => return Err(Error::usage("a bit has no type", "give either .BIT or :TYPE")),
        };
        let order = parts.next().map(|name| {
            WordOrder::named(name).ok_or_else(|| {
                Error::usage(format!("unknown order {}", quoted(name)), format!("the orders are {}", WordOrder::LIST))
            })
        });
        Ok(Self { table, first, last, data_type, order: order.transpose()? })
    }

    pub fn is_range(&self) -> bool {
        self.last.is_some()
    }

    /// The points of the range, or `count` consecutive ones from a single address.
    pub fn points(&self, defaults: &Defaults, count: usize) -> Result<Vec<Point>> {
        let numbering = defaults.numbering;
        let (table, first) = numbering.locate(self.table, self.first)?;
        let format = self.format(table, defaults.format)?;
        let width = format.data_type.width();
        let count = match self.last {
            _ if table == Table::Fifo && (self.is_range() || count > 1) => {
                return Err(Error::usage("a FIFO is read whole, from one address", "write fifo:ADDRESS"));
            }
            Some(last) => values_in_range(numbering, (table, first), last, format.data_type)?,
            None => count,
        };
        let point = |step: usize, format: Format| {
            let number = first.saturating_add(u32::try_from(step).unwrap_or(u32::MAX));
            let name = match format.data_type {
                DataType::RegisterBit(bit) => format!("{}.{bit}", table.at(number)),
                _ => table.at(number),
            };
            Ok(Point::new(name, table, numbering.span(number, width)?, format))
        };
        match format.data_type {
            DataType::RegisterBit(bit) if !self.is_range() => (usize::from(bit)..usize::from(bit) + count)
                .map(|bit| point(bit / 16, Format { data_type: DataType::RegisterBit((bit % 16) as u8), ..format }))
                .collect(),
            _ => (0..count).map(|index| point(index * width, format)).collect(),
        }
    }

    fn format(&self, table: Table, default: Format) -> Result<Format> {
        if table.holds_bits() || table == Table::Fifo {
            return match self.data_type {
                None => Ok(Format::plain(if table.holds_bits() { DataType::Bit } else { DataType::U16 })),
                Some(_) => {
                    Err(Error::usage(format!("table {} takes no type or bit", table.name()), "give only the address"))
                }
            };
        }
        let data_type = self.data_type.unwrap_or(default.data_type);
        let scale = if data_type.is_scalable() { default.scale } else { Scale::NONE };
        Ok(Format { data_type, order: self.order.unwrap_or(default.order), scale })
    }
}

fn values_in_range(
    numbering: Numbering,
    (table, first): (Table, u32),
    last: Written,
    data_type: DataType,
) -> Result<usize> {
    let (_, last) = numbering.locate(Some(table), last)?;
    let Some(extra) = last.checked_sub(first) else {
        return Err(Error::usage(
            "the range is reversed",
            "write the lower address first; for a number of values, use --count",
        ));
    };
    let (addresses, width) = (numbering.span(first, (extra as usize).saturating_add(1))?.count(), data_type.width());
    if !addresses.is_multiple_of(width) {
        return Err(Error::usage(
            format!("the range has {addresses} registers, and each {data_type} takes {width}"),
            format!(
                "the last address is included: lengthen the range by {}, or use --count",
                width - addresses % width
            ),
        ));
    }
    Ok(addresses / width)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::testing::seeded;

    fn points(text: &str, numbering: Numbering, count: usize) -> Result<String> {
        let points = Spec::parse(text)?.points(&Defaults { format: Format::plain(DataType::U16), numbering }, count)?;
        Ok(points.iter().map(|point| format!("{}@{}", point.name, point.span)).collect::<Vec<String>>().join(" "))
    }

    #[test]
    fn addresses_are_named_in_the_users_numbering() {
        let (plain, modicon) = (Numbering::default(), Numbering { offset: 0, modicon: true });
        for (text, numbering, count, wanted) in [
            ("7", plain, 2, "hr:7@7 hr:8@8"),
            ("input:0x10-13h:f32:cdab", plain, 5, "ir:16@16-17 ir:18@18-19"),
            ("hr:5.15", plain, 2, "hr:5.15@5 hr:6.0@6"),
            ("5-6.3", plain, 1, "hr:5.3@5 hr:6.3@6"),
            ("file:4/1-2", plain, 1, "file:4/1@1 file:4/2@2"),
            ("hr:40001", plain, 1, "hr:40001@40001"),
            ("hr:65536", Numbering { offset: -1, modicon: false }, 1, "hr:65536@65535"),
            ("40001-40002", modicon, 1, "hr:0@0 hr:1@1"),
            ("365536", modicon, 1, "ir:65535@65535"),
            ("00001", modicon, 1, "coil:0@0"),
            ("10001", modicon, 1, "di:0@0"),
        ] {
            assert_eq!(points(text, numbering, count).unwrap(), wanted);
        }
    }

    #[test]
    fn bad_points_are_refused_with_their_cause() {
        for (text, cause) in [
            ("65536", "past"),
            ("65535:u32", "past"),
            ("99999999999999999999", "past"),
            ("9-1", "reversed"),
            ("0-2:u32", "each u32 takes 2"),
            ("40001", "ambiguous"),
            ("hx:1", "unknown table"),
            ("1:u17", "unknown type"),
            ("1:u32:abdc", "unknown order"),
            ("1.16", "not a bit"),
            ("coil:1:u16", "no type"),
            ("hr:-1", "not an address"),
        ] {
            assert!(points(text, Numbering::default(), 1).unwrap_err().message.contains(cause), "{text}");
        }
    }

    proptest! {
           #![proptest_config(seeded())]

           #[test]
           fn arbitrary_text_never_panics(
               text in "(hr:|coil:|file:1/|fifo:)?[0-9xh]{0,6}[-.:é]?[0-9]{0,3}(:u32|:str9)?(:cdab)?",
               offset in -70_000..70_000,
               modicon: bool,
           ) {
               let numbering = Numbering { offset, modicon };
    prop_assert!(points(&text, numbering, 2).map_or(true, |names| !names.is_empty()));
           }
       }
}
