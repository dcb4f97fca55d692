//! What a core costs, from its plan alone: each module's structure, times factors that
//! `scripts/calibrate` fits to Yosys's counts.

mod cost;
mod stages;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use neurolith_codegen::Plan;
use neurolith_constraints::Resources;

pub use self::cost::{Cost, Term};
pub use self::stages::stage_costs;

/// For each kind of logic, the factors on its LUTs and its flip-flops. An absent kind has 1.
pub type Calibration = BTreeMap<String, [f64; 2]>;

impl Cost {
    pub fn calibrated(&self, calibration: &Calibration) -> Resources {
        let factor =
            |term: &Term, index: usize| calibration.get(term.kind).map_or(1.0, |factors| factors[index]);
        let [lut, ff] = [0, 1].map(|index| {
            self.terms.iter().map(|term| term.counts[index] * factor(term, index)).sum::<f64>().round() as u64
        });
        Resources { lut, ff, dsp: self.dsp, bram18: self.bram18 }
    }
}

/// Each stage's name, the width of its output and its cost, in the order of the pipeline.
pub fn estimate(plan: &Plan) -> Vec<(&'static str, u32, Resources)> {
    static CALIBRATION: LazyLock<Calibration> = LazyLock::new(|| {
        serde_json::from_str(include_str!("../../calibration/factors.json"))
            .expect("every test of an estimate reads it")
    });
    stage_costs(plan)
        .into_iter()
        .map(|(stage, bits, cost)| (stage, bits, cost.calibrated(&CALIBRATION)))
        .collect()
}
