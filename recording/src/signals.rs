//! The chosen channels of a recording, cut into continuous segments.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use crate::health::examine;
use crate::{Column, Error, Recording, Timeline, rates_agree};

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
    pub timeline: Timeline,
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

impl Timeline {
    /// The runs of whole rows between the breaks.
    pub(crate) fn segments(&self, whole: impl IntoIterator<Item = bool>) -> Vec<Range<usize>> {
        let mut segments: Vec<Range<usize>> = Vec::new();
        let mut breaks = self.breaks.iter().peekable();
        for (row, is_whole) in whole.into_iter().enumerate() {
            let follows = breaks.next_if_eq(&&row).is_none();
            match segments.last_mut() {
                _ if !is_whole => {}
                Some(last) if last.end == row && follows => last.end += 1,
                _ => segments.push(row..row + 1),
            }
        }
        segments
    }
}

impl Column {
    pub(crate) fn word_among_numbers(&self) -> Option<String> {
        let (line, text) = self.first_word.as_ref()?;
        let text: String = text.chars().take(40).collect();
        Some(format!(
            "line {line}, column `{}`: {text:?} is not a number; write a plain number, or leave the cell empty for a missing sample",
            self.name
        ))
    }
}

/// Turns columns into frames, in blocks that fit the cache.
fn interleave(channels: &[&Column], rows: usize) -> Array2<f64> {
    const BLOCK: usize = 256;
    let mut samples = Array2::zeros((rows, channels.len()));
    let all = samples.as_slice_mut().expect("a new array is contiguous");
    all.par_chunks_mut(BLOCK * channels.len().max(1)).enumerate().for_each(|(block, frames)| {
        let values = &mut [0.0; BLOCK][..frames.len() / channels.len()];
        for (index, channel) in channels.iter().enumerate() {
            channel.fill(block * BLOCK..block * BLOCK + values.len(), values);
            frames.chunks_mut(channels.len()).zip(&*values).for_each(|(frame, value)| frame[index] = *value);
        }
    });
    samples
}

impl Recording {
    pub fn signals(&self, selection: Selection<'_>) -> Result<Signals, Error> {
        let channels: Vec<&Column> =
            selection.channels.iter().map(|name| self.channel(name)).collect::<Result<_, _>>()?;
        let clock = channels.first().map_or(0, |channel| channel.clock);
        if let Some(other) = channels.iter().find(|channel| channel.clock != clock) {
            return Err(self.mixed_rates(channels[0], other));
        }
        for (index, channel) in channels.iter().enumerate() {
            if let Some(earlier) = channels[..index].iter().position(|other| std::ptr::eq(*other, *channel)) {
                let (a, b) = (&selection.channels[earlier], &selection.channels[index]);
                return Err(self.error(format!(
                    "`{a}` and `{b}` are the same channel; remove one from `data.channels`"
                )));
            }
        }
        let timeline = self.timeline_for(clock, selection.rate_hz, selection.max_gap_s, &channels);
        let rate_hz = self.checked_rate(&timeline)?;
        let samples = interleave(&channels, timeline.rows);
        let segments = timeline
            .segments(samples.rows().into_iter().map(|frame| !frame.iter().any(|value| value.is_nan())));
        let warnings = [self.warnings.clone(), timeline.warnings.clone(), examine(&channels).1].concat();
        Ok(Signals { samples, segments, rate_hz, timeline, warnings })
    }

    fn checked_rate(&self, timeline: &Timeline) -> Result<f64, Error> {
        let rate = timeline.rate_hz().ok_or_else(|| {
            self.error("its sample rate cannot be told from a header or a time column in seconds; set `data.rate_hz`")
        })?;
        let stated = timeline.stated_hz.map(|found| (found, "its header gives"));
        match stated.or(timeline.measured_hz.map(|found| (found, "its time stamps give"))) {
            Some((found, source)) if !rates_agree(found, rate) => Err(self.error(format!(
                "{source} {found:.2} samples a second, not the {rate} expected; use a recording at that rate, or correct `data.rate_hz`"
            ))),
            _ => Ok(rate),
        }
    }

    fn mixed_rates(&self, a: &Column, b: &Column) -> Error {
        let describe = |one: &Column| {
            let rate =
                self.clocks[one.clock].rate_hz.map_or("no stated rate".into(), |rate| format!("{rate} Hz"));
            format!("`{}` ({rate})", one.key())
        };
        self.error(format!(
            "{} and {} are not sampled together; list channels of one rate and one stream in `data.channels`",
            describe(a),
            describe(b)
        ))
    }

    fn channel(&self, name: &str) -> Result<&Column, Error> {
        let column = self.column(name, "channel")?;
        let fault = if column.is_dead {
            "is dead: the header gives it equal or unreadable limits"
        } else if let Some(reason) = column.word_among_numbers() {
            return Err(self.error(reason));
        } else if !column.is_numeric() {
            "holds no samples"
        } else {
            return Ok(column);
        };
        Err(self.error(format!("channel `{name}` {fault}; leave it out of `data.channels`")))
    }
}
