//! XDF, as LabRecorder writes it: streams of samples and of markers, each on a clock of its own.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use roxmltree::{Document, Node};

use super::signal;
use super::xdf_clock::synchronize;
use crate::limits::check_columns;
use crate::packed::{Number, Packed};
use crate::text::{decode, number};
use crate::timeline::Clock;
use crate::{Column, Event, Recording};

pub(super) const MAGIC: &[u8] = b"XDF:";
/// The content of the chunks that let a reader find its way after damage.
const BOUNDARY: &[u8] = b"\x43\xa5\x46\xdc\xcb\xf5\x41\x0f\xb3\x0e\xd5\x46\x73\x83\xcb\xe4";

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn array<const SIZE: usize>(&mut self) -> Option<[u8; SIZE]> {
        self.take(SIZE)?.try_into().ok()
    }

    fn float(&mut self) -> Option<f64> {
        self.array().map(f64::from_le_bytes).filter(|value| value.is_finite())
    }

    fn length(&mut self) -> Option<usize> {
        let size = self.array().filter(|[size]| [1, 4, 8].contains(size))?[0];
        Some(self.take(size.into())?.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte)))
    }

    /// Bytes with their length before them.
    fn counted(&mut self) -> Option<&'a [u8]> {
        self.length().and_then(|length| self.take(length))
    }
}

fn child<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn text<'a>(node: Node<'a, 'a>, name: &str) -> &'a str {
    child(node, name).and_then(|child| child.text()).unwrap_or_default().trim()
}

#[derive(Default)]
struct Stream {
    name: String,
    rate_hz: f64,
    holds_markers: bool,
    /// `None` for text.
    number: Option<Number>,
    width: usize,
    /// The label and the unit of the channels that the header describes.
    described: Vec<(String, String)>,
    samples: Vec<u8>,
    texts: Vec<String>,
    stamps: Vec<f64>,
    offsets: Vec<(f64, f64)>,
    breaks: Vec<usize>,
    /// How many damaged places lay before its last samples.
    damage_seen: usize,
    footer_count: Option<f64>,
    has_footer: bool,
}

impl Stream {
    fn new(xml: &[u8]) -> Option<Self> {
        let xml = decode(xml);
        let document = Document::parse(xml.trim_end_matches('\0')).ok()?;
        let info = document.root_element();
        let kind = match text(info, "channel_format") {
            "string" => None,
            "int8" => Some(Number::I8),
            "int16" => Some(Number::I16),
            "int32" => Some(Number::I32),
            "int64" => Some(Number::I64),
            "float32" => Some(Number::F32),
            "double64" => Some(Number::F64),
            _ => return None,
        };
        let channels = child(info, "desc").and_then(|desc| child(desc, "channels"));
        let channels = channels.iter().flat_map(Node::children).filter(Node::is_element);
        let rate_hz = number(text(info, "nominal_srate")).filter(|rate| rate.is_finite() && *rate >= 0.0)?;
        let width = number(text(info, "channel_count")).filter(|&count| count >= 1.0)? as usize;
        let is_marker_type = text(info, "type").to_lowercase().contains("marker");
        Some(Self {
            name: text(info, "name").into(),
            holds_markers: kind.is_none() || (rate_hz == 0.0 && (is_marker_type || width == 1)),
            described: channels
                .map(|channel| (text(channel, "label").into(), text(channel, "unit").into()))
                .collect(),
            rate_hz,
            number: kind,
            width,
            ..Self::default()
        })
    }

    /// Adds a chunk's samples, or none of them if it is damaged.
    fn add_samples(&mut self, chunk: Cursor<'_>) -> Option<()> {
        let sizes = (self.stamps.len(), self.samples.len(), self.texts.len());
        let added = self.read_samples(chunk);
        if added.is_none() {
            self.stamps.truncate(sizes.0);
            self.samples.truncate(sizes.1);
            self.texts.truncate(sizes.2);
        }
        added
    }

    fn read_samples(&mut self, mut chunk: Cursor<'_>) -> Option<()> {
        let period = if self.rate_hz > 0.0 { self.rate_hz.recip() } else { 0.0 };
        for _ in 0..chunk.length()? {
            self.stamps.push(match chunk.array()? {
                [0] => self.stamps.last().map_or(0.0, |last| last + period),
                [8] => chunk.float()?,
                _ => return None,
            });
            match self.number {
                Some(number) => self.samples.extend(chunk.take(self.width * number.size())?),
                None => {
                    let texts: Vec<_> =
                        (0..self.width).map(|_| chunk.counted().map(decode)).collect::<Option<_>>()?;
                    self.texts.push(texts.join("/"));
                }
            }
        }
        chunk.0.is_empty().then_some(())
    }

    fn add_footer(&mut self, xml: &[u8]) {
        let xml = decode(xml);
        self.has_footer = true;
        self.footer_count =
            Document::parse(&xml).ok().and_then(|footer| number(text(footer.root_element(), "sample_count")));
    }

    fn channels(&mut self) -> Vec<Packed> {
        let samples = Arc::new(std::mem::take(&mut self.samples));
        let channel = |index| Some(Packed::interleaved(&samples, self.number?, index, self.width));
        (0..self.width).filter_map(channel).collect()
    }

    fn markers(mut self) -> impl Iterator<Item = (f64, String)> {
        let channels = self.channels();
        if !channels.is_empty() {
            let text = |row| {
                channels.iter().map(|channel| channel.get(row).to_string()).collect::<Vec<_>>().join("/")
            };
            self.texts = (0..self.stamps.len()).map(text).collect();
        }
        self.stamps.into_iter().zip(self.texts).filter(|(_, text)| !text.trim().is_empty())
    }
}

#[derive(Default)]
struct Chunks {
    streams: Vec<Stream>,
    index_of_id: HashMap<[u8; 4], usize>,
    channels: usize,
    /// Where damage was met, in bytes.
    damage: Vec<usize>,
}

impl Chunks {
    fn add(&mut self, mut chunk: Cursor<'_>) -> Option<()> {
        let tag = u16::from_le_bytes(chunk.array()?);
        if ![2, 3, 4, 6].contains(&tag) {
            return Some(());
        }
        let id = chunk.array()?;
        if tag == 2 {
            let stream = Stream::new(chunk.0)?;
            self.channels = self.channels.saturating_add(stream.width);
            self.index_of_id.insert(id, self.streams.len());
            self.streams.push(stream);
            return Some(());
        }
        let stream = &mut self.streams[*self.index_of_id.get(&id)?];
        match tag {
            3 => {
                if std::mem::replace(&mut stream.damage_seen, self.damage.len()) < self.damage.len() {
                    stream.breaks.push(stream.stamps.len());
                }
                stream.add_samples(chunk)?;
            }
            4 => stream.offsets.push((chunk.float()?, chunk.float()?)),
            _ => stream.add_footer(chunk.0),
        }
        Some(())
    }

    fn read(bytes: &[u8]) -> Result<Self, String> {
        let (mut chunks, mut rest) = (Self::default(), Cursor(&bytes[MAGIC.len()..]));
        while !rest.0.is_empty() {
            let at = bytes.len() - rest.0.len();
            let chunk = rest.counted();
            if chunk.and_then(|chunk| chunks.add(Cursor(chunk))).is_none() {
                chunks.damage.push(at);
            }
            if chunk.is_none() {
                let boundary = memchr::memmem::find(&bytes[at..], BOUNDARY);
                rest = Cursor(boundary.map_or(&[], |found| &bytes[at + found + BOUNDARY.len()..]));
            }
            check_columns(chunks.channels)?;
        }
        Ok(chunks)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(at) = self.damage.first() {
            let count = self.damage.len();
            warnings.push(format!("it is cut short or damaged in {count} place(s), first at byte {at}; the whole chunks were read"));
        } else if let Some(stream) = self.streams.iter().find(|stream| !stream.has_footer) {
            warnings.push(format!(
                "stream `{}` has no footer, so the file may be cut short; all its chunks were read",
                stream.name
            ));
        }
        for Stream { name, stamps, footer_count, .. } in &self.streams {
            if let Some(stated) = footer_count.filter(|&stated| stated > stamps.len() as f64) {
                warnings.push(format!(
                    "stream `{name}` has {} of the {stated} samples that its footer counts",
                    stamps.len()
                ));
            }
        }
        warnings
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Recording, String> {
    let chunks = Chunks::read(bytes)?;
    let mut recording =
        Recording { format: "XDF".into(), warnings: chunks.warnings(), ..Recording::default() };
    let mut streams = chunks.streams;
    streams.retain(|stream| !stream.stamps.is_empty());
    streams.iter_mut().for_each(|stream| synchronize(&mut stream.stamps, &stream.offsets));
    // The fullest stream of samples comes first: times count from its start, and it keeps its names.
    streams.sort_by_key(|stream| (stream.holds_markers, std::cmp::Reverse(stream.samples.len())));
    let origin = streams
        .first()
        .ok_or("this XDF file holds no whole chunk of samples; record or fetch it again")?
        .stamps[0];
    let (mut markers, mut taken) = (Vec::new(), HashSet::new());
    for mut stream in streams {
        if stream.holds_markers {
            markers.extend(stream.markers());
            continue;
        }
        let mut names = Vec::new();
        for (index, packed) in stream.channels().into_iter().enumerate() {
            let (label, unit) = stream.described.get(index).cloned().unwrap_or_default();
            let label = if label.is_empty() { index.to_string() } else { label };
            let full_name = format!("{}/{label}", stream.name.chars().take(64).collect::<String>());
            let mut column = signal(Column::packed(&label, packed), &unit);
            if taken.contains(&label) {
                column.name = full_name;
            } else {
                column.alias = Some(full_name);
            }
            column.clock = recording.clocks.len();
            recording.columns.push(column);
            names.push(label);
        }
        taken.extend(names);
        let seconds = Some(stream.stamps.iter().map(|stamp| stamp - origin).collect());
        recording.clocks.push(Clock { breaks: stream.breaks, seconds, ..Clock::at(Some(stream.rate_hz)) });
    }
    markers.sort_by(|a, b| a.0.total_cmp(&b.0));
    recording.annotations =
        markers.iter().map(|(time, text)| Event::at_seconds(time - origin, 0.0, text)).collect();
    Ok(recording)
}
