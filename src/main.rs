#![allow(dead_code, unused_imports)]
mod error;
mod link;
mod map;
mod point;
mod protocol;
mod report;
mod sheet;
#[cfg(test)]
mod testing;
mod text;
fn main() {}
