use std::collections::BTreeMap;

/// The mean recall of the classes that occur, from pairs of true and decided class.
pub fn balanced_accuracy(pairs: impl IntoIterator<Item = (usize, usize)>) -> f64 {
    let mut counts = BTreeMap::<usize, (f64, f64)>::new();
    for (truth, decided) in pairs {
        let (right, all) = counts.entry(truth).or_default();
        *right += f64::from(truth == decided);
        *all += 1.0;
    }
    counts.values().map(|(right, all)| right / all).sum::<f64>() / counts.len().max(1) as f64
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_class_counts_equally() {
        assert_eq!(super::balanced_accuracy([(0, 0), (0, 0), (0, 0), (0, 1), (2, 0)]), 0.375);
    }
}
