//! The named arrays of a MATLAB or NumPy file.

use crate::packed::Packed;

#[derive(Debug, Clone)]
pub(crate) struct Array {
    /// All its numbers, in the order that they are stored.
    pub(crate) numbers: Packed,
    /// The length of each axis that is not 1 long, and the count of numbers between its steps.
    pub(crate) axes: Vec<(usize, usize)>,
}

impl Array {
    /// `shape` multiplies to the count of `numbers`.
    pub(super) fn new(numbers: Packed, shape: &[usize], first_axis_fastest: bool) -> Self {
        let step = |axis: usize| {
            let faster = if first_axis_fastest { &shape[..axis] } else { &shape[axis + 1..] };
            faster.iter().fold(1, |step: usize, &length| step.saturating_mul(length))
        };
        let axes = (0..shape.len()).filter(|&axis| shape[axis] != 1).map(|axis| (shape[axis], step(axis)));
        Self { numbers, axes: axes.collect() }
    }
}

/// One variable, or the same field of every element of a cell or a struct array.
#[derive(Debug, Clone, Default)]
pub(crate) struct Variable {
    /// With dots between the names of fields.
    pub(crate) name: String,
    /// None of them is empty.
    pub(crate) arrays: Vec<Array>,
    pub(crate) texts: Vec<String>,
}

impl Variable {
    pub(super) fn short_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    pub(super) fn len(&self) -> usize {
        self.texts.len().max(self.arrays.iter().map(|array| array.numbers.len).sum())
    }

    pub(super) fn is_list(&self) -> bool {
        self.arrays.iter().all(|array| array.axes.len() <= 1)
    }

    pub(crate) fn numbers(&self) -> Vec<f64> {
        self.arrays.iter().flat_map(|array| array.numbers.to_vec()).collect()
    }
}

/// The count of elements in a shape, unless it overflows or has more axes than any real array.
pub(super) fn elements(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1, |count: usize, &length| count.checked_mul(length)).filter(|_| shape.len() <= 64)
}
