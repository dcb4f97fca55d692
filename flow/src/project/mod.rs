//! The project file: its text, its overrides, and the settings that they make.

mod data;
mod explain;
mod hardware;
mod learning;
mod lenient;
mod overrides;
mod signal;
pub(crate) mod values;

use std::path::{Path, PathBuf};

use serde::Deserialize;

use self::data::{Data, Labels, Split};
use self::hardware::Hardware;
use self::learning::{Network, Quantization, Training};
use self::overrides::Override;
use self::signal::Frontend;
pub(crate) use self::signal::Input;
use crate::Error;
use crate::error::ensure;

/// The highest `format` that this release reads.
const FORMAT: i64 = 1;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    #[serde(default, rename = "format")]
    _format: u32,
    #[serde(default = "first_seed")]
    pub(crate) seed: u64,
    pub(crate) data: Data,
    pub(crate) labels: Labels,
    #[serde(default)]
    pub(crate) split: Split,
    #[serde(default)]
    pub(crate) input: Input,
    #[serde(default)]
    pub(crate) frontend: Frontend,
    #[serde(default)]
    pub(crate) network: Network,
    #[serde(default)]
    pub(crate) quantization: Quantization,
    #[serde(default)]
    pub(crate) training: Training,
    #[serde(default)]
    pub(crate) hardware: Hardware,
    #[serde(default)]
    pub(crate) baselines: crate::baselines::Settings,
}

fn first_seed() -> u64 {
    1
}

impl Settings {
    fn new(table: toml::Table, folder: &Path) -> Result<Self, Error> {
        if let Some(format) = table.get("format").and_then(toml::Value::as_integer) {
            ensure!(
                format <= FORMAT,
                "format",
                "the project has format {format}, and this release reads formats up to {FORMAT}; update neurolith"
            );
        }
        let settings: Self = serde_path_to_error::deserialize(table).map_err(explain::of_serde)?;
        // All that can be checked without the recordings, so that a slip costs no waiting.
        settings.data.validate()?;
        settings.labels.source()?;
        settings.split.validate()?;
        settings.training()?;
        settings.quantization()?;
        settings.hardware.options()?;
        settings.hardware.board(folder)?;
        settings.baselines.validate()?;
        Ok(settings)
    }
}

/// Where the settings came from.
#[derive(Debug, Clone)]
struct Source {
    path: PathBuf,
    text: String,
    overrides: Vec<Override>,
}

#[derive(Debug, Clone)]
pub struct Project {
    source: Source,
    pub(crate) settings: Settings,
}

impl Project {
    /// Reads a project file, and applies overrides of the form `key=value`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, Error> {
        if path.is_dir() {
            return Err(Error::Input(format!(
                "{} is a folder; give a project file, such as {}",
                path.display(),
                path.join("project.toml").display()
            )));
        }
        let bytes = std::fs::read(path).map_err(|error| Error::unreadable(path, &error))?;
        let text = neurolith_recording::decode(&bytes).into_owned();
        let overrides = overrides.iter().map(|text| Override::parse(text)).collect::<Result<_, _>>()?;
        let source = Source { path: path.into(), text, overrides };
        let mut table = lenient::parse(&source.text).map_err(|error| source.explain_syntax(&error))?;
        let settings = overrides::apply(&source.overrides, &mut table)
            .and_then(|()| Settings::new(table, path.parent().unwrap_or(Path::new(""))));
        Ok(Self { settings: settings.map_err(|error| source.explain(error))?, source })
    }

    /// Where results go without `--out`: `out/NAME` for `NAME.toml` or `NAME/project.toml`.
    pub fn default_out(&self) -> PathBuf {
        let name = self.source.path.file_stem().filter(|stem| *stem != "project");
        Path::new("out").join(name.or(self.folder().file_name()).unwrap_or("project".as_ref()))
    }

    /// What the project's paths are relative to.
    pub(crate) fn folder(&self) -> &Path {
        self.source.path.parent().unwrap_or(Path::new(""))
    }

    /// Points an error in a setting at the line or the override that made it.
    pub(crate) fn explain(&self, error: Error) -> Error {
        self.source.explain(error)
    }
}
