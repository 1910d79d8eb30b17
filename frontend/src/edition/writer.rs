//! Writes Core for one demand, with the local definitions that it is the first to need.
//!
//! No expression that it gives may be used twice, because captures are filled in afterwards.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use translucid_runtime::{ClosureKind, Instant, Value};

use crate::core::captures::Captures;
use crate::core::symbols::{Symbols, View};
use crate::core::{
    Abstraction, Bestselect, BinderId, Definition, Equation, EquationForm, Expr, ExprKind, LocalId,
    ParameterKind, Written,
};
use crate::declaration::Name;
use crate::span::Span;

pub type Code = Rc<Expr>;

/// Declares the functions of an edition's library that its lowering calls.
macro_rules! routines {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Routine {
            $($variant,)*
        }

        impl Routine {
            #[cfg(test)]
            pub const ALL: &[Routine] = &[$(Routine::$variant,)*];
        }

        impl From<Routine> for &'static str {
            fn from(routine: Routine) -> &'static str {
                match routine {
                    $(Routine::$variant => $name,)*
                }
            }
        }
    };
}
pub(crate) use routines;

pub struct Writer<'a> {
    symbols: &'a mut Symbols,
    locals: Vec<Definition>,
    /// The text that new code is attributed to.
    pub span: Span,
}

impl<'a> Writer<'a> {
    pub fn new(symbols: &'a mut Symbols) -> Writer<'a> {
        Writer { symbols, locals: Vec::new(), span: Span::default() }
    }

    pub fn code(&self, kind: ExprKind) -> Code {
        Expr::new(kind, self.span)
    }

    pub fn constant(&self, value: impl Into<Value>) -> Code {
        self.code(ExprKind::Constant(value.into()))
    }

    pub fn binder(&mut self, name: &str) -> BinderId {
        self.symbols.binders.push(name.into())
    }

    pub fn bound(&self, binder: BinderId) -> Code {
        self.code(ExprKind::Bound(binder))
    }

    pub fn query(&self, dimension: Value) -> Code {
        self.code(ExprKind::Query(self.constant(dimension)))
    }

    pub fn bind(&self, changes: Vec<(Value, Code)>, body: Code) -> Code {
        if changes.is_empty() { body } else { self.code(ExprKind::Bind { changes, body }) }
    }

    pub fn conditional(&self, condition: Code, then: Code, otherwise: Code) -> Code {
        self.code(ExprKind::If { condition, then, otherwise })
    }

    pub fn force(&self, intension: BinderId) -> Code {
        self.code(ExprKind::Force(self.bound(intension)))
    }

    pub fn closure(
        &self,
        kind: ClosureKind,
        frozen: &[Value],
        parameter: Option<BinderId>,
        body: Code,
    ) -> Code {
        let frozen = frozen.iter().map(|dimension| self.constant(dimension.clone())).collect();
        let (parameters, captures) = (Vec::from_iter(parameter), Vec::new());
        let abstraction = Abstraction { kind, parameters, frozen, captures, body };
        self.code(ExprKind::Abstraction(Rc::new(abstraction)))
    }

    pub fn delay(&self, frozen: &[Value], body: Code) -> Code {
        self.closure(ClosureKind::Intension, frozen, None, body)
    }

    /// `body`, once each binder has been given its value in turn.
    pub fn given(&self, bindings: Vec<(BinderId, Code)>, body: Code) -> Code {
        bindings.into_iter().rev().fold(body, |body, (binder, value)| {
            self.apply(self.closure(ClosureKind::Value, &[], Some(binder), body), [value])
        })
    }

    fn apply(&self, function: Code, arguments: impl IntoIterator<Item = Code>) -> Code {
        let apply = |function, argument| self.code(ExprKind::ApplyValue { function, argument });
        arguments.into_iter().fold(function, apply)
    }

    pub fn call(&self, local: LocalId, arguments: impl IntoIterator<Item = Code>) -> Code {
        self.apply(self.code(ExprKind::Local(local)), arguments)
    }

    /// A call of the library, whose parameters are all by value.
    pub fn routine(
        &mut self,
        name: impl Into<&'static str>,
        arguments: impl IntoIterator<Item = Code>,
    ) -> Code {
        let global = self.symbols.intern(name.into()).seen_by(View::Library);
        self.apply(self.code(ExprKind::Global(global)), arguments)
    }

    /// A variable or a function by value, which must be defined before the writer finishes.
    pub fn reserve(&mut self, name: &Name, arity: usize) -> LocalId {
        self.locals.push(Definition {
            name: name.text.clone(),
            span: name.span,
            shape: vec![ParameterKind::Value; arity].into(),
            captures: Vec::new(),
            equations: Vec::new(),
            bestselect: Bestselect::Global(self.symbols.bestselect("", View::Library)),
            denotes: None,
        });
        LocalId::new(self.symbols.locals.len() + self.locals.len() - 1)
    }

    pub fn define(&mut self, local: LocalId, parameters: Vec<BinderId>, body: Code) {
        let definition = &mut self.locals[local.index() - self.symbols.locals.len()];
        let written =
            Written { parameters, priority: None, region: Vec::new(), condition: None, body };
        let form = EquationForm::Written(written);
        let equation = Equation { span: definition.span, instant: Instant::ZERO, form };
        definition.equations.push(Rc::new(equation));
    }

    /// Enters the definitions in the program's table, and completes the demand.
    pub fn finish(mut self, mut demand: Code) -> Code {
        let captures = Captures::of_locals(self.symbols.locals.next_key(), &mut self.locals);
        captures.complete_expression(&mut demand);
        for definition in self.locals {
            self.symbols.locals.push(Rc::new(definition));
        }
        demand
    }
}
