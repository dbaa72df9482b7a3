//! `POINT VALUE…` and `POINT=VALUE…` as checked assignments, and what they should leave in the device.

use std::collections::HashMap;

use crate::acquire::Assignment;
use crate::base::error::{Error, Result};
use crate::base::text::{count, quoted};
use crate::map::{Map, Selection};
use crate::point::{Access, Point};
use crate::protocol::{Address, Table};

const FORMS: &str = "write POINT VALUE... for consecutive values, or POINT=VALUE for each";

pub fn parse(arguments: &[String], selection: &Selection<'_>) -> Result<Vec<Assignment>> {
    if selection.every_type {
        return Err(Error::usage("--type all is for reading", "give the one type to write"));
    }
    let assignments = match arguments {
        [point, values @ ..] if !point.contains('=') => consecutive(point, values, selection)?,
        _ => {
            let each = arguments.iter().map(|argument| {
                let (point, value) = argument
                    .split_once('=')
                    .ok_or_else(|| Error::usage(format!("{} has no =VALUE", quoted(argument)), FORMS))?;
                consecutive(point, &[value.to_owned()], selection)
            });
            each.collect::<Result<Vec<Vec<Assignment>>>>()?.concat()
        }
    };
    selection.map.map_or(Ok(()), |map| check_against_map(&assignments, map))?;
    Ok(assignments)
}

fn consecutive(text: &str, values: &[String], selection: &Selection<'_>) -> Result<Vec<Assignment>> {
    let points = selection.points(text, values.len().max(1))?;
    if selection.count > 1 && selection.count != values.len() {
        return Err(Error::usage(
            format!("--count says {} values, and {} has {}", selection.count, quoted(text), values.len()),
            "give every value, and leave out --count; to fill registers, repeat the value",
        ));
    }
    if points.len() != values.len() {
        return Err(Error::usage(
            format!("{} takes {}, not {}", quoted(text), count(points.len(), "value"), values.len()),
            FORMS,
        ));
    }
    let assign = |(index, (point, value)): (usize, (Point, &String))| {
        check_access(&point)?;
        let words = point.encode(value).map_err(|error| error.about(format_args!("bad value for {}", point.name)))?;
        point.check_limits(&words)?;
        Ok(Assignment { point, words, follows: index > 0 })
    };
    points.into_iter().zip(values).enumerate().map(assign).collect()
}

fn check_access(point: &Point) -> Result<()> {
    match point.access {
        Access::Read if point.table.is_writable() => Err(Error::usage(
            format!("the map says that {} is read-only", point.name),
            "if it can be written, set its access to rw",
        )),
        Access::Read => Err(Error::usage(
            format!("{} is in a read-only table", point.name),
            "only hr, coil and file can be written",
        )),
        Access::ReadWrite | Access::Write => Ok(()),
    }
}

/// Giving a point's address in place of its name is no way round the map.
pub fn check_against_map(assignments: &[Assignment], map: &Map) -> Result<()> {
    let unnamed = Image::of(
        assignments.iter().filter(|assignment| map.exactly(&assignment.point.name) != Some(&assignment.point)),
    );
    for point in map.points.iter().filter(|point| unnamed.touches(point)) {
        check_access(point)?;
        match unnamed.words(point) {
            Some(words) => point.check_limits(&words)?,
            None if point.details.min.is_none() && point.details.max.is_none() => {}
            None => {
                return Err(Error::usage(
                    format!("that changes a part of {}, whose limits then cannot be checked", point.name),
                    "write it by name",
                ));
            }
        }
    }
    Ok(())
}

/// The bits of one address that some assignments set, and their states.
#[derive(Clone, Copy, Default)]
struct Bits {
    mask: u16,
    word: u16,
}

/// What some assignments leave in the device; where they overlap, the last one's.
pub struct Image(HashMap<(Table, Address), Bits>);

impl Image {
    pub fn of<'a>(assignments: impl IntoIterator<Item = &'a Assignment>) -> Self {
        let mut image: HashMap<(Table, Address), Bits> = HashMap::new();
        for Assignment { point, words, .. } in assignments {
            let mask = mask(point);
            for (place, word) in places(point).zip(words) {
                let bits = image.entry(place).or_default();
                let word = if mask == u16::MAX { *word } else { mask * word };
                *bits = Bits { mask: bits.mask | mask, word: bits.word & !mask | word };
            }
        }
        Self(image)
    }

    fn touches(&self, point: &Point) -> bool {
        places(point).any(|place| self.0.get(&place).is_some_and(|bits| bits.mask & mask(point) != 0))
    }

    /// The registers of `point`, if all of it is set. Bits beside a single one may be anything.
    pub fn words(&self, point: &Point) -> Option<Vec<u16>> {
        places(point)
            .map(|place| self.0.get(&place).filter(|bits| bits.mask & mask(point) == mask(point)).map(|bits| bits.word))
            .collect()
    }

    pub fn agrees_with(&self, point: &Point, raw: &[u16]) -> bool {
        let masked = |words: &[u16]| words.iter().map(|word| word & mask(point)).collect::<Vec<u16>>();
        self.words(point).is_some_and(|words| masked(&words) == masked(raw))
    }
}

fn places(point: &Point) -> impl Iterator<Item = (Table, Address)> {
    point.span.addresses().map(|address| (point.table, address))
}

fn mask(point: &Point) -> u16 {
    point.format.bit_mask().unwrap_or(u16::MAX)
}
