//! Fills in the captures of abstractions and local definitions.
//!
//! Lowering leaves every list of captures empty, because a local definition may be named before
//! it is read. The code that comes here is fresh, so each `Rc` in it has one owner. The work is
//! proportional to the code and to the lists that it ends up with.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Bestselect, BinderId, Definition, EquationForm, Expr, ExprKind, GuardKey, LocalId, Written,
};

/// The captures of the local definitions of one declaration or demand.
pub struct Captures {
    first: LocalId,
    lists: Vec<Vec<BinderId>>,
}

impl Captures {
    /// Completes `locals`, whose ids count from `first`. Earlier ones that they name capture nothing.
    pub fn of_locals(first: LocalId, locals: &mut [Definition]) -> Captures {
        let mut captures = Captures { first, lists: vec![Vec::new(); locals.len()] };
        let mut owners = FxHashMap::default();
        let mut users = vec![Vec::new(); locals.len()];
        let mut pending = Vec::new();
        for (index, definition) in locals.iter_mut().enumerate() {
            let mut walk = Walk::new(&captures);
            walk.definition(definition);
            owners.extend(walk.depths.keys().map(|&binder| (binder, index)));
            pending.extend(walk.used.iter().map(|&binder| (index, binder)));
            for local in walk.named {
                users[local.index() - first.index()].push(index);
            }
        }

        // A binder spreads from a definition to those that name it, as far as the one that binds it.
        let mut known = FxHashSet::default();
        while let Some((index, binder)) = pending.pop() {
            if owners.get(&binder) != Some(&index) && known.insert((index, binder)) {
                captures.lists[index].push(binder);
                pending.extend(users[index].iter().map(|&user| (user, binder)));
            }
        }
        for (definition, list) in locals.iter_mut().zip(&captures.lists) {
            definition.captures.clone_from(list);
            definition.captures.sort_unstable();
            Walk::new(&captures).definition(definition);
        }
        captures
    }

    pub fn complete_expression(&self, expr: &mut Rc<Expr>) {
        Walk::new(self).expression(expr);
    }

    pub fn complete_equation(&self, equation: &mut Written) {
        Walk::new(self).equation(equation);
    }
}

/// Sets the captures of each abstraction from what is known of the local definitions.
struct Walk<'a> {
    captures: &'a Captures,
    /// How many abstractions enclose the place being visited.
    depth: usize,
    /// The depth at which each binder of the visited code is bound.
    depths: FxHashMap<BinderId, usize>,
    /// The binders used so far. Leaving an abstraction reduces its part to its captures.
    used: Vec<BinderId>,
    named: FxHashSet<LocalId>,
}

fn unique<T>(shared: &mut Rc<T>) -> &mut T {
    Rc::get_mut(shared).expect("freshly lowered code is not shared")
}

impl<'a> Walk<'a> {
    fn new(captures: &'a Captures) -> Walk<'a> {
        let (depths, named) = Default::default();
        Walk { captures, depth: 0, depths, used: Vec::new(), named }
    }

    fn bind(&mut self, binders: &[BinderId]) {
        self.depths.extend(binders.iter().map(|&binder| (binder, self.depth)));
    }

    fn definition(&mut self, definition: &mut Definition) {
        if let Bestselect::Lexical(name) = &mut definition.bestselect {
            self.expression(name);
        }
        for equation in &mut definition.equations {
            if let EquationForm::Written(written) = &mut unique(equation).form {
                self.equation(written);
            }
        }
    }

    fn equation(&mut self, equation: &mut Written) {
        self.bind(&equation.parameters);
        for entry in &mut equation.region {
            if let GuardKey::Dimension(dimension) = &mut entry.key {
                self.expression(dimension);
            }
            self.expression(&mut entry.set);
        }
        self.all(equation.priority.iter_mut().chain(&mut equation.condition));
        self.expression(&mut equation.body);
    }

    fn all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e mut Rc<Expr>>) {
        for expr in expressions {
            self.expression(expr);
        }
    }

    fn expression(&mut self, expr: &mut Rc<Expr>) {
        match &mut unique(expr).kind {
            ExprKind::Constant(_) | ExprKind::Global(_) | ExprKind::Context => {}
            ExprKind::Bound(binder) => self.used.push(*binder),
            ExprKind::Local(local) => {
                if let Some(index) = local.index().checked_sub(self.captures.first.index()) {
                    self.named.insert(*local);
                    self.used.extend(&self.captures.lists[index]);
                }
            }
            ExprKind::Query(operand) | ExprKind::Force(operand) => self.expression(operand),
            ExprKind::Tuple(entries) => self.all(entries.iter_mut().flat_map(|(d, o)| [d, o])),
            ExprKind::Region(entries) => self.all(entries.iter_mut().flat_map(|(k, _, s)| [k, s])),
            ExprKind::If { condition, then, otherwise } => self.all([condition, then, otherwise]),
            ExprKind::At { body, change } => self.all([body, change]),
            ExprKind::Bind { changes, body } => {
                self.all(changes.iter_mut().map(|change| &mut change.1).chain([body]))
            }
            ExprKind::ApplyValue { function, argument } => self.all([function, argument]),
            ExprKind::ApplyBase { function, arguments } => {
                self.expression(function);
                self.all(arguments);
            }
            ExprKind::WhereDim { dimensions, body } => {
                for dimension in dimensions {
                    self.bind(&[dimension.binder]);
                    self.all(&mut dimension.initial);
                }
                self.expression(body);
            }
            ExprKind::Abstraction(abstraction) => {
                let abstraction = unique(abstraction);
                self.all(&mut abstraction.frozen);
                let start = self.used.len();
                self.depth += 1;
                self.bind(&abstraction.parameters);
                self.expression(&mut abstraction.body);
                self.depth -= 1;
                let mut free = self.used.split_off(start);
                free.retain(|binder| self.depths.get(binder).is_none_or(|&at| at <= self.depth));
                free.sort_unstable();
                free.dedup();
                free.shrink_to_fit();
                self.used.extend(&free);
                abstraction.captures = free;
            }
        }
    }
}
