//! A recording's voltages are read as microvolts, so a live source's must be too.

/// Microvolts in one of this unit, if it is a voltage.
pub(super) fn factor(unit: &str) -> Option<f64> {
    let unit = unit.trim().to_lowercase();
    let prefix = ["volts", "volt", "v"].into_iter().find_map(|volt| unit.strip_suffix(volt))?;
    let prefixes =
        [(&[""][..], 1e6), (&["m", "milli"], 1e3), (&["u", "µ", "μ", "micro"], 1.0), (&["n", "nano"], 1e-3)];
    prefixes.into_iter().find(|(spellings, _)| spellings.contains(&prefix)).map(|(_, factor)| factor)
}

/// The bare name and the factor of `C3 (mV)`, `C3 [mV]` or `C3_mV`. `EOG_V` names no unit.
pub(in crate::live) fn in_name(name: &str) -> Option<(&str, f64)> {
    let (bare, unit) = match name.strip_suffix([')', ']']) {
        Some(open) => open.rsplit_once(['(', '['])?,
        None => name.rsplit_once('_').filter(|(_, unit)| unit.len() > 1)?,
    };
    Some((bare.trim(), factor(unit)?))
}
