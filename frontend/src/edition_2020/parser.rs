//! Runs the grammar of the 2020 edition over one item.

use super::grammar::ItemParser;
use super::lexer::{self, Token};
use super::syntax::{Declaration, Expr, Parsed};
use crate::diagnostic::Diagnostic;
use crate::edition::expected::{ParseFailure, Vocabulary};
use crate::edition::items::{Cursor, Found, Phrase};

const VOCABULARY: Vocabulary = Vocabulary {
    in_expression: &[
        "identifier",
        "dotted",
        "dimensions",
        "literal",
        "comparison",
        "product",
        "fn",
        "if",
        "where",
        "∧",
        "∨",
        "¬",
        "+",
        "-",
        "=",
        "@",
        "#",
        "(",
        "[",
    ],
    after_operand: "where",
    declarations: &["dim", "var", "fun"],
    brackets: &[("(", ")"), ("[", "]"), ("where", "end"), ("if", "else")],
    advice,
};

fn advice(failure: &ParseFailure) -> Option<&'static str> {
    let is_comparison = |text: &str| {
        !text.is_empty()
            && matches!(lexer::scan(text).outcome, Ok(Token::Comparison(_) | Token::Equals))
    };
    Some(match (failure.read.as_slice(), failure.found) {
        ([], "dim" | "var" | "fun") => {
            "declarations go before `%%`; a file with no `%%` is one expression"
        }
        ([], _) if failure.expects("var") => {
            "a declaration starts with `dim`, `var` or `fun`; demands go after `%%`"
        }
        ([.., "#"], found) if found.starts_with('.') => {
            "in this edition an ordinate is read with `#d`"
        }
        (_, "if" | "fn") => "put parentheses round an `if` or a `fn` that is an operand",
        (_, "=") if failure.expects("←") => "a dimension is given its ordinate with `←` or `<-`",
        (_, found) if is_comparison(found) && failure.expects("∧") => {
            "comparisons do not chain; join them with `∧`"
        }
        ([.., "var", _], _) => "a variable has no parameters; a function is declared with `fun`",
        ([.., "fun", _], "=") => "a function has parameters; a variable is declared with `var`",
        (_, "") if failure.expects("end") => "there is no `;;` inside a `where`",
        (_, "") if failure.expects("else") => "every `if` has an `else`",
        ([.., last], "") if last.contains('.') && failure.expects("literal") => {
            "`A f.d B` is infix, so an argument `f.d` needs parentheses"
        }
        (_, found)
            if failure.expects("identifier")
                && !failure.expects("literal")
                && lexer::keyword(found).is_some() =>
        {
            "a keyword cannot be a name"
        }
        _ => return None,
    })
}

pub fn phrase(cursor: &mut Cursor) -> Option<Found<Phrase<Token>>> {
    cursor.next(|text, _| lexer::scan(text))
}

fn parse(cursor: &Cursor, goal: Token, phrase: &Phrase<Token>) -> Result<Parsed, Diagnostic> {
    let tokens = [Ok((0, goal, 0))].into_iter().chain(phrase.lexemes.iter().cloned());
    let parsed = ItemParser::new().parse(cursor.source, cursor.text, tokens);
    parsed.map_err(|error| VOCABULARY.explain(cursor, phrase, error))
}

pub fn declarations(cursor: &mut Cursor) -> Option<Found<Vec<Declaration>>> {
    Some(phrase(cursor)?.and_then(|phrase| {
        match parse(cursor, Token::ReadDeclarations, &phrase)? {
            Parsed::Declarations(declarations) => Ok(declarations),
            Parsed::Demand(_) => unreachable!("the first token chooses declarations"),
        }
    }))
}

pub fn demand(cursor: &mut Cursor) -> Option<Found<Expr>> {
    Some(phrase(cursor)?.and_then(|phrase| match parse(cursor, Token::ReadDemand, &phrase)? {
        Parsed::Demand(expr) => cursor.check_end(&phrase).map(|()| expr),
        Parsed::Declarations(_) => unreachable!("the first token chooses a demand"),
    }))
}
