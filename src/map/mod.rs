//! Register maps: a device's table of named points, read from CSV.

mod columns;
mod doubts;
mod reader;
mod row;
mod select;
mod settings;
mod spelling;
mod watch;

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

pub use columns::{Column, ColumnChoice, Role};
pub use select::Selection;
pub use settings::MapSettings;
pub use watch::Watch;

use crate::base::error::{Error, Result};
use crate::base::{sheet, text};
use crate::point::Point;

const LIMIT_MIB: u64 = 16;

pub struct Builtin {
    pub name: &'static str,
    pub text: &'static str,
}

pub const BUILTINS: [Builtin; 5] = [
    Builtin { name: "abb-m2m", text: include_str!("builtin/abb-m2m.csv") },
    Builtin { name: "circutor-cvm", text: include_str!("builtin/circutor-cvm.csv") },
    Builtin { name: "eastron-sdm120", text: include_str!("builtin/eastron-sdm120.csv") },
    Builtin { name: "eastron-sdm630", text: include_str!("builtin/eastron-sdm630.csv") },
    Builtin { name: "pzem-004t", text: include_str!("builtin/pzem-004t.csv") },
];

impl Builtin {
    pub fn named(name: &Path) -> Option<&'static Self> {
        BUILTINS.iter().find(|builtin| name.as_os_str().eq_ignore_ascii_case(builtin.name))
    }

    /// The comment that opens the file.
    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }
}

/// A map, and all that decides how it is read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MapSource {
    /// A file, or the name of a built-in map.
    pub path: PathBuf,
    pub columns: Vec<ColumnChoice>,
    /// From flags or a profile: these beat the map's own.
    pub settings: MapSettings,
}

impl MapSource {
    pub fn new(path: PathBuf) -> Self {
        Self { path, columns: Vec::new(), settings: MapSettings::default() }
    }
    pub fn file(&self) -> Option<&Path> {
        Builtin::named(&self.path).is_none().then_some(&self.path)
    }

    pub fn text(&self) -> Result<String> {
        if let Some(builtin) = Builtin::named(&self.path) {
            return Ok(builtin.text.to_owned());
        }
        sheet::read_text(&self.path, "map", LIMIT_MIB).map_err(|error| match self.path.try_exists() {
            Ok(false) => Error { hint: self.hint_when_absent(), ..error },
            _ => error,
        })
    }

    fn hint_when_absent(&self) -> String {
        if ["rtu", "tcp"].iter().any(|mode| self.path.as_os_str() == *mode) {
            return "-m names a map here. The target says the mode: /dev/ttyUSB0 is RTU, and 192.0.2.10 is TCP".into();
        }
        match text::nearest(&self.path.to_string_lossy(), BUILTINS.iter().map(|builtin| builtin.name)) {
            Some(name) => format!("did you mean the built-in map {name}? `mbctl maps` lists them"),
            None => "check the path; `mbctl maps` lists the built-in maps".into(),
        }
    }

    pub fn load(&self) -> Result<Map> {
        reader::read(self, &self.text()?)
    }
}

impl fmt::Display for MapSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

#[derive(Debug)]
pub struct Map {
    pub points: Vec<Point>,
    /// The map's own, overridden by those of its source.
    pub settings: MapSettings,
    /// How each column was understood.
    pub columns: Vec<Column>,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
    by_name: HashMap<String, usize>,
}

impl Map {
    pub fn exactly(&self, name: &str) -> Option<&Point> {
        self.points.get(*self.by_name.get(name)?)
    }

    /// The exact name, or else the only one that differs from it in letter case.
    pub fn point(&self, name: &str) -> Option<&Point> {
        self.exactly(name).or_else(|| {
            let name = name.to_lowercase();
            let mut alike = self.points.iter().filter(|point| point.name.to_lowercase() == name);
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    /// Each point that shares an address with an earlier one, and that one. Different bits of a register do not count.
    pub fn overlaps(&self) -> Vec<(&Point, &Point)> {
        let mut sorted: Vec<&Point> = self.points.iter().collect();
        sorted.sort_by_key(|point| (point.table, point.span.first()));
        let mut overlaps = Vec::new();
        let mut furthest: Option<&Point> = None;
        for point in sorted {
            let earlier = furthest.filter(|earlier| earlier.table == point.table && earlier.span.overlaps(point.span));
            let types = earlier.map(|earlier| (earlier.format.data_type, point.format.data_type));
            if !types.is_some_and(|(a, b)| a.is_bit() && b.is_bit() && a != b) {
                overlaps.extend(earlier.map(|earlier| (earlier, point)));
            }
            furthest = earlier.filter(|earlier| earlier.span.last() > point.span.last()).or(Some(point));
        }
        overlaps
    }
}
