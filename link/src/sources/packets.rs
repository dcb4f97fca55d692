//! Finds packets of one length in a stream of bytes that has no checksum.
//!
//! A packet that directly follows the last, with the expected counter, is taken at once. Any other
//! could be noise that looks like one. It is taken when its successor follows it directly, or when
//! it has the expected counter and no likelier packet starts inside it.

use std::time::Instant;

use super::Error;
use super::wire::Wire;

/// A header, a counter of one byte, a payload, and a last byte.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) header: &'static [u8],
    pub(super) payload: usize,
    pub(super) is_footer: fn(u8) -> bool,
}

impl Layout {
    pub(super) fn length(&self) -> usize {
        self.header.len() + self.payload + 2
    }

    /// The counter of the packet that `bytes` start with, if they start with a whole one.
    pub(super) fn counter(&self, bytes: &[u8]) -> Option<u8> {
        let footer = *bytes.get(self.length() - 1)?;
        (bytes.starts_with(self.header) && (self.is_footer)(footer)).then(|| bytes[self.header.len()])
    }
}

pub(super) struct Packet {
    /// The counter, carried on past 255.
    pub(super) number: u64,
    pub(super) payload: Vec<u8>,
    pub(super) arrived: Instant,
}

pub(super) struct Packets {
    layout: Layout,
    /// Packets a second, which tell how often the counter went round in a long gap.
    rate_hz: Option<f64>,
    bytes: Vec<u8>,
    arrived: Instant,
    last: Option<(u64, Instant)>,
    /// Whether bytes were passed over since the last packet.
    skipped: bool,
}

impl Packets {
    /// `bytes` are those that have come already.
    pub(super) fn new(layout: Layout, rate_hz: Option<f64>, bytes: Vec<u8>) -> Self {
        Self { layout, rate_hz, bytes, arrived: Instant::now(), last: None, skipped: false }
    }

    /// The next packet, if one is here or is completed by one more read.
    pub(super) fn read(&mut self, wire: &mut Wire) -> Result<Option<Packet>, Error> {
        if let Some(packet) = self.take() {
            return Ok(Some(packet));
        }
        wire.receive(&mut self.bytes)?;
        self.arrived = Instant::now();
        Ok(self.take())
    }

    /// Whether a packet starts at this byte, or `None` if more bytes must come to tell.
    fn starts_at(&self, start: usize) -> Option<bool> {
        let length = self.layout.length();
        let counter = |at: usize| self.layout.counter(self.bytes.get(at..)?);
        let is_expected = |at| self.last.is_some_and(|(last, _)| counter(at) == Some((last + 1) as u8));
        let is_followed =
            |at| counter(at).is_some_and(|own| counter(at + length) == Some(own.wrapping_add(1)));
        let here = self.bytes.len() - start;
        if counter(start).is_none() {
            return (here >= length).then_some(false);
        }
        if is_followed(start) || (is_expected(start) && start == 0 && !self.skipped) {
            return Some(true);
        }
        if !is_expected(start) {
            return (here >= 2 * length).then_some(false);
        }
        let mut rivals =
            (start + 1..start + length).filter(|&at| self.bytes[at] == self.layout.header[0]).peekable();
        (rivals.peek().is_none() || here >= 3 * length)
            .then(|| !rivals.any(|at| is_expected(at) || is_followed(at)))
    }

    fn take(&mut self) -> Option<Packet> {
        let length = self.layout.length();
        let start = (0..).find(|&start| self.starts_at(start) != Some(false))?;
        let found = self.starts_at(start).is_some();
        self.bytes.drain(..start);
        self.skipped = !found && (self.skipped || start > 0);
        let number = self.number(self.layout.counter(&self.bytes).filter(|_| found)?);
        self.last = Some((number, self.arrived));
        let payload = self.bytes[self.layout.header.len() + 1..length - 1].to_vec();
        self.bytes.drain(..length);
        Some(Packet { number, payload, arrived: self.arrived })
    }

    fn number(&self, counter: u8) -> u64 {
        let Some((last, arrived)) = self.last else { return counter.into() };
        let skipped = counter.wrapping_sub((last + 1) as u8);
        // Without a skip, a long wait means only that the host was busy.
        let rate_hz = self.rate_hz.filter(|_| skipped > 0).unwrap_or(0.0);
        let beyond = (self.arrived - arrived).as_secs_f64() * rate_hz - f64::from(skipped);
        last + 1 + u64::from(skipped) + 256 * ((beyond + 32.0) / 256.0) as u64
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const LAYOUT: Layout = Layout { header: &[0xA0], payload: 6, is_footer: |byte| byte >> 4 == 0xC };

    /// Its payload is full of bytes that look like headers and footers.
    fn packet(number: u64) -> Vec<u8> {
        vec![0xA0, number as u8, 0xC0, 0xA0, 0x55, (number >> 8) as u8, 0xA0, 0x33, 0xC1]
    }

    #[test]
    fn any_split_of_a_damaged_stream_gives_its_whole_packets() {
        for seed in 0..200 {
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            let (mut bytes, mut sent, mut number) = (Vec::new(), Vec::new(), 0);
            for _ in 0..40 {
                for _ in 0..rng.random_range(2..20) {
                    bytes.extend(packet(number));
                    sent.push((number, packet(number)[2..8].to_vec()));
                    number += 1;
                }
                match rng.random_range(0..3) {
                    0 => number += rng.random_range(1..200),
                    1 => bytes.extend(&packet(number + 77)[..]),
                    _ => bytes.extend((0..rng.random_range(1..30)).map(|_| rng.random::<u8>())),
                }
            }
            let (mut packets, mut found) = (Packets::new(LAYOUT, None, Vec::new()), Vec::new());
            for chunk in bytes.chunks(seed as usize % 50 + 1) {
                packets.bytes.extend(chunk);
                found.extend(
                    std::iter::from_fn(|| packets.take()).map(|packet| (packet.number, packet.payload)),
                );
            }
            assert_eq!(found.iter().zip(&sent).find(|(a, b)| a != b), None, "seed {seed}");
            assert_eq!(found.len(), sent.len(), "seed {seed}");
        }
    }

    #[test]
    fn the_clock_tells_how_often_the_counter_went_round() {
        let mut packets = Packets::new(LAYOUT, Some(250.0), Vec::new());
        let mut after = |seconds, numbers: [u64; 2]| {
            packets.arrived += Duration::from_secs_f64(seconds);
            packets.bytes.extend(numbers.map(packet).concat());
            numbers.map(|_| packets.take().unwrap().number)
        };
        assert_eq!(after(0.0, [0, 1]), [0, 1]);
        assert_eq!(after(2.4, [600, 601]), [600, 601]);
        assert_eq!(after(2.4, [602, 603]), [602, 603]);
    }
}
