//! The description of a quantized network, and the worst case of its sums.

use serde::{Deserialize, Serialize};

use crate::error::{ensure, ensure_width};
use crate::{Error, Interval, round_shift};

const MAX_BIAS_BITS: u32 = 100;

/// What follows a layer's shift.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Activation {
    /// Saturation to an unsigned number of this many bits.
    Relu(u32),
    /// Nothing: these are the 32-bit class scores.
    Scores,
}

impl Activation {
    /// The values that come out.
    pub fn interval(self) -> Interval {
        match self {
            Self::Relu(bits) => Interval::unsigned(bits),
            Self::Scores => Interval::signed(32),
        }
    }
}

/// A fully connected layer: `activation(round((weights · x + bias) / 2^shift))`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dense {
    /// The signed width of a weight. One-bit weights are −1 or +1.
    pub weight_bits: u32,
    /// One row for each output, one column for each input.
    pub weights: Vec<Vec<i32>>,
    /// One for each output, in the unit of the sum.
    pub bias: Vec<i128>,
    /// The right shift that rescales the sum.
    pub shift: u32,
    /// What follows the shift.
    pub activation: Activation,
}

impl Dense {
    /// A hidden layer with `activation_bits` unsigned bits out.
    pub fn relu(
        weight_bits: u32,
        weights: Vec<Vec<i32>>,
        bias: Vec<i128>,
        shift: u32,
        activation_bits: u32,
    ) -> Self {
        Self { weight_bits, weights, bias, shift, activation: Activation::Relu(activation_bits) }
    }

    /// The last layer, with the least shift that fits its worst case on `input` into 32 bits.
    pub fn scores(weight_bits: u32, weights: Vec<Vec<i32>>, bias: Vec<i128>, input: Interval) -> Self {
        let mut layer = Self { weight_bits, weights, bias, shift: 0, activation: Activation::Scores };
        layer.shift = least_score_shift(layer.sums(input));
        layer
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.weights.first().map_or(0, Vec::len)
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.weights.len()
    }

    /// All that any output's sum can reach, bias included, for inputs within `input`.
    /// Partial sums stay inside too, since every input format holds 0.
    pub fn sums(&self, input: Interval) -> Interval {
        let row = |(weights, &bias): (&Vec<i32>, &i128)| {
            weights.iter().fold(Interval::new(bias, bias), |sum, &weight| {
                let (a, b) = (i128::from(weight) * input.min, i128::from(weight) * input.max);
                Interval::new(sum.min + a.min(b), sum.max + a.max(b))
            })
        };
        self.weights.iter().zip(&self.bias).map(row).fold(Interval::new(0, 0), Interval::union)
    }

    fn validate(&self, key: &str, inputs: usize, input: Interval) -> Result<(), Error> {
        ensure_width(self.weight_bits, &format!("{key}.weight_bits"))?;
        ensure!(
            self.outputs() > 0
                && self.bias.len() == self.outputs()
                && self.weights.iter().all(|row| row.len() == inputs),
            key,
            "each output needs a bias and {inputs} weights"
        );
        let range = Interval::signed(self.weight_bits);
        let fits = |&weight: &i32| {
            if self.weight_bits == 1 { weight.unsigned_abs() == 1 } else { range.contains(weight.into()) }
        };
        ensure!(
            self.weights.iter().flatten().all(fits),
            key,
            "a weight does not fit {} bits",
            self.weight_bits
        );
        let bias_range = Interval::signed(MAX_BIAS_BITS);
        ensure!(
            self.bias.iter().all(|&bias| bias_range.contains(bias)) && self.shift < MAX_BIAS_BITS,
            key,
            "a bias or the shift is out of range"
        );
        match self.activation {
            Activation::Relu(bits) => ensure_width(bits, &format!("{key}.activation")),
            Activation::Scores => {
                ensure!(
                    self.shift >= least_score_shift(self.sums(input)),
                    key,
                    "the scores can overflow 32 bits"
                );
                Ok(())
            }
        }
    }
}

fn least_score_shift(sums: Interval) -> u32 {
    let fits = |shift: &u32| {
        [sums.min, sums.max].iter().all(|&sum| Interval::signed(32).contains(round_shift(sum, *shift)))
    };
    (0..128).find(fits).unwrap_or(128)
}

/// One stage of a network.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Layer {
    /// A fully connected layer.
    Dense(Dense),
}

/// The layers from scaled features to class scores.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Network {
    /// The layers in order. The last gives the scores.
    pub layers: Vec<Layer>,
    /// A score times this is a logit.
    pub score_scale: f64,
}

impl Network {
    /// A network of dense layers.
    pub fn new(layers: Vec<Dense>, score_scale: f64) -> Self {
        Self { layers: layers.into_iter().map(Layer::Dense).collect(), score_scale }
    }

    /// Each dense layer with the values that reach it, given features of `feature_bits`.
    pub fn dense_layers(&self, feature_bits: u32) -> impl Iterator<Item = (&Dense, Interval)> {
        self.layers.iter().scan(Interval::signed(feature_bits), |input, Layer::Dense(layer)| {
            Some((layer, std::mem::replace(input, layer.activation.interval())))
        })
    }

    /// Checks the layers, and returns the number of inputs and of scores.
    pub(crate) fn validate(&self, feature_bits: u32) -> Result<(usize, usize), Error> {
        ensure_width(feature_bits, "scaling.bits")?;
        let inputs = self.dense_layers(feature_bits).next().map_or(0, |(layer, _)| layer.inputs());
        ensure!(inputs > 0, "network.layers", "there must be a layer with at least one input");
        ensure!(
            self.score_scale.is_finite() && self.score_scale > 0.0,
            "network.score_scale",
            "it must be above 0"
        );
        let mut width = inputs;
        for (index, (layer, input)) in self.dense_layers(feature_bits).enumerate() {
            let key = format!("network.layers[{index}]");
            layer.validate(&key, width, input)?;
            ensure!(
                (layer.activation == Activation::Scores) == (index + 1 == self.layers.len()),
                key,
                "the last layer, and no other, must give the scores"
            );
            width = layer.outputs();
        }
        Ok((inputs, width))
    }
}
