//! `[network]`, `[quantization]` and `[training]`.

use neurolith_trainer::Method;
use serde::Deserialize;

use super::Settings;
use super::values::{OneOrList, ensure_count, ensure_positive};
use crate::Error;
use crate::error::ensure;

const MAX_HIDDEN_LAYERS: usize = 32;
const MAX_UNITS: usize = 1 << 20;
/// Below this, a feature says too little about its window.
const LEAST_DEFAULT_FEATURE_BITS: u32 = 4;

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Network {
    hidden: OneOrList<usize>,
}

impl Default for Network {
    fn default() -> Self {
        Self { hidden: OneOrList::One(20) }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Quantization {
    method: Method,
    weight_bits: OneOrList<u32>,
    activation_bits: OneOrList<u32>,
    feature_bits: Option<u32>,
}

impl Default for Quantization {
    fn default() -> Self {
        Self {
            method: Method::Qat,
            weight_bits: OneOrList::One(8),
            activation_bits: OneOrList::One(8),
            feature_bits: None,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Training {
    epochs: usize,
    patience: usize,
    batch_size: usize,
    learning_rate: f64,
}

impl Default for Training {
    fn default() -> Self {
        Self { epochs: 200, patience: 20, batch_size: 64, learning_rate: 0.005 }
    }
}

impl Settings {
    pub(crate) fn training(&self) -> Result<neurolith_trainer::Training, Error> {
        let Training { epochs, patience, batch_size, learning_rate } = self.training;
        let hidden = self.network.hidden.as_slice().to_vec();
        ensure!(
            hidden.len() <= MAX_HIDDEN_LAYERS,
            "network.hidden",
            "use at most {MAX_HIDDEN_LAYERS} layers"
        );
        for (layer, &units) in hidden.iter().enumerate() {
            ensure!(
                units > 0,
                format!("network.hidden[{layer}]"),
                "a layer needs a unit; write `hidden = []` for no hidden layer"
            );
            ensure_count(units, 1, MAX_UNITS, &format!("network.hidden[{layer}]"))?;
        }
        ensure_count(epochs, 1, 1_000_000, "training.epochs")?;
        ensure_count(patience, 1, 1_000_000, "training.patience")?;
        ensure_count(batch_size, 1, 65_536, "training.batch_size")?;
        ensure_positive(learning_rate, "training.learning_rate")?;
        ensure!(learning_rate <= 1.0, "training.learning_rate", "use at most 1; the default is 0.005");
        Ok(neurolith_trainer::Training {
            hidden,
            epochs,
            patience,
            batch_size,
            learning_rate,
            seed: self.seed,
        })
    }

    pub(crate) fn quantization(&self) -> Result<neurolith_trainer::Quantization, Error> {
        let Quantization { method, weight_bits, activation_bits, feature_bits } = &self.quantization;
        for (key, widths) in [
            ("quantization.weight_bits", weight_bits.as_slice()),
            ("quantization.activation_bits", activation_bits.as_slice()),
            ("quantization.feature_bits", feature_bits.as_slice()),
        ] {
            widths.iter().try_for_each(|&bits| ensure_count(bits as usize, 1, 32, key))?;
        }
        let hidden = self.network.hidden.as_slice().len();
        let first_bits = activation_bits.as_slice().first().copied().unwrap_or(8);
        Ok(neurolith_trainer::Quantization {
            method: *method,
            feature_bits: feature_bits.unwrap_or(first_bits.max(LEAST_DEFAULT_FEATURE_BITS)),
            weight_bits: weight_bits.for_each_of(
                hidden + 1,
                "layer, the output layer too",
                "quantization.weight_bits",
            )?,
            activation_bits: match activation_bits.as_slice() {
                // A list may name the output layer too, whose scores always have 32 bits.
                widths if widths.len() == hidden + 1 => widths[..hidden].to_vec(),
                _ => activation_bits.for_each_of(hidden, "hidden layer", "quantization.activation_bits")?,
            },
        })
    }
}
