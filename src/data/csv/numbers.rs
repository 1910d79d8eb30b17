//! Gives a column its type, and reads its numbers however their country writes them.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::{BigInt, Special, Value};

use super::rows::Rows;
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

/// What people and their programs write for a number that they do not have, in lower case.
const MISSING: [&str; 20] = [
    "na", "n/a", "n.a.", "<na>", "nd", "null", "none", "nil", "missing", "-", "--", "–", "—", "?",
    ".", "#n/a", "#div/0!", "#value!", "#num!", "#ref!",
];

/// Whether text is a number with some decimal mark, or a word such as `nan` or `inf`.
pub(super) fn looks_numeric(text: &str) -> bool {
    match text.starts_with(char::is_alphabetic) {
        true => text.parse::<f64>().is_ok(),
        false => [Mark::Point, Mark::Comma].into_iter().any(|mark| normalise(text, mark).is_some()),
    }
}

/// A cell without its quotes. It may be a piece of a line, and so have only one.
fn unquoted(cell: &str) -> &str {
    cell.trim_matches('"').trim()
}

/// Words such as `nan` and `inf` are numbers only among others.
pub(super) fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && looks_numeric(bare(cell))
}

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(unquoted(cell)))
}

/// Whether a cell may stand among numbers: it is one, or is empty, or says that one is missing.
pub(super) fn is_datum(cell: &str) -> bool {
    unquoted(cell).is_empty() || looks_numeric(unquoted(cell)) || is_missing(cell)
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
        cell.contains(|c: char| c.is_ascii_digit()) || ["NaN", "nan", "inf", "-inf"].contains(&cell)
    };
    let float = |cell: &str| Some(fast_float2::parse::<f64, _>(cell).ok()?.to_ne_bytes());
    machine(Element::Float64, cells.clone(), float).filter(|_| cells.map(bare).any(is_float))
}

/// Reads cells as text. A column of a few categories shares their strings.
fn strings<'a>(cells: impl Iterator<Item = &'a str>) -> Cells {
    const MOST_SHARED: usize = 1024;
    let fresh = |cell| match split::text(cell) {
        text if text.is_empty() => Special::Undef.into(),
        text => Value::string(text),
    };
    let mut shared = FxHashMap::default();
    let value = |cell| match shared.len() < MOST_SHARED {
        true => shared.entry(cell).or_insert_with(|| fresh(cell)).clone(),
        false => fresh(cell),
    };
    Vec::from_iter(cells.map(value)).into()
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
            |cell: &&str| cell.bytes().any(|each| each == byte) && evidence(cell) == Some(mark);
        // Only a quoted cell can hold the separator.
        let needed = if byte == self.rows.separator.byte() { b'"' } else { byte };
        *self.witnesses[mark as usize].get_or_init(|| {
            memchr::memchr(needed, self.source.0.as_bytes())?;
            self.rows.cells.iter().copied().find(shows)
        })
    }

    /// Whether the file is of a kind in which a point may group thousands.
    fn may_group(&self) -> bool {
        self.rows.separator == Separator::Semicolon || self.witness(Mark::Comma).is_some()
    }

    /// `whole` says in a message what the cells are.
    pub(super) fn read(
        &self,
        cells: impl Iterator<Item = &'a str> + Clone,
        whole: &str,
        warnings: &mut Vec<Remark>,
    ) -> Result<Cells, Remark> {
        let may_group = self.may_group()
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
        let sample = || filled.clone().filter(|cell| !is_missing(cell)).take(1000);
        if 2 * sample().filter(|cell| is_number(cell)).count() >= sample().count().max(1) {
            let message = format!(
                "{whole} is read as text, since {} is not a number like the others",
                excerpt(bare(odd))
            );
            warnings.push(self.source.remark(odd, message));
        }
        Ok(strings(cells))
    }

    /// The decimal mark of cells that are all numbers.
    fn mark(
        &self,
        mut cells: impl Iterator<Item = &'a str> + Clone,
        warnings: &mut Vec<Remark>,
    ) -> Result<Mark, Remark> {
        if let Some(mark) = cells.clone().find_map(evidence) {
            return Ok(mark);
        }
        let Some(cell) = cells.find(|cell| cell.contains(['.', ','])) else {
            return Ok(Mark::Point);
        };
        let (number, has_comma) = (excerpt(bare(cell)), cell.contains(','));
        let has_semicolons = self.rows.separator == Separator::Semicolon;
        let mut warn = |message: String| warnings.push(self.source.remark(cell, message));
        match (self.witness(Mark::Point), self.witness(Mark::Comma)) {
            (Some(_), None) => Ok(Mark::Point),
            (None, Some(witness)) => {
                // Where decimal commas are rare, the witness may be a list such as `1,2`.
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
    /// The rest of the reader asks the standard library what is a number.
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
