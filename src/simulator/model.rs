//! What a simulated device holds: points that move gently with the clock, and registers that stay as they are.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::SystemTime;

use crate::point::{Format, Point};
use crate::protocol::{Address, Span, Table};

/// How a point's raw value goes.
#[derive(Clone, Copy, Debug)]
pub enum Signal {
    Wave { usual: f64, swing: f64 },
}

/// The registers that a device has.
#[derive(Clone, Debug)]
pub enum Addresses {
    /// These, and the same whether they are read as holding or as input registers.
    Only(RangeInclusive<u16>),
}

#[derive(Clone, Debug)]
pub struct Model {
    pub product: String,
    pub addresses: Addresses,
    pub max_read: u16,
    signals: Vec<(Point, Signal)>,
    /// Constants, and all that has been written. They hide any signal.
    fixed: BTreeMap<(Table, Address), u16>,
}

impl Model {
    pub fn new(product: &str, addresses: Addresses, max_read: u16) -> Self {
        Self { product: product.to_owned(), addresses, max_read, signals: Vec::new(), fixed: BTreeMap::new() }
    }

    pub fn add(&mut self, point: Point, signal: Signal) {
        self.signals.push((point, signal));
    }

    pub fn put(&mut self, table: Table, first: Address, words: &[u16]) {
        self.fixed.extend((first.0..=u16::MAX).map(|address| (table, Address(address))).zip(words.iter().copied()));
    }

    /// All at one moment, so that the words of a value belong together.
    pub fn registers(&self, table: Table, span: Span) -> Vec<u16> {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let mut moving: BTreeMap<Address, u16> = BTreeMap::new();
        for (point, signal) in
            self.signals.iter().filter(|(point, _)| point.table == table && point.span.overlaps(span))
        {
            let raw = signal.at(seconds, f64::from(point.span.first().0)).round();
            let words =
                Format { order: point.format.order, ..Format::plain(point.format.data_type) }.encode(&raw.to_string());
            moving.extend(point.span.addresses().zip(words.unwrap_or_default()));
        }
        let word = |address: Address| self.fixed.get(&(table, address)).or(moving.get(&address)).copied();
        span.addresses().map(|address| word(address).unwrap_or(0)).collect()
    }
}

impl Signal {
    fn at(self, seconds: f64, phase: f64) -> f64 {
        let Self::Wave { usual, swing } = self;
        usual + swing * (0.7 * (seconds / 3.1 + phase).sin() + 0.3 * (seconds / 0.7 + 2.0 * phase).sin())
    }
}
