use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{Error, Filters, Frontend, Input, Interval, Network, Scaling, Stream};

/// The `format` number that this release writes, and the highest that it reads.
pub const FORMAT: u64 = 1;

/// A whole pipeline: what `model.json` holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Model {
    format: u64,
    /// Frames a second.
    pub rate_hz: f64,
    /// The name of each class.
    pub classes: Vec<String>,
    /// Values to counts.
    pub input: Input,
    /// Counts to features.
    pub frontend: Frontend,
    /// The front end's filters as integers.
    pub filters: Filters,
    /// Features to network inputs.
    pub scaling: Scaling,
    /// Network inputs to scores.
    pub network: Network,
}

impl Model {
    /// The most classes that a model may have.
    pub const MAX_CLASSES: usize = 256;
    /// The most inputs that a network may have.
    pub const MAX_INPUTS: usize = 1 << 20;

    /// Puts the stages together, designs the filters, and checks the whole.
    pub fn new(
        rate_hz: f64,
        classes: Vec<String>,
        input: Input,
        frontend: Frontend,
        scaling: Scaling,
        network: Network,
    ) -> Result<Self, Error> {
        let filters = Filters::design(&frontend, rate_hz)?;
        let model = Self { format: FORMAT, rate_hz, classes, input, frontend, filters, scaling, network };
        model.validate()?;
        Ok(model)
    }

    /// Reads and checks the text of a `model.json`.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: u64,
        }
        let text = text.trim_start_matches('\u{feff}');
        let syntax = |error: serde_json::Error| Error::Syntax(error.to_string());
        let Header { format } = serde_json::from_str(text).map_err(syntax)?;
        if format > FORMAT {
            return Err(Error::NewerFormat(format));
        }
        let model: Self = serde_json::from_str(text).map_err(syntax)?;
        model.validate()?;
        Ok(model)
    }

    /// The text of `model.json`. Equal models give equal bytes.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a model holds only numbers, text and lists") + "\n"
    }

    /// Checks that the stages fit together, and that no input can overflow any of them.
    pub fn validate(&self) -> Result<(), Error> {
        let classes = self.classes.len();
        ensure!(
            (2..=Self::MAX_CLASSES).contains(&classes),
            "classes",
            "there are {classes}; use 2 to {}",
            Self::MAX_CLASSES
        );
        let intervals = Self::feature_intervals(&self.input, &self.frontend, &self.filters, self.rate_hz)?;
        self.scaling.validate(&intervals)?;
        let shape = self.network.validate(self.scaling.bits)?;
        ensure!(
            shape == (intervals.len(), classes),
            "network",
            "it must take {} inputs and give {classes} scores",
            intervals.len()
        );
        Ok(())
    }

    /// Checks the stages before the scaling, and bounds each value that they give it.
    pub fn feature_intervals(
        input: &Input,
        frontend: &Frontend,
        filters: &Filters,
        rate_hz: f64,
    ) -> Result<Vec<Interval>, Error> {
        input.validate()?;
        frontend.validate(rate_hz)?;
        ensure!(
            filters.bands.len() == frontend.features.len(),
            "filters.bands",
            "there must be one for each feature"
        );
        let values = input.channels.len() * frontend.values_per_channel();
        ensure!(
            values <= Self::MAX_INPUTS,
            "frontend.features",
            "they give {values} values a window, over the limit of {}; use a shorter window or fewer channels",
            Self::MAX_INPUTS
        );
        let sample_bits = filters.widths(input.bits)?.sample_bits;
        let interval =
            |index: usize| frontend.features[index].kind.interval(sample_bits[index], frontend.window);
        Ok(frontend.feature_of_each_value(input.channels.len()).into_iter().map(interval).collect())
    }

    /// The model ready to take frames, at the start of a segment.
    pub fn stream(&self) -> Result<Stream, Error> {
        self.validate()?;
        Stream::new(self)
    }
}
