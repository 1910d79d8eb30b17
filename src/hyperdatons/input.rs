//! Loads input hyperdatons.

use std::fs::File;
use std::io::{self, Read};
use std::rc::Rc;

use memmap2::{Mmap, MmapOptions};
use translucid_frontend::{Diagnostic, Transfer};
use translucid_runtime::Value;
use translucid_runtime::grid::{ByteOrder, Cells, Element, Grid, Numbers};
use translucid_runtime::hyperdaton::{Axis, Contents, Hyperdaton, Sheet};

use super::Access;
use super::location::{Format, Location};
use crate::data::csv::{self, Form, Separator};
use crate::data::npy;
use crate::driver::Driver;

/// A smaller file is copied, so that nothing that then happens to it matters.
const LEAST_MAPPED: u64 = 1 << 20;
/// Made-up cells beyond this many are all zero, and take no memory.
const MOST_INVENTED: usize = 1 << 16;
const MOST_MADE_UP: f64 = 5e8;

enum Bytes {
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

fn read_all(mut source: impl Read) -> io::Result<Rc<[u8]>> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    Ok(bytes.into())
}

#[allow(unsafe_code)]
fn contents(file: File) -> io::Result<Bytes> {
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

fn indexed(axes: &[(Value, Axis)]) -> usize {
    axes.iter().filter(|axis| matches!(axis.1, Axis::Indexed(_))).count()
}

fn has_names(axes: &[(Value, Axis)]) -> bool {
    axes.iter().any(|axis| axis.1 == Axis::Named)
}

fn array(bytes: Bytes, axes: &mut [(Value, Axis)]) -> Result<Sheet, String> {
    let grid = npy::read(bytes)?;
    // A single ordinate is an axis too, if the file has one for it.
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

impl Driver {
    pub(super) fn load(
        &mut self,
        transfer: &Transfer,
        hyperdaton: &Hyperdaton,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (contents, fault) = match self.read(transfer, warnings) {
            Ok(contents) => (Some(contents), None),
            Err(fault) => (None, Some(fault)),
        };
        if !hyperdaton.load(contents) {
            let message = format!("`{}` is needed before it is loaded", transfer.name);
            return Err(Diagnostic::error(message, transfer.span).with_note(
                "`--set` comes first, and then each `hd` and each `dim d <- …` in order",
            ));
        }
        fault.map_or(Ok(()), Err)
    }

    fn read(
        &mut self,
        transfer: &Transfer,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Contents, Diagnostic> {
        let (mut axes, _) = self.axes(transfer)?;
        if let Access::MadeUp(made_up) = &self.hyperdatons.access {
            return Ok(Contents { sheet: made_up.sheet(&axes), axes });
        }
        let (location, span) = (self.location(transfer)?, transfer.expr.span);
        let unreadable =
            |cause: String| Diagnostic::error(format!("cannot read {location}: {cause}"), span);
        let bytes = self.bytes(&location).map_err(|error| unreadable(error.to_string()))?;
        let separator = match location.format() {
            format if format == Some(Format::Npy) || bytes.as_ref().starts_with(npy::MAGIC) => {
                return Ok(Contents { sheet: array(bytes, &mut axes).map_err(unreadable)?, axes });
            }
            Some(Format::Png) => return Err(unreadable("a picture can only be written".into())),
            Some(Format::Text(separator)) => separator,
            _ => Separator::Comma,
        };
        let form = match (has_names(&axes), indexed(&axes)) {
            (true, 1) => Form::Table,
            (false, 1) => Form::Line,
            (false, 2) => Form::Grid,
            _ => {
                let cause = "a CSV file has one or two integer axes, or one and a `ustring`";
                return Err(unreadable(cause.into()));
            }
        };
        let (sheet, remarks) = csv::read(bytes.as_ref(), form, separator, self.hyperdatons.threads)
            .map_err(|remark| unreadable(remark.to_string()))?;
        warnings.extend(
            remarks.iter().map(|remark| Diagnostic::warning(format!("{location}: {remark}"), span)),
        );
        Ok(Contents { axes, sheet })
    }

    fn bytes(&mut self, location: &Location) -> io::Result<Bytes> {
        let state = &mut self.hyperdatons;
        match (location, &state.standard_input, &state.access) {
            (Location::File(path), ..) => contents(File::open(path)?),
            (_, Some(bytes), _) => Ok(Bytes::Read(bytes.clone())),
            (_, None, Access::Files { has_standard_input: true }) => {
                Ok(Bytes::Read(state.standard_input.insert(read_all(io::stdin())?).clone()))
            }
            _ => Err(io::Error::other("standard input holds the program itself")),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Substance {
    Integers,
    Floats,
}

/// What every input holds in a rehearsal.
#[derive(Clone)]
pub(crate) struct MadeUp {
    pub substance: Substance,
    /// For its axes, in turn.
    pub lengths: Vec<u64>,
    /// For its columns, if it has any.
    pub names: Rc<[Value]>,
}

impl MadeUp {
    fn sheet(&self, axes: &[(Value, Axis)]) -> Sheet {
        let rank = indexed(axes);
        let longest = MOST_MADE_UP.powf(1.0 / rank as f64) as u64;
        let lengths = self.lengths.iter().cycle().take(rank);
        // The remainder keeps huge lengths as varied as the others.
        let shape: Vec<_> = lengths.map(|&length| (length % longest + 1) as usize).collect();
        let grid = || Grid::row_major(&shape, self.cells(shape.iter().product()));
        match has_names(axes) {
            true => Sheet::Table(self.names.iter().map(|name| (name.clone(), grid())).collect()),
            false => Sheet::Array(grid()),
        }
    }

    fn cells(&self, count: usize) -> Cells {
        let mut random = fastrand::Rng::with_seed(self.lengths.iter().sum());
        let (low, high) = (random.i64(0..3), 10i64.pow(random.u32(1..5)) - random.i64(0..7));
        let element = match self.substance {
            Substance::Integers => Element::Signed(8),
            Substance::Floats => Element::Float64,
        };
        let zeros = (count > MOST_INVENTED)
            .then(|| MmapOptions::new().len(8 * count).no_reserve_swap().map_anon().ok());
        let cell = |_| match (self.substance, random.i64(low.max(1)..=high)) {
            (Substance::Integers, number) => number.to_ne_bytes(),
            (Substance::Floats, number) => (number as f64).to_ne_bytes(),
        };
        match zeros.flatten() {
            // These are outside the range, which can only spoil a result that is thrown away.
            Some(zeros) => Numbers::new((element, ByteOrder::NATIVE), zeros, 0..8 * count),
            None => Numbers::collect(element, (0..count).map(cell)),
        }
        .within(low, high)
        .into()
    }
}
