use serde::{Deserialize, Serialize};

use crate::{Error, Extractor, Inference, Model, Scaling, argmax};

/// The result of one window.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// The index of the winning class.
    pub class: usize,
    /// Each class's score.
    pub scores: Vec<i32>,
}

impl Decision {
    /// A decision as the hardware or the model gave it.
    pub fn new(class: usize, scores: Vec<i32>) -> Self {
        Self { class, scores }
    }
}

/// How many values each narrowing stage has cut. Filters and sums are wide enough never to cut.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Saturations {
    /// Scaled features outside their format.
    pub scaling: u64,
    /// For each layer, outputs above their format.
    pub layers: Vec<u64>,
}

/// A model that takes one frame at a time, as the core does.
pub struct Stream {
    extractor: Extractor,
    scaling: Scaling,
    inference: Inference,
    scaled: Vec<i32>,
    saturated_features: u64,
}

impl Stream {
    pub(crate) fn new(model: &Model) -> Result<Self, Error> {
        Ok(Self {
            extractor: Extractor::new(&model.input, &model.frontend, &model.filters, model.rate_hz)?,
            scaling: model.scaling.clone(),
            inference: Inference::new(&model.network, model.scaling.bits)?,
            scaled: Vec::new(),
            saturated_features: 0,
        })
    }

    /// Starts a new segment: nothing from before it affects what follows.
    pub fn restart(&mut self) {
        self.extractor.restart();
    }

    /// Takes one count a channel, and gives the decision that falls on this frame, if one does.
    pub fn push(&mut self, counts: &[i32]) -> Result<Option<Decision>, Error> {
        let Some(features) = self.extractor.push(counts)? else {
            return Ok(None);
        };
        self.scaled.clear();
        self.saturated_features += self.scaling.apply(features, &mut self.scaled);
        let scores = self.inference.scores(&self.scaled)?;
        Ok(Some(Decision::new(argmax(&scores), scores)))
    }

    /// The saturations since the stream was made.
    pub fn saturations(&self) -> Saturations {
        Saturations { scaling: self.saturated_features, layers: self.inference.saturations().to_vec() }
    }
}
