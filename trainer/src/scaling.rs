//! Fits each feature's offset and gain to the training data.

use neurolith_model::{Frontend, Interval, Scaling};

/// Multipliers of up to 15 bits fit a 16 × 16 signed DSP block.
const MULTIPLIER_BITS: i32 = 15;
/// A value this many times quieter than the median of its kind gets no more gain than that.
const MAX_GAIN_RATIO: f64 = 64.0;

/// How many standard deviations one step of a scaled feature is. Wider features reach further.
pub(crate) fn feature_step(bits: u32) -> f64 {
    (1.0 + f64::from(bits) / 2.0).min(8.0) / 2f64.powi(bits as i32 - 1)
}

/// The running mean and variance of each of a row of values.
#[derive(Debug, Clone, Default)]
pub struct Moments {
    count: f64,
    means: Vec<f64>,
    squares: Vec<f64>,
}

impl Moments {
    pub fn add(&mut self, row: impl ExactSizeIterator<Item = f64>) {
        self.means.resize(row.len(), 0.0);
        self.squares.resize(row.len(), 0.0);
        self.count += 1.0;
        for ((value, mean), squares) in row.zip(&mut self.means).zip(&mut self.squares) {
            let distance = value - *mean;
            *mean += distance / self.count;
            *squares += distance * (value - *mean);
        }
    }

    /// One over the standard deviation, or 0 for a value that never changes.
    fn gain(&self, index: usize) -> f64 {
        let deviation = (self.squares[index] / self.count).sqrt();
        if deviation > 1e-9 * (1.0 + self.means[index].abs()) { deviation.recip() } else { 0.0 }
    }

    /// The float reference's scaling: appends a row with zero mean and unit variance.
    pub fn standardizer(&self) -> impl Fn(&[f64], &mut Vec<f32>) {
        let gains: Vec<f64> = (0..self.means.len()).map(|index| self.gain(index)).collect();
        move |row, out| {
            out.extend(
                row.iter()
                    .zip(&self.means)
                    .zip(&gains)
                    .map(|((value, mean), gain)| ((value - mean) * gain) as f32),
            )
        }
    }

    /// The integer scaling to `bits`. Features of one kind share a shift, as they share hardware.
    pub fn scaling(&self, frontend: &Frontend, intervals: &[Interval], bits: u32) -> Scaling {
        let features = frontend.feature_of_each_value(intervals.len() / frontend.values_per_channel());
        let offsets =
            self.means.iter().zip(intervals).map(|(mean, interval)| interval.saturate(mean.round() as i128));
        let mut scaling =
            Scaling::new(bits, offsets.collect(), vec![0; intervals.len()], vec![0; intervals.len()]);
        let gain = |index: usize| self.gain(index) / feature_step(bits);
        for feature in &frontend.features {
            let values: Vec<usize> = (0..features.len())
                .filter(|&value| frontend.features[features[value]].kind == feature.kind)
                .collect();
            let mut gains: Vec<f64> =
                values.iter().map(|&value| gain(value)).filter(|&gain| gain > 0.0).collect();
            gains.sort_by(f64::total_cmp);
            let highest =
                gains.last().map_or(1.0, |highest| highest.min(MAX_GAIN_RATIO * gains[gains.len() / 2]));
            let shift = (MULTIPLIER_BITS - 1 - highest.log2().floor() as i32).clamp(0, 126);
            for value in values {
                let multiplier = (gain(value).min(highest) * 2f64.powi(shift)) as u64;
                scaling.multipliers[value] = multiplier
                    .max(u64::from(gain(value) > 0.0))
                    .min(Scaling::max_multiplier(intervals[value]));
                scaling.shifts[value] = shift as u32;
            }
        }
        scaling
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use neurolith_model::{Feature, FeatureKind};

    #[test]
    fn features_of_any_size_come_out_alike_and_a_flat_one_as_zero() {
        let frontend =
            Frontend::new(1, 1, vec![Feature::new(FeatureKind::Mean), Feature::new(FeatureKind::Power)]);
        let rows: [[i128; 4]; 2] = [[-990, 1 << 40, 7, 1 << 38], [-1010, 3 << 40, 7, 3 << 38]];
        let mut moments = Moments::default();
        rows.iter().for_each(|row| moments.add(row.iter().map(|&value| value as f64)));
        for bits in [4, 8, 16, 32] {
            let mut scaled = Vec::new();
            moments.scaling(&frontend, &[Interval::signed(44); 4], bits).apply(&rows[0], &mut scaled);
            for (value, expected) in scaled.into_iter().zip([1.0, -1.0, 0.0, -1.0]) {
                assert!(
                    (f64::from(value) * feature_step(bits) - expected).abs() < feature_step(bits).max(0.001)
                );
            }
        }
    }
}
