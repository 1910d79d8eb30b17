//! The default language: that of the user manual, with the meaning of the 2013 report.
//!
//! Text goes through [`lexer`], is cut into declarations and demands by [`splitter`], becomes
//! [`syntax`] in [`parser`] with the help of [`operators`], and becomes Core in [`lower`].

mod expected;
mod lexer;
pub mod lower;
pub mod operators;
pub mod parser;
pub mod print;
mod settings;
pub mod splitter;
pub mod syntax;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/default_edition/grammar.rs"
);
