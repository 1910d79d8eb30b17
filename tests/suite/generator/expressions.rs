//! Typed expressions: the choice among all forms, and the operators of each type.
//!
//! Every term is a primary, so it can fill any hole.

use super::Generator;
use super::atoms::integer;
use super::scope::{Scope, Type};
use super::term::{Room, Term};

const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

/// Moduli below, just below and just above the machine's words.
const MODULI: [&str; 4] = ["1009", "2147483648", "9223372036854775783", "18446744073709551629"];

impl Generator {
    pub(super) fn expression(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        match ty {
            Type::Count(most) => return self.count(most, scope, room),
            Type::Dimension => return self.dimension_expression(scope, room).typed(ty),
            Type::Context => return self.context_value(scope, room).typed(ty),
            _ => {}
        }
        if self.random.u32(..1000) < self.faults {
            return self.fault().typed(ty);
        }
        let compound = if room.depth == 0 || room.budget < 4 {
            None
        } else {
            (0..4).find_map(|_| self.compound(ty, scope, room))
        };
        compound.unwrap_or_else(|| self.leaf(ty, scope, room)).typed(ty)
    }

    fn compound(&mut self, ty: Type, scope: &Scope, room: Room) -> Option<Term> {
        match self.random.u32(..100) {
            0..30 => Some(self.operation(ty, scope, room)),
            30..54 => self.reference(ty, scope, room),
            54..61 => {
                let parts = self.operands(&[Type::Bool, ty, ty], scope, room);
                Some(Term::new("(if § then § else § fi)", parts))
            }
            61..70 => Some(self.perturbed(ty, scope, room)),
            70..78 => Some(self.where_clause(ty, scope, room)),
            78..86 => self.stream(ty, scope, room),
            86..89 => Some(self.immediate_application(ty, scope, room)),
            89..97 if ty == Type::Int => self.closure_application(scope, room),
            97.. => Some(self.leaf(ty, scope, room)),
            _ => None,
        }
    }

    fn leaf(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        if self.chance(50)
            && let Some(term) = self.reference(ty, scope, room.at_most(0))
        {
            return term;
        }
        let query = if self.chance(60) { self.query(scope) } else { None };
        match (ty, query) {
            (Type::Closure(form, weight), _) => self.abstraction(form, weight, scope, room),
            (Type::Int, Some(query)) => query,
            (Type::Bool, Some(query)) => {
                Term::new(format!("(§ {} §)", self.pick(&COMPARISONS)), [query, self.small_term()])
            }
            (Type::Float, Some(query)) => Term::new("(convert!float64!§)", [query]),
            (Type::Number(name), Some(query)) => Term::new(format!("(convert!{name}!§)"), [query]),
            _ => self.literal(ty),
        }
    }

    /// An integer that is at most `most`, or a special. It has no type, so shrinking keeps the bound.
    pub(super) fn count(&mut self, most: u32, scope: &Scope, room: Room) -> Term {
        if self.chance(55) {
            return self.literal(Type::Count(most));
        }
        let any = self.expression(Type::Int, scope, room.share(1).at_most(1));
        Term::new(format!("(§ % {})", most + 1), [any])
    }

    pub(super) fn operands(&mut self, types: &[Type], scope: &Scope, room: Room) -> Vec<Term> {
        let room = room.share(types.len().max(1) as u32);
        types.iter().map(|&ty| self.expression(ty, scope, room)).collect()
    }

    fn operation(&mut self, ty: Type, scope: &Scope, room: Room) -> Term {
        let (template, types) = match ty {
            Type::Closure(form, weight) => return self.abstraction(form, weight, scope, room),
            Type::Bool => self.boolean_operator(),
            Type::Float => self.float_operator(),
            Type::Number(name) => self.number_operator(name),
            Type::Text => self.choose(&[
                ("(§ >> \"q\")", &[ty]),
                ("(substring!(§ + §)!0!6)", &[ty, ty]),
                ("(print!§)", &[Type::Int]),
            ]),
            Type::List => self.choose(&[
                ("(§ :: §)", &[Type::Int, ty]),
                ("(Cons.§.§)", &[Type::Int, ty]),
                ("((§ :: 4 :: Nil) <> §)", &[Type::Int, ty]),
                ("(tail.(0 :: §))", &[ty]),
            ]),
            Type::Pair => self.choose(&[
                ("[a <- §, b <- §]", &[Type::Int; 2]),
                ("[b <- §, a <- 0, a <- §]", &[Type::Int; 2]),
            ]),
            _ => self.integer_operator(),
        };
        Term::new(template, self.operands(&types, scope, room))
    }

    fn choose(&mut self, operators: &[(&str, &[Type])]) -> (String, Vec<Type>) {
        let (template, types) = self.pick(operators);
        (template.into(), types.into())
    }

    fn integer_operator(&mut self) -> (String, Vec<Type>) {
        use Type::Int;
        let constant = integer(match self.any_integer() {
            0 => -1,
            other => other,
        });
        match self.random.u32(..100) {
            0..42 => (format!("(§ {} §)", self.pick(&["+", "+", "-"])), vec![Int, Int]),
            42..62 => (format!("(§ {} {constant})", self.pick(&["*", "*", "/", "%"])), vec![Int]),
            62..70 => (format!("(§ * § % {})", self.pick(&MODULI)), vec![Int, Int]),
            70..72 => (format!("(§ {} §)", self.pick(&["/", "%"])), vec![Int, Int]),
            72..75 => (format!("(§ {} (2 * § - 1))", self.pick(&["/", "%"])), vec![Int, Int]),
            75..78 => ("(convert!intmp!§)".into(), vec![self.number_type()]),
            78..82 if self.reifies_context => ("(§.a)".into(), vec![Type::Context]),
            _ => self.choose(&[
                ("(-§)", &[Int]),
                ("(abs!§)", &[Int]),
                ("(min!§!§)", &[Int, Int]),
                ("(max!§!§)", &[Int, Int]),
                ("(intmp_plus.(§, §))", &[Int, Int]),
                ("(convert!intmp!§)", &[Type::Float]),
                ("(length.§)", &[Type::List]),
                ("(head.(§ <> (9 :: Nil)))", &[Type::List]),
                ("(§.a)", &[Type::Pair]),
                ("(§.b)", &[Type::Pair]),
            ]),
        }
    }

    fn boolean_operator(&mut self) -> (String, Vec<Type>) {
        use Type::Bool;
        if self.chance(35) {
            return self.choose(&[
                ("(§ && §)", &[Bool, Bool]),
                ("(§ || §)", &[Bool, Bool]),
                ("(¬§)", &[Bool]),
                ("(§ % 2 == 0)", &[Type::Int]),
                ("(§ < infty)", &[Type::Int]),
                ("(isNil.§)", &[Type::List]),
            ]);
        }
        let ty = self.data_type();
        let operators = match ty {
            Bool | Type::List | Type::Pair => &COMPARISONS[4..],
            _ => &COMPARISONS[..],
        };
        (format!("(§ {} §)", self.pick(operators)), vec![ty, ty])
    }

    fn float_operator(&mut self) -> (String, Vec<Type>) {
        use Type::Float;
        if self.chance(60) {
            return (format!("(§ {} §)", self.pick(&["+", "-", "*", "/"])), vec![Float, Float]);
        }
        let number = self.number_type();
        self.choose(&[
            ("(§ * § + §)", &[Float; 3]),
            ("(-§)", &[Float]),
            ("(√(abs!§))", &[Float]),
            ("(floor!§)", &[Float]),
            ("(sin!§)", &[Float]),
            ("(min!§!§)", &[Float, Float]),
            ("(convert!float64!§)", &[Type::Int]),
            ("(convert!float64!§)", &[number]),
        ])
    }

    fn number_operator(&mut self, name: &'static str) -> (String, Vec<Type>) {
        let ty = Type::Number(name);
        let operators: &[&str] = match name {
            // Repeated products would give exponents that no integer could hold.
            "floatmp" => &["+", "-"],
            "float32" => &["+", "-", "*", "/"],
            _ => &["+", "+", "-", "-", "*", "*", "*", "/", "%"],
        };
        if self.chance(70) {
            return (format!("(§ {} §)", self.pick(operators)), vec![ty, ty]);
        }
        let other = self.number_type();
        (
            format!("(convert!{name}!§)"),
            vec![self.pick(&[Type::Int, Type::Int, Type::Float, other])],
        )
    }
}
