//! The note that says why a demand is a special.

use std::rc::Rc;
use std::time::{Duration, Instant};

use translucid_frontend::Diagnostic;
use translucid_frontend::core::{Equations, Expr, ExprKind};
use translucid_frontend::span::Span;
use translucid_interpreter::{Caching, Cause, Finding, Interpreter, Origin, Step};
use translucid_runtime::{
    ClosureKind, Context, DimensionName, HostValue, Operation, Reads, Special, Type, Value, apply,
    watchdog,
};

use super::Driver;

/// How long the search for a special's cause may take. The search also has a limit on its steps,
/// but a few steps on very large values can be slow.
const TIMEOUT: Duration = Duration::from_secs(2);
const MOST_SHOWN: usize = 6;
const LONGEST_TEXT: usize = 48;

fn clipped(text: &str) -> String {
    let words = Vec::from_iter(text.split_whitespace().take(LONGEST_TEXT)).join(" ");
    let mut shown: String = words
        .chars()
        .take(LONGEST_TEXT)
        .map(|c| if c.is_control() { '\u{fffd}' } else { c })
        .collect();
    shown.extend((words.chars().count() > LONGEST_TEXT).then_some('…'));
    shown
}

fn kind(value: &Value) -> String {
    match value.type_of() {
        Type::Intmp => "an integer".into(),
        Type::Float64 => "a float".into(),
        Type::Bool => "a Boolean".into(),
        Type::Ustring => "a string".into(),
        Type::Uchar => "a character".into(),
        Type::Basefun => "a function that takes `.`".into(),
        Type::Lambda => "a function that takes `!` or a named argument".into(),
        of @ (Type::Intension | Type::Infinity) => format!("an {of}"),
        of => format!("a {of}"),
    }
}

/// Whether a value can be handed to the interpreter, which cannot run the functions that another
/// engine has made.
fn is_portable(value: &Value) -> bool {
    let mut pending = vec![value.clone()];
    // The walk is bounded: a value with more parts than this is assumed to hold a function.
    for _ in 0..100_000 {
        match pending.pop().as_ref() {
            None => return true,
            Some(Value::Closure(_)) => return false,
            Some(Value::Tuple(tuple)) => {
                pending.extend(tuple.entries().flat_map(<[Value; 2]>::from))
            }
            Some(Value::Union(union)) => pending.extend_from_slice(union.members()),
            Some(Value::Region(region)) => pending
                .extend(region.entries().iter().flat_map(|each| [each.0.clone(), each.2.clone()])),
            Some(_) => {}
        }
    }
    false
}

fn entries(context: &Context) -> Vec<(Value, Value)> {
    let Value::Tuple(all) = context.to_tuple(&Reads::default()) else { return Vec::new() };
    all.entries().filter(|entry| entry.0 != Value::Dimension(DimensionName::TIME)).collect()
}

impl Driver {
    /// Why the expression's cell is the special that prints as `result`, if there is anything to add.
    pub fn explanation(
        &mut self,
        expr: &Rc<Expr>,
        cell: &[(Value, Value)],
        result: &str,
    ) -> Option<Diagnostic> {
        let context = self.initial_context().with(cell, &Reads::default());
        entries(&context).iter().all(|entry| is_portable(&entry.1)).then_some(())?;
        let mut interpreter = Interpreter::new(Caching::Warehouse, self.limits.clone());
        let trace_special = || interpreter.trace_special(&self.program, expr, &context);
        let (finding, verdict) =
            watchdog::watch(&self.limits, Some(Instant::now() + TIMEOUT), trace_special);
        match finding {
            Finding::Origin(origin) if !verdict.is_tainted => self.describe(&origin, result),
            Finding::Nothing => None,
            _ => Some(
                Diagnostic::note(
                    format!("the cause of this `{result}` is too many steps away to find"),
                    expr.span,
                )
                .with_note("a demand at smaller ordinates will show it"),
            ),
        }
    }

    /// A short text for a value in a message. For a large value it gives only the type or the size,
    /// since printing could take long.
    fn shown(&self, value: &Value) -> String {
        match value {
            Value::Tuple(_) | Value::Union(_) | Value::Region(_) => {
                format!("<{}>", value.type_of())
            }
            Value::BigInt(number) if number.bits() > 1024 => format!("<{} bits>", number.bits()),
            Value::String(text) => {
                self.printed(&Value::string(clipped(&text[..text.floor_char_boundary(1024)])))
            }
            _ => clipped(&self.printed(value)),
        }
    }

    /// The name of a dimension as the user wrote it. In the 2020 edition a local dimension has a
    /// number after its name, which is removed, and a port has no name, so its text is empty.
    fn dimension(&self, dimension: &Value) -> String {
        self.shown(dimension).split('·').next().unwrap_or_default().into()
    }

    fn context(&self, context: &Context) -> String {
        let named = entries(context)
            .into_iter()
            .map(|(dimension, ordinate)| (self.dimension(&dimension), ordinate));
        let mut named: Vec<_> = named.filter(|entry| !entry.0.is_empty()).collect();
        named.sort_by(|a, b| a.0.cmp(&b.0));
        let mut shown: Vec<_> = named
            .iter()
            .take(MOST_SHOWN)
            .map(|entry| format!("{} <- {}", entry.0, self.shown(&entry.1)))
            .collect();
        shown.extend((named.len() > MOST_SHOWN).then(|| "…".into()));
        format!("[{}]", shown.join(", "))
    }

    fn step(&self, step: &Step) -> String {
        if step.arguments.is_empty() {
            return format!("`{}` at {}", step.name, self.context(&step.context));
        }
        let arguments: Vec<_> =
            step.arguments.iter().take(MOST_SHOWN).map(|each| self.shown(each)).collect();
        format!("`{}` of {}", step.name, arguments.join(", "))
    }

    fn quoted(&self, span: Span) -> String {
        clipped(self.program.source_text(span))
    }

    fn describe(&self, origin: &Origin, result: &str) -> Option<Diagnostic> {
        let Origin { value, cause, place, context, steps, depth, operator } = origin;
        let (first, text) = (self.printed(value), self.quoted(place.span));
        let (what, hint) = match cause {
            Cause::Undeclared
                if !self.program.undeclared_names().contains(&text.as_str().into()) =>
            {
                (format!("`{text}` is not declared at that `time`"), None)
            }
            // In these cases a note would add nothing: there has been a warning, or the demand
            // itself is written as the special.
            Cause::Undeclared if steps.is_empty() => return None,
            Cause::Written if let Some(misuse) = self.misuse(place) => {
                (steps.first().map(|_| misuse)?, None)
            }
            Cause::Written if is_special(&text) || text.starts_with("sp<") => {
                (steps.first().map(|_| format!("`{text}` is a special"))?, None)
            }
            Cause::Written if *value == Special::Loop.into() => {
                (format!("`{text}` demands itself"), None)
            }
            cause => self.cause(cause, place),
        };
        let mut note = Diagnostic::note(what, place.span).with_label(match first == result {
            true => format!("the `{result}` arises here"),
            false => format!("this is `{first}`, which leads to the `{result}`"),
        });
        if let Cause::Overlap(_, [one, other]) = cause {
            note = note.with_note_at("one is", *one).with_note_at("another is", *other);
        }
        note = note.with_note(format!("in the context {}", self.context(context)));
        for step in steps {
            note = note.with_note_at(format!("for {}, demanded", self.step(step)), step.place);
        }
        if *depth > steps.len() {
            note = note.with_note(format!("and {} more before those", depth - steps.len()));
        }
        let regroups = operator.filter(|_| {
            matches!(cause, Cause::NoOrdinate { .. } | Cause::NotBoolean(_) | Cause::Loop(_))
        });
        let grouping = regroups.map(|[whole, call]| {
            let (call, rest) = (self.quoted(call), self.quoted(Span { start: call.end, ..whole }));
            format!("a call binds tighter than an operator, so this is `({call}) {rest}`; an argument that holds one needs parentheses")
        });
        Some(
            hint.into_iter()
                .chain(grouping)
                .fold(note, |note, hint| note.with_note(format!("hint: {hint}"))),
        )
    }

    /// The message for a name that is misused at `place`. The 2008 and 2020 editions lower such a
    /// name to a constant special.
    fn misuse(&self, place: &Expr) -> Option<String> {
        self.program.misuse_in(place.span).filter(|_| matches!(place.kind, ExprKind::Constant(_)))
    }

    /// The function that the program's own text calls here, unless it is an operator.
    fn callee(&self, place: &Expr) -> Option<Rc<str>> {
        let mut head = place;
        while let ExprKind::ApplyBase { function, .. } | ExprKind::ApplyValue { function, .. } =
            &head.kind
        {
            head = function;
        }
        let name = match head.kind {
            ExprKind::Global(id) => self.program.global_name(id),
            ExprKind::Local(id) => self.program.local(id).name.clone(),
            _ => return None,
        };
        self.program.source_text(place.span).starts_with(&*name).then_some(name)
    }

    /// A sentence that describes the cause, and perhaps a hint on how to put it right.
    fn cause(&self, cause: &Cause, place: &Expr) -> (String, Option<String>) {
        let kinds = |values: &[Value]| Vec::from_iter(values.iter().map(kind)).join(" and ");
        let set = |name: &str| {
            format!("give it one with `@ [{name} <- …]`, `dim {name} <- …` or `--set {name}=…`")
        };
        let by_name = |values: &[Value]| {
            let hint = "an argument with no `!` or `.` before it is passed by name; a value is passed as in `f!2`";
            values.iter().any(|each| each.type_of() == Type::Intension).then(|| hint.into())
        };
        let is_default = self.program.edition() == Default::default();
        let (what, hint) = match cause {
            Cause::Written => (format!("`{}` has no value", self.quoted(place.span)), None),
            Cause::Undeclared => (format!("`{}` is not declared", self.quoted(place.span)), None),
            Cause::NoOrdinate { dimension, is_sealed_off } => {
                let name = self.dimension(dimension);
                let sealed = "a function with a `.` parameter does not see its caller's context; declare that parameter with `!`";
                (
                    format!("`{name}` is read where it has no ordinate"),
                    Some(if *is_sealed_off { sealed.into() } else { set(&name) }),
                )
            }
            Cause::Stored(dimension) => {
                (format!("the ordinate of `{}` is a special", self.dimension(dimension)), None)
            }
            Cause::NoEquation { call, .. }
                if call.declared.is_in_library() && !call.arguments.is_empty() =>
            {
                let is_mixed = call.arguments.len() == 2
                    && call.arguments.iter().all(|each| each.type_of().is_number());
                let convert =
                    "numbers of two types never mix; write `1.0` for `1`, or `convert!float64!n`";
                let what =
                    format!("`{}` has no equation for {}", call.name, kinds(&call.arguments));
                let what = match self.callee(place).filter(|callee| *callee != call.name) {
                    Some(callee) => {
                        format!("`{callee}` cannot take these arguments: inside it, {what}")
                    }
                    None => what,
                };
                (what, is_mixed.then(|| convert.into()).or(by_name(&call.arguments)))
            }
            Cause::NoEquation { call, unset } => {
                let unset = unset.as_ref().map(|each| self.dimension(each));
                let hint = unset.map(|name| {
                    format!("a guard tests `{name}`, which has no ordinate; {}", set(&name))
                });
                let what = match call.arguments.is_empty() {
                    true => format!(
                        "no equation of `{}` applies at {}",
                        call.name,
                        self.context(&call.context)
                    ),
                    false => format!("no equation applies to {}", self.step(call)),
                };
                (what, hint)
            }
            Cause::Overlap(call, _) => {
                let hint = "make one guard lie inside the other, or keep them apart, or give one a `priority`";
                (format!("two equations fit {} equally well", self.step(call)), Some(hint.into()))
            }
            Cause::Operation(Operation::Divide | Operation::Modulus, _) => {
                ("a division by zero".into(), None)
            }
            Cause::Operation(Operation::Finite, _) => {
                ("a float overflows, or is divided by zero".into(), None)
            }
            Cause::Operation(operation, operands) => {
                let shown: Vec<_> = operands.iter().map(|each| self.shown(each)).collect();
                (format!("`{}` has no result for {}", operation.name(), shown.join(", ")), None)
            }
            Cause::NotBoolean(value) => {
                (format!("a condition is {}, and no Boolean", kind(value)), None)
            }
            Cause::Change(Value::Tuple(_)) => {
                ("`time` can only be moved to an instant that has been".into(), None)
            }
            Cause::Change(value) => {
                let hint = matches!(value, Value::Region(_))
                    .then(|| "a change of context is written `[d <- 1]`".into());
                (format!("what follows `@` is {}, and no tuple", kind(value)), hint)
            }
            Cause::NotApplicable(value, wanted) => self.misapplication(value, *wanted, place),
            Cause::Refused(Value::Tuple(_), keys) => (
                format!(
                    "the tuple has no dimension `{}`",
                    Vec::from_iter(keys.iter().map(|each| self.shown(each))).join(", ")
                ),
                None,
            ),
            Cause::Refused(data @ Value::Host(host), cell)
                if matches!(**host, HostValue::Data(_)) =>
            {
                match apply::base(data, cell) == Special::Error.into() {
                    true => ("the file could not be read".into(), None),
                    false => ("the cell is empty, or outside its file".into(), None),
                }
            }
            Cause::Refused(_, arguments) => {
                let shown: Vec<_> = arguments.iter().map(|each| self.shown(each)).collect();
                let callee =
                    self.callee(place).map_or(self.quoted(place.span), |name| name.to_string());
                let what = format!(
                    "`{callee}` has no result for {}: {}",
                    kinds(arguments),
                    shown.join(", ")
                );
                (what, by_name(arguments))
            }
            Cause::Arity(count) => {
                let hint = "`f.a.b` takes its arguments one by one, and `f.(a, b)` together";
                let plural = if *count == 1 { "" } else { "s" };
                (format!("this function takes {count} argument{plural} at once"), Some(hint.into()))
            }
            Cause::Loop(step) => {
                let hint = "a recurrence must move along a dimension, as in `prev.d X` or `fby.d 0 (X + 1)`";
                (format!("{} demands itself", self.step(step)), Some(hint.into()))
            }
        };
        (what, hint.filter(|_| is_default))
    }

    fn misapplication(
        &self,
        value: &Value,
        wanted: ClosureKind,
        place: &Expr,
    ) -> (String, Option<String>) {
        let how = match wanted {
            ClosureKind::Base => "is applied with `.`",
            ClosureKind::Value if matches!(value, Value::Closure(_)) => {
                "is called with `!` or a space"
            }
            ClosureKind::Value => "is given an argument",
            ClosureKind::Intension => "stands where a named argument should",
        };
        let line = |span: Span| self.program.locate(span).line;
        let hint = match (&place.kind, value) {
            (ExprKind::ApplyValue { function, argument }, _)
                if line(Span { start: function.span.end, ..function.span })
                    < line(argument.span) =>
            {
                Some(
                    "an expression after another is its argument; is a `;;` or an operator missing?",
                )
            }
            (_, Value::Closure(_)) => {
                Some("call a function as it is declared: `f.a`, `f!a` and `f A` differ")
            }
            _ => None,
        };
        (format!("{} {how}", kind(value)), hint.map(Into::into))
    }
}

/// Whether a demand's line is a special. Most lines fail at their first byte.
pub(crate) fn is_special(line: &str) -> bool {
    line.starts_with("sp")
        && (line == "sptype" || Special::ALL.iter().any(|special| special.name() == line))
}
