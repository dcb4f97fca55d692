//! Recordings become `model.json`.

use std::collections::BTreeSet;

use neurolith_eval::{ALPHA, Part, balanced_accuracy, p_value};
use neurolith_model::{Inference, Input, Model, argmax};
use neurolith_trainer::{FloatNetwork, Quantization, train_float, train_quantized};

use super::Job;
use crate::dataset::counts;
use crate::error::ensure;
use crate::features::{Extraction, IntegerFeatures, Parts};
use crate::output::{Fingerprint, Output};
use crate::results::{self, Accuracy, Curves, Saturation};
use crate::{Error, input_scale};

const STAGE: &str = "train";
const FILE: &str = "model.json";
/// Each takes 8 bytes: 4 as an integer and 4 as a float.
const MAX_FEATURE_VALUES: usize = 1 << 30;
/// Blinks clamp a few samples of any recording. More than this share suggests a wrong scale.
const NOTABLE_CLAMPING: f64 = 0.01;

pub(super) struct Trained {
    pub(super) model: Model,
    pub(super) result: results::Training,
    pub(super) inputs: Fingerprint,
}

impl Job<'_> {
    pub(super) fn train(&self, output: &mut Output) -> Result<Trained, Error> {
        let settings = &self.project.settings;
        let inputs = self.dataset.fingerprint().and(&(&self.windows, &self.split, &self.frontend));
        let inputs = inputs.and(&(
            &settings.input,
            settings.training()?,
            settings.quantization()?,
            settings.data.max_gap_s(),
        ));
        let earlier = output.files(STAGE, &inputs).filter(|(_, edited)| !edited);
        let earlier = earlier.and_then(|(files, _)| Model::from_json(files.get(FILE)?).ok());
        let (model, result) = match earlier.zip(output.result(STAGE, &inputs)) {
            Some(earlier) => earlier,
            None => {
                let (model, result) = self.learn()?;
                output.record(STAGE, &inputs, &result, [(FILE.into(), model.to_json())]);
                (model, result)
            }
        };
        self.warn_of_losses(&model, &result);
        Ok(Trained { model, result, inputs })
    }

    fn learn(&self) -> Result<(Model, results::Training), Error> {
        let Self { dataset, frontend, windows, split, progress, .. } = self;
        let (training, quantization) =
            (self.project.settings.training()?, self.project.settings.quantization()?);
        let (width, classes) =
            (dataset.channels.len() * frontend.values_per_channel(), dataset.classes.names.len());
        let sizes = [&[width], &training.hidden[..], &[classes]].concat();
        self.refuse_if_hopeless(&sizes, &quantization.weight_bits)?;
        ensure!(
            width.saturating_mul(windows.list.len()) <= MAX_FEATURE_VALUES,
            "frontend.hop",
            "{} windows of {width} values would take over 8 GB; use a longer hop, or fewer features",
            windows.list.len()
        );

        progress.begin("Computing features", 0);
        let mut input = input_scale::input(&self.project.settings.input, dataset, windows, split)?;
        input.max_gap_s = self.project.settings.data.max_gap_s().min(f64::MAX);
        let extraction = Extraction { dataset, input: &input, frontend, windows, split };
        let (integer, floats) =
            rayon::join(|| extraction.integer(quantization.feature_bits), || extraction.float());
        let (integer, floats) = (integer?, floats?);

        progress.begin("Training the float reference", training.epochs as u64);
        let float = train_float(floats.task(classes), &training, &|| progress.advance(1))?;
        progress.begin("Training the quantized network", training.epochs as u64);
        let task = integer.parts.task(classes);
        let quantized =
            train_quantized(&float.network, task, &training, &quantization, &|| progress.advance(1))?;
        let names = dataset.classes.names.clone();
        let model = Model::new(
            dataset.rate_hz,
            names,
            input,
            frontend.clone(),
            integer.scaling.clone(),
            quantized.network,
        )?;

        let Quantization { feature_bits, weight_bits, activation_bits, .. } = quantization;
        let result = results::Training {
            data: results::Data {
                simulated: dataset.is_simulated(),
                files: dataset.files.len(),
                channels: dataset.channels.len(),
                rate_hz: dataset.rate_hz,
                classes: model.classes.clone(),
            },
            split: self.split_result(),
            network: results::Network { sizes, feature_bits, weight_bits, activation_bits },
            accuracy: self.accuracy(&model, &integer.parts, &float.network, &floats)?,
            saturations: self.saturations(&model, &integer)?,
            curves: Curves { float: float.curve, quantized: quantized.curve },
        };
        Ok((model, result))
    }

    fn split_result(&self) -> results::Split {
        let count = |part| self.split.indices(part).count();
        let trials: BTreeSet<usize> =
            self.split.indices(Part::Test).map(|index| self.windows.list[index].trial).collect();
        results::Split {
            by: self.split.by,
            leaks: self.split.leak.is_some(),
            train_windows: count(Part::Train) + count(Part::Validation),
            validation_windows: count(Part::Validation),
            test_windows: count(Part::Test),
            test_trials: trials.len(),
        }
    }

    fn accuracy(
        &self,
        model: &Model,
        integers: &Parts<i32>,
        float: &FloatNetwork,
        floats: &Parts<f32>,
    ) -> Result<Accuracy, Error> {
        let truth = &integers.test.classes;
        let scores = Inference::new(&model.network, model.scaling.bits)?.scores(&integers.test.values)?;
        let decided = || scores.chunks(model.classes.len()).map(argmax);
        let float_decided = (0..truth.len()).map(|index| argmax(&float.logits(floats.test.row(index))));
        let test = || {
            p_value(&self.windows, self.split.indices(Part::Test).zip(decided()), self.project.settings.seed)
        };
        let p_value = if self.split.leak.is_none() { test() } else { None };
        Ok(Accuracy {
            chance: 1.0 / self.split.classes(&self.windows, Part::Test).len() as f64,
            float: Some(balanced_accuracy(truth.iter().copied().zip(float_decided))),
            integer: Some(balanced_accuracy(truth.iter().copied().zip(decided()))),
            rtl: None,
            p_value,
            above_chance: p_value.map(|p| p <= ALPHA),
        })
    }

    fn clamped_counts(&self, input: &Input) -> Saturation {
        let mut total = Saturation { stage: "input".into(), saturated: 0, values: 0 };
        for signals in self.dataset.files.iter().map(|file| &file.signals) {
            for rows in &signals.segments {
                let (counts, clamped) = counts(input, signals, rows.clone());
                total.saturated += clamped;
                total.values += counts.len() as u64;
            }
        }
        total
    }

    fn saturations(&self, model: &Model, features: &IntegerFeatures) -> Result<Vec<Saturation>, Error> {
        let mut inference = Inference::new(&model.network, model.scaling.bits)?;
        let Parts { train, validation, test } = &features.parts;
        for examples in [train, validation, test] {
            inference.scores(&examples.values)?;
        }
        let windows = self.windows.list.len() as u64;
        let mut all = vec![
            self.clamped_counts(&model.input),
            Saturation {
                stage: "scaling".into(),
                saturated: features.saturated,
                values: windows * train.width() as u64,
            },
        ];
        let layers = model.network.dense_layers(model.scaling.bits).zip(inference.saturations());
        all.extend(layers.enumerate().map(|(index, ((layer, _), &saturated))| Saturation {
            stage: format!("layer {}", index + 1),
            saturated,
            values: windows * layer.outputs() as u64,
        }));
        Ok(all)
    }

    fn warn_of_losses(&self, model: &Model, result: &results::Training) {
        let input = &result.saturations[0];
        let share = input.saturated as f64 / input.values as f64;
        if share > NOTABLE_CLAMPING {
            self.progress.warn(&format!(
                "{:.1}% of the samples do not fit {} bits and were clamped; check `input.lsb` and `input.offset`, or raise `input.bits`",
                100.0 * share,
                model.input.bits
            ));
        }
        for (index, (layer, _)) in model.network.dense_layers(model.scaling.bits).enumerate() {
            if layer.weights.iter().flatten().all(|&weight| weight == 0) {
                self.progress.warn(&format!(
                    "every weight of layer {} rounds to zero, so the decision ignores the input; give the weights more bits",
                    index + 1
                ));
            }
        }
    }
}
