//! The exact integer model of a neurolith pipeline, from ADC count to decision.
//!
//! All arithmetic is defined here, once; the generated Verilog equals it bit for bit.
//! The crate does no I/O, and its public items stay compatible between releases.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let model = neurolith_model::Model::from_json(&std::fs::read_to_string("model.json")?)?;
//! let mut stream = model.stream()?;
//! let silence = vec![0; model.input.channels.len()];
//! for _ in 0..1000 {
//!     if let Some(decision) = stream.push(&silence)? {
//!         println!("{}", model.classes[decision.class]);
//!     }
//! }
//! # Ok(())
//! # }
//! ```
#![warn(missing_docs)]

mod error;
mod extractor;
mod feature;
mod filter;
mod filter_design;
mod frontend;
mod inference;
mod input;
mod model;
mod network;
mod number;
mod scaling;
mod stream;

pub use error::Error;
pub use extractor::{Extractor, FloatExtractor};
pub use feature::{Feature, FeatureKind, LOG_FRACTION_BITS};
pub use filter::{Biquad, FilterWidths, Filters};
pub use frontend::Frontend;
pub use inference::{Inference, argmax};
pub use input::{Channel, Input};
pub use model::{FORMAT, Model};
pub use network::{Activation, Dense, Layer, Network};
pub use number::{Interval, round_shift};
pub use scaling::Scaling;
pub use stream::{Decision, Saturations, Stream};
