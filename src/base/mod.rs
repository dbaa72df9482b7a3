//! Helpers for every layer. They know nothing of Modbus.

pub mod console;
pub mod disk;
pub mod error;
pub mod process;
pub mod sheet;
#[cfg(test)]
pub mod testing;
pub mod text;
