//! `model.json`: what is stored opens whole, and what is damaged is refused.

use neurolith_model::{Error, Model};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

/// A file in format 1. It must never be regenerated.
const STORED: &str = include_str!("model-format-1.json");

fn decisions(model: &Model) -> Result<Vec<(usize, Vec<i32>)>, Error> {
    let mut stream = model.stream()?;
    let frames = [[100, -7], [-2048, 2047], [5, 900], [40, -300], [1, 2], [-60, 11]];
    let decisions: Result<Vec<_>, _> = frames.iter().map(|frame| stream.push(frame)).collect();
    Ok(decisions?.into_iter().flatten().map(|decision| (decision.class, decision.scores)).collect())
}

#[test]
fn a_stored_model_opens_and_decides_as_worked_out_by_hand() {
    let model = Model::from_json(STORED).unwrap();
    // Sums (−1903, 2640) and (−14, 613) scale to (−8, 7) and (0, 2); the hidden units are
    // then (0, 8) and (0, 1).
    assert_eq!(decisions(&model).unwrap(), [(1, vec![-6, 24]), (1, vec![1, 3])]);
    assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
}

#[test]
fn a_newer_format_is_refused_whatever_else_it_holds() {
    assert_eq!(Model::from_json(r#"{"format": 2, "novel": []}"#), Err(Error::NewerFormat(2)));
}

#[test]
fn every_cut_is_refused() {
    for end in 0..STORED.trim_end().len() {
        assert!(matches!(Model::from_json(&STORED[..end]), Err(Error::Syntax(_))), "{end}");
    }
}

#[test]
fn a_changed_number_is_refused_or_runs() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let digits: Vec<usize> = STORED.match_indices(|c: char| c.is_ascii_digit()).map(|(at, _)| at).collect();
    let mut refused = 0;
    for _ in 0..3000 {
        let mut text = STORED.to_owned();
        let at = digits[rng.random_range(0..digits.len())];
        text.replace_range(at..=at, &(rng.random::<u128>() >> rng.random_range(0..128)).to_string());
        match Model::from_json(&text) {
            Ok(model) => assert!(decisions(&model).is_ok()),
            Err(_) => refused += 1,
        }
    }
    assert!((1000..3000).contains(&refused), "{refused}");
}
