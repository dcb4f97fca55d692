//! HTML and SVG from results.
//! Internal to neurolith: no stable interface.
