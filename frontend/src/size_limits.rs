//! How deep and how long one declaration or demand may be.

use translucid_runtime::{memory, stack};

use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// The greatest depth of an expression. Each operator of a chain and each `elsif` is a level.
pub const NESTING_LIMIT: usize = 200_000;

/// The stack that lowering, printing or dropping may take for one level. They do not check the
/// stack themselves.
const STACK_PER_LEVEL: usize = 2048;
/// Any thread has enough stack for this many levels.
const FEWEST_LEVELS: usize = 48;
/// About the memory that one token comes to take, with its syntax and its Core.
const BYTES_PER_TOKEN: usize = 256;

fn check_depth(depth: usize, span: Span) -> Result<(), Diagnostic> {
    let limit = || {
        stack::room().map_or(NESTING_LIMIT, |room| {
            (room / STACK_PER_LEVEL).clamp(FEWEST_LEVELS, NESTING_LIMIT)
        })
    };
    if depth <= FEWEST_LEVELS || depth <= limit() {
        return Ok(());
    }
    Err(Diagnostic::error(format!("this expression is more than {} levels deep", limit()), span)
        .with_note("each bracket, each operator of a chain and each `elsif` is a level")
        .with_note("move parts of it into variables"))
}

/// The depth of an expression with parts of these depths, unless that is too great.
pub fn depth_over(parts: impl IntoIterator<Item = u32>, span: Span) -> Result<u32, Diagnostic> {
    let depth = parts.into_iter().max().unwrap_or(0) + 1;
    check_depth(depth as usize, span).map(|()| depth)
}

/// Follows the tokens of one item, so that one too large is refused before it is parsed.
#[derive(Default)]
pub struct SizeCheck {
    tokens: usize,
    brackets: usize,
    is_refused: bool,
}

impl SizeCheck {
    /// Counts a token, given its text, and returns whether to keep it. A refused item gives its
    /// error once, and `false` for each later token.
    pub fn admit(&mut self, text: &str, span: Span) -> Result<bool, Diagnostic> {
        if self.is_refused {
            return Ok(false);
        }
        self.tokens += 1;
        match text {
            "(" | "[" => self.brackets += 1,
            ")" | "]" => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        let outcome =
            match self.tokens.is_power_of_two() && !memory::fits(self.tokens * BYTES_PER_TOKEN) {
                true => Err(Diagnostic::error(
                    "there is not the memory to read so long an expression",
                    span,
                )),
                false => check_depth(self.brackets, span),
            };
        self.is_refused = outcome.is_err();
        outcome.map(|()| true)
    }
}
