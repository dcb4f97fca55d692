//! The hardware plan: every module, width, memory and cycle of a core. The generator, the cycle
//! count and the resource estimate all read it, so they cannot drift apart.

mod branch;
mod filter;
mod network;
mod parts;
mod scaling;

use neurolith_model::Model;
use serde::{Deserialize, Serialize};

pub use self::branch::{Branch, Module, Unit};
pub use self::filter::FilterPlan;
pub(crate) use self::network::sum_start;
pub use self::network::{LayerPlan, NetworkPlan};
pub use self::parts::{Memory, Multiplier, index_bits};
pub use self::scaling::ScalingPlan;
use crate::Error;

/// Cycles from the edge that takes a count to the one after which the front end has it.
const INPUT_CYCLES: u64 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lanes {
    /// The fewest that keep up and meet the latency limit.
    Auto,
    /// This many, or as many as the widest layer has outputs if that is fewer.
    Fixed(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Options {
    /// What each module's name starts with.
    pub name: String,
    pub lanes: Lanes,
    pub clock_mhz: f64,
    pub max_latency_us: Option<f64>,
    /// Whether the scaling, weight and bias memories can be written, and the shifts changed.
    pub reloadable: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            name: neurolith_hdl::PREFIX.into(),
            lanes: Lanes::Fixed(1),
            clock_mhz: 50.0,
            max_latency_us: None,
            reloadable: false,
        }
    }
}

impl Options {
    pub fn validate(&self) -> Result<(), Error> {
        let refuse = |key, reason: &str| Err(Error::Setting { key, reason: reason.into() });
        let name = &self.name;
        let word = |part: &str| !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric());
        if !name.starts_with(|c: char| c.is_ascii_alphabetic())
            || !name.split('_').all(word)
            || name.len() > 48
        {
            return refuse(
                "hardware.name",
                "it starts each module's name; use up to 48 letters and digits, a letter first, with single `_` between words",
            );
        }
        if self.lanes == Lanes::Fixed(0) {
            return refuse("hardware.lanes", "use 1 or more, or \"auto\"");
        }
        if !(self.clock_mhz > 0.0 && self.clock_mhz <= 1000.0) {
            return refuse("hardware.clock_mhz", "use a frequency above 0 and up to 1000 MHz");
        }
        if self.max_latency_us.is_some_and(|limit| limit.is_nan() || limit <= 0.0) {
            return refuse("hardware.max_latency_us", "use a time above 0");
        }
        Ok(())
    }
}

/// Clock cycles, with no stall on either port.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cycles {
    /// From the edge that takes a frame's last count to the edge that takes its class beat.
    pub latency: u64,
    /// The front end's part of the latency.
    pub frontend: u64,
    /// From one decision to the next, when input always waits.
    pub per_decision: u64,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub options: Options,
    pub channels: usize,
    pub input_bits: u32,
    pub features: usize,
    pub window: usize,
    pub hop: usize,
    pub warmup: usize,
    pub filter: Option<FilterPlan>,
    pub branches: Vec<Branch>,
    pub scaling: ScalingPlan,
    pub network: NetworkPlan,
    rate_hz: f64,
}

impl Plan {
    /// Plans the core, and refuses one that cannot keep up or misses the latency limit.
    pub fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        options.validate()?;
        model.validate()?;
        let widths = model.filters.widths(model.input.bits)?;
        let mut branches = branch::branches(model, &widths.sample_bits)?;
        let mut plan = Self {
            options: options.clone(),
            channels: model.input.channels.len(),
            input_bits: model.input.bits,
            features: model.frontend.features.len(),
            window: model.frontend.window,
            hop: model.frontend.hop,
            warmup: model.frontend.warmup,
            filter: FilterPlan::new(model, &widths),
            scaling: ScalingPlan::new(model, &mut branches),
            branches,
            network: NetworkPlan::new(model)?,
            rate_hz: model.rate_hz,
        };
        if options.reloadable {
            crate::reload::widen(&mut plan, model);
        }
        let widest = plan.network.layers.iter().map(|layer| layer.outputs).max().unwrap_or(1);
        let choices = match options.lanes {
            Lanes::Auto => 1..=widest,
            Lanes::Fixed(lanes) => lanes.min(widest)..=lanes.min(widest),
        };
        let mut verdict = Ok(());
        for lanes in choices {
            plan.network.lanes = lanes;
            verdict = plan.check_speed(widest);
            if verdict.is_ok() {
                break;
            }
        }
        verdict.map(|()| plan)
    }

    pub fn top(&self) -> String {
        format!("{}_core", self.options.name)
    }

    pub fn cycles(&self) -> Cycles {
        let filters = self.filter.as_ref().map_or(0, |filter| filter.cycles);
        let sample = |closes: bool| {
            let each =
                |branch: &Branch| branch.features.len() as u64 * branch.cycles(closes, self.scaling.cycles());
            INPUT_CYCLES + filters + self.branches.iter().map(each).sum::<u64>()
        };
        let frame = |closes: bool| self.channels as u64 * (sample(closes) + 1);
        let (frontend, network) = (sample(true), self.network.cycles());
        // Frames that close no window pass while the network runs.
        let between = ((self.hop - 1) as u64 * frame(false)).max(network);
        Cycles { latency: frontend + network, frontend, per_decision: frame(true) + between }
    }

    pub fn latency_us(&self) -> f64 {
        self.cycles().latency as f64 / self.options.clock_mhz
    }

    /// The share of its time that the core needs at the model's sample rate.
    pub fn load(&self) -> f64 {
        self.cycles().per_decision as f64 * self.rate_hz / self.hop as f64 / (self.options.clock_mhz * 1e6)
    }

    fn check_speed(&self, widest: usize) -> Result<(), Error> {
        let (lanes, clock) = (self.network.lanes, self.options.clock_mhz);
        let more_lanes = if lanes < widest { "raise `hardware.lanes` or set it to \"auto\", " } else { "" };
        if self.load() > 1.0 {
            let reason = format!(
                "the core cannot keep up: with {lanes} lane(s) a decision takes {} cycles, and at {clock} MHz one is due every {:.0}; {more_lanes}raise `frontend.hop`, or raise the clock to {:.3} MHz",
                self.cycles().per_decision,
                self.cycles().per_decision as f64 / self.load(),
                (clock * self.load() * 1e3).ceil() / 1e3,
            );
            return Err(Error::Setting { key: "hardware.clock_mhz", reason });
        }
        match self.options.max_latency_us {
            Some(limit) if self.latency_us() > limit => Err(Error::Setting {
                key: "hardware.max_latency_us",
                reason: format!(
                    "with {lanes} lane(s) at {clock} MHz the latency is {:.2} µs, over the limit of {limit}; {more_lanes}raise the clock or the limit, or shrink the network",
                    self.latency_us()
                ),
            }),
            _ => Ok(()),
        }
    }
}
