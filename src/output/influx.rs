//! InfluxDB line protocol. A field's type depends only on its point's type, never on the value.

use std::fmt::Write;

use super::samples::{column_name, error_summary};
use crate::acquire::{Measurement, Sample};
use crate::base::text::printable;
use crate::point::{DataType, Value};

pub const MEASUREMENT: &str = "modbus";

/// How an unscaled `u64` is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsigned {
    Native,
    /// For InfluxDB 1, which refuses unsigned fields. A value that is too large goes to the text field `NAME_text`.
    #[cfg_attr(not(feature = "forward"), expect(dead_code))]
    AsSigned,
}

pub fn push_line(out: &mut String, sample: &Sample, unsigned: Unsigned) {
    let device = &sample.device;
    let measurements: Vec<Measurement<'_>> = sample.measurements().collect();
    let _ = write!(out, "{MEASUREMENT},device={},id={}", key(&device.name), device.id);
    let mut separator = ' ';
    for Measurement { point, value, .. } in &measurements {
        let Ok(value) = value else { continue };
        let _ = write!(out, "{separator}{}", key(&column_name(device, point)));
        separator = ',';
        let is_unscaled = point.format.scale.is_none();
        let _ = match (value, point.format.data_type) {
            (Value::Text(_) | Value::List(_), _) => write!(out, "={}", string(&value.to_string())),
            (_, DataType::U64) if is_unscaled && unsigned == Unsigned::Native => write!(out, "={value}u"),
            (Value::Integer(integer), DataType::U64) if i64::try_from(*integer).is_err() => {
                write!(out, "_text=\"{value}\"")
            }
            (_, DataType::I64 | DataType::U64) if is_unscaled => write!(out, "={value}i"),
            _ => write!(out, "={value}"),
        };
    }
    if let Some(error) = error_summary(sample, &measurements) {
        let _ = write!(out, "{separator}error={}", string(&error));
    }
    let _ = writeln!(out, " {}", i128::from(sample.time.as_millisecond()) * 1_000_000);
}

fn key(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in printable(text).chars() {
        if matches!(c, ',' | '=' | ' ' | '\\') {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    // However it is escaped, InfluxDB 1 takes a last backslash as escaping what follows.
    if escaped.ends_with('\\') {
        escaped.push('_');
    }
    escaped
}

fn string(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\""))
}
