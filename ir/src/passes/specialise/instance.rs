//! Instances: finding the one that a demand needs, and writing it.

use std::rc::Rc;

use translucid_frontend::core::{BinderId, EquationForm};
use translucid_frontend::span::Span;
use translucid_runtime::{Abort, ClosureKind, Operation, Special};

use super::knowledge::intension_of;
use super::known::{ByAddress, Code, Env, History, Inlining, Key, Known, Splitter};
use super::{Body, Goal, Outcome, Specialiser, Stop};
use crate::build::Builder;
use crate::{
    Atom, Block, ContextDelta, Intension, IntensionId, Kind, Parameter, Pure, Source, Step, Storage,
};

/// Once this many calls are inlined in one intension, the rest become instances.
const BODY_FUEL: usize = 2_000;
/// Instances are written when first met, so that a constant one folds into its caller, up to
/// this depth.
const DEEPEST_NESTING: usize = 400;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Unwritten {
        called: bool,
    },
    Written,
    /// A variable whose value is a known closure or a range, which is more use to each of its
    /// users than a call. It has no body.
    Transparent,
}

pub(super) struct Draft {
    key: Key,
    parent: Option<usize>,
    progress: Progress,
}

impl Body {
    pub(super) fn new(id: IntensionId) -> Body {
        Body {
            id,
            builder: Builder::default(),
            open: Vec::new(),
            fuel: BODY_FUEL,
            forced: Vec::new(),
            is_probe: false,
        }
    }
}

impl Specialiser<'_> {
    pub(super) fn specialise_goal(&mut self, goal: &Goal) -> Result<(), Abort> {
        let id = match goal {
            Goal::Root(expr) => {
                let code = Code::Abstraction(ByAddress(intension_of(expr, &Env::default())));
                self.draft(Key { code, values: Vec::new() }, Kind::Root)
            }
            Goal::Instance(key) if self.knowledge.cached.contains(&key.code) => {
                self.draft(key.clone(), Kind::Argument)
            }
            Goal::Instance(key) => self.draft(key.clone(), Kind::Function),
        };
        self.deferred.push(id);
        while let Some(id) = self.deferred.pop() {
            self.write(id)?;
        }
        let Specialiser { batch, drafts, .. } = self;
        let fresh = &batch.intensions;
        batch.instances.retain(|_, id| {
            fresh.position(*id).is_some_and(|at| drafts[at].progress == Progress::Written)
        });
        Ok(())
    }

    /// The value of a variable or a call, from its instance.
    pub(super) fn demand(
        &mut self,
        code: Code,
        values: Vec<Known>,
        delta: &ContextDelta,
        history: &History,
    ) -> Outcome {
        // A stand-in must not get into an instance. A shift makes no such demand, so any step that
        // a shift cannot have will do.
        if self.body.is_probe && !values.is_empty() {
            return Ok(self.materialise(delta).into());
        }
        let (key, hidden, existing) = self.settle(&code, values.clone())?;
        let id = match existing {
            Some(id) => id,
            None => {
                let kind = match code {
                    Code::Family(_) | Code::Part(..) => Kind::Argument,
                    _ if self.knowledge.cached.contains(&code) => Kind::Argument,
                    _ if code.is_variable() => Kind::Variable,
                    _ => Kind::Function,
                };
                let id = self.draft(key, kind);
                if self.depth < DEEPEST_NESTING {
                    self.write(id).map_err(Stop::Abort)?;
                } else {
                    self.deferred.push(id);
                }
                id
            }
        };
        self.batch.intensions_used.insert((self.body.id, id));
        let body = match self.batch.intensions.position(id) {
            None => Some(&self.input.earlier.intensions[id].body),
            Some(position) => match &mut self.drafts[position].progress {
                Progress::Written => Some(&self.batch.intensions.intensions[position].body),
                Progress::Unwritten { called } => {
                    *called = true;
                    None
                }
                Progress::Transparent => {
                    return self.see_through(id, code, values, hidden, delta, history);
                }
            },
        };
        if let Some(Block { result: constant @ Atom::Const(_), .. }) = body {
            return Ok(constant.clone().into());
        }
        Ok(self.body.builder.step(Step::Demand(id, hidden.into(), delta.clone())).into())
    }

    fn see_through(
        &mut self,
        id: IntensionId,
        code: Code,
        values: Vec<Known>,
        hidden: Vec<Atom>,
        delta: &ContextDelta,
        history: &History,
    ) -> Outcome {
        // The variable's own text is not part of the history: a lambda that names its variable
        // again is found recursive by its own code.
        if self.body.fuel > 0 && self.fuel > 0 {
            self.body.fuel -= 1;
            self.fuel -= 1;
            let call = Inlining::new(code, values, history.clone());
            return self.run(&call, delta, None);
        }
        *self.progress(id) = Progress::Unwritten { called: true };
        self.deferred.push(id);
        Ok(self.body.builder.step(Step::Demand(id, hidden.into(), delta.clone())).into())
    }

    fn progress(&mut self, id: IntensionId) -> &mut Progress {
        let position = self.batch.intensions.position(id).expect("a draft is of this batch");
        &mut self.drafts[position].progress
    }

    /// Generalises the values until their instance exists or may be made.
    fn settle(
        &mut self,
        code: &Code,
        mut values: Vec<Known>,
    ) -> Outcome<(Key, Vec<Atom>, Option<IntensionId>)> {
        loop {
            let mut splitter = Splitter::default();
            let skeletons = values.iter().enumerate().map(|(position, value)| {
                splitter.split(value, self.knowledge.varying.contains(&(code.clone(), position)))
            });
            let key = Key { code: code.clone(), values: skeletons.collect() };
            let existing = (self.batch.instances.get(&key).copied())
                .or_else(|| self.input.earlier.find(&key, self.input.time));
            if existing.is_some() || !self.generalise(&key, &mut values)? {
                return Ok((key, splitter.hidden, existing));
            }
        }
    }

    /// The instance being written, and those that it was reached from.
    pub(super) fn ancestors(&self) -> impl Iterator<Item = &Key> {
        let current = self.batch.intensions.position(self.body.id);
        std::iter::successors(current, |&at| self.drafts[at].parent).map(|at| &self.drafts[at].key)
    }

    fn draft(&mut self, key: Key, kind: Kind) -> IntensionId {
        let (name, span): (Rc<str>, Span) = match (&key.code, self.definition(&key.code)) {
            (_, Some(definition)) => (definition.name.clone(), definition.span),
            (Code::Abstraction(ByAddress(abstraction)), _) => {
                let name = match (kind, abstraction.kind) {
                    (Kind::Root, _) => "demand",
                    (_, ClosureKind::Intension) => "↑",
                    (_, ClosureKind::Base | ClosureKind::Value) => "λ",
                };
                (name.into(), abstraction.body.span)
            }
            (Code::Family(family), _) => match self.definition(&family.0.origin) {
                Some(function) => (format!("↑{}", function.name).into(), function.span),
                None => ("↑".into(), Span::default()),
            },
            (Code::Part(..), _) => ("part".into(), self.body.builder.span),
            (_, None) => ("undefined".into(), Span::default()),
        };
        let id = self.batch.intensions.push(Intension {
            name,
            kind,
            span,
            parameters: Vec::new(),
            body: Block::of(Atom::special(Special::Undef)),
            local_count: 0,
            storage: Storage::Recompute,
            chain: None,
            only_reader: None,
        });
        let parent =
            self.batch.intensions.position(self.body.id).filter(|_| !self.drafts.is_empty());
        let progress = Progress::Unwritten { called: false };
        self.fuel = self.fuel.saturating_sub(1);
        *self.instance_counts.entry(key.code.clone()).or_default() += 1;
        if kind != Kind::Root {
            self.batch.instances.insert(key.clone(), id);
        }
        self.drafts.push(Draft { key, parent, progress });
        id
    }

    fn write(&mut self, id: IntensionId) -> Result<(), Abort> {
        let outer = std::mem::replace(&mut self.body, Body::new(id));
        self.depth += 1;
        let written = self.write_body(id);
        self.depth -= 1;
        self.body = outer;
        match written {
            Err(Stop::Abort(abort)) => Err(abort),
            Err(Stop::Recursive(_)) => unreachable!("only a call that is open is taken back"),
            Ok(()) => Ok(()),
        }
    }

    fn write_body(&mut self, id: IntensionId) -> Outcome<()> {
        let position = self.batch.intensions.position(id).expect("a draft is of this batch");
        let Key { code, values: skeletons } = self.drafts[position].key.clone();
        self.body.builder.span = self.batch.intensions.intensions[position].span;
        let binders = self.binders(&code);
        let mut parameters: Vec<Parameter> = Vec::new();
        let mut values = Vec::new();
        for (at, skeleton) in skeletons.iter().enumerate() {
            let name = binders.get(at).map(|&binder| self.input.program.binder_name(binder));
            let name = name.unwrap_or_else(|| "argument".into());
            values.push(skeleton.fill(&mut |hidden| {
                while parameters.len() <= hidden {
                    let (local, source) =
                        (self.body.builder.fresh(), Source::Hidden(parameters.len()));
                    parameters.push(Parameter { local, source, name: name.clone() });
                }
                parameters[hidden].local
            }));
        }
        let is_variable = code.is_variable();
        let call = Inlining::new(code, values, History::default());
        let value = self.run(&call, &ContextDelta::default(), None)?;
        let transparent = match &value {
            Known::Closure(_) | Known::Chi(_) => self.body.builder.is_empty(),
            Known::Atom(atom) => {
                matches!(
                    self.body.builder.definition(atom),
                    Some((Pure::Operate(Operation::Range), _))
                ) && self.body.builder.all_steps(|step| self.is_cheap(step))
            }
        };
        if is_variable
            && transparent
            && *self.progress(id) == (Progress::Unwritten { called: false })
        {
            *self.progress(id) = Progress::Transparent;
            return Ok(());
        }
        let result = self.residual(&value);
        let intension = &mut self.batch.intensions.intensions[position];
        intension.parameters = parameters;
        intension.body = self.body.builder.finish(result);
        intension.local_count = self.body.builder.local_count();
        *self.progress(id) = Progress::Written;
        Ok(())
    }

    /// Whether the step may be repeated at each use of a variable.
    fn is_cheap(&self, step: &Step) -> bool {
        let kind = |id| {
            self.batch.intensions.get(id).unwrap_or_else(|| &self.input.earlier.intensions[id]).kind
        };
        match step {
            Step::Demand(callee, ..) => kind(*callee) == Kind::Variable,
            Step::Pure(..) | Step::Read(_) => true,
            Step::Dynamic(..) | Step::Call(..) | Step::Materialise(_) => false,
        }
    }

    /// The binders that name the code's inputs, as far as it has any.
    fn binders(&mut self, code: &Code) -> Vec<BinderId> {
        if let Code::Abstraction(ByAddress(abstraction)) = code {
            return [&abstraction.captures[..], &abstraction.parameters].concat();
        }
        let Some(definition) = self.definition(code) else { return Vec::new() };
        let written = definition.equations.iter().find_map(|equation| match &equation.form {
            EquationForm::Written(written) => Some(&written.parameters[..]),
            EquationForm::Primitive(_) => None,
        });
        [&definition.captures[..], written.unwrap_or_default()].concat()
    }
}
