//! Turns the parser's list of acceptable tokens into a message in a person's words.
//!
//! The tokens that start an expression are "an expression". After a complete expression, the many
//! ways to continue it are left out, and only what would end it is named.

use super::token::{Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::edition::expected::describe;
use crate::span::Span;

/// The terminals that start an operand or continue an expression, as the grammar names them.
const IN_EXPRESSION: &[&str] = &[
    "identifier",
    "literal",
    "typed",
    "query",
    "infix",
    "minus",
    "prefix",
    "postfix",
    "if",
    "now",
    "where",
    "wheredim",
    "wherevar",
    ".",
    "!",
    "@",
    "#",
    "↑",
    "↓",
    "base_lambda",
    "value_lambda",
    "name_lambda",
    "(",
    "[",
];

const DECLARATIONS: &[&str] =
    &["var", "fun", "dim", "data", "constructor", "op", "host", "hd", "assign", "del", "repl"];

/// The error for meeting `found`, or the end of the text, after the tokens `read`.
pub fn explain(
    text: &str,
    read: &[Lexeme],
    found: Option<&Lexeme>,
    expected: &[String],
) -> Diagnostic {
    let expected: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
    let words = in_words(&expected);
    // What is missing before a mark or the end of the text belongs after the last token.
    let span = match (found.filter(|found| !found.token.is_marker()), read.last()) {
        (Some(found), _) => found.span,
        (None, Some(last)) => Span { start: last.span.end, ..last.span },
        (None, None) => Span::default(),
    };
    let message = format!(
        "expected {words}, found {}",
        describe(found.map_or("", |found| &text[found.span.range()]))
    );
    let mut error = Diagnostic::error(message, span).with_label(format!("expected {words}"));
    if let Some(opener) = unclosed(read).filter(|_| expected.iter().any(|name| is_closer(name))) {
        let note = format!("the unclosed `{}` is", &text[opener.span.range()]);
        error = error.with_note_at(note, opener.span);
    }
    match found.and_then(|found| advice(text, read, found, &expected)) {
        Some(advice) => error.with_note(advice),
        None => error,
    }
}

fn in_words(expected: &[&str]) -> String {
    let has = |name| expected.contains(&name);
    let in_expression = has("literal") || has("infix") || has("where");
    let mut words = Vec::new();
    if has("literal") && !has("infix") {
        words.push("an expression".to_owned());
    }
    if has("var") {
        words.push(if has("data") { "a declaration" } else { "a local declaration" }.to_owned());
    }
    for &name in expected {
        if DECLARATIONS.contains(&name) || in_expression && IN_EXPRESSION.contains(&name) {
            continue;
        }
        words.push(match name {
            "identifier" => "a name".to_owned(),
            "symbol" => "an operator symbol".to_owned(),
            "typed" => r#"uuid"…""#.to_owned(),
            _ => format!("`{name}`"),
        });
    }
    match words.split_last() {
        None => "an operator".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}

fn is_closer(name: &str) -> bool {
    matches!(name, ")" | "]" | "}" | "else" | "fi" | "end")
}

/// The innermost bracket, `if` or `where` that is open. The parser accepted `read`, so they nest.
fn unclosed(read: &[Lexeme]) -> Option<&Lexeme> {
    let mut open = Vec::new();
    for lexeme in read {
        match &lexeme.token {
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace | Token::If => {
                open.push(lexeme)
            }
            token if token.opens_clause() => open.push(lexeme),
            Token::CloseParen
            | Token::CloseBracket
            | Token::CloseBrace
            | Token::Fi
            | Token::End => {
                open.pop();
            }
            _ => {}
        }
    }
    open.pop()
}

/// What to write instead, for the mistakes that are common.
fn advice(text: &str, read: &[Lexeme], found: &Lexeme, expected: &[&str]) -> Option<String> {
    let has = |name| expected.contains(&name);
    let written = &text[found.span.range()];
    let is_keyword = Token::keyword(written).is_some();
    Some(match &found.token {
        token if read.is_empty() && token.starts_statement() => {
            "declarations go before `%%`, or after the `$$` that ends this instant".into()
        }
        Token::Terminator if read.is_empty() => return None,
        _ if read.is_empty() && has("var") => {
            "a declaration starts with `var`, `fun` or `dim`, for example; demands go after `%%`"
                .into()
        }
        _ if is_keyword && has("identifier") && !has("literal") => {
            format!("`{written}` is a keyword, so it cannot be a name")
        }
        token if token.starts_statement() && has("end") && has("var") => {
            "only `var`, `fun` and `dim` can be local".into()
        }
        token if token.starts_statement() && has(";;") => {
            "the `;;` that ends the one before this is missing".into()
        }
        Token::Terminator | Token::CloseParen | Token::End if has("fi") => {
            "every `if` ends with `fi`".into()
        }
        Token::Fi if has("else") => "every `if` has an `else`".into(),
        Token::Equals if has(":=") => "an `assign` is written with `:=`".into(),
        Token::Equals if has("<-") && has("is") => "a tuple is written `[d <- 1]`".into(),
        Token::Equals if has("<-") => "a dimension is given its ordinate with `<-`".into(),
        Token::Equals if has("is") => "a guard is written `[d is 1]`".into(),
        Token::Equals if [";;", "then", "else", "fi", ")"].into_iter().any(has) => {
            "equality is written `==`".into()
        }
        Token::LeftArrow if has("is") => "a guard or a region is written `[d : 1]`".into(),
        Token::Symbol(_) if matches!(written, "-" | "−") => {
            "put parentheses round a negated argument".into()
        }
        _ if has("symbol") => "`=`, `:`, `|`, `!`, `.`, `:=`, `<-` and `->` are reserved".into(),
        Token::Dot | Token::Bang | Token::Identifier(_)
            if matches!(read, [.., Lexeme { token: Token::Var, .. }, _]) =>
        {
            "a variable has no parameters; a function is declared with `fun`".into()
        }
        _ => return None,
    })
}
