//! The late-reply guard. A serial reply does not say which request it answers, so the unanswered ones are counted.

use std::time::{Duration, Instant};

use crate::protocol::SlaveId;

#[derive(Debug)]
struct Debt {
    id: SlaveId,
    function: u8,
    replies: u32,
    /// Two timeouts: how long after its last request or reply the device may still speak.
    term: Duration,
    until: Instant,
}

#[derive(Debug, Default)]
pub struct Debts(Vec<Debt>);

impl Debts {
    /// A request has left, at `sent`.
    pub fn incur(&mut self, id: SlaveId, function: u8, sent: Instant, term: Duration) {
        self.0.retain(|debt| debt.until > sent || debt.id == id);
        let earlier = self.0.iter().position(|debt| debt.id == id).map(|index| self.0.swap_remove(index));
        let replies = earlier.map_or(1, |debt| debt.replies.saturating_add(1));
        self.0.push(Debt { id, function, replies, term, until: sent + term });
    }

    /// A reply has come. Returns whether it was owed.
    pub fn pay(&mut self, id: SlaveId, function: u8, now: Instant) -> bool {
        let Some(debt) = self.0.iter_mut().find(|debt| debt.id == id && debt.function == function) else {
            return false;
        };
        debt.replies -= 1;
        debt.until = now + debt.term;
        self.0.retain(|debt| debt.replies > 0);
        true
    }

    /// When the last reply that `id`, or else anyone, owes can no longer come.
    pub fn due(&self, id: Option<SlaveId>, now: Instant) -> Option<Instant> {
        let owed = self.0.iter().filter(|debt| id.is_none_or(|id| id == debt.id));
        owed.map(|debt| debt.until).max().filter(|until| *until > now)
    }

    pub fn forget_expired(&mut self, now: Instant) {
        self.0.retain(|debt| debt.until > now);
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
        debts.incur(id, 3, at(0), term);
        debts.incur(id, 3, at(1), term);
        assert!(!debts.pay(id, 4, at(2)) && debts.pay(id, 3, at(2)));
        assert_eq!([debts.due(Some(id), at(3)), debts.due(Some(SlaveId(2)), at(3))], [Some(at(4)), None]);
        assert!(debts.pay(id, 3, at(3)));
        assert_eq!(debts.due(None, at(3)), None);
    }
}
