//! The thesis's 15 statistics of each channel.

use super::{Extractor, Window, each_channel, each_window};
use crate::Error;
use crate::data::Features;
use crate::numeric::quantile;

pub(super) struct Statistics;

impl Extractor for Statistics {
    fn extract(&self, windows: &[Window<'_>]) -> Result<Features, Error> {
        Ok(each_window(windows, |window| each_channel(window, statistics)))
    }
}

fn statistics(samples: &[f64]) -> [f64; 15] {
    let count = samples.len() as f64;
    let values = || samples.iter().copied();
    let average = |term: &dyn Fn(f64) -> f64| values().map(term).sum::<f64>() / count;
    let mean = average(&|value| value);
    let [second, third, fourth] = [2, 3, 4].map(|power| average(&|value| (value - mean).powi(power)));
    let variance = second * count / (count - 1.0).max(1.0);
    let (max, min) = (values().fold(f64::MIN, f64::max), values().fold(f64::MAX, f64::min));
    // A flat window has no shape, whatever the rounding of its mean leaves in the moments.
    let (skewness, kurtosis) =
        if max > min { (third / second.powf(1.5), fourth / second.powi(2)) } else { (0.0, 0.0) };
    [
        mean * count,
        mean,
        average(&f64::abs),
        quantile(values(), 0.5),
        average(&|value| value.powi(6)).powf(1.0 / 6.0),
        variance.sqrt(),
        variance,
        max,
        max.abs().max(min.abs()),
        min,
        values().map(f64::abs).fold(f64::MAX, f64::min),
        max - min,
        max + min,
        skewness,
        kurtosis,
    ]
}
