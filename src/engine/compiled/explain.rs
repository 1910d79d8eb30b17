//! What the compiler makes of a program, as text. Nothing is evaluated but short calls on
//! constants, which the schedule may depend on.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::rc::Rc;

use translucid_backend_closure::{Machine, Run, Threshold};
use translucid_frontend::Program;
use translucid_frontend::core::Expr;
use translucid_ir::passes::types::{Speculation, Ty, Typed, Version};
use translucid_ir::pipeline;
use translucid_ir::{Evaluator, IntensionId, Kind, Pass, Unit, print};
use translucid_loops::Stage;
use translucid_runtime::{Abort, Special, Value};

use super::schedules::Schedule;
use super::{Compiled, regions};
use crate::engine::fill::Region;

#[derive(Clone, Copy)]
pub(crate) enum View {
    /// Each variable's rank, type and storage, then the loops, then the IR.
    Summary,
    After(Pass),
    /// What one stage of the loop compiler makes.
    Stage(Stage),
    Clif,
}

/// An expression, and where it is demanded: for an ordinary demand, in a region with no dimensions.
pub(crate) type Subject<'a> = (&'a Rc<Expr>, Region<'a>);

impl Compiled {
    pub fn explain(&mut self, program: &Program, roots: &[Subject], view: View) -> String {
        let text = match view {
            View::After(pass) if pass < Pass::Storage => self.unfinished(program, roots, pass),
            _ => self.finished(program, roots, view),
        };
        text.unwrap_or_else(|abort| format!("cannot compile the program: {abort}\n"))
    }

    /// Lists the IR after an early pass. A later demand cannot build on code that has missed some
    /// passes, so each root is compiled in a unit of its own.
    fn unfinished(
        &self,
        program: &Program,
        roots: &[Subject],
        pass: Pass,
    ) -> Result<String, Abort> {
        let mut listings = Vec::new();
        for (root, region) in roots {
            let time = region.around.unrecorded_time();
            let mut unit = Unit::new(self.limits.clone(), false).stopping_after(pass);
            let id = unit.root(program, root, time)?;
            listings.extend(
                print::reachable(&unit, &[id])
                    .into_iter()
                    .map(|id| print::intension(&unit, id, false)),
            );
        }
        Ok(listings.join("\n"))
    }

    fn finished(&self, program: &Program, roots: &[Subject], view: View) -> Result<String, Abort> {
        let unit = Unit::new(self.limits.clone(), false);
        let machine = Machine::new(unit, self.limits.clone(), Threshold::Evaluations(u64::MAX));
        let run = Run::new(&machine, program, None);
        let (mut ids, mut typed, mut schedules) = (Vec::new(), Vec::new(), Vec::new());
        let stage = if let View::Stage(stage) = view { Some(stage) } else { None };
        for (root, region) in roots {
            let (id, arguments) = run.root(root, &region.first_context())?;
            // Where the context has no ordinate, the likeliest one is an integer.
            let absent = Value::Special(Special::Dim);
            let guess = |value: &Value| if *value == absent { Ty::INT } else { Ty::of(value) };
            let signature: Vec<_> = arguments.iter().map(guess).collect();
            typed.push(pipeline::infer_types(
                &run,
                &Speculation::default(),
                id,
                &signature,
                run.intension(id).time_position().map(|at| arguments[at].clone()),
            ));
            ids.push(id);
            let sweeps = regions::sweeps(&run, id, region);
            schedules.extend(Schedule::all(
                &run,
                id,
                (arguments.into_vec(), &sweeps),
                (self.options, stage),
            ));
        }
        let unit = machine.unit();
        let reachable = print::reachable(&unit, &ids);
        let listings = || {
            reachable
                .iter()
                .map(|&id| print::intension(&unit, id, true))
                .collect::<Vec<_>>()
                .join("\n")
        };
        let loops =
            || schedules.iter().map(|each| each.describe(&unit, program)).collect::<String>();
        Ok(match view {
            View::Summary => summary(&unit, &reachable, &typed) + &loops() + &listings(),
            View::After(Pass::Schedule) | View::Stage(_) => loops(),
            View::After(Pass::Types) => {
                let mut seen = BTreeSet::new();
                let texts = versions(&typed).map(|version| print::version(&unit, version));
                texts.filter(|text| seen.insert(text.clone())).collect::<Vec<_>>().join("\n")
            }
            View::After(_) => listings(),
            View::Clif => {
                let plans = schedules.iter().filter_map(|each| each.plan.as_ref().ok());
                let cells = typed.iter().map(|each| translucid_backend_jit::clif(each, &run));
                let texts = plans.map(translucid_backend_jit::loops_clif).chain(cells);
                texts.map(|text| text.unwrap_or_else(|error| format!("{error}\n"))).collect()
            }
        })
    }
}

fn versions(typed: &[Typed]) -> impl Iterator<Item = &Version> {
    typed.iter().flat_map(|typed| typed.reachable().into_iter().map(|id| &typed.versions[id]))
}

fn summary(unit: &Unit, reachable: &[IntensionId], typed: &[Typed]) -> String {
    let mut rows = vec![["intension", "rank", "type", "storage"].map(String::from)];
    for &id in reachable.iter().filter(|&&id| unit.intension(id).kind != Kind::Root) {
        let compiled: Vec<Ty> = versions(typed)
            .filter(|version| version.id == id)
            .map(|version| version.result)
            .collect();
        let inlined = versions(typed)
            .flat_map(|version| &version.inlined)
            .filter(|each| each.0 == id)
            .map(|each| each.1);
        let types: BTreeSet<String> =
            compiled.iter().copied().chain(inlined).map(|ty| ty.to_string()).collect();
        let intension = unit.intension(id);
        let mut storage = print::storage(intension);
        if compiled.is_empty() && !types.is_empty() && intension.kind == Kind::Variable {
            storage += "; recomputed in native code";
        }
        let types =
            if types.is_empty() { Ty::Any.to_string() } else { Vec::from_iter(types).join(" or ") };
        rows.push([
            print::name(unit, id),
            format!("{{{}}}", print::rank(intension)),
            types,
            storage,
        ]);
    }
    let mut text = String::new();
    if rows.len() > 1 {
        let [a, b, c] = [0, 1, 2]
            .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        for [name, rank, types, storage] in rows {
            let _ = writeln!(text, "{name:a$}  {rank:b$}  {types:c$}  {storage}");
        }
        text.push('\n');
    }
    text
}
