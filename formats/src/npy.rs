//! NumPy's `.npy` format, versions 1 to 3.
//!
//! The header is a Python dictionary of three fixed keys, so it is scanned rather than parsed as
//! Python. The cells stay where they are, which may be a mapped file.

use std::io::Write;

use translucid_runtime::grid::{ByteOrder, Cells, Element, Grid, Numbers, each_index};
use translucid_runtime::{SizedType, Value};

use super::{WriteError, excerpt, search};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy starts the cells at a multiple of this.
const ALIGNMENT: usize = 64;
/// NumPy's own limit.
const MOST_AXES: usize = 64;
pub const RULE: &str = "a .npy file holds 64-bit integers, floats or Booleans, all of one type";

/// The header's text, and where the cells start.
fn header(bytes: &[u8]) -> Result<(&str, usize), String> {
    let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| match bytes.starts_with(b"PK") {
        true => "it is a .npz archive; save one array with numpy.save",
        false => "it does not start as a .npy file does",
    })?;
    let (length, start) = match *rest {
        [1, _, a, b, ..] => (u16::from_le_bytes([a, b]).into(), MAGIC.len() + 4),
        [2 | 3, _, a, b, c, d, ..] => (u32::from_le_bytes([a, b, c, d]), MAGIC.len() + 6),
        [major @ (0 | 4..), ..] => return Err(format!("it is in version {major} of the format")),
        _ => (u32::MAX, 0),
    };
    let end = start + length as usize;
    let text = bytes.get(start..end).ok_or("its header is cut short")?;
    Ok((str::from_utf8(text).map_err(|_| "its header is damaged")?, end))
}

/// The text from a key's value on.
fn entry<'a>(header: &'a str, key: &str) -> Result<&'a str, String> {
    let after = |quote| header.split_once(&format!("{quote}{key}{quote}"));
    let value =
        after('\'').or_else(|| after('"')).and_then(|pair| pair.1.trim_start().strip_prefix(':'));
    value.map(str::trim_start).ok_or_else(|| format!("its header is damaged: it has no `{key}`"))
}

/// The type and the byte order of the cells. The type is `None` for half-precision floats, which
/// machine code cannot read.
fn element(header: &str) -> Result<(Option<Element>, ByteOrder), String> {
    let quoted = entry(header, "descr")?.strip_prefix(['\'', '"']);
    let name = quoted.and_then(|rest| rest.split(['\'', '"']).next());
    let name = name.ok_or("its cells are records; save each field as an array of its own")?;
    let order = match name.as_bytes().first() {
        Some(b'<') => ByteOrder::Little,
        Some(b'>') => ByteOrder::Big,
        _ => ByteOrder::NATIVE,
    };
    let element = match *name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'b', b'1'] | [b'?'] => Element::Bool,
        [b'i', size @ (b'1' | b'2' | b'4' | b'8')] => Element::Signed(size - b'0'),
        [b'u', size @ (b'1' | b'2' | b'4' | b'8')] => Element::Unsigned(size - b'0'),
        [b'f', b'2'] => return Ok((None, order)),
        [b'f', b'4'] => Element::Float32,
        [b'f', b'8'] => Element::Float64,
        _ => {
            let name = excerpt(name);
            return Err(format!(
                "its type {name} is no integer, float of up to 64 bits, or Boolean"
            ));
        }
    };
    Ok((Some(element), order))
}

fn shape(header: &str) -> Result<Vec<usize>, String> {
    let inside = entry(header, "shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let lengths =
        inside.map(|pair| pair.0.split(',').map(str::trim).filter(|each| !each.is_empty()));
    // Python 2 wrote long integers with an L.
    let length = |text: &str| usize::try_from(text.trim_end_matches('L').parse::<i64>().ok()?).ok();
    let shape = lengths.and_then(|lengths| lengths.map(length).collect::<Option<Vec<_>>>());
    shape.filter(|shape| shape.len() <= MOST_AXES).ok_or("its header has a damaged shape".into())
}

fn half(bits: u16) -> f32 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f32::from(bits & 0x3FF));
    let size = match exponent {
        0 => fraction * 2f32.powi(-24),
        0x1F if fraction == 0.0 => f32::INFINITY,
        0x1F => f32::NAN,
        _ => (1024.0 + fraction) * 2f32.powi(exponent - 25),
    };
    if bits >> 15 == 0 { size } else { -size }
}

/// Reads a file's cells in place. The error completes "cannot read FILE: ".
pub fn read(memory: impl AsRef<[u8]> + 'static) -> Result<Grid, String> {
    let bytes = memory.as_ref();
    let (header, start) = header(bytes)?;
    let ((element, order), shape) = (element(header)?, shape(header)?);
    let is_fortran = match entry(header, "fortran_order")? {
        rest if rest.starts_with("True") => true,
        rest if rest.starts_with("False") => false,
        _ => return Err("its header has a damaged `fortran_order`".into()),
    };
    let size = element.map_or(2, Element::bytes);
    let needed = shape.iter().try_fold(size, |bytes, &length| bytes.checked_mul(length));
    let (needed, found) = (needed.ok_or("its header has a damaged shape")?, bytes.len() - start);
    if found != needed {
        let cause = if found < needed { "is cut short" } else { "has more after its array" };
        return Err(format!("it {cause}: its shape needs {needed} bytes, and it has {found}"));
    }
    let numbers = match element {
        Some(element) => Numbers::new((element, order), memory, start..start + needed),
        None => {
            let bits =
                if order == ByteOrder::Big { u16::from_be_bytes } else { u16::from_le_bytes };
            let cells = bytes[start..].as_chunks().0.iter();
            Numbers::collect(Element::Float32, cells.map(|&cell| half(bits(cell)).to_ne_bytes()))
        }
    };
    Ok(if is_fortran {
        Grid::column_major(&shape, numbers)
    } else {
        Grid::row_major(&shape, numbers)
    })
}

fn element_of(value: &Value) -> Option<Element> {
    let sized = |ty: SizedType| match ty.is_signed() {
        true => Element::Signed((ty.bits() / 8) as u8),
        false => Element::Unsigned((ty.bits() / 8) as u8),
    };
    Some(match *value {
        Value::Int(_) => Element::Signed(8),
        Value::Float(_) => Element::Float64,
        Value::Float32(_) => Element::Float32,
        Value::Bool(_) => Element::Bool,
        Value::Sized(ty, _) => sized(ty),
        // A big integer may have been read from a file of unsigned 64-bit integers.
        Value::BigInt(_) => Element::Unsigned(8),
        _ => return None,
    })
}

/// Whether a `.npy` file of some element type can store the value.
pub fn holds(value: &Value) -> bool {
    element_of(value).is_some_and(|element| encode(value, element).is_some())
}

#[inline]
fn encode(value: &Value, element: Element) -> Option<u64> {
    match (value, element) {
        // An integer may stand among floats, since an empty sum of floats is the integer 0.
        (&Value::Int(number), Element::Float64) => {
            (number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS).then(|| (number as f64).to_bits())
        }
        (Value::Int(_) | Value::BigInt(_), Element::Unsigned(8)) => {
            u64::try_from(&*value.to_bigint()?).ok()
        }
        _ if element_of(value) != Some(element) => None,
        (&Value::Int(number), _) => Some(number as u64),
        (Value::Float(number), _) => Some(number.to_bits()),
        (Value::Float32(number), _) => Some(number.to_bits().into()),
        (&Value::Bool(truth), _) => Some(truth.into()),
        (&Value::Sized(_, bits), _) => Some(bits),
        _ => None,
    }
}

/// The element type for a whole grid. It is that of the first cell, unless that cell is an `intmp`
/// and a later one needs another type.
fn common_element(grid: &Grid) -> Element {
    match &grid.cells {
        Cells::Values(_) | Cells::Coded { .. } => {
            let mut common = None;
            search::first(grid, |value| {
                common = match (common, element_of(value)) {
                    (None, own) | (_, own @ Some(Element::Float64 | Element::Unsigned(8))) => own,
                    _ => common,
                };
                common.is_some_and(|element| element != Element::Signed(8))
            });
            common
        }
        Cells::Numbers { numbers, .. } if numbers.element == Element::Unsigned(8) => {
            Some(numbers.element)
        }
        Cells::Numbers { numbers, .. } => {
            (numbers.count() > 0).then(|| element_of(&numbers.get(0))).flatten()
        }
    }
    .unwrap_or(Element::Float64)
}

fn write_header(out: &mut dyn Write, element: Element, shape: &[usize]) -> std::io::Result<()> {
    let kind = match element {
        Element::Bool => 'b',
        Element::Signed(_) => 'i',
        Element::Unsigned(_) => 'u',
        Element::Float32 | Element::Float64 => 'f',
    };
    let (order, size) = (if element.bytes() == 1 { '|' } else { '<' }, element.bytes());
    let lengths: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let text = format!(
        "{{'descr': '{order}{kind}{size}', 'fortran_order': False, 'shape': ({lengths}), }}"
    );
    let before = MAGIC.len() + 4;
    let width = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before - 1;
    out.write_all(&[MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes()].concat())?;
    writeln!(out, "{text:width$}")
}

pub fn write(grid: &Grid, out: &mut dyn Write) -> Result<(), WriteError> {
    let (element, shape) = (common_element(grid), grid.shape());
    if shape.len() > MOST_AXES {
        return Err(WriteError::Shape("a .npy file has at most 64 axes"));
    }
    write_header(out, element, &shape)?;
    // Return at once if there are no cells, since there may be a vast number of empty rows.
    if shape.contains(&0) {
        return Ok(());
    }
    let size = element.bytes();
    if let Cells::Numbers { numbers, present } = &grid.cells
        && present.as_ref().is_none_or(|present| !present.bytes().contains(&0))
        && (numbers.element, numbers.order) == (element, ByteOrder::Little)
        && element != Element::Bool
        && grid.sides == Grid::row_major(&shape, Vec::new()).sides
    {
        return Ok(out.write_all(&numbers.bytes()[..size * shape.iter().product::<usize>()])?);
    }
    let (outer, (length, stride)) = match grid.sides.split_last() {
        Some((last, outer)) => (&shape[..outer.len()], (last.length, last.stride)),
        None => (&shape[..], (1, 0)),
    };
    // An entry that cannot be encoded is an error only once a cell uses it.
    let entries = match &grid.cells {
        Cells::Coded { dictionary, .. } => {
            dictionary.iter().map(|value| encode(value, element)).collect()
        }
        Cells::Numbers { .. } | Cells::Values(_) => Vec::new(),
    };
    let bits = |position: usize| match &grid.cells {
        Cells::Coded { codes, .. } => entries[codes.code(position)],
        Cells::Values(values) => encode(&values[position], element),
        Cells::Numbers { .. } => encode(&grid.cells.get(position), element),
    };
    let mut row = Vec::new();
    each_index(outer, |index| {
        let start = grid.position(index);
        row.clear();
        for at in 0..length {
            let Some(bits) = bits(start + at * stride) else {
                let value = grid.cells.get(start + at * stride);
                return Err(WriteError::cell(&[index, &[at]].concat()[..shape.len()], value, RULE));
            };
            row.extend_from_slice(&bits.to_le_bytes());
            row.truncate(row.len() - (8 - size));
        }
        Ok(out.write_all(&row)?)
    })
}
