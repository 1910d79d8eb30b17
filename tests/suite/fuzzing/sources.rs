//! What must hold of the front end for any text.
//!
//! - Nothing panics in reading, lowering, committing, printing Core or rendering a diagnostic.
//! - Text that arrives in pieces, as from a pipe, gives the items of the whole text.
//! - A demand's printed source is read as the same demand.

use translucid_frontend::core::{Equations, Meaning};
use translucid_frontend::{Colour, Demand, Diagnostic, Edition, Item, Library, Program};
use translucid_runtime::{Limits, stack};

pub fn check(edition: Edition, bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    stack::run(&Limits::default(), || {
        let pieces = Vec::from_iter(text.split_inclusive(['\n', '\r', ';']));
        assert_eq!(items(edition, &[&text]), items(edition, &pieces), "whole, and in pieces");
        read_as_a_host_does(edition, &text);
    });
}

fn program(edition: Edition) -> Program {
    let mut program = Program::new(Library::Standard);
    // Without a choice, the first error also tries the text in the other editions.
    if edition != Edition::Default {
        program.set_edition(edition);
    }
    program
}

/// A line for each item of a source that is fed in these pieces.
fn items(edition: Edition, pieces: &[&str]) -> Vec<String> {
    let mut program = program(edition);
    let mut reader = program.open("fuzz.tl");
    let (mut lines, mut demands) = (Vec::new(), Vec::new());
    for piece in pieces.iter().map(Some).chain([None]) {
        match piece {
            Some(piece) => program.feed(&mut reader, piece),
            None => program.close(&mut reader),
        }
        while let Some(item) = program.next(&mut reader) {
            lines.push(match item {
                Item::Error(fault) => {
                    render(&program, &fault);
                    format!("{} at {:?}", fault.message, fault.span)
                }
                Item::Demand(demand) => {
                    let core = program.print_core(&demand.expr);
                    demands.push(demand);
                    core
                }
                Item::EndOfInstant => {
                    end_instant(&mut program, std::mem::take(&mut demands));
                    "$$".into()
                }
                Item::Declaration(_) | Item::EndOfDeclarations => format!("{item:?}"),
            });
        }
    }
    end_instant(&mut program, demands);
    lines
}

fn end_instant(program: &mut Program, demands: Vec<Demand>) {
    let commit = program.commit();
    let mut warnings = commit.warnings;
    for name in commit.changed {
        if let Meaning::Defined(definition) = program.meaning(name, program.now()) {
            program.print_definition(&definition);
        }
    }
    for demand in demands {
        warnings.extend(program.warnings(&demand));
        if program.edition() == Edition::Default {
            let source = demand.to_source();
            let again = program.expression("printed", &source).map(|again| again.to_source());
            assert_eq!(again.map_err(|fault| fault.message), Ok(source), "printed, and read again");
        }
    }
    program.foreign_variables();
    warnings.iter().for_each(|warning| render(program, warning));
    program.advance();
}

/// The embedding API, headers and `-e` take declarations and expressions with no instants.
fn read_as_a_host_does(edition: Edition, text: &str) {
    let mut program = program(edition);
    let (declarations, expression) = text.split_once("%%").unwrap_or((text, text));
    let results = program.declare("declarations", declarations);
    let first = results.iter().find_map(|result| *result.as_ref().ok()?);
    let mut faults = Vec::from_iter(results.into_iter().filter_map(Result::err));
    let demand = program.expression("expression", expression).map_err(|fault| faults.push(fault));
    end_instant(&mut program, Vec::from_iter(demand));
    if let (Some(uuid), Some(last)) =
        (first, declarations.trim_end().rsplit_terminator(";;").next())
    {
        faults.extend(program.replace(uuid, "replacement", last).err());
        end_instant(&mut program, Vec::new());
    }
    faults.iter().for_each(|fault| render(&program, fault));
}

fn render(program: &Program, diagnostic: &Diagnostic) {
    let text = program.render(diagnostic, Colour::Plain);
    assert!(text.starts_with("error") || text.starts_with("warning"), "{text}");
}
