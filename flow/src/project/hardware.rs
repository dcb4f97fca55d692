//! `[hardware]`.

use neurolith_codegen::{Lanes, Options};
use neurolith_constraints::Board;
use neurolith_recording::suggestion;
use serde::Deserialize;

use crate::Error;

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Hardware {
    board: String,
    lanes: toml::Value,
    clock_mhz: f64,
    max_latency_us: Option<f64>,
    name: String,
}

impl Default for Hardware {
    fn default() -> Self {
        let Options { name, clock_mhz, max_latency_us, .. } = Options::default();
        Self { board: "zybo-z7-20".into(), lanes: "auto".into(), clock_mhz, max_latency_us, name }
    }
}

impl Hardware {
    pub(crate) fn options(&self) -> Result<Options, Error> {
        let lanes = match self.lanes.as_integer().and_then(|lanes| usize::try_from(lanes).ok()) {
            Some(lanes) => Lanes::Fixed(lanes),
            None if self.lanes.as_str() == Some("auto") => Lanes::Auto,
            None => {
                return Err(Error::setting("hardware.lanes", "use a whole number from 1 up, or \"auto\""));
            }
        };
        let options = Options {
            name: self.name.clone(),
            lanes,
            clock_mhz: self.clock_mhz,
            max_latency_us: self.max_latency_us,
        };
        options.validate()?;
        Ok(options)
    }

    pub(crate) fn board(&self, _folder: &std::path::Path) -> Result<Board, Error> {
        let boards = Board::built_in();
        boards.iter().find(|board| board.name == self.board).cloned().ok_or_else(|| {
            let remedy = suggestion(&self.board, boards.iter().map(|board| board.name.as_str()));
            Error::setting("hardware.board", format!("there is no board `{}`; {remedy}", self.board))
        })
    }
}
