//! Reads cells as text: a code for each cell, and a dictionary that has each text once.
//!
//! One hash table of a million texts would miss the cache at every cell, and could not be shared.
//! So each thread first codes a run of cells with a small table, which it empties when it is full.
//! That leaves a list of texts in which some are repeated. They are dealt by their hashes into
//! shards, each small enough for a thread to find its repeats in the cache. Texts end up numbered
//! as they first appear, on any number of threads.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::{Special, Value};

use super::column::{Column, pieces};
use super::syntax;

/// A table of this many texts stays in a core's cache.
const TABLE_TEXTS: usize = 28_000;
const MOST_SHARDS: usize = 1024;

/// A text's hash, and its position in a list.
type Key = (u64, usize);

/// The texts of a run of cells.
struct Run<'a> {
    texts: Vec<Cow<'a, str>>,
    /// The keys of the texts, in order. The number of shards is a power of two.
    shards: Vec<Vec<Key>>,
}

impl<'a> Run<'a> {
    /// Gives each cell the position of its text as its code.
    fn read(
        cells: Column<'_, 'a>,
        codes: &mut [[u8; 4]],
        hasher: &RandomState,
        shards: usize,
    ) -> Self {
        let mut run = Run { texts: Vec::new(), shards: vec![Vec::new(); shards] };
        let (mut recent, mut previous) = (HashTable::<Key>::new(), ("", None));
        let mut position = |text: Cow<'a, str>| {
            let hash = hasher.hash_one(&text);
            let is_same = |key: &Key| key.0 == hash && run.texts[key.1] == text;
            if let Some(key) = recent.find(hash, is_same) {
                return key.1;
            }
            if recent.len() == TABLE_TEXTS {
                recent.clear();
                // Reserve the worst case now: growing would copy all the texts, and unused capacity
                // takes no physical memory.
                let _ = run.texts.try_reserve_exact(cells.count() - run.texts.len());
            }
            let key = (hash, run.texts.len());
            recent.insert_unique(hash, key, |key| key.0);
            // The shard is chosen by the middle bits of the hash. A hash table uses the lowest and
            // the highest, so those must vary within a shard.
            run.shards[(hash >> 32) as usize & (shards - 1)].push(key);
            run.texts.push(text);
            key.1
        };
        cells.cells().enumerate().for_each(|(at, cell)| {
            // A column by which the file is sorted has one text many times in a row.
            let known = previous.1.filter(|_| previous.0 == cell);
            let code = known.unwrap_or_else(|| position(syntax::text(cell)));
            (previous, codes[at]) = ((cell, Some(code)), (code as u32).to_ne_bytes());
        });
        run
    }
}

/// Finds the repeated texts of one shard, and gives the position of each with that of its first
/// occurrence. The positions are in the texts of all the runs, one run after another.
fn repeats(runs: &[Run], shard: usize) -> Vec<(usize, usize)> {
    let mut firsts = HashTable::with_capacity(runs.iter().map(|run| run.shards[shard].len()).sum());
    let (mut repeats, mut start) = (Vec::new(), 0);
    for run in runs {
        for &(hash, at) in &run.shards[shard] {
            let text = &run.texts[at];
            let is_same = |first: &(Key, &Cow<str>)| first.0.0 == hash && first.1 == text;
            match firsts.entry(hash, is_same, |first| first.0.0) {
                Entry::Occupied(first) => repeats.push((start + at, first.get().0.1)),
                Entry::Vacant(room) => drop(room.insert(((hash, start + at), text))),
            }
        }
        start += run.texts.len();
    }
    repeats
}

/// The dictionary, and the code in it of each text of each run. `None` if there are too many.
fn merge(runs: Vec<Run>, repeats: &[Vec<(usize, usize)>]) -> Option<(Vec<Value>, Vec<i32>)> {
    let count = i32::try_from(runs.iter().map(|run| run.texts.len()).sum::<usize>()).ok()?;
    // Each entry starts as the position of its text's first occurrence. The loop below replaces it
    // with the text's code.
    let mut codes = Vec::from_iter(0..count);
    repeats.iter().flatten().for_each(|&(later, first)| codes[later] = first as i32);
    let mut dictionary =
        Vec::with_capacity(codes.len() - repeats.iter().map(Vec::len).sum::<usize>());
    for (at, text) in runs.into_iter().flat_map(|run| run.texts).enumerate() {
        let first = codes[at] as usize;
        if first < at {
            codes[at] = codes[first];
        } else {
            codes[at] = dictionary.len() as i32;
            dictionary.push(if text.is_empty() {
                Special::Undef.into()
            } else {
                Value::string(text)
            });
        }
    }
    Some((dictionary, codes))
}

/// Reads a column as text. `None` if there are more texts than 32-bit codes.
pub(super) fn read(column: Column) -> Option<Cells> {
    let (workers, count) = (column.workers, column.count());
    let parts = Vec::from_iter(column.divide(workers.count()));
    let lengths = || parts.iter().map(|part| part.count());
    // The seed is random, so that no file can be made whose texts all collide.
    let (hasher, mut codes) = (RandomState::default(), vec![[0; 4]; count]);
    let shards = (2 * count / TABLE_TEXTS).next_power_of_two().min(MOST_SHARDS);
    let runs = workers.map(parts.iter().zip(pieces(&mut codes, lengths())), |(&part, codes)| {
        Run::read(part, codes, &hasher, shards)
    });
    let sizes = Vec::from_iter(runs.iter().map(|run| run.texts.len()));
    let repeats = workers.map(0..shards, |shard| repeats(&runs, shard));
    let (dictionary, mut merged) = merge(runs, &repeats)?;
    let tasks = pieces(&mut codes, lengths()).zip(pieces(&mut merged, sizes.into_iter()));
    workers.map(tasks, |(codes, merged)| {
        for code in codes {
            *code = merged[u32::from_ne_bytes(*code) as usize].to_ne_bytes();
        }
    });
    let codes = Numbers::collect(Element::Signed(4), codes).within(0, dictionary.len() as i64 - 1);
    Some(Cells::Coded { codes: Rc::new(codes), dictionary: Rc::new(dictionary) })
}
