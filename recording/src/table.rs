//! Text tables with a header.

use std::collections::HashSet;
use std::path::Path;

use csv::{ByteRecord, Reader, ReaderBuilder};

use crate::{Column, Recording};

const DELIMITERS: &[u8] = b",;\t|";
/// How many rows are looked at to find the delimiter and the header.
const PREVIEW_ROWS: usize = 200;
const MAX_COLUMNS: usize = 4096;

fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Cells are cut at ASCII bytes, so each is valid UTF-8.
fn cell_text(cell: &[u8]) -> &str {
    let text = str::from_utf8(cell).unwrap_or_default().trim();
    // The CSV reader leaves the quotes on a cell that has a space before them.
    text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text)
}

/// A number with padding, a typographic minus or a decimal comma.
fn untidy_number(text: &str) -> Option<f64> {
    if !text.ends_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    fast_float2::parse(text.replace('−', "-").replacen(',', ".", 1)).ok()
}

fn numbers_in(row: &ByteRecord) -> usize {
    row.iter().filter(|cell| untidy_number(cell_text(cell)).is_some()).count()
}

fn is_blank(row: &ByteRecord) -> bool {
    row.iter().all(|cell| cell.trim_ascii().is_empty())
}

struct Layout {
    delimiter: u8,
    names: Vec<String>,
    /// Records before the first row of samples.
    skipped: usize,
}

impl Layout {
    fn find(text: &str) -> Result<Self, String> {
        let preview = |&delimiter: &u8| {
            let rows: Vec<ByteRecord> =
                reader(text, delimiter).byte_records().take(PREVIEW_ROWS).flatten().collect();
            let numbers: usize = rows.iter().map(numbers_in).sum();
            let cells = rows.iter().flatten().filter(|cell| !cell.is_empty()).count();
            // `1,2` is two cells, not one number, if the header has a comma too.
            let unsplit = rows.iter().all(|row| row.len() == 1)
                && rows.iter().any(|row| numbers_in(row) == 0 && row[0].contains(&b','));
            (if unsplit { 0.0 } else { numbers as f64 / cells.max(1) as f64 }, delimiter, rows)
        };
        // Under the right delimiter, the largest share of the cells are numbers.
        let best = DELIMITERS.iter().rev().map(preview).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, delimiter, rows)) = best.filter(|(share, ..)| *share > 0.0) else {
            return Err(
                "it holds no rows of numbers; give a CSV file with a header and one row for each sample"
                    .into(),
            );
        };
        let most = rows.iter().map(numbers_in).max().unwrap_or(0);
        let skipped = rows.iter().position(|row| 2 * numbers_in(row) > most).unwrap_or(0);
        // A title has fewer cells than the header, and a row of units repeats itself.
        let variety = |row: &&ByteRecord| {
            row.iter().map(cell_text).filter(|text| !text.is_empty()).collect::<HashSet<_>>().len()
        };
        let wide_enough = |row: &&ByteRecord| 2 * row.len() > rows[skipped].len() && numbers_in(row) == 0;
        let header =
            rows[..skipped].iter().filter(wide_enough).max_by_key(variety).or(rows[..skipped].last());
        let header = header.ok_or(
            "line 1 holds numbers where the header belongs; add a first line that names each column",
        )?;
        if header.len() > MAX_COLUMNS {
            return Err(format!(
                "it has {} columns, over the limit of {MAX_COLUMNS}; put channels in columns and samples in rows",
                header.len()
            ));
        }
        // Rows after the header may be samples that are mostly missing.
        let after_header = rows.iter().position(|row| std::ptr::eq(row, header)).unwrap_or(0) + 1;
        let skipped = (after_header..skipped).find(|&index| numbers_in(&rows[index]) > 0).unwrap_or(skipped);
        Ok(Self { delimiter, names: header.iter().map(|cell| cell_text(cell).into()).collect(), skipped })
    }
}

pub(crate) fn parse(path: &Path, text: &str) -> Result<Recording, String> {
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let Layout { delimiter, names, skipped } = Layout::find(text)?;
    let lines = text.bytes().filter(|&byte| byte == b'\n').count() + 1;
    let mut columns: Vec<Column> =
        names.iter().map(|name| Column::new(name, lines.min(text.len() / names.len()))).collect();
    let mut warnings = Vec::new();
    let mut reader = reader(text, delimiter);
    let mut row = ByteRecord::new();
    let (mut records, mut full_row) = (0, usize::MAX);
    while reader.read_byte_record(&mut row).map_err(|error| error.to_string())? {
        records += 1;
        if records <= skipped || is_blank(&row) {
            continue;
        }
        let line = reader.position().line()
            - u64::from(text.as_bytes()[..reader.position().byte() as usize].ends_with(b"\n"));
        if row.iter().skip(columns.len()).any(|cell| !cell_text(cell).is_empty()) {
            return Err(format!(
                "line {line} has {} cells, but the header names {} columns; mend that line, and if numbers have decimal commas, save with semicolons between cells",
                row.len(),
                columns.len()
            ));
        }
        // Writers that leave out empty cells at the end of a row do so on the first row too.
        full_row = if full_row == usize::MAX { row.len().min(columns.len()) } else { full_row };
        if row.len() < full_row {
            if text[reader.position().byte() as usize..].trim().is_empty() {
                warnings.push(format!("the last line, {line}, is cut short and was left out"));
                break;
            }
            if 2 * row.len() <= full_row {
                return Err(format!(
                    "line {line} has {} cell(s), but the header names {} columns; mend or remove that line",
                    row.len(),
                    columns.len()
                ));
            }
        }
        for (index, column) in columns.iter_mut().enumerate() {
            let cell = row.get(index).unwrap_or_default();
            match fast_float2::parse::<f64, _>(cell).ok().or_else(|| untidy_number(cell_text(cell))) {
                Some(number) if number.is_finite() => column.values.push(number),
                Some(_) => column.values.push(f64::NAN),
                None => column.push_text(cell_text(cell), line),
            }
        }
    }
    Ok(Recording { path: path.into(), columns, warnings })
}
