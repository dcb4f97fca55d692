//! Which frames of a recording carry which label, and which labels make which class.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use neurolith_recording::{Recording, canonical_label, suggestion};

use crate::Error;

const MAX_CLASSES: usize = 256;

#[derive(Debug, Clone, PartialEq)]
pub enum LabelSource {
    /// A label on every row. Without a trial column, a run of one label is a trial.
    Rows { column: String, trial_column: Option<String> },
    /// A marker on the row where a trial starts; 0 and empty mean none.
    Onsets { column: String, duration_s: f64, delay_s: f64 },
}

/// Consecutive frames with one label.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Span {
    pub frames: Range<usize>,
    pub label: String,
    /// The same for all spans of one trial in this file.
    pub trial: usize,
}

impl LabelSource {
    /// The columns that hold no signal.
    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Rows { column, trial_column } => {
                [column].into_iter().chain(trial_column).map(String::as_str).collect()
            }
            Self::Onsets { column, .. } => vec![column],
        }
    }

    /// The recording's labelled spans, in order of their start.
    pub fn spans(
        &self,
        recording: &Recording,
        rate_hz: f64,
    ) -> Result<Vec<Span>, neurolith_recording::Error> {
        let rows = recording.rows();
        let mut spans = Vec::new();
        match self {
            Self::Rows { column, trial_column } => {
                let labels = recording.column(column, "label column")?;
                let trials =
                    trial_column.as_ref().map(|name| recording.column(name, "trial column")).transpose()?;
                let changes = |&row: &usize| {
                    labels.changes_at(row) || trials.is_some_and(|trials| trials.changes_at(row))
                };
                let edges: Vec<usize> = (0..rows).filter(changes).chain([rows]).collect();
                let mut numbers = HashMap::new();
                for edge in edges.windows(2) {
                    let Some(label) = labels.label(edge[0]) else { continue };
                    let name = trials.and_then(|trials| trials.label(edge[0]));
                    let trial = name.map_or(spans.len(), |name| *numbers.entry(name).or_insert(spans.len()));
                    spans.push(Span { frames: edge[0]..edge[1], label: label.into(), trial });
                }
            }
            Self::Onsets { column, duration_s, delay_s } => {
                let markers = recording.column(column, "marker column")?;
                // Some devices hold a marker for several rows; only its first is an onset.
                for row in (0..rows).filter(|&row| markers.changes_at(row)) {
                    let Some(label) = markers.label(row).filter(|label| label != "0") else { continue };
                    let frame = |seconds: f64| ((row as f64 + seconds * rate_hz).round() as usize).min(rows);
                    spans.push(Span {
                        frames: frame(*delay_s)..frame(delay_s + duration_s),
                        label: label.into(),
                        trial: spans.len(),
                    });
                }
            }
        }
        Ok(spans)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Classes {
    pub names: Vec<String>,
    of_label: HashMap<String, usize>,
}

impl Classes {
    /// Numbers the classes in sorted order of their labels, numerically if all are numbers.
    /// `renames` names the labels to keep; labels given one name merge.
    pub fn new<'a>(
        labels: impl IntoIterator<Item = &'a str>,
        renames: Option<&BTreeMap<String, String>>,
    ) -> Result<Self, Error> {
        let found: BTreeSet<&str> = labels.into_iter().collect();
        let renames: Option<HashMap<String, &str>> = renames.map(|renames| {
            renames.iter().map(|(label, name)| (canonical_label(label), name.as_str())).collect()
        });
        let name_of =
            |label: &'a str| renames.as_ref().map_or(Some(label), |renames| renames.get(label).copied());
        let mut kept: Vec<(&str, &str)> =
            found.iter().filter_map(|&label| Some((label, name_of(label)?))).collect();
        if kept.iter().all(|(label, _)| label.parse::<f64>().is_ok()) {
            let number = |label: &str| label.parse::<f64>().unwrap_or_default();
            kept.sort_by(|a, b| number(a.0).total_cmp(&number(b.0)));
        }

        let mut classes = Self { names: Vec::new(), of_label: HashMap::new() };
        for (label, name) in kept {
            let class = classes.names.iter().position(|known| known == name).unwrap_or(classes.names.len());
            if class == MAX_CLASSES {
                let reason = format!(
                    "it holds over {MAX_CLASSES} different labels; check that it is the right column, or pick some with `labels.classes`"
                );
                return Err(Error { key: "labels.column", reason });
            }
            if class == classes.names.len() {
                classes.names.push(name.into());
            }
            classes.of_label.insert(label.into(), class);
        }
        if classes.names.len() >= 2 {
            return Ok(classes);
        }
        let left =
            classes.names.first().map_or("no class".into(), |name| format!("only one class, `{name}`"));
        let absent =
            renames.iter().flat_map(HashMap::keys).filter(|label| !found.contains(label.as_str())).min();
        Err(match absent {
            Some(label) if !found.is_empty() => Error {
                key: "labels.classes",
                reason: format!(
                    "no recording has the label `{label}`, which leaves {left}; {}",
                    suggestion(label, found)
                ),
            },
            _ => Error {
                key: if renames.is_some() { "labels.classes" } else { "labels.column" },
                reason: format!(
                    "the labels make {left}, and a classifier needs at least two; add recordings or labels of another class"
                ),
            },
        })
    }

    pub fn of_label(&self, label: &str) -> Option<usize> {
        self.of_label.get(label).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_follow_the_order_of_their_labels() {
        assert_eq!(Classes::new(["10", "9", "-1"], None).unwrap().names, ["-1", "9", "10"]);
        assert_eq!(Classes::new(["10", "9", "a"], None).unwrap().names, ["10", "9", "a"]);
    }

    #[test]
    fn renames_merge_and_drop() {
        let renames =
            [("1.0", "z"), ("2", "a"), ("3", "z")].map(|(label, name)| (label.into(), name.into())).into();
        let classes = Classes::new(["1", "2", "3", "4"], Some(&renames)).unwrap();
        assert_eq!(classes.names, ["z", "a"]);
        assert_eq!(
            ["1", "2", "3", "4"].map(|label| classes.of_label(label)),
            [Some(0), Some(1), Some(0), None]
        );
    }
}
