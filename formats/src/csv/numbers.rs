//! Gives a column its type, and reads its numbers however their country writes them.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::{BigInt, Special, Value};

use super::column::{Column, pieces};
use super::rows::Rows;
use super::split::Separator;
use super::syntax::{self, Mark, bare, evidence, is_missing, is_number, normalise};
use super::{Remark, Source, dictionary};
use crate::excerpt;

/// How many cells are tried before a whole column is read as some type.
const FIRST_CELLS: usize = 64;

/// Reads a column as machine numbers, if every cell is empty or is accepted by `parse`.
fn machine(
    element: Element,
    column: Column,
    parse: impl Fn(&str) -> Option<[u8; 8]> + Sync,
) -> Option<Cells> {
    // Most columns of another type show it at once, before any memory is taken.
    let mut first = column.cells().take(FIRST_CELLS).map(bare);
    first.all(|cell| cell.is_empty() || parse(cell).is_some()).then_some(())?;
    let (mut words, mut present) = (vec![[0; 8]; column.count()], vec![[0]; column.count()]);
    let (lengths, has_gap) = (column.parts().map(|part| part.len()), AtomicBool::new(false));
    let outputs = pieces(&mut words, lengths.clone()).zip(pieces(&mut present, lengths));
    let misfit =
        column.workers.find_map(column.parts().zip(outputs), |(part, (words, present))| {
            for ((cell, word), present) in part.map(bare).zip(words).zip(&mut *present) {
                if !cell.is_empty() {
                    let Some(number) = parse(cell) else { return Some(cell) };
                    (*word, *present) = (number, [1]);
                }
            }
            has_gap.fetch_or(present.as_flattened().contains(&0), Ordering::Relaxed);
            None
        });
    misfit.is_none().then(|| Cells::Numbers {
        numbers: Rc::new(Numbers::collect(element, words)),
        present: has_gap.into_inner().then(|| Rc::new(Numbers::collect(Element::Bool, present))),
    })
}

fn is_integer(plain: &str) -> bool {
    let digits = plain.strip_prefix(['-', '+']).unwrap_or(plain);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads cells that are written as Rust writes numbers.
fn plain(column: Column) -> Option<Cells> {
    let integer = |cell: &str| Some(cell.parse::<i64>().ok()?.to_ne_bytes());
    if let Some(integers) = machine(Element::Signed(8), column, integer) {
        return Some(integers);
    }
    if !column.any(|cell| !syntax::is_empty(cell) && !is_integer(bare(cell))) {
        let big = |cell: &str| cell.parse::<BigInt>().map_or(Special::Undef.into(), Value::integer);
        return Some(Vec::from_iter(column.cells().map(bare).map(big)).into());
    }
    // A column with no digits may hold names such as Nan, which are text. It counts as floats only
    // if it has a spelling of NaN or infinity that a program would write.
    let is_float = |cell: &str| {
        cell.contains(|c: char| c.is_ascii_digit()) || ["NaN", "nan", "inf", "-inf"].contains(&cell)
    };
    let float = |cell: &str| Some(fast_float2::parse::<f64, _>(cell).ok()?.to_ne_bytes());
    machine(Element::Float64, column, float).filter(|_| column.any(|cell| is_float(bare(cell))))
}

/// Reads cells that are numbers with this decimal mark. The error is the first that is not.
fn marked<'a>(column: Column<'_, 'a>, mark: Mark) -> Result<Option<Cells>, &'a str> {
    // Each chunk's numbers are kept as the lines of one text.
    let texts = column.workers.map(column.parts(), |mut part| {
        part.try_fold(String::new(), |lines, cell| match bare(cell) {
            "" => Ok(lines + "\n"),
            number => normalise(number, mark).map(|plain| lines + &plain + "\n").ok_or(cell),
        })
    });
    let texts = texts.into_iter().collect::<Result<Vec<_>, _>>()?;
    let chunks = column.workers.map(&texts, |text| Vec::from_iter(text.lines()));
    Ok(plain(Column::whole(&chunks, column.workers)))
}

pub(super) struct Reader<'a> {
    source: Source<'a>,
    rows: &'a Rows<'a>,
    /// For each decimal mark, the first cell of the file that shows it.
    witnesses: [OnceCell<Option<&'a str>>; 2],
}

impl<'a> Reader<'a> {
    pub(super) fn new(source: Source<'a>, rows: &'a Rows<'a>) -> Reader<'a> {
        Reader { source, rows, witnesses: Default::default() }
    }

    fn witness(&self, mark: Mark) -> Option<&'a str> {
        let byte = mark.characters().0 as u8;
        let shows =
            |cell: &str| cell.bytes().any(|each| each == byte) && evidence(cell) == Some(mark);
        // Only a quoted cell can hold the separator.
        let needed = if byte == self.rows.separator.byte() { b'"' } else { byte };
        *self.witnesses[mark as usize].get_or_init(|| {
            memchr::memchr(needed, self.source.0.as_bytes())?;
            self.rows.cells().find(shows)
        })
    }

    /// Whether the file is of a kind in which a point may group thousands.
    fn may_group(&self) -> bool {
        self.rows.separator == Separator::Semicolon || self.witness(Mark::Comma).is_some()
    }

    /// Reads a column as numbers if it can, and otherwise as text. `whole` is what messages call
    /// the column.
    pub(super) fn read(
        &self,
        column: Column<'_, 'a>,
        whole: &str,
        warnings: &mut Vec<Remark>,
    ) -> Result<Cells, Remark> {
        let may_group = self.may_group()
            && column.any(|cell| cell.contains('.'))
            && column.find_map(evidence) != Some(Mark::Point);
        if let Some(numbers) = Some(column).filter(|_| !may_group).and_then(plain) {
            return Ok(numbers);
        }
        let filled = column.cells().filter(|cell| !syntax::is_empty(cell));
        let is_word = |cell: &str| {
            !syntax::is_empty(cell) && bare(cell).parse::<f64>().is_err() && !is_number(cell)
        };
        let odd = match column
            .find(is_word)
            .or_else(|| filled.clone().next().filter(|_| !column.any(is_number)))
        {
            Some(word) => word,
            None => match marked(column, self.mark(column, warnings)?) {
                Ok(Some(numbers)) => return Ok(numbers),
                Ok(None) => &self.source.0[..0],
                Err(cell) => cell,
            },
        };
        // The column is text. If at least half of a sample are numbers, numbers were probably
        // meant, so there is a warning.
        let sample = || filled.clone().filter(|cell| !is_missing(cell)).take(1000);
        if 2 * sample().filter(|cell| is_number(cell)).count() >= sample().count().max(1) {
            let message = format!(
                "{whole} is read as text, since {} is not a number like the others",
                excerpt(bare(odd))
            );
            warnings.push(self.source.remark(odd, message));
        }
        dictionary::read(column)
            .ok_or_else(|| self.source.remark(odd, format!("{whole} has too many different texts")))
    }

    /// The decimal mark of cells that are all numbers.
    fn mark(&self, column: Column<'_, 'a>, warnings: &mut Vec<Remark>) -> Result<Mark, Remark> {
        if let Some(mark) = column.find_map(evidence) {
            return Ok(mark);
        }
        let Some(cell) = column.find(|cell| cell.contains(['.', ','])) else {
            return Ok(Mark::Point);
        };
        let (number, has_comma) = (excerpt(bare(cell)), cell.contains(','));
        let has_semicolons = self.rows.separator == Separator::Semicolon;
        let mut warn = |message: String| warnings.push(self.source.remark(cell, message));
        match (self.witness(Mark::Point), self.witness(Mark::Comma)) {
            (Some(_), None) => Ok(Mark::Point),
            (None, Some(witness)) => {
                // In a file without semicolons decimal commas are rare, so the cell that shows one
                // may really be a list such as `1,2`.
                if !has_comma && !has_semicolons {
                    warn(format!(
                        "the point in {number} is read as grouping thousands, \
                         since {} has a decimal comma",
                        excerpt(bare(witness))
                    ));
                }
                Ok(Mark::Comma)
            }
            _ if has_comma && has_semicolons => Ok(Mark::Comma),
            _ if has_comma => {
                let message = format!(
                    "the comma in {number} could mark decimals or thousands; \
                     save the file with decimal points and no thousands separators"
                );
                Err(self.source.remark(cell, message))
            }
            _ => {
                if self.may_group() {
                    warn(format!(
                        "the point in {number} is read as a decimal point, but may group thousands"
                    ));
                }
                Ok(Mark::Point)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    /// Other parts of the reader use the standard parser to decide what is a number, so the two
    /// must agree.
    #[test]
    fn the_fast_parser_reads_what_the_standard_one_does() {
        let pieces =
            ["", "+", "-", ".", "e", "E-", "0", "17", "9007199254740993", "nan", "Inf", "inity"];
        let pairs = || pieces.iter().flat_map(|a| pieces.iter().map(move |b| format!("{a}{b}")));
        for cell in pairs().flat_map(|start| pairs().map(move |end| format!("{start}{end}"))) {
            let fast = fast_float2::parse::<f64, _>(&cell).ok().map(f64::to_bits);
            assert_eq!(fast, cell.parse().ok().map(f64::to_bits), "{cell}");
        }
    }
}
