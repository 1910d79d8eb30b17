//! Demands for variables, which are all that is cached.
//!
//! A local variable has one warehouse for all entries to its `where`, with the values that it
//! captures as part of the key.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_frontend::core::Definition;
use translucid_runtime::{Abort, Context, OpenDemands, Special, Value, Warehouse};

use crate::{Caching, Cause, Evaluator, Name, Outcome};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VariableStatistics {
    pub name: String,
    pub demands: u64,
    /// The demands that the warehouse answered.
    pub hits: u64,
    pub cells: usize,
}

#[derive(Default)]
struct Variable {
    name: Rc<str>,
    warehouse: Warehouse,
    /// Finds loops when the warehouse is not in use.
    open: OpenDemands,
    demands: Cell<u64>,
    hits: Cell<u64>,
}

#[derive(Default)]
pub(crate) struct Variables(RefCell<FxHashMap<Name, Rc<Variable>>>);

impl Variables {
    #[inline(never)]
    fn get(&self, name: Name, definition: &Definition) -> Rc<Variable> {
        let new = || Rc::new(Variable { name: definition.name.clone(), ..Variable::default() });
        self.0.borrow_mut().entry(name).or_insert_with(new).clone()
    }

    pub(crate) fn clear(&self) {
        self.0.borrow().values().for_each(|variable| variable.warehouse.clear());
    }

    pub(crate) fn statistics(&self) -> Vec<VariableStatistics> {
        let variables = self.0.borrow();
        let mut sorted: Vec<_> = variables.iter().collect();
        sorted.sort_by_key(|&(id, variable)| (&variable.name, id));
        let summarise = |(_, variable): (_, &Rc<Variable>)| VariableStatistics {
            name: variable.name.to_string(),
            demands: variable.demands.get(),
            hits: variable.hits.get(),
            cells: variable.warehouse.cells(),
        };
        sorted.into_iter().map(summarise).collect()
    }
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(crate) fn variable(
        &self,
        name: Name,
        definition: &Definition,
        captured: &[Value],
        context: &Context,
    ) -> Outcome {
        let outcome = self.cached(name, definition, captured, context);
        let Some(tracer) = self.tracer else { return outcome };
        match outcome {
            // The cell holds the special, but not where it arose.
            Ok(Value::Special(_)) if !tracer.is_explained() => {
                self.bestfit(definition, captured, &[], context)
            }
            Err(Abort::Loop) => {
                self.because(Special::Loop, |_| Cause::Loop(tracer.step(definition, &[], context)));
                outcome
            }
            _ => outcome,
        }
    }

    #[inline]
    fn cached(
        &self,
        name: Name,
        definition: &Definition,
        captured: &[Value],
        context: &Context,
    ) -> Outcome {
        let variable = self.state.variables.get(name, definition);
        variable.demands.update(|count| count + 1);
        if self.state.caching == Caching::Off {
            let _open = variable.open.enter(captured, context)?;
            return self.bestfit(definition, captured, &[], context);
        }

        let mut hit = true;
        let value = variable.warehouse.demand(captured, context, &self.reads, || {
            hit = false;
            if let Name::Global(_) = name {
                // The time chose `definition`, so it belongs in the cell's key.
                context.time(&self.reads);
            }
            self.bestfit(definition, captured, &[], context)
        })?;
        variable.hits.update(|count| count + u64::from(hit));
        Ok(value)
    }
}
