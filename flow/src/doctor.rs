//! Which outside tools are here.

use std::path::PathBuf;
use std::process::Command;

use neurolith_sim::Verilator;
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Tool {
    pub name: &'static str,
    pub purpose: &'static str,
    /// Whether `run` needs it.
    pub required: bool,
    /// Null if it was not found, or does not start.
    pub version: Option<String>,
    pub install: &'static str,
}

fn version(program: Option<PathBuf>, flag: &str) -> Option<String> {
    let output = Command::new(program?).arg(flag).output().ok().filter(|output| output.status.success())?;
    Some(
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
            .lines()
            .next()
            .unwrap_or_default()
            .trim()
            .chars()
            .take(70)
            .collect(),
    )
}

/// Looks for each tool, and asks it for its version.
pub fn tools() -> Vec<Tool> {
    let optional = |name, flag, purpose, install| Tool {
        name,
        purpose,
        required: false,
        version: version(which::which(name).ok(), flag),
        install,
    };
    vec![
        Tool {
            required: true,
            ..optional(
                "verilator",
                "--version",
                "checks the RTL against the model",
                "sudo apt install verilator",
            )
        },
        Tool {
            name: "c++",
            purpose: "compiles Verilator's output",
            required: true,
            version: version(Verilator::find_compiler().ok(), "--version"),
            install: "sudo apt install g++",
        },
        optional("yosys", "-V", "counts resources for `synth`", "sudo apt install yosys"),
        optional("iverilog", "-V", "runs the generated test bench", "sudo apt install iverilog"),
        optional("make", "--version", "builds `board/`", "sudo apt install make"),
        optional(
            "vivado",
            "-version",
            "makes a Zybo bitstream",
            "get AMD Vivado, and source its settings64.sh",
        ),
        optional("nextpnr-xilinx", "--version", "routes for a Zybo without Vivado", "build openXC7's tools"),
        optional(
            "nextpnr-ice40",
            "--version",
            "routes for the iCEBreaker",
            "sudo apt install nextpnr-ice40 fpga-icestorm",
        ),
        optional(
            "arm-none-eabi-gcc",
            "--version",
            "compiles the axi shell's bridge",
            "sudo apt install gcc-arm-none-eabi",
        ),
        optional("openFPGALoader", "-V", "programs a board", "sudo apt install openfpgaloader"),
        optional("espeak-ng", "--version", "speaks for `stream --speak`", "sudo apt install espeak-ng"),
        Tool {
            name: "liblsl",
            purpose: "reads `lsl:` sources",
            required: false,
            version: neurolith_link::sources::find_liblsl().map(|path| path.display().to_string()),
            install: "pip install pylsl; see docs/live.md",
        },
        optional("curl", "--version", "fetches a ResNet for `baselines`", "sudo apt install curl"),
        optional("sbatch", "--version", "submits `sweep --slurm`", "use a cluster's login node"),
    ]
}
