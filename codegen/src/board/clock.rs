//! The dividers that make the core's clock and the baud rate.

use neurolith_constraints::{Family, Uart};
use serde::Serialize;

/// How far a clock or a baud rate may be from what was asked for.
pub(super) const TOLERANCE: f64 = 0.01;
/// The Zynq's I/O PLL, as board presets set it up.
const ZYNQ_PLL_MHZ: f64 = 1000.0;
const MAX_FABRIC_MHZ: f64 = 250.0;
/// What the block design gives the processor's UARTs.
pub(super) const ZYNQ_UART_MHZ: u32 = 100;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Source {
    /// The oscillator itself, or a clock from the Zynq's processor.
    Direct,
    Xc7 {
        divide_in: u32,
        multiply: u32,
        divide_out: u32,
    },
    Ice40 {
        divr: u32,
        divf: u32,
        divq: u32,
        filter_range: usize,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Clock {
    pub(super) source: Source,
    pub(super) mhz: f64,
}

impl Clock {
    /// The nearest to `mhz` that a board's oscillator and PLL can make.
    pub(super) fn from_oscillator(family: Family, uart: &Uart, mhz: f64) -> Self {
        let direct = Self { source: Source::Direct, mhz: uart.oscillator_mhz };
        let made = match family {
            Family::Xc7 => xc7(uart.oscillator_mhz),
            Family::Ice40 => ice40(uart.oscillator_mhz),
        };
        nearest(direct, made, mhz)
    }

    /// The nearest to `mhz` that a Zynq's processor can give its logic.
    pub(super) fn from_zynq(mhz: f64) -> Self {
        let clock = |mhz| Self { source: Source::Direct, mhz };
        let divisors = (1..=63).flat_map(|first| (1..=63).map(move |second| f64::from(first * second)));
        let made = divisors.map(|divisor| clock(ZYNQ_PLL_MHZ / divisor));
        nearest(clock(MAX_FABRIC_MHZ), made.filter(|made| made.mhz <= MAX_FABRIC_MHZ), mhz)
    }
}

/// Of equally near clocks, the first.
fn nearest(first: Clock, others: impl IntoIterator<Item = Clock>, mhz: f64) -> Clock {
    let error = |clock: &Clock| (clock.mhz - mhz).abs();
    others
        .into_iter()
        .fold(first, |best, clock| if error(&clock) < error(&best) - 1e-9 { clock } else { best })
}

/// PLLE2 at speed grade -1. The fastest comparison and oscillator come first, for the least jitter.
fn xc7(input_mhz: f64) -> Vec<Clock> {
    let mut clocks = Vec::new();
    for divide_in in 1..=56 {
        let compared = input_mhz / f64::from(divide_in);
        for multiply in (2..=64).rev() {
            let vco = compared * f64::from(multiply);
            if (19.0..=450.0).contains(&compared) && (800.0..=1600.0).contains(&vco) {
                clocks.extend((1..=128).map(|divide_out| Clock {
                    source: Source::Xc7 { divide_in, multiply, divide_out },
                    mhz: vco / f64::from(divide_out),
                }));
            }
        }
    }
    clocks.retain(|clock| clock.mhz <= 464.0);
    clocks
}

/// SB_PLL40 with simple feedback.
fn ice40(input_mhz: f64) -> Vec<Clock> {
    let mut clocks = Vec::new();
    for divr in 0..16 {
        let compared = input_mhz / f64::from(divr + 1);
        let filter_range = 1 + [17.0, 26.0, 44.0, 66.0, 101.0].partition_point(|&edge| edge <= compared);
        for divf in 0..128 {
            let vco = compared * f64::from(divf + 1);
            if (10.0..=133.0).contains(&compared) && (533.0..=1066.0).contains(&vco) {
                clocks.extend((1..=6).map(|divq| Clock {
                    source: Source::Ice40 { divr, divf, divq, filter_range },
                    mhz: vco / f64::from(1 << divq),
                }));
            }
        }
    }
    clocks.retain(|clock| (16.0..=275.0).contains(&clock.mhz));
    clocks
}

/// The `uart` shell's cycles a bit, if the clock can make this rate.
pub(super) fn cycles_per_bit(clock_mhz: f64, baud: u32) -> Option<u32> {
    let exact = clock_mhz * 1e6 / f64::from(baud);
    (exact.round() >= 8.0 && (exact / exact.round() - 1.0).abs() <= TOLERANCE).then_some(exact.round() as u32)
}

/// The registers BAUDGEN and BAUDDIV of a Zynq's UART, if it can make this rate.
pub(super) fn zynq_divisors(baud: u32) -> Option<(u32, u32)> {
    let exact = f64::from(ZYNQ_UART_MHZ) * 1e6 / f64::from(baud);
    let pairs = (5..=255).map(|ticks| (((exact / f64::from(ticks)).round() as u32).clamp(2, 65_535), ticks));
    let error = |(generator, ticks): &(u32, u32)| (exact / f64::from(generator * ticks) - 1.0).abs();
    let best = pairs.min_by(|a, b| error(a).total_cmp(&error(b))).filter(|best| error(best) <= TOLERANCE);
    best.map(|(generator, ticks)| (generator, ticks - 1))
}
