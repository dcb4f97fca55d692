use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::sandbox::{Sandbox, recording};

#[test]
fn a_stage_is_redone_only_when_its_inputs_change() {
    let sandbox = Sandbox::new();
    let trains = |arguments: &[&str]| sandbox.ok(arguments).stderr.contains("Training");
    assert!(trains(&["train", "p.toml"]));
    assert!(!trains(&["generate", "p.toml", "--set", "hardware.lanes=2"]));
    sandbox.write("run1.csv", recording(7));
    assert!(trains(&["estimate", "p.toml"]));
    sandbox.write("out/p/model.json", "{");
    assert!(trains(&["estimate", "p.toml"]));
    assert!(trains(&["train", "p.toml", "--set", "quantization.weight_bits=3"]));
    assert!(!sandbox.path("out/p/rtl").exists(), "the RTL of another model must not stay");
}

#[test]
fn a_failed_or_killed_run_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["generate", "p.toml"]);
    let before = sandbox.files("out");
    let too_slow = ["generate", "p.toml", "--set", "seed=5", "--set", "hardware.clock_mhz=0.0001"];
    sandbox.run(&too_slow).failed(2, &["cannot keep up"]);
    assert_eq!(sandbox.files("out"), before);

    let endless = ["run", "p.toml", "--set", "training.epochs=1000000", "--set", "training.patience=1000000"];
    let mut child = sandbox.command(&endless).stderr(Stdio::piped()).spawn().unwrap();
    assert!(
        BufReader::new(child.stderr.take().unwrap()).lines().any(|line| line.unwrap().contains("Training"))
    );
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.files("out"), before);
}

#[test]
fn the_users_files_are_never_lost() {
    let sandbox = Sandbox::new();
    for file in ["model.json", "rtl/mine.v", "notes.txt"] {
        sandbox.write(&format!("out/p/{file}"), file);
    }
    sandbox.ok(&["generate", "p.toml"]);
    sandbox.write("out/p/rtl/neurolith_core.v", "edited");
    sandbox.ok(&["generate", "p.toml", "--set", "hardware.name=other"]);
    let files = sandbox.files("out/p");
    for text in ["model.json", "rtl/mine.v", "notes.txt", "edited"] {
        assert!(files.values().any(|bytes| bytes == text.as_bytes()), "{text}");
    }
    assert!(!files.keys().any(|file| file.starts_with("rtl/neurolith") && file.ends_with(".v")));

    sandbox.write("study/project.toml", "mine");
    sandbox.run(&["init", "study"]).failed(2, &["already there"]);
    sandbox.run(&["demo", "--out", "study"]).failed(2, &["already there"]);
    assert_eq!(sandbox.files("study").into_values().collect::<Vec<_>>(), [b"mine"]);
}
