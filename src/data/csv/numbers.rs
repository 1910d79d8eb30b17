//! Gives a column its type, and reads its numbers however their country writes them.

use std::cell::OnceCell;
use std::rc::Rc;

use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::{BigInt, Special, Value};

use super::layout::Rows;
use super::split::{self, Separator, bare};
use super::{Remark, Source};
use crate::data::excerpt;

/// The sign between the whole part of a number and its fraction.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// Itself, and the other, which may then group thousands.
    fn characters(self) -> (char, char) {
        if self == Mark::Point { ('.', ',') } else { (',', '.') }
    }
}

/// The other characters that group thousands.
const GROUPING: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// The number as Rust writes it, if it is one where this is the decimal mark.
fn normalise(cell: &str, mark: Mark) -> Option<String> {
    let (decimal, other) = mark.characters();
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let is_digit = |c: char| c.is_ascii_digit();
    let is_grouping = |c: char| c == other || GROUPING.contains(&c);
    let (whole, rest) = unsigned
        .split_at(unsigned.find(|c| !is_digit(c) && !is_grouping(c)).unwrap_or(unsigned.len()));
    let mut groups = whole.split(is_grouping);
    let first = groups.next()?;
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3);
    let sign = if cell.starts_with(['-', '−']) { "-" } else { "" };
    let plain = ((first == whole || is_grouped) && !rest.contains(other))
        .then(|| format!("{sign}{}{}", whole.replace(is_grouping, ""), rest.replace(decimal, ".")));
    plain.filter(|plain| !unsigned.starts_with(['-', '+']) && plain.parse::<f64>().is_ok())
}

/// Words such as `nan` and `inf` are numbers only among others.
pub(super) fn is_number(cell: &str) -> bool {
    let cell = bare(cell);
    cell.contains(|c: char| c.is_ascii_digit())
        && [Mark::Point, Mark::Comma].into_iter().any(|mark| normalise(cell, mark).is_some())
}

/// The only decimal mark with which the cell is a number.
fn evidence(cell: &str) -> Option<Mark> {
    let cell = Some(bare(cell)).filter(|cell| cell.contains(['.', ',']))?;
    match (normalise(cell, Mark::Point), normalise(cell, Mark::Comma)) {
        (Some(_), None) => Some(Mark::Point),
        (None, Some(_)) => Some(Mark::Comma),
        _ => None,
    }
}

/// Reads cells that all suit `parse`, or are empty.
fn machine<'a>(
    element: Element,
    cells: impl Iterator<Item = &'a str>,
    parse: impl Fn(&str) -> Option<[u8; 8]>,
) -> Option<Cells> {
    let (mut words, mut present) = (Vec::with_capacity(cells.size_hint().0), Vec::new());
    for cell in cells.map(bare) {
        if cell.is_empty() {
            present.resize(words.len(), [1]);
            present.push([0]);
        }
        words.push(if cell.is_empty() { [0; 8] } else { parse(cell)? });
    }
    let present = (!present.is_empty()).then(|| {
        present.resize(words.len(), [1]);
        Rc::new(Numbers::collect(Element::Bool, present))
    });
    Some(Cells::Numbers { numbers: Rc::new(Numbers::collect(element, words)), present })
}

fn is_integer(plain: &str) -> bool {
    let digits = plain.strip_prefix(['-', '+']).unwrap_or(plain);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads cells that are written as Rust writes numbers.
fn plain<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Option<Cells> {
    let integer = |cell: &str| Some(cell.parse::<i64>().ok()?.to_ne_bytes());
    if let Some(integers) = machine(Element::Signed(8), cells.clone(), integer) {
        return Some(integers);
    }
    if cells.clone().map(bare).all(|cell| cell.is_empty() || is_integer(cell)) {
        let big = |cell: &str| cell.parse::<BigInt>().map_or(Special::Undef.into(), Value::integer);
        return Some(Vec::from_iter(cells.map(bare).map(big)).into());
    }
    // A column of names such as Nan is text, but one that we wrote has none with a capital.
    let is_float = |cell: &str| {
        cell.contains(|c: char| c.is_ascii_digit()) || ["NaN", "inf", "-inf"].contains(&cell)
    };
    cells.clone().map(bare).any(is_float).then_some(())?;
    machine(Element::Float64, cells, |cell| Some(cell.parse::<f64>().ok()?.to_ne_bytes()))
}

pub(super) struct Reader<'a> {
    source: Source<'a>,
    rows: &'a Rows<'a>,
    /// The decimal mark that some cell of the file shows.
    mark: OnceCell<Option<Mark>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(source: Source<'a>, rows: &'a Rows<'a>) -> Reader<'a> {
        Reader { source, rows, mark: OnceCell::new() }
    }

    /// `whole` says in a message what the cells are.
    pub(super) fn read(
        &self,
        cells: impl Iterator<Item = &'a str> + Clone,
        whole: &str,
        warnings: &mut Vec<Remark>,
    ) -> Result<Cells, Remark> {
        // Among semicolons a point may group thousands.
        let may_group = self.rows.separator == Separator::Semicolon
            && cells.clone().any(|cell| cell.contains('.'))
            && cells.clone().find_map(evidence) != Some(Mark::Point);
        if let Some(numbers) = Some(cells.clone()).filter(|_| !may_group).and_then(plain) {
            return Ok(numbers);
        }
        let filled = cells.clone().filter(|cell| !split::is_empty(cell));
        let is_word = |cell: &&str| !is_number(cell) && bare(cell).parse::<f64>().is_err();
        let odd = match filled
            .clone()
            .find(is_word)
            .or_else(|| filled.clone().next().filter(|_| !filled.clone().any(is_number)))
        {
            Some(word) => word,
            None => {
                let mark = self.mark(filled.clone(), warnings)?;
                let normalised = |cell: &'a str| match bare(cell) {
                    "" => Ok(String::new()),
                    number => normalise(number, mark).ok_or(cell),
                };
                match cells.clone().map(normalised).collect::<Result<Vec<_>, _>>() {
                    Ok(texts) if let Some(numbers) = plain(texts.iter().map(String::as_str)) => {
                        return Ok(numbers);
                    }
                    Ok(_) => &self.source.0[..0],
                    Err(cell) => cell,
                }
            }
        };
        // A few rows show whether numbers were meant.
        let sample = || filled.clone().take(1000);
        if 2 * sample().filter(|cell| is_number(cell)).count() >= sample().count().max(1) {
            let message = format!(
                "{whole} is read as text, since {} is not a number like the others",
                excerpt(bare(odd))
            );
            warnings.push(self.source.remark(odd, message));
        }
        let value = |cell| match split::text(cell) {
            text if text.is_empty() => Special::Undef.into(),
            text => Value::string(text),
        };
        Ok(Vec::from_iter(cells.map(value)).into())
    }

    /// The decimal mark of cells that are all numbers.
    fn mark(
        &self,
        mut cells: impl Iterator<Item = &'a str> + Clone,
        warnings: &mut Vec<Remark>,
    ) -> Result<Mark, Remark> {
        let of_file =
            || *self.mark.get_or_init(|| self.rows.cells.iter().copied().find_map(evidence));
        if let Some(mark) = cells.clone().find_map(evidence).or_else(of_file) {
            return Ok(mark);
        }
        let Some(cell) = cells.find(|cell| cell.contains(['.', ','])) else {
            return Ok(Mark::Point);
        };
        let (number, has_comma) = (excerpt(bare(cell)), cell.contains(','));
        match (self.rows.separator, has_comma) {
            (Separator::Semicolon, true) => Ok(Mark::Comma),
            (Separator::Semicolon, false) => {
                let message = format!(
                    "the point in {number} is read as a decimal point, but may group thousands"
                );
                warnings.push(self.source.remark(cell, message));
                Ok(Mark::Point)
            }
            (_, false) => Ok(Mark::Point),
            (_, true) => {
                let message = format!(
                    "the comma in {number} could mark decimals or thousands; \
                     save the file with decimal points and no thousands separators"
                );
                Err(self.source.remark(cell, message))
            }
        }
    }
}
