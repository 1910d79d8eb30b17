//! A plan as text, for `translucid explain`.

use std::fmt::Write;

use crate::expr::{Expr, ExprId, Sort};
use crate::plan::{Item, Loop, PeeledBody, Plan, Routine};

pub fn plan(plan: &Plan) -> String {
    let mut printer =
        Printer { plan, names: vec![String::new(); plan.loop_count], text: String::new() };
    printer.items(&plan.items, 1);
    for (_, array) in
        plan.each_array().filter(|(id, array)| !plan.answers.contains(id) && array.list.is_none())
    {
        let cell = match array.sort {
            Sort::Int => format!("int{}", 8 * array.bytes),
            Sort::Float => "float64".into(),
            Sort::Float32 => "float32".into(),
            Sort::Bool => "bool".into(),
        };
        let notes = [
            (array.check.is_some(), ", range checked"),
            (array.is_private, ", one for each thread"),
        ];
        let notes: String = notes.iter().filter(|note| note.0).map(|note| note.1).collect();
        printer.line(1, &format!("array {}: {cell}{}{notes}", array.label, array.shape));
    }
    for (_, Routine { function, .. }) in &plan.functions {
        printer.line(1, &format!("function {}{}", function.name, function.intension));
    }
    printer.text
}

struct Printer<'a> {
    plan: &'a Plan,
    names: Vec<String>,
    text: String,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        let _ = writeln!(self.text, "{:indent$}{text}", "", indent = 2 * depth);
    }

    fn items(&mut self, items: &[Item], depth: usize) {
        for item in items {
            match item {
                Item::Assign(assign)
                    if self.plan.answers.contains(&assign.store.array)
                        && self.plan.sides.is_empty() => {}
                Item::Assign(assign) => {
                    let array = self.plan.array(assign.store.array);
                    self.line(depth, &array.label);
                }
                Item::Loop(nest) => self.nest(nest, depth),
            }
        }
    }

    fn nest(&mut self, nest: &Loop, depth: usize) {
        let mut name = nest.name.clone();
        while self.names.contains(&name) {
            name.push('\'');
        }
        self.names[nest.number] = name.clone();
        let mut notes: Vec<String> = Vec::new();
        notes.extend(nest.ends_early.then(|| "until found".into()));
        notes.extend(nest.grain.map(|_| "threads".into()));
        notes.extend(nest.block.map(|block| format!("blocks of {block}")));
        for note in nest.peeled.iter().map(describe) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        let notes =
            if notes.is_empty() { String::new() } else { format!("  ({})", notes.join("; ")) };
        self.line(
            depth,
            &format!("for {} in {}..{}{notes}", name, self.bound(nest.low), self.bound(nest.high)),
        );
        self.items(&nest.body, depth + 1);
        self.names[nest.number].clear();
    }

    fn bound(&self, id: ExprId) -> String {
        let graph = &self.plan.graph;
        match &graph[id] {
            Expr::Index(number) => self.names[*number].clone(),
            Expr::Sum(terms, constant) if terms.is_empty() => constant.to_string(),
            Expr::Sum(terms, constant) => {
                let terms = terms.iter().map(|&(term, factor)| {
                    let text = self.bound(term);
                    let (factor, text) = match text
                        .strip_prefix('-')
                        .filter(|_| matches!(graph[term], Expr::Index(_)))
                    {
                        Some(name) => (-factor, name),
                        None => (factor, text.as_str()),
                    };
                    match factor.abs() {
                        1 => (factor, text.into()),
                        size => (factor, format!("{size}*{text}")),
                    }
                });
                let terms =
                    terms.chain((*constant != 0).then(|| (*constant, constant.abs().to_string())));
                let text: String = terms
                    .map(|(sign, text)| format!("{}{text}", if sign < 0 { "-" } else { "+" }))
                    .collect();
                text.trim_start_matches('+').into()
            }
            &Expr::Select(condition, then, otherwise) => {
                let is_least = graph[condition].children().first() == Some(&then);
                format!(
                    "{}({}, {})",
                    if is_least { "min" } else { "max" },
                    self.bound(otherwise),
                    self.bound(then)
                )
            }
            &Expr::Binary(_, dividend, divisor) => {
                format!("({})/{}", self.bound(dividend), self.bound(divisor))
            }
            _ => "…".into(),
        }
    }
}

fn describe(peeled: &PeeledBody) -> String {
    let mut notes = vec![if peeled.assumptions.is_empty() {
        "no boundary".into()
    } else {
        "boundary peeled".to_string()
    }];
    notes.extend(peeled.vectors.map(|vectors| format!("vectors of {}", vectors.lanes())));
    notes.extend((peeled.unroll > 1).then(|| format!("unrolled {} times", peeled.unroll)));
    notes.extend(
        (!peeled.registers.is_empty()).then(|| format!("{} in registers", peeled.registers.len())),
    );
    notes.join(", ")
}
