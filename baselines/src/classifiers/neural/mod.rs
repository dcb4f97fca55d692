//! Networks in Burn: Adam on class-balanced cross-entropy, stopped early on the validation windows.

mod architectures;
mod pass;

use burn::module::{Module, Param};
use burn::optim::{AdamConfig, GradientsParams};
use burn::tensor::activation::log_softmax;
use burn::tensor::{Device, Tensor};
use ndarray::{Array2, Axis};
use rand::seq::SliceRandom;

pub(super) use self::architectures::Architecture;
use self::pass::{Pass, floats, tensor};
use super::Classifier;
use crate::Error;
use crate::data::{Examples, Features, pick};
use crate::numeric::{generator, softmax};

const BATCH: usize = 32;
/// Windows overlap, so an epoch is this many batches whatever the size of the data.
const EPOCH_BATCHES: usize = 32;
const LEARNING_RATE: f64 = 1e-3;
const PATIENCE: usize = 4;
/// A smaller fall in the validation loss does not restart the patience.
const MIN_IMPROVEMENT: f64 = 1e-3;
const VALIDATION_WINDOWS: usize = 1024;
const PREDICTION_BATCH: usize = 128;

#[derive(Module, Debug)]
struct Learner {
    weights: Vec<Param<Tensor<2>>>,
}

pub(super) struct Network {
    architecture: Architecture,
    epochs: usize,
    seed: u64,
    classes: usize,
    weights: Vec<Tensor<2>>,
}

impl Network {
    pub(super) fn new(architecture: Architecture, epochs: usize, seed: u64) -> Self {
        Self { architecture, epochs, seed, classes: 0, weights: Vec::new() }
    }

    fn probabilities(&self, weights: &[Tensor<2>], features: &Features) -> Array2<f32> {
        let (windows, mut logits) = (features.len_of(Axis(0)), Vec::new());
        for batch in features.axis_chunks_iter(Axis(0), PREDICTION_BATCH) {
            let mut pass = Pass::new(weights.to_vec(), Device::flex(), None);
            logits.extend(floats(self.architecture.logits(&mut pass, batch, self.classes)));
        }
        softmax(Array2::from_shape_vec((windows, self.classes), logits).expect("a logit for each class"))
    }

    fn loss(&self, weights: &[Tensor<2>], examples: &Examples) -> f64 {
        let (probabilities, class_weights) =
            (self.probabilities(weights, &examples.features), examples.class_weights());
        let loss = |(index, &class): (usize, &usize)| {
            f64::from(-class_weights[class] * probabilities[[index, class]].max(f32::MIN_POSITIVE).ln())
        };
        examples.labels.iter().enumerate().map(loss).sum::<f64>() / examples.len() as f64
    }
}

impl Classifier for Network {
    fn fit(&mut self, train: &Examples, validation: &Examples) -> Result<(), Error> {
        self.classes = train.classes;
        // A class that training lacks would only reward a network for learning nothing.
        let class_weights = train.class_weights();
        let known: Vec<usize> =
            (0..validation.len()).filter(|&index| class_weights[validation.labels[index]] > 0.0).collect();
        let validation = if known.is_empty() {
            train.thinned(VALIDATION_WINDOWS)
        } else {
            validation.pick(&known).thinned(VALIDATION_WINDOWS)
        };

        let (device, mut rng) = (Device::flex().autodiff(), generator(self.seed, 0));
        let mut first = Pass::new(Vec::new(), device.clone(), Some(&mut rng));
        self.architecture.logits(&mut first, pick(&train.features, &[0]).view(), train.classes);
        let mut learner =
            Learner { weights: first.into_weights().into_iter().map(Param::from_tensor).collect() };
        let mut optimizer = AdamConfig::new().init();
        let mut shuffler = generator(self.seed, 1);
        let mut order = std::iter::repeat_with(|| {
            let mut all: Vec<usize> = (0..train.len()).collect();
            all.shuffle(&mut shuffler);
            all
        })
        .flatten();

        let (mut best_loss, mut best_epoch) = (f64::INFINITY, 0);
        for epoch in 0..self.epochs {
            for _ in 0..EPOCH_BATCHES {
                let batch = train.pick(&order.by_ref().take(BATCH).collect::<Vec<_>>());
                let mut targets = vec![0.0; BATCH * train.classes];
                for (target, &class) in targets.chunks_mut(train.classes).zip(&batch.labels) {
                    target[class] = -class_weights[class] / BATCH as f32;
                }
                let weights = learner.weights.iter().map(Param::val).collect();
                let mut pass = Pass::new(weights, device.clone(), Some(&mut rng));
                let logits = self.architecture.logits(&mut pass, batch.features.view(), train.classes);
                let loss = (log_softmax(logits, 1) * tensor(targets, [BATCH, train.classes], &device)).sum();
                let gradients = GradientsParams::from_grads(loss.backward(), &learner);
                learner = optimizer.step(LEARNING_RATE, learner, gradients);
            }
            let weights: Vec<Tensor<2>> =
                learner.weights.iter().map(|weights| weights.val().inner()).collect();
            let loss = self.loss(&weights, &validation);
            if epoch == 0 || loss < best_loss - MIN_IMPROVEMENT {
                (self.weights, best_loss, best_epoch) = (weights, loss, epoch);
            } else if epoch - best_epoch >= PATIENCE {
                break;
            }
        }
        Ok(())
    }

    fn predict(&self, features: &Features) -> Result<Array2<f32>, Error> {
        Ok(self.probabilities(&self.weights, features))
    }

    fn bytes(&self) -> usize {
        self.weights.iter().map(|weights| weights.dims().iter().product::<usize>() * size_of::<f32>()).sum()
    }
}
