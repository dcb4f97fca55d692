//! The modules between the filters and the scaling. Features of one kind share one branch.

use neurolith_model::{FeatureKind, Interval, LOG_FRACTION_BITS, Model};

use super::{Memory, Multiplier, index_bits};
use crate::Error;

/// A module of `hdl/rtl`, sized.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Module {
    Abs,
    Square(Multiplier),
    /// A window of one frame needs no memories.
    WindowSum {
        totals: Memory,
        ring: Option<Memory>,
    },
    WindowExtreme {
        hops: usize,
        maximum: bool,
        ring: Memory,
    },
    WindowRaw {
        window: usize,
        ring: Memory,
    },
    Range {
        add: bool,
    },
    Variance {
        window: usize,
        scale: Multiplier,
        square: Multiplier,
    },
    Sqrt,
    Log,
}

#[derive(Debug, Clone)]
pub struct Unit {
    pub(crate) name: &'static str,
    pub module: Module,
    /// Each data port, and the unit that feeds it.
    pub(crate) inputs: Vec<(&'static str, &'static str)>,
    pub in_bits: u32,
    pub out_bits: u32,
}

impl Unit {
    /// Cycles from a valid input to a valid output, or to the input's being taken if there is none.
    fn latency(&self, closes: bool) -> u64 {
        match self.module {
            Module::Abs | Module::Range { .. } => 1,
            Module::Square(multiplier) => multiplier.cycles(),
            Module::WindowSum { .. } | Module::Log => 4,
            Module::WindowExtreme { hops, .. } => {
                if closes {
                    7 + hops as u64
                } else {
                    5
                }
            }
            Module::WindowRaw { .. } => {
                if closes {
                    4
                } else {
                    1
                }
            }
            Module::Variance { scale, square, .. } => 1 + scale.cycles().max(square.cycles()),
            Module::Sqrt => self.out_bits.into(),
        }
    }

    pub(crate) fn is_window(&self) -> bool {
        matches!(
            self.module,
            Module::WindowSum { .. } | Module::WindowExtreme { .. } | Module::WindowRaw { .. }
        )
    }
}

#[derive(Debug, Clone)]
pub struct Branch {
    pub kind: FeatureKind,
    /// The model's features that pass through it.
    pub features: Vec<usize>,
    /// Channels times features.
    pub slots: usize,
    pub(crate) sample_bits: u32,
    /// Steps in order. The units of one step run in lockstep.
    pub steps: Vec<Vec<Unit>>,
    /// Bounds on the values that come out.
    pub(crate) interval: Interval,
    /// A left shift that lets all branches share the scaling's one right shift.
    pub(crate) alignment: u32,
}

impl Branch {
    /// The width of the values that come out.
    pub fn out_bits(&self) -> u32 {
        self.steps.iter().flatten().last().map_or(self.sample_bits, |unit| unit.out_bits)
    }

    /// How long one sample of one feature occupies the front end, filters aside.
    pub(crate) fn cycles(&self, closes: bool, scaling: u64) -> u64 {
        let mut cycles = 1;
        for unit in self.steps.iter().map(|step| &step[0]) {
            cycles += unit.latency(closes);
            if unit.is_window() && !closes {
                return cycles;
            }
            if let Module::WindowRaw { window, .. } = unit.module {
                cycles += (window as u64 - 1) * (scaling + 3);
            }
        }
        cycles + scaling
    }
}

pub(super) fn branches(model: &Model, sample_bits: &[u32]) -> Result<Vec<Branch>, Error> {
    let frontend = &model.frontend;
    let kind_of = |index: usize| match frontend.features[index].kind {
        FeatureKind::Sum => FeatureKind::Mean,
        kind => kind,
    };
    let mut branches: Vec<Branch> = Vec::new();
    for kind in (0..frontend.features.len()).map(kind_of) {
        if branches.iter().any(|branch| branch.kind == kind) {
            continue;
        }
        let features: Vec<usize> =
            (0..frontend.features.len()).filter(|&index| kind_of(index) == kind).collect();
        let builder = Builder {
            bits: features.iter().map(|&index| sample_bits[index]).max().unwrap_or(1),
            slots: features.len() * model.input.channels.len(),
            window: frontend.window,
            hops: frontend.window.div_ceil(frontend.hop),
        };
        branches.push(Branch {
            kind,
            features,
            slots: builder.slots,
            sample_bits: builder.bits,
            steps: builder.steps(kind)?,
            interval: kind.interval(builder.bits, frontend.window),
            alignment: 0,
        });
    }
    Ok(branches)
}

/// A unit's name and output width.
type Signal = (&'static str, u32);

fn unit(name: &'static str, module: Module, (source, in_bits): Signal, out_bits: u32) -> Unit {
    Unit { name, module, inputs: vec![("s_data", source)], in_bits, out_bits }
}

fn output(unit: &Unit) -> Signal {
    (unit.name, unit.out_bits)
}

struct Builder {
    bits: u32,
    slots: usize,
    window: usize,
    /// How many windows are open at once.
    hops: usize,
}

impl Builder {
    fn steps(&self, kind: FeatureKind) -> Result<Vec<Vec<Unit>>, Error> {
        use FeatureKind as Kind;
        let (bits, window) = (self.bits, self.window);
        let sample = ("sample", bits);
        let abs = unit("abs", Module::Abs, sample, bits + 1);
        let square =
            unit("square", Module::Square(Multiplier { a_bits: bits, b_bits: bits }), sample, 2 * bits);
        let sum = self.sum("sum", sample, Kind::Sum);
        let squares = self.sum("squares", output(&square), Kind::Power);
        Ok(match kind {
            Kind::Raw => {
                let ring = Memory::ram(self.slots << index_bits(window), bits);
                vec![vec![unit("window", Module::WindowRaw { window, ring }, sample, bits)]]
            }
            Kind::Mean => vec![vec![sum]],
            Kind::AbsMean => vec![vec![abs.clone()], vec![self.sum("sum", output(&abs), kind)]],
            Kind::Power => vec![vec![square], vec![squares]],
            Kind::LogPower => {
                let out_bits = index_bits(squares.out_bits as usize).max(3) + LOG_FRACTION_BITS + 1;
                let log = unit("log", Module::Log, output(&squares), out_bits);
                vec![vec![square], vec![squares], vec![log]]
            }
            Kind::Variance | Kind::Std => {
                let variance = self.variance(&sum, &squares);
                let sqrt = unit("sqrt", Module::Sqrt, output(&variance), variance.out_bits / 2 + 1);
                let mut steps = vec![vec![square], vec![sum, squares], vec![variance]];
                steps.extend((kind == Kind::Std).then(|| vec![sqrt]));
                steps
            }
            Kind::Min | Kind::Max => vec![vec![self.extreme(sample, kind == Kind::Max)]],
            Kind::AbsMin | Kind::AbsMax => {
                vec![vec![abs.clone()], vec![self.extreme(output(&abs), kind == Kind::AbsMax)]]
            }
            Kind::Range | Kind::MinPlusMax => {
                let range = unit("range", Module::Range { add: kind == Kind::MinPlusMax }, sample, bits + 1);
                let range = Unit { inputs: vec![("s_min", "min"), ("s_max", "max")], ..range };
                vec![vec![self.extreme(sample, false), self.extreme(sample, true)], vec![range]]
            }
            other => return Err(Error::Unsupported(format!("the feature `{}`", other.name()))),
        })
    }

    fn sum(&self, name: &'static str, source: Signal, kind: FeatureKind) -> Unit {
        let bits = kind.interval(self.bits, self.window).signed_bits();
        let entries = self.slots * self.hops;
        // Pointers that wrap by themselves are smaller, so round up where that costs no memory.
        let rounded = Memory::ram(entries.next_power_of_two(), bits);
        let exact = Memory::ram(entries, bits);
        let free = rounded.depth <= 2048 && rounded.block == exact.block;
        let ring = (self.window > 1).then_some(if free { rounded } else { exact });
        unit(name, Module::WindowSum { totals: Memory::ram(self.slots, bits), ring }, source, bits)
    }

    fn extreme(&self, source: Signal, maximum: bool) -> Unit {
        let ring = Memory::ram(self.slots << index_bits(self.hops), source.1);
        let name = if maximum { "max" } else { "min" };
        unit(name, Module::WindowExtreme { hops: self.hops, maximum, ring }, source, source.1)
    }

    fn variance(&self, sum: &Unit, squares: &Unit) -> Unit {
        let module = Module::Variance {
            window: self.window,
            scale: Multiplier { a_bits: squares.out_bits, b_bits: self.window.ilog2() + 2 },
            square: Multiplier { a_bits: sum.out_bits, b_bits: sum.out_bits },
        };
        let bits = FeatureKind::Variance.interval(self.bits, self.window).signed_bits();
        Unit {
            inputs: vec![("s_sum", sum.name), ("s_squares", squares.name)],
            ..unit("variance", module, output(sum), bits)
        }
    }
}
