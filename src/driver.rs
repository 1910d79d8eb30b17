//! A program running through its instants: what the commands and the embedding API share.
//!
//! Invariants:
//! - Demands are evaluated in `time`, the latest instant that has begun, and its equations never
//!   change again: [`Driver::declarations`] opens the next instant first. Headers go straight
//!   into instant 0, before anything is evaluated.
//! - The evaluator hears of each instant once, before any of its demands.
//! - A driver is made, used and dropped inside `stack::run`, since all three recurse on syntax.

#[cfg(feature = "cli")]
pub(crate) mod explanation;
#[cfg(feature = "cli")]
mod implicit_demands;
mod limited;
#[cfg(feature = "cli")]
mod printing;
mod transfers;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use translucid_frontend::core::{Expr, ExprKind};
use translucid_frontend::span::Span;
use translucid_frontend::{Commit, Diagnostic, Initialiser, Library, Program, Uuid};
use translucid_runtime::grid::Grid;
use translucid_runtime::{Abort, Context, DimensionName, Instant, Limits, Special, Style, Value};

use self::transfers::Hyperdatons;
use crate::engine::Evaluator;
use crate::engine::fill::{FillError, Region};
use crate::region::Stretch;

pub(crate) struct Driver {
    pub program: Program,
    pub evaluator: Evaluator,
    pub hyperdatons: Hyperdatons,
    pub limits: Arc<Limits>,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    style: Style,
    time: Instant,
    /// The initial context, but for `time`. Each dimension holds an ordinate for each [`Source`].
    ordinates: FxHashMap<DimensionName, [Option<Value>; 3]>,
    /// `ordinates` and `time` as a context, once a demand has needed it.
    context: Option<Context>,
    /// The name and the place of the variable or function that was being evaluated when a demand
    /// was last abandoned.
    culprit: Option<(Rc<str>, Span)>,
}

/// Where an ordinate of the initial context comes from. A later source hides an earlier one.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Environment,
    Initialiser,
    Setting,
}

impl Driver {
    pub fn new(library: Library, style: Style, evaluator: Evaluator, limits: &Arc<Limits>) -> Self {
        Driver {
            program: Program::at_instant_zero(library),
            evaluator,
            hyperdatons: Hyperdatons::default(),
            limits: limits.clone(),
            style,
            time: Instant::ZERO,
            ordinates: FxHashMap::default(),
            context: None,
            culprit: None,
        }
    }

    pub fn time(&self) -> Instant {
        self.time
    }

    /// The program, ready to take the declarations of the next instant.
    pub fn declarations(&mut self) -> &mut Program {
        if self.program.now() == self.time {
            self.program.advance();
        }
        &mut self.program
    }

    /// Adds declarations to the next instant. If any of them is faulty, none is added.
    pub fn declare_all_or_none(
        &mut self,
        source_name: &str,
        text: &str,
    ) -> Result<Vec<Uuid>, Diagnostic> {
        let program = self.declarations();
        let results = program.declare(source_name, text);
        let added: Vec<_> = results.iter().flatten().flatten().copied().collect();
        let Some(fault) = results.into_iter().find_map(Result::err) else { return Ok(added) };
        for uuid in added.into_iter().rev() {
            // Deleting fails only for a declaration that the same text has already removed.
            let _ = program.delete(uuid);
        }
        Err(fault)
    }

    /// Begins the next instant. Its preparations are left for [`Driver::initialise`] and
    /// [`Driver::transfer`].
    pub fn begin_instant(&mut self) -> Commit {
        self.declarations();
        self.begin_open_instant()
    }

    /// Begins the instant that the latest declarations went into, which for headers is 0.
    pub fn begin_open_instant(&mut self) -> Commit {
        let commit = self.program.commit();
        self.take_assignments();
        self.time = self.program.now();
        self.context = None;
        self.evaluator.invalidate(&commit.changed, self.time);
        commit
    }

    pub fn set(&mut self, dimension: DimensionName, source: Source, ordinate: Option<Value>) {
        if dimension != DimensionName::TIME {
            self.ordinates.entry(dimension).or_default()[source as usize] = ordinate;
            self.context = None;
        }
    }

    /// Evaluates a global `dim`'s initialiser into the initial context, where later ones see it.
    /// One that is abandoned leaves `sperror` there.
    pub fn initialise(&mut self, initialiser: &Initialiser) -> Result<(), Abort> {
        let ordinates = self.ordinates.get(&initialiser.dimension);
        let overridden = ordinates.is_some_and(|all| all[Source::Setting as usize].is_some());
        let result = match &initialiser.value {
            Some(expr) if !overridden => Some(self.demand(expr)),
            _ => None,
        };
        let ordinate = result.clone().map(|value| value.unwrap_or(Special::Error.into()));
        self.set(initialiser.dimension, Source::Initialiser, ordinate);
        result.transpose().map(drop)
    }

    pub fn initial_context(&mut self) -> Context {
        let binding = |(dimension, sources): (&DimensionName, &[Option<Value>; 3])| {
            Some((Value::Dimension(*dimension), sources.iter().flatten().last()?.clone()))
        };
        let make = || Context::initial(self.time, self.ordinates.iter().filter_map(binding));
        self.context.get_or_insert_with(make).clone()
    }

    /// The value of an expression in the initial context.
    pub fn demand(&mut self, expr: &Rc<Expr>) -> Result<Value, Abort> {
        // A constant needs no context. Each initialiser changes the initial context, so without
        // this shortcut a long run of constant initialisers would build a context for each.
        if let ExprKind::Constant(value) = &expr.kind {
            return Ok(value.clone());
        }
        let context = self.initial_context();
        self.demand_in(expr, &context)
    }

    /// The value of an expression in `context`. A demand that depends on itself has the value
    /// `sploop`, so the error is never [`Abort::Loop`].
    pub fn demand_in(&mut self, expr: &Rc<Expr>, context: &Context) -> Result<Value, Abort> {
        self.limited(|driver| match driver.evaluator.demand(&driver.program, expr, context) {
            Err(Abort::Loop) => Ok(Special::Loop.into()),
            result => result,
        })
    }

    /// The values of an expression throughout a bounded box in the initial context.
    pub fn fill(
        &mut self,
        expr: &Rc<Expr>,
        dimensions: &[Value],
        bounds: &[Stretch],
        accepts: &dyn Fn(&Value) -> bool,
    ) -> Result<Grid, FillError> {
        let region = Region { around: &self.initial_context(), dimensions, bounds, accepts };
        self.limited(|driver| driver.evaluator.fill(&driver.program, expr, &region, &driver.limits))
    }
}
