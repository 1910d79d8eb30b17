//! Equations 8 to 14 of the 2020 paper, with a fresh dimension for each activation and no cache.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Atom, Fuel, Operator, Undecided};

pub enum Expr {
    Atom(Atom),
    Name(String),
    Query(String),
    Operate(Operator, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Change(Box<Expr>, Vec<(String, Expr)>),
    Call(Box<Expr>, Vec<String>, Vec<Expr>),
    Function(Vec<String>, Vec<String>, Box<Expr>),
    Where(Box<Expr>, Clause),
}

#[derive(Default)]
pub struct Clause {
    pub dimensions: Vec<(String, Option<Expr>)>,
    /// A `fun` is a variable whose expression is a `fn`.
    pub equations: Vec<(String, Expr)>,
}

type Dimension = u32;
type Context = BTreeMap<Dimension, Atom>;

#[derive(Clone)]
enum Value<'a> {
    Atom(Atom),
    Function(&'a Expr, Scope<'a>, Context),
}

type Scope<'a> = Option<Rc<Frame<'a>>>;

#[derive(Default)]
struct Frame<'a> {
    dimensions: Vec<(&'a str, Dimension)>,
    equations: &'a [(String, Expr)],
    arguments: Vec<(&'a str, &'a Expr)>,
    /// The scope and the context of the application, and each actual dimension with its formal.
    application: (Scope<'a>, Context, Vec<(Dimension, Dimension)>),
    outer: Scope<'a>,
}

fn special<'a>(name: &'static str) -> Value<'a> {
    Value::Atom(Atom::Special(name))
}

fn ordinate(context: &Context, dimension: Dimension) -> Atom {
    context.get(&dimension).copied().unwrap_or(Atom::Special("dim"))
}

/// The generator gives each name one meaning.
fn dimension(scope: &Scope, name: &str) -> Dimension {
    let frames = std::iter::successors(scope.as_ref(), |frame| frame.outer.as_ref());
    frames.flat_map(|frame| &frame.dimensions).find(|each| each.0 == name).unwrap().1
}

/// The line that `demand where top end` prints.
pub fn answer(demand: &Expr, top: &Clause) -> Result<String, Undecided> {
    Ok(match clause(demand, top, &None, &Context::new(), &mut Fuel::full())? {
        Value::Atom(atom) => atom.to_string(),
        Value::Function(..) => "<function>".into(),
    })
}

fn atom<'a>(
    expr: &'a Expr,
    scope: &Scope<'a>,
    context: &Context,
    fuel: &mut Fuel,
) -> Result<Atom, Undecided> {
    Ok(match evaluate(expr, scope, context, fuel)? {
        Value::Atom(atom) => atom,
        Value::Function(..) => Atom::Special("type"),
    })
}

/// No two activations have the same fuel.
fn fresh(fuel: &mut Fuel) -> Result<Dimension, Undecided> {
    fuel.spend(|fuel| Ok(fuel.steps))
}

fn evaluate<'a>(
    expr: &'a Expr,
    scope: &Scope<'a>,
    context: &Context,
    fuel: &mut Fuel,
) -> Result<Value<'a>, Undecided> {
    fuel.spend(|fuel| match expr {
        Expr::Atom(atom) => Ok(Value::Atom(*atom)),
        Expr::Name(name) => named(name, scope, context, fuel),
        Expr::Query(name) => Ok(Value::Atom(ordinate(context, dimension(scope, name)))),
        Expr::Operate(operator, operands) => {
            let a = evaluate(&operands[0], scope, context, fuel)?;
            Ok(match (a, evaluate(&operands[1], scope, context, fuel)?) {
                (fault @ Value::Atom(Atom::Special(_)), _)
                | (_, fault @ Value::Atom(Atom::Special(_))) => fault,
                (Value::Atom(a), Value::Atom(b)) => Value::Atom(operator.apply(a, b)?),
                _ => special("type"),
            })
        }
        Expr::If(parts) => match atom(&parts[0], scope, context, fuel)? {
            Atom::Boolean(truth) => {
                evaluate(&parts[if truth { 1 } else { 2 }], scope, context, fuel)
            }
            Atom::Special(name) => Ok(special(name)),
            Atom::Integer(_) => Ok(special("type")),
        },
        Expr::Change(body, changes) => {
            let mut changed = context.clone();
            for (name, value) in changes {
                changed.insert(dimension(scope, name), atom(value, scope, context, fuel)?);
            }
            evaluate(body, scope, &changed, fuel)
        }
        Expr::Call(head, actuals, arguments) => {
            let actuals: Vec<_> = actuals.iter().map(|name| dimension(scope, name)).collect();
            call(evaluate(head, scope, context, fuel)?, &actuals, arguments, scope, context, fuel)
        }
        Expr::Function(..) => Ok(Value::Function(expr, scope.clone(), context.clone())),
        Expr::Where(body, locals) => clause(body, locals, scope, context, fuel),
    })
}

fn named<'a>(
    name: &str,
    scope: &Scope<'a>,
    context: &Context,
    fuel: &mut Fuel,
) -> Result<Value<'a>, Undecided> {
    let Some(frame) = scope else { return Ok(special("undef")) };
    if let Some((_, body)) = frame.equations.iter().find(|each| each.0 == name) {
        return evaluate(body, scope, context, fuel);
    }
    let Some(&(_, argument)) = frame.arguments.iter().find(|each| each.0 == name) else {
        return named(name, &frame.outer, context, fuel);
    };
    let (scope, applied_in, copies) = &frame.application;
    let mut seen = applied_in.clone();
    seen.extend(copies.iter().map(|&(actual, formal)| (actual, ordinate(context, formal))));
    evaluate(argument, scope, &seen, fuel)
}

fn clause<'a>(
    body: &'a Expr,
    locals: &'a Clause,
    scope: &Scope<'a>,
    context: &Context,
    fuel: &mut Fuel,
) -> Result<Value<'a>, Undecided> {
    let mut frame =
        Frame { equations: &locals.equations, outer: scope.clone(), ..Frame::default() };
    let mut inside = context.clone();
    for (name, initial) in &locals.dimensions {
        let new = fresh(fuel)?;
        frame.dimensions.push((name, new));
        if let Some(initial) = initial {
            inside.insert(new, atom(initial, scope, context, fuel)?);
        }
    }
    evaluate(body, &Some(Rc::new(frame)), &inside, fuel)
}

fn call<'a>(
    head: Value<'a>,
    actuals: &[Dimension],
    arguments: &'a [Expr],
    scope: &Scope<'a>,
    context: &Context,
    fuel: &mut Fuel,
) -> Result<Value<'a>, Undecided> {
    let (Expr::Function(formals, parameters, body), outer, mut inside) = (match head {
        Value::Function(function, outer, made_in) => (function, outer, made_in),
        Value::Atom(Atom::Special(name)) => return Ok(special(name)),
        Value::Atom(_) => return Ok(special("type")),
    }) else {
        unreachable!("a function value is made by a `fn`");
    };
    if formals.len() != actuals.len() || parameters.len() > arguments.len() {
        return Ok(special("type"));
    }
    let mut frame = Frame {
        application: (scope.clone(), context.clone(), Vec::new()),
        outer,
        ..Frame::default()
    };
    for (name, &actual) in formals.iter().zip(actuals) {
        let formal = fresh(fuel)?;
        frame.dimensions.push((name, formal));
        frame.application.2.push((actual, formal));
        inside.insert(formal, ordinate(context, actual));
    }
    frame.arguments.extend(parameters.iter().map(String::as_str).zip(arguments));
    let result = evaluate(body, &Some(Rc::new(frame)), &inside, fuel)?;
    match &arguments[parameters.len()..] {
        [] => Ok(result),
        rest => call(result, &[], rest, scope, context, fuel),
    }
}
