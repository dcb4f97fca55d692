//! The reloadable core: widths that suit any model of a shape, and the image that loads one.
//! Bitstreams outlive releases, so a change to either needs a new `IMAGE_FORMAT`.

use neurolith_model::{Interval, Layer, Model};

use crate::plan::{Memory, Multiplier, index_bits, sum_start};
use crate::rom::{self, Rom, Word};
use crate::{Error, Lanes, Options, Plan, model_hash, shape_hash};

const IMAGE_FORMAT: u32 = 1;
/// Training keeps multipliers to this, unless a feature varies by less than its scaled form does.
const LEAST_MULTIPLIER_BITS: u32 = 15;
/// Room in a sum for a bias that outweighs all the products.
const BIAS_HEADROOM_BITS: u32 = 4;
const LEAST_SUM_BITS: u32 = 16;
pub(crate) const HASH_BITS: u32 = 64;

/// Sizes the scaling and the sums from the shape and widths alone.
pub(crate) fn widen(plan: &mut Plan, model: &Model) {
    let mut in_bits = 1;
    for branch in &mut plan.branches {
        branch.alignment = 0;
        let span = branch.interval.max - branch.interval.min;
        in_bits = in_bits.max(branch.out_bits()).max(Interval::new(-span, span).signed_bits());
    }
    let scaling = &mut plan.scaling;
    let multiplier_bits = LEAST_MULTIPLIER_BITS.max(scaling.out_bits + 1);
    scaling.multiplier = Multiplier { a_bits: in_bits, b_bits: multiplier_bits + 1 };
    scaling.shift = 0;
    scaling.alignments.fill((0, 0));
    let word_bits = in_bits + multiplier_bits + scaling_shift_bits(plan);
    plan.scaling.rom = Memory::rom(plan.scaling.rom.depth, word_bits);

    let network = &mut plan.network;
    let products = model.network.dense_layers(model.scaling.bits).map(|(layer, input)| {
        let reach = (layer.inputs() as i128 * input.max.max(-input.min)) << (layer.weight_bits - 1);
        Interval::new(-reach, reach).signed_bits() + BIAS_HEADROOM_BITS
    });
    let product_bits = network.multiplier.a_bits + network.multiplier.b_bits;
    network.sum_bits = products.fold(LEAST_SUM_BITS.max(product_bits), u32::max);
    network.bias_bits = network.sum_bits;
    network.score_bits = network.sum_bits.min(32);
}

fn product_bits(plan: &Plan) -> u32 {
    plan.scaling.multiplier.a_bits + plan.scaling.multiplier.b_bits
}

/// The width of each feature's shift.
pub(crate) fn scaling_shift_bits(plan: &Plan) -> u32 {
    index_bits(product_bits(plan) as usize + 1)
}

/// The width of each layer's shift.
pub(crate) fn layer_shift_bits(plan: &Plan) -> u32 {
    index_bits(plan.network.sum_bits as usize + 1)
}

/// A model's numbers as a reloadable core holds them.
pub(crate) struct Parameters {
    /// The scaling, the weights and the biases.
    pub(crate) memories: [Rom; 3],
    /// The model's hash, and above it each layer's shift.
    pub(crate) settings: Word,
    pub(crate) key: u32,
}

impl Parameters {
    pub(crate) fn new(model: &Model, plan: &Plan) -> Result<Self, Error> {
        let fitted = fitted(model, plan)?;
        let mut scaling = rom::scaling(&fitted, &plan.scaling);
        scaling.purpose = "Each feature's scaling: {shift, multiplier, -offset}.";
        let words = scaling.words.into_iter().zip(&fitted.scaling.shifts);
        scaling.words = words.map(|(word, &shift)| word.field(shift, scaling_shift_bits(plan))).collect();
        let settings = fitted
            .network
            .dense_layers(fitted.scaling.bits)
            .fold(Word::default().field(model_hash(model), HASH_BITS), |word, (layer, _)| {
                word.field(layer.shift, layer_shift_bits(plan))
            });
        Ok(Self {
            memories: [scaling, rom::weights(&fitted, &plan.network), rom::biases(&fitted, &plan.network)]
                .map(|rom| Rom { writable: true, ..rom }),
            settings,
            key: shape_hash(model) ^ (IMAGE_FORMAT << 24) ^ plan.network.lanes as u32,
        })
    }

    /// The zeros between the memories and the settings, which make the image whole words.
    pub(crate) fn padding(&self) -> usize {
        let words = self.memories.iter().flat_map(|memory| &memory.words).chain([&self.settings]);
        let bits: usize = words.map(|word| word.bits().len()).sum();
        bits.next_multiple_of(32) - bits
    }

    pub(crate) fn image(&self) -> Vec<u32> {
        let padding = Word::default().field(0, self.padding() as u32);
        let words = self.memories.iter().flat_map(|memory| &memory.words).chain([&padding, &self.settings]);
        let bits: Vec<bool> = words.flat_map(|word| word.bits().iter().rev().copied()).collect();
        let beats = bits.chunks(32).map(|bits| bits.iter().fold(0, |beat, &bit| beat << 1 | u32::from(bit)));
        [self.key].into_iter().chain(beats).collect()
    }
}

/// A model that gives the same results and fits the core's widths, or why there is none.
/// A shift past a value's width gives 0 just as a shift by that width does.
fn fitted(model: &Model, plan: &Plan) -> Result<Model, Error> {
    let refuse = |reason: String| {
        let remedy = "give this model a core of its own, with `hardware.reloadable = false`";
        let reason = format!("the model's numbers do not fit a reloadable core: {reason}; {remedy}");
        Err(Error::Setting { key: "hardware.reloadable", reason })
    };
    let mut model = model.clone();
    let multiplier_bits = plan.scaling.multiplier.b_bits - 1;
    if let Some(value) = model.scaling.multipliers.iter().position(|factor| factor >> multiplier_bits > 0) {
        return refuse(format!(
            "feature value {value} barely varies, and its multiplier needs over {multiplier_bits} bits"
        ));
    }
    model.scaling.shifts.iter_mut().for_each(|shift| *shift = product_bits(plan).min(*shift));

    let sums: Vec<Interval> =
        model.network.dense_layers(model.scaling.bits).map(|(layer, input)| layer.sums(input)).collect();
    for (index, (layer, sums)) in model.network.layers.iter_mut().zip(sums).enumerate() {
        let Layer::Dense(layer) = layer else { return Err(Error::Unsupported("this kind of layer".into())) };
        layer.shift = layer.shift.min(sums.signed_bits());
        let bits = Interval::new(sums.min, sum_start(sums.max, layer.shift)).signed_bits();
        if bits > plan.network.sum_bits {
            return refuse(format!(
                "a bias of layer {} needs sums of {bits} bits, and the core's have {}",
                index + 1,
                plan.network.sum_bits
            ));
        }
    }
    Ok(model)
}

/// What loads `model` into a reloadable core of its shape that has this many lanes.
pub fn parameter_image(model: &Model, lanes: usize) -> Result<Vec<u32>, Error> {
    // The image does not depend on the clock, so take one that any core keeps up with.
    let options =
        Options { lanes: Lanes::Fixed(lanes), clock_mhz: 1000.0, reloadable: true, ..Options::default() };
    Ok(Parameters::new(model, &Plan::new(model, &options)?)?.image())
}
