//! `init --from`.

use std::path::Path;

use super::edf::{self, Signal};
use super::sample;
use crate::sandbox::{Sandbox, real_project, recording};

/// Writes a project for the files, checks that it has these lines, and trains it.
#[track_caller]
fn guesses(sandbox: &Sandbox, files: &[&str], lines: &[&str]) {
    assert_eq!(sandbox.json(&[&["init", "my/new", "--from"], files].concat())["runs"], true);
    let project = sandbox.read("my/new/project.toml");
    for line in lines {
        assert!(
            project.lines().any(|found| found.starts_with(line) && found.contains("# guess: ")),
            "{line} in {project}"
        );
    }
    sandbox.ok(&["train", "my/new/project.toml", "--set", "training.epochs=1"]);
    std::fs::remove_dir_all(sandbox.path("my")).unwrap();
}

fn samples(header: &str, last: impl Fn(usize) -> String) -> String {
    header.to_owned()
        + &(0..960)
            .map(|frame| format!("{}.5,{}{}\n", sample(frame, 0, 0), sample(frame, 1, 0), last(frame)))
            .collect::<String>()
}

#[test]
fn init_guesses_each_source_of_labels() {
    let sandbox = Sandbox::new();
    guesses(
        &sandbox,
        &["run1.csv", "run2.csv"],
        &["channels = [\"a\", \"b\"]", "column = \"label\"", "by = \"file\""],
    );
    sandbox.write("it's [1] \"x\".csv", recording(1).replace("left", "\"l\"\"\ne\""));
    guesses(&sandbox, &["it's [1] \"x\".csv"], &["by = \"trial\""]);
    sandbox.write("bare.txt", [",0", ",1"].map(|label| samples("", |_| label.into()).repeat(2)).concat());
    guesses(&sandbox, &["bare.txt"], &["rate_hz = 256", "column = \"2\"", "by = \"block\""]);
    sandbox.write(
        "m.csv",
        samples("% fs = 100\na,b,Marker\n", |frame| {
            format!(",{}", if frame % 80 == 0 { 1 + frame / 80 % 2 } else { 0 })
        }),
    );
    guesses(&sandbox, &["m.csv"], &["column = \"Marker\"", "duration_s = 0.8"]);

    let files = ["ann_up_1.csv", "ann_up_2.csv", "ann_down_1.csv", "bo_down_1.csv", "s_eeg.csv"];
    files.iter().for_each(|file| sandbox.write(file, samples("a,b\n", |_| String::new())));
    guesses(&sandbox, &files[..4], &["path_regex"]);
    sandbox.write(
        "s_events.tsv",
        "onset\tduration\ttrial_type\n0\t0\tstart\n0\t0.5\ta\n1\t0.5\tb\n2\t0.5\ta\n3\t0.5\tb\n",
    );
    guesses(&sandbox, &files[4..], &["events_file", "classes = { \"a\" = \"a\", \"b\" = \"b\" }"]);

    let wave = |count| (0..count).map(|frame| sample(frame, 0, 0)).collect();
    let status = (0..960).map(|frame| if frame % 80 == 1 { 1 + frame / 80 % 2 } else { 0 }).collect();
    let signals = [
        Signal::new("slow", wave(12)),
        Signal::new("C3", wave(960)),
        Signal::new("off", vec![0; 960]),
        Signal::new("Status", status),
    ];
    sandbox.write("b.bdf", edf::file(3, "", 12, &signals));
    guesses(&sandbox, &["b.bdf"], &["channels = [\"C3\"]", "events = true", "duration_s = 1.0"]);
}

#[test]
fn init_says_when_it_finds_no_labels_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("plain.csv", samples("a,b\n", |_| String::new()));
    let ran = sandbox.ok(&["init", "new", "--from", "plain.csv"]);
    assert!(ran.stderr.contains("does not run yet") && ran.stderr.contains("new/project.toml"), "{ran:?}");
    let before = sandbox.files("new");
    sandbox.run(&["init", "new", "--from", "run1.csv"]).failed(2, &["would be overwritten"]);
    assert_eq!(sandbox.files("new"), before);
    sandbox.run(&["init", "other", "--from", "gone.csv"]).failed(2, &["gone.csv"]);
    assert!(!sandbox.path("other").exists());
}

#[test]
fn init_from_real_recordings_runs() {
    let Some(project) = real_project("motor.toml") else { return };
    for (file, line) in [
        ("eegmmidb/S001R03.edf", "events = true"),
        ("feis/01/articulators.zip", "trial_column = \"Epoch\""),
        ("muse-ssvep/data_2017-09-14-21.20.04.csv", "duration_s = 3.0"),
    ] {
        guesses(
            &Sandbox::empty(),
            &[Path::new(&project).with_file_name("../data").join(file).to_str().unwrap()],
            &[line],
        );
    }
}
