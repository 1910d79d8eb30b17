use super::*;

/// Each token: a literal by its value, a faulty one by its message, the rest by kind.
fn tokens(text: &str) -> String {
    let mut lexer = Lexer::new(SourceId::default(), 0);
    let lexemes = std::iter::from_fn(|| lexer.next(Input { text, finished: true }));
    let words = lexemes.map(|lexeme| match lexeme.token {
        Token::Literal(value) => value.to_string(),
        Token::Identifier(name) => format!("<{name}>"),
        Token::Symbol(symbol) => symbol.to_string(),
        Token::Query(name) => format!("#<{name}>"),
        Token::Typed(literal) => format!("{}:{}", literal.0, literal.1),
        Token::Invalid(fault) => format!("({})", fault.message),
        token => format!("{token:?}"),
    });
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn integers_in_every_base() {
    assert_eq!(tokens("0 ~0 01 011 ~0111 0211 0A99 0GFF 0zyy 0e5"), "0 0 0 1 ~2 3 99 255 3720 5");
    assert_eq!(tokens("0G10000000000000000"), "18446744073709551616");
    assert_eq!(tokens("089 012"), "(`9` is not a digit in base 8) (`2` is not a digit in base 1)");
    assert_eq!(tokens("007 0G"), "(there is no base 0) (this number in base 16 has no digits)");
}

#[test]
fn floats_give_way_to_dots() {
    assert_eq!(tokens("0.25 ~1.5 1e3 2.5e-3 ~0.0"), "0.25 ~1.5 1000.0 0.0025 ~0.0");
    assert_eq!(tokens("f.3.4 f.~3.4"), "<f> Dot 3 Dot 4 <f> Dot ~3 Dot 4");
    assert_eq!(tokens("f!1.5 1..5 1.e"), "<f> Bang 1.5 1 .. 5 1 Dot <e>");
    assert_eq!(tokens("2x 2fi"), "(a number runs into letters) 2 Fi");
}

#[test]
fn identifiers_primes_and_keywords() {
    assert_eq!(tokens("x' X'' dʹ H₂O _ e\u{301} iffy"), "<x'> <X''> <dʹ> <H₂O> <_> <é> <iffy>");
    assert_eq!(tokens("then'a' is\"b\" elseif sptype"), "Then 'a' Is \"b\" Elsif sptypeerror");
    assert_eq!(tokens("#d # d #.d #if"), "#<d> Hash <d> Hash Dot <d> Hash If");
}

#[test]
fn operators_are_the_longest_run() {
    assert_eq!(tokens("a<+>b 7/~2 a+//c\nb"), "<a> <+> <b> 7 / ~2 <a> + <b>");
    assert_eq!(tokens("+↑+←+`s`"), "+ Up + LeftArrow + \"s\"");
    assert_eq!(tokens("$$%%-1"), "EndOfInstant EndOfDeclarations - 1");
}

#[test]
fn a_greek_lambda_needs_parameters_and_an_arrow() {
    assert_eq!(tokens("λx → λ + λx"), "BaseLambda <x> RightArrow <λ> + <λx>");
    assert_eq!(tokens("λᵛ x -> λⁿ{"), "ValueLambda <x> RightArrow NameLambda OpenBrace");
    assert_eq!(tokens("λ(a)→"), "BaseLambda OpenParen <a> CloseParen RightArrow");
    assert_eq!(tokens("λ (a) \\λx ->"), "<λ> OpenParen <a> CloseParen ValueLambda <λx> RightArrow");
}

#[test]
fn strings_and_escapes() {
    assert_eq!(
        tokens(r#""" "\xC3\xA9\u00E9\U0001D11E" '\x41' t"a" t`\n`"#),
        r#""" "éé𝄞" 'A' t:a t:\n"#
    );
    assert_eq!(tokens(r#""\xC3" "\uD800" "\é" 1"#), "(invalid escape) ".repeat(3) + "1");
    assert_eq!(tokens("\"open ;; 1"), "(this string never ends) Terminator 1");
    assert_eq!(tokens("` 1"), "(this raw string never ends) 1");
}

#[test]
fn files_as_people_save_them() {
    assert_eq!(tokens("\u{feff}1\u{a0}2 // c\r3\r\n4"), "1 2 3 4");
    assert_eq!(tokens("#!/usr/bin/env translucid\n1"), "1");
}
