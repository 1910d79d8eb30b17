//! Look-ups: in constant tuples and strings, and in the results of an operation that was done
//! beforehand for each of its possible operands.

use std::cell::RefCell;
use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_ir::interval::Interval;
use translucid_ir::{Pure, is_foldable};
use translucid_runtime::grid::{Element, Numbers};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Special, Tuple, Value};

use super::value::{Form, Kind, Val, kind_of, sort_of};
use super::{Extractor, Outcome};
use crate::Reason;
use crate::analysis::ranges::Analysis;
use crate::encoding::DictionaryId;
use crate::expr::{Expr, ExprId, ListId, Sort, Unary};
use crate::system::{List, sort_of_element};

/// A table of at most this many values becomes comparisons, which unlike a look-up can be
/// vectorised.
const FEW: usize = 3;
/// The combinations of operands for which an operation is done beforehand, unless it has only one
/// operand and that is a symbol.
const MOST_COMBINATIONS: usize = 1 << 15;
/// The same limit where the results are operands again in the next round, and so are likely to keep
/// growing.
const MOST_RECURSIVE_COMBINATIONS: usize = 1 << 9;
/// The bytes of a string that loops may index. Its list takes four for each character.
pub(super) const LONGEST_TEXT: usize = 1 << 24;

/// The lists of a system, and what they were made from, so that each round finds those of the last.
#[derive(Default)]
pub(super) struct Tables {
    pub(super) lists: PrimaryMap<ListId, List>,
    by_contents: FxHashMap<(Sort, Vec<i64>), ListId>,
    characters: FxHashMap<DictionaryId, [ListId; 3]>,
    /// The likely range of each body that has been looked through in this round.
    pub(super) ranges: RefCell<FxHashMap<ExprId, Interval>>,
    pub(super) results: FxHashMap<(Pure, Vec<Form>, ExprId), Val>,
}

/// The values that an operand can have, and which of them it has.
struct Candidates {
    position: ExprId,
    values: Rc<Vec<Value>>,
    /// The condition that the position is among them.
    holds: ExprId,
}

impl Extractor<'_> {
    /// A list of integers, of Booleans as 0 and 1, or of the bits of floats.
    fn list(&mut self, sort: Sort, words: Vec<i64>) -> ListId {
        *self.tables.by_contents.entry((sort, words)).or_insert_with_key(|(_, words)| {
            let each = || words.iter().copied();
            let range = each().map(Interval::point).fold(Interval::EMPTY, Interval::join);
            self.tables.lists.push(Rc::new(match (sort, range.bytes()) {
                (Sort::Bool, _) => Numbers::collect(Element::Bool, each().map(|n| [n as u8])),
                (Sort::Int, Some(1)) => {
                    Numbers::collect(Element::Signed(1), each().map(|n| [n as u8]))
                }
                (Sort::Int, Some(2 | 4)) => {
                    Numbers::collect(Element::Signed(4), each().map(|n| (n as i32).to_ne_bytes()))
                }
                (Sort::Int, _) => {
                    Numbers::collect(Element::Signed(8), each().map(i64::to_ne_bytes))
                }
                _ => Numbers::collect(Element::Float64, each().map(i64::to_ne_bytes)),
            }))
        })
    }

    pub(super) fn integer_list(&mut self, numbers: &[i64]) -> ListId {
        self.list(Sort::Int, numbers.to_vec())
    }

    pub(super) fn item(&mut self, list: ListId, position: ExprId) -> ExprId {
        let sort = sort_of_element(self.tables.lists[list].element);
        self.graph.make(Expr::Item(list, position), sort)
    }

    pub(super) fn is_position(&mut self, position: ExprId, at: usize) -> ExprId {
        let at = self.graph.int(at as i64);
        self.graph.binary(Operation::Eq, position, at)
    }

    /// `0 <= position < length`
    pub(super) fn is_below(&mut self, position: ExprId, length: ExprId) -> ExprId {
        let zero = self.graph.int(0);
        let low = self.graph.binary(Operation::Lte, zero, position);
        let high = self.graph.binary(Operation::Lt, position, length);
        self.graph.and(low, high)
    }

    /// The truth at a position.
    fn flag(&mut self, position: ExprId, truths: Vec<bool>) -> ExprId {
        for truth in [true, false] {
            let places = Vec::from_iter((0..truths.len()).filter(|&at| truths[at] == truth));
            if places.len() <= FEW {
                let any = places.into_iter().fold(ExprId::FALSE, |any, at| {
                    let here = self.is_position(position, at);
                    self.graph.or(any, here)
                });
                return if truth { any } else { self.graph.not(any) };
            }
        }
        let list = self.list(Sort::Bool, truths.into_iter().map(i64::from).collect());
        self.item(list, position)
    }

    /// The value at a position, which is known to be among them.
    pub(super) fn look_up(&mut self, position: ExprId, values: &[Value]) -> Outcome {
        self.spend()?;
        let (first, kind) = (&values[0], kind_of(&values[0]));
        if values.iter().all(|value| value == first) {
            return Ok(first.clone().into());
        }
        let is_alike = |value: &Value| kind_of(value) == kind;
        if let Some(other) = values.iter().find(|value| !is_alike(value)) {
            let condition = self.flag(position, values.iter().map(is_alike).collect());
            return self.branch(condition, &mut |this, alike| {
                // A position that the condition rules out is never read, so it is filled with
                // another position's value.
                let spare = if alike { first } else { other };
                let own = values.iter().map(|v| if is_alike(v) == alike { v } else { spare });
                this.look_up(position, &Vec::from_iter(own.cloned()))
            });
        }
        Ok(match kind {
            Kind::Number(Scalar::Bool) => {
                let truths = values.iter().map(|value| *value == Value::Bool(true)).collect();
                Form::Number(self.flag(position, truths), Scalar::Bool).into()
            }
            _ if values.len() <= FEW => {
                let mut rest = Val::from(first.clone());
                for (at, value) in values.iter().enumerate().skip(1) {
                    let here = self.is_position(position, at);
                    rest = self.choose(here, &value.clone().into(), &rest)?;
                }
                rest
            }
            Kind::Number(scalar) => {
                Form::Number(self.numbers(position, values, scalar)?, scalar).into()
            }
            Kind::Tuple(keys) => {
                let field = |key: Value| {
                    let column = values.iter().filter_map(|value| match value {
                        Value::Tuple(tuple) => tuple.get(&key),
                        _ => None,
                    });
                    let column = Vec::from_iter(column);
                    Ok((key, self.look_up(position, &column)?))
                };
                Form::Tuple(keys.into_iter().map(field).collect::<Outcome<_>>()?).into()
            }
            _ => {
                let (mut distinct, mut known) = (Vec::new(), FxHashMap::default());
                let codes = Vec::from_iter(values.iter().map(|value| {
                    *known.entry(value).or_insert_with(|| {
                        distinct.push(value.clone());
                        distinct.len() as i64 - 1
                    })
                }));
                let list = (distinct.len() < values.len()).then(|| self.integer_list(&codes));
                let code = list.map_or(position, |list| self.item(list, position));
                Form::Coded(code, self.dictionaries.make(first.type_of(), distinct)).into()
            }
        })
    }

    fn numbers(&mut self, position: ExprId, values: &[Value], scalar: Scalar) -> Outcome<ExprId> {
        let mut words = Vec::new();
        for value in values {
            words.push(match *value {
                Value::Float(number) => number.to_bits() as i64,
                Value::Float32(number) => f64::from(number).to_bits() as i64,
                Value::Char(character) => u32::from(character).into(),
                Value::Int(number) if !self.has_infinity => number,
                _ => {
                    let literal = self.literal(value)?;
                    self.graph.as_int(literal).ok_or(Reason::LargeIntegers)?
                }
            });
        }
        let sort = sort_of(scalar);
        let list = self.list(if sort.is_float() { Sort::Float } else { sort }, words);
        let item = self.item(list, position);
        Ok(if sort.is_float() { self.graph.unary(Unary::ToFloat(sort), item) } else { item })
    }

    /// The entry of a constant tuple for an integer or a character, if its keys lie close together.
    pub(super) fn entry(&mut self, tuple: &Tuple, key: ExprId, of: Scalar) -> Option<Outcome> {
        let words = tuple.entries().filter_map(|entry| Scalar::split(&entry.0));
        let words = words.filter(|word| word.0 == of).map(|word| Interval::point(word.1 as i64));
        let keys = words.fold(Interval::EMPTY, Interval::join);
        let (low, high) = (i32::try_from(keys.low).ok()?, i32::try_from(keys.high).ok()?);
        (keys.high - keys.low < 8 * tuple.len() as i128 + 256).then_some(())?;
        let values = Vec::from_iter((low..=high).map(|key| {
            let is_key = of == Scalar::Int || char::from_u32(key as u32).is_some();
            let entry = tuple.get(&of.join(i64::from(key) as u64)).filter(|_| is_key);
            entry.unwrap_or(Special::Dim.into())
        }));
        let position = self.graph.sum(&[(key, 1)], -i64::from(low));
        let length = self.graph.int(values.len() as i64);
        let is_inside = self.is_below(position, length);
        Some(self.branch(is_inside, &mut |this, is_inside| match is_inside {
            true => this.look_up(position, &values),
            false => Ok(Special::Dim.into()),
        }))
    }

    /// `string_at`. The strings of the dictionary lie one after another in one list.
    pub(super) fn character(&mut self, code: ExprId, of: DictionaryId, index: ExprId) -> Outcome {
        let strings = self.dictionaries[of].values.clone();
        let texts = || strings.iter().map(|text| text.as_str().unwrap_or_default());
        if !self.tables.characters.contains_key(&of) {
            if texts().map(str::len).sum::<usize>() > LONGEST_TEXT {
                return Err(Reason::TooMuchMemory.into());
            }
            let (mut all, mut starts, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
            for text in texts() {
                let start = all.len() as i64;
                all.extend(text.chars().map(|character| i64::from(u32::from(character))));
                starts.push(start);
                lengths.push(all.len() as i64 - start);
            }
            all.extend(all.is_empty().then_some(0));
            let lists = [all, starts, lengths].map(|words| self.list(Sort::Int, words));
            self.tables.characters.insert(of, lists);
        }
        let [all, starts, lengths] = self.tables.characters[&of];
        let [start, length] = [starts, lengths].map(|list| match self.graph.as_int(code) {
            Some(at) if let Value::Int(known) = self.tables.lists[list].get(at as usize) => {
                self.graph.int(known)
            }
            _ => self.item(list, code),
        });
        let (is_inside, position) =
            (self.is_below(index, length), self.graph.sum(&[(start, 1), (index, 1)], 0));
        let character = Form::Number(self.item(all, position), Scalar::Char);
        self.choose(is_inside, &character.into(), &Special::Undef.into())
    }

    /// A likely range of an integer, from its own expression and those of the variables it reads.
    fn likely_range(&self, id: ExprId) -> Interval {
        let leaves = |leaf: &Expr| match *leaf {
            Expr::Load(node, _) => {
                let (body, known) = (self.nodes[node].body, &self.tables.ranges);
                if let Some(&range) = known.borrow().get(&body) {
                    return range;
                }
                // A recursive load may give anything.
                known.borrow_mut().insert(body, Interval::ALL);
                let range = self.likely_range(body);
                known.borrow_mut().insert(body, range);
                range
            }
            Expr::Item(list, _) => {
                let (low, high) = self.tables.lists[list].range();
                Interval::new(low, high)
            }
            _ => Interval::ALL,
        };
        Analysis::new(&self.graph, Interval::ALL, &leaves).range(id)
    }

    fn candidates(&mut self, operand: &Form) -> Option<Candidates> {
        let (position, values) = match *operand {
            Form::Const(ref value) => (self.graph.int(0), Rc::new(vec![value.clone()])),
            Form::Coded(code, dictionary) => (code, self.dictionaries[dictionary].values.clone()),
            Form::Number(truth, Scalar::Bool) => {
                let (one, zero) = (self.graph.int(1), self.graph.int(0));
                (self.graph.select(truth, one, zero), Rc::new(vec![false.into(), true.into()]))
            }
            Form::Number(id, of @ (Scalar::Int | Scalar::Char | Scalar::Sized(_))) => {
                let range = self.likely_range(id);
                let range = if range.is_empty() { Interval::point(0) } else { range };
                let (low, high) = (i32::try_from(range.low).ok()?, i32::try_from(range.high).ok()?);
                (range.high - range.low < MOST_COMBINATIONS as i128).then_some(())?;
                let values = Vec::from_iter((low..=high).map(|n| match of {
                    Scalar::Sized(of) => of.wrap(i64::from(n) as u64),
                    _ => of.join(i64::from(n) as u64),
                }));
                let position = self.graph.sum(&[(id, 1)], -i64::from(low));
                let length = self.graph.int(values.len() as i64);
                let holds = self.is_below(position, length);
                return Some(Candidates { position, values: Rc::new(values), holds });
            }
            _ => return None,
        };
        Some(Candidates { position, values, holds: ExprId::TRUE })
    }

    /// The step, done beforehand for each combination of the values that its operands can have.
    pub(super) fn tabulate(&mut self, pure: &Pure, operands: &[Form]) -> Outcome {
        let all: Option<Vec<_>> = operands.iter().map(|each| self.candidates(each)).collect();
        let all = all.ok_or(Reason::Unsupported)?;
        let holds = all.iter().fold(ExprId::TRUE, |holds, each| self.graph.and(holds, each.holds));
        let key = (pure.clone(), operands.to_vec(), holds);
        if let Some(known) = self.tables.results.get(&key) {
            return Ok(known.clone());
        }
        let lengths = || all.iter().map(|each| each.values.len());
        let count = lengths().fold(1, usize::saturating_mul);
        let is_recursive = operands.iter().any(|operand| match *operand {
            Form::Coded(code, _) => self.graph.any_under(code, |part| self.is_recursion(part)),
            _ => false,
        });
        let most = if is_recursive { MOST_RECURSIVE_COMBINATIONS } else { MOST_COMBINATIONS };
        if count > most.max(lengths().max().unwrap_or(0)) {
            return Err(Reason::Growing.into());
        }
        self.dictionaries.spend(count)?;
        let mut results = Vec::new();
        for mut rest in 0..count {
            let mut values = Vec::new();
            for (each, operand) in all.iter().zip(operands) {
                let length = each.values.len();
                let is_gap = operand.is_ordinary() && each.values[rest % length].is_special();
                // No code stands for the gap of an input, so its place is filled with its
                // neighbour's result.
                values.push(each.values[(rest + usize::from(is_gap)) % length].clone());
                rest /= length;
            }
            let result = pure.evaluate(&values);
            if !is_foldable(&result) && !values.contains(&result) {
                return Err(Reason::Growing.into());
            }
            results.push(result);
        }
        let (mut terms, mut stride) = (Vec::new(), 1);
        for each in &all {
            terms.push((each.position, stride));
            stride *= each.values.len() as i64;
        }
        let position = self.graph.sum(&terms, 0);
        let found = self.look_up(position, &results)?;
        let value = self.choose(holds, &found, &Form::Unknown.into())?;
        Ok(self.tables.results.entry(key).or_insert(value).clone())
    }
}
