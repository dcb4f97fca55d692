//! What the name of a column says.

fn plain(name: &str) -> String {
    let name = name.trim().to_lowercase();
    let name = name.strip_prefix("eeg.").or(name.strip_prefix("eeg ")).unwrap_or(&name);
    name.trim_end_matches('.').trim().into()
}

/// Whether two names mean one channel, whatever their case, padding dots or `EEG.` prefix.
pub fn same_channel(a: &str, b: &str) -> bool {
    plain(a) == plain(b)
}
