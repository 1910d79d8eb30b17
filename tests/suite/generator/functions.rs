//! Abstractions, applications and uses of declared names.

use std::rc::Rc;

use super::Generator;
use super::scope::{Entry, Form, Kind, Parameter, Scope, Type, Weight};
use super::term::{Room, Term};

impl Generator {
    pub(super) fn parameter(&mut self, kind: Kind, ty: Type, weight: Weight) -> Parameter {
        Parameter { name: self.fresh("p"), kind, ty, weight }
    }

    pub(super) fn any_parameter(&mut self, budget: u32) -> Parameter {
        let kind = self.pick(&Kind::ALL);
        let ty = match self.random.u32(..100) {
            // A named dimension could differ from one use to the next, which no measure survives.
            0..22 if kind != Kind::Name => Type::Dimension,
            22..32 if self.reifies_context && kind != Kind::Name => Type::Context,
            _ => self.value_type(),
        };
        let weight = if budget > 4 * Weight::Heavy.cost() { self.weight() } else { Weight::Light };
        self.parameter(kind, ty, weight)
    }

    /// An argument with the symbol that applies it. The callee pays for a named one.
    pub(super) fn argument(&mut self, parameter: &Parameter, scope: &Scope, room: Room) -> Term {
        let template = [parameter.kind.application(), "§"].concat();
        if parameter.kind == Kind::Name {
            let room = Room { budget: parameter.weight.cost(), ..room };
            return Term::new(template, [self.expression(parameter.ty, scope, room)]).costing(1);
        }
        Term::new(template, [self.expression(parameter.ty, scope, room)])
    }

    /// Uses a name that gives `ty` within the budget, perhaps by partial application.
    pub(super) fn reference(&mut self, ty: Type, scope: &Scope, room: Room) -> Option<Term> {
        let usable = |entry: &Rc<Entry>| {
            let count = entry.parameters.len();
            if entry.result.fits(ty) && entry.cost <= room.budget && (room.depth > 0 || count == 0)
            {
                return Some((entry.clone(), count));
            }
            let (Type::Closure(form, weight), last) = (ty, entry.parameters.last()?) else {
                return None;
            };
            let curried = form == Form::Function(last.kind)
                && (last.ty, entry.result) == (Type::Int, Type::Int)
                && entry.cost <= form.cost(weight)
                && room.depth > 0;
            curried.then(|| (entry.clone(), count - 1))
        };
        let candidates: Vec<_> = scope.entries.iter().filter_map(usable).collect();
        let from = if self.chance(50) { candidates.len().saturating_sub(2) } else { 0 };
        let (entry, count) = self.random.choice(&candidates[from..])?;
        Some(self.call(entry, *count, scope, room))
    }

    /// Applies a name to its first `count` parameters.
    pub(super) fn call(&mut self, entry: &Entry, count: usize, scope: &Scope, room: Room) -> Term {
        let spare = Room { budget: room.budget.saturating_sub(entry.cost), ..room };
        let each = spare.share((count + entry.bounded.len()).max(1) as u32);
        let arguments = entry.parameters[..count].iter().map(|p| self.argument(p, scope, each));
        let arguments = Term::joined(arguments.collect(), "");
        let mut term = match count {
            0 => Term::text(&entry.name),
            _ => Term::new(format!("({}§)", entry.name), [arguments]),
        };
        if !entry.bounded.is_empty() {
            let ordinates = entry.bounded.iter().map(|(dimension, most)| {
                Term::new(format!("{dimension} <- §"), [self.count(*most, scope, each)])
            });
            term = Term::new("(§ @ [§])", [term, Term::joined(ordinates.collect(), ", ")]);
        }
        term = term.plus_cost(entry.cost);
        if entry.reads_context { self.in_full_context(term, scope) } else { term }
    }

    /// The braces of an abstraction, and the scope of its body.
    pub(super) fn frozen(&mut self, form: Form, scope: &Scope) -> (String, Scope) {
        let count = self.pick(&[0, 0, 1, 1, 2]);
        let mut frozen: Vec<_> = (0..count).map(|_| self.dimension(scope)).collect();
        if self.now > 1 && self.chance(10) {
            frozen.push("time".into());
        }
        let braces =
            if frozen.is_empty() { String::new() } else { format!("{{{}}}", frozen.join(", ")) };
        let inner =
            if form == Form::Function(Kind::Base) { scope.sealed(&frozen) } else { scope.clone() };
        (braces, inner)
    }

    pub(super) fn abstraction(
        &mut self,
        form: Form,
        weight: Weight,
        scope: &Scope,
        room: Room,
    ) -> Term {
        let (braces, inner) = self.frozen(form, scope);
        let room = room.deferred(form.cost(weight));
        let term = match form {
            Form::Intension => {
                Term::new(format!("(↑{braces} §)"), [self.expression(Type::Int, &inner, room)])
            }
            Form::Function(kind) => {
                let parameter = self.parameter(kind, Type::Int, Weight::Light);
                let body = self.expression(Type::Int, &inner.with_parameter(&parameter), room);
                Term::new(format!("({} {braces} {} -> §)", kind.lambda(), parameter.name), [body])
            }
        };
        term.costing(1)
    }

    /// Applies or opens a closure, preferably of a type that some name has.
    pub(super) fn closure_application(&mut self, scope: &Scope, room: Room) -> Option<Term> {
        let named = scope.entries.iter().map(|entry| entry.result);
        let mut types: Vec<_> = named.filter(|ty| matches!(ty, Type::Closure(..))).collect();
        types.push(self.closure_type());
        let ty @ Type::Closure(form, weight) = self.pick(&types) else { return None };
        let spare = Room { budget: room.budget.checked_sub(form.cost(weight))?, ..room };
        let closure = match self.reference(ty, scope, spare.share(2)) {
            Some(named) if self.chance(60) => named.typed(ty),
            _ => self.expression(ty, scope, spare.share(2)),
        };
        let applied = self.applied(closure, form, weight, scope, spare.share(2));
        Some(self.in_full_context(applied, scope))
    }

    pub(super) fn applied(
        &mut self,
        closure: Term,
        form: Form,
        weight: Weight,
        scope: &Scope,
        room: Room,
    ) -> Term {
        let term = match form {
            Form::Intension => Term::new("(↓§)", [closure]),
            Form::Function(kind) => {
                let parameter = self.parameter(kind, Type::Int, Weight::Light);
                Term::new("(§§)", [closure, self.argument(&parameter, scope, room)])
            }
        };
        term.plus_cost(form.cost(weight))
    }

    /// An abstraction of any type, applied where it stands.
    pub(super) fn immediate_application(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        let parameter = self.any_parameter(room.budget);
        let (braces, inner) = self.frozen(Form::Function(parameter.kind), scope);
        let inner = inner.with_parameter(&parameter);
        let inner = if parameter.kind == Kind::Base { inner.sealed(&[]) } else { inner };
        let body = self.expression(ty, &inner, room.share(2));
        let argument = self.argument(&parameter, scope, room.share(2));
        let lambda = parameter.kind.lambda();
        Term::new(format!("(({lambda} {braces} {} -> §)§)", parameter.name), [body, argument])
    }
}
