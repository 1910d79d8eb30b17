//! The library, which is TransLucid text in the binary, and the names that need no text.
//!
//! Starting a program reads none of it. The text is indexed by name once in a process, and a
//! program parses and lowers a name when it first needs it. For that, each declaration of the
//! library starts a line with its keyword, nothing else does, and a name has one declaration.
//! The library's text always uses the library's own operators and ids.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use translucid_runtime::{DimensionName, Instant, Primitive, Sign, Type, Value};

use crate::core::symbols::{Symbols, View};
use crate::core::{Bestselect, Definition};
use crate::declaration::{Content, Parameter, kinds};
use crate::default_edition::lower::Lowering;
use crate::default_edition::operators::Declared;
use crate::default_edition::parser::Parser;
use crate::default_edition::splitter::{Input, Piece, Splitter};
use crate::default_edition::syntax::{self, DeclarationKind, Statement};
use crate::edition::Edition;
use crate::source::Sources;
use crate::span::{LIBRARY_SOURCES, SourceId};
use crate::{edition_2008, edition_2020};

/// Which library a program starts with. Types, primitives, the predeclared dimensions, `RETURN`,
/// `CLARGS` and `extent` are in all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Library {
    Standard,
    /// `ilog` and the printing of a `float64` are those of the original `tltext`.
    Tltext,
    /// No operators and no functions.
    None,
}

/// The first sources of every program, so a file's position here is its [`SourceId`].
pub const FILES: [(&str, &str); LIBRARY_SOURCES] = [
    ("<library>/system.tl", include_str!("library/system.tl")),
    ("<library>/operators.tl", include_str!("library/operators.tl")),
    ("<library>/atoms.tl", include_str!("library/atoms.tl")),
    ("<library>/streams.tl", include_str!("library/streams.tl")),
    ("<library>/lists.tl", include_str!("library/lists.tl")),
    ("<library>/printing.tl", include_str!("library/printing.tl")),
    ("<library>/tltext.tl", include_str!("library/tltext.tl")),
    ("<library>/checked.tl", include_str!("edition/checked.tl")),
    ("<library>/2020.tl", include_str!("edition_2020/library.tl")),
    ("<library>/2008.tl", include_str!("edition_2008/library.tl")),
    ("<library>/predeclared.tl", edition_2020::PRELUDE),
];

/// Positions in [`FILES`]. The files before `TLTEXT` are the standard library.
const TLTEXT: usize = 6;
const CHECKED: usize = 7;
const OF_2020: usize = 8;
const OF_2008: usize = 9;
pub const PRELUDE_2020: SourceId = SourceId(10);

/// The name by which the library's text reads the command line, as a tuple of strings.
pub const COMMAND_LINE: &str = "command_line";

/// The name by which the library's text reads the extents of hyperdatons.
pub const CATALOGUE: &str = "catalogue";

const DIMENSIONS: [DimensionName; 6] = [
    DimensionName::TIME,
    DimensionName::PRIORITY,
    DimensionName::TYPE,
    DimensionName::CONS,
    DimensionName::PREC,
    DimensionName::IS_SIGNED,
];

const INFINITIES: [(&str, Sign); 2] = [("infty", Sign::Positive), ("neginfty", Sign::Negative)];

/// Where each name and operator symbol is declared: the file, and the offset in it.
type Index = FxHashMap<&'static str, (usize, usize)>;

/// A later file's declaration replaces an earlier one's.
fn index(files: impl Iterator<Item = usize>) -> Index {
    let mut index = Index::with_capacity_and_hasher(128, Default::default());
    for file in files {
        let mut offset = 0;
        for line in FILES[file].1.split_inclusive('\n') {
            let name = match line.split_once(' ') {
                Some(("op", rest)) => rest.split(' ').next(),
                Some(("var" | "fun" | "data" | "constructor", rest)) => {
                    rest.split([' ', '.', '!']).next()
                }
                _ => None,
            };
            index.extend(name.map(|name| (name, (file, offset))));
            offset += line.len();
        }
    }
    index
}

/// A variable or function of the library.
#[derive(Clone)]
pub struct Entry {
    pub parameters: Rc<[Parameter]>,
    pub definition: Rc<Definition>,
}

/// One program's view of the library, with the parts that it has read so far.
pub struct Loaded {
    index: &'static Index,
    /// The functions in Rust that an edition's library names.
    support: FxHashMap<&'static str, Value>,
    operators: RefCell<FxHashMap<&'static str, Declared>>,
    entries: RefCell<FxHashMap<&'static str, Entry>>,
}

impl Loaded {
    /// Adds the library's files to `sources`, which must be empty so that they get the first ids.
    pub fn new(library: Library, sources: &mut Sources) -> Loaded {
        static STANDARD: LazyLock<Index> = LazyLock::new(|| index(0..TLTEXT));
        static ORIGINAL: LazyLock<Index> = LazyLock::new(|| index(0..=TLTEXT));
        static NONE: LazyLock<Index> = LazyLock::new(|| index(0..1));
        for (name, text) in FILES {
            sources.add(name, text);
        }
        let index = match library {
            Library::Standard => &*STANDARD,
            Library::Tltext => &*ORIGINAL,
            Library::None => &*NONE,
        };
        let (support, operators, entries) = Default::default();
        Loaded { index, support, operators, entries }
    }

    /// Adds what an edition's lowering calls to the standard library. Its programs see neither.
    pub fn extend(&mut self, edition: Edition) {
        static WITH_2020: LazyLock<Index> =
            LazyLock::new(|| index((0..TLTEXT).chain([CHECKED, OF_2020])));
        static WITH_2008: LazyLock<Index> =
            LazyLock::new(|| index((0..TLTEXT).chain([CHECKED, OF_2008])));
        match edition {
            Edition::Default => {}
            Edition::Of2020 => self.index = &WITH_2020,
            Edition::Of2008 => {
                (self.index, self.support) =
                    (&WITH_2008, edition_2008::builtins::support().collect())
            }
        }
    }

    pub fn constant(&self, name: &str) -> Option<Value> {
        self.support.get(name).cloned().or_else(|| constant(name))
    }

    /// Whether the library's text declares `name`.
    pub fn declares(&self, name: &str) -> bool {
        self.index.contains_key(name)
    }

    /// The names that a mistyped one may have meant: all but the primitives and `arg0`, `arg1`, ….
    pub fn names(&self) -> Vec<String> {
        let declared = self.index.keys().filter(|name| name.starts_with(char::is_alphabetic));
        let mut names: Vec<String> = declared.map(|&name| name.to_owned()).collect();
        names.extend(Type::BUILT_IN.iter().map(Type::to_string));
        names.extend(DIMENSIONS.iter().map(DimensionName::to_string));
        names.extend(INFINITIES.iter().map(|&(name, _)| name.to_owned()));
        names.sort_unstable();
        names
    }

    pub fn operator(&self, symbol: &str) -> Option<Declared> {
        if let Some(declared) = self.operators.borrow().get(symbol) {
            return Some(declared.clone());
        }
        let (symbol, declaration) = self.parse(symbol)?;
        let DeclarationKind::Operator(operator, fixity) = declaration.kind else { return None };
        self.operators.borrow_mut().insert(symbol, (operator.clone(), fixity));
        Some((operator, fixity))
    }

    pub fn entry(&self, name: &str, symbols: &mut Symbols) -> Option<Entry> {
        if let Some(entry) = self.entries.borrow().get(name) {
            return Some(entry.clone());
        }
        let (name, declaration) = self.parse(name)?;
        let DeclarationKind::Definition(definition) = &declaration.kind else { return None };
        let (lowered, _) = Lowering::new(symbols, View::Library, Instant::ZERO)
            .declaration(definition, declaration.span, None)
            .expect("the library's text has no errors");
        let Content::Equation { parameters, equation, denotes } = lowered.content else {
            return None;
        };
        let definition = Rc::new(Definition {
            name: lowered.name.text,
            span: lowered.name.span,
            shape: kinds(&parameters),
            captures: Vec::new(),
            equations: vec![equation],
            bestselect: Bestselect::Global(symbols.bestselect(name, View::Library)),
            denotes,
        });
        let entry = Entry { parameters, definition };
        self.entries.borrow_mut().insert(name, entry.clone());
        Some(entry)
    }

    fn parse(&self, name: &str) -> Option<(&'static str, syntax::Declaration)> {
        let (name, (file, offset)) = self.index.get_key_value(name)?;
        let text = FILES[*file].1;
        let mut splitter = Splitter::new(SourceId(*file as u32), *offset);
        let Piece::Phrase(phrase) = splitter.next(Input { text, finished: true })? else {
            return None;
        };
        let parser = Parser { text, operators: &|symbol| self.operator(symbol) };
        match parser.statement(&phrase).expect("the library's text has no errors") {
            Statement::Declare(declaration) => Some((name, declaration)),
            Statement::Delete(_) | Statement::Replace(..) => None,
        }
    }
}

/// The type, infinity, predeclared dimension or primitive of this name.
fn constant(name: &str) -> Option<Value> {
    let dimension = || {
        let is_argument = name.strip_prefix("arg").is_some_and(|digits| {
            digits.parse::<u32>().is_ok_and(|number| number.to_string() == digits)
        });
        let is_named = DIMENSIONS.iter().any(|dimension| dimension.as_str() == name);
        (is_argument || is_named).then(|| Value::Dimension(DimensionName::new(name)))
    };
    let infinity = INFINITIES.iter().find(|(spelling, _)| *spelling == name);
    infinity
        .map(|&(_, sign)| Value::Infinity(sign))
        .or_else(dimension)
        .or_else(|| Type::from_name(name).map(Value::Type))
        .or_else(|| Primitive::from_name(name).map(Value::Primitive))
}

#[cfg(test)]
mod tests;
