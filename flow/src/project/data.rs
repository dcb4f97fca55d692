//! `[data]`, `[labels]` and `[split]`: which recordings, what they mean, and which are held out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use neurolith_eval::{LabelSource, SplitBy, SplitSettings};
use neurolith_recording::{Recording, canonical_label, suggestion};
use regex::Regex;
use serde::Deserialize;

use super::values::{OneOrList, ensure_fraction, ensure_positive};
use crate::Error;
use crate::error::ensure;

const HELD_OUT_FRACTION: f64 = 0.2;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Data {
    files: OneOrList<String>,
    pub(crate) channels: Option<Vec<String>>,
    pub(crate) rate_hz: Option<f64>,
    max_gap_s: Option<f64>,
    subject_regex: Option<String>,
    subject_column: Option<String>,
}

fn pattern(text: &str, key: &str) -> Result<Pattern, Error> {
    Pattern::new(text).map_err(|error| {
        Error::setting(key, format!("`{text}` is no pattern: {}; write `[[]` for a bracket", error.msg))
    })
}

/// A regular expression whose first group picks a part of a path.
fn path_regex(text: &str, key: &str) -> Result<Regex, Error> {
    let regex = Regex::new(text).map_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Error::setting(key, format!("this is no regular expression: {cause}; correct it"))
    })?;
    ensure!(
        regex.captures_len() > 1,
        key,
        "the expression has no group; put round brackets around the part to take, as in '_([a-z]+)_'"
    );
    Ok(regex)
}

/// Where the name of a recording's wearer stands.
enum SubjectSource<'a> {
    Path(Regex),
    Column(&'a str),
}

impl Data {
    /// Each subject of a recording, with the row on which their samples start.
    pub(crate) fn subjects(
        &self,
        recording: &Recording,
        folder: &Path,
    ) -> Result<Vec<(usize, String)>, Error> {
        match self.subject_source()? {
            None => Ok(Vec::new()),
            Some(SubjectSource::Path(regex)) => {
                let path = recording.path.strip_prefix(folder).unwrap_or(&recording.path).to_string_lossy();
                let name = regex.captures(&path).and_then(|groups| groups.get(1));
                let name = name.ok_or_else(|| {
                    Error::setting("data.subject_regex", format!("it does not match {path}; correct it"))
                })?;
                Ok(vec![(0, name.as_str().into())])
            }
            Some(SubjectSource::Column(name)) => {
                let column = recording.column(name, "subject column")?;
                let starts = (0..recording.rows()).filter(|&row| column.changes_at(row));
                Ok(starts.map(|row| (row, column.label(row).unwrap_or_default().into())).collect())
            }
        }
    }

    fn subject_source(&self) -> Result<Option<SubjectSource<'_>>, Error> {
        match (&self.subject_regex, &self.subject_column) {
            (Some(_), Some(_)) => Err(Error::setting(
                "data.subject_column",
                "`subject_regex` already names the subjects; remove one of the two keys",
            )),
            (Some(text), None) => Ok(Some(SubjectSource::Path(path_regex(text, "data.subject_regex")?))),
            (None, column) => Ok(column.as_deref().map(SubjectSource::Column)),
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        self.rate_hz.map_or(Ok(()), |rate| ensure_positive(rate, "data.rate_hz"))?;
        ensure!(self.max_gap_s() > 0.0, "data.max_gap_s", "use a time above 0, or `inf` to ignore gaps");
        self.subject_source()?;
        let mut seen = BTreeSet::new();
        for name in self.channels.iter().flatten() {
            ensure!(seen.insert(name), "data.channels", "`{name}` is listed twice; remove one");
        }
        Ok(())
    }

    pub(crate) fn max_gap_s(&self) -> f64 {
        self.max_gap_s.unwrap_or(neurolith_model::Input::DEFAULT_MAX_GAP_S)
    }

    /// The recordings: in the order of the patterns, and sorted within each.
    pub(crate) fn paths(&self, folder: &Path) -> Result<Vec<PathBuf>, Error> {
        let mut paths = Vec::new();
        for (index, text) in self.files.as_slice().iter().enumerate() {
            let key = format!("data.files[{index}]");
            let text = text.replace('\\', "/");
            let mut found = vec![folder.join(&text)];
            if !found[0].is_file() {
                pattern(&text, &key)?;
                let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(&text);
                let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
                let matches = glob::glob_with(&whole.to_string_lossy(), options).into_iter().flatten();
                found = matches.flatten().filter(|path| path.is_file()).collect();
            }
            ensure!(
                !found.is_empty(),
                key,
                "no file matches {}; correct the path, which is relative to the project file",
                folder.join(&text).display()
            );
            paths.extend(found);
        }
        ensure!(!paths.is_empty(), "data.files", "the list is empty; name at least one recording");
        let mut seen = BTreeSet::new();
        paths.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        Ok(paths)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Labels {
    column: String,
    trial_column: Option<String>,
    duration_s: Option<f64>,
    delay_s: Option<f64>,
    pub(crate) classes: Option<BTreeMap<String, String>>,
}

impl Labels {
    pub(crate) fn source(&self) -> Result<LabelSource, Error> {
        let column = self.column.clone();
        let Some(duration_s) = self.duration_s else {
            ensure!(
                self.delay_s.is_none(),
                "labels.delay_s",
                "a delay counts from an onset marker; add `duration_s`, or remove it"
            );
            return Ok(LabelSource::Rows { column, trial_column: self.trial_column.clone() });
        };
        ensure!(
            self.trial_column.is_none(),
            "labels.trial_column",
            "with `duration_s`, each onset marker starts its own trial; remove one of the two keys"
        );
        ensure_positive(duration_s, "labels.duration_s")?;
        let delay_s = self.delay_s.unwrap_or(0.0);
        ensure!(delay_s.is_finite(), "labels.delay_s", "use a finite time");
        Ok(LabelSource::Onsets { column, duration_s, delay_s })
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Split {
    by: Option<SplitBy>,
    test_files: Option<OneOrList<String>>,
    test_subjects: Option<OneOrList<String>>,
    test_fraction: Option<f64>,
    validation_fraction: Option<f64>,
}

impl Split {
    pub(super) fn validate(&self) -> Result<(), Error> {
        ensure_fraction(self.test_fraction.unwrap_or(HELD_OUT_FRACTION), "split.test_fraction")?;
        ensure_fraction(self.validation_fraction.unwrap_or(HELD_OUT_FRACTION), "split.validation_fraction")?;
        for (list, unit, by) in
            [(&self.test_files, "file", SplitBy::File), (&self.test_subjects, "subject", SplitBy::Subject)]
        {
            if list.is_some() {
                ensure!(
                    self.by(0) == by,
                    format!("split.test_{unit}s"),
                    "only a split by {unit} holds out named {unit}s; set `by = \"{unit}\"`, or remove this key"
                );
                ensure!(
                    self.test_fraction.is_none(),
                    "split.test_fraction",
                    "`test_{unit}s` already says what is held out; remove one of the two keys"
                );
            }
        }
        Ok(())
    }

    fn by(&self, files: usize) -> SplitBy {
        self.by.unwrap_or(match (&self.test_files, &self.test_subjects) {
            (None, Some(_)) => SplitBy::Subject,
            (None, None) if files < 2 => SplitBy::Trial,
            _ => SplitBy::File,
        })
    }

    pub(crate) fn settings(
        &self,
        files: &[&Path],
        subjects: &[String],
        seed: u64,
    ) -> Result<SplitSettings, Error> {
        let test_units = match (&self.test_files, &self.test_subjects) {
            (Some(patterns), _) => Some(matching(patterns.as_slice(), files)?),
            (None, Some(names)) if !subjects.is_empty() => Some(named(names.as_slice(), subjects)?),
            _ => None,
        };
        Ok(SplitSettings {
            by: self.by(files.len()),
            test_units,
            test_fraction: self.test_fraction.unwrap_or(HELD_OUT_FRACTION),
            validation_fraction: self.validation_fraction.unwrap_or(HELD_OUT_FRACTION),
            seed,
        })
    }
}

fn named(names: &[String], subjects: &[String]) -> Result<BTreeSet<usize>, Error> {
    let find = |(index, name): (usize, &String)| {
        subjects.iter().position(|subject| canonical_label(subject) == canonical_label(name)).ok_or_else(
            || {
                let remedy = suggestion(name, subjects.iter().map(String::as_str));
                Error::setting(
                    format!("split.test_subjects[{index}]"),
                    format!("there is no subject `{name}`; {remedy}"),
                )
            },
        )
    };
    names.iter().enumerate().map(find).collect()
}

/// The files whose paths end in one of the patterns. Whole names go first, so that `1.csv` does
/// not take `11.csv` too.
fn matching(patterns: &[String], files: &[&Path]) -> Result<BTreeSet<usize>, Error> {
    let mut all = BTreeSet::new();
    for (index, text) in patterns.iter().enumerate() {
        let key = format!("split.test_files[{index}]");
        let text = text.replace('\\', "/");
        let end = text.trim_start_matches("./").trim_start_matches(['/', '*']);
        let star = if text.starts_with('*') { "*" } else { "" };
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let ending_in = |end: &str| -> Result<Vec<usize>, Error> {
            let pattern = pattern(&format!("**/{end}"), &key)?;
            Ok((0..files.len()).filter(|&file| pattern.matches_path_with(files[file], options)).collect())
        };
        let mut found = Vec::new();
        for (start, end) in
            [star, "*"].into_iter().flat_map(|start| [(start, Pattern::escape(end)), (start, end.into())])
        {
            if found.is_empty() {
                found = ending_in(&format!("{start}{end}"))?;
            }
        }
        ensure!(
            !found.is_empty(),
            key,
            "`{text}` matches the end of no path in `data.files`; the first of those is {}",
            files[0].display()
        );
        all.extend(found);
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn test_files_match_the_end_of_a_path() {
        let files = ["../s1/1.csv", "/s1/11.csv", "s2/run [2].csv", "4.csv"].map(Path::new);
        for (pattern, expected) in [
            ("1.csv", &[0][..]),
            ("*1.csv", &[0, 1]),
            ("s1/*", &[0, 1]),
            ("s2\\run [2].csv", &[2]),
            ("n [2].csv", &[2]),
            ("./4.csv", &[3]),
            ("*/s1/?.csv", &[0]),
        ] {
            let found = matching(&[pattern.into()], &files).map(Vec::from_iter).unwrap_or_default();
            assert_eq!(found, expected, "{pattern}");
        }
        assert!(matching(&["s1".into()], &files).is_err());
    }
}
