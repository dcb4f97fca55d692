//! XDF and BrainVision.

use crate::folder::{Files, events, floats, names, read, read_all, refusal, signals, values, warnings, wave};
use crate::write::{xdf_chunk, xdf_header, xdf_samples};

fn eeg(time: f64, start: usize) -> Vec<u8> {
    let frame =
        |row: usize| [1, 2].iter().flat_map(|&seed| (wave(seed, 40)[row] as f32).to_le_bytes()).collect();
    xdf_samples(1, time, &(start..start + 20).map(frame).collect::<Vec<_>>())
}

fn marker(time: f64, text: &str) -> Vec<u8> {
    xdf_samples(2, time, &[[&[1, text.len() as u8], text.as_bytes()].concat()])
}

fn offset(stream: u32, time: f64, value: f64) -> Vec<u8> {
    xdf_chunk(4, stream, &[time.to_le_bytes(), value.to_le_bytes()].concat())
}

fn footer(stream: u32, count: &str) -> Vec<u8> {
    xdf_chunk(6, stream, format!("<info><sample_count>{count}</sample_count></info>").as_bytes())
}

/// Two channels at 10 Hz and a stream of markers, then these chunks.
fn xdf_with(chunks: &[Vec<u8>]) -> Vec<u8> {
    [
        b"XDF:".to_vec(),
        xdf_header(1, "float32", 10, &["C3", "C4"]),
        xdf_header(2, "string", 0, &["m"]),
        chunks.concat(),
    ]
    .concat()
}

pub(crate) fn xdf() -> Vec<u8> {
    let offsets = [offset(1, 100.0, -90.0), offset(2, 500.0, -490.0), offset(2, 505.0, -490.0)].concat();
    xdf_with(&[
        eeg(100.0, 0),
        marker(501.0, "left"),
        offsets,
        eeg(102.0, 20),
        marker(503.5, "right"),
        footer(1, "40.0"),
        footer(2, "2"),
    ])
}

#[test]
fn xdf_markers_fall_on_their_frames_by_the_clock_offsets() {
    let recording = read(xdf());
    assert_eq!(
        (events(&recording), warnings(&recording)),
        (vec!["10+0 left".into(), "35+0 right".into()], String::new())
    );
    assert_eq!(
        values(&recording, "C4"),
        wave(2, 40).iter().map(|&value| 1000.0 * f64::from(value)).collect::<Vec<_>>()
    );
}

#[test]
fn xdf_follows_a_clock_reset_and_ignores_a_stray_offset() {
    let before = [offset(1, 900.0, -900.0), offset(1, 901.0, -850.0), offset(1, 902.0, -900.0)].concat();
    let chunks =
        [eeg(900.0, 0), before, eeg(3.0, 20), offset(1, 4.0, 57.0), marker(1.0, "a"), marker(61.0, "b")];
    let recording = read(xdf_with(&chunks));
    assert_eq!(events(&recording), ["10+0 a", "30+0 b"]);
    assert_eq!(signals(&recording, &["C3"], None).unwrap().segments, [0..20, 20..40]);
}

#[test]
fn xdf_without_offsets_or_its_end_gives_the_whole_chunks() {
    let chunks = [eeg(0.0, 0), marker(1.0, "a"), eeg(2.0, 20)];
    let whole = read(xdf_with(&[chunks.concat(), footer(1, "40.0"), footer(2, "1")]));
    assert_eq!((whole.rows(), events(&whole), warnings(&whole)), (40, vec!["10+0 a".into()], String::new()));
    let bytes = xdf_with(&chunks);
    for (bytes, rows, warning) in [
        (bytes.clone(), 40, "no footer"),
        (bytes[..bytes.len() - 5].to_vec(), 20, "cut short"),
        ([bytes, footer(1, "360060.0"), footer(2, "1")].concat(), 40, "40 of the 360060 samples"),
    ] {
        let recording = read(bytes);
        assert!(
            recording.rows() == rows && warnings(&recording).contains(warning),
            "{}",
            warnings(&recording)
        );
    }
}

#[test]
fn xdf_goes_on_at_a_boundary_after_damage() {
    let boundary = b"\x01\x12\x05\0\x43\xa5\x46\xdc\xcb\xf5\x41\x0f\xb3\x0e\xd5\x46\x73\x83\xcb\xe4".to_vec();
    let recording = read(xdf_with(&[eeg(0.0, 0), vec![7; 9], boundary, eeg(2.1, 20)]));
    assert_eq!(signals(&recording, &["C3"], None).unwrap().segments, [0..20, 20..40]);
    assert!(warnings(&recording).contains("damaged in 1 place"));
}

#[test]
fn xdf_streams_keep_their_own_rates_and_names() {
    let other = [xdf_header(3, "int8", 2, &["C3"]), xdf_samples(3, 0.0, &[vec![1], vec![2]])].concat();
    let recording = read(xdf_with(&[other, eeg(0.0, 0)]));
    assert_eq!(names(&recording), ["C3", "C4", "s3/C3"]);
    assert_eq!(signals(&recording, &["s3/C3"], None).unwrap().rate_hz, 2.0);
    assert!(refusal(xdf_with(&[xdf_header(3, "int8", 2, &["x"; 5000])])).contains("limit of 4096"));
}

fn brainvision_with(settings: &str, data: Vec<u8>) -> Files {
    let header = format!(
        "Brain Vision Data Exchange Header File Version 1.0\r\n[Common Infos]\r\nDataFile=old.eeg\r\nMarkerFile=$b.vmrk\r\n\
         NumberOfChannels=2\r\nDataPoints=40\r\nSamplingInterval=100000\r\n{settings}\r\n[Channel Infos]\r\nCh1=a\\1b,,1,µV\r\n\
         Ch2=C4,,0.001,mV\r\n[Coordinates]\r\nCh1=1,-90,-72\r\n"
    );
    let markers =
        "[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,6,4,0\nMk3=New Segment,,21,1,0\n";
    vec![("r.vhdr", header.into()), ("r.eeg", data), ("r.vmrk", markers.into())]
}

fn frames() -> impl Iterator<Item = [i32; 2]> {
    wave(1, 40).into_iter().zip(wave(2, 40)).map(Into::into)
}

pub(crate) fn brainvision() -> Files {
    brainvision_with(
        "BinaryFormat=INT_16",
        frames().flatten().flat_map(|value| (value as i16).to_le_bytes()).collect(),
    )
}

#[test]
fn brainvision_reads_alike_in_each_layout() {
    let by_channel =
        [wave(1, 40), wave(2, 40)].concat().into_iter().flat_map(|value| (value as f32).to_le_bytes());
    let text: String = frames().map(|[a, b]| format!("{a},0 {b},0\n")).collect();
    for files in [
        brainvision(),
        brainvision_with("BinaryFormat=IEEE_FLOAT_32\nDataOrientation=VECTORIZED", by_channel.collect()),
        brainvision_with(
            "BinaryFormat=INT_32\nUseBigEndianOrder=YES",
            frames().flatten().flat_map(i32::to_be_bytes).collect(),
        ),
        brainvision_with("DataFormat=ASCII\nDecimalSymbol=,\nSkipLines=1", format!("a C4\n{text}").into()),
    ] {
        let recording = read_all(&files).unwrap();
        assert_eq!(
            (values(&recording, "a,b"), values(&recording, "C4")),
            (floats(&wave(1, 40)), floats(&wave(2, 40)))
        );
        assert_eq!(signals(&recording, &["C4"], Some(10.0)).unwrap().segments, [0..20, 20..40]);
        assert_eq!(
            (events(&recording), warnings(&recording)),
            (vec!["5+4 Stimulus/S  1".into()], String::new())
        );
    }
}

#[test]
fn brainvision_names_the_file_that_is_missing_or_meant() {
    let mut files = brainvision();
    assert!(warnings(&read_all(&files[..2].to_vec()).unwrap()).contains("vmrk"));
    assert!(read_all(&files[..1].to_vec()).unwrap_err().to_string().contains("old.eeg"));
    files.swap(0, 1);
    assert!(read_all(&files).unwrap_err().to_string().contains("r.vhdr instead"));
}
