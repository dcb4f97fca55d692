//! A fitted decision tree, as the forest and the boosting both grow them.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

/// Rows that pass through one tree after another, so that each tree stays in the cache.
const BLOCK_ROWS: usize = 1024;

#[derive(Debug, Clone, Copy)]
enum Node<T> {
    Leaf(T),
    /// Values up to the threshold go to the node `first`, and others to the one after it.
    Split {
        feature: u32,
        threshold: f32,
        first: u32,
    },
}

#[derive(Debug, Clone)]
pub(super) struct Tree<T>(Vec<Node<T>>);

impl<T: Copy + Default> Tree<T> {
    /// One leaf, node 0.
    pub(super) fn new() -> Self {
        Self(vec![Node::Leaf(T::default())])
    }

    pub(super) fn set_leaf(&mut self, node: usize, value: T) {
        self.0[node] = Node::Leaf(value);
    }

    /// Gives the node two leaves, and returns them.
    pub(super) fn split(&mut self, node: usize, feature: usize, threshold: f32) -> [usize; 2] {
        let first = self.0.len();
        self.0[node] = Node::Split { feature: feature as u32, threshold, first: first as u32 };
        self.0.extend([Node::Leaf(T::default()); 2]);
        [first, first + 1]
    }

    pub(super) fn leaf(&self, row: &[f32]) -> T {
        let mut node = 0;
        loop {
            match self.0[node] {
                Node::Leaf(value) => return value,
                Node::Split { feature, threshold, first } => {
                    node = first as usize + usize::from(row[feature as usize] > threshold);
                }
            }
        }
    }

    /// Three numbers a split, and one a leaf.
    pub(super) fn bytes(&self) -> usize {
        let splits = self.0.len() / 2;
        (3 * splits + splits + 1) * size_of::<f32>()
    }
}

/// Rows × classes: the sum of each tree's `vote`, a class and an amount, given its index and its leaf.
pub(super) fn sum_votes<T: Copy + Default + Sync>(
    trees: &[Tree<T>],
    rows: ArrayView2<'_, f32>,
    classes: usize,
    vote: impl Fn(usize, T) -> (usize, f32) + Sync,
) -> Array2<f32> {
    let (values, width) = (rows.as_slice().expect("features lie row by row"), rows.ncols().max(1));
    let mut sums = vec![0.0; rows.nrows() * classes];
    let blocks = sums.par_chunks_mut(BLOCK_ROWS * classes).zip(values.par_chunks(BLOCK_ROWS * width));
    blocks.for_each(|(sums, values)| {
        for (index, tree) in trees.iter().enumerate() {
            for (sums, row) in sums.chunks_exact_mut(classes).zip(values.chunks_exact(width)) {
                let (class, amount) = vote(index, tree.leaf(row));
                sums[class] += amount;
            }
        }
    });
    Array2::from_shape_vec((rows.nrows(), classes), sums).expect("the lengths agree")
}

/// A threshold that parts two neighbouring values, even where no float lies between them.
pub(super) fn between(low: f32, high: f32) -> f32 {
    let middle = low.midpoint(high);
    if middle < high { middle } else { low }
}

/// Moves the members that pass the test to the front, and returns both parts.
pub(super) fn partition<T: Copy>(members: &mut [T], test: impl Fn(T) -> bool) -> (&mut [T], &mut [T]) {
    let mut passed = 0;
    for index in 0..members.len() {
        let passes = test(members[index]);
        members.swap(index, passed);
        passed += usize::from(passes);
    }
    members.split_at_mut(passed)
}
