//! Integer biquads, and the widths that their poles call for.

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::filter_design::{self, Section};
use crate::{Error, Frontend, Interval, round_shift};

/// Coefficient bits beyond what the poles amplify; they keep the response within about 0.2%.
const COEFFICIENT_GUARD_BITS: u32 = 10;
const MAX_FRACTION_BITS: u32 = 46;
const MAX_STATE_BITS: u32 = 63;
const MAX_SAMPLE_BITS: u32 = 40;
const MAX_SECTIONS: usize = 8;
const MAX_POLE_RADIUS: f64 = 1.0 - 1e-5;
const TOO_SHARP: &str = "a filter is too low or too narrow for this rate and input width; raise its corner, widen its band or lower its order";

/// A direct-form-I section: y = round(b0·x + b1·x₁ + b2·x₂ − a1·y₁ − a2·y₂).
///
/// Its gain at 0 Hz is exactly 0 or exactly 1, and it starts a segment as if the first sample had
/// always been there. For a high-pass or band-pass, that equals subtracting the first sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Biquad {
    /// b0, b1 and b2.
    pub b: [i64; 3],
    /// a1 and a2.
    pub a: [i64; 2],
}

impl Biquad {
    /// Whether a constant level passes whole. Otherwise none of it does.
    pub fn passes_dc(&self) -> bool {
        self.b.iter().map(|&b| i128::from(b)).sum::<i128>() != 0
    }

    fn rounded(section: &Section, fraction_bits: u32) -> Self {
        let one = 1i64 << fraction_bits;
        let round = |value: f64| (value * one as f64).round() as i64;
        let a = section.a.map(round);
        let [b0, _, b2] = section.b.map(round);
        let dc = if section.passes_dc { one + a[0] + a[1] } else { 0 };
        Self { b: [b0, dc - b0 - b2, b2], a }
    }

    fn float(&self, fraction_bits: u32) -> Section {
        let float = |value: i64| value as f64 / (1i64 << fraction_bits) as f64;
        Section { b: self.b.map(float), a: self.a.map(float), passes_dc: self.passes_dc() }
    }

    /// The next output, from the input and the history `[x₁, x₂, y₁, y₂]`.
    #[inline]
    pub(crate) fn output(&self, x: i64, [x1, x2, y1, y2]: [i64; 4], fraction_bits: u32) -> i64 {
        let term = |coefficient: i64, value: i64| i128::from(coefficient) * i128::from(value);
        let forward = term(self.b[0], x) + term(self.b[1], x1) + term(self.b[2], x2);
        round_shift(forward - term(self.a[0], y1) - term(self.a[1], y2), fraction_bits) as i64
    }
}

/// A front end's filters as integers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Filters {
    /// Fraction bits of every coefficient.
    pub coefficient_fraction_bits: u32,
    /// Fraction bits of the signals inside the filters. Features get them rounded to counts.
    pub state_fraction_bits: u32,
    /// The sections that every sample passes first.
    pub shared: Vec<Biquad>,
    /// For each feature, the sections that follow.
    pub bands: Vec<Vec<Biquad>>,
}

/// Widths that no input can overflow.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilterWidths {
    /// The signed width of the signals inside the filters, fraction included.
    pub state_bits: u32,
    /// For each feature, the signed width of the samples that it gets.
    pub sample_bits: Vec<u32>,
}

impl Filters {
    /// Designs the front end's filters. The closer their poles lie to the unit circle, the more
    /// fraction bits they get: enough that rounding inside moves no output by over a quarter count.
    pub fn design(frontend: &Frontend, rate_hz: f64) -> Result<Self, Error> {
        frontend.validate(rate_hz)?;
        let shared = filter_design::shared(frontend, rate_hz);
        let bands = filter_design::bands(frontend, rate_hz);
        let pole_gain = shared.iter().chain(bands.iter().flatten()).map(Section::pole_gain).reduce(f64::max);
        let bits =
            pole_gain.map_or(0, |gain| (gain.log2().ceil() as u32).saturating_add(COEFFICIENT_GUARD_BITS));
        ensure!(bits <= MAX_FRACTION_BITS, "frontend", "{TOO_SHARP}");
        let round = |sections: &Vec<Section>| sections.iter().map(|s| Biquad::rounded(s, bits)).collect();
        let mut filters = Self {
            coefficient_fraction_bits: bits,
            state_fraction_bits: 0,
            shared: round(&shared),
            bands: bands.iter().map(round).collect(),
        };
        if !filters.is_empty() {
            let paths = filters.paths()?;
            let noise =
                paths.iter().flat_map(|path| gains(path)).map(|gain| gain.rounding).fold(1.0, f64::max);
            filters.state_fraction_bits = noise.log2().ceil() as u32 + 1;
        }
        Ok(filters)
    }

    /// Whether there is no filter at all.
    pub fn is_empty(&self) -> bool {
        self.shared.is_empty() && self.bands.iter().all(Vec::is_empty)
    }

    /// Checks the filters, and sizes their signals for the worst input of `input_bits`.
    pub fn widths(&self, input_bits: u32) -> Result<FilterWidths, Error> {
        ensure!(self.state_fraction_bits <= MAX_FRACTION_BITS, "frontend", "{TOO_SHARP}");
        let full_scale = -Interval::signed(input_bits).min as f64;
        let half_step = 0.5 / (1i64 << self.state_fraction_bits) as f64;
        let bits = |gain: &Gain| {
            // The margin covers the cut tail of the impulse response and the rounding to counts.
            let peak = ((gain.signal * full_scale + gain.rounding * half_step) * 1.0001).ceil() as i128;
            Interval::new(-peak, peak.saturating_add(1)).signed_bits()
        };
        let mut widest = input_bits;
        let mut sample_bits = Vec::new();
        for path in self.paths()? {
            let nodes: Vec<u32> = gains(&path).iter().map(bits).collect();
            widest = nodes.iter().copied().fold(widest, u32::max);
            sample_bits.push(nodes.last().copied().unwrap_or(input_bits));
        }
        let state_bits = widest + self.state_fraction_bits;
        ensure!(
            state_bits <= MAX_STATE_BITS && sample_bits.iter().all(|&bits| bits <= MAX_SAMPLE_BITS),
            "frontend",
            "{TOO_SHARP}"
        );
        Ok(FilterWidths { state_bits, sample_bits })
    }

    /// Each feature's whole chain of sections, checked to be stable.
    fn paths(&self) -> Result<Vec<Vec<Section>>, Error> {
        let bits = self.coefficient_fraction_bits;
        ensure!(
            bits <= MAX_FRACTION_BITS,
            "filters",
            "{bits} fraction bits is over the limit of {MAX_FRACTION_BITS}"
        );
        for chain in self.bands.iter().chain([&self.shared]) {
            ensure!(chain.len() <= MAX_SECTIONS, "filters", "a chain has over {MAX_SECTIONS} sections");
            for biquad in chain {
                let small = |value: &i64| value.unsigned_abs() >> bits < 1 << 12;
                ensure!(
                    biquad.b.iter().chain(&biquad.a).all(small),
                    "filters",
                    "a coefficient is out of range"
                );
                let unity = biquad.b.iter().sum::<i64>() == (1 << bits) + biquad.a[0] + biquad.a[1];
                ensure!(
                    unity || !biquad.passes_dc(),
                    "filters",
                    "a section's gain at 0 Hz is neither 0 nor 1"
                );
                ensure!(biquad.float(bits).pole_radius() < MAX_POLE_RADIUS, "frontend", "{TOO_SHARP}");
            }
        }
        let path =
            |band: &Vec<Biquad>| self.shared.iter().chain(band).map(|biquad| biquad.float(bits)).collect();
        Ok(self.bands.iter().map(path).collect())
    }
}

/// Worst-case gains (L1 norms) to one section's output.
struct Gain {
    /// From the chain's input.
    signal: f64,
    /// From the roundings in this section and all before it, added up.
    rounding: f64,
}

fn gains(path: &[Section]) -> Vec<Gain> {
    let mut gains: Vec<Gain> =
        l1_norms(path).into_iter().map(|signal| Gain { signal, rounding: 0.0 }).collect();
    for start in 0..path.len() {
        let mut from_rounding = path[start..].to_vec();
        from_rounding[0].b = [1.0, 0.0, 0.0];
        for (gain, norm) in gains[start..].iter_mut().zip(l1_norms(&from_rounding)) {
            gain.rounding += norm;
        }
    }
    gains
}

/// Σ|impulse response| after each section.
fn l1_norms(path: &[Section]) -> Vec<f64> {
    let radius = path.iter().map(Section::pole_radius).fold(0.0, f64::max);
    let steps = ((25 + 5 * path.len()) as f64 / (1.0 - radius)) as usize;
    let mut histories = vec![[0.0; 4]; path.len()];
    let mut norms = vec![0.0; path.len()];
    for step in 0..steps {
        let mut x = f64::from(step == 0);
        for ((section, history), norm) in path.iter().zip(&mut histories).zip(&mut norms) {
            let y = section.output(x, *history);
            // Subnormal numbers are slow, and far too small to matter.
            let y = if y.abs() < 1e-200 { 0.0 } else { y };
            *history = [x, history[0], y, history[2]];
            *norm += y.abs();
            x = y;
        }
    }
    norms
}
