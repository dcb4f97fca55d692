//! `record`, and the chain from it to `run` and `stream`.

use std::fmt::Write;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Running, assert_as_predicted, lines, piped, rows, trained, wait_until, words};
use crate::sandbox::{Sandbox, recording};

#[test]
fn record_run_and_stream_make_a_chain_on_a_simulated_wearer() {
    let sandbox = Sandbox::empty();
    let protocol = "record --trials 12 --prompt-s 1 --rest-s 0.25";
    let mut labels = Vec::new();
    for sitting in 1..=3 {
        // A wearer who follows the prompts: one language raises a rhythm of 10 Hz.
        let (order, rng) =
            (sandbox.json(&words(&format!("{protocol} --list"))), &mut ChaCha8Rng::seed_from_u64(sitting));
        let labels_before = std::mem::take(&mut labels);
        for trial in order.as_array().unwrap() {
            labels.extend(
                [vec![String::new(); 32], vec![trial["label"].as_str().unwrap().into(); 128]].concat(),
            );
        }
        assert_ne!(labels, labels_before);
        let mut csv = "time,C3,C4,simulated\n".to_owned();
        for (frame, label) in labels.iter().enumerate() {
            let time = frame as f64 / 128.0;
            let rhythm =
                if label == "japanese" { 9.0 * (time * 20.0 * std::f64::consts::PI).sin() } else { 0.0 };
            let [c3, c4] = [rhythm, 0.0].map(|value| value + rng.random_range(-5.0..5.0));
            writeln!(csv, "{time},{c3},{c4},yes").unwrap();
        }
        if sitting == 3 {
            sandbox.write("later.csv", csv);
            break;
        }
        assert_eq!(piped(&sandbox, &format!("{protocol} --source -"), &csv).code, 0);
        let recorded = sandbox.read(&format!("recordings/recording-00{sitting}.csv"));
        assert!(recorded.starts_with("time,C3,C4,label,trial,segment,simulated\n"));
        assert_eq!(rows(&recorded).iter().map(|row| row[3]).collect::<Vec<_>>(), labels);
        assert!(rows(&recorded).iter().zip(rows(&csv)).all(|(ours, theirs)| ours[1..3] == theirs[1..3]));
    }
    let report = sandbox.json(&words("run recordings/project.toml --out out"));
    assert!(report["accuracy"]["rtl"].as_f64().unwrap() > 0.9 && report["split"]["by"] == "file", "{report}");

    let ran = sandbox.run(&words("stream out --source later.csv"));
    assert_as_predicted(&sandbox, "out", "later.csv", &ran);
    let at_ends = lines(&ran).into_iter().filter(|line| line["frame"].as_u64().unwrap() % 160 == 159);
    assert_eq!(
        at_ends.filter(|line| line["name"] == labels[line["frame"].as_u64().unwrap() as usize]).count(),
        24
    );
}

#[test]
fn predict_on_a_recording_with_gaps_equals_the_live_result() {
    let sandbox = trained();
    let gaps = super::stream::with_gaps();
    let ran = piped(&sandbox, "record --source - --out r.csv --prompt-s 1 --rest-s 0", &gaps);
    assert!(ran.code == 0 && ran.stderr.contains("after 4 of 60 trials"), "{ran:?}");
    assert_as_predicted(&sandbox, "out/p", "r.csv", &piped(&sandbox, "stream out/p --source -", &gaps));
}

#[test]
fn nothing_is_overwritten_and_a_folder_keeps_to_one_kind_of_signal() {
    let sandbox = Sandbox::new();
    sandbox.ok(&words("record --source run1.csv --out r"));
    sandbox.write("r/project.toml", sandbox.read("r/project.toml") + "window = 8\n");
    let before = sandbox.files("r");
    sandbox
        .run(&words("record --source run2.csv --out r/recording-001.csv"))
        .failed(2, &["never overwritten"]);
    sandbox.run(&words("record --source run2.csv --out r --channels a")).failed(2, &["`b`", "--out"]);
    piped(&sandbox, "record --source - --out r --rate 50", "a,b\n1,2\n").failed(2, &["100", "50"]);
    assert_eq!(sandbox.json(&words("record --source run2.csv --out r"))["recording"], "r/recording-002.csv");
    let mut after = sandbox.files("r");
    after.remove("recording-002.csv");
    assert_eq!(after, before);
}

#[test]
fn awkward_labels_and_names_stay_text_and_still_train() {
    let sandbox = Sandbox::empty();
    sandbox.write("prompts.csv", "label,prompt\n=1+1,\x1b[2Jgo\n\"はい, \"\"yes\"\"\",b\n");
    sandbox.write("in.csv", recording(1).replace(",a,b,", ",@a,b\\'[,"));
    let ran = sandbox
        .ok(&words("record --source in.csv --prompts prompts.csv --out [r].csv --prompt-s 0.4 --rest-s 0"));
    assert!(!ran.stderr.contains('\x1b') && ran.stdout.contains("run '[r].toml'"), "{ran:?}");
    assert!(sandbox.read("[r].csv").starts_with("time,'@a,") && !sandbox.read("[r].csv").contains(",=1"));
    sandbox.ok(&words("train [r].toml --out out --set training.epochs=1"));
    assert!(sandbox.read("out/model.json").contains(r#""はい, \"yes\"""#));
}

#[test]
fn a_sitting_that_cannot_work_is_refused_and_leaves_nothing() {
    let sandbox = Sandbox::empty();
    sandbox.write("one.txt", "a,x\na,y\n");
    sandbox.write("sjis.txt", b"a,\x82\xcd\x82\xa2\nb,no\n");
    sandbox.write("nan.txt", "a,x\nNaN,y\n");
    for (flags, input, expected) in [
        ("--prompts one.txt", "", &["one.txt", "at least two"][..]),
        ("--prompts nan.txt", "", &["line 2", "NaN"]),
        ("--prompts sjis.txt", "", &["UTF-8"]),
        ("--prompts french", "", &["english-phonemes"]),
        ("--seed 1", "a,b\n1,2\n", &["--rate"]),
        ("--rate 10 --prompt-s 0.1", "a,b\n1,2\n", &["--prompt-s"]),
        ("--rate 10", "a,a\n1,2\n", &["`a`", "--names"]),
        ("--rate 10 --channels label", "a,label\n1,2\n", &["`label`"]),
        ("--rate 10", "time,label\n1,2\n", &["0 channels"]),
    ] {
        piped(&sandbox, &format!("record --source - {flags}"), input).failed(2, expected);
        assert!(!sandbox.path("recordings").exists());
    }
}

#[test]
fn ctrl_c_ends_a_sitting_with_a_summary_of_what_was_kept() {
    let sandbox = Sandbox::empty();
    let mut running =
        Running::start(&mut sandbox.command(&words("record --source - --out r.csv --prompt-s 1 --json")));
    std::io::Write::write_all(running.child.stdin.as_mut().unwrap(), recording(1).as_bytes()).unwrap();
    wait_until(|| sandbox.path("r.csv").exists() && rows(&sandbox.read("r.csv")).len() == 480);
    let ran = running.signal("INT");
    let summary: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!([&ran.code.into(), &summary["trials"], &summary["frames"]], [0, 1, 480]);
}
