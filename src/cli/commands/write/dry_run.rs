//! `write --dry-run`

use super::task::Task;
use crate::base::console;
use crate::base::error::{Error, Result};
use crate::cli::resolve::site::Site;
use crate::output::{self};
use crate::protocol::mbap::Transaction;
use crate::protocol::{Framing, Hex, Request, SlaveId};

pub fn dry_run(site: &Site, tasks: &[Task]) -> Result<()> {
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
    let plans: Option<Vec<_>> = tasks.iter().map(|task| Some((task.id, task.writing.plan()?))).collect();
    let plans = plans.ok_or_else(|| {
        let hint =
            "the values are valid as far as can be told; leave out --dry-run, or write the raw number by its address";
        Error::usage("--dry-run opens nothing, and these frames depend on an exponent that has to be read first", hint)
    })?;
    for (id, step) in plans.into_iter().flat_map(|(id, plan)| plan.steps.iter().map(move |step| (id, step))) {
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
