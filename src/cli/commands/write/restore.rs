//! `write --from`

use super::to_each;
use crate::acquire::Assignment;
use crate::acquire::assignments::{self};
use crate::backup;
use crate::base::console;
use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::cli::resolve::site::Site;
use crate::map::Selection;
use crate::protocol::SlaveId;
use std::path::Path;

/// A backup goes back to the ids that it came from. `--id` sends one device's elsewhere, or picks among several.
pub fn restored(path: &Path, site: &Site, selection: &Selection<'_>) -> Result<Vec<(SlaveId, Vec<Assignment>)>> {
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
