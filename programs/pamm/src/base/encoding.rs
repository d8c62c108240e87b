//! Borsh for what is rarely written. One writer that is never inlined spares the program 15,000 bytes.

use std::io::{Result, Write};

use anchor_lang::AnchorSerialize;

struct Writer(Vec<u8>);

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline(never)]
    fn write_all(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

/// `prefix`, and then `value`.
pub(crate) fn encode(prefix: &[u8], value: &impl AnchorSerialize) -> Vec<u8> {
    let mut writer = Writer(Vec::with_capacity(512));
    // Only a writer can fail, and this one does not.
    _ = writer.write_all(prefix).and_then(|()| value.serialize(&mut writer));
    writer.0
}
