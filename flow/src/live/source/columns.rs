//! Finds the wanted channels, and the columns that tell of gaps, among a live source's columns.

use neurolith_recording::{same_channel, suggestion};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::live) enum Kind {
    Channel,
    Time,
    Counter,
    Segment,
    Other,
}

impl Kind {
    pub(in crate::live) fn of(name: &str) -> Self {
        let name = name.trim().to_lowercase();
        let name = name.strip_prefix("eeg.").unwrap_or(&name);
        match name.split(|c: char| !c.is_alphabetic()).next().unwrap_or("") {
            "time" | "times" | "timestamp" | "timestamps" | "seconds" => Self::Time,
            _ if name == "t" => Self::Time,
            "counter" => Self::Counter,
            "segment" => Self::Segment,
            "label" | "class" | "trial" | "epoch" | "event" | "subject" | "index" | "sample" | "unnamed"
            | "simulated" | "interpolate" | "interpolated" | "originaltimestamp" | "rawcq" | "battery"
            | "batterypercent" | "cq" | "eq" | "mot" => Self::Other,
            word if name.is_empty() || word.contains("marker") => Self::Other,
            _ => Self::Channel,
        }
    }

    /// The first column of this kind.
    pub(super) fn among(self, columns: &[String]) -> Option<usize> {
        columns.iter().position(|name| Self::of(name) == self)
    }
}

/// The columns, with `names` in place of the first ones' own.
pub(super) fn renamed(mut columns: Vec<String>, names: Option<&[String]>) -> Result<Vec<String>, String> {
    let names = names.unwrap_or_default();
    if names.len() > columns.len() {
        return Err(format!(
            "it has {} columns, and `--names` gives {} names; give one for each column at most",
            columns.len(),
            names.len()
        ));
    }
    columns[..names.len()].clone_from_slice(names);
    Ok(columns)
}

/// The index of each wanted channel, or else of every channel whose column `is_numeric`.
pub(super) fn pick(
    columns: &[String],
    wanted: Option<&[String]>,
    is_numeric: impl Fn(usize) -> bool,
) -> Result<Vec<usize>, String> {
    let all = || 0..columns.len();
    let find = |name: &String| {
        let mut found: Vec<usize> = all().filter(|&index| columns[index] == *name).collect();
        if found.is_empty() {
            found.extend(all().filter(|&index| same_channel(&columns[index], name)));
        }
        match found[..] {
            [index] => Ok(index),
            [] => Err(format!(
                "there is no channel `{name}`; {}; or name the source's columns with `--names`",
                suggestion(name, columns.iter().map(String::as_str))
            )),
            _ => Err(format!("{} columns are named `{name}`; tell them apart with `--names`", found.len())),
        }
    };
    match wanted {
        Some(names) => names.iter().map(find).collect(),
        None => Ok(all()
            .filter(|&index| Kind::of(&columns[index]) == Kind::Channel && is_numeric(index))
            .collect()),
    }
}
