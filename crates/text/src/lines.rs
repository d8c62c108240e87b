//! A text file of any size, as UTF-8 with plain line ends.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
};

use encoding_rs::{UTF_8, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::file::{encoding_of, SMALL};

pub struct Lines {
    source: BufReader<Box<dyn Read>>,
    /// Whether the last line ended with a carriage return, which a line feed may follow.
    after_return: bool,
}

impl Lines {
    /// `-` is standard input.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut start = vec![];
        file.by_ref().take(3).read_to_end(&mut start)?;
        let (encoding, mark) = encoding_of(&start);
        let bytes = io::Cursor::new(start.split_off(mark)).chain(file);
        let source: Box<dyn Read> = match encoding == UTF_8 {
            true => Box::new(bytes),
            false => {
                Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes))
            }
        };
        Ok(Self { source: BufReader::new(source), after_return: false })
    }

    /// With its line feed. One that is not UTF-8 is taken for Windows-1252.
    pub fn next(&mut self) -> io::Result<Option<String>> {
        if std::mem::take(&mut self.after_return) && self.source.fill_buf()?.first() == Some(&b'\n')
        {
            self.source.consume(1);
        }
        let mut line = vec![];
        loop {
            let bytes = self.source.fill_buf()?;
            let end = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let taken = end.map_or(bytes.len(), |end| end + 1);
            line.extend_from_slice(&bytes[..taken]);
            self.source.consume(taken);
            if line.len() as u64 > SMALL {
                return Err(io::Error::other("a line is longer than the limit of 1 MiB"));
            }
            match line.pop_if(|_| end.is_some()) {
                Some(0) => {
                    return Err(io::Error::other("it is not a text file. Save it as UTF-8 text"))
                }
                Some(last) => self.after_return = last == b'\r',
                None if taken > 0 => continue,
                None if line.is_empty() => return Ok(None),
                None => {}
            }
            let mut text = String::from_utf8(line).unwrap_or_else(|error| {
                WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into()
            });
            text.truncate(text.trim_end_matches('\x1a').len());
            return Ok(Some(text + "\n"));
        }
    }
}
