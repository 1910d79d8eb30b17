//! Tells a title, and the comments that NumPy writes, from the header or the numbers below.

use super::sample::{Row, Sample};
use super::split::Separator;
use super::syntax::{is_datum, is_number};
use super::{Form, Remark, Source};

const LONGEST: usize = 20;

/// The rows at the top that are left out.
pub(super) struct Title {
    pub(super) rows: usize,
    /// A warning, if those rows could be data or a header.
    pub(super) doubt: Option<Remark>,
}

/// A header without the `# ` that makes it a comment. In a header such as `# of items` the `#` is a
/// word, and is kept.
pub(super) fn uncommented(header: &str) -> &str {
    header.strip_prefix("# ").filter(|rest| !rest.starts_with("of ")).unwrap_or(header)
}

/// The text after any comments that stand above numbers. The last of them is a table's header.
pub(super) fn after_comments(text: &str, form: Form) -> &str {
    let (mut header, mut rest) = (text, text);
    for line in text.split_inclusive(['\n', '\r']) {
        match line.trim() {
            "" | "#" => {}
            _ if line.starts_with("# ") => header = uncommented(rest),
            first if first.split([',', ';', '\t', '|', ' ']).all(is_datum) => {
                let is_commented = text[..text.len() - rest.len()].contains("# ");
                return match form {
                    Form::Table => header,
                    _ if is_commented => rest,
                    _ => text,
                };
            }
            _ => break,
        }
        rest = &rest[line.len()..];
    }
    text
}

pub(super) fn find(source: Source, sample: &Sample, form: Form, separator: Separator) -> Title {
    match form {
        Form::Table => above_header(source, sample),
        Form::Grid | Form::Line => above_cells(source, sample, separator),
    }
}

/// Finds the title of a file with no header. Only numbers or a blank row below a title can tell it
/// from data.
fn above_cells(source: Source, sample: &Sample, separator: Separator) -> Title {
    let (rows, data) = (&sample.0[..], sample.data());
    let words = &rows[..rows.len() - data.len()];
    let starts_with_word = |row: &Row| row.reach() > 0 && !is_datum(row.cells[0]);
    if words.len() <= LONGEST
        && words.iter().all(starts_with_word)
        && data.iter().any(Row::has_numbers)
    {
        let width = data[0].cells.len();
        let is_set_apart = data[0].follows_blank && !data[1..].iter().any(|row| row.follows_blank);
        let is_unlike = |row: &Row| {
            row.reach() == 1
                || row.cells.len() < width
                || (row.cells.len() > width && separator == Separator::Space)
        };
        if is_set_apart || words.iter().all(is_unlike) {
            let is_name = words.len() == 1 && width == 1;
            let may_be_data = |row: &&Row| {
                let is_name = is_name && row.cells[0].contains(char::is_alphabetic);
                row.cells.len() == width
                    && (row.has_numbers() || !(data[0].follows_blank || is_name))
            };
            let message = "this row is taken for a title and left out, though it may be data";
            let doubt =
                words.iter().find(may_be_data).map(|row| source.remark(row.cells[0], message));
            return Title { rows: words.len(), doubt };
        }
    }
    let (width, _) = sample.usual_width();
    let is_short = |row: &&Row| starts_with_word(row) && row.cells.len() < width;
    let short = rows.iter().take(LONGEST).take_while(is_short).count();
    let is_set_apart = rows.get(short).is_some_and(|row| row.follows_blank);
    Title { rows: if is_set_apart { short } else { 0 }, doubt: None }
}

fn above_header(source: Source, sample: &Sample) -> Title {
    let (rows, first) = (&sample.0[..], narrower(sample));
    let doubt = |at: usize, message: &str| Some(source.remark(rows[at].cells[0], message));
    if let Some(at) = (first + 1..rows.len().min(LONGEST)).find(|&at| is_later_header(rows, at)) {
        let is_plain =
            !rows[..at].iter().any(Row::has_numbers) && rows[at + 1..].iter().all(Row::is_data);
        let message = "this row is taken for the header, and the rows above it for a title";
        return Title { rows: at, doubt: doubt(at, message).filter(|_| !is_plain) };
    }
    let doubt = match &rows[first..] {
        [_, next, third, ..]
            if next.follows_blank
                && !third.follows_blank
                && !next.has_numbers()
                && !next.is_data() =>
        {
            doubt(first, "this row is taken for the header, though it may be a title")
        }
        // Neither a blank row nor numbers show where the table starts.
        table @ [header, ..]
            if first > 0
                && !header.follows_blank
                && rows[0].cells.len() == 1
                && !table.iter().any(Row::has_numbers) =>
        {
            doubt(0, "this row is taken for a title, though it may be the header of one column")
        }
        _ => None,
    };
    Title { rows: first, doubt }
}

/// Whether a row below a blank one names a column of numbers, and no table of numbers is above it.
fn is_later_header(rows: &[Row], at: usize) -> bool {
    let (header, below) = (&rows[at], &rows[at + 1..]);
    let names_numbers = |(column, name): (usize, &&str)| {
        let mut cells = below.iter().filter_map(|row| row.cells.get(column).copied());
        !is_datum(name) && cells.clone().all(is_datum) && cells.any(is_number)
    };
    header.follows_blank
        && !header.has_numbers()
        && below.first().is_some_and(|next| !next.follows_blank)
        && header.cells.iter().enumerate().any(names_numbers)
        && !rows[..at].iter().any(Row::is_all_numbers)
}

/// How many rows at the top count as a title because they are narrower than the table.
fn narrower(sample: &Sample) -> usize {
    let rows = &sample.0[..];
    let top = &rows[..rows.len().min(LONGEST)];
    let has_numbers_from = |at: usize| rows[at..].iter().any(Row::has_numbers);
    let (width, _) = sample.usual_width();
    let is_header =
        |&at: &usize| !top[at].has_numbers() && !top[at].is_data() && has_numbers_from(at);
    if rows.iter().skip(1).all(|row| row.reach() <= 1) {
        let words = top.iter().take_while(|row| !row.has_numbers()).count();
        return (1..words).filter(is_header).rfind(|&at| top[at].follows_blank).unwrap_or(0);
    }
    let first = top.iter().position(|row| row.reach() > 1).unwrap_or(0);
    // A title may itself hold the separator. Then the header is wider, and has no numbers.
    let is_wider = |&at: &usize| {
        top[at].cells.len() == width
            && top[..at]
                .iter()
                .all(|above| above.reach() < top[at].reach() || above.cells.len() != width)
            && (is_header(&at) || (top[at].follows_blank && !top[at].has_numbers()))
    };
    match top[first].cells.len() == width
        && top[first].reach() == rows.iter().map(Row::reach).max().unwrap_or(0)
    {
        true => first,
        false => (first + 1..top.len()).find(is_wider).unwrap_or(first),
    }
}
