//! `mbctl poll`

use std::collections::{BTreeMap, HashMap};
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::acquire::{Sample, Sampling, Schedule, Verdict};
use crate::base::console::{self, Warning};
use crate::base::error::Result;
use crate::cli::options::{
    LinkOptions, Options, OutputOptions, PointOptions, PollOptions, SampleOptions, WriteOptions,
};
use crate::cli::resolve::sampling::{self, ARGUMENTS_HELP};
use crate::cli::resolve::site::Resolver;
use crate::output::live::{self, Live};
use crate::output::readings::{self, Results};
use crate::output::{self, Format, Layout, SampleStyle, Style, Unsigned};
use crate::point::Point;

const INTERVAL: Duration = Duration::from_secs(1);

const EXAMPLES: &str = "\
On a terminal, a live view: q quits, space pauses, r resets min and max, the arrows scroll. Piped, or with -f, a stream.

Examples:
  mbctl poll demo --id 31 --map abb-m2m
  mbctl poll demo hr:0:u32 -i 200ms -n 10 -f csv
  mbctl poll @meter @pump -f jsonl --on-change
  mbctl poll 192.0.2.10 hr:0-3 --write hr:100=1 -i 500ms";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, override_usage = "mbctl poll [OPTIONS] <TARGET>... [POINT]...")]
#[command(mut_arg("interval", |arg| arg.help("The time between cycles, such as 500ms; 0 is flat out [default: 1s]")))]
pub struct Args {
    #[arg(value_name = "TARGET", required = true, help = ARGUMENTS_HELP)]
    arguments: Vec<String>,
    #[command(flatten)]
    samples: SampleOptions,
    #[command(flatten)]
    poll: PollOptions,
    #[command(flatten)]
    write: WriteOptions,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let Args { arguments, samples, poll, write, link, points, output } = args;
    let sites = sampling::sites(
        &arguments,
        &Options { link, points, output, write, samples, poll, ..Options::default() },
        &resolver,
    )?;
    let (output, samples, jobs) =
        (sampling::output_options(&sites)?, sampling::sample_options(&sites)?, sampling::jobs(&sites)?);
    let on_change = sites.iter().any(|site| site.options.poll.on_change);
    let format = output.format.unwrap_or(Format::Table);
    let is_live = format == Format::Table
        && !on_change
        && !samples.long
        && io::stdout().is_terminal()
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    let layout = match format {
        Format::Table | Format::Csv => None,
        Format::Json | Format::Jsonl => Some(Layout::Jsonl),
        Format::Influx => Some(Layout::Influx(Unsigned::Native)),
        Format::Value => Some(Layout::Values),
    };
    let style = sampling::style(layout, &output, &samples);
    if !is_live {
        if output.format == Some(Format::Table) {
            let hint = "the live view needs a terminal, without --long or --on-change; for one table, use mbctl read";
            console::warn(&Warning::new("-f table cannot be a stream, so this is CSV", hint));
        }
        sampling::check_style(&jobs, &style);
        sampling::check_columns(
            &jobs,
            &style,
            |_| PathBuf::new(),
            "add --long for a row for each point, or use -f jsonl",
        )?;
    }
    let schedule = Schedule {
        interval: samples.interval.unwrap_or(INTERVAL),
        aligned: false,
        cycles: samples.samples,
        duration: samples.duration,
    };
    let live = is_live.then(Live::open).transpose()?;
    let mut sampling = sampling::start(sites, jobs, schedule)?;
    let shown = match live {
        Some(live) => watch(&mut sampling, live, output.style()?),
        None => stream(&mut sampling, style, on_change),
    };
    let verdict = sampling.finish();
    shown.map(|()| verdict)
}

fn watch(sampling: &mut Sampling, mut live: Live, style: Style) -> Result<()> {
    let mut latest: BTreeMap<usize, Sample> = BTreeMap::new();
    while let Some(batch) = sampling.next_batch(live::FRAME) {
        live.show(&batch, &sampling.stop)?;
        latest.extend(batch.into_iter().map(|sample| (sample.device.index, sample)));
    }
    drop(live);
    // A run that ends by itself would otherwise take its picture with it.
    if !sampling.stop.is_requested() {
        let results = latest.values().map(|Sample { device, readings, .. }| Results {
            id: device.id,
            points: &device.points,
            readings,
        });
        readings::listing(&results.collect::<Vec<Results<'_>>>()).print(style)?;
    }
    Ok(())
}

fn stream(sampling: &mut Sampling, style: SampleStyle, on_change: bool) -> Result<()> {
    let (mut text, mut header): (String, Option<String>) = (String::new(), None);
    let mut points: Option<Arc<[Point]>> = None;
    let mut previous: HashMap<usize, Sample> = HashMap::new();
    while let Some(batch) = sampling.next_batch(live::FRAME) {
        text.clear();
        for sample in batch {
            if on_change && previous.get(&sample.device.index).is_some_and(|previous| is_same(previous, &sample)) {
                continue;
            }
            // After a map has been reloaded, new columns get a new header.
            if !points
                .replace(Arc::clone(&sample.device.points))
                .is_some_and(|last| Arc::ptr_eq(&last, &sample.device.points))
            {
                let columns = style.columns(&sample.device).filter(|_| style.header);
                text.extend(columns.as_deref().filter(|_| columns != header));
                header = columns;
            }
            style.push(&mut text, &sample);
            if on_change {
                previous.insert(sample.device.index, sample);
            }
        }
        if !output::print(&text)? || (text.is_empty() && output::is_closed()) {
            sampling.stop.request();
            break;
        }
    }
    Ok(())
}

fn is_same(one: &Sample, other: &Sample) -> bool {
    let shown = |sample: &Sample| -> Vec<_> {
        sample.measurements().map(|each| each.value.map_err(|why| why.to_string())).collect()
    };
    Arc::ptr_eq(&one.device, &other.device)
        && one.failed_write.is_some() == other.failed_write.is_some()
        && shown(one) == shown(other)
}
