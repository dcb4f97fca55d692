//! Writers that follow each format's specification, and share no code with the readers.

pub(crate) mod edf;
pub(crate) mod matlab;

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A MATLAB file of one variable, compressed.
pub(crate) fn compressed(file: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&file[128..]).unwrap();
    let packed = encoder.finish().unwrap();
    [&file[..128], &15u32.to_le_bytes(), &(packed.len() as u32).to_le_bytes(), &packed].concat()
}

pub(crate) fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &Vec::from_iter(data)]
        .concat()
}

pub(crate) fn xdf_chunk(tag: u16, stream: u32, content: &[u8]) -> Vec<u8> {
    [&[4], &(content.len() as u32 + 6).to_le_bytes()[..], &tag.to_le_bytes(), &stream.to_le_bytes(), content]
        .concat()
}

pub(crate) fn xdf_header(stream: u32, format: &str, rate_hz: u32, labels: &[&str]) -> Vec<u8> {
    let channels: String = labels
        .iter()
        .map(|label| format!("<channel><label>{label}</label><unit>millivolts</unit></channel>"))
        .collect();
    let xml = format!(
        "<?xml version=\"1.0\"?><info><name>s{stream}</name><channel_count>{}</channel_count><nominal_srate>{rate_hz}</nominal_srate>\
         <channel_format>{format}</channel_format><desc><channels>{channels}</channels></desc></info>",
        labels.len()
    );
    xdf_chunk(2, stream, xml.as_bytes())
}

/// Only the first sample has a time stamp.
pub(crate) fn xdf_samples(stream: u32, time: f64, samples: &[Vec<u8>]) -> Vec<u8> {
    let first = [&[1, samples.len() as u8, 8], &time.to_le_bytes()[..]].concat();
    xdf_chunk(3, stream, &[first, samples.join(&0)].concat())
}
