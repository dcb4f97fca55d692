//! Malagund's trees see one frame of samples at a time. A window's answer is its frames' mean.

use std::collections::{HashMap, HashSet};
use std::hash::{Hash, Hasher};

use ndarray::{Array2, Array3, Axis};

use super::Classifier;
use crate::Error;
use crate::data::{Examples, Features, spread_by_class};

pub(super) struct EachSample {
    inner: Box<dyn Classifier>,
    max_examples: usize,
    note: Option<String>,
}

/// Overlapping windows repeat their frames, bit for bit.
#[derive(Clone, Copy)]
struct Frame<'a>(&'a [f32]);

impl Frame<'_> {
    fn bits(&self) -> impl Iterator<Item = u32> {
        self.0.iter().map(|value| value.to_bits())
    }
}

impl PartialEq for Frame<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.bits().eq(other.bits())
    }
}

impl Eq for Frame<'_> {}

impl Hash for Frame<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.bits().for_each(|bits| hasher.write_u32(bits));
    }
}

/// Each frame, with the index of its window.
fn frames(features: &Features) -> impl Iterator<Item = (usize, Frame<'_>)> {
    let (_, steps, width) = features.dim();
    let frames = features.as_slice().expect("features lie row by row").chunks(width.max(1));
    frames.enumerate().map(move |(index, frame)| (index / steps, Frame(frame)))
}

/// Frames as windows of one step.
fn gathered(frames: &[Frame<'_>], width: usize) -> Features {
    Array3::from_shape_fn((frames.len(), 1, width), |(frame, _, channel)| frames[frame].0[channel])
}

impl EachSample {
    pub(super) fn new(inner: Box<dyn Classifier>, max_examples: usize) -> Self {
        Self { inner, max_examples, note: None }
    }

    /// Each distinct frame of a trial once, up to the limit, and how many there were.
    fn examples(&self, windows: &Examples) -> (Examples, usize) {
        let mut seen = HashSet::new();
        let is_new = |&(window, frame): &(usize, _)| {
            seen.insert((windows.trials[window], windows.labels[window], frame))
        };
        let distinct: Vec<_> = frames(&windows.features).filter(is_new).collect();
        let labels: Vec<usize> = distinct.iter().map(|&(window, _)| windows.labels[window]).collect();
        let (sources, kept): (Vec<usize>, Vec<Frame<'_>>) =
            spread_by_class(&labels, self.max_examples).into_iter().map(|index| distinct[index]).unzip();
        let examples = Examples {
            features: gathered(&kept, windows.features.len_of(Axis(2))),
            labels: sources.iter().map(|&window| windows.labels[window]).collect(),
            trials: sources.iter().map(|&window| windows.trials[window]).collect(),
            classes: windows.classes,
        };
        (examples, distinct.len())
    }
}

impl Classifier for EachSample {
    fn fit(&mut self, train: &Examples, validation: &Examples) -> Result<(), Error> {
        let (train, found) = self.examples(train);
        self.note = (train.len() < found).then(|| format!("learned from {} of {found} samples", train.len()));
        let (validation, _) = self.examples(validation);
        self.inner.fit(&train, &validation)
    }

    fn predict(&self, features: &Features) -> Result<Array2<f32>, Error> {
        let (windows, steps, width) = features.dim();
        let (mut numbers, mut distinct) = (HashMap::new(), Vec::new());
        let mut number = |frame| {
            *numbers.entry(frame).or_insert_with(|| {
                distinct.push(frame);
                distinct.len() - 1
            })
        };
        let numbered: Vec<(usize, usize)> =
            frames(features).map(|(window, frame)| (window, number(frame))).collect();
        let answers = self.inner.predict(&gathered(&distinct, width))?;
        let mut means = Array2::zeros((windows, answers.ncols()));
        for (window, number) in numbered {
            means.row_mut(window).scaled_add(1.0 / steps as f32, &answers.row(number));
        }
        Ok(means)
    }

    fn bytes(&self) -> usize {
        self.inner.bytes()
    }

    fn note(&self) -> Option<String> {
        self.note.clone()
    }
}
