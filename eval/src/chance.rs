//! A permutation test: could labels dealt at random score as well?

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::Windows;

/// A result is above chance if its p-value is at most this.
pub const ALPHA: f64 = 0.01;
const PERMUTATIONS: u32 = 9999;

/// The one-sided p-value of the balanced accuracy, from pairs of a window's index and its decided
/// class. Labels move between whole trials, or whole files where a file has one class, since the
/// windows within those are not independent. `None` if there are too few to reach [`ALPHA`].
pub fn p_value(
    windows: &Windows,
    decisions: impl IntoIterator<Item = (usize, usize)>,
    seed: u64,
) -> Option<f64> {
    permutation_test(windows, decisions, 1.0, seed)
}

/// [`p_value`] for the pooled decisions of a cross-validation. There each trial also trains the
/// models that judge the others, which can double the variance of a chance result. The accuracy's
/// excess over chance is therefore divided by √2 before it meets the permutations.
pub fn pooled_p_value(
    windows: &Windows,
    decisions: impl IntoIterator<Item = (usize, usize)>,
    seed: u64,
) -> Option<f64> {
    permutation_test(windows, decisions, std::f64::consts::FRAC_1_SQRT_2, seed)
}

fn permutation_test(
    windows: &Windows,
    decisions: impl IntoIterator<Item = (usize, usize)>,
    shrink: f64,
    seed: u64,
) -> Option<f64> {
    let sole_classes = windows.sole_classes();
    let classes = windows.list.iter().map(|window| window.class + 1).max()?;
    // For each unit: how many of its windows went to each class, and last, how many it has.
    let mut units = BTreeMap::new();
    for (index, decided) in decisions {
        let window = windows.list[index];
        let trial = sole_classes[window.file].is_none().then_some(window.trial);
        let counts =
            units.entry((window.class, window.file, trial)).or_insert_with(|| vec![0.0; classes + 1]);
        counts[classes] += 1.0;
        if decided < classes {
            counts[decided] += 1.0;
        }
    }
    let mut labels: Vec<usize> = units.keys().map(|&(class, ..)| class).collect();
    if arrangements(&labels) * ALPHA < 1.0 {
        return None;
    }
    let score = |labels: &[usize]| -> f64 {
        let mut totals = vec![(0.0, 0.0); classes];
        for (counts, &label) in units.values().zip(labels) {
            totals[label] = (totals[label].0 + counts[label], totals[label].1 + counts[classes]);
        }
        totals.iter().filter(|(_, all)| *all > 0.0).map(|(right, all)| right / all).sum()
    };
    // A score is a sum of recalls, so chance is 1.
    let observed = 1.0 + (score(&labels) - 1.0) * shrink - 1e-9;
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let as_good = (0..PERMUTATIONS).filter(|_| {
        labels.shuffle(rng);
        score(&labels) >= observed
    });
    Some((1 + as_good.count()) as f64 / f64::from(1 + PERMUTATIONS))
}

/// The number of distinct orders of sorted labels.
fn arrangements(labels: &[usize]) -> f64 {
    let ranks_within_class = labels.chunk_by(|a, b| a == b).flat_map(|class| 1..=class.len());
    ranks_within_class.enumerate().map(|(index, rank)| (index + 1) as f64 / rank as f64).product()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Window;

    fn p(trials: usize, file: fn(usize) -> usize, decide: fn(usize) -> usize) -> Option<f64> {
        let list = (0..trials * 50).map(|index| Window {
            file: file(index / 50),
            frame: index,
            class: index / 50 % 2,
            trial: index / 50,
        });
        let windows = Windows { list: list.collect(), length: 1, files: 2, trials, ..Windows::default() };
        p_value(&windows, (0..trials * 50).map(|index| (index, decide(index / 50))), 1)
    }

    #[test]
    fn p_values_match_the_exact_ones() {
        // All ten trials right is 1 of 252 arrangements; eight or more is 26.
        assert!((p(10, |_| 0, |trial| trial % 2).unwrap() - 1.0 / 252.0).abs() < 0.002);
        assert!(
            (p(10, |_| 0, |trial| (trial + usize::from(trial < 2)) % 2).unwrap() - 26.0 / 252.0).abs() < 0.01
        );
        assert_eq!(p(10, |_| 0, |_| 0), Some(1.0));
    }

    #[test]
    fn too_few_trials_or_files_cannot_tell() {
        assert_eq!(p(8, |_| 0, |trial| trial % 2), None);
        assert_eq!(p(100, |trial| trial % 2, |trial| trial % 2), None);
    }
}
