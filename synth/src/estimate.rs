//! What a core costs, from its plan alone.

use neurolith_codegen::Plan;
use neurolith_codegen::plan::{Memory, Module, Multiplier, Unit, index_bits};
use neurolith_constraints::Resources;

/// The depths and widths that an 18-kbit block RAM can take.
const BLOCK_SHAPES: [(u64, u64); 6] = [(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)];

fn logic(lut: u32, ff: u32) -> Resources {
    Resources { lut: lut.into(), ff: ff.into(), ..Resources::default() }
}

fn memory(memory: Memory, writable: bool) -> Resources {
    let (depth, bits) = (memory.depth as u64, u64::from(memory.bits));
    if memory.block {
        let blocks = BLOCK_SHAPES.map(|(words, width)| depth.div_ceil(words) * bits.div_ceil(width));
        return Resources { bram18: blocks.into_iter().min().unwrap_or(0), ..Resources::default() };
    }
    // Four LUTs hold 32 words of 6 bits, or 64 of 3.
    let lut = if writable {
        4 * bits.div_ceil(if depth <= 32 { 6 } else { 3 })
    } else {
        depth.div_ceil(64) * bits.min(4 * depth)
    };
    Resources { lut, ff: bits.min(4 * depth), ..Resources::default() }
}

fn multiplier(multiplier: Multiplier) -> Resources {
    let Multiplier { a_bits, b_bits } = multiplier;
    if !multiplier.is_split() {
        return Resources { dsp: 1, ..Resources::default() };
    }
    let dsp = (a_bits.max(b_bits) - 1).div_ceil(24).max(2) * (a_bits.min(b_bits) - 1).div_ceil(17).max(1);
    Resources { dsp: dsp.into(), ..logic(a_bits + b_bits, 2 * (a_bits + b_bits)) }
}

fn unit(unit: &Unit) -> Resources {
    let (input, output) = (unit.in_bits, unit.out_bits);
    let ring =
        |ring: Memory| memory(ring, true) + logic(2 * index_bits(ring.depth), 2 * index_bits(ring.depth));
    match unit.module {
        Module::Abs | Module::Range { .. } => logic(output + 2, output + 1),
        Module::Square(square) => multiplier(square) + logic(3, 3),
        Module::WindowSum { totals, ring: snapshots } => snapshots.map_or(logic(0, output), |snapshots| {
            memory(totals, true) + ring(snapshots) + logic(2 * output, 2 * output)
        }),
        Module::WindowExtreme { ring: extremes, .. } => ring(extremes) + logic(2 * input + 10, 2 * input + 6),
        Module::WindowRaw { ring: samples, .. } => ring(samples) + logic(10, 4),
        Module::Variance { scale, square, .. } => {
            multiplier(scale) + multiplier(square) + logic(output, output)
        }
        Module::Sqrt => logic(input + 2 * output, input + 2 * output),
        Module::Log => logic(3 * input, input + 2 * output),
    }
}

/// Each stage's name and cost, in the order of the pipeline.
pub fn estimate(plan: &Plan) -> Vec<(&'static str, u32, Resources)> {
    let counters = index_bits(plan.channels) + index_bits(plan.window + plan.warmup) + index_bits(plan.hop);
    let mut stages =
        vec![("input", plan.input_bits, logic(2 * counters + 10, plan.input_bits + counters + 6))];
    if let Some(filter) = &plan.filter {
        let product = filter.multiplier.a_bits + filter.multiplier.b_bits;
        let memories = memory(filter.nodes, true) + memory(filter.rom, false);
        stages.push((
            "filters",
            filter.out_bits,
            memories + multiplier(filter.multiplier) + logic(product + 40, product + 20),
        ));
    }
    for branch in &plan.branches {
        stages.push((branch.kind.name(), branch.out_bits(), branch.steps.iter().flatten().map(unit).sum()));
    }
    let scaling = &plan.scaling;
    let selector = scaling.multiplier.a_bits * (plan.branches.len() as u32).div_ceil(2);
    let datapath = logic(selector + scaling.out_bits + 15, scaling.multiplier.a_bits + scaling.out_bits + 12);
    stages.push((
        "scaling",
        scaling.out_bits,
        memory(scaling.rom, false) + multiplier(scaling.multiplier) + datapath,
    ));

    let network = &plan.network;
    let (weights, values) = (network.weight_rom(), network.values());
    let chain = if network.lanes > 1 { network.sum_bits } else { 0 };
    let lanes = (0..network.lanes).map(|_| multiplier(network.multiplier) + logic(chain, chain)).sum();
    let addresses = index_bits(weights.depth) + 2 * index_bits(values.depth);
    let control = logic(addresses + 2 * network.sum_bits + 20, addresses + network.sum_bits + 20);
    let memories = memory(weights, false) + memory(network.bias_rom(), false) + memory(values, true);
    stages.push(("network", network.score_bits, memories + control + lanes));
    stages.push((
        "argmax",
        index_bits(network.classes()),
        logic(network.score_bits + 8, 2 * network.score_bits + 4),
    ));
    stages
}
