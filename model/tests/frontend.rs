//! The integer front end against textbook definitions and the float design.

use neurolith_model::{
    Channel, Extractor, Feature, FeatureKind, Filters, FloatExtractor, Frontend, Input, Interval,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

const RATE: f64 = 256.0;

fn input(bits: u32) -> Input {
    Input::new(bits, vec![Channel::new("a", 0.0, 1.0)])
}

fn integer(frontend: &Frontend, bits: u32, samples: &[i32]) -> Vec<i128> {
    let filters = Filters::design(frontend, RATE).unwrap();
    let mut extractor = Extractor::new(&input(bits), frontend, &filters, RATE).unwrap();
    // What came before a restart must leave no trace.
    for count in 0..300 {
        extractor.push(&[count * 7]).unwrap();
    }
    extractor.restart();
    samples.iter().flat_map(|&x| extractor.push(&[x]).unwrap().unwrap_or_default().to_vec()).collect()
}

fn float(frontend: &Frontend, samples: &[i32]) -> Vec<f64> {
    let mut extractor = FloatExtractor::new(&input(16), frontend, RATE).unwrap();
    samples.iter().flat_map(|&x| extractor.push(&[x.into()]).unwrap().unwrap_or_default().to_vec()).collect()
}

/// Front ends that give each filtered sample, with whether they pass a constant level.
fn filtered() -> Vec<(Frontend, bool)> {
    let shared = |highpass, lowpass, notch| {
        let mut frontend = Frontend::new(1, 1, vec![Feature::new(FeatureKind::Raw)]);
        (frontend.highpass_hz, frontend.lowpass_hz, frontend.notch_hz) = (highpass, lowpass, notch);
        (frontend, highpass.is_none())
    };
    let band = |low, high, order| {
        (Frontend::new(1, 1, vec![Feature::new(FeatureKind::Raw).with_band(low, high, order)]), false)
    };
    vec![
        shared(Some(0.1), None, None),
        shared(None, Some(0.5), None),
        shared(None, Some(120.0), None),
        shared(None, None, Some(50.0)),
        shared(Some(1.0), Some(40.0), Some(60.0)),
        band(19.0, 22.0, 1),
        band(8.0, 13.0, 4),
        band(0.5, 40.0, 3),
    ]
}

#[test]
fn integer_filters_follow_the_float_design() {
    for (frontend, _) in filtered() {
        for hz in [0.1, 0.5, 1.0, 8.0, 13.0, 20.0, 40.0, 50.0, 60.0, 120.0] {
            let tone = |n: i32| 8235.0 + 10_000.0 * (std::f64::consts::TAU * hz * f64::from(n) / RATE).sin();
            let samples: Vec<i32> = (0..8000).map(|n| tone(n) as i32).collect();
            let pairs = integer(&frontend, 16, &samples).into_iter().zip(float(&frontend, &samples));
            let worst = pairs.map(|(ours, exact)| (ours as f64 - exact).abs()).fold(0.0, f64::max);
            assert!(worst < 25.0, "{worst} counts off at {hz} Hz in {frontend:?}");
        }
    }
}

#[test]
fn a_constant_level_neither_rings_nor_lingers() {
    for (frontend, passes) in filtered() {
        let output = integer(&frontend, 16, &[vec![8235; 100], vec![-1234; 20_000]].concat());
        let settled = |level| if passes { level } else { 0 };
        assert!(output[..100].iter().all(|&y| y == settled(8235)), "{frontend:?}");
        assert!(output[15_000..].iter().all(|&y| y == settled(-1234)), "{frontend:?}");
    }
}

#[test]
fn the_worst_input_fills_the_stated_width_without_passing_it() {
    for (frontend, _) in filtered() {
        let response = float(&frontend, &[vec![0, 1], vec![0; 9000]].concat());
        let worst: Vec<i32> =
            response.iter().rev().map(|&h| if h < 0.0 { 32_767 } else { -32_768 }).collect();
        let bits = Filters::design(&frontend, RATE).unwrap().widths(16).unwrap().sample_bits[0];
        let peak = integer(&frontend, 16, &worst).into_iter().min().unwrap();
        assert!(
            Interval::signed(bits).contains(peak) && !Interval::signed(bits - 2).contains(peak),
            "{frontend:?}"
        );
    }
}

fn textbook(kind: FeatureKind, x: &[i128]) -> Vec<i128> {
    let abs = || x.iter().map(|x| x.abs());
    let (min, max) = (*x.iter().min().unwrap(), *x.iter().max().unwrap());
    let power: i128 = x.iter().map(|x| x * x).sum();
    let variance = x.iter().flat_map(|a| x.iter().map(move |b| (a - b) * (a - b))).sum::<i128>() / 2;
    let exponent = (power + 1).ilog2();
    vec![match kind.name() {
        "raw" => return x.to_vec(),
        "sum" | "mean" => x.iter().sum(),
        "abs_mean" => abs().sum(),
        "power" => power,
        "log_power" => i128::from(exponent) * 64 + (((power + 1) * 64) >> exponent) - 64,
        "variance" => variance,
        "std" => variance.isqrt(),
        "min" => min,
        "max" => max,
        "abs_min" => abs().min().unwrap(),
        "abs_max" => abs().max().unwrap(),
        "range" => max - min,
        "min_plus_max" => min + max,
        other => panic!("no definition of {other}"),
    }]
}

#[test]
fn every_feature_equals_its_definition_for_any_window_and_hop() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (window, hop, warmup) in [(1, 1, 0), (1, 2, 0), (3, 7, 2), (50, 1, 0), (64, 64, 5), (10, 4, 3)] {
        for (&kind, bits) in FeatureKind::ALL.iter().flat_map(|kind| [(kind, 3), (kind, 32)]) {
            let mut frontend = Frontend::new(window, hop, vec![Feature::new(kind)]);
            frontend.warmup = warmup;
            let range = Interval::signed(bits);
            let mut samples = [vec![range.min; 70], vec![range.max; 70]].concat();
            samples.extend((0..80).map(|_| rng.random_range(range.min..=range.max)));
            let expected: Vec<i128> =
                samples[warmup..].windows(window).step_by(hop).flat_map(|x| textbook(kind, x)).collect();
            let counts: Vec<i32> = samples.iter().map(|&x| x as i32).collect();
            assert_eq!(integer(&frontend, bits, &counts), expected, "{kind:?} {window} {hop}");
            assert!(expected.iter().all(|&value| kind.interval(bits, window).contains(value)));
        }
    }
}
