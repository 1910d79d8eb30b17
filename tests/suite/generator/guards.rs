//! Guards: regions that overlap and nest, priorities and Boolean conditions.

use super::Generator;
use super::atoms::integer;
use super::scope::{Entry, Kind, Scope, Type};
use super::term::{Room, Term};

impl Generator {
    /// A guard for an equation of `entry`, whose parameters are in `scope`.
    pub(super) fn guard(&mut self, entry: &Entry, scope: &Scope, room: Room) -> Term {
        let room = room.at_most(2);
        let mut keys: Vec<String> = Vec::new();
        let mut entries = Vec::new();
        if self.chance(15) {
            let priority = self.pick(&["is 1", ": 1", ": 2", ": 0..3", ": 0"]);
            entries.push(Term::text(format!("priority {priority}")));
        }
        for _ in 0..self.pick(&[0, 1, 1, 1, 1, 2, 2]) {
            let (key, ty, cost) = self.key(entry, scope);
            if !keys.contains(&key) {
                let test = self.test(&key, ty, scope, room.share(3));
                entries.push(Term::new(format!("{key} §"), [test]).plus_cost(cost));
                keys.push(key);
            }
        }
        let region = match entries.len() {
            0 => Term::text(""),
            _ => Term::new(" [§]", [Term::joined(entries, ", ")]),
        };
        if keys.is_empty() || self.chance(15) {
            return Term::new("§ | §", [region, self.expression(Type::Bool, scope, room.share(3))]);
        }
        region
    }

    /// What an entry tests, with its type and the cost of reading it.
    fn key(&mut self, entry: &Entry, scope: &Scope) -> (String, Type, u32) {
        if !entry.parameters.is_empty() && self.chance(70) {
            let parameter = self.pick(&entry.parameters);
            let cost = if parameter.kind == Kind::Name { parameter.weight.cost() } else { 0 };
            return (parameter.name, parameter.ty, cost);
        }
        let key = match self.random.u32(..100) {
            0..20 if self.now > 1 => "time".into(),
            20..32 if self.computes_dimensions => "(#.which)".into(),
            _ => self.dimension(scope),
        };
        (key, Type::Int, 0)
    }

    fn test(&mut self, key: &str, ty: Type, scope: &Scope, room: Room) -> Term {
        if key == "time" {
            return Term::text(self.pick(&[": now", ": now..(now + 1)", ": 3..infty", "is 2"]));
        }
        if self.chance(6) {
            return Term::text(self.pick(&["imp special", "is spdim", "imp bool", ": float"]));
        }
        match ty {
            Type::Int | Type::Count(_) => self.integer_test(scope, room),
            Type::List => Term::text(self.pick(&[": Nil", ": Cons", ": List", ": [arg0 : 0..3]"])),
            Type::Pair | Type::Context => Term::text(self.pick(&["imp tuple", ": [a : 0..2]"])),
            Type::Number(name) if self.chance(60) => {
                Term::text(format!(": {}", self.pick(&[name, "sint", "uint", "fint"])))
            }
            Type::Closure(..) => {
                Term::text(self.pick(&["imp lambda", "imp basefun", "imp intension"]))
            }
            _ => Term::new("is §", [self.literal(ty)]),
        }
    }

    fn integer_test(&mut self, scope: &Scope, room: Room) -> Term {
        let low = self.small();
        let (high, low) = (integer(low + self.random.i64(0..5)), integer(low));
        let mut computed = |template: &str| {
            let bounds = vec![Type::Int; template.matches('§').count()];
            Term::new(template, self.operands(&bounds, scope, room))
        };
        let computed = [computed("is §"), computed(": 0..§"), computed(": §..§")];
        Term::text(match self.random.u32(..100) {
            0..22 => format!("{} {low}", self.pick(&["is", ":"])),
            22..44 => format!(": {low}..{high}"),
            44..60 => return self.pick(&computed),
            60..68 => format!(": {}", self.pick(&["nat", "pos", "neg", "nonpos"])),
            68..73 => format!(": {low}..infty"),
            73..76 => format!(": {}..9223372036854775808", integer(self.any_integer())),
            76..83 => self.pick(&["imp intmp", ": intmp", ": intmp ∪ bool"]).into(),
            83..92 => format!(": {} ∪ {low}..{high} ∪ 7..9", integer(self.small())),
            _ => {
                let x = self.fresh("p");
                let bound = self.expression(Type::Int, scope, room.share(2));
                let comparison = self.pick(&["<", ">=", "% 2 == 0 || 0 =="]);
                return Term::new(format!(": (\\ {x} -> {x} {comparison} §)"), [bound]).repeated(2);
            }
        })
    }
}
