//! Compiles the biquads into the program of `neurolith_filter`.

use neurolith_model::{Biquad, FilterWidths, Interval, Model};

use super::{Memory, Multiplier, index_bits};

/// One word of the program; `neurolith_filter.v` explains the fields.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub(crate) coefficient: i64,
    /// The coefficient during a segment's first frame.
    pub(crate) first_coefficient: i64,
    pub(crate) node: usize,
    pub(crate) delay: u8,
    pub(crate) ends: bool,
    pub(crate) emits: bool,
}

#[derive(Debug, Clone)]
pub struct FilterPlan {
    pub out_bits: u32,
    pub state_fraction_bits: u32,
    pub coefficient_fraction_bits: u32,
    pub node_bits: u32,
    /// State times coefficient.
    pub multiplier: Multiplier,
    pub nodes: Memory,
    pub rom: Memory,
    pub(crate) program: Vec<Term>,
    /// Cycles for one sample, over all features.
    pub(crate) cycles: u64,
}

impl FilterPlan {
    pub(crate) fn new(model: &Model, widths: &FilterWidths) -> Option<Self> {
        let filters = &model.filters;
        if filters.is_empty() {
            return None;
        }
        let one = 1 << filters.coefficient_fraction_bits;
        let mut program: Vec<Term> = Vec::new();
        // Node n + 1 is sections[n]: its source node and its biquad. Equal bands share their nodes.
        let mut sections: Vec<(usize, Biquad)> = Vec::new();
        for band in &filters.bands {
            let terms_before = program.len();
            let mut node = 0;
            for &biquad in filters.shared.iter().chain(band) {
                let known = sections.iter().position(|&section| section == (node, biquad));
                node = 1 + known.unwrap_or_else(|| {
                    sections.push((node, biquad));
                    program.extend(section_terms(biquad, node, sections.len(), one));
                    sections.len() - 1
                });
            }
            if program.len() == terms_before {
                program.push(Term {
                    coefficient: one,
                    first_coefficient: one,
                    node,
                    delay: 0,
                    ends: true,
                    emits: false,
                });
            }
            program.last_mut()?.emits = true;
        }
        let coefficients = program.iter().flat_map(|term| [term.coefficient, term.first_coefficient, one]);
        let coefficient_bits = coefficients.map(|c| Interval::new(c.into(), c.into()).signed_bits()).max()?;
        let multiplier = Multiplier { a_bits: widths.state_bits, b_bits: coefficient_bits };
        let node_bits = index_bits(sections.len() + 1);
        let sums = program.iter().filter(|term| term.ends).count() as u64;
        Some(Self {
            out_bits: widths.sample_bits.iter().copied().max()?,
            state_fraction_bits: filters.state_fraction_bits,
            coefficient_fraction_bits: filters.coefficient_fraction_bits,
            node_bits,
            multiplier,
            nodes: Memory::ram(model.input.channels.len() << (node_bits + 2), widths.state_bits),
            rom: Memory { depth: 2 * program.len(), bits: coefficient_bits + node_bits + 4, block: false },
            cycles: (filters.bands.len() + program.len()) as u64 + sums * (2 + multiplier.cycles()),
            program,
        })
    }
}

/// The first term sets the steady state and the last names the result's node, so both always stay.
fn section_terms(biquad: Biquad, source: usize, result: usize, one: i64) -> impl Iterator<Item = Term> {
    let ([b0, b1, b2], [a1, a2]) = (biquad.b, biquad.a);
    let terms = [(b0, source, 0), (b1, source, 1), (b2, source, 2), (-a1, result, 1), (-a2, result, 2)];
    terms.into_iter().enumerate().filter(|&(index, term)| term.0 != 0 || index == 0 || index == 4).map(
        move |(index, (coefficient, node, delay))| Term {
            coefficient,
            first_coefficient: if index == 0 && biquad.passes_dc() { one } else { 0 },
            node,
            delay,
            ends: index == 4,
            emits: false,
        },
    )
}
