//! `mbctl scan`

mod ids;
mod registers;

use std::path::PathBuf;

use crate::acquire::Verdict;
use crate::base::error::{Error, Exit, Result};
use crate::cli::options::{LinkOptions, Options, OutputOptions, PointOptions, ScanOptions, TARGET_HELP};
use crate::cli::resolve::site::{Maps, Resolver, Site};
use crate::link::Link;
use crate::protocol::Request;
use crate::scan;

const EXAMPLES: &str = "\
A scan only reads. Ctrl-C ends it, and keeps what has been found.

Examples:
  mbctl scan demo
  mbctl scan /dev/ttyUSB0 --baud auto --parity auto --id 1-10
  mbctl scan 192.0.2.10 --probe ir:1000 --thorough
  mbctl scan demo --id 31 --registers hr:4000-4999 --save-map found.csv";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES)]
#[command(mut_arg("id", |arg| arg.help("The ids to try [default: 1-247; with --registers, 1]")))]
#[command(mut_arg("baud", |arg| arg.help("Serial speed: one, a list, or auto [default: 9600]")))]
#[command(mut_arg("parity", |arg| arg.help("none, even, odd, mark, space, a list, or auto")))]
#[command(mut_arg("types", |arg| arg.hide_short_help(true)), mut_arg("map", |arg| arg.hide_short_help(true)))]
pub struct Args {
    #[arg(help = TARGET_HELP)]
    target: String,
    /// Wait the full timeout for each id, and try every setting
    #[arg(long, help_heading = "Scanning")]
    thorough: bool,
    /// Find what one device lets us read within a range such as hr:0-999; repeatable
    #[arg(long, value_name = "RANGE", help_heading = "Scanning")]
    registers: Vec<String>,
    /// Write the registers that were found to a new file, as a map to start from
    #[arg(long, value_name = "FILE", requires = "registers", help_heading = "Scanning")]
    save_map: Option<PathBuf>,
    /// Scan even though another master is heard on the bus
    #[arg(long, help_heading = "Scanning", hide_short_help = true)]
    force: bool,
    #[command(flatten)]
    scan: ScanOptions,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    output: OutputOptions,
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let flags =
        Options { link: args.link, points: args.points, output: args.output, scan: args.scan, ..Options::default() };
    let site = resolver.site(&args.target, &[], &flags)?;
    let probe = probe(&site)?;
    if args.registers.is_empty() {
        ids::run(site, probe, args.thorough, args.force)
    } else {
        registers::run(&site, probe, &args.registers, args.save_map.as_deref(), args.force)
    }
}

/// The request that `--probe` asks for.
fn probe(site: &Site) -> Result<Option<Request>> {
    let Some(text) = &site.options.scan.probe else { return Ok(None) };
    let map = Maps::default().of(site)?;
    let points = site.options.points.selection(map.as_deref()).points(text, 1)?;
    match site.plan(points.into(), map.as_deref())?.blocks.as_slice() {
        [block] => Ok(Some(block.request())),
        _ => Err(Error::usage("--probe must fit one request", "give one point, such as ir:1000")),
    }
}

/// Opens the link, and makes sure that a scan disturbs nobody on it.
async fn claim(link: &mut Link, force: bool) -> Result<()> {
    link.open().await?;
    if link.target().endpoint.is_serial() && !force && scan::hears_another_master(link).await? {
        let message = format!("there is traffic on {}: another master seems to be driving the bus", link.target());
        return Err(Error::new(
            Exit::Unopened,
            message,
            "a scan would collide with it. Stop it first; if it is only noise, use --force",
        ));
    }
    Ok(())
}
