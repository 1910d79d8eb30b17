//! A source file as a series of instants: reading, reporting, answering and the exit code.
//!
//! Invariant: nothing of an instant is evaluated until all of it has been read, and nothing of the
//! next is read until it has been answered.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::rc::Rc;

use translucid_backend_jit::ahead::Provenance;
use translucid_frontend::core::Expr;
use translucid_frontend::{Ambient, Demand, Diagnostic, Item, Preparation, Reader, Severity, Uuid};
use translucid_runtime::{DimensionName, Special, Value, memory};

use super::console::{self, Console};
use super::input::Input;
use super::progress::Terminal;
use super::{Stop, interrupt};
use crate::driver::{Driver, Source, explanation};
use crate::hyperdatons::{Access, Watcher};

/// Only this many specials are explained, so that a run with very many of them stays fast.
const MOST_EXPLANATIONS: usize = 20;

/// How many declarations and demands are read between checks of the memory limit.
const ITEMS_BETWEEN_MEMORY_CHECKS: usize = 4096;

/// A demand, or the reason why it could not be read.
pub type Request = Result<Demand, Diagnostic>;

pub struct Script {
    /// The process usually ends with the script, and freeing would only cost time.
    pub driver: ManuallyDrop<Box<Driver>>,
    pub console: Console,
    pub prints_uuids: bool,
    /// Whether `RETURN` can end the run.
    pub heeds_return: bool,
    /// Whether a special gets a note that says why.
    pub explains: bool,
    /// How many specials have been explained.
    explained: usize,
    /// If this is `Some`, it collects the id of each declaration that is read.
    pub declared: Option<Vec<Uuid>>,
    input: Input,
    reader: Reader,
    /// The `--set` options, until the first instant evaluates them.
    settings: Vec<(DimensionName, String)>,
    has_errors: bool,
    returned: Option<u8>,
}

impl Script {
    pub fn new(driver: Driver, input: Input, console: Console) -> Self {
        let mut driver = ManuallyDrop::new(Box::new(driver));
        if let Some(edition) = input.edition {
            driver.program.set_edition(edition);
        }
        driver.hyperdatons.access = Access::Files { has_standard_input: !input.is_standard() };
        Script {
            reader: driver.program.open(&input.name),
            driver,
            console,
            prints_uuids: false,
            heeds_return: true,
            explains: false,
            explained: 0,
            declared: None,
            input,
            settings: Vec::new(),
            has_errors: false,
            returned: None,
        }
    }

    /// Goes on with another source, and collects its declarations.
    pub fn switch_input(&mut self, input: Input) {
        self.reader = self.driver.program.open(&input.name);
        (self.input, self.declared) = (input, Some(Vec::new()));
    }

    /// Forgets earlier faulty declarations and the count of explained specials, for an interactive
    /// user who has seen all the messages so far.
    pub fn reset_diagnostics(&mut self) {
        self.driver.hyperdatons.has_faulty_declaration = false;
        self.explained = 0;
    }

    /// Gives a dimension of the initial context the value of `expression`.
    pub fn set(&mut self, name: &str, expression: &str) {
        let dimension = self.driver.program.add_ambient_dimension(name, Ambient::Option);
        self.settings.push((dimension, expression.into()));
    }

    /// Answers the demands of each instant, or `demands` after the last if there are any.
    pub fn run(&mut self, demands: &[String]) -> Result<(), Stop> {
        let answer = |script: &mut Script, requests: Vec<Request>| {
            requests.into_iter().try_for_each(|request| match script.accept(request)? {
                Some(demand) => script.answer(&demand),
                None => Ok(()),
            })
        };
        let end = match demands {
            [] => |script: &mut Script| script.assign().and_then(|()| script.end_instant()),
            _ => Script::end_instant,
        };
        self.each_instant(demands, Script::begin_instant, answer, end)
    }

    /// Goes through the instants, answering no demand and writing no output.
    pub fn declare_all(&mut self) -> Result<(), Stop> {
        let faults = |script: &mut Script, mut requests: Vec<Request>| {
            requests.retain(Request::is_err);
            script.accept_all(requests).map(drop)
        };
        self.each_instant(&[], Script::begin_instant, faults, |_| Ok(()))
    }

    /// Goes through the instants. `handle` gets the demands of each, or `demands` after the last if
    /// there are any.
    pub fn each_instant(
        &mut self,
        demands: &[String],
        begin: fn(&mut Script) -> Result<(), Stop>,
        mut handle: impl FnMut(&mut Script, Vec<Request>) -> Result<(), Stop>,
        end: fn(&mut Script) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        // Even an empty file has a first instant.
        let mut next = Some(self.read_instant()?.unwrap_or_default());
        let mut replacements = Vec::new();
        while let Some(mut requests) = next {
            begin(self)?;
            if !demands.is_empty() {
                requests.retain(Request::is_err);
            }
            handle(self, requests)?;
            end(self)?;
            // `demands` are answered only in the last instant, but any instant may turn out to be
            // the last. They are read again in each, since the meaning of `now` depends on when a
            // text is read.
            let read = |text: &String| self.driver.program.expression("-e", text);
            replacements = demands.iter().map(read).collect();
            next = self.read_instant()?;
        }
        handle(self, replacements)
    }

    /// Reads the next instant and returns its demands. None when the input has no more, or
    /// `RETURN` has ended the run.
    pub fn read_instant(&mut self) -> Result<Option<Vec<Request>>, Stop> {
        if self.returned.is_some() && self.heeds_return {
            return Ok(None);
        }
        let mut demands = Vec::new();
        let (mut is_empty, mut in_demands) = (true, false);
        let mut count = 0usize;
        while let Some(item) = self.next_item()? {
            count += 1;
            if count.is_multiple_of(ITEMS_BETWEEN_MEMORY_CHECKS)
                && memory::held() > memory::ceiling(self.driver.limits.allowance())
            {
                return Err(Stop::Failed(format!(
                    "reading {} passed the memory limit",
                    self.input.name
                )));
            }
            is_empty = false;
            if let (Item::Declaration(uuid), Some(declared)) = (&item, &mut self.declared) {
                declared.extend(uuid);
            }
            match item {
                Item::Declaration(Some(uuid)) if self.prints_uuids => {
                    self.console.line(format_args!("uuid\"{uuid}\""))?;
                }
                Item::Declaration(_) => {}
                Item::EndOfDeclarations => in_demands = true,
                Item::Demand(demand) => demands.push(Ok(demand)),
                // A faulty demand is reported later, in its place among the results.
                Item::Error(fault) if in_demands => demands.push(Err(fault)),
                Item::Error(fault) => self.reject_declaration(&fault)?,
                Item::EndOfInstant => break,
            }
        }
        Ok((!is_empty).then_some(demands))
    }

    fn next_item(&mut self) -> Result<Option<Item>, Stop> {
        let program = self.driver.declarations();
        loop {
            let item = program.next(&mut self.reader);
            if item.is_some() || self.input.is_finished() {
                return Ok(item);
            }
            self.console.flush()?;
            program.feed(&mut self.reader, &self.input.read()?);
            if self.input.is_finished() {
                program.close(&mut self.reader);
            }
        }
    }

    /// Begins the instant that has been read, without evaluating anything.
    pub fn check_instant(&mut self) -> Result<(), Stop> {
        let warnings = self.driver.begin_instant().warnings;
        warnings.iter().try_for_each(|warning| self.report(warning))?;
        self.read_settings().map(drop)
    }

    /// Begins the instant that has been read, and makes its initial context.
    pub fn begin_instant(&mut self) -> Result<(), Stop> {
        let commit = self.driver.begin_instant();
        commit.warnings.iter().try_for_each(|warning| self.report(warning))?;
        for (dimension, expr) in self.read_settings()? {
            let ordinate = self.evaluate(&expr)?;
            self.driver.set(dimension, Source::Setting, Some(ordinate));
        }
        self.prepare(commit.preparations)
    }

    /// Declares the headers in instant 0, beside the library. Call it before any instant is read.
    pub fn read_headers(&mut self, paths: &[PathBuf]) -> Result<(), Stop> {
        for path in paths {
            let input = Input::open(path)?;
            let name = input.name.clone();
            for result in self.driver.program.declare(&name, &input.read_all()?) {
                result.map_or_else(|fault| self.reject_declaration(&fault), |_| Ok(()))?;
            }
        }
        let commit = self.driver.begin_open_instant();
        self.prepare(commit.preparations)
    }

    fn prepare(&mut self, preparations: Vec<Preparation>) -> Result<(), Stop> {
        for preparation in preparations {
            let remarks = match preparation {
                Preparation::Transfer(transfer) => self.driver.transfer(&transfer),
                Preparation::Initialiser(initialiser) => {
                    let fault = self.driver.initialise(&initialiser).err().zip(initialiser.value);
                    Vec::from_iter(
                        fault.map(|(abort, expr)| self.driver.abandonment(abort, expr.span)),
                    )
                }
            };
            remarks.iter().try_for_each(|remark| self.report(remark))?;
        }
        Ok(())
    }

    fn reject_declaration(&mut self, fault: &Diagnostic) -> Result<(), Stop> {
        self.driver.hyperdatons.has_faulty_declaration = true;
        self.report(fault)
    }

    /// Carries out the instant's assignments.
    pub fn assign(&mut self) -> Result<(), Stop> {
        let remarks = self.watched(Driver::assign)?;
        // Someone at a terminal has seen the error, and can put it right in the next instant.
        if self.input.is_standard() && io::stdin().is_terminal() {
            self.driver.hyperdatons.has_faulty_declaration = false;
        }
        remarks.iter().try_for_each(|remark| self.report(remark))
    }

    /// Runs work that makes outputs.
    pub fn watched<T>(
        &mut self,
        work: impl FnOnce(&mut Driver, &mut dyn Watcher) -> T,
    ) -> Result<T, Stop> {
        let limits = &self.driver.limits.clone();
        let mut terminal = Terminal { console: &mut self.console, limits, stop: None };
        let result = work(&mut self.driver, &mut terminal);
        terminal.stop.map_or(Ok(result), Err)
    }

    /// Parses the `--set` options. A faulty one stops the run, since every result could depend on
    /// it.
    fn read_settings(&mut self) -> Result<Vec<(DimensionName, Rc<Expr>)>, Stop> {
        let settings = std::mem::take(&mut self.settings);
        let read = |(dimension, text): (DimensionName, String)| {
            let request = self.driver.program.expression(&format!("--set {dimension}"), &text);
            Ok((dimension, self.accept(request)?.ok_or(Stop::Reported)?.expr))
        };
        settings.into_iter().map(read).collect()
    }

    /// Reports what is wrong with a request, and returns it if it can be evaluated.
    pub fn accept(&mut self, request: Request) -> Result<Option<Demand>, Stop> {
        let diagnostics = match &request {
            Ok(demand) => self.driver.program.warnings(demand),
            Err(fault) => vec![fault.clone()],
        };
        diagnostics.iter().try_for_each(|diagnostic| self.report(diagnostic))?;
        Ok(request.ok())
    }

    pub fn accept_all(&mut self, requests: Vec<Request>) -> Result<Vec<Rc<Expr>>, Stop> {
        let demands = requests.into_iter().filter_map(|request| self.accept(request).transpose());
        demands.map(|demand| Ok(demand?.expr)).collect()
    }

    /// Evaluates a demand and prints its line.
    pub fn answer(&mut self, demand: &Demand) -> Result<(), Stop> {
        match self.driver.answer(&demand.expr) {
            Ok(text) if explanation::is_special(&text) => {
                self.console.line(&text)?;
                self.explain_special(&demand.expr, &[], &text)
            }
            Ok(text) => self.console.line(text),
            Err(abort) => {
                self.report(&self.driver.abandonment(abort, demand.expr.span))?;
                self.console.line(Value::from(Special::Error))
            }
        }
    }

    pub fn explain_special(
        &mut self,
        expr: &Rc<Expr>,
        cell: &[(Value, Value)],
        text: &str,
    ) -> Result<(), Stop> {
        if !self.explains || self.explained > MOST_EXPLANATIONS {
            return Ok(());
        }
        self.explained += 1;
        let note = match self.explained > MOST_EXPLANATIONS {
            true => Some(Diagnostic::note(
                format!("only the first {MOST_EXPLANATIONS} specials are explained"),
                None,
            )),
            false => self.driver.explanation(expr, cell, text),
        };
        note.map_or(Ok(()), |note| self.report(&note))
    }

    pub fn evaluate(&mut self, expr: &Rc<Expr>) -> Result<Value, Stop> {
        self.driver.demand(expr).or_else(|abort| {
            self.report(&self.driver.abandonment(abort, expr.span))?;
            Ok(Special::Error.into())
        })
    }

    /// Evaluates `RETURN`, which ends the run unless it is 0.
    pub fn end_instant(&mut self) -> Result<(), Stop> {
        let Some(expr) = self.driver.return_demand() else { return Ok(()) };
        let value = self.evaluate(&expr)?;
        let (code, fault) = match value.to_bigint().map(|code| u8::try_from(&*code)) {
            Some(Ok(0)) => return Ok(()),
            Some(Ok(code)) => (code, None),
            Some(Err(_)) => (2, Some("outside 0 to 255")),
            None => (1, Some("not an integer")),
        };
        self.returned = Some(code);
        let Some(fault) = fault else { return Ok(()) };
        self.report(&Diagnostic::error(format!("RETURN is {value}, which is {fault}"), expr.span))
    }

    pub fn report(&mut self, diagnostic: &Diagnostic) -> Result<(), Stop> {
        self.has_errors |= diagnostic.severity == Severity::Error;
        self.console.message(&self.driver.program.render(diagnostic, console::colour()))?;
        if interrupt::is_pending() { Err(Stop::Interrupted) } else { Ok(()) }
    }

    /// Writes a table of each intension's tier, storage, demands and hits to standard error.
    pub fn report_statistics(&mut self) -> Result<(), Stop> {
        let mut rows = vec![["intension", "tier", "storage", "demands", "hits"].map(String::from)];
        rows.extend(self.driver.evaluator.statistics());
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        // Padding to the longest name of a generated program could square the table's size.
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|column| width(column).unwrap_or(0).min(60));
        let lines = rows.iter().map(|[name, tier, storage, demands, hits]| {
            format!("{name:a$}  {tier:b$}  {storage:c$}  {demands:>d$}  {hits:>e$}\n")
        });
        let origins = self.driver.evaluator.provenance().map(|Provenance { loaded, compiled }| format!("machine code: {loaded} functions from the executable, {compiled} compiled at run time\n"));
        self.console.message(&lines.chain(origins).collect::<String>())
    }

    pub fn has_errors(&self) -> bool {
        self.has_errors
    }

    pub fn into_driver(self) -> Box<Driver> {
        ManuallyDrop::into_inner(self.driver)
    }

    /// Flushes the results, and gives the exit code.
    pub fn finish(mut self) -> Result<u8, Stop> {
        self.console.flush()?;
        Ok(self.returned.unwrap_or(self.has_errors.into()))
    }
}
