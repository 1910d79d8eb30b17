//! The stages from a demand to its plan, in order.

use translucid_ir::Demand;
use translucid_ir::interval::Interval;

use crate::analysis::domains::Domains;
use crate::analysis::values::Values;
use crate::analysis::{cuts, density, guess};
use crate::expr::NodeId;
pub use crate::oracle::{Oracle, Patience};
use crate::plan::Plan;
use crate::print::stages as show;
pub use crate::schedule::Schedule;
use crate::schedule::{nest, tree, windows};
use crate::system::System;
use crate::transform::{hoist, inline, overflow, refine, searches};
use crate::{Precision, Reason, Refusal, Speculation, Tuning, extract, lower, print, verify};

/// No ordinate in a loop is larger, which keeps offsets and bounds far from overflow.
const LARGEST_ORDINATE: i128 = 1 << 44;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The recurrences that the demand reaches, over machine numbers.
    Extract,
    /// Checks of floats are deferred, trivial recurrences are inlined, and searches are found.
    Simplify,
    /// What varies with only some axes becomes a recurrence of its own.
    Hoist,
    /// What is read about once is inlined, and short axes are unrolled.
    Refine,
    /// For each recurrence, a polyhedron that holds every cell that the demand can reach.
    Domains,
    /// The nest of loops.
    Order,
    /// How few ordinates of each axis must be kept.
    Storage,
    /// The range of each recurrence's integers.
    Ranges,
    /// Bounds, threads, and the fast forms of each innermost loop.
    Lower,
}

impl Stage {
    pub const ALL: [(Stage, &str); 9] = [
        (Stage::Extract, "extract"),
        (Stage::Simplify, "simplify"),
        (Stage::Hoist, "hoist"),
        (Stage::Refine, "refine"),
        (Stage::Domains, "domains"),
        (Stage::Order, "order"),
        (Stage::Storage, "storage"),
        (Stage::Ranges, "ranges"),
        (Stage::Lower, "lower"),
    ];
}

pub struct Planner<'a> {
    pub oracle: &'a dyn Oracle,
    pub demand: Demand<'a>,
    pub tuning: Tuning,
    /// Runs the verifier after each stage, and panics at a fault.
    pub verify: bool,
    /// A stage, and a function that is given its result as text each time that it runs.
    pub trace: Option<(Stage, &'a dyn Fn(String))>,
}

/// The recurrences of a demand, which are quick to find. Most of the work is still to do.
pub struct Draft(System);

impl Draft {
    /// Whether it looks too small for loops. This may be wrong either way.
    pub fn seems_small(&self, tuning: &Tuning) -> bool {
        self.0.region.is_empty() && guess::cells(&self.0) < tuning.least_cells
    }
}

impl Planner<'_> {
    /// The plan that the demand gets first.
    pub fn first_plan(&self) -> Result<Plan, Refusal> {
        let speculation = &mut Speculation::default();
        let schedule = self.schedule(self.draft(speculation)?, speculation)?;
        self.plan(&schedule, schedule.least_precision())
    }

    pub fn draft(&self, speculation: &mut Speculation) -> Result<Draft, Refusal> {
        let system = extract::run(self.oracle, self.demand, speculation)?;
        self.after_rewriting(Stage::Extract, &system);
        Ok(Draft(system))
    }

    /// Transforms and schedules a draft. If another speculation could avoid a refusal, it extracts
    /// the system again with that one.
    pub fn schedule(
        &self,
        Draft(mut system): Draft,
        speculation: &mut Speculation,
    ) -> Result<Schedule, Refusal> {
        let mut is_revised = false;
        loop {
            let refusal = match self.try_to_schedule(system, speculation, &mut is_revised) {
                Ok(schedule) => return Ok(schedule),
                Err(refusal) => refusal,
            };
            let culprit = self.oracle.intension(refusal.intension);
            let may_be_called = refusal.reason != Reason::TooSmall;
            let can_retry = std::mem::take(&mut is_revised)
                || (may_be_called && speculation.try_as_function(refusal.intension, &culprit));
            if !can_retry {
                return Err(refusal);
            }
            Draft(system) = self.draft(speculation)?;
        }
    }

    fn try_to_schedule(
        &self,
        mut system: System,
        speculation: &mut Speculation,
        is_revised: &mut bool,
    ) -> Result<Schedule, Refusal> {
        let is_far = |end: i64| i128::from(end).abs() > LARGEST_ORDINATE;
        if system.region.iter().any(|&(first, last)| is_far(first) || is_far(last)) {
            return Err(system.refuse(Reason::TooLarge));
        }
        overflow::defer(&mut system);
        inline::transparent(&mut system);
        searches::find(&mut system);
        searches::absorb_reads(&mut system);
        self.after_rewriting(Stage::Simplify, &system);

        hoist::run(&mut system);
        searches::find(&mut system);
        self.after_rewriting(Stage::Hoist, &system);

        let domains = refine::run(&mut system)?;
        self.after_rewriting(Stage::Refine, &system);
        self.after(Stage::Domains, || show::domains(&system, &domains));
        if let Some((id, axis)) = unbounded_axis(&system, &domains) {
            let (node, cuts) = (&system.nodes[id], cuts::find(&system, &domains, id, axis));
            let name = &node.axes[axis];
            *is_revised = cuts.is_some_and(|cuts| speculation.cut(node.intension, name, cuts));
            return Err(node.refuse(Reason::Unbounded(name.clone())));
        }
        let doubtful = self.doubtful(&system, &domains)?;

        let trees = nest::run(&system, &domains, &self.tuning)?;
        let paths = tree::paths(&trees);
        self.after(Stage::Order, || show::nest(&system, &trees, 1));
        nest::check_searches(&system, &domains, &paths)?;

        let layouts = windows::layouts(&system, &domains, &paths)?;
        self.after(Stage::Storage, || show::layouts(&system, &layouts));
        let schedule = Schedule { system, domains, trees, paths, layouts, doubtful };
        self.check(Stage::Storage, || verify::schedule(&schedule));
        Ok(schedule)
    }

    pub fn plan(&self, schedule: &Schedule, precision: Precision) -> Result<Plan, Refusal> {
        let (system, boxes) = (&schedule.system, &schedule.domains.boxes);
        let values = Values::prove(system, boxes).guess(system, boxes, precision);
        self.after(Stage::Ranges, || show::ranges(system, &values));

        let plan = lower::plan(schedule, values, precision, &self.tuning)?;
        self.after(Stage::Lower, || print::plan(&plan));
        self.check(Stage::Lower, || verify::plan(&plan));
        Ok(plan)
    }

    /// The nodes of which the demand may need only a few cells. Refuses a demand that is sure to
    /// need too few for loops.
    fn doubtful(&self, system: &System, domains: &Domains) -> Result<Vec<NodeId>, Refusal> {
        let live = system.live();
        let cells: f64 = live.iter().map(|&node| domains.volume(node)).sum();
        if cells < self.tuning.least_cells || (live == system.roots && system.region.is_empty()) {
            return Err(system.refuse(Reason::TooSmall));
        }
        let doubtful = density::doubtful(system, domains);
        match density::single_path(system, domains, &doubtful) {
            Some(node) => Err(system.nodes[node].refuse(Reason::Walked)),
            None => Ok(doubtful),
        }
    }

    fn after(&self, stage: Stage, text: impl FnOnce() -> String) {
        if let Some((_, listen)) = self.trace.filter(|trace| trace.0 == stage) {
            listen(text());
        }
    }

    fn after_rewriting(&self, stage: Stage, system: &System) {
        self.after(stage, || show::system(system));
        self.check(stage, || verify::system(system));
    }

    fn check(&self, stage: Stage, verify: impl FnOnce() -> Result<(), String>) {
        if let Some(Err(fault)) = self.verify.then(verify) {
            panic!("after the loop stage {stage:?}: {fault}");
        }
    }
}

/// The first node, readers first, with an axis that has no bound.
fn unbounded_axis(system: &System, domains: &Domains) -> Option<(NodeId, usize)> {
    let bounded = Interval::new(-LARGEST_ORDINATE, LARGEST_ORDINATE);
    system.groups().concat().into_iter().find_map(|node| {
        Some((node, domains.boxes[node].iter().position(|&range| !bounded.contains(range))?))
    })
}
