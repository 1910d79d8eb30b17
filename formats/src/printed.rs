//! An intension as a table of text, laid out as in the papers.

use std::convert::Infallible;

use translucid_runtime::Value;
use translucid_runtime::grid::each_index;
use unicode_width::UnicodeWidthStr;

/// A dimension, and the ordinates that are shown.
pub struct Heading {
    pub dimension: String,
    pub ordinates: Vec<Value>,
}

fn padded(text: &str, width: usize) -> String {
    " ".repeat(width.saturating_sub(text.width())) + text
}

/// The last dimension runs across and the one before it down. Any others give a table for each of
/// their ordinates. `cell` gives the text at an index.
pub fn table(
    title: &str,
    headings: &[Heading],
    mut cell: impl FnMut(&[usize]) -> String,
) -> String {
    let Some((across, others)) = headings.split_last() else { return cell(&[]) };
    let (down, pages) =
        others.split_last().map_or((None, others), |(down, pages)| (Some(down), pages));
    let mut tables = Vec::new();
    let shape: Vec<_> = pages.iter().map(|page| page.ordinates.len()).collect();
    let Ok(()) = each_index::<Infallible>(&shape, |page| {
        let head = across.ordinates.iter().map(Value::to_string);
        let mut rows = vec![Vec::from_iter([title.to_owned()].into_iter().chain(head))];
        for row in 0..down.map_or(1, |down| down.ordinates.len()) {
            let label = down.map_or(String::new(), |down| down.ordinates[row].to_string());
            let index = |column| [page, &[row][..usize::from(down.is_some())], &[column]].concat();
            let cells = (0..across.ordinates.len()).map(|column| cell(&index(column)));
            rows.push([label].into_iter().chain(cells).collect());
        }
        let place = pages
            .iter()
            .zip(page)
            .map(|(page, &at)| format!("{} <- {}", page.dimension, page.ordinates[at]));
        let place = Vec::from_iter(place).join(", ");
        let place = if place.is_empty() { place } else { format!("[{place}]\n") };
        tables.push(place + &lay_out(&rows, &across.dimension, down.map(|down| &*down.dimension)));
        Ok(())
    });
    tables.join("\n\n")
}

fn lay_out(rows: &[Vec<String>], across: &str, down: Option<&str>) -> String {
    let foot = down.map(|dimension| format!("#.{dimension} ↓"));
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let mut widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    widths[0] = widths[0].max(foot.as_deref().map_or(0, str::width));
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).skip(1).map(|(text, &width)| padded(text, width + 2));
        format!("{} │{}", padded(&row[0], widths[0]), String::from_iter(cells))
    };
    let mut lines: Vec<_> = rows.iter().map(line).collect();
    lines[0] += &format!("  #.{across} →");
    let body: usize = widths[1..].iter().map(|width| width + 2).sum();
    lines.insert(1, format!("{}┼{}", "─".repeat(widths[0] + 1), "─".repeat(body)));
    lines.extend(foot.map(|foot| format!("{} │", padded(&foot, widths[0]))));
    lines.join("\n")
}
