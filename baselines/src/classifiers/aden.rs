//! LaRocco's scheme: for each class, ADEN picks the features that best part it from the rest, and a
//! classifier learns that one question. The surest answer wins.

use ndarray::{Array2, Array3, Axis};
use rayon::prelude::*;

use super::Classifier;
use crate::Error;
use crate::data::{Examples, Features, flat};
use crate::numeric::{column_moments, normalized};

type Make = Box<dyn Fn() -> Box<dyn Classifier> + Send + Sync>;

struct Question {
    class: usize,
    features: Vec<usize>,
    classifier: Box<dyn Classifier>,
}

pub(super) struct OneVersusRest {
    count: usize,
    make: Make,
    classes: usize,
    questions: Vec<Question>,
}

/// The average distance between events and non-events: the features of the greatest Cohen's d
/// between the class and the rest, best first.
pub(super) fn aden(train: &Examples, class: usize, count: usize) -> Vec<usize> {
    let [(inside, inside_spread), (outside, outside_spread)] = [true, false].map(|wanted| {
        let rows: Vec<usize> =
            (0..train.len()).filter(|&row| (train.labels[row] == class) == wanted).collect();
        column_moments(flat(&train.features).select(Axis(0), &rows).view())
    });
    let pooled = ((inside_spread.pow2() + outside_spread.pow2()) / 2.0).sqrt();
    let distance = (inside - outside).abs() / (pooled + f64::EPSILON);
    let mut order: Vec<usize> = (0..distance.len()).collect();
    order.sort_by(|&a, &b| distance[b].total_cmp(&distance[a]));
    order.truncate(count);
    order
}

fn selected(features: &Features, kept: &[usize]) -> Features {
    let rows = flat(features);
    Array3::from_shape_fn((rows.nrows(), 1, kept.len()), |(row, _, column)| rows[[row, kept[column]]])
}

impl OneVersusRest {
    pub(super) fn new(count: usize, make: Make) -> Self {
        Self { count, make, classes: 0, questions: Vec::new() }
    }
}

impl Classifier for OneVersusRest {
    fn fit(&mut self, train: &Examples, validation: &Examples) -> Result<(), Error> {
        let ask = |class: usize| {
            let features = aden(train, class, self.count);
            let binary = |examples: &Examples| Examples {
                features: selected(&examples.features, &features),
                labels: examples.labels.iter().map(|&label| usize::from(label == class)).collect(),
                trials: examples.trials.clone(),
                classes: 2,
            };
            let mut classifier = (self.make)();
            classifier.fit(&binary(train), &binary(validation))?;
            Ok(Question { class, features, classifier })
        };
        let counts = train.class_counts();
        let met = (0..train.classes).into_par_iter().filter(|&class| counts[class] > 0);
        self.questions = met.map(ask).collect::<Result<_, Error>>()?;
        self.classes = train.classes;
        Ok(())
    }

    fn predict(&self, features: &Features) -> Result<Array2<f32>, Error> {
        let mut answers = Array2::zeros((features.len_of(Axis(0)), self.classes));
        for question in &self.questions {
            let answer = question.classifier.predict(&selected(features, &question.features))?;
            answers.column_mut(question.class).assign(&answer.column(1));
        }
        Ok(normalized(answers))
    }

    fn bytes(&self) -> usize {
        let bytes =
            |question: &Question| question.features.len() * size_of::<u32>() + question.classifier.bytes();
        self.questions.iter().map(bytes).sum()
    }
}
