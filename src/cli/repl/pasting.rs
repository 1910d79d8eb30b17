//! Text of several lines, which a terminal hands over at once when it is pasted.

use super::{DECLARING, first_word};

const CONTINUING: [&str; 7] = ["where", "wherevar", "wheredim", "then", "elsif", "else", "fi"];

fn code(line: &str) -> &str {
    line.split("//").next().unwrap_or_default().trim()
}

fn has_separator(text: &str) -> bool {
    text.lines().any(|line| code(line).starts_with("%%"))
}

/// Whether an entry that the REPL could not read, at the text `faulty`, is meant as a whole program.
pub fn is_program(text: &str, faulty: Option<&str>) -> bool {
    has_separator(text) || matches!(faulty, Some("%%" | "$$"))
}

pub fn is_ended(text: &str) -> bool {
    let last = text.lines().rfind(|line| !code(line).is_empty()).unwrap_or(";;");
    [";;", "%%", "$$"].iter().any(|end| code(last).ends_with(end) || last.trim_end().ends_with(end))
}

/// The parts that are entered one after another, as typed lines are. A program stays whole, and so
/// does a run of declarations that end with `;;`, which may name each other in any order.
pub fn parts(text: &str) -> Vec<String> {
    if has_separator(text) {
        return vec![text.into()];
    }
    let mut parts: Vec<String> = Vec::new();
    for line in text.split('\n') {
        let word = first_word(line);
        let goes_on = |part: &&mut String| {
            code(line).is_empty()
                || line.starts_with(char::is_whitespace)
                || CONTINUING.contains(&word)
                || (DECLARING.contains(&word)
                    && DECLARING.contains(&first_word(part))
                    && is_ended(part))
        };
        match parts.last_mut().filter(goes_on) {
            Some(part) => *part += &format!("\n{line}"),
            None => parts.push(line.into()),
        }
    }
    parts
}
