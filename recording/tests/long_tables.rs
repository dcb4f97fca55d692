//! A long table is read in pieces on several threads, which must change nothing.

#[test]
fn every_row_of_a_long_table_is_in_its_place_whatever_interrupts_the_usual_lines() {
    let row = |row: usize| {
        let label = match row % 40_001 {
            40_000 => "\"quoted,\nover lines\"".into(),
            _ => ["left", "", "7"][row / 100 % 3].to_owned(),
        };
        let end = if row % 70_001 == 70_000 { "\r\n\n" } else { "\n" };
        format!("{},{row}.5,-{row},{label}{end}", row as f64 / 100.0)
    };
    let text = "time,a,b,label\n".to_owned() + &(0..200_000).map(row).collect::<String>();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.csv");
    let channels = ["a".to_owned(), "b".to_owned()];
    let selection = neurolith_recording::Selection { channels: &channels, rate_hz: None, max_gap_s: 0.5 };

    std::fs::write(&path, &text).unwrap();
    let recording = neurolith_recording::read(&path).unwrap();
    let (signals, labels) = (recording.signals(selection).unwrap(), recording.column("label", "").unwrap());
    assert_eq!(signals.frames(), 200_000);
    for row in 0..200_000 {
        assert_eq!(signals.frame(row), [row as f64 + 0.5, -(row as f64)]);
        if row % 40_001 != 40_000 {
            assert_eq!(labels.label(row).as_deref(), [Some("left"), None, Some("7")][row / 100 % 3]);
        }
    }

    let line = text[..text.find(",150000.5,").unwrap()].lines().count();
    std::fs::write(&path, text.replace(",150000.5,", ",oops,")).unwrap();
    let error = neurolith_recording::read(&path).unwrap().signals(selection).unwrap_err().to_string();
    assert!(error.contains(&format!("line {line},")), "{error}");
}
