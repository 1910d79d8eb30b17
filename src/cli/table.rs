//! `translucid table`: an intension over some dimensions, as text or as a file.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use clap::Args;
use translucid_frontend::core::Expr;
use translucid_frontend::span::Span;
use translucid_frontend::{Ambient, Diagnostic, Edition};
use translucid_runtime::grid::Grid;
use translucid_runtime::{Limits, Operation, Value};

use super::Stop;
use super::console::Console;
use super::input::ProgramFile;
use super::invocation::{Invocation, Threads};
use super::script::Script;
use super::tabulation::Tabulation;
use crate::engine::Evaluator;
use crate::engine::compiled::Settings;
use crate::hyperdatons::Location;
use translucid_formats::printed::{self, Heading};

/// The most cells that are printed. A larger table must be written to a file.
const MOST_PRINTED: usize = 1_000_000;
const LONGEST_TITLE: usize = 16;

#[derive(Args)]
pub struct Table {
    #[command(flatten)]
    file: ProgramFile,

    /// What to show, in the program's last instant
    #[arg(allow_hyphen_values = true)]
    expr: String,

    /// A dimension and its ordinates, as in x=0..9; the last runs across (repeatable)
    #[arg(long, value_name = "NAME=RANGE", required = true, value_parser = over)]
    over: Vec<(String, String)>,

    /// Write a .csv, .tsv, .npy or .png file; `-` is CSV on standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    invocation: Invocation,
}

pub fn over(text: &str) -> Result<(String, String), &'static str> {
    let is_second_range = |(before, after): (&str, &str)| {
        before.trim_end().ends_with(char::is_alphanumeric)
            && !before.contains(['"', '`'])
            && !after.starts_with('=')
    };
    match text.split_once('=').map(|(name, set)| (name.trim(), set)) {
        None | Some(("", _)) => Err("expected NAME=RANGE, as in x=0..9"),
        Some((_, set)) if set.split_once('=').is_some_and(is_second_range) => {
            Err("expected one NAME=RANGE, as in x=0..9")
        }
        Some((name, set)) => Ok((name.into(), set.into())),
    }
}

impl Table {
    pub fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let settings = Settings { threads: self.threads.count, ..Settings::default() };
        let evaluator = Evaluator::compiled(settings, limits);
        let mut script =
            self.invocation.open(self.file.open()?, Console::standard(), evaluator, limits);
        script.driver.hyperdatons.threads = self.threads.count;
        for (name, _) in &self.over {
            script.driver.program.add_ambient_dimension(name, Ambient::Environment);
        }
        script.declare_all()?;
        let location = self.output.as_ref().map(|path| match path.to_str() {
            Some("-") => Location::Standard,
            _ => Location::File(path.clone()),
        });
        script.table(&self.expr, &self.over, location)?;
        script.finish()
    }
}

impl Script {
    /// Reads a text in the current instant.
    pub fn expression(&mut self, name: &str, text: &str) -> Result<Option<Rc<Expr>>, Stop> {
        let time = self.driver.time();
        let request = self.driver.program.expression_of(time, name, text);
        Ok(self.accept(request)?.map(|demand| demand.expr))
    }

    fn value(&mut self, name: &str, text: &str) -> Result<Option<(Value, Span)>, Stop> {
        let expr = self.expression(name, text)?;
        expr.map(|expr| Ok((self.evaluate(&expr)?, expr.span))).transpose()
    }

    /// Resolves the name of a dimension. It cannot always be read as an expression, since in the
    /// 2020 edition a dimension is not a value.
    fn dimension(&mut self, source: &str, name: &str) -> Result<Option<(Value, Span)>, Stop> {
        match self.driver.program.foreign_dimension(name) {
            Some(dimension) => Ok(Some((dimension, Span::default()))),
            None => self.value(source, name),
        }
    }

    /// Evaluates the set of ordinates for a dimension. It cannot always be read as one expression,
    /// since only the default edition has a syntax for ranges.
    fn ordinates(&mut self, source: &str, text: &str) -> Result<Option<(Value, Span)>, Stop> {
        let is_foreign = self.driver.program.edition() != Edition::Default;
        let Some((low, high)) = text.split_once("..").filter(|_| is_foreign) else {
            return self.value(source, text);
        };
        let ends = self.value(source, low)?.zip(self.value(source, high)?);
        Ok(ends.map(|(low, high)| (Operation::Range.apply(&[low.0, high.0]), high.1)))
    }

    /// Reads the expression and the ranges of a table. Returns `None` if one is faulty, after
    /// reporting it.
    pub fn tabulation(
        &mut self,
        expr: &str,
        over: &[(String, String)],
    ) -> Result<Option<Tabulation>, Stop> {
        let Some(expr) = self.expression("EXPR", expr)? else { return Ok(None) };
        let mut tabulation = Tabulation::new(expr);
        for (name, set) in over {
            let source = format!("--over {name}");
            let Some((dimension, key)) = self.dimension(&source, name)? else { return Ok(None) };
            let Some((ordinates, set)) = self.ordinates(&source, set)? else { return Ok(None) };
            let outcome = match dimension {
                Value::Special(_) => {
                    Err(Diagnostic::error(format!("`{name}` is not a dimension"), key))
                }
                _ => {
                    tabulation.add(dimension, &ordinates).map_err(|why| Diagnostic::error(why, set))
                }
            };
            if let Err(fault) = outcome {
                return self.report(&fault).map(|()| None);
            }
        }
        Ok(Some(tabulation))
    }

    /// Says why the first special in a table is one.
    pub fn explain_table(
        &mut self,
        tabulation: &Tabulation,
        headings: &[Heading],
        grid: &Grid,
    ) -> Result<(), Stop> {
        let Some((cell, special)) = tabulation.first_special(headings, grid) else { return Ok(()) };
        let text = self.driver.text(&special);
        self.explain_special(&tabulation.expr, &cell, &text)
    }

    /// Prints a table of an expression, or writes it to a file.
    pub fn table(
        &mut self,
        expr: &str,
        over: &[(String, String)],
        location: Option<Location>,
    ) -> Result<(), Stop> {
        let Some(tabulation) = self.tabulation(expr, over)? else { return Ok(()) };
        let outcome = match location {
            Some(location) => {
                self.watched(|driver, watcher| tabulation.write(driver, location, watcher))?
            }
            None => match tabulation.evaluate(&mut self.driver, MOST_PRINTED) {
                Ok((headings, grid)) => {
                    let is_short =
                        expr.chars().count() <= LONGEST_TITLE && !expr.contains(char::is_control);
                    let cell = |index: &[usize]| self.driver.text(&grid.get(index));
                    let text = printed::table(if is_short { expr } else { "" }, &headings, cell);
                    self.console.line(text)?;
                    return self.explain_table(&tabulation, &headings, &grid);
                }
                Err(fault) => Err(fault),
            },
        };
        outcome.or_else(|fault| self.report(&fault))
    }
}
