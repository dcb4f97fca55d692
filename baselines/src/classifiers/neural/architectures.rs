//! The networks of the papers, from windows × steps × values to logits.

use burn::tensor::Tensor;
use burn::tensor::activation::{relu, sigmoid, softmax, tanh};
use ndarray::{ArrayView3, Axis, s};

use super::pass::{Pass, tensor};

/// Recurrence and attention take a longer sequence in this many runs of neighbouring steps.
const MAX_TOKENS: usize = 16;
const UNITS: usize = 64;
const HEAD_UNITS: usize = 32;
const TOKEN_WIDTH: usize = 32;
const HEADS: usize = 4;
const ENCODER_BLOCKS: usize = 2;
/// The convolution's outputs are pooled into at most this many stretches of the window.
const POOLS: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Architecture {
    Mlp,
    Cnn,
    Rnn,
    Lstm,
    Transformer,
}

impl Architecture {
    pub(super) fn logits(self, pass: &mut Pass<'_>, batch: ArrayView3<'_, f32>, classes: usize) -> Tensor<2> {
        let summary = match self {
            Self::Mlp => {
                let rows = runs(pass, batch, batch.len_of(Axis(1)), &[0]);
                [100, 50].into_iter().fold(rows, |rows, units| relu(pass.dense(rows, units)))
            }
            Self::Cnn => {
                let pooled = convolution(pass, batch);
                let hidden = relu(pass.dense(pooled, HEAD_UNITS));
                pass.dropout(hidden, 0.2)
            }
            Self::Rnn | Self::Lstm => {
                let (length, starts) = tokens(batch);
                let mut steps: Vec<_> =
                    starts.iter().map(|&start| runs(pass, batch, length, &[start])).collect();
                let direction = if matches!(self, Self::Rnn) { simple_recurrence } else { lstm };
                let forward = direction(pass, &steps);
                steps.reverse();
                let both = Tensor::cat(vec![forward, direction(pass, &steps)], 1);
                pass.dropout(both, 0.3)
            }
            Self::Transformer => {
                let pooled = transformer(pass, batch);
                relu(pass.dense(pooled, HEAD_UNITS))
            }
        };
        pass.dense(summary, classes)
    }
}

/// A row for each window and start in turn: the values of `length` steps from there.
fn runs(pass: &Pass<'_>, batch: ArrayView3<'_, f32>, length: usize, starts: &[usize]) -> Tensor<2> {
    let (windows, _, width) = batch.dim();
    let mut values = Vec::with_capacity(windows * starts.len() * length * width);
    for window in batch.outer_iter() {
        for &start in starts {
            let run = window.slice(s![start..start + length, ..]);
            values.extend_from_slice(run.as_slice().expect("features lie row by row"));
        }
    }
    tensor(values, [windows * starts.len(), length * width], &pass.device)
}

/// The length and the starts of runs that cover the window. The last may overlap the one before.
fn tokens(batch: ArrayView3<'_, f32>) -> (usize, Vec<usize>) {
    let steps = batch.len_of(Axis(1));
    let length = steps.div_ceil(MAX_TOKENS);
    (length, (0..steps).step_by(length).map(|start| start.min(steps - length)).collect())
}

/// A convolution over time with a kernel of an eighth of the window, as a product with the runs
/// that it covers; then ReLU and max-pooling.
fn convolution(pass: &mut Pass<'_>, batch: ArrayView3<'_, f32>) -> Tensor<2> {
    let (windows, steps, _) = batch.dim();
    let kernel = steps.div_ceil(8);
    let mut starts: Vec<usize> = (0..=steps - kernel).step_by(kernel.div_ceil(4)).collect();
    let pools = POOLS.min(starts.len());
    // Repeating the last place evens the pools out, and changes no maximum.
    starts.resize(starts.len().next_multiple_of(pools), steps - kernel);
    let covered = runs(pass, batch, kernel, &starts);
    let maps = pass.dense(covered, UNITS).reshape([windows * pools, starts.len() / pools, UNITS]);
    relu(maps.max_dim(1).reshape([windows, pools * UNITS]))
}

/// The last state of a simple recurrent layer with ReLU.
fn simple_recurrence(pass: &mut Pass<'_>, steps: &[Tensor<2>]) -> Tensor<2> {
    let [windows, width] = steps[0].dims();
    let (input, recurrent, bias) =
        (pass.matrix(width, UNITS), pass.matrix(UNITS, UNITS), pass.row(UNITS, 0.0));
    steps.iter().fold(Tensor::zeros([windows, UNITS], &pass.device), |state, step| {
        relu(step.clone().matmul(input.clone()) + state.matmul(recurrent.clone()) + bias.clone())
    })
}

/// The last output of an LSTM layer.
fn lstm(pass: &mut Pass<'_>, steps: &[Tensor<2>]) -> Tensor<2> {
    let [windows, width] = steps[0].dims();
    // The forget gate, which is first, starts open.
    let gates = [1.0, 0.0, 0.0, 0.0].map(|bias| (pass.matrix(width + UNITS, UNITS), pass.row(UNITS, bias)));
    let mut output = Tensor::<2>::zeros([windows, UNITS], &pass.device);
    let mut cell = output.clone();
    for step in steps {
        let both = Tensor::cat(vec![step.clone(), output], 1);
        let [forget, admit, candidate, emit] =
            gates.clone().map(|(weights, bias)| both.clone().matmul(weights) + bias);
        cell = sigmoid(forget) * cell + sigmoid(admit) * tanh(candidate);
        output = sigmoid(emit) * tanh(cell.clone());
    }
    output
}

/// Encoder blocks over embedded tokens with learned positions, averaged over the tokens.
fn transformer(pass: &mut Pass<'_>, batch: ArrayView3<'_, f32>) -> Tensor<2> {
    let (length, starts) = tokens(batch);
    let (windows, count, head_width) = (batch.len_of(Axis(0)), starts.len(), TOKEN_WIDTH / HEADS);
    let covered = runs(pass, batch, length, &starts);
    let embedded = pass.dense(covered, TOKEN_WIDTH).reshape([windows, count * TOKEN_WIDTH]);
    let positions = pass.matrix(count, TOKEN_WIDTH).reshape([1, count * TOKEN_WIDTH]);
    let mut rows = (embedded + positions).reshape([windows * count, TOKEN_WIDTH]);
    for _ in 0..ENCODER_BLOCKS {
        let [query, key, value] = [(); 3].map(|()| {
            pass.dense(rows.clone(), TOKEN_WIDTH).reshape([windows, count, HEADS, head_width]).swap_dims(1, 2)
        });
        let attention = softmax(query.matmul(key.swap_dims(2, 3)) / (head_width as f64).sqrt(), 3);
        let attended = attention.matmul(value).swap_dims(1, 2).reshape([windows * count, TOKEN_WIDTH]);
        let mixed = pass.dense(attended, TOKEN_WIDTH) + rows;
        let mixed = pass.layer_norm(mixed);
        let hidden = relu(pass.dense(mixed.clone(), UNITS));
        let fed = pass.dense(hidden, TOKEN_WIDTH) + mixed;
        rows = pass.layer_norm(fed);
    }
    rows.reshape([windows, count, TOKEN_WIDTH]).mean_dim(1).reshape([windows, TOKEN_WIDTH])
}
