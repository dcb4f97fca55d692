//! Short-time spectra, which Welch's method and the cepstra both start from.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{RealFftPlanner, RealToComplex};

/// The constant term of each raised-cosine taper.
pub(super) const HANN: f64 = 0.5;
pub(super) const HAMMING: f64 = 0.54;

/// Cuts a signal into tapered frames, and pads each with zeros for its transform.
pub(super) struct Frames {
    taper: Vec<f64>,
    hop: usize,
    rate_hz: f64,
    fft: Arc<dyn RealToComplex<f64>>,
}

impl Frames {
    /// Bins lie `1 / seconds` apart, or closer if a frame is longer than that.
    pub(super) fn new(taper: f64, length: usize, hop: usize, rate_hz: f64, seconds: f64) -> Self {
        let weight = |index| taper - (1.0 - taper) * (TAU * index as f64 / length as f64).cos();
        let padded = ((rate_hz * seconds).round() as usize).max(length);
        Self {
            taper: (0..length).map(weight).collect(),
            hop,
            rate_hz,
            fft: RealFftPlanner::new().plan_fft_forward(padded),
        }
    }

    /// Frames that overlap by half, as in Welch's method.
    pub(super) fn welch(taper: f64, length: usize, rate_hz: f64, seconds: f64) -> Self {
        Self::new(taper, length, length.div_ceil(2), rate_hz, seconds)
    }

    /// The frequency of each bin.
    pub(super) fn frequencies(&self) -> impl Iterator<Item = f64> {
        (0..self.fft.complex_len()).map(|bin| bin as f64 * self.rate_hz / self.fft.len() as f64)
    }

    /// The bins from `low` up to, but not including, `high`.
    pub(super) fn bins(&self, [low, high]: [f64; 2]) -> Range<usize> {
        let below = |edge: f64| self.frequencies().filter(|&hz| hz < edge).count();
        below(low)..below(high)
    }

    /// The tapered frames, each less its mean if `detrend` is set.
    pub(super) fn cut(&self, signal: &[f64], detrend: bool) -> impl Iterator<Item = Vec<f64>> {
        signal.windows(self.taper.len()).step_by(self.hop).map(move |frame| {
            let mean = if detrend { frame.iter().sum::<f64>() / frame.len() as f64 } else { 0.0 };
            frame.iter().zip(&self.taper).map(|(value, weight)| (value - mean) * weight).collect()
        })
    }

    pub(super) fn transform(&self, mut frame: Vec<f64>) -> Vec<Complex64> {
        frame.resize(self.fft.len(), 0.0);
        let mut spectrum = self.fft.make_output_vec();
        self.fft.process(&mut frame, &mut spectrum).expect("the lengths are the plan's");
        spectrum
    }

    /// The spectrum of each frame, less its mean.
    pub(super) fn spectra(&self, signal: &[f64]) -> Vec<Vec<Complex64>> {
        self.cut(signal, true).map(|frame| self.transform(frame)).collect()
    }

    /// Welch's one-sided power spectral density.
    pub(super) fn density(&self, signal: &[f64]) -> Vec<f64> {
        let spectra = self.spectra(signal);
        let energy: f64 = self.taper.iter().map(|weight| weight * weight).sum();
        let density = |bin: usize| {
            let sides = if bin == 0 || 2 * bin == self.fft.len() { 1.0 } else { 2.0 };
            let power: f64 = spectra.iter().map(|spectrum| spectrum[bin].norm_sqr()).sum();
            sides * power / (spectra.len() as f64 * self.rate_hz * energy)
        };
        (0..self.fft.complex_len()).map(density).collect()
    }
}
