//! Whole methods, from samples to probabilities.

use std::f64::consts::TAU;
use std::path::Path;

use ndarray::s;
use neurolith_model::argmax;
use rand::RngExt;

use crate::numeric::generator;
use crate::*;

const TRIALS: usize = 30;
const FIRST_HELD_OUT: usize = 24;

/// A segment a trial, of two windows. Three channels share a tone of 10 Hz or of 22 Hz, by class.
fn study() -> (Recordings, Task) {
    let rng = &mut generator(1, 0);
    let segment = |trial: usize| {
        Array2::from_shape_fn((48, 3), |(frame, _)| {
            let hz = [10.0, 22.0][trial % 2];
            (4.0 - 2.0 * (trial % 2) as f64) * (TAU * hz * frame as f64 / 100.0).sin()
                + rng.random_range(-1.0..1.0)
        })
    };
    let segments = (0..TRIALS).map(segment).collect();
    let project_features =
        Array2::from_shape_fn((2 * TRIALS, 2), |(row, _)| (row / 2 % 2) as f32 + rng.random::<f32>());
    let window = |row: usize| Labelled {
        place: Place { segment: row / 2, start: row % 2 * 16, row },
        class: row / 2 % 2,
        trial: row / 2,
    };
    let task = Task {
        classes: 2,
        train: (0..36).map(window).collect(),
        validation: (36..2 * FIRST_HELD_OUT).map(window).collect(),
        test: (2 * FIRST_HELD_OUT..2 * TRIALS).map(|row| window(row).place).collect(),
    };
    (Recordings { rate_hz: 100.0, segments, window: 32, project_features }, task)
}

fn run(methods: &[Method], recordings: &Recordings, task: &Task) -> Vec<Result<Outcome, Error>> {
    let options = Options {
        epochs: 3,
        resnet: "basic.safetensors".into(),
        folder: Path::new(env!("CARGO_MANIFEST_DIR")).join("references"),
        image_size: 32,
        ..Options::default()
    };
    let mut runner = Runner::new(recordings, task, &options);
    methods.iter().map(|method| runner.run(method)).collect()
}

/// The presets, but for the slow networks that meet bad data just as the others do.
fn quick_presets() -> Vec<Method> {
    use ClassifierKind::*;
    presets()
        .into_iter()
        .filter(|method| !matches!(method.classifier, Rnn | Lstm | Transformer | Stack))
        .collect()
}

#[test]
fn no_preset_learns_from_held_out_windows_or_depends_on_the_threads() {
    let (mut recordings, task) = study();
    let before = run(&presets(), &recordings, &task);
    // Spikes that would steer any scaling, rejection, ICA or selection, in all held-out trials but
    // two; and those trials change places, so that every method must answer differently on them.
    recordings.segments[FIRST_HELD_OUT + 2..].rotate_left(1);
    for segment in &mut recordings.segments[FIRST_HELD_OUT + 2..] {
        segment.slice_mut(s![..;24, 0]).fill(5000.0);
    }
    recordings.project_features.slice_mut(s![2 * FIRST_HELD_OUT + 4.., ..]).fill(-90.0);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let after = pool.install(|| run(&presets(), &recordings, &task));

    for ((method, before), after) in presets().iter().zip(before).zip(after) {
        let (name, before, after) = (&method.name, before.unwrap(), after.unwrap());
        assert_eq!(before.probabilities.slice(s![..4, ..]), after.probabilities.slice(s![..4, ..]), "{name}");
        assert_eq!((before.bytes, before.notes), (after.bytes, after.notes), "{name}");
        assert_ne!(before.probabilities, after.probabilities, "{name}");
        let decided = before.probabilities.rows().into_iter().map(|row| argmax(&row.to_vec()));
        let right = decided.zip(&task.test).filter(|(class, place)| *class == place.segment % 2).count();
        assert!(right >= 10, "{name} has {right} of 12 right");
    }
}

#[test]
fn a_flat_channel_an_unseen_class_and_no_validation_still_give_answers() {
    let (mut recordings, mut task) = study();
    recordings.segments.iter_mut().for_each(|segment| segment.column_mut(1).fill(4200.1));
    task.train.iter_mut().for_each(|window| window.class *= 2);
    (task.classes, task.validation) = (3, Vec::new());
    for (method, outcome) in quick_presets().iter().zip(run(&quick_presets(), &recordings, &task)) {
        let probabilities = outcome.unwrap_or_else(|error| panic!("{}: {error}", method.name)).probabilities;
        assert!(probabilities.rows().into_iter().all(|row| argmax(&row.to_vec()) != 1), "{}", method.name);
    }
}

#[test]
fn data_that_a_method_cannot_use_gives_a_reason() {
    type Spoil = fn(&mut Recordings);
    let cases: [(&str, Spoil, &str); 7] = [
        ("phonemes.lda", |data| data.window = 4, "`frontend.window`"),
        ("stacking.svm", |data| data.rate_hz = 2.0, "hold nothing of 1 to 49 Hz"),
        ("coherence.mlp", |data| data.rate_hz = 50.0, "gamma"),
        (
            "coherence.mlp",
            |data| data.segments.iter_mut().for_each(|one| one.slice_collapse(s![.., ..1])),
            "two or more",
        ),
        ("stacking.svm", |data| data.segments.iter_mut().for_each(|one| one.fill(1.0)), "flat channels"),
        ("statistics.mlp", |data| data.segments.iter_mut().for_each(|one| one.fill(1.0)), "flat channels"),
        ("statistics.mlp", |data| data.segments[0] *= 1e30, "too large"),
    ];
    for (name, spoil, words) in cases {
        let (mut recordings, task) = study();
        spoil(&mut recordings);
        let methods: Vec<Method> = presets().into_iter().filter(|method| method.name == name).collect();
        let reason = run(&methods, &recordings, &task).remove(0).unwrap_err().to_string();
        assert!(reason.contains(words), "{name}: {reason}");
    }
}
