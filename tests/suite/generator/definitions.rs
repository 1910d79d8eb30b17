//! Variables and functions, global or in a `where`.

use super::Generator;
use super::scope::{Entry, Scope, Type};
use super::term::{Room, Term};

/// A name, and the declarations that define it. Any of them can be dropped without endangering
/// termination.
pub struct Definition {
    pub entry: Entry,
    pub declarations: Vec<Term>,
}

impl Generator {
    pub(super) fn definition(&mut self, ty: Type, scope: &Scope, room: Room) -> Definition {
        let function = self.chance(45);
        let count = if function { self.pick(&[1, 1, 2, 2, 3]) } else { 0 };
        let entry = Entry {
            name: self.fresh(if function { "f" } else { "V" }),
            parameters: (0..count).map(|_| self.any_parameter(room.budget)).collect(),
            result: ty,
            cost: 0,
            bounded: Vec::new(),
            reads_context: true,
        };
        if room.budget < 60 || self.chance(55) {
            self.guarded(entry, scope, room)
        } else if function {
            self.recursive_function(entry, scope, room)
        } else {
            self.recursive_variable(entry, scope, room)
        }
    }

    fn guarded(&mut self, mut entry: Entry, scope: &Scope, room: Room) -> Definition {
        let guarded = self.pick(&[0, 0, 0, 1, 1, 2, 3, 4]);
        let each = Room { budget: room.budget / (guarded + 1), ..room };
        let mut declarations = Vec::new();
        for _ in 0..guarded {
            declarations.push(self.equation(&entry, true, scope, each.at_most(2)));
        }
        if guarded == 0 || self.chance(95) {
            let place = self.random.usize(..=declarations.len());
            declarations.insert(place, self.equation(&entry, false, scope, each));
        }
        if guarded > 0 && self.chance(70) {
            declarations.push(self.bestselect(&entry));
        }
        entry.cost = declarations.iter().map(|declaration| declaration.cost).sum();
        Definition { entry, declarations }
    }

    pub(super) fn equation(
        &mut self,
        entry: &Entry,
        guarded: bool,
        scope: &Scope,
        room: Room,
    ) -> Term {
        let scope = scope.inside(&entry.parameters);
        let guard = if guarded { self.guard(entry, &scope, room.share(2)) } else { Term::text("") };
        let rest = Room { budget: room.budget.saturating_sub(guard.cost), ..room };
        let body = self.expression(entry.result, &scope, rest);
        Term::new(format!("{}§ = § ;;", entry.heading()), [guard, body])
    }

    /// A fold that shows the order of its arguments.
    pub(super) fn bestselect(&mut self, entry: &Entry) -> Term {
        let body = match entry.result {
            Type::Int => "x * 3 - y",
            Type::Float | Type::Number(_) => "x - y",
            _ => self.pick(&["x", "y"]),
        };
        Term::text(format!("fun {}_bestselect.x.y = {body} ;;", entry.name))
    }

    /// A `dim` declaration, and the scope that it makes.
    pub(super) fn local_dimension(&mut self, scope: &Scope, room: Room) -> (Term, Scope) {
        let name = self.fresh("k");
        if self.chance(10) {
            return (
                Term::text(format!("dim {name} ;;")),
                scope.with_dimension(&name, false, false),
            );
        }
        let initial = self.expression(Type::Int, scope, room.at_most(1));
        (
            Term::new(format!("dim {name} <- § ;;"), [initial]),
            scope.with_dimension(&name, true, false),
        )
    }

    pub(super) fn where_clause(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        let mut declarations = Vec::new();
        let mut inner = scope.clone();
        let mut cost = 0;
        if self.chance(65) {
            let (declaration, with_dimension) = self.local_dimension(scope, room.share(4));
            (cost, inner) = (declaration.cost, with_dimension);
            declarations.push(declaration);
        }
        let mut last = None;
        for _ in 0..self.random.u32(u32::from(declarations.is_empty())..=2) {
            let ty = if self.chance(70) { ty } else { self.value_type() };
            let definition = self.definition(ty, &inner, room.share(2));
            declarations.extend(definition.declarations);
            inner = inner.with(definition.entry.clone());
            last = Some(definition.entry);
        }
        let rest = room.deferred(room.budget.saturating_sub(cost));
        let body = match last {
            Some(entry) if entry.result == ty && self.chance(60) => {
                self.call(&entry, entry.parameters.len(), &inner, rest).typed(ty)
            }
            _ => self.expression(ty, &inner, rest),
        };
        cost += body.cost;
        Term::new("(§ where § end)", [body, Term::joined(declarations, " ")]).costing(cost)
    }
}
