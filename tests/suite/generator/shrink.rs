//! Makes a failing program smaller, while keeping it terminating.

use super::Program;
use super::term::Term;

/// Drops items and simplifies terms for as long as `fails` still holds, trying at most `attempts`
/// programs.
pub fn shrink(
    mut program: Program,
    mut attempts: u32,
    mut fails: impl FnMut(&Program) -> bool,
) -> Program {
    let mut accept = |program: &mut Program, smaller: Program| {
        attempts = attempts.saturating_sub(1);
        let failing = attempts > 0 && fails(&smaller);
        if failing {
            *program = smaller;
        }
        failing
    };
    loop {
        let before = program.to_string().len();
        for item in (0..program.items.len()).rev() {
            let mut smaller = program.clone();
            smaller.items.remove(item);
            accept(&mut program, smaller);
        }
        for item in 0..program.items.len() {
            simplify(&mut program, item, &mut Vec::new(), &mut accept);
        }
        if program.to_string().len() == before {
            return program;
        }
    }
}

/// Simplifies the term of `item` that `path` leads to, and then its parts.
fn simplify(
    program: &mut Program,
    item: usize,
    path: &mut Vec<usize>,
    accept: &mut impl FnMut(&mut Program, Program) -> bool,
) {
    while replacements(term_at(program, item, path)).into_iter().any(|replacement| {
        let mut smaller = program.clone();
        *term_at(&mut smaller, item, path) = replacement;
        accept(program, smaller)
    }) {}
    for part in 0..term_at(program, item, path).parts.len() {
        path.push(part);
        simplify(program, item, path, accept);
        path.pop();
    }
}

fn term_at<'a>(program: &'a mut Program, item: usize, path: &[usize]) -> &'a mut Term {
    path.iter().fold(&mut program.items[item].term, |term, &part| &mut term.parts[part])
}

fn replacements(term: &Term) -> Vec<Term> {
    let Some(ty) = term.ty else { return Vec::new() };
    let literal = Term::text(ty.simplest());
    let shorter = literal.to_string().len() < term.to_string().len();
    let parts = term.parts.iter().filter(|part| part.ty == term.ty).cloned();
    shorter.then_some(literal).into_iter().chain(parts).collect()
}
