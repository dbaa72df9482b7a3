//! Asks a device for its chain of SunSpec models.

use crate::base::console::{self, Warning};
use crate::base::error::{Error, Exit};
use crate::link::{Failure, Link, Retry};
use crate::map::sunspec::{BASES, END, HEADER, MARKER, Model};
use crate::protocol::{Address, Request, SlaveId, Span, Table};

const MOST_MODELS: usize = 200;

/// Never empty.
pub async fn discover(link: &mut Link, id: SlaveId, retry: Retry) -> Result<Vec<Model>, Failure> {
    let base = find_marker(link, id, retry).await?;
    let (mut chain, mut next) = (Vec::new(), base.index() + MARKER.len());
    let cut = loop {
        let Ok(address) = u16::try_from(next).map(Address) else { break Some("runs past address 65535".to_owned()) };
        let Some(model) = header(link, id, address).await? else { break None };
        if chain.len() == MOST_MODELS {
            break Some(format!("does not end within the limit of {MOST_MODELS} models"));
        } else if model.end() > usize::from(u16::MAX) + 1 {
            break Some(format!("has a model {} that runs past address 65535", model.id));
        }
        next = model.end();
        chain.push(model);
    };
    if chain.is_empty() {
        let message = format!("id {id} has the SunSpec marker at hr:{base}, and no model after it");
        return Err(link.unfit(
            id,
            request(base, 2),
            Error::new(Exit::BadReply, message, "it may still be starting; try again later"),
        ));
    }
    if let Some(why) = cut {
        let hint = "the models before that are used; `mbctl scan TARGET --sunspec` lists them";
        console::warn(&Warning::new(format!("the SunSpec chain of id {id} {why}, and is cut off there"), hint));
    }
    Ok(chain)
}

fn request(first: Address, count: usize) -> Request {
    Request::read(Table::Holding, Span::new(first, count).unwrap_or(Span::single(first)))
}

async fn find_marker(link: &mut Link, id: SlaveId, retry: Retry) -> Result<Address, Failure> {
    let mut doubts: Vec<Failure> = Vec::new();
    for base in BASES {
        let ticket = link.start(id, request(base, MARKER.len())).await;
        match link.finish(ticket, retry).await {
            Ok(reply) if reply.values() == MARKER => return Ok(base),
            Err(failure) if failure.fault.exit() == Exit::Unopened => return Err(failure),
            Err(failure) if failure.fault.refusal().is_none() => doubts.push(failure),
            _ => {}
        }
    }
    let has_answered = doubts.len() < BASES.len();
    match doubts.into_iter().next() {
        Some(failure) if !has_answered || failure.fault.exit() == Exit::BadReply => Err(failure),
        _ => {
            let message = format!("id {id} on {} has no SunSpec marker at hr:40000, hr:0 or hr:50000", link.target());
            let hint =
                "switch SunSpec on in the device, and check the id: SMA uses 126, and a Fronius meter 200 or 240";
            let [base, ..] = BASES;
            Err(link.unfit(id, request(base, MARKER.len()), Error::new(Exit::Exception, message, hint)))
        }
    }
}

/// `None` at the end of the chain, where some devices have no length, and some no register at all.
async fn header(link: &mut Link, id: SlaveId, address: Address) -> Result<Option<Model>, Failure> {
    let failure = match link.transact(id, request(address, HEADER)).await {
        Ok(reply) => {
            let &[model, length] = reply.values().as_slice() else { return Ok(None) };
            // No model has the id 0, so it is memory past the end.
            return Ok((model != END && model != 0).then_some(Model { id: model, address, length }));
        }
        Err(failure) => failure,
    };
    let is_end = match failure.fault.refusal() {
        Some(exception) => exception.is_about_addresses(),
        None => link.transact(id, request(address, 1)).await.is_ok_and(|reply| reply.values() == [END]),
    };
    if is_end { Ok(None) } else { Err(failure) }
}
