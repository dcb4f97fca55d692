use std::process::{Command, Stdio};

use crate::sandbox::{Ran, Sandbox, real_project, recording};

#[test]
fn real_ssvep_is_accurate_and_exact_at_three_seeds() {
    let Some(project) = real_project("ssvep.toml") else { return };
    for seed in ["seed=1", "seed=2", "seed=3"] {
        let report = Sandbox::empty().json(&["run", &project, "--set", seed]);
        let [float, integer, rtl] =
            ["float", "integer", "rtl"].map(|name| report["accuracy"][name].as_f64().unwrap());
        assert!(rtl >= 0.96 && rtl == integer && (rtl - float).abs() <= 0.02, "{}", report["accuracy"]);
        assert_eq!(report["accuracy"]["above_chance"], true);
        assert_eq!([&report["split"]["train_windows"], &report["split"]["test_windows"]], [1038, 520]);
        let simulation = &report["simulation"];
        assert_eq!(simulation["mismatches"], 0);
        assert_eq!(simulation["latency_cycles"]["measured"], simulation["latency_cycles"]["predicted"]);
    }
}

#[test]
fn the_demo_says_that_it_is_simulated_and_its_test_bench_passes() {
    let sandbox = Sandbox::empty();
    let summary = sandbox.ok(&["demo", "--out", "my demo [1]"]).stdout;
    assert!(summary.contains("on simulated data") && summary.contains("32→20→2"), "{summary}");
    let sources = sandbox
        .files("my demo [1]")
        .into_keys()
        .filter(|file| file.starts_with("rtl/") || file.starts_with("tb/"));
    let compile = ["-g2005", "-o", "tb.vvp"];
    assert_eq!(
        Ran::of(
            Command::new("iverilog").current_dir(sandbox.path("my demo [1]")).args(compile).args(sources)
        )
        .code,
        0
    );
    assert!(Ran::of(Command::new("vvp").arg(sandbox.path("my demo [1]/tb.vvp"))).stdout.starts_with("PASS"));
}

#[test]
fn the_same_project_gives_the_same_bytes_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    for threads in ["1", "4"] {
        let mut command = sandbox.command(&["generate", "p.toml", "--out", threads]);
        assert_eq!(Ran::of(command.env("RAYON_NUM_THREADS", threads)).code, 0);
    }
    assert_eq!(sandbox.files("1"), sandbox.files("4"));
    sandbox.ok(&["train", "p.toml", "--set", "seed=2"]);
    assert_ne!(sandbox.read("1/model.json"), sandbox.read("out/p/model.json"));
}

#[test]
fn the_held_out_data_has_no_say_in_the_model() {
    let sandbox = Sandbox::new();
    let before = (sandbox.json(&["train", "p.toml"]), sandbox.read("out/p/model.json"));
    sandbox.write(
        "run3.csv",
        recording(9).replace(",left", "e3,x").replace("right", "left").replace(",x", ",right"),
    );
    assert_ne!(sandbox.json(&["train", "p.toml"])["accuracy"], before.0["accuracy"]);
    assert_eq!(sandbox.read("out/p/model.json"), before.1);
}

#[test]
fn a_changed_rom_word_is_a_mismatch_with_a_frame_and_a_waveform() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["generate", "p.toml", "--set", "network.hidden=[]"]);
    let mut rom = sandbox.read("out/p/rtl/neurolith_weight_rom.v");
    rom.insert_str(rom.rfind(';').unwrap(), " ^ 8'h10");
    sandbox.write("out/p/rtl/neurolith_weight_rom.v", &rom);
    sandbox
        .run(&["simulate", "p.toml", "--set", "network.hidden=[]"])
        .failed(1, &["first at frame 15 of run3.csv", "mismatch.vcd"]);
    assert!(sandbox.read("out/p/mismatch.vcd").contains("m_axis_tdata"));

    assert_eq!(sandbox.json(&["run", "p.toml", "--set", "network.hidden=[]"])["simulation"]["mismatches"], 0);
    assert!(!sandbox.path("out/p/mismatch.vcd").exists());
    assert_eq!(sandbox.read("out/p/rtl/neurolith_weight_rom.v.kept-1"), rom);
}

#[test]
fn predict_needs_no_labels_restarts_at_gaps_and_equals_the_rtl() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["train", "p.toml", "--set", r#"labels.classes={left = "=1+1", right = "b, c"}"#]);
    let row = |frame| if frame == 20 { ",1\n".into() } else { format!("{},{}\n", frame % 7, frame / 3) };
    sandbox.write("new.csv", "b,a\n".to_owned() + &(0..45).map(row).collect::<String>());
    let csv = sandbox.ok(&["predict", "out/p/model.json", "new.csv"]).stdout;
    let starts: Vec<&str> = csv.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(starts, ["frame", "15", "36", "44"]);
    assert!(
        csv.starts_with("frame,class,name,score_0,score_1\n15,0,'=1+1,") && csv.contains("44,1,\"b, c\","),
        "{csv}"
    );
    assert_eq!(sandbox.ok(&["predict", "out/p", "new.csv", "--rtl"]).stdout, csv);
    assert_eq!(sandbox.json(&["predict", "out/p", "new.csv"])[0]["name"], "=1+1");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command(&["train", "p.toml"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_template_runs_on_plain_recordings_with_every_default() {
    let sandbox = Sandbox::empty();
    sandbox.ok(&["init", "study"]);
    sandbox.write("study/data/one.csv", recording(1));
    let report = sandbox.json(&["run", "study/project.toml"]);
    assert_eq!((&report["split"]["by"], &report["simulation"]["mismatches"]), (&"trial".into(), &0.into()));
    assert!(sandbox.path("out/study/model.json").exists());
}

#[test]
fn yosys_counts_the_core_and_the_count_is_kept() {
    let sandbox = Sandbox::new();
    assert!(sandbox.json(&["estimate", "p.toml"])["resources"]["yosys"].is_null());
    let resources = sandbox.json(&["synth", "p.toml"])["resources"].take();
    let ratio = resources["yosys"]["lut"].as_f64().unwrap() / resources["estimate"]["lut"].as_f64().unwrap();
    assert!((0.5..2.0).contains(&ratio), "{resources}");
    assert_eq!(sandbox.json(&["estimate", "p.toml"])["resources"], resources);
}

#[test]
fn a_design_that_is_too_large_is_refused_by_its_resource() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&["run", "p.toml", "--set", "network.hidden=[5000, 5000]"]);
    ran.failed(1, &["does not fit", "block RAMs"]);
    assert!(!ran.stderr.contains("Training"));
    let ran = sandbox.run(&[
        "run",
        "p.toml",
        "--synth",
        "--set",
        "network.hidden=[300]",
        "--set",
        "hardware.lanes=300",
    ]);
    ran.failed(1, &["does not fit", "DSP"]);
    assert!(!ran.stderr.contains("Yosys") && sandbox.read("out/p/report.json").contains("\"fits\": false"));
}
