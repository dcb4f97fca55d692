//! Divides the windows into training, validation and test parts.

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::{Error, Window, Windows};

/// What is held out whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SplitBy {
    File,
    Trial,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Train,
    /// Training data that only decides when to stop.
    Validation,
    Test,
}

#[derive(Debug, Clone)]
pub struct SplitSettings {
    pub by: SplitBy,
    /// The indices of the held-out files, if the user chose them.
    pub test_files: Option<BTreeSet<usize>>,
    pub test_fraction: f64,
    pub validation_fraction: f64,
    pub seed: u64,
}

#[derive(Debug, Clone)]
pub struct Split {
    pub by: SplitBy,
    /// Each window's part.
    pub parts: Vec<Part>,
    /// Why the test part can be recognised from the training part, if it can.
    pub leak: Option<&'static str>,
}

/// Picks `fraction` of each stratum, from its end: at least one member, and never all.
fn hold_out<K>(
    strata: BTreeMap<K, BTreeSet<usize>>,
    fraction: f64,
    mut rng: Option<&mut ChaCha8Rng>,
) -> BTreeSet<usize> {
    let mut held = BTreeSet::new();
    for stratum in strata.into_values().filter(|stratum| stratum.len() > 1) {
        let mut members: Vec<usize> = stratum.into_iter().collect();
        if let Some(rng) = &mut rng {
            members.shuffle(rng);
        }
        let count = ((members.len() as f64 * fraction).round() as usize).clamp(1, members.len() - 1);
        held.extend(members.iter().rev().take(count));
    }
    held
}

fn strata<K: Ord>(members: impl Iterator<Item = (K, usize)>) -> BTreeMap<K, BTreeSet<usize>> {
    let mut strata = BTreeMap::<K, BTreeSet<usize>>::new();
    for (key, member) in members {
        strata.entry(key).or_default().insert(member);
    }
    strata
}

/// Trials by class. A trial with several labels counts under its last.
fn trials_by_class<'a>(windows: impl Iterator<Item = &'a Window>) -> BTreeMap<usize, BTreeSet<usize>> {
    let class_of_trial: BTreeMap<usize, usize> = windows.map(|window| (window.trial, window.class)).collect();
    strata(class_of_trial.into_iter().map(|(trial, class)| (class, trial)))
}

impl Split {
    pub fn new(windows: &Windows, settings: &SplitSettings) -> Result<Self, Error> {
        let rng = &mut ChaCha8Rng::seed_from_u64(settings.seed);
        let sole_classes = windows.sole_classes();
        let (held, unit): (_, fn(&Window) -> usize) = match settings.by {
            SplitBy::File => {
                let files =
                    || strata(windows.list.iter().map(|window| (sole_classes[window.file], window.file)));
                (
                    settings
                        .test_files
                        .clone()
                        .unwrap_or_else(|| hold_out(files(), settings.test_fraction, None)),
                    |window| window.file,
                )
            }
            SplitBy::Trial => (
                hold_out(trials_by_class(windows.list.iter()), settings.test_fraction, Some(rng)),
                |window| window.trial,
            ),
        };
        let parts = windows
            .list
            .iter()
            .map(|window| if held.contains(&unit(window)) { Part::Test } else { Part::Train })
            .collect();
        let gives_label_away = settings.by != SplitBy::File
            && windows.list.iter().all(|window| sole_classes[window.file].is_some());
        let leak = gives_label_away
            .then_some("each file holds one class, so recognising the file gives the label away");
        let mut split = Self { by: settings.by, parts, leak };
        split.check(windows, settings)?;
        split.set_validation_aside(windows, settings);
        Ok(split)
    }

    /// The indices of the windows in a part.
    pub fn indices(&self, part: Part) -> impl Iterator<Item = usize> {
        (0..self.parts.len()).filter(move |&index| self.parts[index] == part)
    }

    /// The classes that a part has windows of.
    pub fn classes(&self, windows: &Windows, part: Part) -> BTreeSet<usize> {
        self.indices(part).map(|index| windows.list[index].class).collect()
    }

    fn check(&self, windows: &Windows, settings: &SplitSettings) -> Result<(), Error> {
        let (key, remedy) = match (settings.by, &settings.test_files) {
            (SplitBy::File, Some(_)) => ("split.test_files", "choose other files to hold out"),
            (SplitBy::File, None) => {
                ("split.by", "add a second file of each class, or set `split.by = \"trial\"`")
            }
            (SplitBy::Trial, _) => ("split.by", "record at least two trials of each class"),
        };
        for (part, name) in [(Part::Train, "training"), (Part::Test, "held-out")] {
            let count = self.classes(windows, part).len();
            if count < 2 {
                let found = if count == 0 { "no windows" } else { "windows of only one class" };
                return Err(Error { key, reason: format!("the {name} part has {found}; {remedy}") });
            }
        }
        Ok(())
    }

    /// Takes whole trials for validation. A class with too few gives the end of its windows.
    fn set_validation_aside(&mut self, windows: &Windows, settings: &SplitSettings) {
        let rng = &mut ChaCha8Rng::seed_from_u64(!settings.seed);
        let training: Vec<usize> = self.indices(Part::Train).collect();
        let mut trials = trials_by_class(training.iter().map(|&index| &windows.list[index]));
        trials.retain(|_, trials| trials.len() >= 3);
        let scarce = training
            .iter()
            .map(|&index| (windows.list[index].class, index))
            .filter(|(class, _)| !trials.contains_key(class));
        let held_windows = hold_out(strata(scarce), settings.validation_fraction, None);
        let held_trials = hold_out(trials, settings.validation_fraction, Some(rng));
        for index in training {
            if held_windows.contains(&index) || held_trials.contains(&windows.list[index].trial) {
                self.parts[index] = Part::Validation;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four files of ten trials of three windows.
    fn windows(class: fn(usize, usize) -> usize) -> Windows {
        let window = |index: usize| Window {
            file: index / 30,
            frame: index % 30,
            class: class(index / 30, index / 3),
            trial: index / 3,
        };
        Windows { list: (0..120).map(window).collect(), length: 1, files: 4, trials: 40 }
    }

    fn split(windows: &Windows, by: SplitBy, seed: u64) -> Split {
        Split::new(
            windows,
            &SplitSettings { by, test_files: None, test_fraction: 0.2, validation_fraction: 0.2, seed },
        )
        .unwrap()
    }

    #[test]
    fn no_trial_lies_in_two_parts_and_each_part_has_every_class() {
        let windows = windows(|_, trial| trial % 2);
        for (by, seed) in
            [SplitBy::File, SplitBy::Trial].into_iter().flat_map(|by| (0..20).map(move |seed| (by, seed)))
        {
            let split = split(&windows, by, seed);
            assert!(split.parts.chunks(3).all(|trial| trial == [trial[0]; 3]) && split.leak.is_none());
            assert!(
                [Part::Train, Part::Validation, Part::Test]
                    .iter()
                    .all(|&part| split.classes(&windows, part).len() == 2)
            );
        }
        assert_eq!(split(&windows, SplitBy::Trial, 1).indices(Part::Test).count(), 24);
    }

    #[test]
    fn files_of_one_class_are_held_out_by_class_and_leak_by_trial() {
        let windows = windows(|file, _| file / 2);
        let files: BTreeSet<usize> =
            split(&windows, SplitBy::File, 1).indices(Part::Test).map(|index| index / 30).collect();
        assert_eq!(files, [1, 3].into());
        assert!(split(&windows, SplitBy::Trial, 1).leak.is_some());
    }
}
