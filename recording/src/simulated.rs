//! Simulated EEG in the shape of an Emotiv Flex recording. No person is behind it.

use std::f64::consts::TAU;
use std::fmt::Write;

use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// A column of this name marks a recording as simulated, wherever the file goes.
pub const MARK: &str = "simulated";

const RATE_HZ: f64 = 128.0;
const LSB_UV: f64 = 0.51;
const LEVEL_UV: f64 = 4200.0;
const MAINS_HZ: f64 = 60.0;
const REST_FRAMES: usize = 64;
const TRIAL_FRAMES: usize = 256;
const CLASSES: [&str; 2] = ["english", "japanese"];
/// Front to back, so that blinks fade along the list.
const CHANNELS: [&str; 32] = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "FT9", "FC5", "FC1", "FC2", "FC6", "FT10", "T7", "C3", "Cz",
    "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO9", "O1", "Oz", "O2", "PO10",
];

/// One sitting of a simulated wearer, who imagines speech in one of two languages.
#[derive(Debug, Clone, Copy)]
pub struct Sitting {
    /// Fixes the electrodes' levels and the pattern that the classes make on the scalp.
    pub wearer: u64,
    /// Fixes the noise and the order of the trials.
    pub seed: u64,
    pub trials: usize,
    /// The typical shift of a channel's level during a trial, against about 12 µV of noise.
    pub effect_uv: f64,
}

/// First-order low-passes an octave and a half apart, whose sum falls as 1/f.
struct PinkNoise([f64; 5]);

impl PinkNoise {
    fn next(&mut self, rng: &mut ChaCha8Rng) -> f64 {
        let mut corner = 0.012;
        let mut sum = 0.0;
        for state in &mut self.0 {
            *state = wander(*state, corner, rng);
            sum += *state;
            corner *= 3.0;
        }
        sum / 5f64.sqrt()
    }
}

/// One step of a random walk of unit variance that forgets `rate` of its past.
fn wander(state: f64, rate: f64, rng: &mut ChaCha8Rng) -> f64 {
    (1.0 - rate) * state + (rate * (2.0 - rate)).sqrt() * rng.sample::<f64, _>(StandardNormal)
}

struct Electrode {
    level: f64,
    pattern: f64,
    hum: f64,
    drift: f64,
    noise: PinkNoise,
}

impl Sitting {
    /// The recording as CSV: time, channels in µV, a label on each row of a trial, and [`MARK`].
    pub fn csv(&self) -> String {
        let wearer = &mut ChaCha8Rng::seed_from_u64(self.wearer);
        let rng = &mut ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(self.wearer.wrapping_add(1));
        let mut electrodes = CHANNELS.map(|_| Electrode {
            level: LEVEL_UV + wearer.random_range(-60.0..60.0),
            pattern: wearer.sample(StandardNormal),
            hum: wearer.random_range(2.0..8.0),
            drift: rng.sample(StandardNormal),
            noise: PinkNoise([0.0; 5]),
        });
        let mut order: Vec<usize> = (0..self.trials).map(|trial| trial % CLASSES.len()).collect();
        order.shuffle(rng);
        let labels = order
            .into_iter()
            .flat_map(|class| [vec![None; REST_FRAMES], vec![Some(class); TRIAL_FRAMES]].concat());

        let mut csv = format!("time,{},label,{MARK}\n", CHANNELS.join(","));
        let (mut blink_at, mut effect) = (0.0, 0.0);
        for (frame, label) in labels.enumerate() {
            let time = frame as f64 / RATE_HZ;
            if time > blink_at + 0.5 {
                blink_at = time + rng.random_range(1.5..8.0);
            }
            let blink = 120.0 * (-((time - blink_at) / 0.08).powi(2)).exp();
            let hum = (TAU * MAINS_HZ * time).sin();
            effect += 0.1 * (label.map_or(0.0, |class| 2.0 * class as f64 - 1.0) * self.effect_uv - effect);
            let _ = write!(csv, "{time}");
            for (index, electrode) in electrodes.iter_mut().enumerate() {
                electrode.drift = wander(electrode.drift, 1.0 / (20.0 * RATE_HZ), rng);
                let artefacts =
                    4.0 * electrode.drift + electrode.hum * hum + blink * 0.7f64.powi(index as i32 / 2);
                let value = electrode.level
                    + 12.0 * electrode.noise.next(rng)
                    + artefacts
                    + effect * electrode.pattern;
                let _ = write!(csv, ",{:.2}", LEVEL_UV + ((value - LEVEL_UV) / LSB_UV).round() * LSB_UV);
            }
            let _ = writeln!(csv, ",{},yes", label.map_or("", |class| CLASSES[class]));
        }
        csv
    }
}
