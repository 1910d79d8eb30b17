//! Reads the file of an input hyperdaton, and fits its cells to the axes that were declared.

use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::rc::Rc;

use memmap2::Mmap;
use translucid_formats::csv::{self, Form, Remark, Separator};
use translucid_formats::npy;
use translucid_runtime::Value;
use translucid_runtime::hyperdaton::{Axis, Sheet};

use super::location::{Format, Location};

/// The size from which a file is mapped into memory. A smaller file is copied, so that later
/// changes to it cannot affect the program.
const LEAST_MAPPED: u64 = 1 << 20;

pub(crate) enum Bytes {
    Mapped(Mmap),
    Read(Rc<[u8]>),
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        match self {
            Bytes::Mapped(map) => map,
            Bytes::Read(bytes) => bytes,
        }
    }
}

pub(crate) fn read_all(mut source: impl Read) -> io::Result<Rc<[u8]>> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

#[allow(unsafe_code)]
pub(crate) fn map_or_read(file: File) -> io::Result<Bytes> {
    if file.metadata().is_ok_and(|about| about.is_file() && about.len() >= LEAST_MAPPED) {
        // SAFETY: the file must not change while it is mapped, since text is checked as UTF-8 once,
        // and loops trust the range of its integers. Our own writes replace a file and never change
        // it; the manual asks the same of other programs.
        if let Ok(map) = unsafe { Mmap::map(&file) } {
            return Ok(Bytes::Mapped(map));
        }
    }
    read_all(file).map(Bytes::Read)
}

pub(super) fn indexed(axes: &[(Value, Axis)]) -> usize {
    axes.iter().filter(|axis| matches!(axis.1, Axis::Indexed(_))).count()
}

pub(super) fn has_names(axes: &[(Value, Axis)]) -> bool {
    axes.iter().any(|axis| axis.1 == Axis::Named)
}

fn array(bytes: Bytes, axes: &mut [(Value, Axis)]) -> Result<Sheet, String> {
    let grid = npy::read(bytes)?;
    // A dimension that is declared with a single ordinate counts as an axis, if the file has an
    // axis for every dimension.
    let is_full = grid.sides.len() == axes.len();
    for (_, axis) in axes.iter_mut() {
        if let (&Axis::Fixed(Value::Int(only)), true) = (&*axis, is_full) {
            *axis = Axis::Indexed(only);
        }
    }
    match (has_names(axes), indexed(axes)) {
        (true, _) => Err("a .npy file has no named columns, so its axes are all integers".into()),
        (_, rank) if rank == grid.sides.len() => Ok(Sheet::Array(grid)),
        (_, rank) => {
            let (shape, own) = (grid.shape(), grid.sides.len());
            Err(format!("its shape is {shape:?}, of rank {own}, but the guard has rank {rank}"))
        }
    }
}

/// The cells of a file, and any warnings. The file's name gives its format, unless its contents
/// start as a `.npy` file does. A fixed axis in `axes` becomes an indexed one if the file has it.
pub(crate) fn decode(
    bytes: Bytes,
    location: &Location,
    axes: &mut [(Value, Axis)],
    threads: Option<NonZeroUsize>,
) -> Result<(Sheet, Vec<Remark>), String> {
    let separator = match location.format() {
        format if format == Some(Format::Npy) || bytes.as_ref().starts_with(npy::MAGIC) => {
            return Ok((array(bytes, axes)?, Vec::new()));
        }
        Some(Format::Png) => return Err("a picture can only be written".into()),
        Some(Format::Text(separator)) => separator,
        _ => Separator::Comma,
    };
    let form = match (has_names(axes), indexed(axes)) {
        (true, 1) => Form::Table,
        (false, 1) => Form::Line,
        (false, 2) => Form::Grid,
        _ => return Err("a CSV file has one or two integer axes, or one and a `ustring`".into()),
    };
    csv::read(bytes.as_ref(), form, separator, threads).map_err(|remark| remark.to_string())
}
