//! What some assignments leave in the device; where they overlap, the last one's.

use std::collections::HashMap;

use crate::point::Point;
use crate::protocol::{Address, Table};

/// One word: its table, its address, and its place in a wide address.
type Place = (Table, Address, usize);

/// The bits of one word that are set, and their states.
#[derive(Clone, Copy, Default)]
struct Bits {
    mask: u16,
    word: u16,
}

#[derive(Default)]
pub struct Image(HashMap<Place, Bits>);

impl Image {
    pub fn put(&mut self, point: &Point, words: &[u16]) {
        for ((place, mask), word) in places(point).zip(words) {
            let bits = self.0.entry(place).or_default();
            *bits = Bits { mask: bits.mask | mask, word: bits.word & !mask | word & mask };
        }
    }

    pub fn touches(&self, point: &Point) -> bool {
        places(point).any(|(place, mask)| self.0.get(&place).is_some_and(|bits| bits.mask & mask != 0))
    }

    /// The registers of `point`, if all of it is set. Bits beside its field may be anything.
    pub fn words(&self, point: &Point) -> Option<Vec<u16>> {
        let word = |(place, mask): (Place, u16)| {
            let bits = self.0.get(&place).copied().unwrap_or_default();
            (bits.mask & mask == mask).then_some(bits.word)
        };
        places(point).map(word).collect()
    }
}

/// Each with the point's bits in it.
fn places(point: &Point) -> impl Iterator<Item = (Place, u16)> {
    let words = move |address: Address| (0..point.pitch().words()).map(move |word| (point.table, address, word));
    point.span.addresses().flat_map(words).zip(point.format.masks())
}
