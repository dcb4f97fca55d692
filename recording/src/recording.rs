use std::path::PathBuf;

use crate::{Column, Error, Role, suggestion};

/// All that a file holds.
#[derive(Debug, Clone)]
pub struct Recording {
    pub path: PathBuf,
    pub columns: Vec<Column>,
    /// What the reader had to leave out or assume.
    pub warnings: Vec<String>,
}

impl Recording {
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    pub fn error(&self, reason: impl Into<String>) -> Error {
        Error { path: self.path.clone(), reason: reason.into() }
    }

    /// The names of the columns that look like signals.
    pub fn channel_names(&self) -> impl Iterator<Item = &str> {
        let channels =
            self.columns.iter().filter(|column| column.role == Role::Channel && column.is_numeric());
        channels.map(|column| column.name.as_str())
    }

    /// The column of this name, in any case. `purpose` says in errors what it was wanted as.
    pub fn column(&self, name: &str, purpose: &str) -> Result<&Column, Error> {
        let mut found: Vec<&Column> = self.columns.iter().filter(|column| column.name == name).collect();
        if found.is_empty() {
            found.extend(self.columns.iter().filter(|column| crate::same_channel(&column.name, name)));
        }
        match found[..] {
            [column] => Ok(column),
            [] => {
                let remedy = suggestion(name, self.columns.iter().map(|column| column.name.as_str()));
                Err(self.error(format!("there is no {purpose} `{name}`; {remedy}")))
            }
            _ => Err(self.error(format!(
                "{} columns are named `{name}`, so the {purpose} is ambiguous; rename all but one",
                found.len()
            ))),
        }
    }

    pub(crate) fn column_with(&self, role: Role) -> Option<&Column> {
        self.columns.iter().find(|column| column.role == role)
    }
}
