//! A `.zip` of one table.

use std::io::{Cursor, Read};

pub(crate) fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if !bytes.starts_with(b"PK\x03\x04") {
        return Ok(bytes);
    }
    let damaged = |error: &dyn std::fmt::Display| format!("the archive is damaged ({error}); fetch it again");
    let mut archive = zip::ZipArchive::new(Cursor::new(&bytes)).map_err(|error| damaged(&error))?;
    if archive.len() != 1 {
        return Err(format!("the archive holds {} files; unpack it, and name the recordings", archive.len()));
    }
    let mut unpacked = Vec::new();
    let file = archive.by_index(0).map_err(|error| damaged(&error))?;
    file.take(200 * bytes.len() as u64).read_to_end(&mut unpacked).map_err(|error| damaged(&error))?;
    Ok(unpacked)
}
