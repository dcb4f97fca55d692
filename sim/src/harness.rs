//! Talks to `harness.cpp`.

use std::io::{BufWriter, Read, Write};
use std::process::{ChildStdin, Command, Stdio};

use crate::Error;

pub(crate) const SOURCE: &str = include_str!("harness.cpp");

pub(crate) const LAST: u32 = 1;
pub(crate) const USER: u32 = 2;
/// Send nothing more until a decision has come, and report how long it took.
pub(crate) const AWAIT: u32 = 4;
/// Not a beat: wait as many cycles as the data says, then reset the core.
pub(crate) const RESET: u32 = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    Score(i32),
    Class(u32),
    Latency(u32),
    FrameError,
    Reset,
    /// The core neither took input nor gave a decision that was due.
    Stuck,
    /// An output beat changed or went away before it was taken.
    Unstable,
    End,
}

pub(crate) struct Commands(BufWriter<ChildStdin>);

impl Commands {
    pub(crate) fn send(&mut self, data: u32, flags: u32) {
        // The harness stops reading when it gives up, and its last event says why.
        let _ = self.0.write_all([data.to_ne_bytes(), flags.to_ne_bytes()].as_flattened());
    }
}

/// Runs the harness on what `drive` sends. Returns each event with its cycle.
pub(crate) fn run<T>(
    command: &mut Command,
    drive: impl FnOnce(&mut Commands) -> Result<T, Error>,
) -> Result<(T, Vec<(Event, u64)>), Error> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (input, mut output) = child.stdin.take().zip(child.stdout.take()).expect("both were piped");
    let mut bytes = Vec::new();
    let (driven, read) = std::thread::scope(|scope| {
        let reader = scope.spawn(|| output.read_to_end(&mut bytes));
        let driven = drive(&mut Commands(BufWriter::new(input)));
        (driven, reader.join().expect("reading does not panic"))
    });
    let status = child.wait()?;
    read?;
    if !status.success() {
        return Err(Error::Tool { tool: "the simulation", output: status.to_string() });
    }
    let events = bytes.as_chunks::<16>().0.iter().map(|record| {
        let (words, cycle) = (record.as_chunks::<4>().0, record.as_chunks::<8>().0[1]);
        let value = u32::from_ne_bytes(words[1]);
        let event = match u32::from_ne_bytes(words[0]) {
            0 => Event::Score(value.cast_signed()),
            1 => Event::Class(value),
            2 => Event::Latency(value),
            3 => Event::FrameError,
            4 => Event::Reset,
            5 => Event::Stuck,
            6 => Event::Unstable,
            _ => Event::End,
        };
        (event, u64::from_ne_bytes(cycle))
    });
    Ok((driven?, events.collect()))
}
