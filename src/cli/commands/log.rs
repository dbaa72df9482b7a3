//! `mbctl log`

use std::time::Duration;

use crate::acquire::{Schedule, Verdict};
use crate::base::error::{Error, Result};
use crate::cli::options::{LinkOptions, Options, OutputOptions, PointOptions, SampleOptions, StoreOptions};
use crate::cli::resolve::sampling::{self, ARGUMENTS_HELP, Sampling};
use crate::cli::resolve::site::Resolver;
#[cfg(feature = "forward")]
use crate::forward::{Destination, Forwarder, Route};
use crate::logfile::{LogFiles, Template};
use crate::output::{Format, Layout, SampleStyle, Unsigned};

/// How often held rows and pending syncs get attention while no sample comes.
const HOUSEKEEPING: Duration = Duration::from_millis(200);
#[cfg(feature = "forward")]
const SPOOL_LIMIT: u64 = 1 << 30;
#[cfg(feature = "forward")]
const FORWARD_TIMEOUT: Duration = Duration::from_secs(10);
#[cfg(feature = "forward")]
const FORWARD_TIMEOUT_WHEN_STOPPED: Duration = Duration::from_secs(2);

const EXAMPLES: &str = "\
Examples:
  mbctl log demo --id 31 --map abb-m2m -o meter.csv      one sample, for cron
  mbctl log @meter -i 10s -o 'meter-{date}.csv'          until stopped
  mbctl log @all -i 10s --long -o site.csv --forward 'mqtt://broker.example.com/site/{device}'";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, override_usage = "mbctl log [OPTIONS] <TARGET>... [POINT]... -o <FILE>")]
#[command(mut_arg("interval", |arg| arg.help("Log until stopped, on the clock's multiples of this [default: one sample]")))]
#[command(mut_arg("format", |arg| arg.help("csv, jsonl or influx [default: jsonl for a .jsonl file, else csv]")))]
#[command(mut_arg("samples", |arg| arg.requires("interval")), mut_arg("duration", |arg| arg.requires("interval")))]
pub struct Args {
    #[arg(value_name = "TARGET", required = true, help = ARGUMENTS_HELP)]
    arguments: Vec<String>,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    samples: SampleOptions,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let Args { arguments, store, samples, link, points, output } = args;
    // A profile's interval is for `poll`: it must not turn a cron job into a daemon.
    let schedule = match samples.interval {
        Some(interval) => Schedule { interval, aligned: true, cycles: samples.samples, duration: samples.duration },
        None => Schedule { interval: Duration::ZERO, aligned: false, cycles: Some(1), duration: None },
    };
    let mut sites = sampling::sites(
        &arguments,
        &Options { link, points, output, samples, store, ..Options::default() },
        &resolver,
    )?;
    for options in sites.iter_mut().map(|site| &mut site.options) {
        options.poll.write.clear();
        options.samples =
            SampleOptions { long: options.samples.long, time: options.samples.time, ..SampleOptions::default() };
    }
    let store = sampling::agreed(&sites, "where to log to", |options| &options.store)?;
    let style = style(&store, &sampling::output_options(&sites)?, &sampling::sample_options(&sites)?)?;
    let jobs = sampling::jobs(&sites)?;
    #[cfg(feature = "forward")]
    let mut forwarder = forwarder(&store, style)?;
    #[cfg(not(feature = "forward"))]
    let forwarder: Option<()> = None;
    let mut files = match &store.output {
        Some(path) => Some(LogFiles::new(Template::new(path)?, style)),
        None if forwarder.is_some() => None,
        None => {
            return Err(Error::usage(
                "log has nowhere to put its samples",
                "give -o FILE or --forward URL; to see them, use mbctl poll",
            ));
        }
    };
    if let Some(files) = &files {
        sampling::check_columns(
            &jobs,
            &style,
            |device| files.path_now(device),
            "add --long, put {device} in the file's name, or log to a .jsonl file",
        )?;
        jobs.first().filter(|_| schedule.aligned).map_or(Ok(()), |job| files.check_access(&job.device))?;
    }
    let mut sampling = Sampling::start(sites, jobs, schedule)?;
    while let Some(batch) = sampling.next_batch(HOUSEKEEPING) {
        // The spool comes first, so that no row is in the file that the server will not get.
        #[cfg(feature = "forward")]
        forwarder.iter_mut().for_each(|forwarder| forwarder.add(&batch));
        if let Some(files) = &mut files {
            batch.iter().for_each(|sample| files.add(sample));
            if schedule.aligned {
                files.keep_up();
            }
        }
    }
    let stored = [
        files.map_or(Ok(()), LogFiles::finish),
        #[cfg(feature = "forward")]
        forwarder.map_or(Ok(()), |forwarder| {
            let usual = if sampling.stop.is_requested() { FORWARD_TIMEOUT_WHEN_STOPPED } else { FORWARD_TIMEOUT };
            forwarder.finish(store.forward_timeout.unwrap_or(usual))
        }),
    ];
    let mut verdict = sampling.finish();
    stored.into_iter().filter_map(Result::err).for_each(|error| verdict.add(error));
    Ok(verdict)
}

fn style(store: &StoreOptions, output: &OutputOptions, samples: &SampleOptions) -> Result<SampleStyle> {
    let is_jsonl = store
        .output
        .as_deref()
        .and_then(|path| path.extension())
        .is_some_and(|extension| extension.eq_ignore_ascii_case("jsonl"));
    let layout = match output.format.unwrap_or(if is_jsonl { Format::Jsonl } else { Format::Csv }) {
        Format::Csv => None,
        Format::Json | Format::Jsonl => Some(Layout::Jsonl),
        Format::Influx => Some(Layout::Influx(Unsigned::Native)),
        Format::Table | Format::Value => {
            return Err(Error::usage("a log needs a format with times", "give -f csv, jsonl or influx"));
        }
    };
    Ok(sampling::style(layout, output, samples))
}

#[cfg(feature = "forward")]
fn forwarder(store: &StoreOptions, style: SampleStyle) -> Result<Option<Forwarder>> {
    let options = store.forwarding.clone();
    let Some(url) = options.forward else { return Ok(None) };
    let route = Route {
        destination: Destination::parse(&url)?,
        payload: options.forward_format.unwrap_or_default(),
        ca: options.forward_ca,
    };
    Forwarder::new(route, options.spool, store.spool_limit.unwrap_or(SPOOL_LIMIT), style).map(Some)
}
