//! The quick way through the usual line: no quotes, a number first, and a cell for each column.

use std::ops::Range;

/// Up to this many digits, a whole number and a power of ten are exact, and so their quotient is
/// the nearest float.
const EXACT_DIGITS: usize = 15;
const POWERS: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The number that `text` starts with, and its length.
#[inline]
fn leading_number(text: &[u8], comma_is_point: bool) -> Option<(f64, usize)> {
    let spaces = usize::from(text.first() == Some(&b' '));
    let minus = usize::from(text.get(spaces) == Some(&b'-'));
    let (mut at, mut whole) = (spaces + minus, 0u64);
    let mut digits = |at: &mut usize| {
        let start = *at;
        while let Some(digit @ 0..=9) = text.get(*at).map(|byte| byte.wrapping_sub(b'0')) {
            whole = whole.wrapping_mul(10).wrapping_add(digit.into());
            *at += 1;
        }
        *at - start
    };
    let (before, mut after) = (digits(&mut at), 0);
    if text.get(at).is_some_and(|&byte| byte == b'.' || (comma_is_point && byte == b',')) {
        at += 1;
        after = digits(&mut at);
    }
    if before + after == 0 {
        None
    } else if before + after > EXACT_DIGITS || matches!(text.get(at), Some(b'e' | b'E')) {
        fast_float2::parse_partial(&text[spaces..]).ok().map(|(value, length)| (value, spaces + length))
    } else {
        Some((f64::from_bits((whole as i64 as f64 / POWERS[after]).to_bits() | (minus as u64) << 63), at))
    }
}

/// One line, cut into cells.
pub(super) struct Line {
    /// NaN where a cell is no plain number.
    pub(super) numbers: Vec<f64>,
    /// The column and the place of each such cell that is not empty.
    pub(super) others: Vec<(usize, Range<usize>)>,
    pub(super) last: Range<usize>,
}

impl Line {
    pub(super) fn new(width: usize) -> Self {
        Self { numbers: vec![0.0; width], others: Vec::new(), last: 0..0 }
    }

    /// Reads the line that `text` starts with and returns its length, or `None` if it is not a usual one.
    pub(super) fn read(&mut self, text: &[u8], delimiter: u8, quote: u8) -> Option<usize> {
        let ends_cell = |byte: &u8| [delimiter, b'\n', b'\r'].contains(byte);
        let (mut start, width) = (0, self.numbers.len());
        self.others.clear();
        for (column, number) in self.numbers.iter_mut().enumerate() {
            let rest = &text[start..];
            let plain = leading_number(rest, delimiter != b',')
                .filter(|&(_, length)| rest.get(length).is_some_and(ends_cell));
            let length = match plain {
                Some((_, length)) => length,
                None if column == 0 => return None,
                None => rest.iter().position(|byte| ends_cell(byte) || *byte == quote)?,
            };
            *number = plain.map_or(f64::NAN, |(value, _)| value);
            if plain.is_none() && length > 0 {
                self.others.push((column, start..start + length));
            }
            self.last = start..start + length;
            start += length + 1;
            match rest[length..] {
                [byte, ..] if byte == delimiter && column + 1 < width => {}
                [b'\n', ..] if column + 1 == width => return Some(start),
                [b'\r', b'\n', ..] if column + 1 == width => return Some(start + 1),
                _ => return None,
            }
        }
        None
    }
}

/// The usual lines at the start of a piece of text. Places are counted in the whole text.
pub(super) struct Block {
    /// Row by row.
    pub(super) numbers: Vec<f64>,
    /// For each column, the row and the place of each cell that is no plain number.
    pub(super) others: Vec<Vec<(usize, Range<usize>)>>,
    /// Each row's last cell.
    pub(super) lasts: Vec<Range<usize>>,
    pub(super) place: Range<usize>,
}

impl Block {
    pub(super) fn read(text: &[u8], piece: Range<usize>, width: usize, delimiter: u8, quote: u8) -> Self {
        let (mut line, mut at) = (Line::new(width), piece.start);
        let (mut numbers, mut others, mut lasts) = (Vec::new(), vec![Vec::new(); width], Vec::new());
        while let Some(length) = line.read(&text[at..piece.end], delimiter, quote) {
            for (column, cell) in &line.others {
                others[*column].push((lasts.len(), at + cell.start..at + cell.end));
            }
            numbers.extend(&line.numbers);
            lasts.push(at + line.last.start..at + line.last.end);
            at += length;
        }
        Self { numbers, others, lasts, place: piece.start..at }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn numbers_are_those_of_the_standard_library_to_the_bit() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        for _ in 0..100_000 {
            let value = rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-5..22));
            let digits = rng.random_range(0..20);
            let text = if rng.random_ratio(1, 10) {
                format!("{value:.digits$e}")
            } else {
                format!("{value:.digits$}")
            };
            let found = leading_number(format!("{text},1").as_bytes(), false)
                .map(|(value, length)| (value.to_bits(), length));
            assert_eq!(found, Some((text.parse::<f64>().unwrap().to_bits(), text.len())), "{text}");
        }
    }
}
