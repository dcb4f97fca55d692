//! `[data]`, `[labels]` and `[split]`: which recordings, what they mean, and which are held out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use neurolith_eval::{LabelSource, SplitBy, SplitSettings};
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
}

fn pattern(text: &str, key: &str) -> Result<Pattern, Error> {
    Pattern::new(text).map_err(|error| {
        Error::setting(key, format!("`{text}` is no pattern: {}; write `[[]` for a bracket", error.msg))
    })
}

impl Data {
    pub(super) fn validate(&self) -> Result<(), Error> {
        self.rate_hz.map_or(Ok(()), |rate| ensure_positive(rate, "data.rate_hz"))?;
        ensure!(self.max_gap_s() > 0.0, "data.max_gap_s", "use a time above 0, or `inf` to ignore gaps");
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
    test_fraction: Option<f64>,
    validation_fraction: Option<f64>,
}

impl Split {
    pub(super) fn validate(&self) -> Result<(), Error> {
        ensure_fraction(self.test_fraction.unwrap_or(HELD_OUT_FRACTION), "split.test_fraction")?;
        ensure_fraction(self.validation_fraction.unwrap_or(HELD_OUT_FRACTION), "split.validation_fraction")?;
        if self.test_files.is_some() {
            ensure!(
                self.by.is_none_or(|by| by == SplitBy::File),
                "split.test_files",
                "only a split by file holds out named files; set `by = \"file\"`, or remove this key"
            );
            ensure!(
                self.test_fraction.is_none(),
                "split.test_fraction",
                "`test_files` already says what is held out; remove one of the two keys"
            );
        }
        Ok(())
    }

    pub(crate) fn settings(&self, files: &[&Path], seed: u64) -> Result<SplitSettings, Error> {
        let by_default =
            if files.len() > 1 || self.test_files.is_some() { SplitBy::File } else { SplitBy::Trial };
        Ok(SplitSettings {
            by: self.by.unwrap_or(by_default),
            test_files: self
                .test_files
                .as_ref()
                .map(|texts| matching(texts.as_slice(), files))
                .transpose()?,
            test_fraction: self.test_fraction.unwrap_or(HELD_OUT_FRACTION),
            validation_fraction: self.validation_fraction.unwrap_or(HELD_OUT_FRACTION),
            seed,
        })
    }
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
