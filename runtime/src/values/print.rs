//! The printed forms of values.
//!
//! The library's `canonical_print` is built from the same steps as [`canonical`]: an atom's text,
//! then its quotes and prefix, and a composite's components, then their layout. So the two agree
//! until a program extends `canonical_print`.

use std::borrow::Cow;
use std::fmt::Debug;

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::{ClosureKind, HostValue, Sign, Type, Value, memory, watchdog};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Style {
    #[default]
    Default,
    /// A `float64` is a typed literal, as in the original interpreter.
    Tltext,
}

/// Checks the limits while a text is being printed. A value whose parts are shared can print far
/// larger than it is in memory.
#[derive(Default)]
pub struct Gauge {
    /// The length of text at which the limits are next checked.
    next: usize,
}

impl Gauge {
    /// Whether printing may go on. It is false once the demand is to be abandoned.
    pub fn allows(&mut self, text: &String) -> bool {
        const STRIDE: usize = 1 << 18;
        if text.len() < self.next.max(STRIDE) {
            return true;
        }
        self.next = text.len() + STRIDE;
        !watchdog::must_give_up()
            && memory::admit(memory::doubling(text.len(), text.capacity(), 2 * STRIDE, 1))
    }
}

/// The text that a demand prints for a value. This does not recurse, and takes time linear in the
/// length of a list.
pub fn canonical(value: &Value, style: Style) -> String {
    enum Step {
        Print(Value),
        Write(Cow<'static, str>),
        /// Sets the text so far aside, to collect that of a dimension.
        BeginKey,
        /// Takes the texts of the composite's dimensions, which decide its order.
        Arrange(Value),
    }

    let mut text_so_far = String::new();
    let mut set_aside = Vec::new();
    let mut steps = vec![Step::Print(value.clone())];
    let mut gauge = Gauge::default();
    while let Some(step) = steps.pop().filter(|_| gauge.allows(&text_so_far)) {
        match step {
            Step::Write(piece) => text_so_far.push_str(&piece),
            Step::BeginKey => set_aside.push(std::mem::take(&mut text_so_far)),
            Step::Print(ref atom) if is_atom(atom) => {
                text_so_far.push_str(&decorate(atom, typename(atom), &text(atom, style), style));
            }
            Step::Print(composite) => {
                let keys = keys(&composite);
                steps.push(Step::Arrange(composite));
                for key in keys {
                    steps.extend([Step::Print(key), Step::BeginKey]);
                }
            }
            Step::Arrange(ref composite) => {
                let resume =
                    |_| std::mem::replace(&mut text_so_far, set_aside.pop().unwrap_or_default());
                let mut key_texts: Vec<String> = keys(composite).into_iter().map(resume).collect();
                let parts = components(composite);
                let pieces = layout(composite, &key_texts);
                steps.extend(pieces.into_iter().rev().map(|piece| match piece {
                    Piece::Fixed(fixed) => Step::Write(fixed.into()),
                    Piece::Name(name) => Step::Write(name.to_owned().into()),
                    Piece::Component(index) => match key_texts.get_mut(index) {
                        Some(key) => Step::Write(std::mem::take(key).into()),
                        None => Step::Print(parts[index].clone()),
                    },
                }));
            }
        }
    }
    text_so_far
}

/// The library's `print`: an atom's text with no prefix, quotes or escapes.
pub fn text(value: &Value, style: Style) -> String {
    match value {
        Value::Int(n) => with_tilde(n.to_string()),
        Value::BigInt(n) => with_tilde(n.to_string()),
        Value::Float(x) if is_bare(value, style) => with_tilde(format!("{x:?}")),
        Value::Float(x) => float_literal(x),
        Value::Float32(x) => float_literal(x),
        Value::BigFloat(x) => x.to_string(),
        Value::Sized(of, bits) => of.widen(*bits).to_string(),
        Value::Bool(truth) => truth.to_string(),
        Value::Char(c) => c.to_string(),
        Value::String(text) => text.to_string(),
        Value::Special(special) => special.name().into(),
        Value::Infinity(Sign::Positive) => "infty".into(),
        Value::Infinity(Sign::Negative) => "neginfty".into(),
        Value::Type(of) => of.name().into(),
        Value::Dimension(name) => name.as_str().into(),
        Value::LocalDimension(fresh) => fresh.name.as_str().into(),
        Value::Closure(closure) if closure.kind() == ClosureKind::Intension => "<intension>".into(),
        Value::Closure(_) | Value::Primitive(_) => "<function>".into(),
        Value::Context(_) => "<context>".into(),
        Value::Host(host) => match &**host {
            HostValue::Function(_) | HostValue::Data(_) => "<function>".into(),
            HostValue::Object(object) => (object.of.print)(&*object.contents),
            HostValue::Uuid(bits) => format!("{bits:032x}"),
        },
        Value::Tuple(_) | Value::Range(_) | Value::Union(_) | Value::Region(_) => {
            canonical(value, style)
        }
    }
}

/// The library's `print_typename`.
pub fn typename(value: &Value) -> &str {
    match value {
        Value::Host(host) if let HostValue::Object(object) = &**host => &object.of.name,
        _ => value.type_of().name(),
    }
}

fn with_tilde(mut number: String) -> String {
    if number.starts_with('-') {
        number.replace_range(..1, "~");
    }
    number
}

/// `Debug` gives the shortest text that reads back, with an exponent below 1e-4 and from 1e16.
fn float_literal(x: &impl Debug) -> String {
    let text = format!("{x:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

/// Whether the atom's printed form is its text alone.
fn is_bare(atom: &Value, style: Style) -> bool {
    match atom {
        Value::Float(x) => style == Style::Default && x.is_finite(),
        Value::Char(_) | Value::String(_) => false,
        _ => !matches!(
            atom.type_of(),
            Type::Float32 | Type::Floatmp | Type::Sized(_) | Type::Uuid | Type::Host(_)
        ),
    }
}

pub(crate) fn decorate(atom: &Value, typename: &str, text: &str, style: Style) -> String {
    match atom {
        Value::Char(_) => quote("", '\'', text),
        Value::String(_) => quote("", '"', text),
        _ if is_bare(atom, style) => text.to_owned(),
        _ => quote(typename, '"', text),
    }
}

fn quote(prefix: &str, mark: char, text: &str) -> String {
    let mut quoted = format!("{prefix}{mark}");
    for c in text.chars() {
        match c {
            '\n' => quoted.push_str("\\n"),
            '\r' => quoted.push_str("\\r"),
            '\t' => quoted.push_str("\\t"),
            '\'' | '"' | '\\' => quoted.extend(['\\', c]),
            _ if is_printable(c) => quoted.push(c),
            ..='\u{FFFF}' => quoted.push_str(&format!("\\u{:04X}", u32::from(c))),
            _ => quoted.push_str(&format!("\\U{:08X}", u32::from(c))),
        }
    }
    quoted.push(mark);
    quoted
}

fn is_printable(c: char) -> bool {
    let separators = [GeneralCategory::LineSeparator, GeneralCategory::ParagraphSeparator];
    c.is_ascii_graphic()
        || c.general_category_group() != GeneralCategoryGroup::Other
            && !separators.contains(&c.general_category())
}

pub(crate) fn is_atom(value: &Value) -> bool {
    !matches!(value, Value::Tuple(_) | Value::Range(_) | Value::Union(_) | Value::Region(_))
}

/// The dimensions by whose printed forms a composite is sorted.
fn keys(value: &Value) -> Vec<Value> {
    match value {
        Value::Tuple(tuple) if tuple.as_constructed().is_none() => {
            tuple.entries().map(|entry| entry.0).collect()
        }
        Value::Region(region) => region.entries().iter().map(|entry| entry.0.clone()).collect(),
        _ => Vec::new(),
    }
}

/// The values that show in a composite's printed form: its keys, and then the rest.
pub(crate) fn components(value: &Value) -> Vec<Value> {
    let mut parts = keys(value);
    match value {
        Value::Tuple(tuple) => match tuple.as_constructed() {
            Some((_, arguments)) => parts.extend(arguments),
            None => parts.extend(tuple.entries().map(|entry| entry.1)),
        },
        Value::Region(region) => parts.extend(region.entries().iter().map(|entry| entry.2.clone())),
        Value::Range(range) => parts.extend([range.low.clone(), range.high.clone()]),
        Value::Union(union) => parts.extend_from_slice(union.members()),
        _ => {}
    }
    parts
}

/// A composite's printed form, if `texts` has that of each of its components.
pub(crate) fn assemble(value: &Value, texts: &[&str]) -> Option<String> {
    if is_atom(value) || texts.len() != components(value).len() {
        return None;
    }
    let pieces = layout(value, &texts[..keys(value).len()]).into_iter();
    let resolve = |piece| match piece {
        Piece::Fixed(text) | Piece::Name(text) => text,
        Piece::Component(index) => texts[index],
    };
    Some(pieces.map(resolve).collect())
}

enum Piece<'a> {
    Fixed(&'static str),
    /// A constructor's name.
    Name(&'a str),
    /// An index into [`components`].
    Component(usize),
}

fn layout<'a>(value: &'a Value, key_texts: &[impl AsRef<str>]) -> Vec<Piece<'a>> {
    use Piece::{Component, Fixed};
    match value {
        Value::Tuple(tuple) => {
            let Some((name, arguments)) = tuple.as_constructed() else {
                return bracket(key_texts, |_| "<-");
            };
            let mut pieces = vec![Piece::Name(name)];
            for (index, argument) in arguments.enumerate() {
                if needs_parentheses(&argument) {
                    pieces.extend([Fixed(".("), Component(index), Fixed(")")]);
                } else {
                    pieces.extend([Fixed("."), Component(index)]);
                }
            }
            pieces
        }
        Value::Region(region) => bracket(key_texts, |index| region.entries()[index].1.symbol()),
        Value::Range(_) => vec![Component(0), Fixed(".."), Component(1)],
        Value::Union(union) => {
            (0..union.members().len()).flat_map(|n| [Fixed(" ∪ "), Component(n)]).skip(1).collect()
        }
        _ => Vec::new(),
    }
}

fn bracket<'a>(keys: &[impl AsRef<str>], symbol: impl Fn(usize) -> &'static str) -> Vec<Piece<'a>> {
    use Piece::{Component, Fixed};
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by_key(|&index| keys[index].as_ref());
    let entries = order.into_iter().flat_map(|index| {
        let (key, rest) = (Component(index), Component(keys.len() + index));
        [Fixed(", "), key, Fixed(" "), Fixed(symbol(index)), Fixed(" "), rest]
    });
    [Fixed("[")].into_iter().chain(entries.skip(1)).chain([Fixed("]")]).collect()
}

fn needs_parentheses(argument: &Value) -> bool {
    match argument {
        Value::Tuple(tuple) => tuple.as_constructed().is_some_and(|(_, rest)| rest.len() > 0),
        Value::Range(_) | Value::Union(_) => true,
        _ => argument.type_of().is_float(),
    }
}
