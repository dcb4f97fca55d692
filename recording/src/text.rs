//! Text as people save and type it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes by the byte-order mark, or else as UTF-16 if it looks so, as UTF-8, or as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        _ => match str::from_utf8(bytes) {
            Ok(text) => return text.into(),
            // A file cut inside its last character is still UTF-8.
            Err(error) if error.error_len().is_none() => {
                return String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
            }
            Err(_) => WINDOWS_1252,
        },
    };
    encoding.decode(bytes).0
}

/// A remedy for a name that is not among `known`: the nearest one if any is near, or else the list.
pub fn suggestion<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 40;
    let known: Vec<&str> = known.into_iter().collect();
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&wanted.to_lowercase(), &name.to_lowercase());
    let nearest = known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let list: Vec<String> = known.iter().take(LISTED).map(|name| format!("`{name}`")).collect();
    let list = list.join(", ") + if known.len() > LISTED { ", …" } else { "" };
    match nearest {
        Some(name) if likeness(name) >= 0.5 => format!("did you mean `{name}`? The choices are {list}"),
        _ => format!("use one of {list}"),
    }
}
