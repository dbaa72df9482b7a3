//! The records of `read`.

use super::{Cell, Field, Listing};
use crate::acquire::{Measurement, Reading};
use crate::point::{Point, Value};
use crate::protocol::SlaveId;

/// What was read from one device: a reading for each point.
pub struct Results<'a> {
    pub id: SlaveId,
    pub points: &'a [Point],
    pub readings: &'a [Reading],
}

pub fn listing(results: &[Results<'_>]) -> Listing {
    let has_names =
        results.iter().flat_map(|results| results.points).any(|point| !point.name.starts_with(&point.table.at("")));
    let fields = vec![
        Field::new("id").in_table_if(results.len() > 1),
        Field::new("name"),
        Field::new("table").in_table_if(false),
        Field::new("address").in_table_if(false),
        Field::new("type").in_table_if(false),
        Field::new("value"),
        Field::new("unit"),
        Field::new("label"),
        Field::new("raw").in_table_if(false),
        Field::table_only("hex").in_table_if(!has_names),
        Field::table_only("description"),
        Field::new("error"),
    ];
    let mut rows = Vec::new();
    for Results { id, points, readings } in results {
        for measurement in points.iter().zip(*readings).map(|(point, reading)| Measurement::new(point, reading)) {
            match &measurement.value {
                Ok(Value::List(entries)) => rows.extend(entries.iter().enumerate().map(|(index, word)| {
                    let (raw, value) = (Some(std::slice::from_ref(word)), Ok(Value::Integer((*word).into())));
                    let entry = Measurement { point: measurement.point, raw, value };
                    row(*id, &format!("{}/{index}", entry.point.name), &entry)
                })),
                _ => rows.push(row(*id, &measurement.point.name, &measurement)),
            }
        }
    }
    Listing { fields, value_field: "value", rows }
}

fn row(id: SlaveId, name: &str, measurement: &Measurement<'_>) -> Vec<Cell> {
    let Measurement { point, raw, value } = measurement;
    let hex = raw
        .filter(|_| !point.table.holds_bits())
        .map(|raw| raw.iter().map(|word| format!("{word:04X}")).collect::<Vec<String>>().join(" "));
    vec![
        Cell::integer(id.0),
        Cell::text(name),
        Cell::text(point.table.name()),
        Cell::integer(point.span.first().0),
        Cell::text(point.format.data_type),
        value.clone().ok().into(),
        Cell::text(&point.details.unit),
        Cell::optional_text(measurement.label()),
        raw.map(|raw| Value::List(raw.to_vec())).into(),
        Cell::optional_text(hex),
        Cell::text(&point.details.description),
        Cell::optional_text(value.as_ref().err()),
    ]
}
