//! EDF and BDF, with the faults that real files have.

use crate::folder::{events, floats, names, read, refusal, signals, values, warnings, wave};
use crate::write::edf::{Signal, file};

fn two() -> Vec<Signal> {
    vec![Signal::new("C3..", wave(1, 40)), Signal::new("EEG C4", wave(2, 40))]
}

fn patched(mut bytes: Vec<u8>, at: usize, text: &[u8]) -> Vec<u8> {
    bytes[at..at + text.len()].copy_from_slice(text);
    bytes
}

/// One list of annotations for each record.
fn annotations(lists: &[&str]) -> Signal {
    let bytes: Vec<u8> =
        lists.iter().flat_map(|list| format!("{list:\0<60}").into_bytes().into_iter().take(60)).collect();
    Signal::new(
        "EDF Annotations",
        bytes.chunks(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]]).into()).collect(),
    )
}

pub(crate) fn discontinuous() -> Vec<u8> {
    let lists = [
        "+0.5\x14\x14\0+1\x150.5\x14left\x14",
        "+1.5\x14\x14",
        "+10.5\x14\x14\0+11\x151\x14right\x14é\x14",
        "+11.5\x14\x14",
    ];
    file(2, "EDF+D", 4, &[Signal::new("C3", wave(1, 40)), annotations(&lists)])
}

pub(crate) fn biosemi() -> Vec<u8> {
    let status = (0..40)
        .map(|frame| -0x64_0000 + [0, 31, 31, 0, 0, 0, 34, 32][frame / 5] + ((frame as i32 % 2) << 16))
        .collect();
    file(3, "24BIT", 4, &[Signal::new("A1", wave(1, 40)), Signal::new("Status", status)])
}

#[test]
fn a_header_with_odd_dates_or_nul_padding_is_read() {
    let clean = file(2, "", 4, &two());
    let nul_padded = clean
        .iter()
        .enumerate()
        .map(|(at, &byte)| if at < 768 && byte == b' ' && at != 275 { 0 } else { byte });
    for bytes in [
        patched(clean.clone(), 0, b"12.03.98"),
        patched(clean.clone(), 176, b"10:20:30"),
        patched(clean.clone(), 168, b"yy.\xff\xfe.??"),
        nul_padded.collect(),
    ] {
        let recording = read(bytes);
        assert_eq!((values(&recording, "c4"), warnings(&recording)), (floats(&wave(2, 40)), String::new()));
        assert_eq!(signals(&recording, &["C4", "C3"], None).unwrap().rate_hz, 10.0);
    }
}

#[test]
fn each_voltage_unit_gives_the_same_microvolts() {
    for (unit, low, high) in [
        (&b"\xb5V"[..], "-1000", "1000"),
        ("µV".as_bytes(), "-1000", "1000"),
        ("μV".as_bytes(), "-1000", "1000"),
        (b"mV", "-1", "1"),
        (b"V", "-0.001", "0,001"),
    ] {
        let recording = read(file(
            2,
            "",
            4,
            &[Signal { unit, limits: [low, high, "-1000", "1000"], ..Signal::new("a", wave(1, 40)) }],
        ));
        assert_eq!(recording.columns[0].unit, "µV");
        assert!(values(&recording, "a").iter().zip(floats(&wave(1, 40))).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}

#[test]
fn a_wrong_record_count_gives_the_whole_records_with_a_warning() {
    let clean = file(2, "", 4, &two());
    for (bytes, frames) in [
        (patched(clean.clone(), 236, b"-1"), 40),
        (patched(clean.clone(), 236, b"2"), 40),
        (patched(clean.clone(), 236, b"99999999"), 40),
        ([&clean[..], &[0; 7]].concat(), 40),
        (clean[..clean.len() - 1].to_vec(), 30),
    ] {
        let recording = read(bytes);
        assert_eq!(values(&recording, "C3"), floats(&wave(1, frames)));
        assert!(warnings(&recording).contains("the whole records were read"));
    }
}

#[test]
fn an_ambiguous_or_dead_channel_is_read_but_cannot_be_chosen() {
    let dummy = || Signal { limits: ["0", "1", "0", "0"], ..Signal::new("-", vec![0; 40]) };
    let mut all = vec![Signal::new("T8", wave(1, 40)), dummy(), Signal::new("T8", wave(2, 40))];
    let recording = read(file(2, "", 4, &all));
    assert_eq!(names(&recording), ["T8#1", "T8#2"]);
    assert_eq!(values(&recording, "t8#2"), floats(&wave(2, 40)));
    assert!(
        signals(&recording, &["T8"], None)
            .unwrap_err()
            .to_string()
            .contains("ambiguous; choose one as `T8#1` or `T8#2`")
    );
    assert!(signals(&recording, &["-"], None).unwrap_err().to_string().contains("is dead"));
    all.push(dummy());
    assert!(signals(&read(file(2, "", 4, &all)), &["-"], None).unwrap_err().to_string().contains("are dead"));
}

#[test]
fn a_discontinuous_file_has_segments_and_its_events_keep_their_place() {
    let recording = read(discontinuous());
    assert_eq!(signals(&recording, &["C3"], None).unwrap().segments, [0..20, 20..40]);
    assert_eq!(events(&recording), ["5+5 left", "25+10 right", "25+10 é"]);
}

#[test]
fn an_annotation_channel_without_samples_is_read() {
    let recording = read(file(2, "EDF+C", 4, &[Signal::new("a", wave(1, 40)), annotations(&[])]));
    assert_eq!((names(&recording), recording.rows(), recording.events().len()), (vec!["a"], 40, 0));
}

#[test]
fn each_channel_has_its_own_rate_and_mixing_them_is_refused() {
    let recording =
        read(file(2, "", 4, &[Signal::new("fast", wave(1, 40)), Signal::new("slow", wave(2, 8))]));
    let slow = signals(&recording, &["slow"], None).unwrap();
    assert_eq!((slow.rate_hz, slow.frames(), slow.frame(7)[0]), (2.0, 8, wave(2, 8)[7].into()));
    let error = signals(&recording, &["fast", "slow"], None).unwrap_err().to_string();
    assert!(error.contains("`fast` (10 Hz) and `slow` (2 Hz)"), "{error}");
    assert!(
        signals(&recording, &["slow"], Some(10.0)).unwrap_err().to_string().contains("header gives 2.00")
    );
}

#[test]
fn status_codes_are_the_low_16_bits_and_a_damaged_mark_only_warns() {
    let unmarked = patched(biosemi(), 192, b"     ");
    for (bytes, warns) in [
        (biosemi(), false),
        (patched(biosemi(), 0, b"?"), true),
        (patched(unmarked, 0, b"\0\0\0\0\0\0\0\0"), true),
    ] {
        let recording = read(bytes);
        assert_eq!((names(&recording), values(&recording, "A1")), (vec!["A1"], floats(&wave(1, 40))));
        assert_eq!(events(&recording), ["5+0 31", "30+0 34", "35+0 32"]);
        assert_eq!(warnings(&recording).contains("BIOSEMI"), warns);
    }
}

#[test]
fn flat_and_railed_channels_are_named() {
    let railed =
        wave(1, 40).into_iter().enumerate().map(|(frame, value)| if frame < 10 { 1000 } else { value });
    let all = [
        Signal::new("good", wave(1, 40)),
        Signal::new("still", vec![3; 40]),
        Signal::new("loud", railed.collect()),
    ];
    let recording = read(file(2, "", 4, &all));
    let found = signals(&recording, &["good", "still", "loud"], None).unwrap().warnings;
    assert!(found[0].starts_with("flat") && found[0].contains("`still`"), "{found:?}");
    assert!(found[1].starts_with("railed") && found[1].contains("`loud` (25%"), "{found:?}");
    assert!(!found.concat().contains("good") && warnings(&recording) == found.join("\n"));
}

#[test]
fn too_many_signals_are_refused() {
    assert!(refusal(patched(file(2, "", 4, &two()), 252, b"9999")).contains("limit of 4096"));
}
