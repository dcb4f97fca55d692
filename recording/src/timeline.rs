//! When each row was sampled: the rate, the breaks, and the way from seconds to rows.

use std::ops::Range;

use crate::stamps::{Stamps, counter_gaps};
use crate::{Column, Place, Recording, Role};

/// Whether a measured rate is within 1% of a stated one.
pub fn rates_agree(measured: f64, stated: f64) -> bool {
    (measured / stated - 1.0).abs() <= 0.01
}

/// What a file states about the timing of a set of columns.
#[derive(Debug, Clone, Default)]
pub(crate) struct Clock {
    pub(crate) rate_hz: Option<f64>,
    /// Rows that do not follow on from the one before.
    pub(crate) breaks: Vec<usize>,
    /// Each row's time from the recording's start, where the format stores it.
    pub(crate) seconds: Option<Vec<f64>>,
}

impl Clock {
    pub(crate) fn at(rate_hz: Option<f64>) -> Self {
        Self { rate_hz: rate_hz.filter(|rate| rate.is_finite() && *rate > 0.0), ..Self::default() }
    }
}

/// The timing of the columns on one clock.
#[derive(Debug, Clone, Default)]
pub struct Timeline {
    pub clock: usize,
    pub rows: usize,
    /// The rate in the file's header.
    pub(crate) stated_hz: Option<f64>,
    /// The rate of the time stamps.
    pub(crate) measured_hz: Option<f64>,
    /// The rate that the user or the model gives.
    given_hz: Option<f64>,
    /// All rows that start a new segment, sorted.
    pub(crate) breaks: Vec<usize>,
    /// Those of them before which any time may have passed.
    pauses: Vec<usize>,
    /// Each row's time, never falling, if the file has stamps that are fine enough.
    seconds: Option<Vec<f64>>,
    pub(crate) warnings: Vec<String>,
}

impl Recording {
    /// `signals` are columns that were chosen as channels, and so tell nothing of time.
    pub(crate) fn timeline_for(
        &self,
        clock: usize,
        given_hz: Option<f64>,
        max_gap_s: f64,
        signals: &[&Column],
    ) -> Timeline {
        let Clock { rate_hz: stated_hz, breaks: mut pauses, seconds } =
            self.clocks.get(clock).cloned().unwrap_or_default();
        let rows = self.columns.iter().find(|column| column.clock == clock).map_or(0, Column::rows);
        let with = |role| {
            let is_signal = |column: &Column| signals.iter().any(|signal| std::ptr::eq(*signal, column));
            self.columns_with(role, clock).filter(move |column| !is_signal(column))
        };
        let mut warnings = Vec::new();
        let stamps = seconds.and_then(Stamps::new).or_else(|| {
            let (column, stamps) = with(Role::Time)
                .filter(|column| column.is_numeric())
                .find_map(|column| Some((column, Stamps::of_column(column, stated_hz.or(given_hz))?)))?;
            if let Some(row) = stamps.seconds.iter().position(|time| time.is_nan()) {
                warnings.push(format!(
                    "`{}` lacks a time, first in frame {row}; such rows are taken to follow on",
                    column.name
                ));
            }
            Some(stamps)
        });
        let jumps = stamps.as_ref().map_or(Vec::new(), |stamps| stamps.jumps(max_gap_s));
        pauses.extend(jumps.iter().map(|(row, _)| row));
        pauses
            .extend(with(Role::Segment).take(1).flat_map(|column| column.runs(None)).map(|rows| rows.start));
        pauses.retain(|row| (1..rows).contains(row));
        pauses.sort_unstable();

        let mut breaks = pauses.clone();
        if let Some(counter) = with(Role::Counter).next() {
            let mut gaps = counter_gaps(&counter.values());
            gaps.retain(|row| pauses.binary_search(row).is_err());
            if let Some(row) = gaps.first() {
                let (name, count) = (&counter.name, gaps.len());
                warnings.push(format!(
                    "samples are missing at {count} gap(s) in the counter `{name}`, first before frame {row}; each ends a segment"
                ));
            }
            breaks.extend(gaps);
        }
        breaks.sort_unstable();
        breaks.dedup();

        let measured_hz = stamps.as_ref().and_then(|stamps| stamps.rate_hz(&breaks));
        if let Some((measured, stated)) = measured_hz.zip(stated_hz).filter(|&(a, b)| !rates_agree(a, b)) {
            warnings.push(format!(
                "its time stamps give {measured:.2} samples a second, but it states {stated}, which is used; samples may have been lost"
            ));
        }
        let usable = stamps.filter(|stamps| !stamps.is_coarse() && jumps.iter().all(|(_, back)| !back));
        let seconds = usable.map(|Stamps { mut seconds, period, .. }| {
            let mut latest = f64::NEG_INFINITY;
            for time in &mut seconds {
                let follows = if latest.is_finite() { latest + period } else { 0.0 };
                latest = if time.is_nan() { follows } else { latest.max(*time) };
                *time = latest;
            }
            seconds
        });
        Timeline { clock, rows, stated_hz, measured_hz, given_hz, breaks, pauses, seconds, warnings }
    }

    /// The timing of one clock, by what the file itself says.
    pub fn timeline(&self, clock: usize, max_gap_s: f64) -> Timeline {
        self.timeline_for(clock, None, max_gap_s, &[])
    }
}

impl Timeline {
    pub fn rate_hz(&self) -> Option<f64> {
        self.given_hz.or(self.stated_hz).or(self.measured_hz)
    }

    /// NaN if the rate is not known.
    fn rate(&self) -> f64 {
        self.rate_hz().unwrap_or(f64::NAN)
    }

    /// The onset and the duration in seconds of a place on this clock; NaN if the rate is not known.
    pub fn seconds(&self, place: &Place) -> (f64, f64) {
        self.seconds_at(place, self.rate())
    }

    /// Like [`Self::seconds`], for a rate that is guessed.
    pub fn seconds_at(&self, place: &Place, rate_hz: f64) -> (f64, f64) {
        match place {
            Place::Seconds { onset, duration } => (*onset, *duration),
            Place::Rows { rows, .. } => {
                let stamp = self.seconds.as_ref().and_then(|seconds| seconds.get(rows.start));
                (stamp.copied().unwrap_or(rows.start as f64 / rate_hz), rows.len() as f64 / rate_hz)
            }
        }
    }

    /// The row nearest to a time, or the first after it if it falls in a gap.
    fn row_at(&self, time: f64) -> usize {
        match &self.seconds {
            Some(seconds) => seconds.partition_point(|stamp| *stamp < time - 0.5 / self.rate()),
            None => ((time * self.rate()).round() as usize).min(self.rows),
        }
    }

    /// The row some time after another. It lies beyond a pause only if the time stamps say so.
    fn row_after(&self, row: usize, time: f64) -> usize {
        let next = self.pauses.partition_point(|&pause| pause <= row);
        let start = self.pauses[..next].last().copied().unwrap_or(0);
        let end = self.pauses.get(next).copied().unwrap_or(self.rows);
        let counted = ((row as f64 + time * self.rate()).round() as usize).min(self.rows);
        match self.seconds.as_ref().and_then(|seconds| seconds.get(row)) {
            Some(stamp) if !(start..=end).contains(&counted) => self.row_at(stamp + time),
            _ => counted.clamp(start, end),
        }
    }

    /// The rows from `delay_s` after a place on this clock: for `duration_s`, or else for as long as the place lasts.
    pub fn rows_of(&self, place: &Place, delay_s: f64, duration_s: Option<f64>) -> Range<usize> {
        let end_s = delay_s + duration_s.unwrap_or(self.seconds(place).1);
        match place {
            Place::Seconds { onset, .. } => self.row_at(onset + delay_s)..self.row_at(onset + end_s),
            Place::Rows { rows, .. } if delay_s == 0.0 && duration_s.is_none() => {
                rows.start.min(self.rows)..rows.end.min(self.rows)
            }
            Place::Rows { rows, .. } => {
                self.row_after(rows.start, delay_s)..self.row_after(rows.start, end_s)
            }
        }
    }
}
