//! The generator's types, and what a term may name.

use std::rc::Rc;

/// The dimensions that every demand sets to integers.
pub const GLOBAL_DIMENSIONS: [&str; 4] = ["a", "b", "c", "0"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Int,
    /// An integer that is at most this.
    Count(u32),
    Bool,
    Float,
    Char,
    /// A sized integer, `float32` or `floatmp`.
    Number(&'static str),
    Text,
    /// A list of integers.
    List,
    /// A tuple that gives integers to `a` and `b`.
    Pair,
    Dimension,
    /// A value of `#`.
    Context,
    /// A function from integers to integers, or an intension of integers.
    Closure(Form, Weight),
}

impl Type {
    /// Whether a value of this type may stand where `wanted` is needed.
    pub fn fits(self, wanted: Type) -> bool {
        match (self, wanted) {
            (Type::Count(_), Type::Int) => true,
            (Type::Closure(form, weight), Type::Closure(wanted, most)) => {
                form == wanted && weight <= most
            }
            _ => self == wanted,
        }
    }

    pub fn simplest(self) -> String {
        match self {
            Type::Int | Type::Count(_) => "(1)".into(),
            Type::Bool => "true".into(),
            Type::Float => "(1.0)".into(),
            Type::Char => "'a'".into(),
            Type::Number(name) => format!("({name}\"1\")"),
            Type::Text => "\"s\"".into(),
            Type::List => "Nil".into(),
            Type::Pair | Type::Context => "[a <- 1, b <- 1]".into(),
            Type::Dimension => "a".into(),
            Type::Closure(Form::Intension, _) => "(↑1)".into(),
            Type::Closure(Form::Function(kind), _) => format!("({} x -> x)", kind.lambda()),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Function(Kind),
    Intension,
}

impl Form {
    /// The cost of one application of a closure.
    pub fn cost(self, weight: Weight) -> u32 {
        // A name function needs room to use its argument a few times.
        weight.cost() * if self == Form::Function(Kind::Name) { 4 } else { 1 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Base,
    Value,
    Name,
}

impl Kind {
    pub const ALL: [Kind; 3] = [Kind::Base, Kind::Value, Kind::Name];

    pub fn lambda(self) -> &'static str {
        match self {
            Kind::Base => "\\_",
            Kind::Value => "\\",
            Kind::Name => "\\\\",
        }
    }

    pub fn application(self) -> &'static str {
        match self {
            Kind::Base => ".",
            Kind::Value => "!",
            Kind::Name => " ",
        }
    }
}

/// What code may cost when it is run by someone who cannot see it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Weight {
    Light,
    Heavy,
}

impl Weight {
    pub fn cost(self) -> u32 {
        match self {
            Weight::Light => 20,
            Weight::Heavy => 300,
        }
    }
}

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub kind: Kind,
    pub ty: Type,
    /// What a named argument may cost.
    pub weight: Weight,
}

/// A variable, function or parameter.
#[derive(Clone)]
pub struct Entry {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub cost: u32,
    /// Dimensions that a use must set, each to at most this, for the cost to hold.
    pub bounded: Vec<(String, u32)>,
    pub reads_context: bool,
}

impl Entry {
    /// The name and the parameters, as an equation begins.
    pub fn heading(&self) -> String {
        let keyword = if self.parameters.is_empty() { "var" } else { "fun" };
        let parameters = self.parameters.iter().map(|p| [p.kind.application(), &p.name].concat());
        format!("{keyword} {}{}", self.name, parameters.collect::<String>())
    }
}

#[derive(Clone)]
pub struct Dimension {
    pub name: String,
    /// Whether it is expected to have an ordinate.
    pub set: bool,
    /// A parameter may name the same dimension as any other name.
    pub aliased: bool,
}

#[derive(Clone)]
pub struct Scope {
    pub entries: Vec<Rc<Entry>>,
    pub dimensions: Vec<Dimension>,
}

impl Scope {
    pub fn global() -> Self {
        let dimension = |name: &str| Dimension { name: name.into(), set: true, aliased: false };
        Scope { entries: Vec::new(), dimensions: GLOBAL_DIMENSIONS.map(dimension).into() }
    }

    pub fn with(&self, entry: Entry) -> Scope {
        let mut scope = self.clone();
        scope.entries.push(Rc::new(entry));
        scope
    }

    pub fn with_dimension(&self, name: &str, set: bool, aliased: bool) -> Scope {
        let mut scope = self.clone();
        scope.dimensions.push(Dimension { name: name.into(), set, aliased });
        scope
    }

    pub fn with_parameter(&self, parameter: &Parameter) -> Scope {
        if parameter.ty == Type::Dimension {
            return self.with_dimension(&parameter.name, true, true);
        }
        let named = parameter.kind == Kind::Name;
        self.with(Entry {
            name: parameter.name.clone(),
            parameters: Vec::new(),
            result: parameter.ty,
            cost: if named { parameter.weight.cost() } else { 0 },
            bounded: Vec::new(),
            reads_context: named,
        })
    }

    /// The scope of an equation: its last parameter decides whether it sees the context.
    pub fn inside(&self, parameters: &[Parameter]) -> Scope {
        let scope = parameters.iter().fold(self.clone(), |scope, p| scope.with_parameter(p));
        match parameters.last() {
            Some(last) if last.kind == Kind::Base => scope.sealed(&[]),
            _ => scope,
        }
    }

    /// The scope of a base function's body.
    pub fn sealed(&self, frozen: &[String]) -> Scope {
        let mut scope = self.clone();
        for dimension in &mut scope.dimensions {
            dimension.set &= frozen.contains(&dimension.name);
        }
        scope
    }

    pub fn setting(&self, name: &str) -> Scope {
        let mut scope = self.clone();
        for dimension in &mut scope.dimensions {
            dimension.set |= dimension.name == name;
        }
        scope
    }

    pub fn unset(&self) -> impl Iterator<Item = &str> {
        self.dimensions.iter().filter(|d| !d.set).map(|d| d.name.as_str())
    }
}
