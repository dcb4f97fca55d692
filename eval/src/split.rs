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
    Subject,
    Trial,
    /// A stretch of time in each file, with a gap of one window.
    Block,
    /// Random windows, which leaks.
    Window,
    /// Nothing: a final model from all the data.
    None,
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
    /// The indices of the held-out files or subjects, if the user chose them.
    pub test_units: Option<BTreeSet<usize>>,
    pub test_fraction: f64,
    pub validation_fraction: f64,
    pub seed: u64,
}

#[derive(Debug, Clone)]
pub struct Split {
    pub by: SplitBy,
    /// Each window's part, or `None` if it lies in the gap between two blocks.
    pub parts: Vec<Option<Part>>,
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

/// Whether each window belongs to a held-out unit. Units of one class are held out class by class.
fn whole_units(windows: &Windows, unit: impl Fn(usize) -> usize, settings: &SplitSettings) -> Vec<bool> {
    let sole_classes = windows.sole_class_of_each(&unit);
    let units = || strata(sole_classes.iter().map(|(&unit, &class)| (class, unit)));
    let held = settings.test_units.clone().unwrap_or_else(|| {
        let held = hold_out(units(), settings.test_fraction, None);
        // No two units are alike, as when one subject has a single class and the other has all.
        if held.is_empty() {
            hold_out(strata(sole_classes.keys().map(|&unit| ((), unit))), settings.test_fraction, None)
        } else {
            held
        }
    });
    (0..windows.list.len()).map(|index| held.contains(&unit(index))).collect()
}

/// The end of each file, or if that would leave a class on one side only, of each class in each file.
fn last_blocks(windows: &Windows, fraction: f64) -> BTreeSet<usize> {
    let ends = |stratum: fn(&Window) -> (usize, usize)| {
        hold_out(strata(windows.list.iter().map(stratum).zip(0..)), fraction, None)
    };
    let held = ends(|window| (window.file, 0));
    let classes = |side: bool| -> BTreeSet<usize> {
        let members = windows.list.iter().zip(0..).filter(|(_, index)| held.contains(index) == side);
        members.map(|(window, _)| window.class).collect()
    };
    if classes(true) == classes(false) { held } else { ends(|window| (window.file, window.class)) }
}

impl Split {
    pub fn new(windows: &Windows, settings: &SplitSettings) -> Result<Self, Error> {
        let rng = &mut ChaCha8Rng::seed_from_u64(settings.seed);
        let list = &windows.list;
        let among = |held: BTreeSet<usize>| (0..list.len()).map(|index| held.contains(&index)).collect();
        let is_test: Vec<bool> = match settings.by {
            SplitBy::File => whole_units(windows, |index| list[index].file, settings),
            SplitBy::Subject if windows.subjects.is_empty() => {
                let reason = "the project does not say who each recording is from; set `data.subject_regex` or `data.subject_column`";
                return Err(Error { key: "split.by", reason: reason.into() });
            }
            SplitBy::Subject => whole_units(windows, |index| windows.subjects[index], settings),
            SplitBy::Trial => {
                let held = hold_out(trials_by_class(list.iter()), settings.test_fraction, Some(rng));
                list.iter().map(|window| held.contains(&window.trial)).collect()
            }
            SplitBy::Block => among(last_blocks(windows, settings.test_fraction)),
            SplitBy::Window => {
                let by_class = strata(list.iter().map(|window| window.class).zip(0..));
                among(hold_out(by_class, settings.test_fraction, Some(rng)))
            }
            SplitBy::None => vec![false; list.len()],
        };
        let split = Self::from_test(windows, settings.by, &is_test, settings);
        split.check(windows, settings)?;
        Ok(split)
    }

    /// The split that holds out the given windows. For a split by block, it drops the training
    /// windows that come within one window of them. It does not check that each part has every class.
    pub fn from_test(windows: &Windows, by: SplitBy, is_test: &[bool], settings: &SplitSettings) -> Self {
        let parts = is_test.iter().map(|&test| Some(if test { Part::Test } else { Part::Train })).collect();
        let mut split = Self { by, parts, leak: None };
        if by == SplitBy::Block {
            split.leave_gaps(windows);
        }
        split.leak = split.find_leak(windows);
        split.set_validation_aside(windows, settings);
        split
    }

    /// The indices of the windows in a part.
    pub fn indices(&self, part: Part) -> impl Iterator<Item = usize> {
        (0..self.parts.len()).filter(move |&index| self.parts[index] == Some(part))
    }

    /// The classes that a part has windows of.
    pub fn classes(&self, windows: &Windows, part: Part) -> BTreeSet<usize> {
        self.indices(part).map(|index| windows.list[index].class).collect()
    }

    fn leave_gaps(&mut self, windows: &Windows) {
        let place = |index: usize| (windows.list[index].file, windows.list[index].frame);
        let held: BTreeSet<(usize, usize)> = self.indices(Part::Test).map(place).collect();
        let reach = 2 * windows.length - 1;
        for (index, part) in self.parts.iter_mut().enumerate() {
            let (file, frame) = place(index);
            let near = (file, frame.saturating_sub(reach))..=(file, frame + reach);
            if *part == Some(Part::Train) && held.range(near).next().is_some() {
                *part = None;
            }
        }
    }

    fn find_leak(&self, windows: &Windows) -> Option<&'static str> {
        // Whether most held-out windows come from units of one class that are trained on as well.
        let gives_label_away = |unit: &dyn Fn(usize) -> usize| {
            let sole_classes = windows.sole_class_of_each(unit);
            let trained: BTreeSet<usize> = self.indices(Part::Train).map(unit).collect();
            let known = |unit: &usize| trained.contains(unit) && sole_classes[unit].is_some();
            2 * self.indices(Part::Test).map(unit).filter(known).count() > self.indices(Part::Test).count()
        };
        if self.by == SplitBy::Window {
            Some("held-out windows share their trials, and often their samples, with training windows")
        } else if gives_label_away(&|index| windows.list[index].file) {
            Some("each file holds one class, so recognising the file gives the label away")
        } else if !windows.subjects.is_empty() && gives_label_away(&|index| windows.subjects[index]) {
            Some("each subject has one class, so recognising the person gives the label away")
        } else if gives_label_away(&|index| windows.list[index].trial) {
            Some(
                "most held-out windows continue a training trial, so recognising the trial gives the label away",
            )
        } else {
            None
        }
    }

    fn check(&self, windows: &Windows, settings: &SplitSettings) -> Result<(), Error> {
        let (key, remedy) = match (settings.by, &settings.test_units) {
            (SplitBy::File, Some(_)) => ("split.test_files", "choose other files to hold out"),
            (SplitBy::File, None) => {
                ("split.by", "add a second file of each class, or set `split.by = \"trial\"`")
            }
            (SplitBy::Subject, Some(_)) => ("split.test_subjects", "choose other subjects to hold out"),
            (SplitBy::Subject, None) => {
                ("split.by", "add a second subject with each class, or split by file or trial")
            }
            (SplitBy::Trial, _) => ("split.by", "record at least two trials of each class"),
            (SplitBy::Block | SplitBy::Window | SplitBy::None, _) => {
                ("split.by", "record more of each class, or use a shorter window")
            }
        };
        for (parts, name) in [(&[Part::Train, Part::Validation][..], "training"), (&[Part::Test], "held-out")]
        {
            let classes: BTreeSet<usize> =
                parts.iter().flat_map(|&part| self.classes(windows, part)).collect();
            if classes.len() < 2 && (self.by != SplitBy::None || parts != [Part::Test]) {
                let found = if classes.is_empty() { "no windows" } else { "windows of only one class" };
                return Err(Error { key, reason: format!("the {name} part has {found}; {remedy}") });
            }
        }
        Ok(())
    }

    /// Takes whole trials for validation. A class with too few gives the end of its windows.
    /// A split by window takes random windows here too.
    fn set_validation_aside(&mut self, windows: &Windows, settings: &SplitSettings) {
        let rng = &mut ChaCha8Rng::seed_from_u64(!settings.seed);
        let training: Vec<usize> = self.indices(Part::Train).collect();
        let mut trials = trials_by_class(training.iter().map(|&index| &windows.list[index]));
        let by_window = self.by == SplitBy::Window;
        trials.retain(|_, trials| trials.len() >= 3 && !by_window);
        let scarce = training
            .iter()
            .map(|&index| (windows.list[index].class, index))
            .filter(|(class, _)| !trials.contains_key(class));
        let held_windows =
            hold_out(strata(scarce), settings.validation_fraction, by_window.then_some(&mut *rng));
        let held_trials = hold_out(trials, settings.validation_fraction, Some(rng));
        for index in training {
            if held_windows.contains(&index) || held_trials.contains(&windows.list[index].trial) {
                self.parts[index] = Some(Part::Validation);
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
        let subjects = (0..120).map(|index| index / 60).collect();
        Windows { list: (0..120).map(window).collect(), length: 1, files: 4, trials: 40, subjects }
    }

    fn split(windows: &Windows, by: SplitBy, seed: u64) -> Split {
        Split::new(
            windows,
            &SplitSettings { by, test_units: None, test_fraction: 0.2, validation_fraction: 0.2, seed },
        )
        .unwrap()
    }

    #[test]
    fn no_trial_lies_in_two_parts_and_each_part_has_every_class() {
        let windows = windows(|_, trial| trial % 2);
        for (by, seed) in [SplitBy::File, SplitBy::Subject, SplitBy::Trial]
            .into_iter()
            .flat_map(|by| (0..20).map(move |seed| (by, seed)))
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
        let windows = Windows { subjects: Vec::new(), ..windows(|file, _| file / 2) };
        let files: BTreeSet<usize> =
            split(&windows, SplitBy::File, 1).indices(Part::Test).map(|index| index / 30).collect();
        assert_eq!(files, [1, 3].into());
        assert!(split(&windows, SplitBy::Trial, 1).leak.is_some());
    }

    #[test]
    fn a_subject_is_held_out_whole_and_one_of_one_class_leaks_by_file() {
        let held: Vec<usize> =
            split(&windows(|_, trial| trial % 2), SplitBy::Subject, 1).indices(Part::Test).collect();
        assert_eq!(held, Vec::from_iter(60..120));
        assert!(split(&windows(|file, _| file / 2), SplitBy::File, 1).leak.unwrap().contains("subject"));
    }

    #[test]
    fn a_block_ends_each_file_and_lies_a_window_from_all_training() {
        let windows = Windows { length: 3, ..windows(|_, trial| trial % 2) };
        let split = split(&windows, SplitBy::Block, 1);
        for file in split.parts.chunks(30) {
            assert!(file[..19].iter().all(|part| matches!(part, Some(Part::Train | Part::Validation))));
            assert_eq!((&file[19..24], &file[24..]), (&[None; 5][..], &[Some(Part::Test); 6][..]));
        }
        assert!(split.leak.is_none());
    }

    #[test]
    fn blocks_of_a_few_long_trials_have_every_class_and_leak() {
        let mut windows = windows(|_, trial| trial % 10 / 5);
        windows.list.iter_mut().for_each(|window| window.trial = 2 * window.file + window.class);
        let split = split(&windows, SplitBy::Block, 1);
        assert_eq!(split.classes(&windows, Part::Test).len(), 2);
        assert!(split.leak.unwrap().contains("trial"));
    }

    #[test]
    fn random_windows_leak_and_none_holds_nothing_out() {
        let windows = windows(|_, trial| trial % 2);
        let random = split(&windows, SplitBy::Window, 1);
        assert!(random.leak.is_some() && random.indices(Part::Test).count() == 24);
        assert!(
            random
                .parts
                .chunks(3)
                .any(|trial| trial.contains(&Some(Part::Validation)) && trial.contains(&Some(Part::Train)))
        );
        let none = split(&windows, SplitBy::None, 1);
        assert_eq!(
            [Part::Train, Part::Validation, Part::Test].map(|part| none.indices(part).count()),
            [96, 24, 0]
        );
        assert!(none.leak.is_none());
    }
}
