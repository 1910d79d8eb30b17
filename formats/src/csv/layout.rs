//! Finds a file's separator, any title, its header and its rows.

use super::rows::{self, Rows};
use super::sample::{Row, Sample};
use super::split::Separator;
use super::syntax;
use super::title::{self, Title};
use super::{Form, Remark, Source, separator};
use crate::workers::Workers;

pub(super) fn find<'a>(
    source: Source<'a>,
    (form, usual): (Form, Separator),
    workers: &'a Workers,
    warnings: &mut Vec<Remark>,
) -> Result<Rows<'a>, Remark> {
    let declared = separator::declared(source.0);
    let text = title::after_comments(declared.map_or(source.0, |pair| pair.1), form);
    let mut separator = match declared {
        Some((separator, _)) => separator,
        None => separator::choose((source, text), form, usual, warnings)?,
    };
    let mut sample = Sample::new(source, text, separator);
    let mut title = title::find(source, &sample, form, separator);
    if let (Form::Table, Some(header)) = (form, sample.0.get(title.rows)) {
        let remark = |message: &str| source.remark(header.cells[0], message);
        // One column with commas in its cells looks like several columns under a title.
        let whole = Sample::new(source, text, Separator::Absent);
        let may_be_one =
            title.rows > 0 && separator == Separator::Comma && whole.0.len() == sample.0.len();
        let is_prose = |row: &Row| row.unquoted().all(separator::is_prose);
        if title.rows > 0 && header.is_all_numbers() {
            if !may_be_one || !whole.0[title.rows..].iter().all(Row::is_data) {
                return Err(remark("this row has more cells than the header above it"));
            }
            separator = Separator::Absent;
            (title, sample) = (title::find(source, &whole, form, separator), whole);
        } else if header.is_all_numbers() || (title.rows > 0 && header.has_numbers()) {
            warnings.push(remark("this row is taken for the header, though it holds numbers"));
        } else if may_be_one
            && sample.0[0].cells.len() == 1
            && !header.follows_blank
            && !sample.0.iter().any(Row::has_numbers)
            && whole.0.iter().all(is_prose)
        {
            let doubt = Some(remark(
                "the commas are read as text, since the header has one column; \
                 if this row is the header, put a blank row above it",
            ));
            (separator, title, sample) = (Separator::Absent, Title { rows: 0, doubt }, whole);
        }
    }
    warnings.extend(title.doubt);
    if let (Form::Grid, [first, rest @ ..]) = (form, &sample.0[title.rows..])
        && !first.has_numbers()
        && !first.is_data()
        && rest.iter().any(Row::has_numbers)
        && rest.iter().all(Row::is_data)
    {
        let message = "if this row is a header, read the file with [row : nat, field : ustring]";
        warnings.push(source.remark(first.cells[0], message));
    }
    let mut rows = rows::read((source, text), (form, title.rows), separator, workers, warnings)?;
    if form != Form::Table && rows.drop_trailing_column() {
        warnings
            .push(source.remark(rows.chunks[0][0], "the last column is empty, and is left out"));
    }
    let is_total =
        |cell: &&str| ["total", "totals", "sum"].contains(&&*syntax::bare(cell).to_lowercase());
    if let Some(last) =
        rows.chunks.last().map(|cells| cells[cells.len() - rows.width]).filter(is_total)
    {
        warnings.push(source.remark(last, "this row is read as data, though it may be a total"));
    }
    Ok(rows)
}
