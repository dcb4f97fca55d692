//! One pass through a network. An architecture is a plain function that asks for its weights in
//! order, and the first pass makes them.
//!
//! Initial weights and dropout come from our own generator, since Burn's is global and would tie
//! the result to the order of threads.

use burn::tensor::{Device, Tensor, TensorData};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

const NORM_EPSILON: f64 = 1e-5;

pub(super) fn tensor<const D: usize>(values: Vec<f32>, shape: [usize; D], device: &Device) -> Tensor<D> {
    Tensor::from_data(TensorData::new(values, shape), device)
}

pub(super) fn floats(tensor: Tensor<2>) -> Vec<f32> {
    tensor.into_data().try_to_vec().expect("every tensor here holds f32")
}

pub(super) struct Pass<'a> {
    weights: Vec<Tensor<2>>,
    used: usize,
    pub(super) device: Device,
    /// Set while training.
    rng: Option<&'a mut ChaCha8Rng>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(weights: Vec<Tensor<2>>, device: Device, rng: Option<&'a mut ChaCha8Rng>) -> Self {
        Self { weights, used: 0, device, rng }
    }

    pub(super) fn into_weights(self) -> Vec<Tensor<2>> {
        self.weights
    }

    /// The next weights. They start within `limit` of `centre`.
    fn next(&mut self, shape: [usize; 2], centre: f32, limit: f32) -> Tensor<2> {
        if self.used == self.weights.len() {
            let rng = self.rng.as_mut().expect("training makes all the weights");
            let values = (0..shape[0] * shape[1]).map(|_| centre + limit * rng.random_range(-1.0..1.0f32));
            self.weights.push(tensor(values.collect(), shape, &self.device));
        }
        self.used += 1;
        self.weights[self.used - 1].clone()
    }

    /// Starts as Glorot's.
    pub(super) fn matrix(&mut self, inputs: usize, outputs: usize) -> Tensor<2> {
        self.next([inputs, outputs], 0.0, (6.0 / (inputs + outputs) as f32).sqrt())
    }

    /// One row, which starts at `value`.
    pub(super) fn row(&mut self, width: usize, value: f32) -> Tensor<2> {
        self.next([1, width], value, 0.0)
    }

    pub(super) fn dense(&mut self, rows: Tensor<2>, outputs: usize) -> Tensor<2> {
        let [_, inputs] = rows.dims();
        rows.matmul(self.matrix(inputs, outputs)) + self.row(outputs, 0.0)
    }

    pub(super) fn layer_norm(&mut self, rows: Tensor<2>) -> Tensor<2> {
        let [_, width] = rows.dims();
        let centred = rows.clone() - rows.mean_dim(1);
        let deviation = ((centred.clone() * centred.clone()).mean_dim(1) + NORM_EPSILON).sqrt();
        centred * deviation.recip() * self.row(width, 1.0) + self.row(width, 0.0)
    }

    pub(super) fn dropout(&mut self, rows: Tensor<2>, share: f32) -> Tensor<2> {
        let Some(rng) = &mut self.rng else { return rows };
        let [count, width] = rows.dims();
        let kept = (0..count * width).map(|_| f32::from(rng.random::<f32>() >= share) / (1.0 - share));
        rows * tensor(kept.collect(), [count, width], &self.device)
    }
}
