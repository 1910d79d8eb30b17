//! Recursive variables and functions.
//!
//! Invariant: a recursive call is made only when its measure is a bounded positive integer, in the
//! context where that was tested, and lowers the measure. No other code can name the definition
//! until it is complete.

use super::Generator;
use super::definitions::Definition;
use super::scope::{Entry, Form, Kind, Parameter, Scope, Type, Weight};
use super::term::{Room, Term};

/// The shape of a recursion's call tree.
struct Tree {
    branches: u32,
    height: u32,
}

impl Tree {
    fn nodes(&self) -> u32 {
        (0..=self.height).map(|level| self.branches.pow(level)).sum()
    }
}

/// How a recursive variable tells its base case from its step.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Guards,
    /// With guards, towards higher ordinates.
    Ascending,
    Conditional,
    Fby,
}

impl Generator {
    fn tree(&mut self, ty: Type, budget: u32, least_height: u32) -> Tree {
        let forks = !matches!(ty, Type::Closure(..)) && budget > 300 && self.chance(45);
        let mut tree = match forks {
            true => Tree { branches: self.pick(&[2, 2, 3]), height: 6 },
            false => Tree { branches: 1, height: self.random.u32(3..=12) },
        };
        while tree.height > least_height && tree.nodes() * 12 > budget {
            tree.height -= 1;
        }
        tree
    }

    /// A variable over one to three dimensions, whose measure is its distance from a corner.
    pub(super) fn recursive_variable(
        &mut self,
        mut entry: Entry,
        scope: &Scope,
        room: Room,
    ) -> Definition {
        let axes = self.axes(scope);
        let count = axes.len() as u32;
        let tree = self.tree(entry.result, room.budget, count);
        let extent = tree.height / count;
        let each = room.share(2 * tree.nodes());
        let inner = axes.iter().fold(scope.clone(), |scope, axis| scope.setting(axis));
        let style = self.pick(&[Style::Guards, Style::Ascending, Style::Conditional, Style::Fby]);

        // With a partner, the recursion is mutual.
        let partner = self.chance(25).then(|| self.fresh("V"));
        let callee = partner.as_ref().unwrap_or(&entry.name);
        let calls = (0..tree.branches)
            .map(|_| self.neighbour(callee, &axes, style, &inner, each))
            .collect();
        let step = self.step(entry.result, calls, &inner, each);
        let base = self.base_case(entry.result, &inner, each);
        entry.cost = tree.nodes() * (step.cost + base.cost + 2);

        let name = &entry.name;
        let over = |each: &dyn Fn(&String) -> String, separator| {
            axes.iter().map(each).collect::<Vec<_>>().join(separator)
        };
        let mut declarations = match style {
            Style::Guards | Style::Ascending => {
                let range = match style {
                    Style::Guards if self.chance(50) => "pos".into(),
                    Style::Guards => format!("1..{extent}"),
                    _ => format!("0..({extent} - 1)"),
                };
                if range == "pos" {
                    entry.bounded = axes.iter().map(|axis| (axis.clone(), extent)).collect();
                }
                let region = over(&|axis| format!("{axis} : {range}"), ", ");
                vec![
                    Term::new(format!("var {name} = § ;;"), [base]),
                    Term::new(format!("var {name} [{region}] = § ;;"), [step]),
                ]
            }
            Style::Conditional => {
                let outside = over(&|axis| format!("#.{axis} <= 0 || #.{axis} > {extent}"), " || ");
                vec![Term::new(
                    format!("var {name} = if {outside} then § else § fi ;;"),
                    [base, step],
                )]
            }
            Style::Fby => {
                entry.bounded = axes.iter().map(|axis| (axis.clone(), extent)).collect();
                let edge = |rest, axis| {
                    Term::new(format!("(fby.({axis}) § §)"), [self.literal(entry.result), rest])
                };
                let inside = Term::new(
                    format!("fby.({}) § §", axes[0]),
                    [base, axes[1..].iter().fold(step, edge)],
                );
                vec![Term::new(format!("var {name} = § ;;"), [inside])]
            }
        };
        if let Some(partner) = partner {
            let back = self.step(entry.result, vec![Term::text(name)], &inner, each.at_most(0));
            entry.cost += tree.nodes() * back.cost;
            declarations.push(Term::new(format!("var {partner} = § ;;"), [back]));
        }
        Definition { entry, declarations }
    }

    /// Dimensions that are surely distinct.
    fn axes(&mut self, scope: &Scope) -> Vec<String> {
        let count = self.pick(&[1, 1, 1, 2, 2, 3]);
        if count == 1 {
            return vec![self.dimension(scope)];
        }
        let distinct = scope.dimensions.iter().filter(|dimension| !dimension.aliased);
        self.random.choose_multiple(distinct.map(|dimension| dimension.name.clone()), count)
    }

    /// A variable nearer to its base case, perhaps with another dimension changed too.
    fn neighbour(
        &mut self,
        name: &str,
        axes: &[String],
        style: Style,
        scope: &Scope,
        room: Room,
    ) -> Term {
        let sign = if style == Style::Ascending { '+' } else { '-' };
        let moving = self.random.usize(..axes.len());
        let mut distances: Vec<u32> = axes.iter().map(|_| self.pick(&[0, 0, 0, 1, 1, 2])).collect();
        // `fby` has already taken one step.
        if style != Style::Fby {
            distances[moving] = distances[moving].max(1);
        }
        let moves = axes.iter().zip(distances);
        if self.chance(50) {
            let shift = if sign == '+' { "next" } else { "prev" };
            return Term::text(moves.fold(name.into(), |term, (axis, distance)| {
                (0..distance).fold(term, |term, _| format!("({shift}.({axis}) {term})"))
            }));
        }
        // The axes come last, so they win over a change that names one of them.
        let mut entries = Vec::new();
        if self.chance(30) {
            entries.push(self.change(scope, room.share(3)).0);
        }
        entries
            .extend(moves.map(|(axis, by)| Term::text(format!("{axis} <- #.{axis} {sign} {by}"))));
        Term::new(format!("({name} @ [§])"), [Term::joined(entries, ", ")])
    }

    /// A function whose measure is an added parameter.
    pub(super) fn recursive_function(
        &mut self,
        mut entry: Entry,
        scope: &Scope,
        room: Room,
    ) -> Definition {
        // Named arguments grow by a term at each level.
        let growth = if entry.parameters.iter().any(|p| p.kind == Kind::Name) { 4 } else { 1 };
        let tree = self.tree(entry.result, room.budget / (2 * growth), 2);
        let each = room.share(2 * growth * tree.nodes());
        let kind = self.pick(&[Kind::Base, Kind::Base, Kind::Value, Kind::Value, Kind::Name]);
        let counter = self.parameter(kind, Type::Count(tree.height), Weight::Light);
        let n = counter.name.clone();
        let place = self.random.usize(..entry.parameters.len());
        entry.parameters.insert(place, counter);

        let outer = scope.inside(&entry.parameters);
        let local = self.chance(45).then(|| self.local_dimension(&outer, each));
        let inner = local.as_ref().map_or(&outer, |(_, scope)| scope);
        let calls = (0..tree.branches).map(|_| self.self_call(&entry, inner, each)).collect();
        let mut step = self.step(entry.result, calls, inner, each);
        if let Some((declaration, _)) = local {
            step = Term::new("(§ where § end)", [step, declaration]);
        }
        let base = self.base_case(entry.result, &outer, each);
        entry.cost = growth * tree.nodes() * (step.cost + base.cost + 2);

        let heading = entry.heading();
        let declarations = if self.chance(50) {
            vec![Term::new(format!("{heading} = if {n} <= 0 then § else § fi ;;"), [base, step])]
        } else {
            let stop = self.pick(&[format!(" [{n} : nonpos]"), String::new()]);
            vec![
                Term::new(format!("{heading}{stop} = § ;;"), [base]),
                Term::new(format!("{heading} [{n} : pos] = § ;;"), [step]),
            ]
        };
        Definition { entry, declarations }
    }

    fn self_call(&mut self, entry: &Entry, scope: &Scope, room: Room) -> Term {
        let room = room.share(entry.parameters.len() as u32 + 1);
        let arguments = entry.parameters.iter().map(|p| self.next_argument(p, scope, room));
        let call = Term::new(format!("({}§)", entry.name), [Term::joined(arguments.collect(), "")]);
        if self.chance(75) {
            return call;
        }
        Term::new("(§ @ [§])", [call, self.change(scope, room).0])
    }

    fn next_argument(&mut self, parameter: &Parameter, scope: &Scope, room: Room) -> Term {
        let Parameter { name, kind, ty, .. } = parameter;
        let apply = kind.application();
        match (ty, self.random.u32(..100)) {
            (Type::Count(_), _) => {
                Term::text(format!("{apply}({name} - {})", self.pick(&[1, 1, 2])))
            }
            (_, 0..25) => Term::text(format!("{apply}{name}")),
            (_, 25..55) if *kind == Kind::Name => {
                Term::text(format!(" (next.({}) {name})", self.dimension(scope)))
            }
            (Type::Int, 25..80) => {
                let small = Room { depth: 1, budget: room.budget.min(8) };
                Term::new(format!("{apply}({name} * 3 + §)"), [self.expression(*ty, scope, small)])
            }
            (Type::Closure(form, Weight::Heavy), 25..80) if *kind != Kind::Name => {
                Term::new(format!("{apply}§"), [self.wrapping(name, *form, scope)])
            }
            _ => self.argument(parameter, scope, room),
        }
    }

    fn base_case(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        match ty {
            // The steps add to its weight.
            Type::Closure(form, _) => {
                self.expression(Type::Closure(form, Weight::Light), scope, room)
            }
            _ => self.expression(ty, scope, room),
        }
    }

    /// Evaluates each of `calls` at most once, and in the context of the whole.
    pub(super) fn step(
        &mut self,
        ty: Type,
        mut calls: Vec<Term>,
        scope: &Scope,
        room: Room,
    ) -> Term {
        let Some(call) = calls.pop() else { return self.expression(ty, scope, room) };
        let operators: &[&str] = match ty {
            Type::Int => &["(§ + §)", "(§ - §)", "(§ * 3 + §)", "(§ * § % 1000003)", "(max!§!§)"],
            Type::Float => &["(§ + §)", "(§ * 0.5 - §)", "(§ * §)"],
            Type::Number(_) => &["(§ + §)", "(§ - §)"],
            Type::Bool => &["(§ != §)", "(§ || §)"],
            _ => &[],
        };
        let room = Room { budget: room.budget * 2 / 3, ..room };
        let term = match self.random.u32(..100) {
            0..65 if !operators.is_empty() => {
                Term::new(self.pick(operators), [call, self.step(ty, calls, scope, room)])
            }
            65..80 => {
                let condition = self.expression(Type::Bool, scope, room.share(2));
                Term::new(
                    "(if § then § else § fi)",
                    [condition, call, self.step(ty, calls, scope, room)],
                )
            }
            _ => {
                let result = self.parameter(Kind::Value, ty, Weight::Light);
                let body = match ty {
                    Type::Closure(form, Weight::Heavy) => self.wrapping(&result.name, form, scope),
                    Type::List if calls.is_empty() => Term::new(
                        format!("(§ :: {})", result.name),
                        [self.expression(Type::Int, scope, room)],
                    ),
                    _ => self.step(ty, calls, &scope.with_parameter(&result), room),
                };
                Term::new(format!("((\\ {} -> §)!§)", result.name), [body, call])
            }
        };
        term.typed(ty)
    }

    /// A closure that applies the closure `inner` once, and adds a little to its result.
    fn wrapping(&mut self, inner: &str, form: Form, scope: &Scope) -> Term {
        let (braces, scope) = self.frozen(form, scope);
        let extra = self.expression(Type::Int, &scope, Room { depth: 1, budget: 8 });
        let template = match form {
            Form::Intension => format!("(↑{braces} (↓{inner} * 2 + §))"),
            Form::Function(kind) => {
                let (x, apply) = (self.fresh("p"), kind.application());
                format!("({} {braces} {x} -> ({inner}{apply}({x} + 1)) * 2 + §)", kind.lambda())
            }
        };
        Term::new(template, [extra]).costing(1)
    }
}
