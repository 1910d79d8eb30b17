//! `translucid explain`: what the compiler makes of a program's demands.

use std::rc::Rc;

use translucid_frontend::core::Expr;
use translucid_runtime::{Instant, Value};

use super::Stop;
use super::script::Script;
use crate::driver::Driver;
use crate::engine::Evaluator;
use crate::engine::compiled::View;
use crate::engine::fill::Region;
use crate::region::Bounds;

/// An expression, with the dimensions and the bounds of the box in which it is demanded.
type Root = (Rc<Expr>, Vec<Value>, Bounds);

fn cells(demands: Vec<Rc<Expr>>) -> Vec<Root> {
    demands.into_iter().map(|expr| (expr, Vec::new(), Vec::new())).collect()
}

impl Script {
    /// Explains each instant's demands and assignments, or `demands` after the last if there are any.
    pub fn explain_all(&mut self, demands: &[String], view: View) -> Result<(), Stop> {
        let mut has_demands = false;
        let explain = |script: &mut Script, requests| {
            let mut roots = cells(script.accept_all(requests)?);
            let assignments = script.driver.take_assignments();
            for assignment in assignments.iter().filter(|_| demands.is_empty()) {
                match script.driver.boxes(assignment) {
                    Ok((dimensions, boxes)) => roots.extend(
                        boxes
                            .into_iter()
                            .map(|bounds| (assignment.expr.clone(), dimensions.clone(), bounds)),
                    ),
                    Err(fault) => script.report(&fault)?,
                }
            }
            has_demands |= !roots.is_empty();
            let Instant(time) = script.driver.time();
            if time > 1 && !roots.is_empty() {
                script.console.line(format_args!("// instant {time}"))?;
            }
            script.show(&roots, view)
        };
        self.each_instant(demands, Script::begin_instant, explain, |_| Ok(()))?;
        if has_demands {
            return Ok(());
        }
        let variables = self.driver.variables();
        if variables.is_empty() {
            self.console.message("nothing to explain: give a demand, with -e or after `%%`\n")?;
        }
        self.explain(variables, view)
    }

    /// Explains demands in the current instant.
    pub fn explain(&mut self, demands: Vec<Rc<Expr>>, view: View) -> Result<(), Stop> {
        self.show(&cells(demands), view)
    }

    fn show(&mut self, roots: &[Root], view: View) -> Result<(), Stop> {
        let context = self.driver.initial_context();
        let Driver { evaluator: Evaluator::Compiled(engine), program, .. } = &mut **self.driver
        else {
            return Ok(());
        };
        if roots.is_empty() {
            return Ok(());
        }
        let roots = roots.iter().map(|(expr, dimensions, bounds)| {
            (expr, Region { around: &context, dimensions, bounds, accepts: &|_| true })
        });
        self.console.line(engine.explain(program, &Vec::from_iter(roots), view).trim_end())
    }
}
