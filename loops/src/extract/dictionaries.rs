//! Text, enumerations and other symbols, as positions in dictionaries.
//!
//! Loops compare and copy the positions. Any other operation on a symbol, or on an integer of a
//! small range that loops have no instruction for, is done beforehand for each possible operand,
//! and the loops look its result up:
//!
//! ```text
//! "a" + print!(i % 3)    becomes    ["a~2", "a~1", "a0", "a1", "a2"][i % 3 + 2]
//! ```

use std::cell::OnceCell;
use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_runtime::{Type, Value};

use super::{Extractor, Outcome};
use crate::Reason;
use crate::encoding::DictionaryId;
use crate::expr::{Expr, ExprId};

/// The entries that may be made by joining dictionaries, beyond a few for each one of the inputs.
const ALLOWANCE: usize = 1 << 17;
const ALLOWANCE_PER_INPUT_ENTRY: usize = 16;

/// Distinct values of one type. The dictionary of an input may also hold a special, which no code
/// stands for.
pub(crate) struct Dictionary {
    pub(crate) of: Type,
    pub(crate) values: Rc<Vec<Value>>,
    positions: OnceCell<FxHashMap<Value, usize>>,
}

impl Dictionary {
    pub(super) fn position(&self, value: &Value) -> Option<usize> {
        self.positions
            .get_or_init(|| self.values.iter().cloned().zip(0..).collect())
            .get(value)
            .copied()
    }
}

#[derive(Default)]
pub(crate) struct Dictionaries {
    all: PrimaryMap<DictionaryId, Dictionary>,
    /// Dictionaries are interned, so that each round of extraction finds those of the round before.
    by_contents: FxHashMap<Rc<Vec<Value>>, DictionaryId>,
    unions: FxHashMap<(DictionaryId, DictionaryId), DictionaryId>,
    spent: usize,
    input_entries: usize,
}

impl std::ops::Index<DictionaryId> for Dictionaries {
    type Output = Dictionary;

    fn index(&self, id: DictionaryId) -> &Dictionary {
        &self.all[id]
    }
}

impl Dictionaries {
    /// Charges for entries that are about to be made. This is what stops a recursion that builds
    /// ever new values.
    pub(super) fn spend(&mut self, entries: usize) -> Outcome<()> {
        self.spent = self.spent.saturating_add(entries);
        let allowance = ALLOWANCE + ALLOWANCE_PER_INPUT_ENTRY * self.input_entries;
        if self.spent > allowance { Err(Reason::Growing.into()) } else { Ok(()) }
    }

    pub(super) fn make(&mut self, of: Type, values: Vec<Value>) -> DictionaryId {
        *self.by_contents.entry(Rc::new(values)).or_insert_with_key(|values| {
            self.all.push(Dictionary { of, values: values.clone(), positions: OnceCell::new() })
        })
    }

    pub(super) fn only(&mut self, value: &Value) -> DictionaryId {
        self.make(value.type_of(), vec![value.clone()])
    }

    /// The dictionary of an input, which may be too large to hash without need.
    pub(super) fn of_input(&mut self, of: Type, values: &Rc<Vec<Value>>) -> DictionaryId {
        let known = self.all.iter().find(|each| Rc::ptr_eq(&each.1.values, values));
        known.map(|each| each.0).unwrap_or_else(|| {
            self.input_entries += values.len();
            self.all.push(Dictionary { of, values: values.clone(), positions: OnceCell::new() })
        })
    }

    /// The values of each dictionary, which is all that decoding an answer needs.
    pub(super) fn into_values(self) -> PrimaryMap<DictionaryId, Rc<Vec<Value>>> {
        self.all.into_iter().map(|(_, dictionary)| dictionary.values).collect()
    }

    /// The first dictionary, followed by what only the second has.
    pub(super) fn union(&mut self, a: DictionaryId, b: DictionaryId) -> Outcome<DictionaryId> {
        if let Some(known) = self.unions.get(&(a, b)).copied().or((a == b).then_some(a)) {
            return Ok(known);
        }
        let (first, second) = (&self.all[a], &self.all[b]);
        let is_new = |value: &&Value| !value.is_special() && first.position(value).is_none();
        let new = Vec::from_iter(second.values.iter().filter(is_new).cloned());
        let union = if new.is_empty() {
            a
        } else {
            let (of, values) = (first.of, [&first.values[..], &new].concat());
            self.spend(values.len())?;
            self.make(of, values)
        };
        Ok(*self.unions.entry((a, b)).or_insert(union))
    }
}

impl Extractor<'_> {
    /// A code as it is in another dictionary, which has all the values of its own.
    pub(super) fn recode(
        &mut self,
        code: ExprId,
        from: DictionaryId,
        to: DictionaryId,
    ) -> Outcome<ExprId> {
        let (old, new) = (&self.dictionaries[from], &self.dictionaries[to]);
        if from == to || new.values.starts_with(&old.values) {
            return Ok(code);
        }
        let codes = old.values.iter().map(|value| new.position(value).unwrap_or(0) as i64);
        let codes = Vec::from_iter(codes);
        let list = self.integer_list(&codes);
        Ok(self.graph.map_results(
            code,
            |_, _| false,
            |graph, leaf| match (graph.as_int(leaf), &graph[leaf]) {
                (Some(at), _) => graph.int(codes.get(at as usize).copied().unwrap_or(0)),
                (_, Expr::Absent(_)) => leaf,
                _ => graph.make(Expr::Item(list, leaf), graph.sort(leaf)),
            },
        ))
    }

    /// Recodes two codes so that they share a dictionary. The larger dictionary keeps its codes.
    pub(super) fn in_one_dictionary(
        &mut self,
        [a, b]: [(ExprId, DictionaryId); 2],
    ) -> Outcome<([ExprId; 2], DictionaryId)> {
        let weight = |(code, dictionary): (ExprId, DictionaryId)| {
            let is_read = self.graph.any_under(code, |part| matches!(part, Expr::Load(..)));
            (self.dictionaries[dictionary].values.len(), is_read)
        };
        let (larger, smaller) = if weight(a) >= weight(b) { (a.1, b.1) } else { (b.1, a.1) };
        let union = self.dictionaries.union(larger, smaller)?;
        Ok(([self.recode(a.0, a.1, union)?, self.recode(b.0, b.1, union)?], union))
    }

    /// Integers that compare as the strings with these codes do.
    pub(super) fn ranks(&mut self, codes: [ExprId; 2], dictionary: DictionaryId) -> [ExprId; 2] {
        let values = self.dictionaries[dictionary].values.clone();
        let mut order = Vec::from_iter(0..values.len());
        order.sort_unstable_by_key(|&at| values[at].as_str());
        let mut ranks = vec![0; values.len()];
        order.into_iter().zip(0..).for_each(|(at, rank)| ranks[at] = rank);
        let list = self.integer_list(&ranks);
        codes.map(|code| self.item(list, code))
    }
}
