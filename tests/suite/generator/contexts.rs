//! Reading and changing the context: `#`, `@`, computed dimensions and `time`.

use super::Generator;
use super::scope::{Scope, Type};
use super::term::{Room, Term};

impl Generator {
    /// The name of any dimension in scope. The latest are the local ones, and are favoured.
    pub(super) fn dimension(&mut self, scope: &Scope) -> String {
        let all = &scope.dimensions;
        let from = if self.chance(40) { all.len() - 2 } else { 0 };
        self.pick(&all[from..]).name
    }

    /// A dimension that has an ordinate, except now and then in a program with faults.
    pub(super) fn set_dimension(&mut self, scope: &Scope) -> Option<String> {
        let careless = self.random.u32(..100) < self.faults;
        (0..4).find_map(|_| {
            let name = self.dimension(scope);
            (careless || scope.unset().all(|unset| unset != name)).then_some(name)
        })
    }

    pub(super) fn query(&mut self, scope: &Scope) -> Option<Term> {
        let query = if self.chance(3) {
            self.pick(&["(#.time)", "now"]).into()
        } else if self.computes_dimensions && scope.unset().next().is_none() && self.chance(15) {
            self.pick(&["(#.(#.which))", "(#.(if #.a % 2 == 0 then b else 0 fi))"]).into()
        } else {
            format!("(#.{})", self.set_dimension(scope)?)
        };
        Some(Term::text(query).typed(Type::Int))
    }

    pub(super) fn dimension_expression(&mut self, scope: &Scope, room: Room) -> Term {
        let name = |this: &mut Self| this.set_dimension(scope).unwrap_or_else(|| "a".into());
        if !self.computes_dimensions || room.depth == 0 || self.chance(60) {
            return Term::text(format!("({})", name(self)));
        }
        if scope.unset().next().is_none() && self.chance(30) {
            return Term::text("(#.which)");
        }
        let condition = self.expression(Type::Bool, scope, room.share(1).at_most(1));
        Term::new(format!("(if § then {} else {} fi)", name(self), name(self)), [condition])
    }

    /// A value of `#`. It is never a result of a definition, so no local dimension escapes in it.
    pub(super) fn context_value(&mut self, scope: &Scope, room: Room) -> Term {
        let context = self.reference(Type::Context, scope, room.at_most(0));
        let context = context.unwrap_or_else(|| Term::text("(#)"));
        let (change, _) = self.change(scope, room.share(1));
        Term::new("(§ @ [§])", [context, change])
    }

    pub(super) fn ordinate(&mut self, dimension: &str, scope: &Scope, room: Room) -> Term {
        let set = scope.unset().all(|unset| unset != dimension);
        match self.random.u32(..100) {
            0..30 if set => {
                let shift = self.pick(&["+ 1", "- 1", "+ 2", "* 2", "/ 2"]);
                Term::text(format!("(#.{dimension} {shift})")).typed(Type::Int)
            }
            0..60 => self.small_term(),
            _ => self.expression(Type::Int, scope, room),
        }
    }

    /// One entry of a tuple, and the scope under it.
    pub(super) fn change(&mut self, scope: &Scope, room: Room) -> (Term, Scope) {
        if self.computes_dimensions && self.chance(30) {
            let entry = if self.chance(40) {
                Term::new("which <- §", self.operands(&[Type::Dimension], scope, room))
            } else {
                Term::new("§ <- §", self.operands(&[Type::Dimension, Type::Int], scope, room))
            };
            return (entry, scope.clone());
        }
        let dimension = self.dimension(scope);
        let ordinate = self.ordinate(&dimension, scope, room);
        (Term::new(format!("{dimension} <- §"), [ordinate]), scope.setting(&dimension))
    }

    pub(super) fn perturbed(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        let (change, inner) = match self.random.u32(..100) {
            0..6 => (self.expression(Type::Pair, scope, room.share(3)), scope.clone()),
            6..30 if self.reifies_context => {
                (self.expression(Type::Context, scope, room.share(3)), scope.clone())
            }
            30..50 if self.now > 1 => (self.another_time(), scope.clone()),
            50..56 if self.computes_dimensions => return self.through_a_dimension(ty, scope, room),
            _ => {
                let (first, inner) = self.change(scope, room.share(6));
                let mut entries = vec![first];
                if self.chance(30) {
                    entries.push(self.change(scope, room.share(6)).0);
                }
                (Term::new("[§]", [Term::joined(entries, ", ")]), inner)
            }
        };
        let rest = room.deferred(room.budget.saturating_sub(change.cost));
        Term::new("(§ @ §)", [self.expression(ty, &inner, rest), change])
    }

    pub(super) fn another_time(&mut self) -> Term {
        Term::text(match self.random.u32(..100) {
            0..25 => "[time <- max!1!(#.time - 1)]".into(),
            25..30 => format!("[time <- {}]", self.random.i64(0..=self.now + 1)),
            _ => format!("[time <- min!(#.time)!{}]", self.random.i64(1..self.now)),
        })
    }

    /// Passes any value as an ordinate: of a string, or of a dimension that has left its clause.
    fn through_a_dimension(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        let (parameter, local) = (self.fresh("p"), self.fresh("k"));
        let template = if self.chance(50) {
            "(#.(\"k\" >> \"ey\") @ [\"key\" <- §])".into()
        } else {
            format!(
                "((\\ {parameter} -> #.{parameter} @ [{parameter} <- §])!({local} where dim {local} ;; end))"
            )
        };
        Term::new(template, [self.expression(ty, scope, room.share(1))])
    }

    /// Gives ordinates to the dimensions that lack them, as inside a base function.
    pub(super) fn in_full_context(&mut self, term: Term, scope: &Scope) -> Term {
        let mut entries = Vec::new();
        for dimension in scope.unset() {
            entries.push(Term::new(format!("{dimension} <- §"), [self.small_term()]));
        }
        if entries.is_empty() || self.random.u32(..100) < self.faults {
            return term;
        }
        if self.computes_dimensions {
            entries.push(Term::text("which <- b"));
        }
        Term::new("(§ @ [§])", [term, Term::joined(entries, ", ")])
    }
}
