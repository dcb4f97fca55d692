//! A project with its recordings read and split: what every stage works from.

use std::sync::Arc;

use neurolith_eval::{Split, Windows};
use neurolith_model::{Frontend, Input};

use crate::dataset::Dataset;
use crate::features::{Extraction, IntegerFeatures, Parts};
use crate::output::Fingerprint;
use crate::shared::Shared;
use crate::{Error, Progress, Project, input_scale};

#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub(crate) project: &'a Project,
    pub(crate) progress: &'a dyn Progress,
    pub(crate) dataset: Arc<Dataset>,
    pub(crate) frontend: Frontend,
    pub(crate) windows: Windows,
    pub(crate) split: Split,
    pub(crate) shared: Arc<Shared>,
    /// Of all that the features depend on.
    pub(crate) features: Fingerprint,
}

impl<'a> Job<'a> {
    pub(crate) fn open(project: &'a Project, progress: &'a dyn Progress) -> Result<Self, Error> {
        Self::sharing(project, progress, Arc::default())
    }

    /// A job that takes what it can from others that have the same `shared`.
    pub(crate) fn sharing(
        project: &'a Project,
        progress: &'a dyn Progress,
        shared: Arc<Shared>,
    ) -> Result<Self, Error> {
        let loaded = shared.datasets.get(project.data_fingerprint(), || {
            let dataset = Dataset::load(project, progress)?;
            let fingerprint = dataset.fingerprint();
            Ok((Arc::new(dataset), fingerprint))
        })?;
        let (dataset, samples) = (*loaded).clone();
        let (frontend, windows) = dataset.windows(project)?;
        let split = dataset.split(project, &windows, progress)?;
        let settings = &project.settings;
        let features =
            samples.and(&(&windows, &split, &frontend, &settings.input, settings.data.max_gap_s()));
        Ok(Self { project, progress, dataset, frontend, windows, split, shared, features })
    }

    /// The same recordings with other labels or another split. It shares nothing with this job.
    pub(crate) fn with_split(&self, windows: Windows, split: Split, progress: &'a dyn Progress) -> Self {
        let features = self.features.clone().and(&(&windows, &split));
        Self { progress, windows, split, features, shared: Arc::default(), ..self.clone() }
    }

    /// Of all that the trained model depends on.
    pub(crate) fn fingerprint(&self) -> Result<Fingerprint, Error> {
        let settings = &self.project.settings;
        Ok(self.features.clone().and(&(settings.training()?, settings.quantization()?)))
    }

    pub(crate) fn input(&self) -> Result<Arc<Input>, Error> {
        self.shared.inputs.get(self.features.clone(), || {
            let settings = &self.project.settings;
            let mut input = input_scale::input(&settings.input, &self.dataset, &self.windows, &self.split)?;
            input.max_gap_s = settings.data.max_gap_s().min(f64::MAX);
            Ok(input)
        })
    }

    pub(crate) fn extraction<'b>(&'b self, input: &'b Input) -> Extraction<'b> {
        Extraction {
            dataset: &self.dataset,
            input,
            frontend: &self.frontend,
            windows: &self.windows,
            split: &self.split,
        }
    }

    /// The project's features in floating point, standardized on the training part.
    pub(crate) fn float_features(&self) -> Result<Arc<Parts<f32>>, Error> {
        self.shared.floats.get(self.features.clone(), || self.extraction(&*self.input()?).float())
    }

    pub(crate) fn integer_features(&self, bits: u32) -> Result<Arc<IntegerFeatures>, Error> {
        self.shared
            .integers
            .get(self.features.clone().and(&bits), || self.extraction(&*self.input()?).integer(bits))
    }
}
