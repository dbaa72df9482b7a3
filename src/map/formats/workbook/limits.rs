//! A small archive can unpack to anything, so it is measured before it is opened.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};

pub const MOST_CELLS: usize = 4_000_000;
pub const MOST_TEXT: usize = 64 << 20;
const MOST_UNPACKED: u64 = 128 << 20;

pub fn too_large() -> String {
    format!("it is over the limit of {MOST_CELLS} cells or {} MiB of text", MOST_TEXT >> 20)
}

pub fn check_archive(bytes: &[u8]) -> Result<(), String> {
    let damaged = |cause: &dyn std::fmt::Display| format!("it is damaged, or has a password: {cause}");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let mut room = MOST_UNPACKED;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        // The stated size may be a lie.
        let size = match member.size() {
            stated if stated > room => stated,
            _ => io::copy(&mut member.take(room + 1), &mut io::sink()).map_err(|cause| damaged(&cause))?,
        };
        room = room
            .checked_sub(size)
            .ok_or_else(|| format!("it unpacks to over the limit of {} MiB", MOST_UNPACKED >> 20))?;
    }
    archive.by_name("content.xml").map_or(Ok(()), check_repeats)
}

/// What an ods comes to once its repeated rows, cells and spaces are spelt out.
#[derive(Default)]
struct Extent {
    rows: usize,
    row_repeats: usize,
    columns: usize,
    cell_repeats: usize,
    widest: usize,
    earlier_sheets: usize,
    cells: usize,
    text: usize,
}

fn check_repeats(content: impl Read) -> Result<(), String> {
    let (mut reader, mut buffer, mut extent) =
        (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new(), Extent::default());
    loop {
        match reader.read_event_into(&mut buffer).map_err(|cause| format!("it is damaged: {cause}"))? {
            Event::Start(tag) | Event::Empty(tag) => extent.take_in(&tag),
            Event::Text(text) => extent.add_text(text.len()),
            Event::Eof => return Ok(()),
            _ => {}
        }
        if extent.cells > MOST_CELLS || extent.text > MOST_TEXT {
            return Err(too_large());
        }
        buffer.clear();
    }
}

impl Extent {
    fn take_in(&mut self, tag: &BytesStart<'_>) {
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten().map(|found| found.value.into_owned());
        let repeats = |name: &str| attribute(name).map_or(1, |value| value.trim().parse().unwrap_or(usize::MAX));
        match tag.name().as_ref() {
            "table:table" => {
                *self = Self { earlier_sheets: self.cells, cells: self.cells, text: self.text, ..Self::default() }
            }
            "table:table-row" => {
                self.row_repeats = repeats("table:number-rows-repeated");
                self.rows = self.rows.saturating_add(self.row_repeats);
                self.columns = 0;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.cell_repeats = repeats("table:number-columns-repeated");
                self.columns = self.columns.saturating_add(self.cell_repeats);
                if tag
                    .attributes()
                    .flatten()
                    .any(|it| it.key.as_ref().starts_with("office:") || it.key.as_ref() == "table:formula")
                {
                    self.widest = self.widest.max(self.columns);
                    self.cells = self.earlier_sheets.saturating_add(self.rows.saturating_mul(self.widest));
                    self.add_text(
                        ["office:string-value", "table:formula"]
                            .into_iter()
                            .filter_map(attribute)
                            .map(|it| it.len())
                            .sum(),
                    );
                }
            }
            "text:s" => self.add_text(repeats("text:c")),
            _ => {}
        }
    }

    fn add_text(&mut self, bytes: usize) {
        // Text between the tags of an empty row is only layout.
        if self.columns <= self.widest {
            self.text =
                self.text.saturating_add(bytes.saturating_mul(self.cell_repeats).saturating_mul(self.row_repeats));
        }
    }
}
