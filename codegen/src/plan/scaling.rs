//! Fits every feature's scaling onto one multiplier with one fixed shift.

use neurolith_model::{Interval, Model};

use super::{Branch, Memory, Multiplier};

#[derive(Debug, Clone)]
pub struct ScalingPlan {
    /// The centred value times the multiplier, which has a zero sign bit.
    pub multiplier: Multiplier,
    pub shift: u32,
    pub out_bits: u32,
    pub rom: Memory,
    /// For each value, the left shifts of its offset and of its multiplier.
    pub(crate) alignments: Vec<(u32, u32)>,
}

impl ScalingPlan {
    /// Also sets each branch's alignment.
    pub(super) fn new(model: &Model, branches: &mut [Branch]) -> Self {
        let scaling = &model.scaling;
        let features = model.frontend.feature_of_each_value(model.input.channels.len());
        let shift = scaling.shifts.iter().copied().max().unwrap_or(0);
        let mut alignments = vec![(0, 0); features.len()];
        let (mut in_bits, mut multiplier_bits) = (1, 1);
        for branch in branches {
            let values: Vec<usize> =
                (0..features.len()).filter(|&value| branch.features.contains(&features[value])).collect();
            let branch_shift = values.iter().map(|&value| scaling.shifts[value]).max().unwrap_or(0);
            branch.alignment = shift - branch_shift;
            in_bits = in_bits.max(branch.out_bits() + branch.alignment);
            for value in values {
                let (offset, extra) = (scaling.offsets[value], branch_shift - scaling.shifts[value]);
                // Each feature's interval holds 0, so this holds −offset too.
                let centred = Interval::new(branch.interval.min - offset, branch.interval.max - offset);
                in_bits = in_bits.max(centred.signed_bits() + branch.alignment);
                multiplier_bits =
                    multiplier_bits.max(u64::BITS - scaling.multipliers[value].leading_zeros() + extra);
                alignments[value] = (branch.alignment, extra);
            }
        }
        Self {
            multiplier: Multiplier { a_bits: in_bits, b_bits: multiplier_bits + 1 },
            shift,
            out_bits: scaling.bits,
            rom: Memory::rom(features.len(), in_bits + multiplier_bits),
            alignments,
        }
    }

    pub(super) fn cycles(&self) -> u64 {
        4 + self.multiplier.cycles()
    }
}
