//! What each ROM holds.

use neurolith_model::Model;
use serde::Serialize;

use crate::plan::{FilterPlan, Memory, NetworkPlan, ScalingPlan, sum_start};

/// Yosys 0.23 miscompiles writable block RAM that is 72 bits wide.
const SLICE_BITS: usize = 36;

/// A word of any width, built from its lowest field up.
#[derive(Clone, Default)]
pub(crate) struct Word(Vec<bool>);

impl Word {
    /// Appends `value` in two's complement, cut or sign-extended to `bits`.
    pub(crate) fn field(mut self, value: impl Into<i128>, bits: u32) -> Self {
        let value = value.into();
        self.0.extend((0..bits).map(|bit| value >> bit.min(127) & 1 == 1));
        self
    }

    fn shifted(self, value: impl Into<i128>, shift: u32, bits: u32) -> Self {
        self.field(0, shift).field(value, bits - shift)
    }

    /// The lowest first.
    pub(crate) fn bits(&self) -> &[bool] {
        &self.0
    }

    /// The word as a Verilog literal.
    pub(crate) fn literal(&self) -> String {
        let digit = |bits: &[bool]| bits.iter().rev().fold(0, |digit, &bit| 2 * digit + usize::from(bit));
        let digits: String =
            self.0.chunks(4).rev().map(|bits| char::from(b"0123456789abcdef"[digit(bits)])).collect();
        format!("{}'h{digits}", self.0.len())
    }
}

pub(crate) struct Rom {
    pub(crate) name: &'static str,
    pub(crate) purpose: &'static str,
    pub(crate) memory: Memory,
    /// Whether data comes a cycle after its address.
    pub(crate) clocked: bool,
    pub(crate) writable: bool,
    pub(crate) words: Vec<Word>,
}

/// Some columns of a writable memory.
#[derive(Serialize)]
pub(crate) struct Slice {
    low: usize,
    bits: usize,
    words: Vec<String>,
}

impl Rom {
    fn new(name: &'static str, purpose: &'static str, memory: Memory, words: Vec<Word>) -> Self {
        Self { name, purpose, memory, clocked: true, writable: false, words }
    }

    pub(crate) fn slices(&self) -> Vec<Slice> {
        let width = self.memory.bits as usize;
        let slice = |low: usize| {
            let bits = SLICE_BITS.min(width - low);
            let words = self.words.iter().map(|word| Word(word.0[low..low + bits].to_vec()).literal());
            Slice { low, bits, words: words.collect() }
        };
        (0..width).step_by(SLICE_BITS).map(slice).collect()
    }
}

pub(crate) fn filter(plan: &FilterPlan) -> Rom {
    let words = plan.program.iter().flat_map(|term| {
        [term.coefficient, term.first_coefficient].map(|coefficient| {
            let control = Word::default().field(term.emits, 1).field(term.ends, 1).field(term.delay, 2);
            control.field(term.node as u64, plan.node_bits).field(coefficient, plan.multiplier.b_bits)
        })
    });
    let purpose = "The filters' program: {coefficient, node, delay, ends, emits}.";
    Rom { clocked: false, ..Rom::new("filter", purpose, plan.rom, words.collect()) }
}

pub(crate) fn scaling(model: &Model, plan: &ScalingPlan) -> Rom {
    let values = model.scaling.offsets.iter().zip(&model.scaling.multipliers).zip(&plan.alignments);
    let words = values.map(|((&offset, &multiplier), &(offset_shift, multiplier_shift))| {
        let word = Word::default().shifted(-offset, offset_shift, plan.multiplier.a_bits);
        word.shifted(multiplier, multiplier_shift, plan.multiplier.b_bits - 1)
    });
    let purpose = "Each feature's scaling: {multiplier, -offset}.";
    Rom::new("scaling", purpose, plan.rom, words.collect())
}

/// One value a lane. Lanes past a layer's last output get 0, and their sums are dropped.
fn lanes(values: impl Iterator<Item = i128>, lanes: usize, bits: u32) -> Word {
    values
        .chain(std::iter::repeat(0))
        .take(lanes)
        .fold(Word::default(), |word, value| word.field(value, bits))
}

pub(crate) fn weights(model: &Model, plan: &NetworkPlan) -> Rom {
    let code = |weight: i32| if plan.weight_bits == 1 { i128::from(weight > 0) } else { weight.into() };
    let mut words = Vec::new();
    for (layer, _) in model.network.dense_layers(plan.feature_bits) {
        for group in layer.weights.chunks(plan.lanes) {
            let word =
                |input: usize| lanes(group.iter().map(|row| code(row[input])), plan.lanes, plan.weight_bits);
            words.extend((0..layer.inputs()).map(word));
        }
    }
    let purpose = "The weights in the order used: one a lane, lane 0 lowest.";
    Rom::new("weight", purpose, plan.weight_rom(), words)
}

pub(crate) fn biases(model: &Model, plan: &NetworkPlan) -> Rom {
    let mut words = Vec::new();
    for (layer, _) in model.network.dense_layers(plan.feature_bits) {
        let word = |group: &[i128]| {
            lanes(group.iter().map(|&bias| sum_start(bias, layer.shift)), plan.lanes, plan.sum_bits)
        };
        words.extend(layer.bias.chunks(plan.lanes).map(word));
    }
    let purpose = "Each group's biases with their rounding half: one a lane, lane 0 lowest.";
    Rom::new("bias", purpose, plan.bias_rom(), words)
}
