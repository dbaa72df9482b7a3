//! Turns checked values into write requests, in the order given.

use clap::ValueEnum;

use crate::base::error::{Error, Result};
use crate::point::Point;
use crate::protocol::{Address, Request, Span, Table};

/// The most registers that function 23 can write (section 6.17).
const MAX_READ_WRITE: usize = 121;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum WriteFunction {
    #[value(name = "5", alias = "05")]
    Coil = 5,
    #[value(name = "6", alias = "06")]
    Register = 6,
    #[value(name = "15", alias = "0x0F")]
    Coils = 15,
    #[value(name = "16", alias = "0x10")]
    Registers = 16,
    #[value(name = "21")]
    File = 21,
    #[value(name = "22")]
    Mask = 22,
    #[value(name = "23")]
    ReadWrite = 23,
}

#[derive(Clone, Debug)]
pub struct Assignment {
    pub point: Point,
    /// The point's registers. For a bit, 0 or 1.
    pub words: Vec<u16>,
    /// Whether it may share a request with the assignment before it, if their addresses meet.
    pub follows: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct WriteOptions<'a> {
    /// The map's points, which say what may be read to test for an echo.
    pub mapped: &'a [Point],
    pub function: Option<WriteFunction>,
    pub max_write: Option<usize>,
    /// Holding registers to read with the last write, by function 23.
    pub read: Option<Span>,
}

/// A change to some bits of one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitChange {
    pub address: Address,
    pub keep: u16,
    pub set: u16,
    pub function: Option<WriteFunction>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Send(Request),
    ChangeBit(BitChange),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub action: Action,
    /// The points that it writes, for messages.
    pub name: String,
    pub echo_tests: Vec<Request>,
}

impl Action {
    /// Its only request, or for a bit the one that is tried first.
    pub fn first_request(&self) -> Request {
        match *self {
            Action::Send(ref request) => request.clone(),
            Action::ChangeBit(BitChange { address, keep, set, function: None | Some(WriteFunction::Mask) }) => {
                Request::mask_write(address, keep, set)
            }
            Action::ChangeBit(change) => Request::read(Table::Holding, Span::single(change.address)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct WritePlan {
    pub steps: Vec<Step>,
}

/// Consecutive addresses that one request writes.
struct Stretch<'a> {
    first: &'a Point,
    last: &'a Point,
    words: Vec<u16>,
}

impl WritePlan {
    pub fn new(assignments: &[Assignment], options: WriteOptions<'_>) -> Result<Self> {
        let mut stretches: Vec<Stretch<'_>> = Vec::new();
        for Assignment { point, words, follows } in assignments {
            check_function(point, options.function)?;
            let most = options.most(point.table);
            if words.len() > most && options.function != Some(WriteFunction::Register) {
                let message =
                    format!("{} takes {} registers, and one request may write only {most}", point.name, words.len());
                return Err(Error::usage(message, "a value is never split: raise --max-write, or use a shorter type"));
            }
            match stretches.last_mut() {
                Some(stretch) if *follows && meet(stretch.last, point) && stretch.words.len() + words.len() <= most => {
                    stretch.last = point;
                    stretch.words.extend(words);
                }
                _ => stretches.push(Stretch { first: point, last: point, words: words.clone() }),
            }
        }
        let mut steps = Vec::new();
        for (index, stretch) in stretches.iter().enumerate() {
            let read = options.read.filter(|_| index + 1 == stretches.len());
            let Stretch { first, last, .. } = stretch;
            let name =
                if first.name == last.name { first.name.clone() } else { format!("{} to {}", first.name, last.name) };
            for action in actions(stretch, options.function, read)? {
                steps.push(Step {
                    echo_tests: options.echo_tests(&action.first_request()),
                    action,
                    name: name.clone(),
                });
            }
        }
        Ok(Self { steps })
    }
}

impl WriteOptions<'_> {
    /// A write is preceded by a read of its own address, unless the map says that this is not harmless.
    fn echo_tests(self, request: &Request) -> Vec<Request> {
        let usual = request.echo_tests();
        let is_harmless = |table: Table, span: Span| {
            self.mapped
                .iter()
                .all(|point| point.is_freely_readable() || point.table != table || !point.span.overlaps(span))
        };
        if usual.first().and_then(Request::place).is_none_or(|(table, span)| is_harmless(table, span)) {
            return usual;
        }
        let reads =
            self.mapped.iter().filter(|point| point.is_freely_readable() && is_harmless(point.table, point.span));
        let read = reads.map(|point| Request::read(point.table, point.span)).find(|read| !read.may_mirror());
        read.map_or_else(Request::echo_tests_without_address, |read| vec![read; 2])
    }
    fn most(self, table: Table) -> usize {
        match self.function {
            Some(WriteFunction::Coil | WriteFunction::Register) => 1,
            _ if self.read.is_some() => self.max_write.unwrap_or(usize::MAX).min(MAX_READ_WRITE),
            _ => self.max_write.unwrap_or(usize::MAX).min(table.max_write()),
        }
    }
}

fn meet(before: &Point, after: &Point) -> bool {
    let are_whole = before.format.bit_mask().is_none() && after.format.bit_mask().is_none();
    are_whole && before.table == after.table && before.span.last().plus(1) == Some(after.span.first())
}

fn check_function(point: &Point, function: Option<WriteFunction>) -> Result<()> {
    use WriteFunction::*;
    let fitting: &[WriteFunction] = match (point.table, point.format.bit_mask()) {
        (Table::Coil, _) => &[Coil, Coils],
        (Table::Holding, None) => &[Register, Registers, ReadWrite],
        (Table::Holding, Some(_)) => &[Mask, Register, Registers],
        (_, None) => &[File],
        (_, Some(_)) => {
            return Err(Error::usage(format!("{} is one bit of a file record", point.name), "write the whole record"));
        }
    };
    match function {
        Some(function) if !fitting.contains(&function) => {
            let numbers: Vec<String> = fitting.iter().map(|function| (*function as u8).to_string()).collect();
            Err(Error::usage(
                format!("--function {} cannot write {}", function as u8, point.name),
                format!("use {}", numbers.join(" or ")),
            ))
        }
        _ => Ok(()),
    }
}

fn actions(stretch: &Stretch<'_>, function: Option<WriteFunction>, read: Option<Span>) -> Result<Vec<Action>> {
    use WriteFunction::*;
    let (point, words) = (stretch.first, stretch.words.as_slice());
    let address = point.span.first();
    let request = match (point.table, point.format.bit_mask(), words, function, read) {
        (Table::Holding, None, _, None | Some(ReadWrite), Some(read)) => Request::read_write(read, address, words),
        (.., Some(_)) => {
            return Err(Error::usage(
                "--read uses function 23, which writes whole holding registers",
                "read with a second command",
            ));
        }
        (.., Some(ReadWrite), None) => {
            return Err(Error::usage("function 23 writes once and then reads", "give one write, and --read POINT"));
        }
        (_, Some(mask), ..) => {
            return Ok(vec![Action::ChangeBit(BitChange {
                address,
                keep: !mask,
                set: if words == [0] { 0 } else { mask },
                function,
            })]);
        }
        (Table::Coil, _, &[state], None | Some(Coil), _) => Request::write_coil(address, state != 0),
        (Table::Coil, ..) => {
            Request::write_coils(address, &words.iter().map(|state| *state != 0).collect::<Vec<bool>>())
        }
        (Table::File(file), ..) => Request::write_file(file, address, words),
        (_, _, &[_], None, _) | (.., Some(Register), _) => {
            let each = point.span.addresses().zip(words).map(|(address, word)| Request::write_register(address, *word));
            return Ok(each.map(Action::Send).collect());
        }
        _ => Request::write_registers(address, words),
    };
    Ok(vec![Action::Send(request)])
}
