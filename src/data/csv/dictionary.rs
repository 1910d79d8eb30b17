//! Reads cells as text: a code for each cell, and a dictionary that has each text once.
//!
//! Each thread codes a run of cells with a dictionary of its own, and the dictionaries are then
//! merged in order. So texts are numbered as they first appear, on any number of threads.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::IndexSet;
use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::{Special, Value};

use super::column::{Column, pieces};
use super::split;

/// The hash has a random seed, so that no file can be made to collide.
type Texts<'a> = IndexSet<Cow<'a, str>, foldhash::fast::RandomState>;

type Code = [u8; 4];

/// After this many cells it is clear whether texts repeat.
const SAMPLE: usize = 1 << 15;

fn code(position: usize) -> Code {
    (position as u32).to_ne_bytes()
}

/// `room` is how many texts to make room for, if it seems that they all differ.
fn encode<'a>(run: Column<'_, 'a>, codes: &mut [Code], room: usize) -> Texts<'a> {
    let (mut texts, mut previous) = (Texts::default(), None);
    run.cells().enumerate().for_each(|(at, cell)| {
        if at == SAMPLE && texts.len() > SAMPLE / 16 * 15 {
            let _ = texts.try_reserve_exact(room - texts.len());
        }
        // A column by which the file is sorted has long runs of one text.
        codes[at] = match previous.replace(cell) == Some(cell) {
            true => codes[at - 1],
            false => code(texts.insert_full(split::text(cell)).0),
        };
    });
    texts
}

/// `None` if there are more texts than codes.
pub(super) fn read(column: Column) -> Option<Cells> {
    let (workers, count) = (column.workers, column.count());
    let runs = Vec::from_iter(column.divide(workers.count()));
    let lengths = || runs.iter().map(|run| run.count());
    let mut codes = vec![Code::default(); count];
    let tasks = runs.iter().zip(pieces(&mut codes, lengths())).enumerate();
    let mut dictionaries = (workers.map(tasks, |(at, (&run, codes))| {
        // The first dictionary goes on to take in the others.
        encode(run, codes, if at == 0 { count } else { codes.len() })
    }))
    .into_iter();
    let mut texts = dictionaries.next().unwrap_or_default();
    let renumberings = dictionaries
        .map(|own| Vec::from_iter(own.into_iter().map(|text| code(texts.insert_full(text).0))));
    workers.map(pieces(&mut codes, lengths()).skip(1).zip(renumberings), |(codes, merged)| {
        codes.iter_mut().for_each(|code| *code = merged[u32::from_ne_bytes(*code) as usize]);
    });
    let last = i32::try_from(texts.len()).ok()? - 1;
    let value = |text: Cow<str>| match text.is_empty() {
        true => Special::Undef.into(),
        false => Value::string(text),
    };
    Some(Cells::Coded {
        codes: Rc::new(Numbers::collect(Element::Signed(4), codes).within(0, last.into())),
        dictionary: Rc::new(texts.into_iter().map(value).collect()),
    })
}
