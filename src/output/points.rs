//! The points of a map as records.

use super::{Cell, Listing};
use crate::map::Map;
use crate::point::{DataType, Pattern, Point, Scale, Value, WordOrder};

/// As CSV, this is a map again.
pub fn listing(map: &Map) -> Listing {
    let row = |point: &Point| {
        let (format, details) = (point.format, &point.details);
        let Scale { factor, divisor, add } = format.scale;
        let decimal = |number, usual| Cell::from((number != usual).then_some(Value::Decimal(number)));
        let raw = |pattern: &Pattern| format.show_pattern(*pattern);
        let (data_type, bit) = if let DataType::RegisterBit(bit) = format.data_type {
            (DataType::Bit, Some(bit))
        } else {
            (format.data_type, None)
        };
        vec![
            Cell::text(&point.name),
            Cell::text(point.table.name()),
            Cell::integer(point.span.first().0),
            bit.map_or(Cell::Null, Cell::integer),
            Cell::text(data_type),
            Cell::optional_text((format.order != WordOrder::Abcd).then(|| format.order.name())),
            decimal(factor, Scale::NONE.factor),
            decimal(divisor, Scale::NONE.divisor),
            decimal(add, Scale::NONE.add),
            Cell::text(&details.unit),
            Cell::text(point.access.name()),
            details.passive.then_some(Value::Bit(true)).into(),
            Cell::text(details.missing.iter().map(raw).collect::<Vec<String>>().join("|")),
            details.min.map(Value::Decimal).into(),
            details.max.map(Value::Decimal).into(),
            Cell::text(
                details
                    .labels
                    .iter()
                    .map(|(pattern, label)| format!("{}={label}", raw(pattern)))
                    .collect::<Vec<String>>()
                    .join("|"),
            ),
            Cell::text(&details.description),
        ]
    };
    let fields = [
        "name",
        "table",
        "address",
        "bit",
        "type",
        "order",
        "scale",
        "divisor",
        "add",
        "unit",
        "access",
        "passive",
        "missing",
        "min",
        "max",
        "labels",
        "description",
    ];
    Listing::new(&fields, "name", map.points.iter().map(row))
}
