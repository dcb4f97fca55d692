//! Turns a plan into the Verilog files of the core.

use std::collections::BTreeMap;

use neurolith_hdl::PREFIX;
use neurolith_model::{LOG_FRACTION_BITS, Model};
use serde::Serialize;
use tera::Context;

use crate::plan::{Branch, FilterPlan, LayerPlan, Memory, Module, Unit, index_bits};
use crate::reload::{HASH_BITS, Parameters, layer_shift_bits, scaling_shift_bits};
use crate::rom::{self, Rom, Word};
use crate::templates::{comment_text, render};
use crate::{Error, Plan};

/// File names and their text.
pub type Sources = BTreeMap<String, String>;

/// A module's parameter list, as it stands inside `#( )`.
macro_rules! parameters {
    ($($name:ident = $value:expr),* $(,)?) => {
        [$(format!("      .{}({})", stringify!($name), $value)),*].join(",\n")
    };
}

fn flag(set: bool) -> &'static str {
    if set { "1'b1" } else { "1'b0" }
}

/// The whole core, ROM contents included.
pub fn core_sources(model: &Model, plan: &Plan) -> Result<Sources, Error> {
    let name = &plan.options.name;
    let parameters = plan.options.reloadable.then(|| Parameters::new(model, plan)).transpose()?;
    let loader = parameters.as_ref().map(LoaderView::new);
    let mut roms = Vec::from(match parameters {
        Some(parameters) => parameters.memories,
        None => [
            rom::scaling(model, &plan.scaling),
            rom::weights(model, &plan.network),
            rom::biases(model, &plan.network),
        ],
    });
    roms.extend(plan.filter.as_ref().map(rom::filter));

    let mut sources = Sources::new();
    add_modules(&mut sources, &core(model, plan, PREFIX, &roms, loader.as_ref())?, name)?;
    for rom in &roms {
        let mut context = Context::from_serialize(&RomView::new(rom))?;
        context.insert("prefix", name);
        let template = if rom.writable {
            context.insert("slices", &rom.slices());
            "writable_rom.v"
        } else {
            context.insert("words", &rom.words.iter().map(Word::literal).collect::<Vec<_>>());
            "rom.v"
        };
        sources.insert(format!("{name}_{}_rom.v", rom.name), render(template, &context)?);
    }
    sources.insert(format!("{}.v", plan.top()), core(model, plan, name, &roms, loader.as_ref())?);
    Ok(sources)
}

/// Adds the hand-written modules that `verilog` uses, with `name` for their prefix.
pub(crate) fn add_modules(sources: &mut Sources, verilog: &str, name: &str) -> Result<(), Error> {
    for (module, source) in neurolith_hdl::modules_used_by(verilog) {
        let source = source.replace(&format!("{PREFIX}_"), &format!("{name}_"));
        sources.insert(format!("{name}_{module}.v"), render("header", &Context::new())? + &source);
    }
    Ok(())
}

#[derive(Serialize)]
struct LoaderView {
    parameters: String,
    bits: u32,
    address_bits: u32,
    /// Of all the layers together.
    shift_bits: u32,
}

impl LoaderView {
    fn new(parameters: &Parameters) -> Self {
        let memories = parameters.memories.each_ref().map(|rom| rom.memory);
        let table = |entry: fn(&Memory) -> usize| {
            let [first, second, third] = memories.each_ref().map(entry);
            format!("{{32'd{third}, 32'd{second}, 32'd{first}}}")
        };
        let settings_bits = parameters.settings.bits().len() as u32;
        let bits = memories.iter().map(|memory| memory.bits).fold(settings_bits, u32::max);
        let address_bits = memories.iter().map(|memory| index_bits(memory.depth)).fold(1, u32::max);
        let parameters = parameters!(
            KEY = format!("32'h{:08x}", parameters.key),
            BITS = bits,
            INITIAL = parameters.settings.clone().field(0, bits - settings_bits).literal(),
            WIDTHS = table(|memory| memory.bits as usize),
            DEPTHS = table(|memory| memory.depth),
            TAIL_BITS = parameters.padding() as u32 + settings_bits,
            ADDRESS_BITS = address_bits,
        );
        Self { parameters, bits, address_bits, shift_bits: settings_bits - HASH_BITS }
    }
}

#[derive(Serialize)]
struct RomView {
    name: &'static str,
    purpose: &'static str,
    bits: u32,
    address_bits: u32,
    block: bool,
    clocked: bool,
    writable: bool,
}

impl RomView {
    fn new(rom: &Rom) -> Self {
        let Rom { name, purpose, memory, clocked, writable, .. } = *rom;
        Self {
            name,
            purpose,
            bits: memory.bits,
            address_bits: index_bits(memory.depth),
            block: memory.block,
            clocked,
            writable,
        }
    }
}

fn core(
    model: &Model,
    plan: &Plan,
    prefix: &str,
    roms: &[Rom],
    loader: Option<&LoaderView>,
) -> Result<String, Error> {
    let mut context = Context::new();
    context.insert("loader", &loader);
    context.insert("prefix", prefix);
    context
        .insert("channels", &model.input.channels.iter().map(|c| comment_text(&c.name)).collect::<Vec<_>>());
    context.insert("classes", &model.classes.iter().map(|name| comment_text(name)).collect::<Vec<_>>());
    context.insert("cycles", &plan.cycles());
    context.insert("input_bits", &plan.input_bits);
    context.insert("sample_bits", &plan.filter.as_ref().map_or(plan.input_bits, |filter| filter.out_bits));
    context.insert("features", &plan.features);
    context.insert("feature_index_bits", &index_bits(plan.features));
    context.insert("window", &plan.window);
    context.insert("hop", &plan.hop);
    context.insert("warmup", &plan.warmup);
    context.insert(
        "opens",
        &plan.branches.iter().any(|branch| !matches!(branch.steps[0][0].module, Module::WindowRaw { .. })),
    );
    context.insert("roms", &roms.iter().map(RomView::new).collect::<Vec<_>>());
    context.insert("filter", &plan.filter.as_ref().map(|filter| filter_parameters(plan, filter)));
    context.insert(
        "branches",
        &plan.branches.iter().map(|branch| BranchView::new(plan, branch)).collect::<Vec<_>>(),
    );
    context.insert("value_bits", &plan.scaling.multiplier.a_bits);
    context.insert("scaling", &scaling_parameters(plan));
    context.insert("feature_bits", &plan.scaling.out_bits);
    context.insert("network", &network_parameters(plan));
    context.insert("score_bits", &plan.network.score_bits);
    render("core.v", &context)
}

fn filter_parameters(plan: &Plan, filter: &FilterPlan) -> String {
    parameters!(
        IN_BITS = plan.input_bits,
        OUT_BITS = filter.out_bits,
        STATE_BITS = filter.multiplier.a_bits,
        STATE_FRACTION = filter.state_fraction_bits,
        COEFFICIENT_BITS = filter.multiplier.b_bits,
        COEFFICIENT_FRACTION = filter.coefficient_fraction_bits,
        CHANNELS = plan.channels,
        NODE_BITS = filter.node_bits,
        TERMS = filter.program.len(),
        SPLIT = flag(filter.multiplier.is_split()),
        BLOCK = flag(filter.nodes.block),
    )
}

fn scaling_parameters(plan: &Plan) -> String {
    let scaling = &plan.scaling;
    parameters!(
        IN_BITS = scaling.multiplier.a_bits,
        MULTIPLIER_BITS = scaling.multiplier.b_bits - 1,
        SHIFT = scaling.shift,
        SHIFT_BITS = if plan.options.reloadable { scaling_shift_bits(plan) } else { 0 },
        OUT_BITS = scaling.out_bits,
        VALUES = scaling.rom.depth,
        SPLIT = flag(scaling.multiplier.is_split()),
    )
}

fn network_parameters(plan: &Plan) -> String {
    let (network, reloadable) = (&plan.network, plan.options.reloadable);
    let table = |first: usize, next: &dyn Fn(usize, &LayerPlan) -> usize| {
        let mut entries = vec![first];
        for (index, layer) in network.layers.iter().enumerate() {
            entries.push(next(entries[index], layer));
        }
        format!(
            "{{{}}}",
            entries.iter().rev().map(|entry| format!("32'd{entry}")).collect::<Vec<_>>().join(", ")
        )
    };
    parameters!(
        LAYERS = network.layers.len(),
        LANES = network.lanes,
        FEATURE_BITS = network.feature_bits,
        OPERAND_BITS = network.multiplier.a_bits,
        WEIGHT_BITS = network.weight_bits,
        SUM_BITS = network.sum_bits,
        SCORE_BITS = network.score_bits,
        ENDS = table(network.layers[0].inputs, &|before, layer| before + layer.outputs),
        GROUPS = table(0, &|before, layer| before + network.groups(layer)),
        SHIFTS = table(0, &|_, layer| if reloadable { 0 } else { layer.shift as usize }),
        SHIFT_BITS = if reloadable { layer_shift_bits(plan) } else { 0 },
        RELU_BITS = table(0, &|_, layer| layer.relu_bits as usize),
        WEIGHT_ADDRESS_BITS = index_bits(network.weight_rom().depth),
        BIAS_ADDRESS_BITS = index_bits(network.bias_rom().depth),
        PACED = flag(network.is_paced()),
        SPLIT = flag(network.multiplier.is_split()),
        BLOCK = flag(network.values().block),
    )
}

#[derive(Serialize)]
struct BranchView {
    name: &'static str,
    features: Vec<usize>,
    sample_bits: u32,
    steps: Vec<Vec<UnitView>>,
    /// The last unit's output, aligned and extended for the scaling.
    value: String,
}

impl BranchView {
    fn new(plan: &Plan, branch: &Branch) -> Self {
        let name = branch.kind.name();
        let data = format!(
            "{name}_{}_data",
            branch.steps.iter().flatten().last().map_or("sample", |unit| unit.name)
        );
        let (bits, zeros) = (branch.out_bits(), branch.alignment);
        let signs = plan.scaling.multiplier.a_bits - bits - zeros;
        let parts = [
            (signs > 0).then(|| format!("{{{signs}{{{data}[{}]}}}}", bits - 1)),
            Some(data),
            (zeros > 0).then(|| format!("{zeros}'d0")),
        ];
        Self {
            name,
            features: branch.features.clone(),
            sample_bits: branch.sample_bits,
            steps: branch
                .steps
                .iter()
                .map(|step| step.iter().map(|unit| UnitView::new(branch, unit)).collect())
                .collect(),
            value: format!("{{{}}}", parts.into_iter().flatten().collect::<Vec<_>>().join(", ")),
        }
    }
}

#[derive(Serialize)]
struct UnitView {
    name: &'static str,
    module: &'static str,
    parameters: String,
    inputs: Vec<(&'static str, &'static str)>,
    out_bits: u32,
    is_window: bool,
}

impl UnitView {
    fn new(branch: &Branch, unit: &Unit) -> Self {
        let (bits, slots) = (unit.in_bits, branch.slots);
        let (module, parameters) = match unit.module {
            Module::Abs => ("abs", parameters!(BITS = bits)),
            Module::Square(multiplier) => {
                ("square", parameters!(BITS = bits, SPLIT = flag(multiplier.is_split())))
            }
            Module::WindowSum { totals, ring } => (
                "window_sum",
                parameters!(
                    BITS = bits,
                    SUM_BITS = unit.out_bits,
                    SLOTS = slots,
                    RING_DEPTH = ring.map_or(0, |ring| ring.depth),
                    TOTALS_BLOCK = flag(totals.block),
                    RING_BLOCK = flag(ring.is_some_and(|ring| ring.block)),
                ),
            ),
            Module::WindowExtreme { hops, maximum, ring } => (
                "window_extreme",
                parameters!(
                    BITS = bits,
                    SLOTS = slots,
                    HOPS = hops,
                    MAXIMUM = flag(maximum),
                    BLOCK = flag(ring.block)
                ),
            ),
            Module::WindowRaw { window, ring } => (
                "window_raw",
                parameters!(BITS = bits, SLOTS = slots, WINDOW = window, BLOCK = flag(ring.block)),
            ),
            Module::Range { add } => ("range", parameters!(BITS = bits, ADD = flag(add))),
            Module::Variance { window, scale, square } => (
                "variance",
                parameters!(
                    SUM_BITS = bits,
                    SQUARES_BITS = scale.a_bits,
                    OUT_BITS = unit.out_bits,
                    WINDOW = window,
                    SPLIT = flag(scale.is_split() || square.is_split()),
                ),
            ),
            Module::Sqrt => ("sqrt", parameters!(BITS = bits)),
            Module::Log => ("log", parameters!(BITS = bits, FRACTION = LOG_FRACTION_BITS)),
        };
        Self {
            name: unit.name,
            module,
            parameters,
            inputs: unit.inputs.clone(),
            out_bits: unit.out_bits,
            is_window: unit.is_window(),
        }
    }
}
