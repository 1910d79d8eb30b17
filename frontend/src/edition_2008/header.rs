//! What the header of a 2008 program has declared.

use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use translucid_runtime::{Type, Value};

use super::builtins;
use super::lexer::is_symbol;
use super::types::{self, NamedType};
use crate::declaration::Name;
use crate::diagnostic::Diagnostic;
use crate::edition::expected::describe;
use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grouping {
    Non,
    Left,
    Right,
    /// `a op b op c` is one call with all the operands.
    Variadic,
    /// `a op b op c` compares each operand with the next.
    Pairwise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Infix(Grouping),
    Prefix,
    Postfix,
    DefaultInteger,
    DefaultFloat,
    Delimiters,
    Dimension,
    Library,
}

impl Word {
    pub fn named(word: &str) -> Option<Word> {
        Some(match word {
            "infixn" => Word::Infix(Grouping::Non),
            "infixl" => Word::Infix(Grouping::Left),
            "infixr" => Word::Infix(Grouping::Right),
            "infixm" => Word::Infix(Grouping::Variadic),
            "infixp" => Word::Infix(Grouping::Pairwise),
            "prefix" => Word::Prefix,
            "postfix" => Word::Postfix,
            "defaultinttype" => Word::DefaultInteger,
            "defaultfloattype" => Word::DefaultFloat,
            "delimiters" => Word::Delimiters,
            "dimension" => Word::Dimension,
            "library" => Word::Library,
            _ => return None,
        })
    }

    /// The type of each constant that follows the word, and what the constant is.
    fn shape(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Word::Infix(_) => &[("ustring", "symbol"), ("ustring", "name"), ("int", "level")],
            Word::Prefix | Word::Postfix => &[("ustring", "symbol"), ("ustring", "name")],
            Word::DefaultInteger | Word::DefaultFloat => &[("type", "name")],
            Word::Delimiters => &[("type", "name"), ("uchar", "left"), ("uchar", "right")],
            Word::Dimension | Word::Library => &[("ustring", "name")],
        }
    }
}

/// `type<text>`
#[derive(Clone, Debug)]
pub struct Typed {
    pub type_name: Rc<str>,
    pub text: Rc<str>,
}

#[derive(Clone)]
pub struct Declaration {
    pub word: Word,
    pub span: Span,
    pub constants: Vec<(Typed, Span)>,
}

#[derive(Debug)]
pub struct Infix {
    pub symbol: Rc<str>,
    pub name: Rc<str>,
    pub grouping: Grouping,
    pub level: BigInt,
}

/// An operator that follows an operand.
#[derive(Clone)]
pub enum Suffix {
    Infix(Rc<Infix>),
    Postfix(Rc<str>),
}

#[derive(Clone, Default)]
pub struct Library {
    pub operators: FxHashMap<Rc<str>, Value>,
    pub types: FxHashMap<Rc<str>, NamedType>,
}

pub type Libraries = FxHashMap<Rc<str>, Library>;

pub fn standard_libraries() -> Libraries {
    let strings =
        Library { operators: builtins::strings().into_iter().collect(), ..Library::default() };
    [("string".into(), strings)].into_iter().collect()
}

/// Each entry has the place that declared it.
#[derive(Default)]
pub struct Header {
    pub prefixes: FxHashMap<Rc<str>, (Rc<str>, Span)>,
    pub suffixes: FxHashMap<Rc<str>, (Suffix, Span)>,
    /// In bytes.
    pub longest_symbol: usize,
    /// By the left character, with the right one.
    pub delimiters: FxHashMap<char, ((NamedType, char), Span)>,
    default_integer: Option<(NamedType, Span)>,
    default_float: Option<(NamedType, Span)>,
    pub dimensions: Vec<Name>,
    pub loaded: Library,
}

fn repeated(what: String, span: Span, earlier: Option<Span>) -> Result<(), Diagnostic> {
    let Some(earlier) = earlier else { return Ok(()) };
    Err(Diagnostic::error(format!("{what} is already declared"), span)
        .with_note_at("the declaration that stands is", earlier))
}

fn symbol(text: &Name) -> Result<(), Diagnostic> {
    if !text.text.is_empty() && text.text.chars().all(is_symbol) {
        return Ok(());
    }
    Err(Diagnostic::error("this cannot be an operator symbol or a delimiter", text.span)
        .with_label(r"expected any characters but letters, digits, spaces and _\()[],;:#@"))
}

fn delimiter(text: &Name) -> Result<char, Diagnostic> {
    symbol(text)?;
    text.text.parse().map_err(|_| Diagnostic::error("a delimiter is one character", text.span))
}

impl Declaration {
    /// The texts of its constants, if they are those that its word takes.
    fn texts(&self) -> Result<Vec<Name>, Diagnostic> {
        let shape = self.word.shape();
        let is_right = |at: usize| {
            self.constants.get(at).map(|each| &*each.0.type_name)
                == shape.get(at).map(|each| each.0)
        };
        let Some(wrong) = (0..=shape.len()).find(|&at| !is_right(at)) else {
            let name =
                |(typed, span): &(Typed, Span)| Name { text: typed.text.clone(), span: *span };
            return Ok(self.constants.iter().map(name).collect());
        };
        let written = |(ty, what): &(&str, &str)| format!("{ty}<{what}>");
        let wanted = shape.get(wrong).map_or(";;".into(), written);
        let span = self
            .constants
            .get(wrong)
            .map_or(Span { start: self.span.end, ..self.span }, |each| each.1);
        let whole = Vec::from_iter(shape.iter().map(written)).join(" ");
        Err(Diagnostic::error(format!("expected `{wanted}`"), span)
            .with_note(format!("this declaration takes `{whole}`")))
    }
}

impl Header {
    pub fn named_type(&self, name: &str) -> Option<NamedType> {
        types::built_in(name).map(NamedType::from).or_else(|| self.loaded.types.get(name).cloned())
    }

    pub fn number_type(&self, is_float: bool) -> NamedType {
        let (declared, usual) = match is_float {
            true => (&self.default_float, Type::Float64),
            false => (&self.default_integer, Type::Intmp),
        };
        declared.as_ref().map_or(usual.into(), |each| each.0.clone())
    }

    fn known_type(&self, name: &Name) -> Result<NamedType, Diagnostic> {
        self.named_type(&name.text).ok_or_else(|| {
            Diagnostic::error(format!("there is no type {}", describe(&name.text)), name.span)
                .with_note("the types are intmp, float64, bool, ustring, uchar, sp, tuple and dim")
        })
    }

    /// A faulty declaration changes nothing.
    pub fn declare(
        &mut self,
        declaration: &Declaration,
        libraries: &Libraries,
    ) -> Result<(), Diagnostic> {
        let texts = declaration.texts()?;
        let first = &texts[0];
        match declaration.word {
            Word::Infix(grouping) => {
                let level = types::integer(&texts[2].text)
                    .and_then(|level| Some(level.to_bigint()?.into_owned()));
                let level = level.filter(|level| *level >= BigInt::ZERO);
                let level = level.ok_or_else(|| {
                    Diagnostic::error("a level is a natural number", texts[2].span)
                })?;
                let infix = Infix {
                    symbol: first.text.clone(),
                    name: texts[1].text.clone(),
                    grouping,
                    level,
                };
                self.add_suffix(first, Suffix::Infix(Rc::new(infix)))?;
            }
            Word::Postfix => self.add_suffix(first, Suffix::Postfix(texts[1].text.clone()))?,
            Word::Prefix => {
                self.check_symbol(first, self.prefixes.get(&first.text).map(|each| each.1))?;
                self.prefixes.insert(first.text.clone(), (texts[1].text.clone(), first.span));
            }
            Word::DefaultInteger | Word::DefaultFloat => {
                let ty = self.known_type(first)?;
                let (default, kind) = match declaration.word {
                    Word::DefaultFloat => (&mut self.default_float, "float"),
                    _ => (&mut self.default_integer, "integer"),
                };
                repeated(
                    format!("the default {kind} type"),
                    first.span,
                    default.as_ref().map(|each| each.1),
                )?;
                *default = Some((ty, first.span));
            }
            Word::Delimiters => {
                let (ty, left, right) =
                    (self.known_type(first)?, delimiter(&texts[1])?, delimiter(&texts[2])?);
                let same_type = self.delimiters.values().find(|each| each.0.0.of == ty.of);
                repeated(
                    format!("a pair of delimiters for `{}`", first.text),
                    first.span,
                    same_type.map(|each| each.1),
                )?;
                repeated(
                    format!("the left delimiter `{left}`"),
                    texts[1].span,
                    self.delimiters.get(&left).map(|each| each.1),
                )?;
                self.delimiters.insert(left, ((ty, right), declaration.span));
            }
            Word::Dimension => self.dimensions.push(first.clone()),
            Word::Library => self.load(first, libraries)?,
        }
        Ok(())
    }

    fn check_symbol(&mut self, text: &Name, earlier: Option<Span>) -> Result<(), Diagnostic> {
        symbol(text)?;
        repeated(format!("the operator {}", describe(&text.text)), text.span, earlier)?;
        self.longest_symbol = self.longest_symbol.max(text.text.len());
        Ok(())
    }

    fn add_suffix(&mut self, text: &Name, suffix: Suffix) -> Result<(), Diagnostic> {
        self.check_symbol(text, self.suffixes.get(&text.text).map(|each| each.1))?;
        self.suffixes.insert(text.text.clone(), (suffix, text.span));
        Ok(())
    }

    fn load(&mut self, name: &Name, libraries: &Libraries) -> Result<(), Diagnostic> {
        let Some(library) = libraries.get(&name.text).cloned() else {
            let mut known: Vec<_> = libraries.keys().map(|each| format!("`{each}`")).collect();
            known.sort();
            return Err(Diagnostic::error(
                format!("there is no library {}", describe(&name.text)),
                name.span,
            )
            .with_note(format!("the libraries are {}", known.join(", "))));
        };
        self.loaded.operators.extend(library.operators);
        self.loaded.types.extend(library.types);
        Ok(())
    }
}
