//! The IR as text, for `translucid explain` and for snapshot tests.

use std::fmt::Write;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use translucid_runtime::Test;

use crate::passes::types::Version;
use crate::{
    Atom, Block, ContextDelta, Dynamic, Intension, IntensionId, Local, Op, Pure, Step, Storage,
    Unit,
};

/// The intensions that the roots can demand directly, each before those first reached from it.
pub fn reachable(unit: &Unit, roots: &[IntensionId]) -> Vec<IntensionId> {
    let (mut seen, mut order) = (FxHashSet::default(), Vec::new());
    let mut pending: Vec<_> = roots.iter().rev().copied().collect();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            order.push(id);
            pending.extend(unit.intension(id).callees().into_iter().rev());
        }
    }
    order
}

pub fn name(unit: &Unit, id: IntensionId) -> String {
    format!("{}{id}", unit.intension(id).name)
}

/// `i, j`
pub fn rank(intension: &Intension) -> String {
    intension.parameters.iter().map(|each| &*each.name).collect::<Vec<_>>().join(", ")
}

pub fn storage(intension: &Intension) -> String {
    let keys = |order: &[usize]| -> String {
        order.iter().map(|&at| format!("[{}]", intension.parameters[at].name)).collect()
    };
    match &intension.storage {
        Storage::Recompute => "recompute".into(),
        Storage::Memo(order) => format!("memo{}", keys(order)),
        Storage::Table(order) if order.is_empty() => "one cell".into(),
        Storage::Table(order) => {
            let rising =
                intension.chain.as_ref().map(|chain| format!(", filled from {} up", chain.floor));
            format!("table{}{}", keys(order), rising.unwrap_or_default())
        }
        Storage::Warehouse => "warehouse".into(),
    }
}

pub fn intension(unit: &Unit, id: IntensionId, with_storage: bool) -> String {
    let intension = unit.intension(id);
    let mut printer = Printer::new(unit, intension, None);
    let parameters: Vec<_> =
        intension.parameters.iter().map(|each| printer.local(each.local)).collect();
    let storage = if with_storage { format!(" in {}", storage(intension)) } else { String::new() };
    printer.text = format!("{}({}){storage} =\n", name(unit, id), parameters.join(", "));
    printer.block(&intension.body, 1);
    printer.text
}

pub fn version(unit: &Unit, version: &Version) -> String {
    let mut printer = Printer::new(unit, &version.intension, Some(version));
    let parameters: Vec<_> = version.parameters().map(|local| printer.declared(local)).collect();
    printer.text =
        format!("{}({}): {} =\n", name(unit, version.id), parameters.join(", "), version.result);
    printer.block(&version.body, 1);
    printer.text
}

struct Printer<'a> {
    unit: &'a Unit,
    version: Option<&'a Version>,
    names: FxHashMap<Local, String>,
    text: String,
}

fn test_name(test: Test) -> &'static str {
    match test {
        Test::Is => "is",
        Test::Imp => "imp",
        Test::In => "in",
    }
}

fn pure_name(pure: &Pure) -> String {
    match pure {
        Pure::Operate(operation) => operation.name().into(),
        Pure::Accepts(operation) => format!("accepts.{}", operation.name()),
        Pure::Is(ty) => format!("is.{ty}"),
        Pure::TypeOf => "type_of".into(),
        Pure::Identical => "identical".into(),
        Pure::Matches(test) => format!("matches.{}", test_name(*test)),
        Pure::InRange => "in_range".into(),
        Pure::Within(inner, outer) => format!("within.{}.{}", test_name(*inner), test_name(*outer)),
        Pure::RangeWithin => "range_within".into(),
        Pure::Priority => "priority".into(),
        Pure::Bestfit(_) => "fittest".into(),
        Pure::Applicable => "applicable".into(),
        Pure::Select => "select".into(),
        Pure::HasShape(shape) => format!("is.closure.{}", shape.code.0),
        Pure::Part(position) => format!("part.{position}"),
        Pure::Ordinary => "ordinary".into(),
        Pure::Expect(truth) => format!("expect.{truth}"),
        Pure::Field(position) => format!("field.{position}"),
        Pure::TimeOf => "time_of".into(),
        Pure::Given(_) => "given".into(),
        Pure::MakeTuple => "tuple".into(),
        Pure::MakeRegion(tests) => {
            tests.iter().fold("region".into(), |name, test| name + "." + test_name(*test))
        }
        Pure::MakeClosure(template) => format!("closure.{}", template.code.0),
    }
}

fn dynamic_name(op: Dynamic) -> String {
    match op {
        Dynamic::ApplyBase => "apply_base".into(),
        Dynamic::ApplyValue => "apply_value".into(),
        Dynamic::Force => "force".into(),
        Dynamic::Query => "query".into(),
        Dynamic::Snapshot => "snapshot".into(),
        Dynamic::Member => "member".into(),
        Dynamic::Seal => "seal".into(),
        Dynamic::Bind => "bind".into(),
        Dynamic::Perturb => "perturb".into(),
        Dynamic::Pack => "pack".into(),
        Dynamic::Unpack(position) => format!("unpack.{position}"),
        Dynamic::Fresh(name) => format!("ρ.{name}"),
    }
}

impl<'a> Printer<'a> {
    fn new(unit: &'a Unit, intension: &Intension, version: Option<&'a Version>) -> Printer<'a> {
        let mut names = FxHashMap::<Local, String>::default();
        for (position, parameter) in intension.parameters.iter().enumerate() {
            let mut name = parameter.name.to_string();
            while names.values().any(|taken| *taken == name) {
                name.push('\'');
            }
            names.insert(
                if version.is_some() { Local::new(position) } else { parameter.local },
                name,
            );
        }
        Printer { unit, version, names, text: String::new() }
    }

    fn local(&self, local: Local) -> String {
        self.names.get(&local).cloned().unwrap_or_else(|| format!("%{}", local.index()))
    }

    fn declared(&self, local: Local) -> String {
        match self.version {
            Some(version) => format!("{}: {}", self.local(local), version.locals[local].ty),
            None => self.local(local),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Local(local) => self.local(*local),
            Atom::Const(value) => value.to_string(),
        }
    }

    fn delta(&self, delta: &ContextDelta) -> String {
        let changes = delta
            .changes
            .iter()
            .map(|(id, ordinate)| format!("{} <- {}", self.unit.slot(*id), self.atom(ordinate)));
        let sealed = if delta.sealed { " sealed" } else { "" };
        match changes.collect::<Vec<_>>().join(", ") {
            changes if changes.is_empty() => sealed.into(),
            changes => format!("{sealed} @ [{changes}]"),
        }
    }

    fn step(&self, step: &Step) -> String {
        let head = match step {
            Step::Pure(pure, _) => pure_name(pure),
            Step::Dynamic(op, _) => dynamic_name(*op),
            Step::Call(callee, _) | Step::Demand(callee, ..) => name(self.unit, *callee),
            Step::Read(id) => return format!("#.{}", self.unit.slot(*id)),
            Step::Materialise(delta) => return format!("context{}", self.delta(delta)),
        };
        let operands: Vec<_> = step.operands().iter().map(|atom| self.atom(atom)).collect();
        let delta = step.delta().map(|delta| self.delta(delta)).unwrap_or_default();
        format!("{head}({}){delta}", operands.join(", "))
    }

    fn line(&mut self, depth: usize, text: &str) {
        let _ = writeln!(self.text, "{:indent$}{text}", "", indent = 2 * depth.min(40));
    }

    /// A statement that gives its block's value is printed without its local, and an `else` that
    /// ends in an `if` goes on at the same depth.
    fn block(&mut self, block: &Block, depth: usize) {
        let tail = block.tail().map(|tail| tail.local);
        for statement in &block.statements {
            let is_tail = tail == Some(statement.local);
            let target =
                if is_tail { String::new() } else { self.declared(statement.local) + " = " };
            let (condition, then, otherwise) = match &statement.op {
                Op::Step(step) => {
                    self.line(depth, &(target + &self.step(step)));
                    continue;
                }
                Op::If { condition, then, otherwise } => (self.atom(condition), then, otherwise),
            };
            let plain =
                |block: &Block| block.statements.is_empty().then(|| self.atom(&block.result));
            match (plain(then), plain(otherwise)) {
                (Some(then), Some(otherwise)) => {
                    self.line(
                        depth,
                        &format!("{target}if {condition} then {then} else {otherwise}"),
                    );
                }
                (Some(then), None) => {
                    self.line(depth, &format!("{target}if {condition} then {then} else"));
                    self.block(otherwise, depth + usize::from(!is_tail));
                }
                (None, last) => {
                    self.line(depth, &format!("{target}if {condition} then"));
                    self.block(then, depth + 1);
                    self.line(depth, format!("else {}", last.as_deref().unwrap_or("")).trim_end());
                    if last.is_none() {
                        self.block(otherwise, depth + usize::from(!is_tail));
                    }
                }
            }
        }
        if tail.is_none() {
            self.line(depth, &self.atom(&block.result));
        }
    }
}
