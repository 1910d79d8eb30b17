//! Expressions and inequalities as text.

use std::fmt::Write;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::analysis::polyhedron::{Affine, Polyhedron};
use crate::expr::{Cause, Expr, ExprId, Machine, Sort, Unary};
use crate::system::System;

/// As `2*i - j + 1`.
fn sum(terms: impl Iterator<Item = (String, i64)>, constant: i64) -> String {
    let terms = terms.map(|(text, factor)| match factor.unsigned_abs() {
        1 => (factor, text),
        size => (factor, format!("{size}*{text}")),
    });
    let mut text = String::new();
    let last = (constant, constant.unsigned_abs().to_string());
    for (sign, term) in terms.chain([last].into_iter().filter(|last| last.0 != 0)) {
        let signs = if text.is_empty() { ["", "-"] } else { [" + ", " - "] };
        text += signs[usize::from(sign < 0)];
        text += &term;
    }
    if text.is_empty() { "0".into() } else { text }
}

pub(super) fn polyhedron(polyhedron: &Polyhedron, axes: &[Rc<str>]) -> String {
    let inequality = |affine: &Affine| {
        let terms = affine.variables().map(|at| (axes[at].to_string(), affine.factors[at].into()));
        format!("{} >= 0", sum(terms, affine.constant))
    };
    format!("{{{}}}", Vec::from_iter(polyhedron.inequalities().iter().map(inequality)).join(", "))
}

/// Some expressions, after a line for each part that is long or is used more than once.
pub(super) fn block(system: &System, roots: &[ExprId], axes: &[Rc<str>]) -> String {
    const LONGEST: usize = 60;
    let (graph, mut uses) = (&system.graph, FxHashMap::<ExprId, usize>::default());
    let parts = graph.reachable(roots, Expr::children);
    for child in parts.iter().flat_map(|&part| graph[part].children()) {
        *uses.entry(child).or_default() += 1;
    }
    let (mut texts, mut lines, mut named) = (FxHashMap::default(), String::new(), 0);
    for part in parts {
        let children = Vec::from_iter(graph[part].children().iter().map(|id| &texts[id]).cloned());
        let mut text = operation(system, part, &children, axes);
        let is_shared =
            uses.get(&part) > Some(&1) && !children.is_empty() && !graph.is_affine(part);
        if is_shared || (text.len() > LONGEST && !roots.contains(&part)) {
            let _ = writeln!(lines, "    %{named} = {text}");
            (text, named) = (format!("%{named}"), named + 1);
        }
        texts.insert(part, text);
    }
    let results = Vec::from_iter(roots.iter().map(|root| texts[root].as_str()));
    format!("{lines}    {}\n", results.join(", "))
}

fn operation(system: &System, id: ExprId, children: &[String], axes: &[Rc<str>]) -> String {
    let all = children.join(", ");
    let name = match system.graph[id] {
        Expr::Sum(ref terms, constant) => {
            return sum(children.iter().cloned().zip(terms.iter().map(|term| term.1)), constant);
        }
        Expr::Wide(number) => return number.to_string(),
        Expr::Float(bits, _) => return format!("{:?}", f64::from_bits(bits)),
        Expr::Bool(truth) => return truth.to_string(),
        Expr::Index(axis) => return axes[axis].to_string(),
        Expr::Parameter(at, _) => return format!("${at}"),
        Expr::Load(node, _) | Expr::Read { array: node, .. } | Expr::Carried(node, _) => {
            return format!("{}[{all}]", system.nodes[node].label());
        }
        Expr::Item(list, _) => return format!("{list}[{all}]"),
        Expr::Result(_, at, _) => return format!("{all}.{at}"),
        Expr::Trap(_, Cause::Status(intension)) => return format!("trap{intension}"),
        Expr::Trap(_, Cause::Other) => return "trap".into(),
        Expr::Absent(_) => return "absent".into(),
        Expr::Call(function, _) => {
            let function = &system.functions[function];
            format!("{}{}", function.name, function.intension)
        }
        Expr::Unary(Unary::Operate(operation), _) | Expr::Binary(operation, ..) => {
            operation.name().into()
        }
        Expr::Unary(Unary::ToFloat(Sort::Float32), _) => "float32".into(),
        Expr::Unary(Unary::ToFloat(_), _) => "float64".into(),
        Expr::Unary(Unary::ToInt, _) => "truncate".into(),
        Expr::Unary(Unary::Finite, _) => "finite".into(),
        Expr::Unary(Unary::Mask(mask), _) => format!("mask{}", mask.count_ones()),
        Expr::Unary(Unary::Wrap(bits), _) => format!("wrap{}", bits.0),
        Expr::Unary(Unary::Unsigned, _) => "unsigned".into(),
        Expr::Machine(Machine::Min, ..) => "min".into(),
        Expr::Machine(Machine::Max, ..) => "max".into(),
        Expr::Machine(Machine::Wrapping(op, bits), ..) => format!("{}{}", op.name(), bits.0),
        Expr::Machine(Machine::Unsigned(op), ..) => format!("unsigned_{}", op.name()),
        Expr::Select(..) => "if".into(),
        Expr::Then(..) => "then".into(),
    };
    format!("{name}({all})")
}
