//! What the demo meters measure: published samples, moving gently with the clock.

use std::ops::RangeInclusive;
use std::time::SystemTime;

use crate::protocol::SlaveId;

pub struct Meter {
    pub id: SlaveId,
    pub product: &'static str,
    pub registers: RangeInclusive<u16>,
    pub max_read: u16,
    /// 32-bit values, high word first: address, usual raw value, and how far it swings either way.
    measurements: &'static [(u16, i32, i32)],
    /// The first address of some registers that never change, and their words.
    constants: (u16, &'static [u16]),
}

pub const CIRCUTOR_CVM: Meter = Meter {
    id: SlaveId(1),
    product: "Simulated CVM",
    registers: 0..=255,
    max_read: 125,
    measurements: &[
        (0x00, 4036, 12),
        (0x02, 304_900, 4000),
        (0x08, 66, 2),
        (0x0A, 3999, 12),
        (0x0C, 319_600, 4000),
        (0x12, 70, 2),
        (0x14, 3993, 12),
        (0x16, 302_000, 4000),
        (0x1C, 72, 2),
        (0x30, 16, 2),
        (0x32, 10, 2),
        (0x34, 7, 2),
        (0x36, 42, 3),
        (0x38, 47, 3),
        (0x3A, 44, 3),
        (0x3C, 48_213_000, 0),
    ],
    // Something to try types on: 2301, -53, the float 230.1, the text `DEMO-CVM`, the bits 0 and 2, BCD 1234.
    constants: (100, &[2301, 0xFFCB, 0x4366, 0x199A, 0x4445, 0x4D4F, 0x2D43, 0x564D, 0x0005, 0x1234]),
};

pub const ABB_M2M: Meter = Meter {
    id: SlaveId(31),
    product: "Simulated M2M",
    registers: 0x1000..=0x1047,
    max_read: 48,
    measurements: &[
        (0x1000, 390, 2),
        (0x1002, 225, 1),
        (0x1004, 225, 1),
        (0x1006, 226, 1),
        (0x1008, 390, 2),
        (0x100A, 391, 2),
        (0x100C, 390, 2),
        (0x100E, 4210, 180),
        (0x1010, 4180, 180),
        (0x1012, 4330, 180),
        (0x1014, 4120, 180),
        (0x1016, 942, 9),
        (0x1018, 951, 9),
        (0x101A, 934, 9),
        (0x101C, 941, 9),
        (0x102E, 2679, 120),
        (0x103E, 319, 0),
        (0x1040, 41, 0),
        (0x1046, 50_000, 30),
    ],
    constants: (0, &[]),
};

/// Seconds since 1970. One reading serves a whole request, so that the two words of a value belong together.
pub fn clock() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

impl Meter {
    pub fn register(&self, address: u16, seconds: f64) -> u16 {
        let (first, words) = self.constants;
        if let Some(word) = address.checked_sub(first).and_then(|index| words.get(usize::from(index))) {
            return *word;
        }
        let Some(&(at, usual, swing)) = self.measurements.iter().find(|(at, ..)| *at == address & !1) else { return 0 };
        let phase = f64::from(at);
        let wave = 0.7 * (seconds / 3.1 + phase).sin() + 0.3 * (seconds / 0.7 + 2.0 * phase).sin();
        let value = usual + (wave * f64::from(swing)).round() as i32;
        if address == at { (value >> 16) as u16 } else { value as u16 }
    }
}
