//! What `poll` and `log` share: from arguments to jobs.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::acquire::{Device, Job, Sampling, Schedule, WritePlan, assignments};
use crate::base::error::{Error, Result};
use crate::base::{console, process};
use crate::cli::options::{Layer, Options, OutputOptions, SampleOptions};
use crate::cli::resolve::site::{Maps, Resolver, Site};
use crate::link::Target;
use crate::map::Watch;
use crate::output::{self, Layout, SampleStyle};
use crate::point::Point;

pub const ARGUMENTS_HELP: &str = "One or more targets, or @all for every profile; then the points, as for `read`";

const MAP_CHECK: Duration = Duration::from_millis(100);
/// The values of one cycle are held in memory together.
const MOST_VALUES: usize = 2_000_000;

/// The first argument is a target, and so is each that follows while it cannot be a point.
pub fn sites(arguments: &[String], flags: &Options, resolver: &Resolver) -> Result<Vec<Site>> {
    let is_host_name = |text: &str| {
        flags.points.map.is_none()
            && !text.starts_with(|c: char| c.is_ascii_digit())
            && text.contains('.')
            && Target::parse(text).is_ok()
    };
    let is_target = |text: &&String| {
        text.starts_with('@') || *text == "demo" || Target::is_unmistakable(text) || is_host_name(text)
    };
    let (targets, points) =
        arguments.split_at(arguments.len().min(1 + arguments.iter().skip(1).take_while(is_target).count()));
    resolver.sites(targets, points, flags)
}

/// Options that hold for the whole run. Where several profiles set one, they must agree.
pub fn agreed<T: Layer + Clone + Default + PartialEq>(
    sites: &[Site],
    what: &str,
    group: impl Fn(&Options) -> &T,
) -> Result<T> {
    sites.iter().try_fold(T::default(), |agreed, site| {
        let own = group(&site.options).clone();
        let merged = agreed.clone().over(own.clone());
        if merged == own.over(agreed) {
            return Ok(merged);
        }
        Err(Error::usage(
            format!("@{} and an earlier profile disagree on {what}", site.name),
            "give the option on the command line, or run them apart",
        ))
    })
}

pub fn output_options(sites: &[Site]) -> Result<OutputOptions> {
    agreed(sites, "format or delimiter", |options| &options.output)
}

pub fn sample_options(sites: &[Site]) -> Result<SampleOptions> {
    agreed(sites, "interval, samples, duration or time", |options| &options.samples)
}

/// `layout` is `None` for CSV.
pub fn style(layout: Option<Layout>, output: &OutputOptions, samples: &SampleOptions) -> SampleStyle {
    let layout = layout.unwrap_or(if samples.long { Layout::Long } else { Layout::Wide });
    SampleStyle { layout, time: samples.time.unwrap_or_default(), header: !output.no_header, csv: output.csv() }
}

/// Warns of what would make the samples other than the user expects.
pub fn check_style(jobs: &[Job], style: &SampleStyle) {
    let conflict = match style.layout {
        Layout::Influx(unsigned) => output::influx_conflict(jobs.iter().map(|job| &*job.device), unsigned),
        _ => None,
    };
    style.time.check_zone().iter().chain(&conflict).for_each(console::warn);
}

/// Devices that share a CSV, as `place` tells, must have the same columns.
pub fn check_columns(jobs: &[Job], style: &SampleStyle, place: impl Fn(&Device) -> PathBuf, hint: &str) -> Result<()> {
    let mut headers: HashMap<PathBuf, (&Device, Option<String>)> = HashMap::new();
    for Job { device, .. } in jobs {
        let columns = style.columns(device);
        let (first, header) = headers.entry(place(device)).or_insert_with(|| (device, columns.clone()));
        if *header != columns {
            return Err(Error::usage(
                format!("{} and {} have different points, so they cannot share CSV columns", first.name, device.name),
                hint,
            ));
        }
    }
    Ok(())
}

pub fn jobs(sites: &[Site]) -> Result<Vec<Job>> {
    let (mut jobs, mut maps, mut values) = (Vec::<Job>::new(), Maps::default(), 0);
    for site in sites {
        let about = |error: Error| if sites.len() > 1 { error.about(&site.name) } else { error };
        let first = jobs.len();
        let last_points = jobs.last().map(|job| Arc::clone(&job.device.points));
        jobs.extend(site_jobs(site, &mut maps, first, last_points).map_err(about)?);
        values += jobs.iter().skip(first).map(|job| job.device.points.len()).sum::<usize>();
        if values > MOST_VALUES {
            return Err(Error::usage(
                format!("that is over {MOST_VALUES} values a cycle, the limit for one run"),
                "share the devices among several runs",
            ));
        }
    }
    Ok(jobs)
}

/// A fleet of like devices shares one list of points, `last_points`.
fn site_jobs(site: &Site, maps: &mut Maps, first_index: usize, last_points: Option<Arc<[Point]>>) -> Result<Vec<Job>> {
    let (map, settings, options) = (maps.of(site)?, site.settings()?, &site.options);
    let map = map.as_deref();
    let (mut points, mut names) = (site.select(map)?, HashSet::new());
    points.retain(|point| names.insert(point.name.clone()));
    let plan = site.plan(last_points.filter(|last| **last == *points).unwrap_or_else(|| points.into()), map)?;
    if let Some(argument) = options.poll.write.iter().find(|argument| !argument.contains('=')) {
        return Err(Error::usage(format!("--write {argument} has no value"), "write POINT=VALUE"));
    }
    let assignments = if options.poll.write.is_empty() {
        Vec::new()
    } else {
        assignments::parse(&options.poll.write, &options.points.selection(map))?
    };
    let writes = WritePlan::new(&assignments, site.write_options(map))?;
    let job = |(index, id)| Job {
        device: Arc::new(Device { index, name: site.name.clone(), id, points: Arc::clone(&plan.points) }),
        target: site.target.clone(),
        settings,
        plan: plan.clone(),
        writes: writes.clone(),
    };
    Ok((first_index..).zip(site.answering_ids()?).map(job).collect())
}

/// Starts the run. One of several cycles also takes up edits of its maps.
pub fn start(sites: Vec<Site>, jobs: Vec<Job>, schedule: Schedule) -> Result<Sampling> {
    let sources = sites.iter().filter_map(|site| site.options.points.map_source());
    let files: HashSet<PathBuf> =
        sources.filter_map(|source| source.file().filter(|path| path.is_file()).map(Path::to_owned)).collect();
    let sampling = Sampling::start(jobs, schedule)?;
    if schedule.cycles != Some(1) && !files.is_empty() {
        let (watch, revise) = (Watch::new(files.into_iter().collect()), sampling.reviser());
        process::spawn(move || reload_edited_maps(watch, &sites, revise))?;
    }
    Ok(sampling)
}

fn reload_edited_maps(mut watch: Watch, sites: &[Site], revise: impl Fn(Vec<Job>)) {
    loop {
        std::thread::sleep(MAP_CHECK);
        match watch.reload(|| jobs(sites)) {
            None => {}
            Some(Ok(jobs)) => {
                revise(jobs);
                console::note("the map has changed, and has been reloaded");
            }
            Some(Err(error)) => console::warn(&error.about("keeping the old map").into()),
        }
    }
}
