//! Turns checked values into write requests, in the order given.

use std::sync::Arc;

use clap::ValueEnum;

use super::assignments::Assignment;
use crate::base::error::{Error, Result};
use crate::point::Point;
use crate::protocol::{Pitch, Request, Span, Table};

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

#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    /// The map's points, which say what may be read to test for an echo.
    pub mapped: Arc<[Point]>,
    pub function: Option<WriteFunction>,
    pub max_write: Option<usize>,
    /// Holding registers to read with the last write, by function 23.
    pub read: Option<Span>,
    /// One request, or none.
    pub together: bool,
}

/// A change to some bits of one value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitChange {
    pub span: Span,
    pub pitch: Pitch,
    /// For each word, the bits to change.
    masks: Vec<u16>,
    words: Vec<u16>,
    pub function: Option<WriteFunction>,
}

impl BitChange {
    /// The one request that does it, if function 22 can and may.
    pub fn mask_write(&self) -> Option<Request> {
        let mut touched = self.span.addresses().zip(&self.masks).zip(&self.words).filter(|((_, mask), _)| **mask != 0);
        let ((address, mask), word) = touched.next().filter(|_| touched.next().is_none())?;
        let is_allowed = self.pitch == Pitch::Narrow && matches!(self.function, None | Some(WriteFunction::Mask));
        is_allowed.then(|| Request::mask_write(address, !mask, word & mask))
    }

    pub fn read(&self) -> Request {
        Request::read(Table::Holding, self.span).at_pitch(self.pitch)
    }

    /// Writes `before` back with the bits changed.
    pub fn write_back(&self, before: &[u16]) -> Request {
        let changed =
            before.iter().zip(&self.masks).zip(&self.words).map(|((old, mask), new)| old & !mask | new & mask);
        match (changed.collect::<Vec<u16>>().as_slice(), self.function) {
            (word @ [_], None) | (word, Some(WriteFunction::Register)) => {
                Request::write_register(self.span.first(), word)
            }
            (words, _) => Request::write_registers(self.span.first(), self.pitch, words),
        }
    }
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
        match self {
            Action::Send(request) => request.clone(),
            Action::ChangeBit(change) => change.mask_write().unwrap_or_else(|| change.read()),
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
    /// For each word, the bits that are written.
    masks: Vec<u16>,
}

impl<'a> Stretch<'a> {
    fn new(Assignment { point, raw, .. }: &'a Assignment) -> Self {
        Self { first: point, last: point, words: raw.words.clone(), masks: point.format.masks() }
    }

    fn is_whole(&self) -> bool {
        self.masks.iter().all(|mask| *mask == u16::MAX)
    }

    fn meets(&self, next: &Self) -> bool {
        let (before, after) = (self.last, next.first);
        let is_next = before.table == after.table && before.span.last().plus(1) == Some(after.span.first());
        is_next && before.pitch() == after.pitch() && self.is_whole() && next.is_whole()
    }

    fn append(&mut self, mut next: Self) {
        self.last = next.last;
        self.words.append(&mut next.words);
        self.masks.append(&mut next.masks);
    }

    /// `other` is at the same addresses.
    fn overlay(&mut self, other: &Self) {
        self.last = other.last;
        for ((word, mask), (new, more)) in
            self.words.iter_mut().zip(&mut self.masks).zip(other.words.iter().zip(&other.masks))
        {
            *word = *word & !more | new & more;
            *mask |= more;
        }
    }
}

fn in_order<'a>(assignments: &'a [Assignment], options: &WriteOptions) -> Vec<Stretch<'a>> {
    let mut stretches: Vec<Stretch<'_>> = Vec::new();
    for assignment in assignments {
        let (next, most) = (Stretch::new(assignment), options.most(assignment.point.table));
        match stretches.last_mut() {
            Some(last) if assignment.follows && last.meets(&next) && last.words.len() + next.words.len() <= most => {
                last.append(next)
            }
            _ => stretches.push(next),
        }
    }
    stretches
}

fn together<'a>(assignments: &'a [Assignment], options: &WriteOptions) -> Result<Vec<Stretch<'a>>> {
    let refusal = |why: String| {
        Error::usage(format!("--together needs one request, and {why}"), "write them apart, or add what lies between")
    };
    let mut parts: Vec<Stretch<'_>> = assignments.iter().map(Stretch::new).collect();
    parts.sort_by_key(|part| (part.first.table, part.first.span));
    parts.dedup_by(|later, earlier| {
        let is_same_place = (later.first.table, later.first.span) == (earlier.first.table, earlier.first.span);
        if is_same_place {
            earlier.overlay(later);
        }
        is_same_place
    });
    let mut parts = parts.into_iter();
    let Some(mut all) = parts.next() else { return Ok(Vec::new()) };
    for next in parts {
        if !all.meets(&next) {
            return Err(refusal(format!(
                "{} and {} are not whole values side by side",
                all.last.name, next.first.name
            )));
        }
        all.append(next);
    }
    match options.most(all.first.table) {
        most if all.words.len() > most => {
            Err(refusal(format!("these take {} addresses, of at most {most}", all.words.len())))
        }
        _ => Ok(vec![all]),
    }
}

impl WritePlan {
    pub fn new(assignments: &[Assignment], options: &WriteOptions) -> Result<Self> {
        for Assignment { point, raw, .. } in assignments {
            check_function(point, options.function)?;
            let (width, most) = (raw.words.len(), options.most(point.table));
            if width > most && options.function != Some(WriteFunction::Register) {
                let message = format!("{} takes {width} registers, and one request may write only {most}", point.name);
                return Err(Error::usage(message, "a value is never split: raise --max-write, or use a shorter type"));
            }
        }
        let stretches = if options.together { together(assignments, options)? } else { in_order(assignments, options) };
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

impl WriteOptions {
    /// A write is preceded by a read of its own address, unless the map says that this is not harmless.
    fn echo_tests(&self, request: &Request) -> Vec<Request> {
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
        let read = reads
            .map(|point| Request::read(point.table, point.span).at_pitch(point.pitch()))
            .find(|read| !read.may_mirror());
        read.map_or_else(Request::echo_tests_without_address, |read| vec![read; 2])
    }
    fn most(&self, table: Table) -> usize {
        match self.function {
            Some(WriteFunction::Coil | WriteFunction::Register) => 1,
            _ if self.read.is_some() => self.max_write.unwrap_or(usize::MAX).min(MAX_READ_WRITE),
            _ => self.max_write.unwrap_or(usize::MAX).min(table.max_write()),
        }
    }
}

fn check_function(point: &Point, function: Option<WriteFunction>) -> Result<()> {
    use WriteFunction::*;
    let fitting: &[WriteFunction] = match (point.table, point.format.field) {
        (Table::Holding, _) if point.pitch() == Pitch::Wide => &[Register, Registers],
        (Table::Holding, Some(field)) if field.low() / 16 != field.high() / 16 => &[Registers],
        (Table::Holding, Some(_)) if point.span.count() > 1 => &[Mask, Registers],
        (Table::Coil, _) => &[Coil, Coils],
        (Table::Holding, None) => &[Register, Registers, ReadWrite],
        (Table::Holding, Some(_)) => &[Mask, Register, Registers],
        (_, None) => &[File],
        (_, Some(_)) => {
            return Err(Error::usage(format!("{} is a part of a file record", point.name), "write the whole record"));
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
    let pitch = point.pitch();
    let request = match (point.table, stretch.is_whole(), words, function, read) {
        (Table::Holding, true, _, None | Some(ReadWrite), Some(read)) if pitch == Pitch::Narrow => {
            Request::read_write(read, address, words)
        }
        (.., Some(_)) => {
            return Err(Error::usage(
                "--read uses function 23, which writes whole holding registers",
                "read with a second command",
            ));
        }
        (.., Some(ReadWrite), None) => {
            return Err(Error::usage("function 23 writes once and then reads", "give one write, and --read POINT"));
        }
        (_, false, ..) | (.., Some(Mask), _) => {
            let change =
                BitChange { span: point.span, pitch, masks: stretch.masks.clone(), words: words.to_vec(), function };
            return Ok(vec![Action::ChangeBit(change)]);
        }
        (Table::Coil, _, &[state], None | Some(Coil), _) => Request::write_coil(address, state != 0),
        (Table::Coil, ..) => {
            Request::write_coils(address, &words.iter().map(|state| *state != 0).collect::<Vec<bool>>())
        }
        (Table::File(file), ..) => Request::write_file(file, address, words),
        (_, _, &[_], None, _) | (.., Some(Register), _) => {
            let each = point
                .span
                .addresses()
                .zip(words.chunks(pitch.words()))
                .map(|(address, words)| Request::write_register(address, words));
            return Ok(each.map(Action::Send).collect());
        }
        _ => Request::write_registers(address, pitch, words),
    };
    Ok(vec![Action::Send(request)])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::base::testing::seeded;
    use crate::point::{DataType, Field, Format, Pattern, WordOrder};
    use crate::protocol::{Address, words};

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_fields_write_leaves_the_other_bits_alone(
            low in 0..31u8,
            more in 0..16u8,
            order in select(&WordOrder::ALL[..]),
            old: u32,
            new: u32,
        ) {
            let (whole, field) =
                (Format { order, ..Format::plain(DataType::U32) }, Field::new(low, 31.min(low + more)).unwrap());
            let point = Point::new(
                "p".into(),
                Table::Holding,
                Span::new(Address(0), 2).unwrap(),
                whole.with_field(field).unwrap(),
            );
            let value = u64::from(new) & field.mask();
            let assignment = Assignment::of_text(point, &(value >> low).to_string()).unwrap();
            let plan = WritePlan::new(&[assignment], &WriteOptions::default()).unwrap();
            let [Step { action: Action::ChangeBit(change), .. }] = &plan.steps[..] else { panic!("{plan:?}") };
            let (mut before, wanted) =
                (whole.words(Pattern(old.into())), whole.words(Pattern(u64::from(old) & !field.mask() | value)));
            prop_assert_eq!(&words(&change.write_back(&before).pdu()[6..]), &wanted);
            if let Some(&[address, keep, set]) =
                change.mask_write().map(|request| words(&request.pdu()[1..])).as_deref()
            {
                before[usize::from(address)] = before[usize::from(address)] & keep | set & !keep;
                prop_assert_eq!(before, wanted);
            }
        }
    }
}
