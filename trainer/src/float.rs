//! A ReLU network as plain floats.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct FloatLayer {
    /// `[inputs, outputs]`, row by row, as Burn holds them.
    pub(crate) weights: Vec<f32>,
    pub(crate) bias: Vec<f32>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct FloatNetwork {
    pub(crate) layers: Vec<FloatLayer>,
}

impl FloatNetwork {
    /// Glorot's initial weights for layers of these sizes, inputs first. They come from our own
    /// generator, since Burn's is global and would tie the result to the order of threads.
    pub(crate) fn random(sizes: &[usize], rng: &mut ChaCha8Rng) -> Self {
        let layer = |pair: &[usize]| {
            let limit = (6.0 / (pair[0] + pair[1]) as f32).sqrt();
            FloatLayer {
                weights: (0..pair[0] * pair[1]).map(|_| rng.random_range(-limit..limit)).collect(),
                bias: vec![0.0; pair[1]],
            }
        };
        Self { layers: sizes.windows(2).map(layer).collect() }
    }

    /// The logits of one window of standardized features.
    pub fn logits(&self, features: &[f32]) -> Vec<f32> {
        let mut values = features.to_vec();
        for (index, layer) in self.layers.iter().enumerate() {
            let mut sums = layer.bias.clone();
            for (&value, weights) in values.iter().zip(layer.weights.chunks(layer.bias.len())) {
                let value = if index > 0 { value.max(0.0) } else { value };
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += value * weight);
            }
            values = sums;
        }
        values
    }
}
