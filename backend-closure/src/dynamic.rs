//! Closures and the dynamic context: the operations that specialisation could not remove.

use std::rc::Rc;

use translucid_ir::passes::types::Site;
use translucid_ir::{Dynamic, Expr, IntensionId, Slot, Source};
use translucid_runtime::{
    Abort, Closure, ClosureKind, Context, Counted, DimensionName, FreshDimension, Instant, Special,
    Test, Value, apply, sets,
};

use crate::run::{Arguments, Run};

/// The context in which an intension is entered from outside compiled code.
struct Surroundings<'a> {
    /// `None` inside a base function.
    context: Option<&'a Counted<Context>>,
    frozen: &'a [(Value, Value)],
    time: Instant,
}

const TIME: Value = Value::Dimension(DimensionName::TIME);

fn boxed(context: Context) -> Value {
    Value::Context(Counted::new(context))
}

impl Run<'_> {
    /// The intension that evaluates an expression, and the arguments that the context gives it.
    pub fn root(
        &self,
        expr: &Rc<Expr>,
        context: &Context,
    ) -> Result<(IntensionId, Arguments), Abort> {
        let time = context.time(&self.machine.reads);
        let id = self.machine.unit.borrow_mut().root(self.program, expr, time)?;
        let around =
            Surroundings { context: Some(&Counted::new(context.clone())), frozen: &[], time };
        Ok((id, self.arguments(id, None, &[], &around)))
    }

    pub(crate) fn perform(
        &self,
        op: Dynamic,
        operands: &[Value],
        site: Site,
    ) -> Result<Value, Abort> {
        let reads = &self.machine.reads;
        Ok(match (op, operands) {
            (Dynamic::ApplyBase, [Value::Closure(closure), arguments @ ..]) => {
                if self.machine.unit().arity(closure.code()) != arguments.len() {
                    return Ok(Special::Type.into());
                }
                return self.apply(closure, arguments, None, Some(site));
            }
            (Dynamic::ApplyBase, [function, arguments @ ..]) => apply::base(function, arguments),
            (
                Dynamic::ApplyValue | Dynamic::Force,
                [Value::Context(context), Value::Closure(closure), arguments @ ..],
            ) => {
                return self.apply(closure, arguments, Some(context), Some(site));
            }
            (Dynamic::Query, [Value::Context(context), dimension]) => {
                context.read(dimension, reads)
            }
            (Dynamic::Snapshot, [Value::Context(context)]) => context.to_tuple(reads),
            (Dynamic::Member, [Value::Context(context), subject, set]) => {
                let mut accepts = |predicate: &Value, value: &Value| match predicate {
                    Value::Closure(closure) if closure.kind() == ClosureKind::Value => Ok(self
                        .apply(closure, std::slice::from_ref(value), Some(context), None)?
                        == Value::Bool(true)),
                    _ => Ok(false),
                };
                sets::matches(subject, Test::In, set, &mut accepts)?.into()
            }
            (Dynamic::Seal, [time]) => {
                boxed(Context::sealed(Instant::from_value(time).unwrap_or(Instant::ZERO), reads))
            }
            (Dynamic::Bind, [Value::Context(context), parts @ ..]) => {
                let changes = parts.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone()));
                boxed(context.with_each(changes, reads))
            }
            (Dynamic::Perturb, [Value::Context(context), change]) => {
                context.perturb(change, reads).map_or_else(|special| special, boxed)
            }
            (Dynamic::Pack, parts) => self.machine.handles.pack(parts),
            (Dynamic::Unpack(position), [handle]) => {
                self.machine.handles.part(handle, position as usize)
            }
            (Dynamic::Fresh(name), _) => FreshDimension::make(name),
            _ => unreachable!("the specialiser checks the operands of {op:?}"),
        })
    }

    fn apply(
        &self,
        closure: &Closure,
        arguments: &[Value],
        context: Option<&Counted<Context>>,
        site: Option<Site>,
    ) -> Result<Value, Abort> {
        let frozen: Vec<_> = closure.frozen().collect();
        let frozen_time = || frozen.iter().find(|frozen| frozen.0 == TIME);
        let time = match context {
            None => closure.time(),
            Some(context) => (frozen_time().and_then(|frozen| Instant::from_value(&frozen.1)))
                .unwrap_or_else(|| context.time(&self.machine.reads)),
        };
        let id = self.machine.unit.borrow_mut().entry(self.program, closure.code(), time)?;
        if let Some(site) = site.filter(|_| self.native.is_some()) {
            self.machine.profile.note(site, closure, time, id);
        }
        let around = Surroundings { context, frozen: &frozen, time };
        self.demand(id, &self.arguments(id, Some(closure), arguments, &around))
    }

    /// The values of an intension's parameters. Its hidden dimensions are what `closure` has
    /// captured, then `given`.
    #[inline(never)]
    fn arguments(
        &self,
        id: IntensionId,
        closure: Option<&Closure>,
        given: &[Value],
        around: &Surroundings,
    ) -> Arguments {
        let (reads, unit) = (&self.machine.reads, self.machine.unit());
        let ordinate = |dimension: &Value| {
            let frozen = around.frozen.iter().find(|frozen| frozen.0 == *dimension);
            match (frozen, around.context) {
                _ if *dimension == TIME => around.time.to_value(),
                (Some(frozen), _) => frozen.1.clone(),
                (None, Some(context)) => context.read(dimension, reads),
                (None, None) => Special::Dim.into(),
            }
        };
        let values = unit.intension(id).parameters.iter().map(|parameter| match parameter.source {
            Source::Hidden(position) => match closure {
                Some(closure) if position < closure.captured_count() => closure.captured(position),
                _ => given[position - closure.map_or(0, Closure::captured_count)].clone(),
            },
            Source::Slot(slot) => match unit.slot(slot) {
                Slot::Dimension(dimension) => ordinate(dimension),
                // A closure that could read one would have made it a real dimension.
                Slot::Chi { .. } => Special::Dim.into(),
            },
            Source::Rest => match around.context {
                Some(context) if around.frozen.is_empty() => Value::Context(context.clone()),
                Some(context) => boxed(context.with(around.frozen, reads)),
                None => boxed(Context::sealed(around.time, reads).with(around.frozen, reads)),
            },
        });
        values.collect()
    }
}
