//! What the methods work on: recordings, windows in them, and the windows' features.

use ndarray::{Array2, Array3, ArrayView2, Axis};

/// Continuous stretches of samples, and how to cut windows from them.
#[derive(Debug, Clone)]
pub struct Recordings {
    pub rate_hz: f64,
    /// Each is frames × channels.
    pub segments: Vec<Array2<f64>>,
    /// Frames in a window.
    pub window: usize,
    /// The project's own features, a row for each window that a [`Place`] may name.
    pub project_features: Array2<f32>,
}

/// Where a window lies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub segment: usize,
    /// Its first frame in the segment.
    pub start: usize,
    /// Its row of [`Recordings::project_features`].
    pub row: usize,
}

/// A window that may be learned from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Labelled {
    pub place: Place,
    pub class: usize,
    pub trial: usize,
}

/// A split of the windows. The held-out ones come without their classes.
#[derive(Debug, Clone)]
pub struct Task {
    pub classes: usize,
    pub train: Vec<Labelled>,
    /// Decides when networks stop, and the weights of a fusion.
    pub validation: Vec<Labelled>,
    pub test: Vec<Place>,
}

/// Windows × steps in time × values. Features with no order in time have one step.
pub(crate) type Features = Array3<f32>;

/// Each window's features as one row.
pub(crate) fn flat(features: &Features) -> ArrayView2<'_, f32> {
    let (windows, steps, width) = features.dim();
    features.view().into_shape_with_order((windows, steps * width)).expect("features lie row by row")
}

/// The features of some windows.
pub(crate) fn pick(features: &Features, windows: &[usize]) -> Features {
    let (_, steps, width) = features.dim();
    let rows = flat(features);
    let mut values = Vec::with_capacity(windows.len() * steps * width);
    windows.iter().for_each(|&window| values.extend(rows.row(window)));
    Array3::from_shape_vec((windows.len(), steps, width), values).expect("the lengths agree")
}

/// At most `limit` of the indices below `count`, evenly spread.
pub(crate) fn spread(count: usize, limit: usize) -> Vec<usize> {
    let kept = count.min(limit);
    (0..kept).map(|index| index * count / kept).collect()
}

/// At most `limit` indices, evenly spread over each class in turn, so that no rhythm in the order of
/// the classes can starve one of them.
pub(crate) fn spread_by_class(labels: &[usize], limit: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by_key(|&index| labels[index]);
    let mut kept: Vec<usize> = spread(labels.len(), limit).into_iter().map(|rank| order[rank]).collect();
    kept.sort_unstable();
    kept
}

/// Features with their classes.
#[derive(Debug, Clone)]
pub(crate) struct Examples {
    pub(crate) features: Features,
    pub(crate) labels: Vec<usize>,
    pub(crate) trials: Vec<usize>,
    /// The number of classes, of which some may have no example.
    pub(crate) classes: usize,
}

impl Examples {
    pub(crate) fn len(&self) -> usize {
        self.features.len_of(Axis(0))
    }

    pub(crate) fn pick(&self, indices: &[usize]) -> Self {
        Self {
            features: pick(&self.features, indices),
            labels: indices.iter().map(|&index| self.labels[index]).collect(),
            trials: indices.iter().map(|&index| self.trials[index]).collect(),
            classes: self.classes,
        }
    }

    pub(crate) fn thinned(&self, limit: usize) -> Self {
        self.pick(&spread_by_class(&self.labels, limit))
    }

    /// The same labels on other features.
    pub(crate) fn with(&self, features: Features) -> Self {
        Self { features, labels: self.labels.clone(), trials: self.trials.clone(), classes: self.classes }
    }

    pub(crate) fn class_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.classes];
        self.labels.iter().for_each(|&class| counts[class] += 1);
        counts
    }

    /// For each class, the weight that makes it count as much as any other; 0 if it has no example.
    pub(crate) fn class_weights(&self) -> Vec<f32> {
        let counts = self.class_counts();
        let present = counts.iter().filter(|&&count| count > 0).count();
        let weight =
            |&count: &usize| if count > 0 { self.len() as f32 / (present * count) as f32 } else { 0.0 };
        counts.iter().map(weight).collect()
    }
}
