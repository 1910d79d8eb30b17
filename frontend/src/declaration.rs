//! A top-level declaration in Core: what an edition hands to the program.

use std::fmt;
use std::rc::Rc;

use translucid_runtime::{DimensionName, Value};

use crate::core::{Equation, Expr, ParameterKind};
use crate::span::Span;

/// An identifier where it is written.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub kind: ParameterKind,
    pub name: Name,
}

pub struct Declaration {
    pub name: Name,
    pub content: Content,
}

pub enum Content {
    Dimension {
        initial: Option<Rc<Expr>>,
    },
    /// Something that the host registered.
    Constant(Value),
    Equation {
        parameters: Rc<[Parameter]>,
        equation: Rc<Equation>,
        denotes: Option<Value>,
    },
}

impl Content {
    pub fn shape(&self) -> Shape {
        match self {
            Content::Dimension { .. } => Shape::Dimension,
            Content::Constant(_) => Shape::Constant,
            Content::Equation { parameters, .. } => Shape::Equations(kinds(parameters)),
        }
    }
}

pub fn kinds(parameters: &[Parameter]) -> Rc<[ParameterKind]> {
    parameters.iter().map(|parameter| parameter.kind).collect()
}

/// Declarations of one name add to each other exactly when their shapes are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Dimension,
    Constant,
    Equations(Rc<[ParameterKind]>),
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Dimension => f.write_str("a dimension"),
            Shape::Constant => f.write_str("a host name"),
            Shape::Equations(kinds) if kinds.is_empty() => f.write_str("a variable"),
            Shape::Equations(kinds) => {
                f.write_str("a function of the form `f")?;
                kinds.iter().try_for_each(|kind| match kind {
                    ParameterKind::Base => f.write_str("._"),
                    ParameterKind::Value => f.write_str("!_"),
                    ParameterKind::Name => f.write_str(" _"),
                })?;
                f.write_str("`")
            }
        }
    }
}

/// A change to the initial context, from a top-level `dim d <- E`.
#[derive(Debug)]
pub struct Initialiser {
    pub dimension: DimensionName,
    /// To be evaluated once. `None` if the declaration is deleted, which drops the ordinate.
    pub value: Option<Rc<Expr>>,
}

/// The three registries that a `host` declaration can index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HostKind {
    Dimension,
    Type,
    Function { arity: usize },
}
