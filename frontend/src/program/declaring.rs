//! Adds, deletes and replaces declarations.
//!
//! Every check comes before the first change, so a refused declaration or `repl` changes nothing.

use std::rc::Rc;

use translucid_runtime::{DimensionName, Value};

use super::history::{History, RecordId};
use super::{Preparation, Program};
use crate::core::symbols::{NameId, View};
use crate::declaration::{Content, Declaration, HostKind, Initialiser, Name, Parameter};
use crate::default_edition::lower::Lowering;
use crate::default_edition::operators::Declared;
use crate::default_edition::syntax::{self, DeclarationKind, Definition, Statement};
use crate::diagnostic::Diagnostic;
use crate::edition::ItemId;
use crate::mentions::Mentions;
use crate::span::Span;
use crate::transfer::Transfer;
use crate::uuid::Uuid;

/// Where the declaration with some UUID is kept.
#[derive(Clone)]
pub enum Origin {
    Name(NameId, RecordId),
    Operator(Rc<str>),
    /// An output or an assignment.
    Transfer,
    /// A declaration of the 2020 or 2008 edition, whose front end keeps it.
    Item(ItemId),
}

/// What the embedding program offers to `host` declarations: dimensions, types and functions.
#[derive(Default)]
pub struct HostRegistry([Vec<(HostKind, Value)>; 3]);

impl HostRegistry {
    /// Which list holds this kind, and what it is called.
    fn list(kind: HostKind) -> (usize, &'static str) {
        match kind {
            HostKind::Dimension => (0, "dimension"),
            HostKind::Type => (1, "type"),
            HostKind::Function { .. } => (2, "function"),
        }
    }

    fn get(&self, kind: HostKind, index: usize, span: Span) -> Result<Value, Diagnostic> {
        let (list, noun) = Self::list(kind);
        match self.0[list].get(index) {
            Some(&(HostKind::Function { arity }, _)) if kind != (HostKind::Function { arity }) => {
                Err(Diagnostic::error(format!("host function {index} has arity {arity}"), span))
            }
            Some((_, value)) => Ok(value.clone()),
            None => {
                Err(Diagnostic::error(format!("there is no host {noun} {index}"), span).with_label(
                    format!("the embedding program has registered {}", self.0[list].len()),
                ))
            }
        }
    }
}

/// A declaration that has passed its checks.
enum Checked {
    Name(Declaration, Mentions),
    Operator(Declared),
    Transfer(Transfer, Option<Declaration>, Mentions),
}

impl Program {
    /// Offers `value` to `host` declarations, and gives its index among those of its kind.
    pub fn register_host(&mut self, kind: HostKind, value: Value) -> usize {
        let list = &mut self.hosts.0[HostRegistry::list(kind).0];
        list.push((kind, value));
        list.len() - 1
    }

    /// Makes `name` mean `value` from the open instant on, as a `host` declaration would.
    pub fn declare_constant(&mut self, name: &str, value: Value) -> Result<(), Diagnostic> {
        let source = self.sources.add("<host>", "");
        self.sources.append(source, name);
        let name = Name { text: name.into(), span: Span::new(source, 0..name.len()) };
        let declaration = Declaration { name, content: Content::Constant(value) };
        self.check_shape(&declaration)?;
        self.add_name(declaration);
        Ok(())
    }

    /// Does what `del` does.
    pub fn delete(&mut self, uuid: Uuid) -> Result<(), Diagnostic> {
        let origin = self.origin(uuid, None)?;
        self.remove(uuid, origin);
        Ok(())
    }

    pub(super) fn execute(&mut self, statement: Statement) -> Result<Option<Uuid>, Diagnostic> {
        match statement {
            Statement::Declare(declaration) => {
                let span = declaration.span;
                let checked = self.check(declaration)?;
                Ok(Some(self.add(checked, span)))
            }
            Statement::Delete(target) => {
                let origin = self.origin(target.uuid, Some(target.span))?;
                self.remove(target.uuid, origin);
                Ok(None)
            }
            Statement::Replace(target, declaration) => {
                self.substitute(target.uuid, Some(target.span), declaration).map(Some)
            }
        }
    }

    pub(super) fn substitute(
        &mut self,
        uuid: Uuid,
        at: Option<Span>,
        declaration: syntax::Declaration,
    ) -> Result<Uuid, Diagnostic> {
        let origin = self.origin(uuid, at)?;
        let span = declaration.span;
        let checked = self.check(declaration)?;
        const OPERATOR: &str = "an operator";
        const OUTPUT: &str = "an output or an `assign`";
        let old = match &origin {
            Origin::Name(name, record) => {
                self.histories[name].declaration(*record).content.shape().to_string()
            }
            Origin::Operator(_) => OPERATOR.into(),
            Origin::Transfer | Origin::Item(_) => OUTPUT.into(),
        };
        let new = match &checked {
            Checked::Name(declaration, _) | Checked::Transfer(_, Some(declaration), _) => {
                declaration.content.shape().to_string()
            }
            Checked::Operator(_) => OPERATOR.into(),
            Checked::Transfer(_, None, _) => OUTPUT.into(),
        };
        if old != new {
            return Err(Diagnostic::error(format!("{new} cannot replace {old}"), span)
                .with_label(format!("expected {old}")));
        }
        self.remove(uuid, origin);
        Ok(self.add(checked, span))
    }

    pub(super) fn origin(&self, uuid: Uuid, at: Option<Span>) -> Result<Origin, Diagnostic> {
        let in_force = |origin: &&Origin| match origin {
            Origin::Name(name, record) => self.histories[name].is_live(*record),
            Origin::Operator(_) | Origin::Transfer | Origin::Item(_) => true,
        };
        self.origins.get(&uuid).filter(in_force).cloned().ok_or_else(|| {
            Diagnostic::error(format!("no declaration in force has the UUID {uuid}"), at)
        })
    }

    fn check(&mut self, declaration: syntax::Declaration) -> Result<Checked, Diagnostic> {
        let span = declaration.span;
        let (declaration, mentions) = match declaration.kind {
            DeclarationKind::Operator(operator, fixity) => {
                return Ok(Checked::Operator((operator, fixity)));
            }
            DeclarationKind::Transfer(transfer) => {
                let lowering = Lowering::new(self.symbols.get_mut(), View::Program, self.now);
                let (transfer, declaration, mentions) = lowering.transfer(&transfer, span)?;
                declaration.iter().try_for_each(|declaration| self.check_shape(declaration))?;
                return Ok(Checked::Transfer(transfer, declaration, mentions));
            }
            DeclarationKind::Host { name, kind, index } => {
                let content = Content::Constant(self.hosts.get(kind, index, span)?);
                (Declaration { name, content }, Mentions::default())
            }
            DeclarationKind::Definition(definition) => {
                let inherited = match &definition {
                    Definition::Equation(equation) if equation.parameters.is_none() => {
                        self.first_parameters(&equation.name.text)
                    }
                    _ => None,
                };
                let lowering = Lowering::new(self.symbols.get_mut(), View::Program, self.now);
                lowering.declaration(&definition, span, inherited)?
            }
        };
        self.check_shape(&declaration)?;
        Ok(Checked::Name(declaration, mentions))
    }

    /// The parameters of the function's first equation, or else of the library's.
    fn first_parameters(&mut self, name: &str) -> Option<Rc<[Parameter]>> {
        let symbols = self.symbols.get_mut();
        let parameters = match self.histories.get(&symbols.intern(name)).and_then(History::first) {
            Some(Declaration { content: Content::Equation { parameters, .. }, .. }) => {
                parameters.clone()
            }
            Some(_) => return None,
            None => self.library.entry(name, symbols)?.parameters,
        };
        (!parameters.is_empty()).then_some(parameters)
    }

    fn check_shape(
        &mut self,
        Declaration { name, content }: &Declaration,
    ) -> Result<(), Diagnostic> {
        let history = self.histories.get(&self.symbols.get_mut().intern(&name.text));
        let Some(earlier) = history.and_then(|history| history.latest_of(self.now)) else {
            return Ok(());
        };
        let (old, new) = (earlier.content.shape(), content.shape());
        if old == new {
            return Ok(());
        }
        Err(Diagnostic::error(
            format!("`{}` is already {old} in this instant", name.text),
            name.span,
        )
        .with_label(format!("declared again, as {new}"))
        .with_note_at("the declaration that stands is", earlier.name.span))
    }

    pub(super) fn add_declaration(
        &mut self,
        declaration: Declaration,
        span: Span,
    ) -> Result<Uuid, Diagnostic> {
        self.check_shape(&declaration)?;
        Ok(self.add(Checked::Name(declaration, Mentions::default()), span))
    }

    fn add(&mut self, checked: Checked, span: Span) -> Uuid {
        let uuid = Uuid::derive(self.now, self.position, self.sources.slice(span));
        self.position += 1;
        let origin = match checked {
            Checked::Operator(declared) => {
                let symbol = declared.0.symbol.clone();
                self.operators.declare(uuid, declared);
                Origin::Operator(symbol)
            }
            Checked::Name(declaration, mentions) => {
                self.pending.mentions.push(mentions);
                self.add_name(declaration)
            }
            Checked::Transfer(transfer, declaration, mentions) => {
                self.pending.mentions.push(mentions);
                self.add_transfer(uuid, transfer);
                declaration.map_or(Origin::Transfer, |declaration| self.add_name(declaration))
            }
        };
        self.origins.insert(uuid, origin);
        uuid
    }

    fn add_name(&mut self, declaration: Declaration) -> Origin {
        let symbols = self.symbols.get_mut();
        let text = &declaration.name.text;
        let name = symbols.intern(text);
        if let Content::Dimension { initial: value @ Some(_) } = &declaration.content {
            let dimension = DimensionName::new(text);
            let initialiser = Initialiser { dimension, value: value.clone() };
            self.pending.preparations.push(Preparation::Initialiser(initialiser));
        }
        let history = self.histories.entry(name).or_insert_with(|| {
            self.declared.push(name);
            let library = self.library.entry(text, symbols).map(|entry| entry.definition);
            History::new(library, symbols.bestselect(text, View::Program))
        });
        self.pending.names.push(name);
        Origin::Name(name, history.add(declaration, self.now, &self.clock))
    }

    fn remove(&mut self, uuid: Uuid, origin: Origin) {
        self.origins.remove(&uuid);
        self.remove_transfer(uuid);
        let (name, record) = match origin {
            Origin::Transfer => return,
            Origin::Item(item) => {
                if let Some(foreign) = &mut self.foreign {
                    foreign.dialect.withdraw(item);
                    foreign.is_stale = true;
                }
                return;
            }
            Origin::Operator(symbol) => return self.operators.delete(&symbol, uuid),
            Origin::Name(name, record) => (name, record),
        };
        let Some(history) = self.histories.get_mut(&name) else { return };
        history.remove(record);
        self.pending.names.push(name);
        let Declaration { name, content } = history.declaration(record);
        if let Content::Dimension { initial: Some(_) } = content {
            let latest = history.latest_initialiser();
            if latest.is_none_or(|(latest, _)| latest < record) {
                let (dimension, value) =
                    (DimensionName::new(&name.text), latest.map(|(_, e)| e.clone()));
                let initialiser = Initialiser { dimension, value };
                self.pending.preparations.push(Preparation::Initialiser(initialiser));
            }
        }
    }
}
