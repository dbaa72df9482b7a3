//! The sums of each point in each period.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use jiff::tz::TimeZone;
use wildmatch::WildMatch;

use super::calendar::Per;
use super::number::Number;
use super::times::Millis;
use super::trace::Trace;
use crate::output::Cell;
use crate::point::Value;

pub const MOST_DRAWN: usize = 40;
const MEAN_DIGITS: usize = 12;

/// Which samples count, and how they are grouped.
pub struct Scope {
    pub globs: Vec<WildMatch>,
    pub times: Range<Millis>,
    pub per: Option<Per>,
    pub is_drawn: bool,
}

/// What a log has for one point at one time.
#[derive(Clone, Copy)]
pub enum Entry {
    Number(Number),
    Text,
    Failed,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    numbers: u64,
    texts: u64,
    failed: u64,
    sum: f64,
    min: Number,
    max: Number,
    first: (Millis, Number),
    last: (Millis, Number),
}

pub struct Series {
    pub device: String,
    pub id: u8,
    pub name: String,
    pub unit: String,
    pub trace: Option<Box<Trace>>,
    /// The period that is being added to, by its start.
    open: (Millis, Tally),
    others: BTreeMap<Millis, Tally>,
    has_numbers: bool,
}

pub struct Ledger {
    scope: Scope,
    zone: TimeZone,
    pub series: Vec<Series>,
    places: HashMap<(String, u8, String), Option<usize>>,
    period: Range<Millis>,
    /// That of the row that is being read.
    time: Millis,
}

impl Ledger {
    pub fn new(scope: Scope) -> Self {
        let period = if scope.per.is_some() { 0..0 } else { Millis::MIN..Millis::MAX };
        Self { scope, zone: TimeZone::system(), series: Vec::new(), places: HashMap::new(), period, time: 0 }
    }

    /// Where a point's entries go; `None` if it is not wanted.
    pub(super) fn place(&mut self, device: &str, id: u8, name: &str, unit: &str) -> Option<usize> {
        let Self { scope, series, places, .. } = self;
        *places.entry((device.to_owned(), id, name.to_owned())).or_insert_with(|| {
            let is_wanted = scope.globs.is_empty() || scope.globs.iter().any(|glob| glob.matches(name));
            let trace = (scope.is_drawn && series.len() < MOST_DRAWN).then(Box::default);
            let [device, name, unit] = [device, name, unit].map(str::to_owned);
            let new = Series {
                device,
                id,
                name,
                unit,
                trace,
                open: Default::default(),
                others: BTreeMap::new(),
                has_numbers: false,
            };
            is_wanted.then(|| series.push(new)).map(|()| series.len() - 1)
        })
    }

    /// Returns whether a row of this time counts.
    pub(super) fn begin_row(&mut self, time: Millis) -> bool {
        if let Some(per) = self.scope.per.filter(|_| !self.period.contains(&time)) {
            self.period = per.around(time, &self.zone).unwrap_or(time..time + 1);
        }
        self.time = time;
        self.scope.times.contains(&time)
    }

    pub(super) fn has_numbers(&self, place: usize) -> bool {
        self.series.get(place).is_some_and(|series| series.has_numbers)
    }

    #[inline]
    pub(super) fn add(&mut self, place: usize, entry: Entry) {
        let Some(series) = self.series.get_mut(place) else { return };
        if series.open.0 != self.period.start {
            series.turn_to(self.period.start);
        }
        let tally = &mut series.open.1;
        match entry {
            Entry::Number(number) => {
                tally.add(self.time, number);
                series.has_numbers = true;
            }
            Entry::Text => tally.texts += 1,
            Entry::Failed => tally.failed += 1,
        }
        if let Some(trace) = &mut series.trace {
            trace.add(self.time, if let Entry::Number(number) = entry { Some(number.float) } else { None });
        }
    }

    /// By period, and within one in the order in which the points were met. Each change is counted from the last
    /// value of the period before, so that the changes add up to the whole.
    pub fn records(&mut self) -> impl Iterator<Item = Vec<Cell>> {
        self.series.iter_mut().for_each(|series| series.turn_to(Millis::MAX));
        let mut starts: Vec<Millis> = self.series.iter().flat_map(|series| series.others.keys().copied()).collect();
        starts.sort_unstable();
        starts.dedup();
        let this = &*self;
        starts.into_iter().flat_map(move |start| {
            let period = this.scope.per.map_or("all".to_owned(), |per| per.name(start, &this.zone));
            this.series.iter().filter_map(move |series| {
                let tally = series.others.get(&start)?;
                let before = series.others.range(..start).rev().find(|(_, earlier)| earlier.numbers > 0);
                let counts = [Cell::integer(tally.numbers + tally.texts), Cell::integer(tally.failed)];
                let names = [
                    Cell::text(&period),
                    Cell::text(&series.device),
                    Cell::integer(series.id),
                    Cell::text(&series.name),
                ];
                Some(
                    names
                        .into_iter()
                        .chain(counts)
                        .chain(tally.figures(before.map(|(_, earlier)| earlier.last.1)))
                        .collect(),
                )
            })
        })
    }
}

impl Series {
    /// Whether it has text among its numbers, such as a spreadsheet's `#VALUE!`.
    pub fn is_mixed(&self) -> bool {
        self.has_numbers && self.others.values().chain([&self.open.1]).any(|tally| tally.texts > 0)
    }

    #[cold]
    fn turn_to(&mut self, start: Millis) {
        let (closed, tally) =
            std::mem::replace(&mut self.open, (start, self.others.remove(&start).unwrap_or_default()));
        if tally.numbers + tally.texts + tally.failed > 0 {
            self.others.insert(closed, tally);
        }
    }
}

impl Tally {
    #[inline]
    fn add(&mut self, time: Millis, number: Number) {
        let is_first = self.numbers == 0;
        if is_first || number < self.min {
            self.min = number;
        }
        if is_first || number > self.max {
            self.max = number;
        }
        if is_first || time < self.first.0 {
            self.first = (time, number);
        }
        if is_first || time >= self.last.0 {
            self.last = (time, number);
        }
        self.numbers += 1;
        self.sum += number.float;
    }

    /// min, mean, max, first, last and change.
    fn figures(&self, before: Option<Number>) -> [Cell; 6] {
        let (first, last) = (self.first.1, self.last.1);
        let rounded = format!("{:.*e}", MEAN_DIGITS - 1, self.sum / self.numbers as f64)
            .parse()
            .ok()
            .filter(|mean: &f64| mean.is_finite());
        let mean = match rounded {
            Some(mean) if mean <= self.min.float => Some(self.min.value()),
            Some(mean) if mean >= self.max.float => Some(self.max.value()),
            mean => mean.map(Value::F64),
        };
        let [min, max, first_value, last_value] = [self.min, self.max, first, last].map(|number| Some(number.value()));
        [min, mean, max, first_value, last_value, last.minus(before.unwrap_or(first))]
            .map(|value| value.filter(|_| self.numbers > 0).into())
    }
}
