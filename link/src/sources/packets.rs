//! Finds packets of one length in a stream of bytes that has no checksum.
//!
//! A packet with the expected counter is taken at once. Any other could be noise that looks like
//! one, so it is taken only when its successor follows it directly.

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
}

impl Packets {
    /// `bytes` are those that have come already.
    pub(super) fn new(layout: Layout, rate_hz: Option<f64>, bytes: Vec<u8>) -> Self {
        Self { layout, rate_hz, bytes, arrived: Instant::now(), last: None }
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

    fn take(&mut self) -> Option<Packet> {
        let length = self.layout.length();
        let expected = self.last.map(|(number, _)| (number + 1) as u8);
        let (mut start, mut found) = (0, None);
        while start + length <= self.bytes.len() {
            if let Some(counter) = self.layout.counter(&self.bytes[start..]) {
                let rest = &self.bytes[start + length..];
                if expected == Some(counter) || self.layout.counter(rest) == Some(counter.wrapping_add(1)) {
                    found = Some(counter);
                    break;
                }
                if rest.len() < length {
                    break;
                }
            }
            start += 1;
        }
        self.bytes.drain(..start);
        let number = self.number(found?);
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
        for seed in 0..50 {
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
            for chunk in bytes.chunks(seed as usize + 1) {
                packets.bytes.extend(chunk);
                found.extend(
                    std::iter::from_fn(|| packets.take()).map(|packet| (packet.number, packet.payload)),
                );
            }
            assert_eq!(found, sent, "seed {seed}");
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
