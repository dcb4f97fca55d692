//! The two numbers by which a board says what it holds.

use neurolith_model::{Activation, Model};
use sha2::{Digest, Sha256};

/// The start of the SHA-256 of `model.json`.
pub fn model_hash(model: &Model) -> u64 {
    u64::from_be_bytes(Sha256::digest(model.to_json()).as_chunks().0[0])
}

/// Equal for models that differ only in their trained numbers, their names and their input's scale.
/// Bitstreams hold it, so its recipe must never change.
pub fn shape_hash(model: &Model) -> u32 {
    let (frontend, filters) = (&model.frontend, &model.filters);
    let mut hash = Sha256::new();
    let mut add = |name: &str, numbers: &[i64]| {
        hash.update(name);
        numbers.iter().for_each(|number| hash.update(number.to_be_bytes()));
    };
    add("input", &[model.input.channels.len() as i64, model.input.bits.into()]);
    add("window", &[frontend.window, frontend.hop, frontend.warmup].map(|frames| frames as i64));
    add("filters", &[filters.coefficient_fraction_bits.into(), filters.state_fraction_bits.into()]);
    let kinds = frontend.features.iter().map(|feature| feature.kind.name());
    for (name, sections) in [("shared", &filters.shared)].into_iter().chain(kinds.zip(&filters.bands)) {
        let coefficients = sections.iter().flat_map(|section| section.b.into_iter().chain(section.a));
        add(name, &coefficients.collect::<Vec<_>>());
    }
    add("scaling", &[model.scaling.bits.into()]);
    for (layer, _) in model.network.dense_layers(model.scaling.bits) {
        let relu_bits = if let Activation::Relu(bits) = layer.activation { bits } else { 0 };
        add("dense", &[layer.outputs() as i64, layer.weight_bits.into(), relu_bits.into()]);
    }
    u32::from_be_bytes(hash.finalize().as_chunks().0[0])
}
