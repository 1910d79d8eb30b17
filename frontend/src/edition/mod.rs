//! The 2020 and 2008 editions, and what their front ends share.
//!
//! Neither has instants or lets a program extend a name, so each keeps its own declarations and
//! lowers what a demand needs to local definitions. Their libraries are written in the default
//! language. Nothing in Core says which edition it came from.

pub mod expected;
pub mod items;
pub mod worklist;
pub mod writer;

use std::fmt;
use std::rc::Rc;
use std::str::FromStr;

use cranelift_entity::entity_impl;
use serde::{Deserialize, Serialize};
use translucid_runtime::{Type, Value};

use self::items::{Cursor, Found};
use crate::core::Expr;
use crate::core::symbols::Symbols;
use crate::declaration::Initialiser;
use crate::misuse::Misuse;
use crate::scanning::{skip_interpreter, skip_line};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Edition {
    #[default]
    Default,
    Of2020,
    Of2008,
}

impl Edition {
    pub const ALL: [Edition; 3] = [Edition::Default, Edition::Of2020, Edition::Of2008];

    /// The edition that a source's first line names.
    pub fn named_by(source: &str) -> Option<Edition> {
        year_named(from_first_line(source))?.parse().ok()
    }

    pub fn name(self) -> &'static str {
        match self {
            Edition::Default => "default",
            Edition::Of2020 => "2020",
            Edition::Of2008 => "2008",
        }
    }
}

impl fmt::Display for Edition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Edition {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Edition, &'static str> {
        let found = Edition::ALL.into_iter().find(|edition| edition.name() == name);
        found.ok_or("the editions are `default`, `2020` and `2008`")
    }
}

/// A source from the line that may name its edition, which is the first but for a `#!/…` line.
pub fn from_first_line(text: &str) -> &str {
    let text = text.trim_start_matches('\u{feff}');
    let rest = skip_interpreter(text);
    if rest.len() < text.len() { rest.trim_start() } else { text }
}

/// The year in a line `// edition: 2020` at the start of `text`. Any other comment names none.
pub fn year_named(text: &str) -> Option<&str> {
    let line = &text[..text.len() - skip_line(text).len()];
    let words = line.trim_start().strip_prefix("//")?.trim_start().strip_prefix("edition")?;
    let year = words.trim_start().strip_prefix(':')?.trim();
    (year.len() == 4 && year.bytes().all(|byte| byte.is_ascii_digit())).then_some(year)
}

/// The declarations between one `;;` and the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ItemId(u32);
entity_impl!(ItemId);

/// What a lowering needs of its program.
pub struct Surroundings<'a> {
    pub symbols: &'a mut Symbols,
    /// The dimensions from the command line, which the program's declarations hide.
    pub ambient: &'a [Rc<str>],
}

pub struct Lowered {
    pub expr: Rc<Expr>,
    pub misuses: Vec<Misuse>,
}

/// A part of a library, from the embedding program.
pub enum Offer {
    /// A host function.
    Operator(Value),
    /// With the host function that reads its constants.
    Type { of: Type, parser: Value },
}

/// The front end of one edition, with the declarations that it has read.
pub trait Dialect {
    /// Whether the source is a single demand, with no declarations.
    fn is_lone_demand(&self, cursor: Cursor) -> bool;

    fn declare(&mut self, cursor: &mut Cursor) -> Option<Found<ItemId>>;

    fn withdraw(&mut self, item: ItemId);

    /// Returns whether the edition has libraries.
    fn offer(&mut self, _library: &str, _name: &str, _offer: Offer) -> bool {
        false
    }

    /// Makes the declarations so far the ones that demands see.
    fn publish(&mut self, around: Surroundings) -> (Vec<Initialiser>, Vec<Misuse>);

    fn demand(&mut self, cursor: &mut Cursor, around: Surroundings) -> Option<Found<Lowered>>;

    /// The top-level dimension of this name.
    fn dimension(&self, name: &str) -> Option<Value>;

    /// A demand for each top-level variable.
    fn variables(&mut self, around: Surroundings) -> Vec<Rc<Expr>>;

    /// The line that a demand with this value prints.
    fn print(&self, value: &Value) -> String;
}
