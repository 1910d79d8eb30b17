//! Constants that loops read by index: strings, tuples and hyperdatons.

use std::rc::Rc;

use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::hyperdaton::Hyperdaton;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Value};

use super::Reason;
use super::graph::{Expr, ExprId, ListId};
use super::operators::{Operators, Val, sort_of};

/// The bytes of a string that loops may index. Its list takes a word for each character.
const LONGEST_TEXT: usize = 1 << 24;

pub(super) fn is_listable(text: &Value) -> bool {
    text.as_str().is_some_and(|text| text.len() <= LONGEST_TEXT)
}

/// A string or a tuple as a list.
#[derive(Clone, Copy)]
pub(super) struct Indexed {
    list: ListId,
    first_key: i64,
    keys: Scalar,
    items: Scalar,
}

pub(super) fn scalar_of(element: Element) -> Scalar {
    match element {
        Element::Bool => Scalar::Bool,
        Element::Signed(_) | Element::Unsigned(_) => Scalar::Int,
        Element::Float32 | Element::Float64 => Scalar::Float,
    }
}

impl Operators {
    pub(super) fn item(
        &mut self,
        collection: &Value,
        key: (ExprId, Scalar),
    ) -> Result<Val, Reason> {
        let indexed = match self.list_ids.get(collection) {
            Some(&indexed) => indexed,
            None => self.list(collection).ok_or(Reason::NotNumbers)?,
        };
        if key.1 != indexed.keys {
            return Ok(Val::Trap);
        }
        let position = self.graph.sum(&[(key.0, 1)], -indexed.first_key);
        let item = self.graph.make(Expr::Item(indexed.list, position), sort_of(indexed.items));
        Ok(Val::Number(self.finite((item, indexed.items)), indexed.items))
    }

    /// A string, or a tuple from consecutive keys to numbers of one type.
    fn list(&mut self, collection: &Value) -> Option<Indexed> {
        let split = |(key, item): (Value, Value)| Scalar::split(&key).zip(Scalar::split(&item));
        let mut entries: Vec<_> = match collection {
            Value::String(text) if is_listable(collection) => (0..)
                .zip(text.chars())
                .map(|(at, each)| ((Scalar::Int, at), (Scalar::Char, each.into())))
                .collect(),
            Value::Tuple(tuple) => tuple.entries().map(split).collect::<Option<_>>()?,
            _ => return None,
        };
        entries.sort_unstable_by_key(|entry| entry.0.1 as i64);
        let ((keys, first_key), (items, _)) = *entries.first()?;
        let regular = matches!(keys, Scalar::Int | Scalar::Char)
            && i32::try_from(first_key as i64).is_ok()
            && (0..).zip(&entries).all(|(at, (key, item))| {
                *key == (keys, first_key.wrapping_add(at)) && item.0 == items
            });
        let words = entries.iter().map(|entry| entry.1.1);
        let numbers = match regular.then_some(items)? {
            Scalar::Int => Numbers::collect(Element::Signed(8), words.map(u64::to_ne_bytes)),
            Scalar::Float => Numbers::collect(Element::Float64, words.map(u64::to_ne_bytes)),
            Scalar::Bool => Numbers::collect(Element::Bool, words.map(|word| [word as u8])),
            Scalar::Char => {
                Numbers::collect(Element::Signed(4), words.map(|word| (word as u32).to_ne_bytes()))
            }
            _ => return None,
        };
        let list = self.lists.push(Rc::new(numbers));
        let indexed = Indexed { list, first_key: first_key as i64, keys, items };
        Some(*self.list_ids.entry(collection.clone()).or_insert(indexed))
    }

    /// A cell of a hyperdaton, which is a trap outside it or where it is empty.
    pub(super) fn cell(
        &mut self,
        hyperdaton: &Hyperdaton,
        ordinates: &[Val],
    ) -> Result<Val, Reason> {
        let contents = hyperdaton.loaded().ok_or(Reason::NotNumbers)?;
        let Some(grid) =
            contents.grid(contents.name_position().and_then(|at| ordinates[at].as_const()))
        else {
            return Ok(Val::Trap);
        };
        let Cells::Numbers { numbers, present } = &grid.cells else {
            return Err(Reason::NotNumbers);
        };
        if numbers.range().1 > i64::MAX.into() {
            return Err(Reason::NotNumbers);
        }
        let (mut terms, mut tests) = (Vec::new(), Vec::new());
        for ((at, origin), side) in contents.origins().zip(&grid.sides) {
            let Some(ordinate @ (_, Scalar::Int)) =
                self.number(&ordinates[at])?.filter(|_| side.length > 0)
            else {
                return Ok(Val::Trap);
            };
            let (ordinate, shift) = (self.finite(ordinate), origin.checked_neg());
            let index = self.graph.sum(&[(ordinate, 1)], shift.ok_or(Reason::TooLarge)?);
            let (zero, length) = (self.graph.int(0), self.graph.int(side.length as i64));
            tests.push(self.graph.binary(Operation::Lte, zero, index));
            tests.push(self.graph.binary(Operation::Lt, index, length));
            terms.push((index, side.stride as i64));
        }
        let position = self.graph.sum(&terms, 0);
        tests.extend(present.iter().map(|present| self.at(present, position)));
        let scalar = scalar_of(numbers.element);
        let (cell, trap) = (self.at(numbers, position), self.graph.trap(sort_of(scalar)));
        let cell = self.finite((cell, scalar));
        let guarded = tests.iter().rfold(cell, |cell, &test| self.graph.select(test, cell, trap));
        Ok(Val::Number(guarded, scalar))
    }

    fn at(&mut self, numbers: &Rc<Numbers>, position: ExprId) -> ExprId {
        let known = self.lists.iter().find(|list| Rc::ptr_eq(list.1, numbers)).map(|list| list.0);
        let list = known.unwrap_or_else(|| self.lists.push(numbers.clone()));
        self.graph.make(Expr::Item(list, position), sort_of(scalar_of(numbers.element)))
    }
}
