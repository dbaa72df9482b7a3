//! The late-reply guard. A serial reply does not say which request it answers, so the unanswered ones are counted.

use std::time::{Duration, Instant};

use crate::link::machine::Unsettled;
use crate::protocol::{Frame, Request, SlaveId};

/// A holder that died has left at most a request and its retries unanswered; more frames than that are no replies to it.
const MOST_INHERITED: u32 = 4;

#[derive(Debug)]
struct Debt {
    /// `None` for what a process that has died was owed.
    debtor: Option<(SlaveId, Request)>,
    replies: u32,
    /// How long after its last request or reply the device may still speak.
    term: Duration,
    until: Instant,
    /// A frame that begins before this may be a device's repeat of a reply that the last holder has counted.
    payable_from: Option<Instant>,
}

impl Debt {
    fn is_of(&self, id: SlaveId) -> bool {
        self.debtor.as_ref().is_some_and(|(debtor, _)| *debtor == id)
    }

    fn may_be_paid_by(&self, id: SlaveId, function: u8) -> bool {
        self.debtor.as_ref().is_none_or(|(debtor, request)| *debtor == id && request.function() == function)
    }
}

#[derive(Debug, Default)]
pub struct Debts(Vec<Debt>);

impl Debts {
    /// A request has left, at `sent`.
    pub fn incur(&mut self, id: SlaveId, request: &Request, sent: Instant, term: Duration) {
        let earlier = self.0.iter().position(|debt| debt.is_of(id)).map(|index| self.0.swap_remove(index));
        let replies = earlier.map_or(1, |debt| debt.replies.saturating_add(1));
        self.0.push(Debt {
            debtor: Some((id, request.clone())),
            replies,
            term,
            until: sent + term,
            payable_from: None,
        });
    }

    /// Takes over unknown debts, which any frame may pay.
    pub fn inherit(&mut self, now: Instant, repeats_end: Instant, Unsettled { term, is_several }: Unsettled) {
        let replies = if is_several { MOST_INHERITED } else { 1 };
        self.0.push(Debt { debtor: None, replies, term, until: now + term, payable_from: Some(repeats_end) });
    }

    pub fn are_several(&self) -> bool {
        self.0.len() > 1 || self.0.iter().any(|debt| debt.replies > 1)
    }

    /// The echo of a retry can come after the next request, when a late reply has ended its exchange early.
    pub fn is_echo(&self, frame: &Frame) -> bool {
        let mut asked = self.0.iter().filter_map(|debt| debt.debtor.as_ref());
        asked.any(|(id, request)| !request.may_mirror() && *id == frame.id && request.pdu() == frame.pdu)
    }

    /// A reply has come. Returns whether it was owed.
    pub fn pay(&mut self, id: SlaveId, function: u8, began: Instant, now: Instant) -> bool {
        let Some(debt) = self.0.iter_mut().find(|debt| debt.may_be_paid_by(id, function)) else {
            return false;
        };
        debt.replies -= u32::from(debt.payable_from.is_none_or(|from| began >= from));
        debt.until = now + debt.term;
        self.0.retain(|debt| debt.replies > 0);
        true
    }

    /// When the last reply that `id`, or else anyone, may owe can no longer come.
    pub fn due(&self, id: Option<SlaveId>) -> Option<Instant> {
        let may_be_of = |debt: &&Debt| debt.debtor.is_none() || id.is_none_or(|id| debt.is_of(id));
        self.0.iter().filter(may_be_of).map(|debt| debt.until).max()
    }

    /// Drops what had to be paid by `time`.
    pub fn forget(&mut self, time: Instant) {
        self.0.retain(|debt| debt.until > time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retry_that_is_answered_once_leaves_one_reply_owed() {
        let (id, start, term) = (SlaveId(1), Instant::now(), Duration::from_secs(2));
        let at = |seconds: u64| start + Duration::from_secs(seconds);
        let mut debts = Debts::default();
        debts.incur(id, &Request::bare(3), at(0), term);
        debts.incur(id, &Request::bare(3), at(1), term);
        assert!(!debts.pay(id, 4, at(2), at(2)) && debts.pay(id, 3, at(2), at(2)));
        assert_eq!([debts.due(Some(id)), debts.due(Some(SlaveId(2)))], [Some(at(4)), None]);
        assert!(debts.pay(id, 3, at(3), at(3)));
        assert_eq!(debts.due(None), None);
    }
}
