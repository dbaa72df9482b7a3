//! SunSpec: a device lists its models, and the map follows from that list. `acquire::discover` asks for it.

mod models;

use std::collections::HashMap;

use models::{Definition, Member};

use super::entry::{Draft, Entry, Mode, Role};
use super::{Map, MapSettings, MapSource, interpret};
use crate::protocol::{Address, Table};

pub const NAME: &str = "sunspec";
/// `SunS`
pub const MARKER: [u16; 2] = [0x5375, 0x6E53];
/// Where the marker may stand, the likeliest first.
pub const BASES: [Address; 3] = [Address(40_000), Address(0), Address(50_000)];
pub const END: u16 = 0xFFFF;
/// The first id of a vendor's own model.
pub const VENDORS: u16 = 64_000;
/// A model's id and its length.
pub const HEADER: usize = 2;

/// One model in a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    pub id: u16,
    /// That of its header.
    pub address: Address,
    /// The registers after the header, as the device states them.
    pub length: u16,
}

impl Model {
    /// With the length that a device with so many `repeats` of its repeating group would state.
    pub fn usual(id: u16, address: Address, repeats: usize) -> Option<Self> {
        let Definition { fixed, repeating, .. } = models::definition(id)?;
        let size = |members: &[Member]| members.iter().map(Member::width).sum::<usize>();
        Some(Self { id, address, length: (size(&fixed) + repeats * size(&repeating)).try_into().ok()? })
    }

    pub fn end(&self) -> usize {
        self.address.index() + HEADER + usize::from(self.length)
    }
}

/// What the points of each model start with: `inverter`, `meter`, `meter2`. `None` for a model that we do not know.
pub fn names(chain: &[Model]) -> Vec<Option<String>> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let name = |model: &Model| {
        let kind = models::definition(model.id)?.kind;
        let count = counts.entry(kind).and_modify(|count| *count += 1).or_insert(1);
        Some(if *count == 1 { kind.to_owned() } else { format!("{kind}{count}") })
    };
    chain.iter().map(name).collect()
}

/// Of `settings`, only the limits on requests apply: SunSpec fixes the rest.
pub fn map(chain: &[Model], settings: MapSettings) -> Map {
    let entries = chain.iter().zip(names(chain)).filter_map(|(model, name)| entries(model, &name?)).flatten().collect();
    // A point whose exponent lies past the model's stated end is left out.
    let reading =
        interpret::read(&MapSource::new(NAME.into()), &mut Draft { entries, ..Draft::default() }, Mode::Strict);
    let MapSettings { max_read, max_write, max_gap, .. } = settings;
    // Every register within the chain exists.
    let max_gap = max_gap.or(Some(Table::Holding.max_read()));
    Map::new(reading.points, MapSettings { max_read, max_write, max_gap, ..MapSettings::default() })
}

fn entries(model: &Model, name: &str) -> Option<Vec<Entry>> {
    let Definition { fixed, repeating, .. } = models::definition(model.id)?;
    let groups =
        (1..).take_while(|_| !repeating.is_empty()).map(|number: usize| (format!("{name}.{number}"), &repeating));
    let (mut entries, mut address) = (Vec::new(), model.address.index() + HEADER);
    for (group, members) in [(name.to_owned(), &fixed)].into_iter().chain(groups) {
        for member in members {
            if address + member.width() > model.end() {
                return Some(entries);
            }
            let exponent = Some(member.exponent).filter(|it| !it.is_empty()).map(|it| format!("{name}.{it}"));
            entries.extend(member.entry().map(|entry| {
                let entry = entry.with(Role::Name, format_args!("{group}.{}", member.name));
                entry.with(Role::Address, Table::Holding.at(address)).with_optional(Role::Exponent, exponent)
            }));
            address += member.width();
        }
    }
    Some(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_model_has_its_published_length_and_all_its_points_load() {
        for (id, length) in [
            (1, 66),
            (103, 50),
            (113, 60),
            (120, 26),
            (121, 30),
            (122, 44),
            (123, 24),
            (124, 24),
            (160, 48),
            (201, 105),
            (203, 105),
            (213, 124),
            (701, 153),
            (702, 50),
            (713, 7),
            (802, 62),
        ] {
            let model = Model::usual(id, Address(2), 2).unwrap();
            assert_eq!(model.length, length, "{id}");
            assert_eq!(map(&[model], MapSettings::default()).points.len(), entries(&model, "m").unwrap().len(), "{id}");
        }
    }
}
