//! Runs the grammar of the 2008 edition over one item, with the header as it is so far.

use super::grammar::ItemParser;
use super::header::{Header, Word};
use super::lexer::{Lexer, Token};
use super::syntax::{Declaration, Expr, Parsed};
use crate::diagnostic::Diagnostic;
use crate::edition::expected::{ParseFailure, Vocabulary};
use crate::edition::items::{Cursor, Found};

const VOCABULARY: Vocabulary = Vocabulary {
    in_expression: &[
        "identifier",
        "literal",
        "typed",
        "infix",
        "prefix",
        "postfix",
        "if",
        "@",
        "#",
        "(",
        "[",
    ],
    after_operand: "@",
    declarations: &["header_word"],
    brackets: &[("(", ")"), ("[", "]"), ("if", "fi")],
    advice,
};

fn advice(failure: &ParseFailure) -> Option<&'static str> {
    Some(match (failure.read.as_slice(), failure.found) {
        ([], found) if Word::named(found).is_some() => {
            "the header goes before the equations and `%%`"
        }
        (["var" | "fun"], _) => "in this edition an equation is written `x = 1`",
        (["dim"], _) => "in this edition a dimension is declared as in `dimension ustring<d>`",
        ([] | [_], _) if failure.expects("=") || failure.expects("header_word") => {
            "demands go after `%%`"
        }
        (_, "fi") if failure.expects("else") => "every `if` has an `else`",
        ([.., "("], ")") => "an operator has at least one operand",
        _ if failure.expects(":") => "a tuple is written `[d : 1]`",
        _ => return None,
    })
}

fn parse(cursor: &mut Cursor, header: &Header, goal: Token) -> Option<Found<Parsed>> {
    let lexer = Lexer { header, is_declaration: matches!(goal, Token::ReadDeclaration) };
    Some(cursor.next(|text, before| lexer.scan(text, before))?.and_then(|phrase| {
        let tokens = [Ok((0, goal, 0))].into_iter().chain(phrase.lexemes.iter().cloned());
        let parsed = ItemParser::new().parse(cursor.source, header, tokens);
        let parsed = parsed.map_err(|error| VOCABULARY.explain(cursor, &phrase, error))?;
        cursor.check_end(&phrase).map(|()| parsed)
    }))
}

pub fn declaration(cursor: &mut Cursor, header: &Header) -> Option<Found<Declaration>> {
    Some(parse(cursor, header, Token::ReadDeclaration)?.and_then(|parsed| match parsed {
        Parsed::Declaration(declaration) => Ok::<_, Diagnostic>(declaration),
        Parsed::Demand(_) => unreachable!("the first token chooses a declaration"),
    }))
}

pub fn demand(cursor: &mut Cursor, header: &Header) -> Option<Found<Expr>> {
    Some(parse(cursor, header, Token::ReadDemand)?.and_then(|parsed| match parsed {
        Parsed::Demand(expr) => Ok(expr),
        Parsed::Declaration(_) => unreachable!("the first token chooses a demand"),
    }))
}
