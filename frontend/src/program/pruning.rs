//! Finds the equations that bestfitting can never choose again, so that a name redefined in every
//! instant keeps a short list.
//!
//! Two equations with the same priority and region, and no Boolean guard, apply together and
//! refine the same others, so the one of the later instant always wins. And an equation whose
//! `time` guard ends before an instant does not apply from then on.

use std::rc::Rc;

use translucid_runtime::{DimensionName, Instant, Test, Value};

use crate::core::symbols::{NameId, Symbols, View};
use crate::core::{BinderId, Equation, EquationForm, Expr, ExprKind, GlobalId, GuardKey, Written};

fn written(equation: &Equation) -> Option<&Written> {
    match &equation.form {
        EquationForm::Written(written) => Some(written),
        EquationForm::Primitive(_) => None,
    }
}

pub fn is_unguarded(equation: &Equation) -> bool {
    written(equation)
        .is_some_and(|w| w.priority.is_none() && w.region.is_empty() && w.condition.is_none())
}

/// An equation's priority and region in prefix notation, with parameters by position. Equations
/// with equal signatures have equal guards in every context.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature(Rc<[Part]>);

#[derive(PartialEq, Eq, Hash)]
enum Part {
    /// Only a constructor overrides a constructor, because it also gives the name a region.
    Constructor,
    Priority,
    ArgumentTest(usize, Test),
    Test(Test),
    Constant(Value),
    Global(GlobalId),
    Parameter(usize),
    Query,
    ApplyBase(usize),
    ApplyValue,
    Tuple(usize),
    Region(usize),
}

impl Signature {
    /// `None` if there is a Boolean guard, or the region has a form that is not compared.
    pub fn of(equation: &Equation, is_constructor: bool) -> Option<Signature> {
        let equation = written(equation).filter(|equation| equation.condition.is_none())?;
        let mut writer = Writer { parameters: &equation.parameters, parts: Vec::new() };
        writer.parts.extend(is_constructor.then_some(Part::Constructor));
        if let Some(priority) = &equation.priority {
            writer.node(Part::Priority, [priority])?;
        }
        for entry in &equation.region {
            match &entry.key {
                GuardKey::Parameter(n) => {
                    writer.node(Part::ArgumentTest(*n, entry.test), [&entry.set])?
                }
                GuardKey::Dimension(key) => {
                    writer.node(Part::Test(entry.test), [key, &entry.set])?
                }
            }
        }
        Some(Signature(writer.parts.into()))
    }
}

struct Writer<'a> {
    parameters: &'a [BinderId],
    parts: Vec<Part>,
}

impl Writer<'_> {
    fn node<'e>(
        &mut self,
        part: Part,
        children: impl IntoIterator<Item = &'e Rc<Expr>>,
    ) -> Option<()> {
        self.parts.push(part);
        children.into_iter().try_for_each(|child| self.expression(child))
    }

    fn expression(&mut self, expr: &Expr) -> Option<()> {
        match &expr.kind {
            ExprKind::Constant(value) => self.node(Part::Constant(value.clone()), []),
            ExprKind::Global(global) => self.node(Part::Global(*global), []),
            ExprKind::Bound(binder) => {
                self.node(Part::Parameter(self.parameters.iter().position(|p| p == binder)?), [])
            }
            ExprKind::Query(dimension) => self.node(Part::Query, [dimension]),
            ExprKind::ApplyValue { function, argument } => {
                self.node(Part::ApplyValue, [function, argument])
            }
            ExprKind::ApplyBase { function, arguments } => {
                self.node(Part::ApplyBase(arguments.len()), [function].into_iter().chain(arguments))
            }
            ExprKind::Tuple(entries) => {
                self.node(Part::Tuple(entries.len()), entries.iter().flat_map(|(d, o)| [d, o]))
            }
            ExprKind::Region(entries) => {
                self.parts.push(Part::Region(entries.len()));
                entries
                    .iter()
                    .try_for_each(|(key, test, set)| self.node(Part::Test(*test), [key, set]))
            }
            _ => None,
        }
    }
}

/// Reads `time` guards, for as long as `time` and `..` mean what the library makes them mean.
pub struct Clock {
    time: NameId,
    range: NameId,
    trusted: bool,
}

impl Clock {
    pub fn new(symbols: &mut Symbols) -> Clock {
        let time = symbols.intern(DimensionName::TIME.as_str());
        Clock { time, range: symbols.intern("range_construct"), trusted: true }
    }

    /// Whether a declaration of `name` makes the deadlines given so far unsure.
    pub fn relies_on(&self, name: NameId) -> bool {
        self.trusted && (name == self.time || name == self.range)
    }

    pub fn distrust(&mut self) {
        self.trusted = false;
    }

    /// The last instant at which the equation can apply, if its text shows one.
    pub fn deadline(&self, equation: &Equation) -> Option<Instant> {
        let entries = written(equation).filter(|_| self.trusted)?.region.iter();
        let deadlines = entries.filter_map(|entry| match (&entry.key, entry.test) {
            (GuardKey::Dimension(key), _) if !names(key, self.time) => None,
            (GuardKey::Dimension(_), Test::Is) => instant(&entry.set),
            (GuardKey::Dimension(_), Test::In) => {
                instant(&entry.set).or_else(|| self.range_end(&entry.set))
            }
            _ => None,
        });
        deadlines.min()
    }

    fn range_end(&self, set: &Expr) -> Option<Instant> {
        let ExprKind::ApplyValue { function, argument: high } = &set.kind else { return None };
        let ExprKind::ApplyValue { function, .. } = &function.kind else { return None };
        instant(high).filter(|_| names(function, self.range))
    }
}

fn names(expr: &Expr, name: NameId) -> bool {
    matches!(expr.kind, ExprKind::Global(global) if global == name.seen_by(View::Program))
}

fn instant(expr: &Expr) -> Option<Instant> {
    if let ExprKind::Constant(value) = &expr.kind { Instant::from_value(value) } else { None }
}
