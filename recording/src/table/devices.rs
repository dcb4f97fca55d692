//! What the programs of known devices put in their tables.

use std::sync::LazyLock;

use regex::Regex;

use super::layout::Layout;
use crate::names::MICROVOLTS;
use crate::text::number;
use crate::{Recording, Role, same_channel};

const BRAINFLOW: &str = "BrainFlow";
/// The columns and the EEG channels of a Cyton with Daisy, a Cyton and a Ganglion.
const BRAINFLOW_BOARDS: [(usize, usize); 3] = [(32, 16), (24, 8), (15, 4)];
const BRAINFLOW_RATES_HZ: [f64; 4] = [125.0, 200.0, 250.0, 1000.0];

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is valid")
}

static RATE: LazyLock<Regex> = LazyLock::new(|| {
    regex(
        r#"(?i-u)(?:(?:sampl[a-z]*[ \t_]?(?:rate|freq[a-z]*)|\bsrate|\bsfreq|\bfs)(?:[ _]?[(\[]?hz[)\]]?)?[ \t"]*[:=,;\t][ \t"]*(?:eeg_)?([0-9]+(?:\.[0-9]+)?)[ \t]?(k?)|\btime:([0-9.]+)hz)"#,
    )
});
static CHANNELS: LazyLock<Regex> = LazyLock::new(|| regex(r"(?-u)Number\sof\schannels\s*=\s*([0-9]+)"));

fn stated_rate(preamble: &str) -> Option<f64> {
    let found = RATE.captures_iter(preamble).last()?;
    let factor = if found.get(2).is_some_and(|prefix| !prefix.is_empty()) { 1e3 } else { 1.0 };
    Some(number(found.get(1).or(found.get(3))?.as_str())? * factor)
}

fn is_unix_time(cell: &str) -> bool {
    number(cell).is_some_and(|time| (1e9..4e9).contains(&time) || (1e12..4e12).contains(&time))
}

impl Layout<'_> {
    /// Takes the channels that pass the test to be in microvolts, and the rest to be no channels.
    fn keep_channels(&mut self, format: &'static str, is_eeg: impl Fn(&str) -> bool) {
        self.format = format;
        for column in self.columns.iter_mut().filter(|column| column.role == Role::Channel) {
            if !is_eeg(&column.name) {
                column.role = Role::Other;
            } else if column.unit.is_empty() {
                column.unit = MICROVOLTS.into();
            }
        }
    }

    /// A counter, the channels, and other values. A channel answers to its column's number and to
    /// the name that OpenBCI's later files give it.
    fn board(&mut self, format: &'static str, channels: usize) {
        let (cells, _) = self.first_row();
        self.format = format;
        for (index, column) in self.columns.iter_mut().enumerate() {
            let cell = cells.get(index).map_or("", String::as_str);
            column.role = match index {
                0 => Role::Counter,
                _ if index <= channels => Role::Channel,
                _ if self.has_header && column.role != Role::Channel => column.role,
                _ if is_unix_time(cell) || cell.contains(':') => Role::Time,
                _ => Role::Other,
            };
            if column.role == Role::Channel {
                column.unit = MICROVOLTS.into();
                column.alias = Some(if self.has_header {
                    index.to_string()
                } else {
                    format!("EXG Channel {}", index - 1)
                });
            }
        }
    }
}

pub(super) fn recognise(mut layout: Layout<'_>) -> Layout<'_> {
    let preamble = layout.text[..layout.body].to_owned();
    layout.rate_hz = stated_rate(&preamble);
    let has = |name: &str| layout.columns.iter().any(|column| same_channel(&column.name, name));
    let named = layout.columns.iter().filter(|column| column.name.starts_with("EXG Channel")).count();
    let (cells, next_row) = layout.first_row();
    let brainflow = BRAINFLOW_BOARDS.iter().find(|&&(width, _)| {
        !layout.has_header
            && (cells.len(), layout.columns.len()) == (width, width)
            && is_unix_time(&cells[width - 2])
    });
    if named > 0 {
        layout.board("OpenBCI GUI", named);
    } else if preamble.contains("OpenBCI") && !layout.has_header {
        // Version 5 can have a row of zeros in place of the header.
        if cells.iter().all(|cell| number(cell) == Some(0.0)) {
            layout.body = next_row;
        }
        let stated = CHANNELS.captures(&preamble).and_then(|found| found[1].parse().ok());
        layout.board("OpenBCI GUI", stated.unwrap_or(8));
    } else if let Some(&(width, channels)) = brainflow {
        layout.board(BRAINFLOW, channels);
        layout.columns[width - 1].role = Role::Marker;
    } else if layout.columns.iter().any(|column| column.name == "EEG.Counter") {
        layout.keep_channels("EmotivPRO", |name| name.starts_with("EEG."));
    } else if has("RAW_TP9") {
        layout.keep_channels("Muse", |name| name.starts_with("RAW_") || name.starts_with("AUX_"));
    } else if has("timestamps") && has("TP9") && has("AF7") {
        layout.keep_channels("Muse", |_| true);
    } else if has("Epoch") && has("Stage") && layout.columns[0].name.starts_with("Time:") {
        layout.keep_channels("FEIS", |_| true);
    }
    layout
}

/// What only the rows can tell.
pub(super) fn complete(recording: &mut Recording) {
    if recording.format == BRAINFLOW {
        // Its stamps are the computer's, and in a short file they jitter by more than 1%.
        let measured = recording.timeline(0, 0.5).rate_hz().unwrap_or(0.0);
        recording.clocks[0].rate_hz =
            BRAINFLOW_RATES_HZ.into_iter().find(|rate| (measured / rate - 1.0).abs() < 0.05);
    }
    let interpolated = recording.columns.iter().find(|column| column.name == "EEG.Interpolated");
    let count = interpolated.map_or(0, |column| column.values().iter().filter(|&&flag| flag > 0.0).count());
    if count > 0 {
        recording
            .warnings
            .push(format!("EmotivPRO filled in {count} lost frame(s), which are used as they are"));
    }
    recording.guess_roles();
}
