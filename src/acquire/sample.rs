//! What one cycle has learnt of one device.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;

use super::Reading;
use crate::link::{Failure, Traffic};
use crate::point::{NoValue, Point, Value};
use crate::protocol::SlaveId;

#[derive(Debug)]
pub struct Device {
    /// Its place among the devices of the run.
    pub index: usize,
    /// The profile's name, or the target.
    pub name: String,
    pub id: SlaveId,
    pub points: Arc<[Point]>,
}

#[derive(Debug)]
pub struct Sample {
    /// When the first request went out.
    pub time: Timestamp,
    pub device: Arc<Device>,
    /// One for each of the device's points.
    pub readings: Vec<Reading>,
    pub failed_write: Option<Failure>,
    pub traffic: Traffic,
}

impl Sample {
    pub fn measurements(&self) -> impl Iterator<Item = Measurement<'_>> {
        self.device.points.iter().zip(&self.readings).map(|(point, reading)| Measurement::new(point, reading))
    }

    pub fn first_failure(&self) -> Option<&Failure> {
        self.failed_write.as_ref().or_else(|| self.readings.iter().find_map(|reading| reading.as_ref().err()))
    }
}

/// Why a point has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason<'a> {
    Failed(&'a Failure),
    NoValue(NoValue),
}

impl fmt::Display for Reason<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(failure) => failure.fault.fmt(f),
            Self::NoValue(why) => why.fmt(f),
        }
    }
}

/// A reading, decoded.
pub struct Measurement<'a> {
    pub point: &'a Point,
    pub raw: Option<&'a [u16]>,
    pub value: Result<Value, Reason<'a>>,
}

impl<'a> Measurement<'a> {
    pub fn new(point: &'a Point, reading: &'a Reading) -> Self {
        let value = reading.as_ref().map_err(Reason::Failed).and_then(|raw| point.decode(raw).map_err(Reason::NoValue));
        Self { point, raw: reading.as_deref().ok(), value }
    }

    pub fn label(&self) -> Option<&'a str> {
        self.point.label(self.raw?)
    }
}
