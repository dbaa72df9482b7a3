//! Merges points into the fewest read requests that a device's limits allow.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::point::Point;
use crate::protocol::{Address, Request, Span, Table};

#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// `None` leaves it to the protocol.
    pub max_read: Option<usize>,
    pub max_gap: usize,
    /// Whether a request that the device refuses is split.
    pub split: bool,
    /// Addresses that must not be read just to bridge a gap.
    pub fenced: HashSet<(Table, Address)>,
}

impl Limits {
    pub fn fence(&mut self, points: &[Point]) {
        for point in points.iter().filter(|point| !point.is_freely_readable()) {
            self.fenced.extend(point.span.addresses().map(|address| (point.table, address)));
        }
    }

    fn max_read(&self, table: Table) -> usize {
        self.max_read.unwrap_or(usize::MAX).min(table.max_read())
    }
}

/// One request, and the points that it serves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub table: Table,
    pub span: Span,
    /// Whether it reads addresses that no point needs.
    pub is_bridged: bool,
    /// Whether the device gave data the last time that it was asked.
    pub is_proven: bool,
    /// Positions in [`Plan::order`].
    pub(super) members: Range<usize>,
}

impl Block {
    pub fn request(&self) -> Request {
        Request::read(self.table, self.span)
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub points: Arc<[Point]>,
    pub blocks: Vec<Block>,
    pub split: bool,
    /// Indexes of `points`, by table and address.
    order: Arc<[usize]>,
}

impl Plan {
    pub fn new(points: Arc<[Point]>, limits: &Limits) -> Result<Self> {
        if let Some(point) = points.iter().find(|point| point.span.count() > limits.max_read(point.table)) {
            let (name, width, most) = (&point.name, point.span.count(), limits.max_read(point.table));
            let message = format!("{name} takes {width} registers, and one request may read only {most}");
            return Err(Error::usage(message, "a value is never split: raise --max-read, or use a shorter type"));
        }
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_key(|index| points.get(*index).map(|point| (point.table, point.span)));
        let mut plan = Self { points, blocks: Vec::new(), split: limits.split, order: order.into() };
        plan.blocks = plan.merge(0..plan.order.len(), |block, span| {
            let gap = block.span.last().index() + 1..span.first().index();
            block.span.join(span).count() <= limits.max_read(block.table)
                && gap.len() <= limits.max_gap
                && !gap.into_iter().any(|address| limits.fenced.contains(&(block.table, Address(address as u16))))
        });
        Ok(plan)
    }

    /// The points of `block`, each with its index.
    pub fn members(&self, block: &Block) -> impl Iterator<Item = (usize, &Point)> {
        block.members.clone().filter_map(|position| self.at(position))
    }

    fn at(&self, position: usize) -> Option<(usize, &Point)> {
        let index = *self.order.get(position)?;
        Some((index, self.points.get(index)?))
    }

    fn merge(&self, positions: Range<usize>, may_grow: impl Fn(&Block, Span) -> bool) -> Vec<Block> {
        let mut blocks: Vec<Block> = Vec::new();
        for position in positions {
            let Some((_, &Point { table, span, .. })) = self.at(position) else { continue };
            match blocks.last_mut() {
                Some(block) if block.table == table && may_grow(block, span) => {
                    block.is_bridged |= !touches(block, span);
                    block.span = block.span.join(span);
                    block.members.end = position + 1;
                }
                _ => blocks.push(Block {
                    table,
                    span,
                    is_bridged: false,
                    is_proven: false,
                    members: position..position + 1,
                }),
            }
        }
        blocks
    }

    /// The same points, with no address that they do not need.
    pub fn unbridge(&self, block: &Block) -> Vec<Block> {
        self.merge(block.members.clone(), touches)
    }

    /// Two smaller blocks, or `None` if all its points lie at the same addresses.
    pub fn halve(&self, block: &Block) -> Option<Vec<Block>> {
        let Range { start, end } = block.members;
        let span = |position: usize| self.at(position).map(|(_, point)| point.span);
        let cuts = (start + 1..end).filter(|position| span(position - 1) != span(*position));
        let cut = cuts.min_by_key(|position| position.abs_diff(start.midpoint(end)))?;
        Some([start..cut, cut..end].into_iter().flat_map(|half| self.merge(half, |_, _| true)).collect())
    }

    /// Takes over the blocks that reading has shown to work.
    pub fn adopt(&mut self, mut blocks: Vec<Block>) {
        blocks.sort_by_key(|block| block.members.start);
        self.blocks = blocks;
    }
}

fn touches(block: &Block, span: Span) -> bool {
    span.first().index() <= block.span.last().index() + 1
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::base::testing::seeded;
    use crate::point::{DataType, Format};

    fn points(places: &[(bool, u16, usize)]) -> Arc<[Point]> {
        let point = |&(is_input, first, width): &(bool, u16, usize)| {
            let table = if is_input { Table::Input } else { Table::Holding };
            Point::new(String::new(), table, Span::new(Address(first), width).unwrap(), Format::plain(DataType::U16))
        };
        places.iter().map(point).collect()
    }

    #[test]
    fn gaps_are_bridged_up_to_the_limit_and_never_over_a_fence() {
        let limits = Limits { max_gap: 3, fenced: [(Table::Holding, Address(12))].into(), ..Limits::default() };
        let plan = Plan::new(points(&[(false, 5, 1), (false, 0, 2), (false, 10, 2), (false, 13, 1)]), &limits).unwrap();
        let requests: Vec<String> = plan.blocks.iter().map(|block| block.span.to_string()).collect();
        assert_eq!(requests, ["0-5", "10-11", "13"]);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_plan_covers_every_point_within_the_limits(
            places in vec((any::<bool>(), 0..300u16, 1..=4usize), 1..60),
            max_read in 4..=125usize,
            max_gap in 0..12usize,
        ) {
            let plan = Plan::new(points(&places), &Limits { max_read: Some(max_read), max_gap, ..Limits::default() }).unwrap();
            let halved = plan.blocks.iter().flat_map(|block| plan.halve(block).unwrap_or(vec![block.clone()])).collect();
            let unbridged = plan.blocks.iter().flat_map(|block| plan.unbridge(block)).collect();
            for (blocks, max_gap) in [(plan.blocks.clone(), max_gap), (unbridged, 0), (halved, max_read)] {
                let mut covered: Vec<usize> = Vec::new();
                for block in &blocks {
                    let mut needed = vec![false; block.span.count()];
                    for (index, point) in plan.members(block) {
                        prop_assert!(point.table == block.table && block.span.join(point.span) == block.span);
                        needed[point.span.first().index() - block.span.first().index()..][..point.span.count()].fill(true);
                        covered.push(index);
                    }
                    prop_assert!(needed.len() <= max_read && needed.split(|is_needed| *is_needed).all(|gap| gap.len() <= max_gap));
                    prop_assert_eq!(block.is_bridged, needed.contains(&false));
                }
                covered.sort_unstable();
                prop_assert!(covered.into_iter().eq(0..places.len()));
            }
        }
    }
}
