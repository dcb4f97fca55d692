//! The chosen channels of a recording, cut into continuous segments.

use std::ops::Range;

use ndarray::Array2;

use crate::{Column, Error, Recording, Role};

/// Whether a measured rate is within 1% of a stated one.
pub fn rates_agree(measured: f64, stated: f64) -> bool {
    (measured / stated - 1.0).abs() <= 0.01
}

#[derive(Debug, Clone, Copy)]
pub struct Selection<'a> {
    pub channels: &'a [String],
    /// The rate that the user or the model states.
    pub rate_hz: Option<f64>,
    /// A longer jump in the time column, either way, starts a new segment.
    pub max_gap_s: f64,
}

#[derive(Debug, Clone)]
pub struct Signals {
    /// A row for each frame, a column for each channel. Only rows within segments are whole.
    samples: Array2<f64>,
    pub segments: Vec<Range<usize>>,
    pub rate_hz: f64,
    pub warnings: Vec<String>,
}

impl Signals {
    pub fn frames(&self) -> usize {
        self.samples.nrows()
    }

    /// Whether the two hold the same samples, as copies of one recording do.
    pub fn same_samples(&self, other: &Self) -> bool {
        let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
        self.samples.dim() == other.samples.dim() && self.samples.iter().zip(&other.samples).all(same)
    }

    /// One value for each channel.
    pub fn frame(&self, row: usize) -> &[f64] {
        self.samples.row(row).to_slice().expect("rows are contiguous")
    }
}

impl Recording {
    pub fn signals(&self, selection: Selection<'_>) -> Result<Signals, Error> {
        let channels: Vec<&Column> =
            selection.channels.iter().map(|name| self.channel(name)).collect::<Result<_, _>>()?;
        let samples = Array2::from_shape_fn((self.rows(), channels.len()), |(row, channel)| {
            channels[channel].values[row]
        });
        let times = self.times(selection.rate_hz);
        let segment_column = self.column_with(Role::Segment);

        let mut segments: Vec<Range<usize>> = Vec::new();
        let mut missing = Vec::new();
        for (row, frame) in samples.rows().into_iter().enumerate() {
            if frame.iter().any(|value| value.is_nan()) {
                missing.push(row);
                continue;
            }
            let jumps = || {
                times.as_ref().is_some_and(|times| (times[row] - times[row - 1]).abs() > selection.max_gap_s)
            };
            match segments.last_mut() {
                Some(last)
                    if last.end == row
                        && !jumps()
                        && !segment_column.is_some_and(|column| column.changes_at(row)) =>
                {
                    last.end += 1
                }
                _ => segments.push(row..row + 1),
            }
        }

        let mut warnings = self.warnings.clone();
        if let Some(&row) = missing.first() {
            let name = channels
                .iter()
                .find(|channel| channel.values[row].is_nan())
                .map_or("", |channel| &channel.name);
            warnings.push(format!(
                "{} frame(s) have a missing sample, first `{name}` in frame {row}; each ends a segment",
                missing.len()
            ));
        }
        let is_flat = |channel: &&&Column| {
            channel.values.iter().filter(|value| !value.is_nan()).is_sorted_by(|a, b| a == b)
        };
        warnings.extend(
            channels.iter().filter(is_flat).map(|channel| format!("channel `{}` is flat", channel.name)),
        );
        let measured = times.and_then(|times| measured_rate(&times, &segments));
        let rate_hz = match (selection.rate_hz, measured) {
            (Some(stated), Some(measured)) if !rates_agree(measured, stated) => {
                return Err(self.error(format!(
                    "its time stamps give {measured:.2} samples a second, not the {stated} expected; use a recording at that rate, or correct `data.rate_hz`"
                )));
            }
            (Some(rate), _) | (None, Some(rate)) => rate,
            (None, None) => {
                return Err(self.error(
                    "its sample rate cannot be told from a time column in seconds; set `data.rate_hz`",
                ));
            }
        };
        Ok(Signals { samples, segments, rate_hz, warnings })
    }

    fn channel(&self, name: &str) -> Result<&Column, Error> {
        let column = self.column(name, "channel")?;
        if let Some((line, text)) = &column.first_word {
            let text: String = text.chars().take(40).collect();
            return Err(self.error(format!(
                "line {line}, column `{name}`: {text:?} is not a number; write a plain number, or leave the cell empty for a missing sample"
            )));
        }
        if !column.is_numeric() {
            return Err(
                self.error(format!("channel `{name}` holds no samples; leave it out of `data.channels`"))
            );
        }
        Ok(column)
    }

    /// The time column in seconds. Its unit is told by its name, or else by the stated rate.
    fn times(&self, stated_rate: Option<f64>) -> Option<Vec<f64>> {
        let column = self.column_with(Role::Time).filter(|column| column.is_numeric())?;
        let mut steps: Vec<f64> = column
            .values
            .windows(2)
            .take(1000)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| *step > 0.0)
            .collect();
        steps.sort_by(f64::total_cmp);
        let step = *steps.get(steps.len() / 2)?;
        let in_ms = column.name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| word == "ms");
        let unit = match stated_rate {
            _ if in_ms => 1e-3,
            // A column that counts frames.
            Some(rate) if steps[0] == 1.0 && step == 1.0 => {
                let coarse_seconds = column.values.windows(2).take(1000).any(|pair| pair[0] == pair[1]);
                if coarse_seconds {
                    return None;
                }
                rate.recip()
            }
            Some(rate) => [1e-3, 1e-6, 1e-9]
                .into_iter()
                .find(|unit| (0.1..10.0).contains(&(step * unit * rate)))
                .unwrap_or(1.0),
            None => 1.0,
        };
        Some(column.values.iter().map(|time| time * unit).collect())
    }
}

/// Rows over span, if the segments last long enough for rounded time stamps to tell.
fn measured_rate(times: &[f64], segments: &[Range<usize>]) -> Option<f64> {
    let spans =
        segments.iter().map(|rows| ((rows.len() - 1) as f64, times[rows.end - 1] - times[rows.start]));
    let (steps, seconds) =
        spans.filter(|(_, span)| *span > 0.0).fold((0.0, 0.0), |sum, span| (sum.0 + span.0, sum.1 + span.1));
    let rate = steps / seconds;
    // Devices run at whole rates; the rest is the error of the host's clock.
    let rate = if (rate.round() / rate - 1.0).abs() < 1e-3 { rate.round() } else { rate };
    (rate.is_finite() && steps >= 8.0).then_some(rate)
}
