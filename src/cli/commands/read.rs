//! `mbctl read`

use crate::acquire::{Reader, Verdict};
use crate::base::error::{Error, Result};
use crate::base::process;
use crate::cli::options::{LinkOptions, Options, OutputOptions, POINT_HELP, PointOptions, TARGET_HELP};
use crate::cli::resolve::site::{Maps, Resolver};
use crate::link::Target;
use crate::output::readings::{self, Results};
use crate::output::{Format, Progress, Style};

/// All the records of one run are held in memory.
const MOST_RECORDS: usize = 1_000_000;

const EXAMPLES: &str = "\
Examples:
  mbctl read demo --id 31 --map abb-m2m
  mbctl read demo hr:100 --scale 0.1 -f value
  mbctl read demo hr:102 -t all
  mbctl read 192.0.2.10 hr:100-109 coil:0-7 -f json
  mbctl read /dev/ttyUSB0 -b 19200 -a 31 ir:0x1000:f32:cdab";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
pub struct Args {
    #[arg(help = TARGET_HELP)]
    target: String,
    #[arg(value_name = "POINT", help = POINT_HELP)]
    arguments: Vec<String>,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let flags = Options { link: args.link, points: args.points, output: args.output, ..Options::default() };

    let site = resolver.site(&args.target, &args.arguments, &flags)?;
    let (style, ids, mut link) = (site.options.output.style()?, site.answering_ids()?, site.link()?);
    let map = Maps::default().of(&site)?;
    let is_name = |text: &str| map.as_ref().is_some_and(|map| map.point(text).is_some());
    let is_target = |text: &&String| text.starts_with('@') || *text == "demo" || Target::is_unmistakable(text);
    if let Some(second) = args.arguments.iter().filter(is_target).find(|text| !is_name(text)) {
        let hint = format!(
            "for one sample of several: mbctl poll {} {second} POINT -n 1; for several ids, --id 1,2",
            args.target
        );
        return Err(Error::usage(format!("read takes one target, and {second} is another"), hint));
    }
    let plan = site.plan(site.select(map.as_deref())?.into(), map.as_deref())?;
    let total = ids.len() * plan.points.len();
    if total > MOST_RECORDS {
        return Err(Error::usage(
            format!("that is {total} values, and the limit for one run is {MOST_RECORDS}"),
            "read fewer ids at a time",
        ));
    }
    process::block_on(async {
        let mut progress = Progress::new(total, "reading");
        let mut results = Vec::new();
        for id in ids {
            results.push((id, Reader::new(id, plan.clone()).read(&mut link, |points| progress.advance(points)).await));
        }
        drop(progress);
        // A slow reader of our output must not keep the port from others.
        link.close().await;
        let results: Vec<Results<'_>> =
            results.iter().map(|(id, readings)| Results { id: *id, points: &plan.points, readings }).collect();
        print(&results, style)
    })
}

/// Prints the records, and returns what failed among them.
pub fn print(results: &[Results<'_>], style: Style) -> Result<Verdict> {
    // A table of nothing but errors would only repeat what stderr says.
    if style.format != Format::Table || results.iter().flat_map(|results| results.readings).any(Result::is_ok) {
        readings::listing(results).print(style)?;
    }
    let mut verdict = Verdict::default();
    for Results { id, readings, .. } in results {
        verdict.add_failures(*id, readings.iter().filter_map(|reading| reading.as_ref().err()));
    }
    Ok(verdict)
}
