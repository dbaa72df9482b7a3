//! `mbctl write`

use std::path::{Path, PathBuf};

use super::read;
use crate::acquire::assignments::{self, Image};
use crate::acquire::{
    self, Action, Assignment, Measurement, Plan, Reader, Reading, Verdict, WriteFunction, WriteOptions, WritePlan,
};
use crate::backup;
use crate::base::console::Warning;
use crate::base::error::{Error, Exit, Result};
use crate::base::text::count;
use crate::base::{console, process};
use crate::cli::options::values::Types;
use crate::cli::options::{self, LinkOptions, Options, OutputOptions, PointOptions, TARGET_HELP};
use crate::cli::resolve::site::{Maps, Resolver, Site};
use crate::link::Link;
use crate::map::{Map, Selection};
use crate::output::readings::Results;
use crate::output::{self, Style};
use crate::point::{Access, Point};
use crate::protocol::mbap::Transaction;
use crate::protocol::{Framing, Hex, Request, SlaveId, Span, Table};

const EXAMPLES: &str = "\
Examples:
  mbctl write demo hr:10 -5 300 -t i16 --verify
  mbctl write demo coil:1=on hr:5.3=1 hr:20:f32=21.5 --dry-run
  mbctl write /dev/ttyUSB0 --map heatpump.csv setpoint=21.5 mode=auto
  mbctl write 192.0.2.10 --from backup.csv";

#[derive(clap::Args)]
#[command(after_long_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = TARGET_HELP)]
    target: String,
    /// POINT VALUE... for consecutive values, or POINT=VALUE for each
    #[arg(value_name = "POINT=VALUE", required_unless_present = "from", conflicts_with = "from")]
    arguments: Vec<String>,
    /// Restore what `read -f csv` or `-f json` printed; - is stdin
    #[arg(long, value_name = "FILE", help_heading = "Writing")]
    from: Option<PathBuf>,
    /// Read the values back, and fail if they differ
    #[arg(long, help_heading = "Writing", conflicts_with = "read")]
    verify: bool,
    /// Print the frames, and open nothing
    #[arg(long, help_heading = "Writing")]
    dry_run: bool,
    /// Read these holding registers in the same request, by function 23
    #[arg(long, value_name = "POINT", help_heading = "Writing", hide_short_help = true)]
    read: Vec<String>,
    #[command(flatten)]
    write: options::WriteOptions,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    output: OutputOptions,
}

/// All that is to be done with one device.
struct Task {
    id: SlaveId,
    plan: WritePlan,
    afterwards: Afterwards,
}

enum Afterwards {
    Nothing,
    /// The last reply holds these points, from the start of the span.
    Take(Vec<Point>, Span),
    Verify(Plan, Image),
}

pub fn run(args: Args, resolver: Resolver) -> Result<Verdict> {
    let (link, points, output, write) =
        (args.link.clone(), args.points.clone(), args.output.clone(), args.write.clone());
    let site = resolver.site(&args.target, &[], &Options { link, points, output, write, ..Options::default() })?;
    let (style, mut link) = (site.options.output.style()?, site.link()?);
    let map = Maps::default().of(&site)?;
    let selection = site.options.points.selection(map.as_deref());
    let by_id = match &args.from {
        Some(path) => restored(path, &site, &selection)?,
        None => to_each(&site, &assignments::parse(&args.arguments, &selection)?),
    };
    check_options(&args, by_id.iter().flat_map(|(_, assignments)| assignments), map.as_deref())?;
    let tasks = by_id
        .into_iter()
        .map(|(id, assignments)| task(&args, &site, map.as_deref(), id, &assignments))
        .collect::<Result<Vec<Task>>>()?;
    if args.dry_run {
        return dry_run(&site, &tasks).map(|()| Verdict::default());
    }
    process::block_on(async {
        let (mut read_back, mut halted) = (Vec::new(), None);
        for (done, task) in tasks.iter().enumerate() {
            match carry_out(&mut link, task).await {
                Ok(readings) => read_back.push((task, readings)),
                Err(error) => {
                    let ids = |tasks: &[Task]| {
                        tasks.iter().map(|task| task.id.to_string()).collect::<Vec<String>>().join(", ")
                    };
                    let (before, after) =
                        (tasks.get(..done).unwrap_or_default(), tasks.get(done + 1..).unwrap_or_default());
                    let others = [("ids written in full", before), ("ids not written", after)]
                        .into_iter()
                        .filter(|(_, tasks)| !tasks.is_empty());
                    halted = Some(error.with_details(others.map(|(state, tasks)| format!("{state}: {}", ids(tasks)))));
                    break;
                }
            }
        }
        link.close().await;
        let mut verdict = print(&read_back, style)?;
        halted.into_iter().for_each(|error| verdict.add(error));
        Ok(verdict)
    })
}

/// An option that looks as if it changed what is written, and does not, is never passed over in silence.
fn check_options<'a>(
    args: &Args,
    assignments: impl Iterator<Item = &'a Assignment> + Clone,
    map: Option<&Map>,
) -> Result<()> {
    let PointOptions { types, scale, add, count, mapping, .. } = &args.points;
    let none = |test: &dyn Fn(&Point) -> bool| !assignments.clone().any(|assignment| test(&assignment.point));
    let is_unmapped = |point: &Point| map.is_none_or(|map| map.exactly(&point.name) != Some(point));
    let is_restore = args.from.is_some();
    if *count == Some(1)
        && !is_restore
        && args.arguments.len() > 2
        && args.arguments.iter().all(|text| !text.contains('='))
    {
        return Err(Error::usage("--count says 1 value, and there are more", "leave out --count"));
    }
    let unused = [
        ("--type", matches!(types, Some(Types::One(given)) if none(&|point| point.format.data_type == *given))),
        ("--scale", scale.is_some_and(|given| none(&|point| point.format.scale.factor == given))),
        ("--add", add.is_some_and(|given| none(&|point| point.format.scale.add == given))),
        ("--order", !is_restore && mapping.order.is_some_and(|given| none(&|point| point.format.order == given))),
        ("--count", is_restore && count.is_some()),
        ("--offset", is_restore && mapping.offset.is_some() && !none(&is_unmapped)),
    ];
    let why = if is_restore {
        "a backup's rows have their own types, wire addresses and raw values"
    } else {
        "a map's points, coils and points with their own :TYPE:ORDER keep their own format"
    };
    for (option, _) in unused.into_iter().filter(|(_, is_unused)| *is_unused) {
        console::warn(&Warning::new(format!("{option} has no effect on this write"), format!("leave it out: {why}")));
    }
    Ok(())
}

fn to_each(site: &Site, assignments: &[Assignment]) -> Vec<(SlaveId, Vec<Assignment>)> {
    site.ids().into_iter().map(|id| (id, assignments.to_vec())).collect()
}

/// A backup goes back to the ids that it came from. `--id` sends one device's elsewhere, or picks among several.
fn restored(path: &Path, site: &Site, selection: &Selection<'_>) -> Result<Vec<(SlaveId, Vec<Assignment>)>> {
    let backup = backup::load(path, selection)?;
    let mut by_id = backup.by_id;
    if backup.read_only + backup.failed > 0 {
        console::note(format_args!(
            "skipping {} and {}",
            count(backup.read_only, "read-only row"),
            count(backup.failed, "failed row")
        ));
    }
    if backup.presumed_scaled > 0 {
        console::note(format_args!(
            "taking the value of {} as its raw scaled by a power of ten; --map checks that",
            count(backup.presumed_scaled, "row")
        ));
    }
    selection.map.map_or(Ok(()), |map| {
        by_id.values().try_for_each(|assignments| assignments::check_against_map(assignments, map))
    })?;
    let is_own_id = by_id.keys().copied().eq(site.ids());
    match (&site.options.link.id, by_id.values().next()) {
        (_, None) => Err(Error::usage(
            format!("{} has no row that can be written", path.display()),
            "back up holding registers or coils",
        )),
        (None, _) => Ok(by_id.into_iter().collect()),
        _ if is_own_id => Ok(by_id.into_iter().collect()),
        (Some(_), Some(only)) if by_id.len() == 1 => Ok(to_each(site, only)),
        (Some(_), _) => {
            let absent = |id: SlaveId| {
                Error::usage(
                    format!("{} has several ids, and {id} is not among them", path.display()),
                    "leave out --id",
                )
            };
            site.ids().into_iter().map(|id| Ok((id, by_id.remove(&id).ok_or_else(|| absent(id))?))).collect()
        }
    }
}

fn task(args: &Args, site: &Site, map: Option<&Map>, id: SlaveId, assignments: &[Assignment]) -> Result<Task> {
    let options = &site.options;
    let afterwards = if args.verify {
        if let Some(Assignment { point, .. }) =
            assignments.iter().find(|assignment| assignment.point.access == Access::Write)
        {
            return Err(Error::usage(
                format!("{} is write-only, so it cannot be verified", point.name),
                "leave out --verify",
            ));
        }
        Afterwards::Verify(
            site.plan(assignments.iter().map(|assignment| assignment.point.clone()).collect(), map)?,
            Image::of(assignments),
        )
    } else if args.read.is_empty() {
        Afterwards::Nothing
    } else {
        let points = options.points.selection(map).readable(&args.read)?;
        let span = points.iter().map(|point| point.span).reduce(Span::join);
        let span = span.filter(|span| {
            span.count() <= Table::Holding.max_read() && points.iter().all(|point| point.table == Table::Holding)
        });
        Afterwards::Take(
            points,
            span.ok_or_else(|| {
                Error::usage("--read takes up to 125 holding registers in a row", "read the rest with mbctl read")
            })?,
        )
    };
    let read = if let Afterwards::Take(_, span) = afterwards { Some(span) } else { None };
    let plan = WritePlan::new(assignments, WriteOptions { read, ..site.write_options(map) })?;
    let reads_first = matches!(options.write.function, Some(WriteFunction::Register | WriteFunction::Registers))
        && plan.steps.iter().any(|step| matches!(step.action, Action::ChangeBit(_)));
    if reads_first || !matches!(afterwards, Afterwards::Nothing) {
        site.must_answer(id)?;
    }
    Ok(Task { id, plan, afterwards })
}

fn dry_run(site: &Site, tasks: &[Task]) -> Result<()> {
    let framing = site.target.framing;
    let mut transaction = Transaction::FIRST;
    let mut show = |id: SlaveId, request: &Request, remark: &str| {
        console::note(format_args!("id {id}: {request}{remark}"));
        let frame = framing.encode(&request.to(id), transaction);
        transaction = transaction.next();
        match framing {
            Framing::Ascii => output::print(&format!("{}\n", String::from_utf8_lossy(frame.trim_ascii_end()))),
            Framing::Rtu | Framing::Mbap => output::print(&format!("{}\n", Hex(&frame))),
        }
    };
    let mut is_echo_unknown = site.target.tests_for_echo(&site.settings()?);
    for (id, step) in tasks.iter().flat_map(|task| task.plan.steps.iter().map(|step| (task.id, step))) {
        // Any reply shows whether the adapter echoes.
        if !site.is_broadcast(id)
            && std::mem::take(&mut is_echo_unknown)
            && let Some(test) = step.echo_tests.first()
        {
            show(id, test, ", to learn whether the adapter echoes; --quirk no-echo leaves it out")?;
        }
        let request = step.action.first_request();
        show(id, &request, if request.is_read() { ", then write it back with the bits changed" } else { "" })?;
    }
    Ok(())
}

async fn carry_out(link: &mut Link, task: &Task) -> Result<Vec<Reading>> {
    let reply = acquire::write(link, task.id, &task.plan).await.map_err(|halt| halt.explain(&task.plan))?;
    Ok(match &task.afterwards {
        Afterwards::Nothing => Vec::new(),
        Afterwards::Take(points, span) => {
            let values = reply.values();
            points
                .iter()
                .map(|point| Ok(point.span.slice(span.first(), &values).unwrap_or_default().to_vec()))
                .collect()
        }
        Afterwards::Verify(plan, _) => Reader::new(task.id, plan.clone()).read(link, |_| ()).await,
    })
}

fn print(read_back: &[(&Task, Vec<Reading>)], style: Style) -> Result<Verdict> {
    let results: Vec<Results<'_>> = read_back
        .iter()
        .filter_map(|(task, readings)| match &task.afterwards {
            Afterwards::Nothing => None,
            Afterwards::Take(points, _) => Some(Results { id: task.id, points, readings }),
            Afterwards::Verify(plan, _) => Some(Results { id: task.id, points: &plan.points, readings }),
        })
        .collect();
    let mut verdict = if results.is_empty() { Verdict::default() } else { read::print(&results, style)? };
    for (task, readings) in read_back {
        let Afterwards::Verify(plan, image) = &task.afterwards else { continue };
        let shown = |point: &Point, reading: &Reading| {
            Measurement::new(point, reading).value.map_or_else(|why| why.to_string(), |value| value.to_string())
        };
        let differing = plan
            .points
            .iter()
            .zip(readings)
            .filter(|(point, reading)| reading.as_ref().is_ok_and(|raw| !image.agrees_with(point, raw)));
        let details: Vec<String> = differing
            .map(|(point, reading)| {
                format!(
                    "{}: wrote {}, read {}",
                    point.name,
                    shown(point, &Ok(image.words(point).unwrap_or_default())),
                    shown(point, reading)
                )
            })
            .collect();
        if !details.is_empty() {
            let hint = "the device may limit the value, need unlocking first, or change the register by itself: \
                        see its manual";
            verdict.add(
                Error::new(
                    Exit::BadReply,
                    format!("--verify failed: id {} accepted the write, but holds something else", task.id),
                    hint,
                )
                .with_details(details),
            );
        }
    }
    Ok(verdict)
}
