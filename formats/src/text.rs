//! From the bytes of a file to its text.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Unicode,
    /// No mark identifies this encoding. It is the likeliest one for text that is not UTF-8.
    Windows1252,
}

/// Why bytes are not text, and where.
#[derive(Debug)]
pub struct Undecodable {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

/// The line and the column after a text, each from 1.
pub fn place(before: &str) -> (usize, usize) {
    let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    (breaks + 1, before.chars().rev().take_while(|c| !matches!(c, '\n' | '\r')).count() + 1)
}

fn fault(before: &str, cause: impl Into<String>) -> Undecodable {
    let (line, column) = place(before);
    Undecodable { line, column, cause: cause.into() }
}

/// Which UTF-16 a file with this start is in, and the length of its byte-order mark.
pub fn utf16(start: &[u8]) -> Option<(&'static encoding_rs::Encoding, usize)> {
    match start {
        [0xFF, 0xFE, ..] => Some((UTF_16LE, 2)),
        [0xFE, 0xFF, ..] => Some((UTF_16BE, 2)),
        [1..=0xFF, 0, 1..=0xFF, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=0xFF, 0, 1..=0xFF, ..] => Some((UTF_16BE, 0)),
        _ => None,
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Undecodable> {
    if matches!(bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) {
        return Err(fault("", "the file is in UTF-32; save it as UTF-8"));
    }
    if let Some((encoding, mark)) = utf16(bytes) {
        let mut text = String::with_capacity(bytes.len() / 2 * 3 + 16);
        let mut decoder = encoding.new_decoder_without_bom_handling();
        return match decoder.decode_to_string_without_replacement(&bytes[mark..], &mut text, true).0
        {
            DecoderResult::InputEmpty => Ok(text.into()),
            _ => Err(fault(&text, "the file starts as UTF-16, but is damaged here")),
        };
    }
    let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
    str::from_utf8(bytes).map(Cow::Borrowed).map_err(|error| {
        let (valid, invalid) = bytes.split_at(error.valid_up_to());
        let cause =
            format!("the byte 0x{:02X} is not valid UTF-8; save the file as UTF-8", invalid[0]);
        fault(&String::from_utf8_lossy(valid), cause)
    })
}

/// Decodes a data file. It accepts what [`decode`] does, and also Windows-1252, in which
/// spreadsheets save Western text.
pub fn decode_data(bytes: &[u8]) -> Result<(Cow<'_, str>, Encoding), Undecodable> {
    if bytes.starts_with(b"PK\x03\x04")
        || bytes.starts_with(b"\xD0\xCF\x11\xE0")
        || bytes.starts_with(b"\x1F\x8B")
    {
        return Err(fault("", "the file is a workbook or is compressed; save it as CSV"));
    }
    // DOS programs end a text file with Ctrl-Z.
    let bytes = bytes.strip_suffix(b"\x1A").filter(|_| utf16(bytes).is_none()).unwrap_or(bytes);
    let (text, encoding) = match decode(bytes) {
        Ok(text) => (text, Encoding::Unicode),
        Err(undecodable) => {
            // Windows-1252 is ruled out by any valid multi-byte UTF-8, which suggests a damaged
            // UTF-8 file, and by a run of high bytes, which suggests another script.
            let is_western = utf16(bytes).is_none()
                && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
                && !bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii()));
            let text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
            (is_western.then_some(text).ok_or(undecodable)?, Encoding::Windows1252)
        }
    };
    match memchr::memchr(0, text.as_bytes()) {
        Some(at) => {
            Err(fault(&text[..at], "there is a zero byte, so the file is damaged or is not text"))
        }
        None => Ok((text, encoding)),
    }
}
