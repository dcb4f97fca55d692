//! Classifiers made of others: Malagund's weighted fusion, and Ramkumar's stack.

use std::collections::BTreeMap;

use ndarray::{Array2, Array3, Axis};
use neurolith_eval::balanced_accuracy;
use neurolith_model::argmax;
use rayon::prelude::*;

use super::Classifier;
use crate::data::{Examples, Features, pick};
use crate::{Error, ensure};

const WEIGHT_STEPS: u8 = 20;
const FOLDS: usize = 3;

/// A weighted mean of two classifiers' probabilities.
pub(super) struct Fusion {
    members: [(&'static str, Box<dyn Classifier>); 2],
    /// Of the first member.
    weight: f32,
}

fn blend([first, second]: &[Array2<f32>; 2], weight: f32) -> Array2<f32> {
    first * weight + second * (1.0 - weight)
}

impl Fusion {
    pub(super) fn new(members: [(&'static str, Box<dyn Classifier>); 2]) -> Self {
        Self { members, weight: 0.5 }
    }

    fn answers(&self, features: &Features) -> Result<[Array2<f32>; 2], Error> {
        Ok([self.members[0].1.predict(features)?, self.members[1].1.predict(features)?])
    }
}

impl Classifier for Fusion {
    /// Takes the weight of the best validation accuracy, and among equals the most even.
    fn fit(&mut self, train: &Examples, validation: &Examples) -> Result<(), Error> {
        for (_, member) in &mut self.members {
            member.fit(train, validation)?;
        }
        if validation.len() > 0 {
            let answers = self.answers(&validation.features)?;
            let mut steps: Vec<u8> = (0..=WEIGHT_STEPS).collect();
            steps.sort_by_key(|step| step.abs_diff(WEIGHT_STEPS / 2));
            let weight = |step: u8| f32::from(step) / f32::from(WEIGHT_STEPS);
            let accuracy = |&step: &u8| {
                let blended = blend(&answers, weight(step));
                let decided = blended.rows().into_iter().map(|row| argmax(&row.to_vec()));
                balanced_accuracy(validation.labels.iter().copied().zip(decided))
            };
            self.weight = weight(steps[argmax(&steps.iter().map(accuracy).collect::<Vec<f64>>())]);
        }
        Ok(())
    }

    fn predict(&self, features: &Features) -> Result<Array2<f32>, Error> {
        Ok(blend(&self.answers(features)?, self.weight))
    }

    fn bytes(&self) -> usize {
        self.members.iter().map(|(_, member)| member.bytes()).sum::<usize>() + size_of::<f32>()
    }

    fn note(&self) -> Option<String> {
        let [(first, member), (second, _)] = &self.members;
        let weights = format!("weights {:.2} {first}, {:.2} {second}", self.weight, 1.0 - self.weight);
        Some(member.note().map_or(weights.clone(), |note| format!("{note}; {weights}")))
    }
}

type Members = Vec<Box<dyn Classifier>>;
type MakeMembers = Box<dyn Fn() -> Members + Send + Sync>;

/// A judge learns from the answers that members gave on trials which they had not seen.
pub(super) struct Stack {
    make: MakeMembers,
    members: Members,
    judge: Box<dyn Classifier>,
}

/// The members' probabilities side by side, as features: 0 for an even guess.
fn answers(members: &Members, features: &Features) -> Result<Features, Error> {
    let each: Vec<_> = members.iter().map(|member| member.predict(features)).collect::<Result<_, _>>()?;
    let (windows, classes) = each[0].dim();
    Ok(Array3::from_shape_fn((windows, 1, each.len() * classes), |(window, _, column)| {
        (each[column / classes][[window, column % classes]] - 1.0 / classes as f32) * (classes as f32).sqrt()
    }))
}

/// Each example's fold. Whole trials are dealt out class by class, since overlapping windows of
/// one trial would let a member answer from memory.
fn folds(train: &Examples) -> Vec<usize> {
    let class_of_trial: BTreeMap<usize, usize> =
        train.trials.iter().copied().zip(train.labels.iter().copied()).collect();
    let mut trials: Vec<(usize, usize)> = class_of_trial.into_iter().collect();
    trials.sort_by_key(|&(_, class)| class);
    let fold: BTreeMap<usize, usize> =
        trials.iter().enumerate().map(|(rank, &(trial, _))| (trial, rank % FOLDS)).collect();
    train.trials.iter().map(|trial| fold[trial]).collect()
}

impl Stack {
    pub(super) fn new(make: MakeMembers, judge: Box<dyn Classifier>) -> Self {
        Self { make, members: Vec::new(), judge }
    }

    fn fitted(&self, train: &Examples, validation: &Examples) -> Result<Members, Error> {
        let mut members = (self.make)();
        members.iter_mut().try_for_each(|member| member.fit(train, validation))?;
        Ok(members)
    }
}

impl Classifier for Stack {
    fn fit(&mut self, train: &Examples, validation: &Examples) -> Result<(), Error> {
        let folds = folds(train);
        let out_of_fold = |fold: usize| {
            let (held, rest): (Vec<usize>, Vec<usize>) =
                (0..train.len()).partition(|&index| folds[index] == fold);
            ensure!(
                !held.is_empty() && rest.iter().any(|&index| train.labels[index] != train.labels[rest[0]]),
                "there are too few training trials for the stack's {FOLDS} folds; record more trials of each class"
            );
            let members = self.fitted(&train.pick(&rest), validation)?;
            Ok((answers(&members, &pick(&train.features, &held))?, held))
        };
        let (parts, members) = rayon::join(
            || (0..FOLDS).into_par_iter().map(out_of_fold).collect::<Result<Vec<_>, Error>>(),
            || self.fitted(train, validation),
        );
        let parts = parts?;
        self.members = members?;

        let mut unseen = Array3::zeros((train.len(), 1, self.members.len() * train.classes));
        for (answers, held) in &parts {
            for (answer, &index) in answers.outer_iter().zip(held) {
                unseen.index_axis_mut(Axis(0), index).assign(&answer);
            }
        }
        let validation = validation.with(answers(&self.members, &validation.features)?);
        self.judge.fit(&train.with(unseen), &validation)
    }

    fn predict(&self, features: &Features) -> Result<Array2<f32>, Error> {
        self.judge.predict(&answers(&self.members, features)?)
    }

    fn bytes(&self) -> usize {
        self.members.iter().chain([&self.judge]).map(|member| member.bytes()).sum()
    }

    fn note(&self) -> Option<String> {
        self.members.iter().find_map(|member| member.note())
    }
}
