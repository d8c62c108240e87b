//! A small text file, whole.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use anyhow::{bail, ensure, Context, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, UTF_8};

/// The most that a TOML, config or key file may hold.
pub const SMALL: u64 = 1 << 20;

/// Reads UTF-8 or UTF-16 text, with any line ending. `-` is standard input.
pub fn read(path: &Path, most: u64) -> Result<String> {
    let (name, mut bytes) = (path.display(), vec![]);
    let too_large = || format!("{name} is larger than the limit of {} MiB", most >> 20);
    let read = if path == Path::new("-") {
        io::stdin().take(most + 1).read_to_end(&mut bytes)
    } else {
        ensure!(path.metadata().map_or(0, |file| file.len()) <= most, too_large());
        File::open(path).and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
    };
    ensure!(read.with_context(|| format!("cannot read {name}"))? as u64 <= most, too_large());

    let (encoding, mark) = encoding_of(&bytes);
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if damaged {
        let line = text.split('\u{fffd}').next().unwrap_or("").matches('\n').count() + 1;
        bail!("{name}, line {line}: this is not {} text. Save the file as UTF-8", encoding.name());
    }
    ensure!(!text.contains('\0'), "{name} is not a text file. Save it as UTF-8 text");
    Ok(text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n"))
}

/// From a file's first bytes, with the length of its byte-order mark.
pub(crate) fn encoding_of(start: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(start).unwrap_or(match start {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}
