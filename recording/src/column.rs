//! One column of a recording: numbers, with text where a cell holds no number.

use std::borrow::Cow;
use std::collections::HashMap;

/// Cells that say that a sample is missing.
const MISSING: &[&str] = &["nan", "na", "n/a", "#n/a", "null", "none", "-", "?"];

/// What a column is for, as far as its name tells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Channel,
    Time,
    /// A change in it starts a new segment.
    Segment,
    /// Labels, markers, counters and the like.
    Other,
}

impl Role {
    fn of(name: &str) -> Self {
        let name = name.to_lowercase();
        let word = name.split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
        match word {
            "time" | "times" | "timestamp" | "timestamps" | "seconds" => Self::Time,
            _ if name == "t" => Self::Time,
            "segment" => Self::Segment,
            "label" | "class" | "marker" | "markers" | "trial" | "epoch" | "event" | "subject"
            | "counter" | "index" | "sample" | "unnamed" => Self::Other,
            _ if name.is_empty() => Self::Other,
            _ => Self::Channel,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    pub role: Role,
    /// NaN where a cell is empty or holds text.
    pub(crate) values: Vec<f64>,
    /// For each row up to the last with text: 0 for none, or 1 + an index into `texts`.
    text_of_row: Vec<u32>,
    texts: Vec<String>,
    text_numbers: HashMap<String, u32>,
    /// The line and text of the first cell that is neither a number nor a mark for a missing one.
    pub(crate) first_word: Option<(u64, String)>,
}

impl Column {
    pub(crate) fn new(name: &str, rows: usize) -> Self {
        Self {
            name: name.into(),
            role: Role::of(name),
            values: Vec::with_capacity(rows),
            text_of_row: Vec::new(),
            texts: Vec::new(),
            text_numbers: HashMap::new(),
            first_word: None,
        }
    }

    pub(crate) fn push_text(&mut self, text: &str, line: u64) {
        if !text.is_empty() {
            let number = self.text_numbers.get(text).copied().unwrap_or_else(|| {
                if self.first_word.is_none() && !MISSING.contains(&text.to_lowercase().as_str()) {
                    self.first_word = Some((line, text.into()));
                }
                self.texts.push(text.into());
                self.text_numbers.insert(text.into(), self.texts.len() as u32);
                self.texts.len() as u32
            });
            self.text_of_row.resize(self.values.len(), 0);
            self.text_of_row.push(number);
        }
        self.values.push(f64::NAN);
    }

    /// Whether most cells that hold anything hold a number.
    pub(crate) fn is_numeric(&self) -> bool {
        let numbers = self.values.iter().filter(|value| !value.is_nan()).count();
        numbers > 0 && (self.first_word.is_none() || 2 * numbers > self.values.len())
    }

    fn cell(&self, row: usize) -> (u32, u64) {
        let value = self.values[row];
        (
            self.text_of_row.get(row).copied().unwrap_or(0),
            if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() },
        )
    }

    /// The cell as a label, or `None` if it is empty. Numbers have one spelling: `1.0` is `1`.
    pub fn label(&self, row: usize) -> Option<Cow<'_, str>> {
        match self.cell(row) {
            (0, u64::MAX) => None,
            (0, bits) => Some(f64::from_bits(bits).to_string().into()),
            (text, _) => Some(self.texts[text as usize - 1].as_str().into()),
        }
    }

    /// Whether this row's cell differs from the one above. The first row's does.
    pub fn changes_at(&self, row: usize) -> bool {
        row == 0 || self.cell(row) != self.cell(row - 1)
    }
}

/// A label as [`Column::label`] would spell it.
pub fn canonical_label(text: &str) -> String {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => (number + 0.0).to_string(),
        _ => text.trim().into(),
    }
}
