//! `mbctl maps`

use std::path::PathBuf;
use std::time::Duration;

use clap::Subcommand;

use crate::acquire::{Plan, Verdict};
use crate::base::console;
use crate::base::error::Result;
use crate::base::text::{count, millis, printable, quoted};
use crate::cli::options::values::{self, Choice};
use crate::cli::options::{LinkOptions, MapOptions, OutputOptions, PointOptions};
use crate::link::{Baud, Line, Parity};
use crate::map::{BUILTINS, Map, Role};
use crate::output::{self, Cell, Format, Listing, Style};
use crate::point::{DataType, Pattern, Point, Scale, Value, WordOrder};
use crate::protocol::{Framing, MAX_PDU};

const MOST_OVERLAPS_SHOWN: usize = 100;

const EXAMPLES: &str = "\
Examples:
  mbctl maps
  mbctl maps show abb-m2m
  mbctl maps show abb-m2m --source > my-meter.csv
  mbctl maps check my-meter.csv --baud 19200";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    action: Option<Action>,
    #[command(flatten)]
    output: OutputOptions,
}

#[derive(Subcommand)]
enum Action {
    /// List the built-in maps
    List(OutputOptions),
    /// Show a map's points as they were understood
    Show {
        /// Print the map's own text, to copy and change
        #[arg(long)]
        source: bool,
        #[command(flatten)]
        subject: Subject,
    },
    /// Show how a map's columns are read, its overlaps, and the requests that a read would send
    Check {
        /// The serial speed to reckon the time on the wire with [default: 9600]
        #[arg(short, long, value_name = "RATE", value_parser = values::bauds)]
        baud: Option<Choice<Baud>>,
        /// The parity to reckon with [default: none]
        #[arg(long, value_parser = values::parities)]
        parity: Option<Choice<Parity>>,
        #[command(flatten)]
        subject: Subject,
    },
}

#[derive(clap::Args)]
struct Subject {
    /// A CSV file, or the name of a built-in map
    map: PathBuf,
    #[command(flatten)]
    mapping: MapOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: Args) -> Result<Verdict> {
    match args.action.unwrap_or(Action::List(args.output)) {
        Action::List(output) => list()?.print(output.style()?)?,
        Action::Show { source: true, subject } => {
            let text = subject.mapping.source(subject.map).text()?;
            let line = |line: &str| line.split('\t').map(printable).collect::<Vec<_>>().join("\t") + "\n";
            output::print(&text.lines().map(line).collect::<String>())?
        }
        Action::Show { subject, .. } => {
            points(&subject.mapping.source(subject.map).load()?).print(subject.output.style()?)?
        }
        Action::Check { baud, parity, subject } => {
            let line = LinkOptions { baud, parity, ..LinkOptions::default() }.settings(Framing::Rtu)?.line;
            check(&subject.mapping.source(subject.map).load()?, line, subject.output.style()?)?
        }
    };
    Ok(Verdict::default())
}

fn list() -> Result<Listing> {
    let rows = BUILTINS.iter().map(|builtin| {
        let map = MapOptions::default().source(builtin.name.into()).load()?;
        Ok(vec![Cell::text(builtin.name), Cell::integer(map.points.len()), Cell::text(builtin.title())])
    });
    Ok(Listing::new(&["name", "points", "description"], "name", rows.collect::<Result<Vec<Vec<Cell>>>>()?))
}

/// As CSV, this is a map again.
fn points(map: &Map) -> Listing {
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

/// In a machine format the requests are the records, and the rest goes to stderr.
fn check(map: &Map, line: Line, style: Style) -> Result<bool> {
    let readable = map.points.iter().filter(|point| point.is_freely_readable()).cloned().collect();
    let plan = Plan::new(readable, &PointOptions::default().limits(Some(map)))?;
    let mut total = Duration::ZERO;
    let rows = plan.blocks.iter().map(|block| {
        let request = block.request();
        let bytes =
            [request.pdu().len(), request.reply_len().unwrap_or(MAX_PDU)].map(|len| Framing::Rtu.frame_len(len));
        let time = line.wire_time(bytes.iter().sum()) + 2 * line.frame_gap();
        total += time;
        vec![
            Cell::text(block.table.at(block.span)),
            Cell::integer(block.span.count()),
            Cell::integer(block.len()),
            Cell::float(millis(time)),
        ]
    });
    let requests = Listing::new(&["request", "addresses", "points", "wire_ms"], "request", rows);
    let mut lines = findings(map);
    lines.push(format!(
        "Reading {} takes {} and {} ms on the wire at RTU {line}, plus the device's own time:",
        count(plan.points.len(), "point"),
        count(plan.blocks.len(), "request"),
        millis(total)
    ));
    if style.format == Format::Table {
        output::print(&lines.iter().map(|line| format!("{}\n", printable(line))).collect::<String>())?;
    } else {
        lines.iter().for_each(console::note);
    }
    requests.print(style)
}

fn findings(map: &Map) -> Vec<String> {
    let mut lines = vec!["Columns:".to_owned()];
    lines.extend(map.columns.iter().filter(|column| !column.header.is_empty()).map(|column| match column.role {
        Role::Ignore => format!("  {} is ignored", quoted(&column.header)),
        role => format!("  {} is the {role}", quoted(&column.header)),
    }));
    lines.extend(map.notes.iter().map(|note| format!("Note: {note}")));
    let overlaps = map.overlaps();
    lines.push(if overlaps.is_empty() { "Overlaps: none".into() } else { format!("Overlaps: {}", overlaps.len()) });
    let place = |point: &Point| format!("{} ({})", point.name, point.table.at(point.span));
    lines.extend(
        overlaps
            .iter()
            .take(MOST_OVERLAPS_SHOWN)
            .map(|(first, second)| format!("  {} overlaps {}", place(first), place(second))),
    );
    lines
}
