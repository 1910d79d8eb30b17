//! Finite arrays of cells: what a hyperdaton is read into, and what a region is filled into.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::{BigInt, Special, Value};

/// How a machine number is stored. An integer has its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    /// A byte, which is true unless it is zero.
    Bool,
    Signed(u8),
    Unsigned(u8),
    Float32,
    Float64,
}

impl Element {
    pub fn bytes(self) -> usize {
        match self {
            Element::Bool => 1,
            Element::Signed(bytes) | Element::Unsigned(bytes) => bytes.into(),
            Element::Float32 => 4,
            Element::Float64 => 8,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    pub const NATIVE: ByteOrder =
        if cfg!(target_endian = "big") { ByteOrder::Big } else { ByteOrder::Little };
}

/// A packed array of machine numbers, which compiled loops can read in place.
pub struct Numbers {
    pub element: Element,
    pub order: ByteOrder,
    memory: Box<dyn AsRef<[u8]>>,
    place: std::ops::Range<usize>,
    range: OnceCell<(i128, i128)>,
}

impl Numbers {
    /// Wraps the numbers that lie in the range `place` of `memory`.
    pub fn new(
        (element, order): (Element, ByteOrder),
        memory: impl AsRef<[u8]> + 'static,
        place: std::ops::Range<usize>,
    ) -> Numbers {
        Numbers { element, order, memory: Box::new(memory), place, range: OnceCell::new() }
    }

    /// Collects numbers from the bytes of each, in this machine's byte order.
    pub fn collect<const N: usize>(
        element: Element,
        cells: impl IntoIterator<Item = [u8; N]>,
    ) -> Numbers {
        let bytes = Vec::from_iter(cells).into_flattened();
        let place = 0..bytes.len();
        Numbers::new((element, ByteOrder::NATIVE), bytes, place)
    }

    /// Declares bounds on the numbers, so that [`Numbers::range`] need not scan them.
    pub fn within(self, low: i64, high: i64) -> Numbers {
        Numbers { range: OnceCell::from((low.into(), high.into())), ..self }
    }

    pub fn bytes(&self) -> &[u8] {
        &(*self.memory).as_ref()[self.place.clone()]
    }

    pub fn count(&self) -> usize {
        self.place.len() / self.element.bytes()
    }

    #[inline]
    fn bits(&self, cell: &[u8]) -> u64 {
        let little = match *cell {
            [a] => return a.into(),
            [a, b] => u16::from_le_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            _ => u64::from_le_bytes(cell.try_into().unwrap_or_default()),
        };
        match self.order {
            ByteOrder::Little => little,
            ByteOrder::Big => little.swap_bytes() >> (64 - 8 * cell.len()),
        }
    }

    #[inline]
    fn integer(&self, cell: &[u8]) -> i128 {
        let (bits, unused) = (self.bits(cell), 64 - 8 * cell.len());
        match self.element {
            Element::Signed(_) => (((bits << unused) as i64) >> unused).into(),
            _ => bits.into(),
        }
    }

    #[inline]
    pub fn get(&self, position: usize) -> Value {
        let size = self.element.bytes();
        let cell = &self.bytes()[position * size..][..size];
        match self.element {
            Element::Bool => Value::Bool(cell[0] != 0),
            Element::Float32 => Value::Float(f32::from_bits(self.bits(cell) as u32).into()),
            Element::Float64 => Value::Float(f64::from_bits(self.bits(cell))),
            Element::Signed(_) | Element::Unsigned(_) => {
                let number = self.integer(cell);
                i64::try_from(number)
                    .map_or_else(|_| Value::integer(BigInt::from(number)), Value::Int)
            }
        }
    }

    /// Reads an integer that is an index into a dictionary.
    #[inline]
    pub fn code(&self, position: usize) -> usize {
        let size = self.element.bytes();
        self.bits(&self.bytes()[position * size..][..size]) as usize
    }

    /// A lower and an upper bound on the numbers, if they are integers.
    pub fn range(&self) -> (i128, i128) {
        *self.range.get_or_init(|| match self.element {
            Element::Signed(_) | Element::Unsigned(_) => {
                let numbers = self.bytes().chunks_exact(self.element.bytes());
                (numbers.map(|cell| self.integer(cell)))
                    .fold((i128::from(i64::MAX), i64::MIN.into()), |(low, high), number| {
                        (low.min(number), high.max(number))
                    })
            }
            Element::Bool | Element::Float32 | Element::Float64 => (0, 1),
        })
    }
}

#[derive(Clone)]
pub enum Cells {
    /// Machine numbers. If some cells are missing, `present` has a Boolean for each that says
    /// whether it is there.
    Numbers {
        numbers: Rc<Numbers>,
        present: Option<Rc<Numbers>>,
    },
    /// Dictionary encoding, which is how text is kept: each cell is the index of its value. No
    /// value is in the dictionary twice, some may be unused, and a missing cell is `spundef` there.
    Coded {
        codes: Rc<Numbers>,
        dictionary: Rc<Vec<Value>>,
    },
    Values(Rc<Vec<Value>>),
}

impl From<Numbers> for Cells {
    fn from(numbers: Numbers) -> Cells {
        Cells::Numbers { numbers: Rc::new(numbers), present: None }
    }
}

impl From<Vec<Value>> for Cells {
    fn from(values: Vec<Value>) -> Cells {
        Cells::Values(Rc::new(values))
    }
}

impl Cells {
    #[inline]
    pub fn get(&self, position: usize) -> Value {
        match self {
            Cells::Numbers { present: Some(present), .. } if present.bytes()[position] == 0 => {
                Special::Undef.into()
            }
            Cells::Numbers { numbers, .. } => numbers.get(position),
            Cells::Coded { codes, dictionary } => dictionary[codes.code(position)].clone(),
            Cells::Values(values) => values[position].clone(),
        }
    }
}

/// One axis of a [`Grid`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    pub length: usize,
    /// The number of cells from one ordinate to the next.
    pub stride: usize,
}

/// A multidimensional array. Invariant: every index within the sides has a position in the cells.
#[derive(Clone)]
pub struct Grid {
    pub sides: Vec<Side>,
    pub cells: Cells,
}

impl Grid {
    /// Makes a grid whose last axis is contiguous.
    pub fn row_major(shape: &[usize], cells: impl Into<Cells>) -> Grid {
        let mut grid = Grid::column_major(&Vec::from_iter(shape.iter().rev().copied()), cells);
        grid.sides.reverse();
        grid
    }

    /// Makes a grid whose first axis is contiguous.
    pub fn column_major(shape: &[usize], cells: impl Into<Cells>) -> Grid {
        let side = |stride: &mut usize, &length: &usize| {
            Some(Side { length, stride: std::mem::replace(stride, stride.saturating_mul(length)) })
        };
        Grid { sides: shape.iter().scan(1, side).collect(), cells: cells.into() }
    }

    pub fn shape(&self) -> Vec<usize> {
        self.sides.iter().map(|side| side.length).collect()
    }

    /// The cell at an index within the sides.
    pub fn get(&self, index: &[usize]) -> Value {
        self.cells.get(self.position(index))
    }

    /// The position of the first cell whose index starts with this one.
    pub fn position(&self, index: &[usize]) -> usize {
        index.iter().zip(&self.sides).map(|(at, side)| at * side.stride).sum()
    }
}

/// Visits each index within a shape, the last axis fastest, and stops at the first error.
pub fn each_index<E>(
    shape: &[usize],
    mut visit: impl FnMut(&[usize]) -> Result<(), E>,
) -> Result<(), E> {
    let mut index = vec![0; shape.len()];
    while !shape.contains(&0) {
        visit(&index)?;
        let Some(axis) = (0..shape.len()).rfind(|&axis| index[axis] + 1 < shape[axis]) else {
            break;
        };
        index[axis] += 1;
        index[axis + 1..].fill(0);
    }
    Ok(())
}
