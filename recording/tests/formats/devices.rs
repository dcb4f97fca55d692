//! The tables that devices and their programs write.

use crate::folder::{events, floats, names, read, signals, values, warnings, wave};

fn rows(count: usize, row: impl Fn(usize, i32) -> String) -> String {
    wave(1, count as i32).into_iter().enumerate().map(|(index, value)| row(index, value) + "\n").collect()
}

pub(crate) fn emotiv() -> String {
    let head = "title:母音, take 2, start timestamp:1623658701.49, headset type:EPOCX, sampling rate:eeg_128;mot_32, samples:200\n\
        Timestamp,OriginalTimestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.T7,EEG.RawCq,EEG.Battery,EEG.BatteryPercent,\
        MarkerIndex,MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3,EQ.OVERALL,MOT.AccX,POW.AF3.Theta,FE.BlinkWink\n";
    head.to_owned()
        + &rows(200, |row, value| {
            // The headset lost its 150th sample.
            let count = row + usize::from(row >= 150);
            let time = 1623658701.0 + count as f64 / 128.0;
            let marker = if row == 20 { "1,1,7" } else { ",," };
            format!(
                "{time:.4},{time:.4},{},0,{value},4200.{row},500,4,90,{marker},0,4,,{},,1",
                count % 128,
                ["0.5", "", "", ""][row % 4]
            )
        })
}

#[test]
fn emotiv_has_only_its_sensors_as_channels_and_a_gap_in_its_counter_ends_a_segment() {
    let recording = read(emotiv());
    assert_eq!((recording.format.as_str(), names(&recording)), ("EmotivPRO", vec!["EEG.AF3", "EEG.T7"]));
    let found = signals(&recording, &["t7", "AF3"], None).unwrap();
    assert_eq!(
        (found.rate_hz, &found.segments[..], found.frame(1)),
        (128.0, &[0..150, 150..200][..], &[4200.1, -2.0][..])
    );
    assert!(found.warnings[0].contains("`EEG.Counter`, first before frame 150"));
    assert_eq!(events(&recording), ["20+0 7"]);
}

pub(crate) fn openbci(header: &str) -> String {
    format!("%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n{header}")
        + &rows(300, |row, value| {
            format!(
                "{}, {value}.00, -187500.02, 0.040, {}, 12:00:{:06.3}",
                row % 256,
                1557936053000 + 4 * row,
                row as f64 / 250.0
            )
        })
}

#[test]
fn each_version_of_openbci_answers_to_the_same_names() {
    let named =
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Timestamp, Timestamp (Formatted)\n";
    for header in ["", "0.0,0.0,0.0,0.0,0.0,0.0\n", named] {
        let recording = read(openbci(header));
        assert_eq!((names(&recording).len(), values(&recording, "1")), (2, floats(&wave(1, 300))));
        let found = signals(&recording, &["EXG Channel 0", "EXG Channel 1"], None).unwrap();
        assert_eq!((found.rate_hz, found.segments.len(), found.warnings.len()), (250.0, 1, 1));
        assert!(found.warnings[0].contains("railed") && found.warnings[0].contains("-187500.02"));
    }
}

#[test]
fn brainflow_has_sixteen_channels_a_rate_and_markers() {
    let recording = read(rows(300, |row, value| {
        let time = 1.65e9 + (row / 5) as f64 * 0.0405 + (row % 5) as f64 * 1e-5;
        format!(
            "{}.000000\t{}{}{time:.6}\t{}.000000",
            2 * row % 256,
            format!("{value}.5\t").repeat(16),
            "0.000000\t".repeat(13),
            3 * u8::from(row == 9)
        )
    }));
    assert_eq!(names(&recording), (1..=16).map(|number| number.to_string()).collect::<Vec<_>>());
    let found = signals(&recording, &["16"], None).unwrap();
    assert_eq!((found.rate_hz, found.segments.len(), events(&recording)), (125.0, 1, vec!["9+0 3".into()]));
}

#[test]
fn lines_with_no_header_have_numbered_columns() {
    let padded = format!("Title{}\n", ",".repeat(32));
    for (title, delimiter) in [
        ("", ","),
        ("", " "),
        ("", "   "),
        ("", "\t"),
        ("", ", "),
        ("My first try\n", ";"),
        (&*padded, ","),
        ("sep=,\n", ","),
    ] {
        let recording = read(
            title.to_owned()
                + &rows(40, |row, value| {
                    format!("{value}.0{delimiter}").repeat(32) + &(row / 20).to_string()
                }),
        );
        assert_eq!(
            (names(&recording).len(), values(&recording, "31")),
            (32, floats(&wave(1, 40))),
            "{delimiter:?}"
        );
        assert_eq!(events(&recording), ["0+20 0", "20+20 1"]);
        assert!(signals(&recording, &["0"], None).unwrap_err().to_string().contains("data.rate_hz"));
    }
}

#[test]
fn headers_that_programs_make_up_are_not_samples() {
    for header in ["0,1,2,3", ",0,1,label", "# a,b,c,d"] {
        assert_eq!(
            read(format!("{header}\n") + &rows(20, |row, value| format!("{row},{value}.5,2.5,1"))).rows(),
            20,
            "{header}"
        );
    }
}

pub(crate) fn arff() -> String {
    "% eyes\n@RELATION eeg\n\n@ATTRIBUTE AF3 NUMERIC\n@attribute 'T 7' real\n@ATTRIBUTE eyeDetection {'open, wide',shut}\n@DATA\n% note\n".to_owned()
        + &rows(20, |row, value| format!("{value},{},{}", if row == 4 { "?".into() } else { row.to_string() }, ["'open, wide'", "shut"][row / 10]))
}

#[test]
fn arff_has_names_a_nominal_label_and_missing_values() {
    let recording = read(arff());
    assert_eq!(
        (names(&recording), events(&recording)),
        (vec!["AF3", "T 7"], vec!["0+10 open, wide".into(), "10+10 shut".into()])
    );
    assert_eq!(signals(&recording, &["T 7"], Some(128.0)).unwrap().segments, [0..4, 5..20]);
}

#[test]
fn time_stamps_that_a_spreadsheet_cut_give_the_rate_or_ask_for_it() {
    let table = |stamp: &dyn Fn(f64) -> String| {
        read(
            "Timestamp,a\n".to_owned()
                + &rows(2560, |row, value| format!("{},{value}", stamp(3595.3 + row as f64 / 256.0))),
        )
    };
    let clock = |time: f64, digits: usize| {
        let cut = (time * 10f64.powi(digits as i32)).floor() / 10f64.powi(digits as i32);
        format!("{:02}:{:.digits$}", (cut / 60.0) as u32 % 60, cut % 60.0)
    };
    for recording in [
        table(&|time| clock(time, 1)),
        table(&|time| clock(time, 0)),
        table(&|time| format!("2024-05-01 09:{}", clock(time % 3000.0, 3))),
    ] {
        let found = signals(&recording, &["a"], None).unwrap();
        assert_eq!((found.rate_hz, found.segments.len(), warnings(&recording)), (256.0, 1, String::new()));
    }
    for recording in [
        table(&|_| "1.55794E+12".into()),
        table(&|time| format!("5/1/2024 9:{:02}", (time / 60.0) as u32 - 50)),
    ] {
        assert!(signals(&recording, &["a"], None).unwrap_err().to_string().contains("set `data.rate_hz`"));
        assert_eq!(signals(&recording, &["a"], Some(256.0)).unwrap().segments.len(), 1);
    }
}

#[test]
fn a_trial_does_not_reach_across_a_pause() {
    let recording = read(
        "time,a,marker\n".to_owned()
            + &rows(40, |row, value| {
                format!("{},{value},{}", row as f64 / 10.0 + (row / 20 * 60) as f64, u8::from(row == 15))
            }),
    );
    assert_eq!(recording.timeline(0, 0.5).rows_of(&recording.events()[0].place, 0.1, Some(1.0)), 16..20);
}

#[test]
fn a_unit_in_the_header_or_below_it_turns_voltages_into_microvolts() {
    for head in ["time (ms),a (mV)", "time_ms,a_mV", "time,a\nms,mV"] {
        let recording = read(
            format!("{head}\n") + &rows(20, |row, value| format!("{},{}", 4 * row, f64::from(value) / 4.0)),
        );
        let found = signals(&recording, &["a"], None).unwrap();
        assert_eq!((found.rate_hz, found.frame(0)[0]), (250.0, -9750.0), "{head}");
    }
}

#[test]
fn a_channel_or_a_first_row_with_misspelled_numbers_is_not_dropped_unseen() {
    let bracketed = read(
        "a,b\n".to_owned()
            + &rows(40, |row, value| if row % 4 > 0 { format!("1,({value})") } else { "2,3".into() }),
    );
    assert!(names(&bracketed) == ["a", "b"] && warnings(&bracketed).contains("line 3, column `b`"));
    let first_bad = read(
        "#DIV/0!,1.5,2,0,\n".to_owned() + &rows(39, |row, value| format!("{value},1.{row},2,{},", row / 20)),
    );
    assert_eq!((first_bad.rows(), names(&first_bad)), (40, vec!["0", "1", "2"]));
}
