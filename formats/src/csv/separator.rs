//! Finds what separates a file's cells.

use super::sample::{Row, Sample};
use super::split::Separator;
use super::syntax::is_number;
use super::{Form, Remark, Source};
use crate::excerpt;

/// If the file starts with a line such as `sep=;`, returns that separator and the text after the
/// line.
pub(super) fn declared(text: &str) -> Option<(Separator, &str)> {
    let (line, rest) = text.split_at(text.find(['\n', '\r'])?);
    let mark = line.trim_matches('"').strip_prefix("sep=")?.bytes().next()?;
    let all = [Separator::Comma, Separator::Semicolon, Separator::Tab, Separator::Bar];
    Some((all.into_iter().find(|separator| separator.byte() == mark)?, rest))
}

/// Guesses the separator from the first rows. `text` is a suffix of the source, and `usual` is the
/// separator that the file's name suggests.
pub(super) fn choose<'a>(
    (source, text): (Source<'a>, &'a str),
    form: Form,
    usual: Separator,
    warnings: &mut Vec<Remark>,
) -> Result<Separator, Remark> {
    let sample = |separator| Sample::new(source, text, separator);
    let own = sample(usual);
    let fitting = own.usual_width().1;
    let (mut best, mut most) = (usual, fitting);
    // Commas are also in numbers and in prose, so any other separator that fits as well is likelier.
    for other in [Separator::Bar, Separator::Semicolon, Separator::Tab, Separator::Comma] {
        let sample = sample(other);
        let (rows, count) = (sample.0.len(), sample.usual_width().1);
        let wins = match (other, usual) {
            (Separator::Comma, _) => most == 0 && count == rows && form == Form::Table,
            (_, Separator::Tab) => count > most && 2 * count > rows,
            _ => {
                count >= most && (2 * count > rows || (most == 0 && count > 1 && count + 3 >= rows))
            }
        };
        if count > 0
            && wins
            && (count > fitting || beats_commas(source, &own, (other, &sample), warnings))
        {
            (best, most) = (other, count);
        }
    }
    if best != Separator::Comma && most > 0 {
        return Ok(best);
    }
    let (spaced, whole) = (sample(Separator::Space), sample(Separator::Absent));
    Ok(among_spaces(source, form, [&sample(best), &spaced, &whole], warnings)?.unwrap_or(best))
}

/// Settles a tie between commas and another separator.
fn beats_commas(
    source: Source,
    commas: &Sample,
    (other, sample): (Separator, &Sample),
    warnings: &mut Vec<Remark>,
) -> bool {
    let mark = char::from(other.byte());
    if !commas.0.iter().flat_map(Row::unquoted).any(|cell| cell.contains(mark)) {
        return false;
    }
    let is_prose = |cell: &str| other != Separator::Bar && is_prose(cell);
    let is_odd = |cell: &&str| cell.contains(',') && !is_number(cell) && !is_prose(cell);
    let Some(odd) = sample.0.iter().flat_map(Row::unquoted).find(is_odd) else { return true };
    let wins = other == Separator::Tab;
    let choice = match wins {
        true => "tabs, but commas".to_owned(),
        false => format!("commas, but `{mark}`"),
    };
    let message = format!(
        "the cells are taken to be separated by {choice} would fit too; \
         a first line such as `sep=,` settles it"
    );
    warnings.push(source.remark(odd, message));
    wins
}

/// Whether a space follows each comma.
pub(super) fn is_prose(text: &str) -> bool {
    text.split(',').skip(1).all(|rest| rest.starts_with(' '))
}

/// The separator of numbers with spaces among them, which may part them or group their thousands.
/// The samples are cut by the best separator so far, at spaces, and not at all.
fn among_spaces(
    source: Source,
    form: Form,
    [own, spaced, whole]: [&Sample; 3],
    warnings: &mut Vec<Remark>,
) -> Result<Option<Separator>, Remark> {
    let rows = Vec::from_iter(spaced.0.iter().filter(|row| row.is_data()));
    let is_parted = |row: &Row| row.cells.len() > 1;
    let first = spaced.0.iter().position(|row| row.is_data() && is_parted(row));
    let Some(first) = first.filter(|_| 2 * rows.len() >= spaced.0.len()) else { return Ok(None) };
    let count = |sample: &Sample| sample.0.iter().filter(|row| row.is_data()).count();
    // In `1, 2` the spaces only pad the cells, and do not separate them.
    let is_padded = |cell: &&str| cell.starts_with(',') || cell.ends_with(',');
    if count(own) > rows.len() || rows.iter().flat_map(|row| &row.cells).any(is_padded) {
        return Ok(None);
    }
    let above = spaced.0.iter().take_while(|row| !row.is_data()).count();
    let width = spaced.0[first].cells.len();
    let is_headed = above > 0 && spaced.0[above - 1].cells.len() == width;
    let Some(line) = whole.0.get(first).filter(|_| count(whole) >= rows.len()) else {
        let is_better = count(own) < rows.len() && (form != Form::Table || is_headed);
        return Ok(is_better.then_some(Separator::Space));
    };
    // Each line is also one number.
    let line = line.cells[0];
    let has_commas = rows.iter().flat_map(|row| &row.cells).any(|cell| cell.contains(','));
    let is_in_doubt = match form {
        Form::Grid if !has_commas => return Ok(Some(Separator::Space)),
        Form::Grid => true,
        Form::Line if rows.len() == 1 => {
            let message = format!(
                "{} could be one number or {width}; quote the one, or write each on its own line",
                excerpt(line)
            );
            return Err(source.remark(line, message));
        }
        Form::Line => false,
        // A header with the separator in it shows that there are columns.
        Form::Table if own.0[..above.min(own.0.len())].last().is_some_and(is_parted) => {
            return Ok(None);
        }
        Form::Table => is_headed && rows.iter().all(|row| row.cells.len() == width),
    };
    if is_in_doubt {
        let message = format!("{} is read as one number, but may be several cells", excerpt(line));
        warnings.push(source.remark(line, message));
    }
    Ok(Some(Separator::Absent))
}
