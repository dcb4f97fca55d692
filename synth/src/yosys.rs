//! Synthesis for the Xilinx 7 series with Yosys.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use neurolith_codegen::Sources;
use neurolith_constraints::Resources;
use serde::Deserialize;
use tempfile::TempDir;

use crate::Error;

const SYNTHESIS: &str = "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf";

pub struct Yosys {
    program: PathBuf,
}

impl Yosys {
    pub fn find() -> Result<Self, Error> {
        which::which("yosys").map(|program| Self { program }).map_err(|_| Error::MissingYosys)
    }

    /// What the module `top` takes.
    pub fn count(&self, sources: &Sources, top: &str) -> Result<Resources, Error> {
        cells(self.synthesize(sources, top, "")?.path())
    }

    /// What `top` takes, and its longest path in picoseconds. The delay is that of the cells alone,
    /// with no routing.
    pub fn count_and_delay(&self, sources: &Sources, top: &str) -> Result<(Resources, u64), Error> {
        let folder = self.synthesize(sources, top, "")?;
        // Straight after synthesis, `sta` misses most arcs; a fresh process sees them all.
        let timing = "read_verilog -lib -specify +/xilinx/cells_sim.v; read_verilog netlist.out";
        self.run(folder.path(), &format!("{timing}; hierarchy -top {top}; tee -o sta.out sta"))?;
        let report = fs::read_to_string(folder.path().join("sta.out"))?;
        let line = report.lines().find(|line| line.starts_with("Latest arrival time"));
        let delay = line.and_then(|line| line.trim_end_matches(':').rsplit(' ').next()?.parse().ok());
        Ok((cells(folder.path())?, delay.ok_or(Error::Yosys(report))?))
    }

    /// The netlist of `top` with the models of its cells, ready to simulate. It has no block RAM,
    /// since Yosys's models of that are empty.
    pub fn netlist(&self, sources: &Sources, top: &str) -> Result<Sources, Error> {
        let folder = self.synthesize(&without_block_ram(sources), top, "-nobram")?;
        self.run(folder.path(), "write_file cells.out +/xilinx/cells_sim.v")?;
        let read = |name: &str| {
            Ok((format!("{name}.v"), fs::read_to_string(folder.path().join(format!("{name}.out")))?))
        };
        ["cells", "netlist"].into_iter().map(read).collect()
    }

    fn synthesize(&self, sources: &Sources, top: &str, flags: &str) -> Result<TempDir, Error> {
        let folder = tempfile::tempdir()?;
        for (name, text) in sources {
            fs::write(folder.path().join(name), text)?;
        }
        let results = "tee -o stat.out stat -json; write_verilog -noattr netlist.out";
        self.run(
            folder.path(),
            &format!("read_verilog -defer *.v; {SYNTHESIS} {flags} -top {top}; {results}"),
        )?;
        Ok(folder)
    }

    fn run(&self, folder: &Path, script: &str) -> Result<(), Error> {
        let output = Command::new(&self.program).current_dir(folder).args(["-q", "-p", script]).output();
        let output = output.map_err(|error| Error::Yosys(error.to_string()))?;
        if output.status.success() {
            return Ok(());
        }
        let text = String::from_utf8_lossy(&output.stderr);
        let lines: Vec<&str> = text.lines().collect();
        Err(Error::Yosys(format!(
            "{}\n({})",
            lines[lines.len().saturating_sub(10)..].join("\n"),
            output.status
        )))
    }
}

fn without_block_ram(sources: &Sources) -> Sources {
    sources
        .iter()
        .map(|(name, text)| (name.clone(), text.replace("_style = \"block\"", "_style = \"auto\"")))
        .collect()
}

fn cells(folder: &Path) -> Result<Resources, Error> {
    #[derive(Deserialize)]
    struct Statistics {
        design: Design,
    }
    #[derive(Deserialize)]
    struct Design {
        num_cells_by_type: BTreeMap<String, u64>,
    }
    let text = fs::read_to_string(folder.join("stat.out"))?;
    let json = serde_json::Deserializer::from_str(&text[text.find('{').unwrap_or(0)..]);
    let Some(Ok(Statistics { design })) = json.into_iter().next() else {
        return Err(Error::Yosys(text));
    };
    Ok(design.num_cells_by_type.iter().map(|(cell, &count)| cost(cell, count)).sum())
}

fn cost(cell: &str, count: u64) -> Resources {
    let mut cost = Resources::default();
    match cell {
        "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S" => cost.lut = 4 * count,
        "RAM32X1D" | "RAM64X1D" | "RAM128X1S" => cost.lut = 2 * count,
        "RAM32X1S" | "RAM64X1S" | "SRL16E" | "SRLC32E" | "INV" => cost.lut = count,
        "DSP48E1" => cost.dsp = count,
        "RAMB18E1" => cost.bram18 = count,
        "RAMB36E1" => cost.bram18 = 2 * count,
        _ if cell.starts_with("LUT") => cost.lut = count,
        _ if cell.starts_with("FD") => cost.ff = count,
        // Carry chains and wide multiplexers come with the slice.
        _ => {}
    }
    cost
}
