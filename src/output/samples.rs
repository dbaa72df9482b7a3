//! The samples of `poll` and `log` as lines of text.

use std::borrow::Cow;
use std::fmt::Write;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::csv::Line;
use super::listing::shown;
use super::{CsvStyle, Unsigned, influx, json};
use crate::acquire::{Device, Measurement, Sample};
use crate::point::{Point, Value};

/// The columns that every wide row has.
const FIXED_COLUMNS: [&str; 4] = ["time", "device", "id", "error"];
/// Where the failure of `poll --write` stands among a sample's errors.
const WRITE_ERROR: &str = "--write";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum TimeStyle {
    /// RFC 3339 in UTC
    #[default]
    Utc,
    /// RFC 3339 with the local offset
    Local,
    /// Seconds since 1970
    Unix,
}

impl TimeStyle {
    pub fn zone(self) -> TimeZone {
        if self == Self::Local { TimeZone::system() } else { TimeZone::UTC }
    }

    fn show(self, time: Timestamp) -> String {
        match self {
            Self::Utc => format!("{time:.3}"),
            Self::Local => format!("{:.3}", time.display_with_offset(self.zone().to_offset(time))),
            Self::Unix => format!("{}.{:03}", time.as_second(), time.subsec_millisecond().abs()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// CSV with a column for each point.
    Wide,
    /// CSV with a row for each point.
    Long,
    Jsonl,
    Influx(Unsigned),
    Values,
}

#[derive(Clone, Copy, Debug)]
pub struct SampleStyle {
    pub layout: Layout,
    pub time: TimeStyle,
    pub header: bool,
    pub csv: CsvStyle,
}

impl SampleStyle {
    /// The CSV header that the device's rows need, whether or not it is to be written.
    pub fn columns(&self, device: &Device) -> Option<String> {
        let names: Vec<Cow<'_, str>> = match self.layout {
            Layout::Wide => device.points.iter().map(|point| column_name(device, point)).collect(),
            Layout::Long => ["name", "value", "unit"].map(Cow::from).into(),
            Layout::Jsonl | Layout::Influx(_) | Layout::Values => return None,
        };
        let [first @ .., last] = FIXED_COLUMNS;
        let mut header = String::new();
        self.csv.push_header(&mut header, first.into_iter().chain(names.iter().map(AsRef::as_ref)).chain([last]));
        Some(header)
    }

    /// Appends whole lines.
    pub fn push(&self, out: &mut String, sample: &Sample) {
        match self.layout {
            Layout::Wide => self.push_wide(out, sample),
            Layout::Long => self.push_long(out, sample),
            Layout::Jsonl => self.push_json(out, sample),
            Layout::Influx(unsigned) => influx::push_line(out, sample, unsigned),
            Layout::Values => sample.measurements().for_each(|measurement| {
                let _ = writeln!(out, "{}", shown(measurement.value.as_ref().ok(), self.csv.decimal_comma));
            }),
        }
    }

    fn start_row<'a>(&self, out: &'a mut String, sample: &Sample, time: &str) -> Line<'a> {
        let mut line = Line::new(out, self.csv);
        if self.time == TimeStyle::Unix {
            line.number(time)
        } else {
            line.plain(time)
        }
        line.text(&sample.device.name);
        line.plain(sample.device.id);
        line
    }

    fn push_wide(&self, out: &mut String, sample: &Sample) {
        let measurements: Vec<Measurement<'_>> = sample.measurements().collect();
        let mut line = self.start_row(out, sample, &self.time.show(sample.time));
        measurements.iter().for_each(|measurement| line.value(measurement.value.as_ref().ok()));
        line.text(&error_summary(sample, &measurements).unwrap_or_default());
        line.end();
    }

    fn push_long(&self, out: &mut String, sample: &Sample) {
        let time = self.time.show(sample.time);
        let mut row = |name: &str, value: Option<&Value>, unit: &str, error: Option<String>| {
            let mut line = self.start_row(out, sample, &time);
            line.text(name);
            line.value(value);
            line.text(unit);
            line.text(&error.unwrap_or_default());
            line.end();
        };
        for Measurement { point, value, .. } in sample.measurements() {
            row(&point.name, value.as_ref().ok(), &point.details.unit, value.as_ref().err().map(ToString::to_string));
        }
        if let Some(failure) = &sample.failed_write {
            row(WRITE_ERROR, None, "", Some(failure.fault.to_string()));
        }
    }

    fn push_json(&self, out: &mut String, sample: &Sample) {
        let measurements: Vec<Measurement<'_>> = sample.measurements().collect();
        let quote = if self.time == TimeStyle::Unix { "" } else { "\"" };
        let _ = write!(out, "{{\"time\":{quote}{}{quote},\"device\":", self.time.show(sample.time));
        json::push_text(out, &sample.device.name);
        let _ = write!(out, ",\"id\":{},\"values\":", sample.device.id);
        json::push_record(out, measurements.iter().map(|each| (each.point.name.as_str(), each.value.as_ref().ok())));
        out.push_str(",\"errors\":");
        let errors: Vec<(&str, Value)> =
            errors(sample, &measurements).map(|(name, reason)| (name, Value::Text(reason))).collect();
        json::push_record(out, errors.iter().map(|(name, reason)| (*name, Some(reason))));
        out.push_str("}\n");
    }
}

/// The point's name, unless a fixed column has it.
pub(super) fn column_name<'a>(device: &Device, point: &'a Point) -> Cow<'a, str> {
    if !FIXED_COLUMNS.contains(&point.name.as_str()) {
        return Cow::Borrowed(&point.name);
    }
    let mut name = format!("{}_value", point.name);
    while device.points.iter().any(|other| other.name == name) {
        name.push('_');
    }
    Cow::Owned(name)
}

fn errors<'a>(sample: &'a Sample, measurements: &'a [Measurement<'a>]) -> impl Iterator<Item = (&'a str, String)> {
    let of_points =
        measurements.iter().filter_map(|each| Some((each.point.name.as_str(), each.value.as_ref().err()?.to_string())));
    of_points.chain(sample.failed_write.iter().map(|failure| (WRITE_ERROR, failure.fault.to_string())))
}

/// `no reply` if that goes for all the points, else `a, b: no reply; c: infinite`.
pub(super) fn error_summary(sample: &Sample, measurements: &[Measurement<'_>]) -> Option<String> {
    let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
    for (name, reason) in errors(sample, measurements) {
        match groups.iter_mut().find(|(known, _)| *known == reason) {
            Some((_, names)) => names.push(name),
            None => groups.push((reason, vec![name])),
        }
    }
    match groups.as_slice() {
        [] => None,
        [(reason, _)] if measurements.iter().all(|each| each.value.is_err()) => Some(reason.clone()),
        _ => Some(
            groups
                .iter()
                .map(|(reason, names)| format!("{}: {reason}", names.join(", ")))
                .collect::<Vec<String>>()
                .join("; "),
        ),
    }
}
