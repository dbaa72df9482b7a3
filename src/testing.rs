//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// Property tests run from a fixed seed, so a failure repeats.
pub fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(502), failure_persistence: None, ..Config::default() }
}

pub fn bytes(hex: &str) -> Vec<u8> {
    crate::protocol::parse_hex(hex.replace(' ', "").as_bytes()).unwrap()
}
