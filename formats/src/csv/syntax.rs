//! The syntax of one cell: its quotes, and whether it spells a number or a missing value.
//!
//! The reader and the writer share these rules, so that what is written reads back the same.

use std::borrow::Cow;

/// The characters with which a spreadsheet takes text for a formula.
pub(super) const FORMULA: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Whether a spreadsheet would take this text for a formula or a number. An apostrophe before such
/// a text is an escape that keeps it text, and is no part of it.
pub(super) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches(['\'', ' ']);
    text.starts_with(FORMULA) || looks_numeric(text.trim())
}

/// What is between a cell's quotes. A part of a cell, such as what follows `# `, may have only one.
#[inline]
fn quotation(cell: &str) -> Option<&str> {
    cell.strip_prefix('"')?.strip_suffix('"')
}

/// A cell without its quotes and the spaces in them, but with any doubled quote still doubled.
#[inline]
pub(super) fn bare(cell: &str) -> &str {
    quotation(cell).map_or(cell, str::trim)
}

pub(super) fn is_empty(cell: &str) -> bool {
    bare(cell).is_empty()
}

pub(super) fn text(cell: &str) -> Cow<'_, str> {
    let inside = quotation(cell).unwrap_or(cell);
    let inside = inside.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(inside);
    match cell.starts_with('"') && inside.contains(['"', '\r']) {
        true => inside.replace("\"\"", "\"").replace("\r\n", "\n").into(),
        false => inside.into(),
    }
}

/// The sign between the whole part of a number and its fraction.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// The character of this mark, and that of the other mark, which may then group thousands.
    pub(super) fn characters(self) -> (char, char) {
        if self == Mark::Point { ('.', ',') } else { (',', '.') }
    }
}

/// The other characters that group thousands.
const GROUPING: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// The cell rewritten in Rust's syntax, if it is a number when `mark` is the decimal mark.
pub(super) fn normalise(cell: &str, mark: Mark) -> Option<String> {
    let (decimal, other) = mark.characters();
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let is_digit = |c: char| c.is_ascii_digit();
    let is_grouping = |c: char| c == other || GROUPING.contains(&c);
    let (whole, rest) = unsigned
        .split_at(unsigned.find(|c| !is_digit(c) && !is_grouping(c)).unwrap_or(unsigned.len()));
    // Dates and times are common, and are rejected here before the slower work below.
    if !whole.is_empty() && rest.starts_with(|c| ![decimal, 'e', 'E'].contains(&c)) {
        return None;
    }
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

/// A cell without its quotes. The text may be a fragment of a line, and so have only one of them.
fn unquoted(cell: &str) -> &str {
    cell.trim_matches('"').trim()
}

/// Whether a cell is a number with digits. Words such as `nan` and `inf` count as numbers only in a
/// column that has other numbers.
pub(super) fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && looks_numeric(bare(cell))
}

pub(super) fn is_missing(cell: &str) -> bool {
    let cell = unquoted(cell);
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a cell may stand among numbers: it is one, or is empty, or says that one is missing.
pub(super) fn is_datum(cell: &str) -> bool {
    unquoted(cell).is_empty() || looks_numeric(unquoted(cell)) || is_missing(cell)
}

/// The only decimal mark with which the cell is a number.
pub(super) fn evidence(cell: &str) -> Option<Mark> {
    let cell = Some(bare(cell)).filter(|cell| cell.contains(['.', ',']))?;
    match (normalise(cell, Mark::Point), normalise(cell, Mark::Comma)) {
        (Some(_), None) => Some(Mark::Point),
        (None, Some(_)) => Some(Mark::Comma),
        _ => None,
    }
}
