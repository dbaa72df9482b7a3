//! What `poll` and `log` share: from arguments to jobs, and the loop that takes their samples.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crate::acquire::{Device, Job, Run, Sample, Schedule, Verdict, WriteOptions, WritePlan, assignments};
use crate::base::console;
use crate::base::error::{Error, Exit, Result};
use crate::base::process::{self, Stop};
use crate::cli::options::{Layer, Options, OutputOptions, SampleOptions};
use crate::cli::resolve::site::{Maps, Resolver, Site};
use crate::link::{Fault, Target};
use crate::output::{Layout, SampleStyle};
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
    let writes = WritePlan::new(
        &assignments,
        WriteOptions {
            function: options.write.function,
            max_write: options.points.settings(map).max_write,
            read: None,
        },
    )?;
    let job = |(index, id)| Job {
        device: Arc::new(Device { index, name: site.name.clone(), id, points: Arc::clone(&plan.points) }),
        target: site.target.clone(),
        settings,
        plan: plan.clone(),
        writes: writes.clone(),
    };
    Ok((first_index..).zip(site.answering_ids()?).map(job).collect())
}

/// A run, and the account of its devices' troubles.
pub struct Sampling {
    run: Run,
    pub stop: Stop,
    is_one_shot: bool,
    verdict: Verdict,
    first_exit: Option<Exit>,
    /// The fault that was last reported for each device that is in trouble.
    troubled: HashMap<usize, Fault>,
}

impl Sampling {
    pub fn start(sites: Vec<Site>, jobs: Vec<Job>, schedule: Schedule) -> Result<Self> {
        let stop = Stop::on_signals()?;
        let run = Run::start(jobs, schedule, stop.clone())?;
        let is_one_shot = schedule.cycles == Some(1);
        if !is_one_shot {
            reload_edited_maps(sites, run.reviser())?;
        }
        Ok(Self { run, stop, is_one_shot, verdict: Verdict::default(), first_exit: None, troubled: HashMap::new() })
    }

    /// The next samples, perhaps none; `None` once the run is over.
    pub fn next_batch(&mut self, patience: Duration) -> Option<Vec<Sample>> {
        let batch = self.run.next_batch(patience)?;
        batch.iter().for_each(|sample| self.account_for(sample));
        Some(batch)
    }

    /// A long run tells only of changes, or a dead device would fill the journal.
    fn account_for(&mut self, sample: &Sample) {
        let Device { index, name, id, .. } = &*sample.device;
        let Some(failure) = sample.first_failure() else {
            if self.troubled.remove(index).is_some() {
                console::note(format_args!("{name} id {id} is answering again"));
            }
            return;
        };
        self.first_exit.get_or_insert(failure.fault.exit());
        if self.is_one_shot {
            self.verdict.add_failures(
                *id,
                sample.failed_write.iter().chain(sample.readings.iter().filter_map(|reading| reading.as_ref().err())),
            );
        } else if self.troubled.get(index).is_none_or(|known| known.exit() != failure.fault.exit()) {
            // One link that will not open is one warning, however many devices it has.
            if !matches!(failure.fault, Fault::Unopened(_))
                || !self.troubled.values().any(|known| *known == failure.fault)
            {
                console::warn(&failure.explain());
            }
            self.troubled.insert(*index, failure.fault.clone());
        }
    }

    /// Ends the run if it is still going. One that was asked to stop has done what was wanted.
    pub fn finish(self) -> Verdict {
        let was_stopped = self.stop.is_requested();
        self.run.abandon();
        match (was_stopped, self.is_one_shot) {
            (true, _) => Verdict::default(),
            (false, true) => self.verdict,
            (false, false) => Verdict::silent(self.first_exit),
        }
    }
}

fn reload_edited_maps(sites: Vec<Site>, revise: impl Fn(Vec<Job>) + Send + 'static) -> Result<()> {
    let sources = sites.iter().filter_map(|site| site.options.points.map_source());
    let files: HashSet<PathBuf> =
        sources.filter_map(|source| source.file().filter(|path| path.is_file()).map(Path::to_owned)).collect();
    if files.is_empty() {
        return Ok(());
    }
    let stamps = move || -> Vec<Option<(SystemTime, u64)>> {
        files.iter().map(|path| path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok()).collect()
    };
    let (mut loaded, mut seen) = (stamps(), stamps());
    process::spawn(move || {
        loop {
            std::thread::sleep(MAP_CHECK);
            // A file that is still changing is half saved.
            if std::mem::replace(&mut seen, stamps()) != seen || seen == loaded {
                continue;
            }
            loaded.clone_from(&seen);
            match jobs(&sites) {
                Ok(jobs) => {
                    revise(jobs);
                    console::note("the map has changed, and has been reloaded");
                }
                Err(error) => console::warn(&error.about("keeping the old map")),
            }
        }
    })
}
