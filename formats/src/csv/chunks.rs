//! Cuts a large file into chunks that threads can split into rows at the same time.
//!
//! Only reading all that comes before a line shows whether it starts a row or is inside quotes. So a
//! chunk's start is a guess, and its rows count only if the chunk before it turns out to end there.
//! Otherwise it is read again from the right place. A wrong guess costs time, and changes no result.

use super::split::Separator;
use super::{Remark, Source};
use crate::workers::Workers;

/// The size of a chunk, small enough that its text and its cells fit in a core's cache together.
pub(super) const CHUNK_BYTES: usize = 1 << 18;

fn has_odd_quotes(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'"', bytes).count() % 2 == 1
}

/// Where a row is likely to end in a window of the file, given whether that starts inside quotes.
fn likely_end(window: &[u8], mut is_quoted: bool, separator: Separator) -> Option<usize> {
    let is_filled = |byte: &u8| *byte > b' ' && *byte != separator.byte();
    let (mut start, mut earliest) = (0, None);
    for end in memchr::memchr2_iter(b'\n', b'\r', window) {
        let line = &window[std::mem::replace(&mut start, end)..end];
        is_quoted ^= has_odd_quotes(line);
        // Blank lines are read with the row below them, so no chunk ends after one.
        if line.iter().any(is_filled) && end + 1 < window.len() {
            let end = end + if window[end..].starts_with(b"\r\n") { 2 } else { 1 };
            if !is_quoted {
                return Some(end);
            }
            earliest = earliest.or(Some(end));
        }
    }
    // No line ends outside quotes. That may be due to a lone quote, as for inches, so the first
    // line end is the best guess.
    earliest
}

/// The start and the end of each chunk.
fn guess(text: &str, separator: Separator) -> Vec<(usize, usize)> {
    let (mut chunks, mut start, mut is_quoted) = (Vec::new(), 0, false);
    let windows = text.as_bytes().chunks(CHUNK_BYTES);
    for (at, (before, window)) in windows.clone().zip(windows.skip(1)).enumerate() {
        is_quoted ^= has_odd_quotes(before);
        if let Some(offset) = likely_end(window, is_quoted, separator) {
            let end = (at + 1) * CHUNK_BYTES + offset;
            chunks.push((std::mem::replace(&mut start, end), end));
        }
    }
    chunks.push((start, text.len()));
    chunks
}

/// Reads all the chunks of `text`, which is the end of the source and starts with a row.
///
/// `read` gets the text from the start of a row, and a length. It reads whole rows until they cover
/// that length, and also returns how many bytes they took.
pub(super) fn read<'a, T: Send>(
    (source, text): (Source<'a>, &'a str),
    separator: Separator,
    workers: &Workers,
    read: impl Fn(Source<'a>, &'a str, usize) -> Result<(T, usize), Remark> + Sync,
) -> Result<Vec<T>, Remark> {
    let bounds = guess(text, separator);
    let attempts = workers.map(&bounds, |&(start, end)| {
        // A remark counts rows from the start of its source. A chunk with a fault is read again
        // below, so this attempt can use a source that starts at the chunk and skip that count.
        let attempt = || read(Source(&text[start..]), &text[start..], end - start).ok();
        (workers.count() > 1).then(attempt).flatten()
    });
    let (mut chunks, mut done) = (Vec::new(), 0);
    for ((start, end), attempt) in bounds.into_iter().zip(attempts) {
        let (chunk, length) = match attempt {
            _ if done >= end => continue,
            Some(attempt) if done == start => attempt,
            _ => read(source, &text[done..], end - done)?,
        };
        chunks.push(chunk);
        done += length;
    }
    Ok(chunks)
}
