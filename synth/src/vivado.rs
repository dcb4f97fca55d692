//! Vivado's utilization and timing reports. Rows and columns are found by name, since section
//! numbers and columns differ between versions.

use serde::{Deserialize, Serialize};

/// A figure is null where the reports lack it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct VivadoReport {
    pub lut: Option<u64>,
    pub ff: Option<u64>,
    /// Known only after placement.
    pub slice: Option<u64>,
    pub dsp: Option<u64>,
    pub bram18: Option<u64>,
    /// The worst negative slack: timing is met at 0 and above.
    pub wns_ns: Option<f64>,
}

fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The `Used` cell of the first whole row with one of the labels. Later sections repeat them.
fn used(text: &str, labels: &[&str]) -> Option<f64> {
    let mut column = None;
    for line in text.lines().map(str::trim) {
        let Some(row) = line.strip_prefix('|').and_then(|row| row.strip_suffix('|')) else { continue };
        let cells: Vec<&str> = row.split('|').map(str::trim).collect();
        if let Some(index) = cells.iter().position(|cell| *cell == "Used") {
            column = Some(index);
        } else if labels.contains(&cells[0].trim_end_matches('*'))
            && let Some(count) = column.and_then(|column| number(cells.get(column)?))
        {
            return Some(count);
        }
    }
    None
}

fn slack(text: &str) -> Option<f64> {
    let mut lines = text.lines().skip_while(|line| !line.contains("Design Timing Summary"));
    lines.find(|line| line.trim_start().starts_with("WNS(ns)"))?;
    let mut figures =
        lines.map(str::trim).find(|line| !line.is_empty() && !line.starts_with("--"))?.split_whitespace();
    // A figure with none after it may have been cut.
    figures.next().and_then(number).filter(|_| figures.next().is_some())
}

impl VivadoReport {
    /// Reads either kind of report. `None` if the text is neither.
    pub fn parse(text: &str) -> Option<Self> {
        let count = |labels: &[&str]| used(text, labels).map(|count| count as u64);
        let report = Self {
            lut: count(&["Slice LUTs", "CLB LUTs"]),
            ff: count(&["Slice Registers", "CLB Registers"]),
            slice: count(&["Slice", "CLB"]),
            dsp: count(&["DSPs"]),
            bram18: used(text, &["Block RAM Tile"]).map(|tiles| (2.0 * tiles).round() as u64),
            wns_ns: slack(text),
        };
        (report != Self::default() || text.contains("Design Timing Summary")).then_some(report)
    }

    /// Both reports' figures. Where both have one, that from after placement wins, or else the later.
    pub fn and(self, later: Self) -> Self {
        let (best, other) =
            if self.slice.is_some() && later.slice.is_none() { (self, later) } else { (later, self) };
        Self {
            lut: best.lut.or(other.lut),
            ff: best.ff.or(other.ff),
            slice: best.slice.or(other.slice),
            dsp: best.dsp.or(other.dsp),
            bram18: best.bram18.or(other.bram18),
            wns_ns: later.wns_ns.or(self.wns_ns),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SYNTHESIZED: &str = "\
1. Slice Logic
|      Site Type      | Used | Fixed | Available | Util% |
+---------------------+------+-------+-----------+-------+
| Slice LUTs*         |  512 |     0 |     53200 |  0.96 |
|   LUT as Logic      |  500 |     0 |     53200 |  0.94 |
| Slice Registers     |  410 |     0 |    106400 |  0.39 |
2. Memory
|    Site Type   | Used | Fixed | Available | Util% |
| Block RAM Tile |  2.5 |     0 |       140 |  1.79 |
| DSPs           |    4 |     0 |       220 |  1.82 |
";
    const PLACED: &str = "\
| Site Type       | Fixed | Prohibited | Used |\r
| Slice LUTs      |     0 |          0 |  480 |\r
| Slice Registers |     0 |          0 |  400 |\r
| Slice           |     0 |          0 |  170 |\r
|   SLICEL        |     0 |          0 |  100 |\r
| Slice Registers |     0 |          0 |    7 |\r
";
    const TIMING: &str = "\
| Design Timing Summary
| ---------------------

    WNS(ns)      TNS(ns)  TNS Failing Endpoints
    -------      -------  ---------------------
     -0.125       -1.500                     12

| Intra Clock Table
Clock   WNS(ns)
clk       3.000
";

    #[test]
    fn reports_of_each_stage_and_version_merge_in_any_order() {
        let [synthesized, placed, timing] =
            [SYNTHESIZED, PLACED, TIMING].map(|text| VivadoReport::parse(text).unwrap());
        assert_eq!((synthesized.lut, synthesized.slice, synthesized.wns_ns), (Some(512), None, None));
        let all = VivadoReport {
            lut: Some(480),
            ff: Some(400),
            slice: Some(170),
            dsp: Some(4),
            bram18: Some(5),
            wns_ns: Some(-0.125),
        };
        assert_eq!([synthesized.and(placed).and(timing), timing.and(placed).and(synthesized)], [all; 2]);
        assert_eq!(VivadoReport::parse(&TIMING.replace("-0.125", "NA")), Some(VivadoReport::default()));
        assert_eq!(VivadoReport::parse("time,a\n0,1\n"), None);
    }

    #[test]
    fn a_cut_report_gives_no_wrong_figure() {
        for text in [SYNTHESIZED, PLACED, TIMING] {
            let whole = VivadoReport::parse(text).unwrap();
            for length in 0..text.len() {
                assert_eq!(whole.and(VivadoReport::parse(&text[..length]).unwrap_or_default()), whole);
            }
        }
    }
}
