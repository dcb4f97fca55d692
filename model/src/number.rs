//! The two narrowing operations: round half up, then saturate.

/// Divides by 2^`shift`, with halves going up (towards +∞).
#[inline]
pub fn round_shift(value: i128, shift: u32) -> i128 {
    match shift {
        0 => value,
        // Two steps, so that adding the half cannot overflow.
        _ => {
            let halves = value >> (shift - 1).min(127);
            (halves >> 1) + (halves & 1)
        }
    }
}

/// An inclusive range of integers: what a number format holds, or what a sum can reach.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interval {
    /// The least value.
    pub min: i128,
    /// The greatest value.
    pub max: i128,
}

impl Interval {
    /// The values from `min` to `max`.
    pub fn new(min: i128, max: i128) -> Self {
        Self { min, max }
    }

    /// The values of a two's-complement number of 1 to 128 bits.
    pub fn signed(bits: u32) -> Self {
        let min = -1i128 << (bits.clamp(1, 128) - 1);
        Self { min, max: !min }
    }

    /// The values of an unsigned number of up to 127 bits.
    pub fn unsigned(bits: u32) -> Self {
        Self { min: 0, max: !(-1i128 << bits.min(127)) }
    }

    /// The nearest value inside.
    #[inline]
    pub fn saturate(self, value: i128) -> i128 {
        value.max(self.min).min(self.max)
    }

    /// Whether the value lies inside.
    pub fn contains(self, value: i128) -> bool {
        (self.min..=self.max).contains(&value)
    }

    /// The least interval that holds both.
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The width of the narrowest two's-complement number that holds every value.
    pub fn signed_bits(self) -> u32 {
        let bits = |value: i128| 129 - (value ^ (value >> 127)).leading_zeros();
        bits(self.min).max(bits(self.max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fixed::types::{I8F0, I40F24, I64F64, U8F0};
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    #[test]
    fn narrowing_agrees_with_the_fixed_crate() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for case in 0..100_000 {
            let mut raw = rng.random::<i64>() >> rng.random_range(2..44);
            if case % 4 == 0 {
                raw = raw >> 24 << 24 | 1 << 23;
            }
            let oracle = (I40F24::from_bits(raw) + I40F24::from_num(0.5)).floor();
            let ours = round_shift(raw.into(), 24);
            assert_eq!(ours, oracle.to_num::<i128>());
            assert_eq!(
                Interval::signed(8).saturate(ours),
                I8F0::saturating_from_num(oracle).to_num::<i128>()
            );
            assert_eq!(
                Interval::unsigned(8).saturate(ours),
                U8F0::saturating_from_num(oracle).to_num::<i128>()
            );
        }
    }

    #[test]
    fn every_shift_agrees_with_the_fixed_crate() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for _ in 0..100_000 {
            let raw = rng.random::<i64>() >> rng.random_range(1..63);
            let shift: u32 = rng.random_range(0..=64);
            let oracle = ((I64F64::from_num(raw) >> shift) + I64F64::from_num(0.5)).floor();
            assert_eq!(round_shift(raw.into(), shift), oracle.to_num::<i128>());
        }
    }

    #[test]
    fn widths_are_the_narrowest() {
        for bits in 1..=127 {
            assert_eq!(Interval::signed(bits).signed_bits(), bits);
            assert_eq!(Interval::unsigned(bits).signed_bits(), bits + 1);
        }
    }
}
