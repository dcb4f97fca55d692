//! Writes EDF and BDF with records of one second.

pub(crate) struct Signal {
    pub(crate) label: &'static str,
    pub(crate) unit: &'static [u8],
    /// The physical minimum and maximum, then the digital ones.
    pub(crate) limits: [&'static str; 4],
    pub(crate) samples: Vec<i32>,
}

impl Signal {
    /// One microvolt a step.
    pub(crate) fn new(label: &'static str, samples: Vec<i32>) -> Self {
        Self { label, unit: b"uV", limits: ["-1000", "1000", "-1000", "1000"], samples }
    }
}

/// `size` is 2 for EDF and 3 for BDF.
pub(crate) fn file(size: usize, variant: &str, records: usize, signals: &[Signal]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut field =
        |text: &[u8], width: usize| bytes.extend(text.iter().chain([b' '].iter().cycle()).take(width));
    field(if size == 3 { b"\xffBIOSEMI" } else { b"0" }, 168);
    field(b"01.02.2410.20.30", 16);
    field((256 * (signals.len() + 1)).to_string().as_bytes(), 8);
    field(variant.as_bytes(), 44);
    field(records.to_string().as_bytes(), 8);
    field(b"1", 8);
    field(signals.len().to_string().as_bytes(), 4);
    signals.iter().for_each(|signal| field(signal.label.as_bytes(), 16));
    field(b"", 80 * signals.len());
    signals.iter().for_each(|signal| field(signal.unit, 8));
    for limit in 0..4 {
        signals.iter().for_each(|signal| field(signal.limits[limit].as_bytes(), 8));
    }
    field(b"", 80 * signals.len());
    signals.iter().for_each(|signal| field((signal.samples.len() / records).to_string().as_bytes(), 8));
    field(b"", 32 * signals.len());
    for record in 0..records {
        for Signal { samples, .. } in signals {
            let count = samples.len() / records;
            bytes.extend(
                samples[record * count..][..count]
                    .iter()
                    .flat_map(|sample| sample.to_le_bytes().into_iter().take(size)),
            );
        }
    }
    bytes
}
