//! Where a hyperdaton's cells are, and in what format.

use std::ffi::OsString;
use std::fmt;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use super::replacement;
use translucid_formats::csv::Separator;

#[derive(Clone, PartialEq)]
pub(crate) enum Location {
    /// Standard input or output.
    Standard,
    File(PathBuf),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Npy,
    Text(Separator),
    Png,
}

impl Location {
    pub(crate) fn parse(text: &str) -> Result<Location, String> {
        let is_scheme = |name: &str| {
            name.len() > 1
                && name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
        };
        // A colon is common in a file's name, as in a time of day.
        let is_url = |&(scheme, rest): &(&str, &str)| {
            scheme.eq_ignore_ascii_case("file") || (is_scheme(scheme) && rest.starts_with("//"))
        };
        match text.split_once(':').filter(is_url) {
            _ if text.is_empty() => {
                Err("the location is empty; is an argument after --args missing?".into())
            }
            _ if text == "-" => Ok(Location::Standard),
            None => Ok(Location::File(text.into())),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => {
                let path = match rest.strip_prefix("//") {
                    None => rest,
                    Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest))
                        .filter(|path| path.starts_with('/'))
                        .ok_or("a `file:` URL cannot name another host; write file:///path")?,
                };
                let bytes = percent_encoding::percent_decode_str(path).collect();
                Ok(Location::File(OsString::from_vec(bytes).into()))
            }
            Some((scheme, _)) => Err(format!(
                "a `{scheme}:` URL is refused: a location is a path, a `file:` URL or `-`; \
                 if this is a path, start it with ./"
            )),
        }
    }

    /// Whether writing one would replace the other, however their paths are spelt.
    pub(crate) fn is_same_file(&self, other: &Location) -> bool {
        matches!((self, other), (Location::File(a), Location::File(b))
            if replacement::target(a) == replacement::target(b))
    }

    /// The format that the file's extension names. The standard streams are CSV.
    pub(super) fn format(&self) -> Option<Format> {
        let Location::File(path) = self else { return Some(Format::Text(Separator::Comma)) };
        Some(match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "npy" => Format::Npy,
            "csv" | "txt" => Format::Text(Separator::Comma),
            "tsv" | "tab" => Format::Text(Separator::Tab),
            "png" => Format::Png,
            _ => return None,
        })
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Location::Standard => f.write_str("`-`"),
            Location::File(path) => {
                f.write_str(&path.to_string_lossy().replace(char::is_control, "\u{FFFD}"))
            }
        }
    }
}
