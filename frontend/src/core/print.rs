//! The text form of Core, for people and for tests; nothing reads it back.
//!
//! A binder prints as `name$n` and a local definition as `name%n`, numbered in order of
//! appearance, so that the text does not depend on what else the program has read. Captures stand
//! between `⟨` and `⟩`. The local definitions that the code names follow it, one equation a line.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_runtime::{ClosureKind, Test};

use super::symbols::Symbols;
use super::{
    Abstraction, BinderId, Definition, EquationForm, Expr, ExprKind, GuardKey, LocalId,
    ParameterKind, Written,
};

pub fn expression(symbols: &Symbols, expr: &Expr) -> String {
    let mut printer = Printer::new(symbols);
    printer.expression(expr);
    printer.finish()
}

pub fn definition(symbols: &Symbols, definition: &Definition) -> String {
    let mut printer = Printer::new(symbols);
    printer.definition(&definition.name, definition);
    printer.finish()
}

/// How a test is written between its key and its set.
pub fn spelling(test: Test) -> &'static str {
    match test {
        Test::Is => " is ",
        Test::Imp => " imp ",
        Test::In => " : ",
    }
}

/// What is written before a parameter or an argument of this kind.
pub fn separator(kind: ParameterKind) -> &'static str {
    match kind {
        ParameterKind::Base => ".",
        ParameterKind::Value => "!",
        ParameterKind::Name => " ",
    }
}

struct Printer<'a> {
    symbols: &'a Symbols,
    out: String,
    binder_numbers: FxHashMap<BinderId, usize>,
    local_numbers: FxHashMap<LocalId, usize>,
    locals: Vec<LocalId>,
}

impl<'a> Printer<'a> {
    fn new(symbols: &'a Symbols) -> Printer<'a> {
        let (binder_numbers, local_numbers) = Default::default();
        Printer { symbols, out: String::new(), binder_numbers, local_numbers, locals: Vec::new() }
    }

    fn finish(mut self) -> String {
        let mut printed = 0;
        while let Some(&local) = self.locals.get(printed) {
            let name = self.local_name(local);
            self.definition(&name, &self.symbols.locals[local]);
            printed += 1;
        }
        self.out
    }

    fn push(&mut self, text: &str) {
        self.out.push_str(text);
    }

    fn list<T>(&mut self, open: &str, items: &[T], close: &str, each: impl Fn(&mut Self, &T)) {
        self.push(open);
        for (index, item) in items.iter().enumerate() {
            self.push(if index > 0 { ", " } else { "" });
            each(self, item);
        }
        self.push(close);
    }

    fn binder(&mut self, binder: BinderId) {
        let next = self.binder_numbers.len();
        let number = *self.binder_numbers.entry(binder).or_insert(next);
        self.push(&format!("{}${number}", self.symbols.binders[binder]));
    }

    fn local_name(&mut self, local: LocalId) -> String {
        let number = self.local_numbers.entry(local).or_insert_with(|| {
            self.locals.push(local);
            self.locals.len() - 1
        });
        format!("{}%{number}", self.symbols.locals[local].name)
    }

    fn captures(&mut self, captures: &[BinderId]) {
        if !captures.is_empty() {
            self.list("⟨", captures, "⟩", |printer, &binder| printer.binder(binder));
        }
    }

    fn definition(&mut self, name: &str, definition: &Definition) {
        for equation in &definition.equations {
            self.push(if self.out.is_empty() { "" } else { "\n" });
            self.push(if definition.shape.is_empty() { "var " } else { "fun " });
            self.push(name);
            self.captures(&definition.captures);
            match &equation.form {
                EquationForm::Written(written) => self.equation(&definition.shape, written),
                EquationForm::Primitive(operation) => {
                    self.push(&format!(" = primitive {}", operation.name()));
                }
            }
        }
    }

    fn equation(&mut self, shape: &[ParameterKind], equation: &Written) {
        for (&kind, &binder) in shape.iter().zip(&equation.parameters) {
            self.push(separator(kind));
            self.binder(binder);
        }
        if let Some(priority) = &equation.priority {
            self.push(" priority ");
            self.operand(priority);
        }
        if !equation.region.is_empty() {
            self.list(" [", &equation.region, "]", |printer, entry| {
                match &entry.key {
                    GuardKey::Parameter(position) => printer.binder(equation.parameters[*position]),
                    GuardKey::Dimension(dimension) => {
                        printer.push("#.");
                        printer.operand(dimension);
                    }
                }
                printer.push(spelling(entry.test));
                printer.expression(&entry.set);
            });
        }
        if let Some(condition) = &equation.condition {
            self.push(" | ");
            self.expression(condition);
        }
        self.push(" = ");
        self.expression(&equation.body);
    }

    fn parenthesised(&mut self, expr: &Expr) {
        self.push("(");
        self.expression(expr);
        self.push(")");
    }

    /// The left side of an application or of `@`.
    fn head(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Abstraction(_) | ExprKind::WhereDim { .. } => self.parenthesised(expr),
            _ => self.expression(expr),
        }
    }

    fn operand(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Query(_)
            | ExprKind::At { .. }
            | ExprKind::Bind { .. }
            | ExprKind::ApplyBase { .. }
            | ExprKind::ApplyValue { .. } => self.parenthesised(expr),
            _ => self.head(expr),
        }
    }

    fn expressions(&mut self, open: &str, expressions: &[Rc<Expr>], close: &str) {
        self.list(open, expressions, close, |printer, expr| printer.expression(expr));
    }

    fn expression(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Constant(value) => self.push(&value.to_string()),
            ExprKind::Bound(binder) => self.binder(*binder),
            ExprKind::Local(local) => {
                let name = self.local_name(*local);
                self.push(&name);
            }
            ExprKind::Global(global) => self.push(&self.symbols.names[global.name()]),
            ExprKind::Context => self.push("#"),
            ExprKind::Query(dimension) => {
                self.push("#.");
                self.operand(dimension);
            }
            ExprKind::Tuple(entries) => self.list("[", entries, "]", |printer, (key, ordinate)| {
                printer.expression(key);
                printer.push(" <- ");
                printer.expression(ordinate);
            }),
            ExprKind::Region(entries) => {
                self.list("[", entries, "]", |printer, (key, test, set)| {
                    printer.expression(key);
                    printer.push(spelling(*test));
                    printer.expression(set);
                })
            }
            ExprKind::If { condition, then, otherwise } => {
                for (keyword, part) in [("if ", condition), (" then ", then), (" else ", otherwise)]
                {
                    self.push(keyword);
                    self.expression(part);
                }
                self.push(" fi");
            }
            ExprKind::At { body, change } => {
                self.head(body);
                self.push(" @ ");
                self.operand(change);
            }
            ExprKind::Bind { changes, body } => {
                self.head(body);
                self.list(" bind [", changes, "]", |printer, (dimension, ordinate)| {
                    printer.push(&format!("{dimension} <- "));
                    printer.expression(ordinate);
                });
            }
            ExprKind::Abstraction(abstraction) => self.abstraction(abstraction),
            ExprKind::ApplyBase { function, arguments } => {
                self.head(function);
                self.expressions(".(", arguments, ")");
            }
            ExprKind::ApplyValue { function, argument } => {
                self.head(function);
                self.push("!");
                self.operand(argument);
            }
            ExprKind::Force(intension) => {
                self.push("↓");
                self.operand(intension);
            }
            ExprKind::WhereDim { dimensions, body } => {
                self.head(body);
                self.list(" wheredim ", dimensions, " end", |printer, dimension| {
                    printer.binder(dimension.binder);
                    if let Some(initial) = &dimension.initial {
                        printer.push(" <- ");
                        printer.expression(initial);
                    }
                });
            }
        }
    }

    fn abstraction(&mut self, abstraction: &Abstraction) {
        self.push(match abstraction.kind {
            ClosureKind::Base => "\\_",
            ClosureKind::Value => "\\",
            ClosureKind::Intension => "↑",
        });
        self.captures(&abstraction.captures);
        if !abstraction.frozen.is_empty() {
            self.expressions("{", &abstraction.frozen, "}");
        }
        if abstraction.kind == ClosureKind::Intension {
            self.operand(&abstraction.body);
        } else {
            self.list(" ", &abstraction.parameters, " -> ", |printer, &b| printer.binder(b));
            self.expression(&abstraction.body);
        }
    }
}
