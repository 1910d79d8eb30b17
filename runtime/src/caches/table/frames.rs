//! Frames: the storage of streams that are read in order, for one native evaluation.
//!
//! A frame is an array of words with a [`Ring`] for each of a few variables, and addresses of other
//! frames. There is one for each list of outer keys. Only machine code reads and writes it, and it
//! stays where it is until all are dropped together.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Table;
use crate::Value;
use crate::raw::{Raw, Tag};

const WORD: usize = size_of::<u64>();
/// Allocations double until they have this many words.
const LARGEST_CHUNK: usize = 1 << 20;
/// Frames are spread over this many arenas by their first key, so those that agree on it lie
/// together. A tree of streams makes its frames depth first, and in that order its busiest ones
/// would be powers of two apart, in the same cache sets.
const ARENAS: usize = 32;
/// The most words that frames may take. Beyond this a table is better, since it frees the rows that
/// it has passed.
const MOST_WORDS: usize = (768 << 20) / WORD;

/// A ring buffer of one variable's latest cells, as byte offsets within a frame. Key `k` has slot
/// `k & (width - 1)` of each array.
#[derive(Clone, Copy)]
pub struct Ring {
    pub width: u32,
    pub keys: i32,
    pub words: i32,
    /// The array of tags, if the values are of no fixed kind. Each slot then owns a reference.
    pub tags: Option<i32>,
    /// For a chain, the word that holds the lowest key above all that it has computed.
    pub next: Option<i32>,
}

/// The layout and the initial contents of a frame.
#[derive(Clone)]
pub struct FrameShape {
    pub outer_keys: usize,
    words: Vec<u64>,
    rings: Vec<Ring>,
    /// The offsets of the words for addresses.
    pub addresses: Vec<i32>,
}

impl FrameShape {
    pub fn new(outer_keys: usize) -> FrameShape {
        FrameShape { outer_keys, words: Vec::new(), rings: Vec::new(), addresses: Vec::new() }
    }

    fn add(&mut self, words: impl IntoIterator<Item = i64>) -> i32 {
        let offset = self.words.len() * WORD;
        self.words.extend(words.into_iter().map(i64::cast_unsigned));
        offset as i32
    }

    /// `width` is a power of two above one. `floor` is the lowest key of a chain.
    pub fn add_ring(&mut self, width: u32, is_boxed: bool, floor: Option<i64>) -> Ring {
        let slots = 0..i64::from(width);
        let next = floor.map(|floor| self.add([floor]));
        // An empty slot has a key that belongs to another slot, and that is below nearly all others.
        let keys = self.add(slots.clone().map(|slot| i64::MIN + (slot ^ 1)));
        let words = self.add(slots.clone().map(|_| 0));
        let tags = is_boxed.then(|| self.add(slots.map(|_| Tag::FAILED.0.cast_signed())));
        let ring = Ring { width, keys, words, tags, next };
        self.rings.push(ring);
        ring
    }

    /// Adds a word that starts as zero, and returns its offset.
    pub fn add_word(&mut self) -> i32 {
        self.add([0])
    }

    /// Adds a word for the address of another frame, which starts as zero.
    pub fn add_address(&mut self) -> i32 {
        let offset = self.add_word();
        self.addresses.push(offset);
        offset
    }
}

#[repr(C)]
pub struct Frames {
    /// The table from outer keys to the addresses of frames, which has no windows. This field is
    /// first, so that the address of the whole is that of the table's root.
    index: Table,
    shape: FrameShape,
    /// Each arena is a list of chunks. No chunk grows beyond its first capacity, so frames never
    /// move.
    arenas: RefCell<[Vec<Vec<u64>>; ARENAS]>,
    words: Cell<usize>,
}

impl Frames {
    pub fn new(shape: FrameShape) -> Rc<Frames> {
        let index = Table::new(shape.outer_keys);
        for window in &index.windows {
            window.end();
            window.evictions.forbid();
        }
        Rc::new(Frames { index, shape, arenas: RefCell::default(), words: Cell::new(0) })
    }

    /// The address of the frame for these outer keys, which is made if need be. The result is zero
    /// if there is no room for another frame; there is always room for the first.
    pub fn find(&self, keys: &[Value]) -> u64 {
        let (row, key) = self.index.leaf(keys.iter());
        // SAFETY: `leaf` has just returned the row, and nothing uses the table while the cell is held.
        let cell = unsafe { &mut *self.index.cell(row, key) };
        if *cell == 0 {
            let arena = match keys {
                [Value::Int(first), _, ..] => *first as usize % ARENAS,
                _ => 0,
            };
            *cell = self.make(&mut self.arenas.borrow_mut()[arena]).unwrap_or(0);
        }
        *cell
    }

    fn make(&self, chunks: &mut Vec<Vec<u64>>) -> Option<u64> {
        let template = &self.shape.words;
        if chunks.last().is_none_or(|last| last.capacity() - last.len() < template.len()) {
            let doubled = chunks.last().map_or(0, |last| 2 * last.len());
            let words = doubled.min(LARGEST_CHUNK).max(template.len());
            let mut chunk = Vec::new();
            match self.words.replace(self.words.get() + words) {
                0 => chunk.reserve_exact(words),
                before if before < MOST_WORDS && !crate::memory::is_tight(words * WORD) => {
                    chunk.try_reserve_exact(words).ok()?
                }
                _ => return None,
            }
            chunks.push(chunk);
        }
        let chunk = chunks.last_mut()?;
        let start = chunk.len();
        chunk.extend_from_slice(template);
        let address = chunk.as_mut_ptr().wrapping_add(start).expose_provenance() as u64;
        // A wider address would look like a value to the index when it is dropped.
        Some(address).filter(|&address| address <= super::cell::PAYLOAD)
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        let FrameShape { words, rings, .. } = &self.shape;
        for ring in rings {
            let Some(tags) = ring.tags else { continue };
            let at =
                |offset: i32| offset as usize / WORD..offset as usize / WORD + ring.width as usize;
            let chunks = self.arenas.get_mut().iter().flatten();
            for frame in chunks.flat_map(|chunk| chunk.chunks(words.len())) {
                for (&tag, &bits) in frame[at(tags)].iter().zip(&frame[at(ring.words)]) {
                    if Tag(tag) >= Tag::FIRST_COUNTED {
                        // SAFETY: machine code has given the slot a count of the value.
                        drop(unsafe { Raw { tag: Tag(tag), bits }.into_value() });
                    }
                }
            }
        }
    }
}
