//! Moves an XDF stream's time stamps onto the recording computer's clock.

/// A change in the offset of more than this means that the stream's clock was reset.
const RESET_S: f64 = 1.0;
/// Offsets are measured every five seconds or so, and samples reach about that far beyond them.
const REACH_S: f64 = 10.0;
/// A measurement further than this from the line counts for less.
const NOISE_S: f64 = 1e-4;

/// The offset as a line over the stream's time, between two resets.
struct Line {
    first: f64,
    last: f64,
    offset: f64,
    slope: f64,
}

impl Line {
    /// Least squares, reweighted so that a few slow measurements do not pull the line.
    fn fit(points: &[(f64, f64)]) -> Self {
        let (first, base) = points[0];
        let mut line = Self { first, last: points[points.len() - 1].0, offset: base, slope: 0.0 };
        for round in 0..30 {
            let [mut total, mut x, mut y, mut xx, mut xy] = [0.0; 5];
            for &(time, offset) in points {
                let weight =
                    if round == 0 { 1.0 } else { NOISE_S / (offset - line.at(time)).abs().max(NOISE_S) };
                let (time, offset) = (time - first, offset - base);
                total += weight;
                x += weight * time;
                y += weight * offset;
                xx += weight * time * time;
                xy += weight * time * offset;
            }
            let spread = total * xx - x * x;
            line.slope = if spread > 0.0 { (total * xy - x * y) / spread } else { 0.0 };
            line.offset = base + (y - line.slope * x) / total;
        }
        line
    }

    fn at(&self, time: f64) -> f64 {
        self.offset + self.slope * (time - self.first)
    }

    fn distance(&self, time: f64) -> f64 {
        ((self.first - time).max(time - self.last) - REACH_S).max(0.0)
    }
}

/// `offsets` are pairs of a time on the stream's clock and what must be added to it.
pub(super) fn synchronize(stamps: &mut [f64], offsets: &[(f64, f64)]) {
    // One measurement that disagrees with both of its neighbours, while they agree, is no reset.
    let near = |a: usize, b: usize| (offsets[a].1 - offsets[b].1).abs() <= RESET_S;
    let is_stray = |at: usize| at > 0 && at + 1 < offsets.len() && near(at - 1, at + 1) && !near(at - 1, at);
    let kept: Vec<(f64, f64)> =
        (0..offsets.len()).filter(|&at| !is_stray(at)).map(|at| offsets[at]).collect();
    let lines: Vec<Line> = kept.chunk_by(|a, b| (a.1 - b.1).abs() <= RESET_S).map(Line::fit).collect();
    let (mut lines, mut previous) = (&lines[..], f64::NAN);
    for stamp in stamps {
        let mut jumped = (*stamp - previous).abs() > RESET_S;
        while let [now, next, ..] = lines {
            let (here, there) = (now.distance(*stamp), next.distance(*stamp));
            let has_ended = jumped && there == here && previous > now.last - REACH_S;
            if there >= here && !has_ended || there.is_nan() {
                break;
            }
            (lines, jumped) = (&lines[1..], false);
        }
        previous = *stamp;
        *stamp += lines.first().map_or(0.0, |line| line.at(previous));
    }
}
