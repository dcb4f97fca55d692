//! `stream` on recordings and pipes.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, Instant};

use super::{
    Running, assert_as_predicted, lines, model_at, piped, summary, trained, trained_on_ssvep, wait_until,
    words,
};
use crate::sandbox::{Ran, Sandbox, recording};

/// A recording with a missing sample, a jump in time each way, and a change of `segment`.
pub(super) fn with_gaps() -> String {
    let row = |(frame, line): (usize, &str)| {
        let cells: Vec<&str> = line.split(',').collect();
        let time = frame as f64 / 100.0 + if (150..260).contains(&frame) { 3.0 } else { 0.0 };
        format!("{time:.2},{},{},{}\n", cells[2], if frame == 61 { "" } else { cells[1] }, frame / 371)
    };
    "time,B,EEG.a,segment\n".to_owned()
        + &recording(4).lines().skip(1).enumerate().map(row).collect::<String>()
}

#[test]
fn a_replay_of_ssvep_gives_the_decisions_of_predict() {
    let Some((sandbox, _, file)) = trained_on_ssvep() else { return };
    assert_as_predicted(&sandbox, "out", &file, &sandbox.run(&["stream", "out", "--source", &file]));
    assert_as_predicted(
        &sandbox,
        "out",
        &file,
        &piped(&sandbox, "stream out --source -", std::fs::read(&file).unwrap()),
    );
}

#[test]
fn gaps_start_the_same_segments_in_a_file_a_pipe_and_the_saved_copy() {
    let sandbox = trained();
    sandbox.write("gaps.csv", with_gaps());
    for (source, saved, lost) in [("gaps.csv", "1.csv", 1), ("-", "2.csv", 301)] {
        let ran =
            piped(&sandbox, &format!("stream out/p --json --source {source} --save {saved}"), with_gaps());
        assert_as_predicted(&sandbox, "out/p", "gaps.csv", &ran);
        assert_as_predicted(&sandbox, "out/p", saved, &ran);
        assert_eq!(
            ["frames", "lost_frames", "segments"].map(|field| summary(&ran)[field].clone()),
            [480, lost, 5]
        );
    }
    sandbox.run(&words("stream out/p --source run1.csv --save gaps.csv")).failed(2, &["never overwritten"]);
    assert_eq!(sandbox.read("gaps.csv"), with_gaps());
}

#[test]
fn a_pipe_reads_the_same_however_it_is_spelled() {
    let (sandbox, plain) = (trained(), recording(1));
    let (header, body) = plain.split_once('\n').unwrap();
    let without_time: String =
        body.lines().map(|line| line.split_once(',').unwrap().1.to_owned() + "\n").collect();
    let numbers_only = without_time.replace(",left", "").replace(",right", "");
    for (text, flags) in [
        (format!("\u{feff}{}", plain.replace('\n', "\r\n")), ""),
        (plain.replace('\n', "\r"), ""),
        (plain.replace(',', ";").replace('.', ","), ""),
        (plain.replace(',', "\t"), ""),
        (format!("Sitting 3, by me\n\n{header}\ns,uV,uV,\n{body},,,\n"), ""),
        (format!("\"{}\"", plain.trim().replace(',', "\", \"").replace('\n', "\"\n\"")), ""),
        (plain.clone() + "4.8,1", ""),
        (format!("a,b,label\n{without_time}"), ""),
        (numbers_only, " --names a,b"),
    ] {
        assert_as_predicted(
            &sandbox,
            "out/p",
            "run1.csv",
            &piped(&sandbox, &format!("stream out/p --source -{flags}"), text),
        );
    }
}

#[test]
fn voltages_in_a_pipe_become_microvolts_once_as_in_a_file() {
    let (sandbox, plain) = (trained(), recording(1));
    let row = |cells: &Vec<&str>| format!("{},{}e-3,{}e-6\n", cells[0], cells[1], cells[2]);
    let body: String = super::rows(&plain).iter().map(row).collect();
    for (name, header) in [("named", "time,a_mV,b (V)"), ("row", "time,a,b\ns,mV,volts")] {
        let text = format!("{header}\n{body}");
        assert_as_predicted(
            &sandbox,
            "out/p",
            "run1.csv",
            &piped(&sandbox, "stream out/p --source -", &text),
        );
        assert_eq!(piped(&sandbox, &format!("record --source - --out {name}.csv"), &text).code, 0);
        let project = sandbox.read(&format!("{name}.toml"));
        let channels = if name == "row" { ["a", "b"] } else { ["a_mV", "b (V)"] };
        assert!(project.contains(&format!("{channels:?}")), "{project}");
        let [a, b] = channels.map(|channel| format!("{channel:?}"));
        sandbox
            .write("model.json", sandbox.read("out/p/model.json").replace("\"a\"", &a).replace("\"b\"", &b));
        assert_as_predicted(
            &sandbox,
            "model.json",
            &format!("{name}.csv"),
            &sandbox.run(&words("stream out/p --source run1.csv")),
        );
    }
}

#[test]
fn a_source_that_does_not_suit_is_refused_before_any_decision() {
    let sandbox = trained();
    model_at(&sandbox, 103);
    sandbox.write("other.csv", recording(1).replace(",b,", ",c,"));
    for (arguments, input, expected) in [
        ("model.json --source run1.csv", "", &["100", "103"][..]),
        ("model.json --source -", &recording(1), &["standard input", "100", "103"]),
        ("out/p --source - --rate 250", &recording(1), &["250", "100"]),
        ("out/p --source other.csv", "", &["other.csv", "`b`"]),
        ("out/p --source -", &sandbox.read("other.csv"), &["`b`", "--names"]),
        ("out/p --source -", "", &["no rows"]),
        ("out/p --source -", "1,2\n3,4\n", &["line 1", "--names"]),
        ("out/p --source -", "a,b\n1,2\n\n3,x\n", &["line 4", "`b`", "\"x\""]),
        ("out/p --source -", "a,b\r\n1,2\r\n3\r\n1,2\r\n", &["line 3"]),
        ("out/p --source -", "a,b\n1,2\n3,4,5\n", &["line 3"]),
        ("out/p --source -", "a\0,\0b\0\n", &["UTF-8"]),
        ("out/p --source muse", "", &["lsl:NAME"]),
        ("out/p --source cyton:nowhere", "", &["cyton:nowhere", "plugged in"]),
    ] {
        let ran = piped(&sandbox, &format!("stream {arguments}"), input);
        ran.failed(2, expected);
        assert_eq!(ran.stdout, "");
    }
}

#[test]
fn an_open_pipe_gets_each_decision_as_it_falls_and_ctrl_c_gives_a_summary() {
    let sandbox = trained();
    let mut running = Running::start(&mut sandbox.command(&words("stream out/p --source - --json")));
    let mut input = running.child.stdin.take().unwrap();
    for (frame, row) in recording(1).lines().take(25).enumerate() {
        writeln!(input, "{row}").unwrap();
        if frame == 16 || frame == 24 {
            assert!(running.line().starts_with(&format!("{{\"frame\":{},", frame - 1)));
        }
    }
    let summary = summary(&running.signal("INT"));
    assert_eq!([&summary["frames"], &summary["decisions"]], [24, 2]);
}

#[test]
fn a_stalled_reader_loses_nothing_and_a_closed_one_is_no_error() {
    let sandbox = trained();
    sandbox.write("long.csv", "a,b\n".to_owned() + &"1,2\n3,5\n".repeat(20_000));
    let from_pipe = |tail: &str| {
        let script =
            format!("cat long.csv | {{ \"$0\" stream out/p --source -; echo code $? >&2; }} | {tail}");
        let mut shell = std::process::Command::new("sh");
        Ran::of(shell.current_dir(sandbox.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_neurolith")]))
    };
    assert_as_predicted(&sandbox, "out/p", "long.csv", &from_pipe("{ sleep 1; cat; }"));
    let cut = from_pipe("head -n 1");
    assert!(lines(&cut).len() == 1 && cut.stderr.contains("code 0"), "{cut:?}");
}

#[test]
fn the_true_pace_is_never_outrun() {
    let (sandbox, start) = (trained(), Instant::now());
    let ran = sandbox.run(&words("stream out/p --source run1.csv --pace real --seconds 1.5 --json"));
    assert!(start.elapsed() > Duration::from_millis(1490));
    assert_eq!(summary(&ran)["frames"], 150);
}

#[test]
fn a_vote_and_a_minimum_probability_steady_the_class_and_leave_the_scores() {
    let sandbox = trained();
    let stream = |flags: &str| lines(&sandbox.ok(&words(&format!("stream out/p --source run1.csv {flags}"))));
    let (raw, voted) = (stream("--vote 1"), stream("--vote 3"));
    for (last, line) in raw.windows(3).zip(&voted[2..]) {
        let majority = last.iter().filter(|line| line["class"] == 1).count() / 2;
        assert_eq!((&line["class"], &line["name"]), (&majority.into(), &["left", "right"][majority].into()));
        assert_eq!((&line["scores"], &line["raw_class"]), (&last[2]["scores"], &last[2]["class"]));
    }
    assert!(raw.iter().zip(&voted).any(|(raw, voted)| raw["class"] != voted["class"]));

    let least = raw.iter().map(|line| line["probability"].as_f64().unwrap()).sum::<f64>() / raw.len() as f64;
    for line in stream(&format!("--min-probability {least}")) {
        assert_eq!(line["class"].is_null(), line["probability"].as_f64().unwrap() < least);
    }
}

/// Streams with a stand-in for espeak-ng that notes its words, then runs `script`.
fn speaking(sandbox: &Sandbox, script: &str) -> Running {
    sandbox.write("bin/espeak-ng", format!("#!/bin/sh\necho \"$*\" >> said\n{script}\n"));
    std::fs::set_permissions(sandbox.path("bin/espeak-ng"), std::fs::Permissions::from_mode(0o755)).unwrap();
    sandbox.write("said", "");
    let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
    Running::start(sandbox.command(&words("stream out/p --source - --speak")).env("PATH", path))
}

#[test]
fn each_new_decision_is_spoken_once_and_slow_speech_holds_nothing_up() {
    let sandbox = trained();
    for (script, spoken) in [("", 3), ("exec sleep 1000", 1)] {
        let (mut running, mut expected) = (speaking(&sandbox, script), String::new());
        let mut input = running.child.stdin.take().unwrap();
        writeln!(input, "a,b,segment").unwrap();
        for (segment, level) in [-5, 23, -5].into_iter().enumerate() {
            input.write_all(format!("{level},5,{segment}\n").repeat(24).as_bytes()).unwrap();
            running.line();
            let line: serde_json::Value = serde_json::from_str(running.line()).unwrap();
            if segment < spoken {
                expected += &format!("-- {}\n", line["name"].as_str().unwrap());
            }
            wait_until(|| sandbox.read("said") == expected);
        }
        drop(input);
        assert_eq!((running.wait().code, sandbox.read("said")), (0, expected));
    }
    let mut mute = sandbox.command(&words("stream out/p --source run1.csv --speak"));
    Ran::of(mute.env("PATH", "")).failed(2, &["apt install espeak-ng"]);
}
