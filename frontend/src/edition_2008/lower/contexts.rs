//! `#`, `@` and tuples, with the masks and thunks that [`laziness`] asks for.
//!
//! [`laziness`]: crate::edition_2008::laziness

use translucid_runtime::{ClosureKind, Tuple, Value};

use super::Lowering;
use crate::core::{BinderId, ExprKind};
use crate::declaration::Name;
use crate::edition::writer::Code;
use crate::edition_2008::Routine;
use crate::edition_2008::builtins::Signal;
use crate::edition_2008::tree::{DimensionId, Entry, Node, NodeId};
use crate::edition_2008::usage::Dimensions;

/// An entry of a change that is masked at first.
struct Waiting {
    dimension: Value,
    ordinate: NodeId,
    /// The intension that evaluates the ordinate.
    code: BinderId,
    /// What the dimension holds in one attempt.
    held: BinderId,
}

impl Lowering<'_> {
    pub(super) fn query(&mut self, dimension: DimensionId) -> Code {
        let extent = &self.lowered.laziness.extent;
        let ordinate = self.writer.query(self.tree.dimensions[dimension].clone());
        match extent.has_thunks && extent.masked.contains(dimension) {
            true => self.writer.routine(Routine::Opened, [ordinate]),
            false => ordinate,
        }
    }

    fn is_lazy(&self, ordinate: NodeId) -> bool {
        self.lowered.laziness.lazy.contains(&ordinate)
    }

    fn ordinate(&mut self, ordinate: NodeId, values: &mut Vec<(BinderId, Code)>) -> Code {
        let code = self.elsewhere(ordinate);
        if self.may_signal(ordinate) { self.among(code, values) } else { code }
    }

    pub(super) fn change(&mut self, changes: &[(DimensionId, NodeId)], body: NodeId) -> Code {
        let is_read =
            |change: &&(DimensionId, NodeId)| self.usages.of[body].reads.contains(change.0);
        let (lazy, eager): (Vec<_>, Vec<_>) =
            changes.iter().filter(is_read).partition(|each| self.is_lazy(each.1));
        let (mut values, mut settings) = (Vec::new(), Vec::new());
        for (dimension, ordinate) in eager {
            settings.push((
                self.tree.dimensions[dimension].clone(),
                self.ordinate(ordinate, &mut values),
            ));
        }
        let body = self.elsewhere(body);
        let code = match lazy.is_empty() {
            true => self.writer.bind(settings, body),
            false => self.attempts(&lazy, settings, body),
        };
        self.after(values, code)
    }

    /// A function that evaluates the body, and calls itself with each ordinate that is asked for.
    fn attempts(
        &mut self,
        lazy: &[(DimensionId, NodeId)],
        mut settings: Vec<(Value, Code)>,
        body: Code,
    ) -> Code {
        let (mut waiting, mut intensions) = (Vec::new(), Vec::new());
        for &(dimension, ordinate) in lazy {
            let dimension = self.tree.dimensions[dimension].clone();
            let (code, held) = (self.writer.binder("ordinate"), self.writer.binder("held"));
            let value = self.elsewhere(ordinate);
            intensions.push((code, self.writer.delay(&[], value)));
            settings.push((dimension.clone(), self.writer.bound(held)));
            waiting.push(Waiting { dimension, ordinate, code, held });
        }
        let attempt =
            self.writer.reserve(&Name { text: "@".into(), span: self.writer.span }, lazy.len());
        let result = self.writer.binder("result");
        let mut answer = self.writer.bound(result);
        let signals = [Signal::Need]
            .into_iter()
            .chain(self.lowered.laziness.extent.has_thunks.then_some(Signal::Keep));
        for (asked, signal) in
            waiting.iter().flat_map(|each| signals.clone().map(move |signal| (each, signal)))
        {
            let (value, revealed) = (self.writer.force(asked.code), self.writer.binder("revealed"));
            let value = match signal {
                Signal::Need => value,
                Signal::Keep => self.thunk(asked.ordinate, value),
            };
            let held = waiting.iter().map(|each| {
                self.writer.bound(if each.held == asked.held { revealed } else { each.held })
            });
            let again = self.after(vec![(revealed, value)], self.writer.call(attempt, held));
            let test =
                [self.writer.bound(result), self.writer.constant(signal.about(&asked.dimension))];
            let is_asked = self.writer.routine(Routine::IsSameSignal, test);
            answer = self.writer.conditional(is_asked, again, answer);
        }
        let code = self.writer.given(vec![(result, self.writer.bind(settings, body))], answer);
        self.writer.define(attempt, waiting.iter().map(|each| each.held).collect(), code);
        let masks =
            waiting.iter().map(|each| self.writer.constant(Signal::Need.about(&each.dimension)));
        self.writer.given(intensions, self.writer.call(attempt, masks))
    }

    /// The thunk of an ordinate that `code` evaluates, or a signal.
    fn thunk(&mut self, ordinate: NodeId, code: Code) -> Code {
        let Dimensions::These(reads) = &self.usages.of[ordinate].reads else {
            let arguments = [self.writer.code(ExprKind::Context), self.writer.delay(&[], code)];
            return self.writer.routine(Routine::ThunkIn, arguments);
        };
        let frozen: Vec<_> = reads.iter().map(|&each| self.tree.dimensions[each].clone()).collect();
        let unused = self.writer.binder("unused");
        let mut thunk = self.writer.closure(ClosureKind::Base, &frozen, Some(unused), code);
        for (&id, dimension) in reads.iter().zip(frozen) {
            if self.lowered.laziness.extent.masked.contains(id) {
                let keep = self.writer.constant(Signal::Keep.about(&dimension));
                let is_masked =
                    self.writer.routine(Routine::IsSignal, [self.writer.query(dimension)]);
                thunk = self.writer.conditional(is_masked, keep, thunk);
            }
        }
        thunk
    }

    pub(super) fn perturb(&mut self, body: NodeId, change: NodeId) -> Code {
        let (body, mut values) = (self.elsewhere(body), Vec::new());
        let change = self.unless_signal(change, &mut values);
        let code = match self.lowered.laziness.extent.has_thunks {
            true => self.writer.routine(Routine::Within, [change, self.writer.delay(&[], body)]),
            false => self.writer.code(ExprKind::At { body, change }),
        };
        self.after(values, code)
    }

    pub(super) fn tuple(&mut self, entries: &[Entry]) -> Code {
        let written = |entry: &Entry| match &self.tree.nodes[entry.ordinate].0 {
            Node::Constant(value) => {
                Some((self.tree.dimensions[entry.dimension?].clone(), value.clone()))
            }
            _ => None,
        };
        if let Some(constants) = entries.iter().map(written).collect::<Option<Vec<_>>>() {
            return self.writer.constant(Tuple::make(constants));
        }
        let mut keys = Vec::new();
        for entry in entries {
            let key = self.expression(entry.key);
            keys.push(if entry.dimension.is_some() { key } else { self.forced(key) });
        }
        self.naming(keys, |this, keys| {
            let (mut tuple, mut values) = (this.writer.constant(Tuple::make([])), Vec::new());
            for (entry, &key) in entries.iter().zip(keys) {
                let ordinate = match this.is_lazy(entry.ordinate) {
                    true => {
                        let code = this.elsewhere(entry.ordinate);
                        let thunk = this.thunk(entry.ordinate, code);
                        this.among(thunk, &mut values)
                    }
                    false => this.ordinate(entry.ordinate, &mut values),
                };
                tuple = this
                    .writer
                    .routine(Routine::WithEntry, [tuple, this.writer.bound(key), ordinate]);
            }
            let tuple = this.after(values, tuple);
            this.unless_fault(keys, tuple)
        })
    }
}
