use serde::{Deserialize, Serialize};

use crate::error::{ensure, ensure_width};
use crate::{Error, Interval, round_shift};

/// Brings each feature value into the network's input format:
/// `saturate(round((value − offset) · multiplier / 2^shift))`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scaling {
    /// The signed width of a scaled feature.
    pub bits: u32,
    /// One offset for each input of the network.
    pub offsets: Vec<i128>,
    /// One multiplier for each input.
    pub multipliers: Vec<u64>,
    /// One shift for each input. Hardware is smallest when they are equal.
    pub shifts: Vec<u32>,
}

impl Scaling {
    /// A scaling to `bits` signed bits.
    pub fn new(bits: u32, offsets: Vec<i128>, multipliers: Vec<u64>, shifts: Vec<u32>) -> Self {
        Self { bits, offsets, multipliers, shifts }
    }

    /// The greatest multiplier that a feature within `interval` may have.
    pub fn max_multiplier(interval: Interval) -> u64 {
        (1 << 125u32.saturating_sub(interval.signed_bits()).min(48)) - 1
    }

    /// Scales one window's features onto the end of `scaled`. Returns how many saturated.
    pub fn apply(&self, features: &[i128], scaled: &mut Vec<i32>) -> u64 {
        let range = Interval::signed(self.bits);
        let mut saturated = 0;
        let factors = self.multipliers.iter().zip(&self.shifts);
        for ((value, offset), (&multiplier, &shift)) in features.iter().zip(&self.offsets).zip(factors) {
            let wide = round_shift((value - offset) * i128::from(multiplier), shift);
            saturated += u64::from(!range.contains(wide));
            scaled.push(range.saturate(wide) as i32);
        }
        saturated
    }

    pub(crate) fn validate(&self, intervals: &[Interval]) -> Result<(), Error> {
        ensure_width(self.bits, "scaling.bits")?;
        let count = intervals.len();
        ensure!(
            [self.offsets.len(), self.multipliers.len(), self.shifts.len()] == [count; 3],
            "scaling",
            "there must be {count} offsets, multipliers and shifts, one for each feature value"
        );
        for (index, &interval) in intervals.iter().enumerate() {
            ensure!(
                interval.contains(self.offsets[index])
                    && self.multipliers[index] <= Self::max_multiplier(interval)
                    && self.shifts[index] <= 126,
                "scaling",
                "the offset, multiplier or shift of value {index} is out of range"
            );
        }
        Ok(())
    }
}
