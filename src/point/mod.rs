//! What registers mean: addresses, types, word orders and scaling. No device I/O.

mod encode;
mod format;
pub mod number;
mod numbering;
mod scale;
mod spec;
mod value;

use std::sync::{Arc, LazyLock};

pub use format::{DataType, Format, Pattern, WordOrder};
pub use numbering::{Numbering, Written};
use rust_decimal::Decimal;
pub use scale::Scale;
pub use spec::{Defaults, Spec, table_named};
pub use value::{NoValue, Value};

use crate::base::error::{Error, Result};
use crate::protocol::{Span, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    ReadWrite,
    Write,
}

impl Access {
    pub fn allowed_by(table: Table) -> Self {
        if table.is_writable() { Self::ReadWrite } else { Self::Read }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "r",
            Self::ReadWrite => "rw",
            Self::Write => "w",
        }
    }
}

/// One value of a device.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub name: String,
    pub table: Table,
    pub span: Span,
    pub format: Format,
    pub access: Access,
    /// Shared, since a run may have a million points and most have none.
    pub details: Arc<Details>,
}

/// What only a map can say about a point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Details {
    pub unit: String,
    pub description: String,
    /// Read only when named, since reading it may change the device.
    pub passive: bool,
    pub missing: Vec<Pattern>,
    pub labels: Vec<(Pattern, String)>,
    pub min: Option<Decimal>,
    pub max: Option<Decimal>,
}

impl Point {
    pub fn new(name: String, table: Table, span: Span, format: Format) -> Self {
        static NO_DETAILS: LazyLock<Arc<Details>> = LazyLock::new(Arc::default);
        Self { name, table, span, format, access: Access::allowed_by(table), details: Arc::clone(&NO_DETAILS) }
    }

    /// Whether it is read when no name asks for it, and may be read along with its neighbours.
    pub fn is_freely_readable(&self) -> bool {
        self.access != Access::Write && !self.details.passive
    }

    pub fn decode(&self, raw: &[u16]) -> Result<Value, NoValue> {
        if self.table == Table::Fifo {
            return Ok(Value::List(raw.to_vec()));
        }
        if raw.len() != self.span.count() {
            return Err(NoValue::Incomplete);
        }
        if !self.details.missing.is_empty() && self.details.missing.contains(&self.format.pattern(raw)) {
            return Err(NoValue::Missing);
        }
        self.format.decode(raw)
    }

    pub fn label(&self, raw: &[u16]) -> Option<&str> {
        let pattern = (raw.len() == self.span.count()).then(|| self.format.pattern(raw))?;
        self.details.labels.iter().find(|(labelled, _)| *labelled == pattern).map(|(_, label)| label.as_str())
    }

    /// The registers that hold `text`, which is a value or one of the point's labels. For a bit, 0 or 1.
    pub fn encode(&self, text: &str) -> Result<Vec<u16>> {
        let labels = &self.details.labels;
        let exact = labels.iter().find(|(_, label)| label == text);
        let label =
            exact.or_else(|| labels.iter().find(|(_, label)| label.to_lowercase() == text.trim().to_lowercase()));
        if let Some((pattern, _)) = label {
            return Ok(self.format.words(*pattern));
        }
        self.format.encode(text).map_err(|mut error| {
            if !labels.is_empty() {
                let names: Vec<&str> = labels.iter().map(|(_, label)| label.as_str()).collect();
                error.hint = format!("{}, or one of the labels {}", error.hint, names.join(", "));
            }
            error
        })
    }

    /// Checks registers that are about to be written against the map's `min` and `max`.
    pub fn check_limits(&self, raw: &[u16]) -> Result<()> {
        let Details { min, max, .. } = *self.details;
        if min.is_none() && max.is_none() {
            return Ok(());
        }
        let value = self.format.number(raw);
        let within = |value: &Value| {
            min.is_none_or(|min| value.compare(min).is_some_and(|order| order.is_ge()))
                && max.is_none_or(|max| value.compare(max).is_some_and(|order| order.is_le()))
        };
        if value.as_ref().is_ok_and(within) {
            return Ok(());
        }
        let limits = [min.map(|min| format!("at least {min}")), max.map(|max| format!("at most {max}"))];
        Err(Error::usage(
            format!(
                "{} is outside the map's limits for {}",
                value.map_or("that".into(), |value| value.to_string()),
                self.name
            ),
            format!("give {}", limits.into_iter().flatten().collect::<Vec<String>>().join(" and ")),
        ))
    }
}
