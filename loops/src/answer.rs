//! From the arrays that hold the components of an answer to its values.

use std::rc::Rc;

use translucid_ir::Filled;
use translucid_runtime::grid::{ByteOrder, Cells, Element, Grid, Numbers};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{BigInt, Sign, Special, Tuple, Value};

use crate::encoding::{Encoding, Shape, Variant};
use crate::expr::{INFINITY, Sort};
use crate::plan::Plan;

/// The bytes of an array's cells.
pub struct Memory {
    pub owner: Box<dyn AsRef<[u8]>>,
    pub place: std::ops::Range<usize>,
}

impl AsRef<[u8]> for Memory {
    fn as_ref(&self) -> &[u8] {
        &(*self.owner).as_ref()[self.place.clone()]
    }
}

/// The signed integer in a cell of any width.
#[inline]
pub fn integer(cell: &[u8]) -> i128 {
    match *cell {
        [a] => (a as i8).into(),
        [a, b] => i16::from_ne_bytes([a, b]).into(),
        [a, b, c, d] => i32::from_ne_bytes([a, b, c, d]).into(),
        _ if let Ok(word) = cell.try_into() => i64::from_ne_bytes(word).into(),
        _ => i128::from_ne_bytes(cell.try_into().unwrap_or_default()),
    }
}

/// One component, for all the cells.
struct Column {
    sort: Sort,
    bytes: usize,
    memory: Memory,
}

impl Column {
    fn cells(&self) -> impl ExactSizeIterator<Item = i128> {
        self.memory.as_ref().chunks_exact(self.bytes).map(integer)
    }

    fn get(&self, position: usize) -> i128 {
        integer(&self.memory.as_ref()[position * self.bytes..][..self.bytes])
    }

    /// The variant that a tag stands for.
    fn variant(&self, tag: i128) -> usize {
        if self.sort == Sort::Bool { usize::from(tag == 0) } else { tag as usize }
    }

    fn into_numbers(self) -> Rc<Numbers> {
        let element = match self.sort {
            Sort::Int => Element::Signed(self.bytes as u8),
            Sort::Float | Sort::Float32 => Element::Float64,
            Sort::Bool => Element::Bool,
        };
        let place = 0..self.memory.place.len();
        Rc::new(Numbers::new((element, ByteOrder::NATIVE), self.memory, place))
    }
}

impl Encoding {
    /// The value at a position, from the components of a shape. `None` if it is unknown.
    fn value(&self, shape: &Shape, columns: &[Column], position: usize) -> Option<Value> {
        let (chosen, mut columns) = match shape.0.len() {
            0 | 1 => (0, columns),
            _ => (columns[0].variant(columns[0].get(position)), &columns[1..]),
        };
        columns = &columns[shape.0.get(..chosen)?.iter().map(Variant::width).sum()..];
        match *shape.0.get(chosen)? {
            Variant::Const(ref value) => Some(value.clone()),
            Variant::Number(scalar) => Some(self.number(scalar, columns[0].get(position))),
            Variant::Coded(dictionary) => {
                self.dictionaries[dictionary].get(columns[0].get(position) as usize).cloned()
            }
            Variant::Tuple(ref fields) => {
                let entries = fields.iter().map(|(key, field)| {
                    let value = self.value(field, columns, position)?;
                    columns = &columns[field.width()..];
                    Some((key.clone(), value))
                });
                entries.collect::<Option<Vec<_>>>().map(Tuple::make)
            }
            Variant::Unknown => None,
        }
    }

    fn number(&self, scalar: Scalar, bits: i128) -> Value {
        match (scalar, i64::try_from(bits)) {
            (Scalar::Int, Ok(INFINITY)) if self.has_infinity => Value::Infinity(Sign::Positive),
            (Scalar::Int, Ok(word)) if self.has_infinity && word == -INFINITY => {
                Value::Infinity(Sign::Negative)
            }
            (Scalar::Int, Err(_)) => Value::integer(BigInt::from(bits)),
            (Scalar::Sized(of), _) => of.wrap(bits as u64),
            _ => scalar.join(bits as u64),
        }
    }

    /// The answer's cells with no decoding of each, if they are plain numbers or symbols, with or
    /// without gaps.
    fn in_place(&self, columns: &mut Vec<Column>) -> Option<Cells> {
        let (first, others) = self.shape.0.split_first()?;
        let gap = Value::from(Special::Undef);
        let gaps = self.shape.0.iter().position(|each| *each == Variant::Const(gap.clone()));
        let tags = columns.first().filter(|_| !others.is_empty());
        let variants =
            || tags.into_iter().flat_map(|tags| tags.cells().map(|tag| tags.variant(tag)));
        variants().all(|variant| variant == 0 || Some(variant) == gaps).then_some(())?;
        let present = variants().any(|variant| variant != 0).then(|| {
            Numbers::collect(Element::Bool, variants().map(|variant| [u8::from(variant == 0)]))
        });
        let at = usize::from(!others.is_empty());
        match *first {
            Variant::Number(Scalar::Int) if self.has_infinity || columns[at].bytes > 8 => None,
            Variant::Number(Scalar::Int | Scalar::Float | Scalar::Bool) => {
                let numbers = columns.swap_remove(at).into_numbers();
                Some(Cells::Numbers { numbers, present: present.map(Rc::new) })
            }
            Variant::Coded(dictionary) if columns[at].bytes <= 8 => {
                let (mut dictionary, codes) =
                    (self.dictionaries[dictionary].clone(), columns.swap_remove(at));
                let Some(present) = present else {
                    return Some(Cells::Coded { codes: codes.into_numbers(), dictionary });
                };
                let missing =
                    dictionary.iter().position(|value| *value == gap).unwrap_or_else(|| {
                        Rc::make_mut(&mut dictionary).push(gap.clone());
                        dictionary.len() - 1
                    });
                let codes = codes.cells().zip(present.bytes()).map(|(code, &is_present)| {
                    if is_present == 0 { missing as i32 } else { code as i32 }.to_ne_bytes()
                });
                let codes = Rc::new(Numbers::collect(Element::Signed(4), codes));
                Some(Cells::Coded { codes, dictionary })
            }
            _ => None,
        }
    }
}

impl Plan {
    /// The answer, from the memory of each of its arrays.
    pub fn answer(&self, memories: Vec<Memory>) -> Filled {
        let column = |(&id, memory)| {
            let array = self.array(id);
            Column { sort: array.sort, bytes: array.bytes as usize, memory }
        };
        let mut columns = Vec::from_iter(self.answers.iter().zip(memories).map(column));
        let (encoding, mut unknown) = (&self.encoding, Vec::new());
        let cells = encoding.in_place(&mut columns).unwrap_or_else(|| {
            let values = (0..columns[0].cells().len()).map(|position| {
                encoding.value(&encoding.shape, &columns, position).unwrap_or_else(|| {
                    unknown.push(position);
                    Special::Undef.into()
                })
            });
            Vec::from_iter(values).into()
        });
        Filled { grid: Grid { sides: self.sides.clone(), cells }, unknown }
    }

    /// A made-up answer for one cell, which is an ordinary value of the right type if it can be.
    pub fn stand_in(&self, seed: u32) -> Value {
        match self.encoding.shape.0.first() {
            Some(&Variant::Number(Scalar::Float)) => Value::Float(1.25 + f64::from(seed)),
            Some(&Variant::Number(Scalar::Bool)) => Value::Bool(seed % 2 == 1),
            Some(&Variant::Number(scalar)) => {
                self.encoding.number(scalar, (1000 + 7 * (seed % 1000)).into())
            }
            _ => Special::Undef.into(),
        }
    }
}
