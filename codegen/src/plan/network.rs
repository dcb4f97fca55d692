//! Folds the layers onto the lanes of one MAC array.

use neurolith_model::{Activation, Interval, Model, round_shift};

use super::{Memory, Multiplier, index_bits};
use crate::Error;

/// Cycles from the last score's leaving the network to the edge that takes the class beat.
const ARGMAX_CYCLES: u64 = 2;

#[derive(Debug, Clone, Copy)]
pub struct LayerPlan {
    pub inputs: usize,
    pub outputs: usize,
    pub shift: u32,
    /// 0 for the scores.
    pub relu_bits: u32,
}

#[derive(Debug, Clone)]
pub struct NetworkPlan {
    pub lanes: usize,
    pub layers: Vec<LayerPlan>,
    pub feature_bits: u32,
    /// A weight's width in the ROM.
    pub weight_bits: u32,
    /// Operand times weight.
    pub multiplier: Multiplier,
    pub sum_bits: u32,
    pub score_bits: u32,
    /// The bits of a bias that are more than copies of its sign.
    pub bias_bits: u32,
}

/// What a sum starts from: its bias, and the half that rounds its shift.
pub(crate) fn sum_start(bias: i128, shift: u32) -> i128 {
    bias + ((1 << shift) >> 1)
}

impl NetworkPlan {
    pub(super) fn new(model: &Model) -> Result<Self, Error> {
        let mut layers = Vec::new();
        let (mut operand_bits, mut weight_bits, mut sum_bits, mut score_bits, mut bias_bits) =
            (1, 1, 1, 1, 1);
        for (layer, input) in model.network.dense_layers(model.scaling.bits) {
            let (sums, shift) = (layer.sums(input), layer.shift);
            let relu_bits = match layer.activation {
                Activation::Relu(bits) => bits,
                Activation::Scores => 0,
                other => return Err(Error::Unsupported(format!("the activation {other:?}"))),
            };
            layers.push(LayerPlan { inputs: layer.inputs(), outputs: layer.outputs(), shift, relu_bits });
            operand_bits = operand_bits.max(input.signed_bits());
            weight_bits = weight_bits.max(layer.weight_bits);
            sum_bits = sum_bits.max(Interval::new(sums.min, sum_start(sums.max, shift)).signed_bits());
            score_bits =
                Interval::new(round_shift(sums.min, shift), round_shift(sums.max, shift)).signed_bits();
            let starts = layer.bias.iter().map(|&bias| sum_start(bias, shift));
            bias_bits =
                starts.map(|start| Interval::new(start, start).signed_bits()).fold(bias_bits, u32::max);
        }
        let multiplier = Multiplier { a_bits: operand_bits, b_bits: weight_bits.max(2) };
        let score_bits = score_bits.max(index_bits(model.classes.len()) + 1);
        Ok(Self {
            lanes: 1,
            layers,
            feature_bits: model.scaling.bits,
            weight_bits,
            multiplier,
            sum_bits: sum_bits.max(multiplier.a_bits + multiplier.b_bits).max(score_bits),
            score_bits,
            bias_bits,
        })
    }

    pub fn classes(&self) -> usize {
        self.layers.last().map_or(0, |layer| layer.outputs)
    }

    pub(crate) fn groups(&self, layer: &LayerPlan) -> usize {
        layer.outputs.div_ceil(self.lanes)
    }

    /// Whether some layer makes sums faster than one a cycle, so that its groups must wait.
    pub fn is_paced(&self) -> bool {
        self.layers.iter().any(|layer| layer.inputs < self.lanes && self.groups(layer) > 1)
    }

    /// The features and the hidden units.
    pub fn values(&self) -> Memory {
        Memory::ram(self.layers.iter().map(|layer| layer.inputs).sum(), self.multiplier.a_bits)
    }

    pub fn weight_rom(&self) -> Memory {
        let depth = self.layers.iter().map(|layer| layer.inputs * self.groups(layer)).sum();
        Memory::rom(depth, self.lanes as u32 * self.weight_bits)
    }

    pub fn bias_rom(&self) -> Memory {
        let depth = self.layers.iter().map(|layer| self.groups(layer)).sum();
        Memory {
            bits: self.lanes as u32 * self.sum_bits,
            ..Memory::rom(depth, self.lanes as u32 * self.bias_bits)
        }
    }

    /// From the edge that takes the last feature to the edge that takes the class beat.
    pub(super) fn cycles(&self) -> u64 {
        let layer = |layer: &LayerPlan| {
            let later_groups = self.groups(layer) - 1;
            let reading = layer.inputs + later_groups * layer.inputs.max(self.lanes);
            let leaving = if self.lanes > 1 { layer.outputs - later_groups * self.lanes } else { 0 };
            (reading + leaving) as u64 + 3 + self.multiplier.cycles()
        };
        self.layers.iter().map(layer).sum::<u64>() + ARGMAX_CYCLES
    }
}
