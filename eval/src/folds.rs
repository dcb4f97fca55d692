//! Cross-validation: every window is held out in exactly one fold.

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::{Error, SplitBy, Windows};

const DEFAULT_FOLDS: usize = 5;
/// Up to this many files or subjects, each is left out in turn.
const MAX_LEFT_OUT_SINGLY: usize = 10;

/// The fold of each window. `wanted` is the number of folds, if the user chose one.
pub fn folds(windows: &Windows, by: SplitBy, wanted: Option<usize>, seed: u64) -> Result<Vec<usize>, Error> {
    let list = &windows.list;
    let refuse = |reason: String| Err(Error { key: "split.by", reason });
    let (units, name): (Vec<usize>, _) = match by {
        SplitBy::File => (list.iter().map(|window| window.file).collect(), "files"),
        SplitBy::Subject if windows.subjects.is_empty() => {
            return refuse("the project does not say who each recording is from; set `data.subject_regex` or `data.subject_column`".into());
        }
        SplitBy::Subject => (windows.subjects.clone(), "subjects"),
        SplitBy::Trial => (list.iter().map(|window| window.trial).collect(), "trials"),
        SplitBy::Window => ((0..list.len()).collect(), "windows"),
        SplitBy::Block => return blocks(windows, wanted.unwrap_or(DEFAULT_FOLDS)),
        SplitBy::None => return refuse("cross-validation holds data out; choose what with `--by`".into()),
    };

    // Units with the same classes are alike, and are dealt out in turn so that the folds are too.
    let mut classes = BTreeMap::<usize, BTreeSet<usize>>::new();
    for (&unit, window) in units.iter().zip(list) {
        classes.entry(unit).or_default().insert(window.class);
    }
    let mut alike = BTreeMap::<&BTreeSet<usize>, Vec<usize>>::new();
    let mut holders = BTreeMap::<usize, usize>::new();
    for (&unit, classes) in &classes {
        alike.entry(classes).or_default().push(unit);
        classes.iter().for_each(|&class| *holders.entry(class).or_default() += 1);
    }
    // Every fold should hold every class. A class in one unit only is past helping.
    let Some(most) = holders.values().copied().filter(|&count| count > 1).min() else {
        return refuse(format!(
            "no class is in two {name}, so none can be both learnt and tested; add recordings, or choose another unit with `--by`"
        ));
    };
    let singly = matches!(by, SplitBy::File | SplitBy::Subject) && most <= MAX_LEFT_OUT_SINGLY;
    let count = wanted.unwrap_or(if singly { most } else { most.min(DEFAULT_FOLDS) });
    if !(2..=classes.len()).contains(&count) {
        return refuse(format!(
            "{} {name} cannot make {count} fold(s); use `--folds` with 2 to {0}",
            classes.len()
        ));
    }
    if count < classes.len() {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        alike.values_mut().for_each(|units| units.shuffle(rng));
    }
    let fold_of: BTreeMap<usize, usize> = alike.into_values().flatten().zip((0..count).cycle()).collect();
    Ok(units.iter().map(|unit| fold_of[unit]).collect())
}

/// Consecutive stretches of each class's windows in each file.
fn blocks(windows: &Windows, count: usize) -> Result<Vec<usize>, Error> {
    let mut runs = BTreeMap::<(usize, usize), Vec<usize>>::new();
    for (index, window) in windows.list.iter().enumerate() {
        runs.entry((window.file, window.class)).or_default().push(index);
    }
    let longest = runs.values().map(Vec::len).max().unwrap_or(0);
    if !(2..=longest).contains(&count) {
        let reason = format!(
            "{longest} windows of a class in a file cannot make {count} block(s); use other `--folds`, or a shorter hop"
        );
        return Err(Error { key: "split.by", reason });
    }
    let mut folds = vec![0; windows.list.len()];
    for run in runs.values() {
        run.iter().enumerate().for_each(|(rank, &index)| folds[index] = rank * count / run.len());
    }
    Ok(folds)
}

impl Windows {
    /// The same windows with the labels dealt at random among the trials, so that they mean nothing.
    pub fn with_shuffled_labels(&self, seed: u64) -> Self {
        let trials: BTreeMap<usize, usize> =
            self.list.iter().map(|window| (window.trial, window.class)).collect();
        let mut classes: Vec<usize> = trials.values().copied().collect();
        classes.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        let dealt: BTreeMap<usize, usize> = trials.into_keys().zip(classes).collect();
        let mut shuffled = self.clone();
        shuffled.list.iter_mut().for_each(|window| window.class = dealt[&window.trial]);
        shuffled
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Window;

    /// Six files of ten trials of three windows.
    fn windows(class: fn(usize) -> usize) -> Windows {
        let window = |index: usize| Window {
            file: index / 30,
            frame: index % 30,
            class: class(index),
            trial: index / 3,
        };
        let mut windows = Windows::new(1);
        (windows.list, windows.files, windows.trials) = ((0..180).map(window).collect(), 6, 60);
        windows.subjects = (0..180).map(|index| index / 30 % 3).collect();
        windows
    }

    #[test]
    fn folds_keep_units_whole_and_balance_the_classes() {
        let (mixed, pure) = (windows(|index| index / 3 % 2), windows(|index| index / 90));
        for (windows, by, count, whole) in [
            (&mixed, SplitBy::File, 6, 30),
            (&pure, SplitBy::File, 3, 30),
            (&mixed, SplitBy::Subject, 3, 30),
            (&mixed, SplitBy::Trial, 5, 3),
            (&mixed, SplitBy::Block, 5, 6),
        ] {
            let folds = folds(windows, by, None, 1).unwrap();
            assert!(folds.chunks(whole).all(|unit| unit.iter().all(|fold| *fold == unit[0])), "{by:?}");
            for (fold, class) in (0..count).flat_map(|fold| [(fold, 0), (fold, 1)]) {
                let members = folds
                    .iter()
                    .zip(&windows.list)
                    .filter(|(at, window)| (**at, window.class) == (fold, class));
                assert_eq!(members.count(), 90 / count, "{by:?}");
            }
        }
        assert!(folds(&mixed, SplitBy::File, Some(7), 1).is_err());
        assert!(folds(&windows(|index| index / 30), SplitBy::File, None, 1).is_err());
    }
}
