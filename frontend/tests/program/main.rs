//! Tests of the front end through its public interface.

mod instants;
mod lowering;
mod messages;
mod reading;
mod scale;
mod syntax;

use translucid_frontend::core::{Equations, Meaning};
use translucid_frontend::{Library, Program, Uuid};
use translucid_runtime::Instant;

/// A program whose first instant has these declarations, committed.
fn program(declarations: &str) -> Program {
    let mut program = Program::new(Library::Standard);
    declare(&mut program, declarations);
    program
}

fn declare(program: &mut Program, declarations: &str) -> Vec<Uuid> {
    let results = program.declare("test.tl", declarations);
    program.commit();
    results.into_iter().filter_map(|result| result.expect(declarations)).collect()
}

fn next_instant(program: &mut Program, declarations: &str) -> Vec<Uuid> {
    program.advance();
    declare(program, declarations)
}

/// What the program means by `name` at `time`, as text.
fn meaning(program: &Program, name: &str, time: u32) -> String {
    match program.meaning(program.global(name), Instant(time)) {
        Meaning::Undeclared => "undeclared".into(),
        Meaning::Constant(value) | Meaning::Given(value) => format!("constant {value}"),
        Meaning::Defined(definition) => program.print_definition(&definition),
    }
}

fn core(program: &mut Program, text: &str) -> String {
    let demand = program.expression("test.tl", text).expect(text);
    program.print_core(&demand.expr)
}
