//! Finds a file's separator, any title, its header and its rows.

use super::numbers::is_number;
use super::split::{self, Separator, Splitter};
use super::{Form, Remark, Source};
use crate::data::excerpt;

/// The rows that are looked at to find the separator and the header.
const SAMPLE: usize = 100;
const LONGEST_TITLE: usize = 20;

pub(super) struct Rows<'a> {
    pub(super) separator: Separator,
    /// Empty unless the file is a table.
    pub(super) header: Vec<&'a str>,
    pub(super) width: usize,
    /// Row after row.
    pub(super) cells: Vec<&'a str>,
}

impl Rows<'_> {
    pub(super) fn height(&self) -> usize {
        self.cells.len().checked_div(self.width).unwrap_or(0)
    }
}

struct Row<'a> {
    cells: Vec<&'a str>,
    follows_blank: bool,
}

impl Row<'_> {
    fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().copied().filter(|cell| !split::is_empty(cell))
    }

    fn has_numbers(&self) -> bool {
        self.filled().any(is_number)
    }

    fn is_all_numbers(&self) -> bool {
        self.has_numbers() && self.filled().all(is_number)
    }

    /// The cells up to the last that is not empty.
    fn reach(&self) -> usize {
        self.cells.iter().rposition(|cell| !split::is_empty(cell)).map_or(0, |last| last + 1)
    }
}

/// The first rows that are not blank, up to any fault.
struct Sample<'a>(Vec<Row<'a>>);

impl<'a> Sample<'a> {
    fn new(source: Source<'a>, text: &'a str, separator: Separator) -> Sample<'a> {
        let (mut splitter, mut rows) = (Splitter::new(source, text, separator), Vec::new());
        let mut follows_blank = false;
        while rows.len() < SAMPLE && !splitter.is_finished() {
            let mut cells = Vec::new();
            match splitter.row(&mut cells) {
                Ok(0) => follows_blank = true,
                Ok(_) => {
                    rows.push(Row { cells, follows_blank: std::mem::take(&mut follows_blank) })
                }
                Err(_) => break,
            }
        }
        Sample(rows)
    }

    /// The commonest number of cells above one, and how many rows have it.
    fn usual_width(&self) -> (usize, usize) {
        let widths = || self.0.iter().map(|row| row.cells.len()).filter(|&width| width > 1);
        let counted =
            widths().map(|width| (width, widths().filter(|&other| other == width).count()));
        counted.max_by_key(|&(width, count)| (count, width)).unwrap_or((1, 0))
    }

    /// How many rows at the top are a title.
    fn title(&self, form: Form) -> usize {
        let rows = &self.0[..];
        let top = &rows[..rows.len().min(LONGEST_TITLE)];
        let has_numbers_from = |at: usize| rows[at..].iter().any(Row::has_numbers);
        let (width, _) = self.usual_width();
        if form != Form::Table {
            // Only above numbers can a title be told from data.
            let words = top.iter().take_while(|row| {
                !row.is_all_numbers()
                    && !is_number(row.cells[0])
                    && (row.reach() == 1 || row.cells.len() < width)
            });
            let words = words.count();
            let is_short = top[..words].iter().all(|row| row.cells.len() < width);
            let is_numeric = words < rows.len() && rows[words..].iter().all(Row::is_all_numbers);
            let is_set_apart = top.get(words).is_some_and(|row| row.follows_blank);
            return if is_numeric || (is_short && is_set_apart) { words } else { 0 };
        }
        let is_header = |&at: &usize| !top[at].has_numbers() && has_numbers_from(at);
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
}

/// The text after the line that a spreadsheet may start with to name the separator.
fn declared(text: &str) -> Option<(Separator, &str)> {
    let (line, rest) = text.split_at(text.find(['\n', '\r'])?);
    let mark = line.trim_matches('"').strip_prefix("sep=")?.bytes().next()?;
    let all = [Separator::Comma, Separator::Semicolon, Separator::Tab, Separator::Bar];
    Some((all.into_iter().find(|separator| separator.byte() == mark)?, rest))
}

fn choose(source: Source, form: Form, usual: Separator) -> Separator {
    let text = source.0;
    let own = Sample::new(source, text, usual);
    let (mut best, mut most) = (usual, own.usual_width().1);
    // Commas are also in numbers and in prose, so any other separator that fits as well is likelier.
    for other in [Separator::Bar, Separator::Semicolon, Separator::Tab, Separator::Comma] {
        let sample = Sample::new(source, text, other);
        let (rows, count) = (sample.0.len(), sample.usual_width().1);
        let wins = match (other, usual) {
            (Separator::Comma, _) => most == 0 && count == rows && form == Form::Table,
            (_, Separator::Tab) => count > most && 2 * count > rows,
            _ => {
                count >= most && (2 * count > rows || (most == 0 && count > 1 && count + 3 >= rows))
            }
        };
        if count > 0 && wins {
            (best, most) = (other, count);
        }
    }
    let spaced =
        || Sample::new(source, text, Separator::Space).0.last().is_some_and(Row::is_all_numbers);
    if most == 0 && form == Form::Grid && spaced() { Separator::Space } else { best }
}

pub(super) fn find<'a>(
    source: Source<'a>,
    form: Form,
    usual: Separator,
    warnings: &mut Vec<Remark>,
) -> Result<Rows<'a>, Remark> {
    let (mut separator, text) =
        declared(source.0).unwrap_or_else(|| (choose(source, form, usual), source.0));
    let mut sample = Sample::new(source, text, separator);
    let mut title = sample.title(form);
    if let (Form::Table, Some(header)) = (form, sample.0.get(title)) {
        let remark = |message: &str| source.remark(header.cells[0], message);
        if title > 0 && header.is_all_numbers() {
            // One column of decimal commas looks like two columns under a title.
            let whole = Sample::new(source, text, Separator::Semicolon);
            if separator != Separator::Comma || !whole.0.iter().skip(title).all(Row::is_all_numbers)
            {
                return Err(remark("this row has more cells than the header above it"));
            }
            (separator, title, sample) = (Separator::Semicolon, whole.title(form), whole);
        } else if header.is_all_numbers() || (title > 0 && header.has_numbers()) {
            warnings.push(remark("this row is taken for the header, though it holds numbers"));
        }
    }
    if let (Form::Grid, [first, rest @ ..]) = (form, &sample.0[title..])
        && !first.has_numbers()
        && !rest.is_empty()
        && rest.iter().all(Row::is_all_numbers)
        && first.reach() > 0
    {
        let message = "if this row is a header, read the file with [row : nat, field : ustring]";
        warnings.push(source.remark(first.cells[0], message));
    }
    let mut rows = read(source, Splitter::new(source, text, separator), (form, title), separator)?;
    if form != Form::Table && drop_trailing_column(&mut rows) {
        warnings.push(source.remark(rows.cells[0], "the last column is empty, and is left out"));
    }
    let is_total =
        |cell: &&&str| ["total", "totals", "sum"].contains(&&*split::bare(cell).to_lowercase());
    if let Some(last) =
        rows.cells.chunks(rows.width.max(1)).next_back().and_then(<[_]>::first).filter(is_total)
    {
        warnings.push(source.remark(last, "this row is read as data, though it may be a total"));
    }
    Ok(rows)
}

fn read<'a>(
    source: Source<'a>,
    mut splitter: Splitter<'a>,
    (form, mut title): (Form, usize),
    separator: Separator,
) -> Result<Rows<'a>, Remark> {
    let mut cells = Vec::new();
    while !splitter.is_finished() && cells.is_empty() {
        if splitter.row(&mut cells)? > 0 && title > 0 {
            title -= 1;
            cells.clear();
        }
    }
    let width = cells.len();
    let header = if form == Form::Table { std::mem::take(&mut cells) } else { Vec::new() };
    if form == Form::Table && header.is_empty() {
        return Err(source.remark(source.0, "the file is empty, so it has no header"));
    }
    // A separator at the end of a line may be there in some rows and not in others.
    let least = width - usize::from(header.last().is_some_and(|last| last.is_empty()));
    while !splitter.is_finished() {
        let (start, found) = (cells.len(), splitter.row(&mut cells)?);
        if found == width || found == 0 {
            continue;
        }
        let is_trailing = found > width
            && form == Form::Table
            && cells[start + width..].iter().all(|cell| cell.is_empty());
        if !is_trailing && found != least {
            let (above, beginning) = (
                if form == Form::Table { "the header" } else { "the first row" },
                excerpt(cells[start]),
            );
            let noun = if found == 1 { "cell" } else { "cells" };
            let message = format!(
                "it has {found} {noun}, but {above} has {width}; it starts with {beginning}"
            );
            return Err(source.remark(cells[start], message));
        }
        cells.resize(start + width, &cells[start][..0]);
    }
    Ok(Rows { separator, header, width, cells })
}

/// A separator at the end of every line makes no column. Returns whether there was one.
fn drop_trailing_column(rows: &mut Rows) -> bool {
    let width = rows.width;
    let is_empty = width > 1 && rows.cells.chunks(width).all(|row| row[width - 1].is_empty());
    if is_empty {
        let mut positions = (0..width).cycle();
        rows.cells.retain(|_| positions.next() != Some(width - 1));
        rows.width -= 1;
    }
    is_empty
}
