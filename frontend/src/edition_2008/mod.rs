//! The language of the 2008 paper on Cartesian programming.
//!
//! Text goes through [`lexer`] and [`parser`], which both consult the [`header`], to [`syntax`],
//! through [`resolve`] to a [`tree`], and with what [`usage`] and [`laziness`] find through
//! [`lower`] to Core.

pub mod builtins;
mod header;
mod laziness;
mod lexer;
mod lower;
mod parser;
mod resolve;
mod syntax;
mod tree;
mod types;
mod usage;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/edition_2008/grammar.rs"
);

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_runtime::Value;

use self::header::{Header, Libraries};
use self::laziness::{Extent, Laziness};
use self::resolve::{Binding, Resolver};
use self::syntax::Declaration;
use self::tree::{Node, NodeId};
use self::types::NamedType;
use self::usage::Usages;
use crate::core::Expr;
use crate::core::symbols::Symbols;
use crate::declaration::Initialiser;
use crate::diagnostic::Diagnostic;
use crate::edition::items::{Cursor, Found};
use crate::edition::writer::routines;
use crate::edition::{Dialect, ItemId, Lowered, Offer, Surroundings};
use crate::misuse::Misuse;
use crate::span::Span;

routines! {
    Plus "checked_plus",
    Minus "checked_minus",
    Times "checked_times",
    Divide "checked_divide",
    Modulus "checked_modulus",
    Negation "checked_uminus",
    Abs "checked_abs",
    Lt "checked_lt",
    Lte "checked_lte",
    Gt "checked_gt",
    Gte "checked_gte",
    Eq "checked_same",
    Ne "checked_different",
    Min "checked_min",
    Max "checked_max",
    And "checked_and",
    Or "checked_or",
    Not "checked_not",
    LonePlus "lone_plus",
    LoneTimes "lone_times",
    ToInteger "to_integer",
    ToFloat "to_float",
    Converted "converted",
    HasType "has_type",
    IsThisSpecial "is_this_special",
    IsSignal "is_signal",
    IsSameSignal "is_same_signal",
    IsFault "is_fault",
    Worse "worse",
    WithEntry "with_entry",
    Opened "opened",
    Forced "forced",
    LookUp "look_up",
    Within "within",
    ThunkIn "thunk_in",
}

pub struct Edition2008 {
    libraries: Libraries,
    header: Header,
    /// `None` for one that is withdrawn.
    items: PrimaryMap<ItemId, Option<Declaration>>,
    first_equation: Option<Span>,
    published: Published,
}

/// The equations that demands see, and the demands so far.
#[derive(Default)]
struct Published {
    resolver: Resolver,
    usages: Usages,
    cycles: lower::Cycles,
    /// By the extent that a demand starts from. One demand's lazy ordinates slow no other.
    lowered: FxHashMap<Extent, lower::Lowered>,
}

impl Published {
    fn lower(&mut self, root: NodeId, symbols: &mut Symbols) -> Rc<Expr> {
        let tree = &self.resolver.tree;
        self.usages.visit(tree, root);
        let (usages, mut least) = (&self.usages, Extent::default());
        loop {
            let new = |extent: &Extent| {
                lower::Lowered::new(Laziness::of_equations(tree, usages, extent.clone()))
            };
            let lowered = self.lowered.entry(least).or_insert_with_key(new);
            let extent = lowered.laziness.extent.clone();
            if !lowered.laziness.cover(tree, usages, [root]) {
                return lower::run(
                    lower::Program { tree, usages, cycles: &self.cycles },
                    lowered,
                    symbols,
                    root,
                );
            }
            least = std::mem::replace(&mut lowered.laziness.extent, extent);
        }
    }
}

impl Default for Edition2008 {
    fn default() -> Edition2008 {
        let (header, items, published) = Default::default();
        Edition2008 {
            libraries: header::standard_libraries(),
            header,
            items,
            first_equation: None,
            published,
        }
    }
}

impl Edition2008 {
    /// Whether the source starts with a declaration of the header.
    pub fn has_header(mut cursor: Cursor) -> bool {
        let first = parser::declaration(&mut cursor, &Header::default());
        matches!(first, Some(Found::Item(Ok(Declaration::Header(_)), _)))
    }

    fn take(&mut self, declaration: &Declaration) -> Result<(), Diagnostic> {
        match (declaration, self.first_equation) {
            (Declaration::Equation(name, _), first) => {
                self.first_equation = first.or(Some(name.span))
            }
            (Declaration::Header(late), Some(first)) => {
                return Err(Diagnostic::error("the header goes before the equations", late.span)
                    .with_note_at("the first equation is", first));
            }
            (Declaration::Header(declaration), None) => {
                self.header.declare(declaration, &self.libraries)?
            }
        }
        Ok(())
    }
}

impl Dialect for Edition2008 {
    fn is_lone_demand(&self, _: Cursor) -> bool {
        false
    }

    fn declare(&mut self, cursor: &mut Cursor) -> Option<Found<ItemId>> {
        Some(parser::declaration(cursor, &self.header)?.and_then(|declaration| {
            self.take(&declaration)?;
            Ok(self.items.push(Some(declaration)))
        }))
    }

    fn withdraw(&mut self, item: ItemId) {
        let mut items = std::mem::take(&mut self.items);
        items[item] = None;
        (self.header, self.first_equation) = Default::default();
        // A declaration that needs a library which is no longer loaded has no effect.
        items.values().flatten().for_each(|declaration| drop(self.take(declaration)));
        self.items = items;
    }

    fn offer(&mut self, library: &str, name: &str, offer: Offer) -> bool {
        let library = self.libraries.entry(library.into()).or_default();
        match offer {
            Offer::Operator(function) => drop(library.operators.insert(name.into(), function)),
            Offer::Type { of, parser } => {
                drop(library.types.insert(name.into(), NamedType { of, parser: Some(parser) }))
            }
        }
        true
    }

    fn publish(&mut self, around: Surroundings) -> (Vec<Initialiser>, Vec<Misuse>) {
        let equations = self.items.values().flatten().filter_map(|declaration| match declaration {
            Declaration::Equation(name, body) => Some((name, body)),
            Declaration::Header(_) => None,
        });
        let mut resolver = Resolver::new(&self.header, &Vec::from_iter(equations), around.ambient);
        let misuses = std::mem::take(&mut resolver.misuses);
        let (usages, cycles) =
            (Usages::of_equations(&resolver.tree), lower::cycles(&resolver.tree));
        self.published = Published { resolver, usages, cycles, lowered: FxHashMap::default() };
        (Vec::new(), misuses)
    }

    fn demand(&mut self, cursor: &mut Cursor, around: Surroundings) -> Option<Found<Lowered>> {
        Some(parser::demand(cursor, &self.header)?.and_then(|demand| {
            let root = self.published.resolver.expression(&demand);
            let misuses = std::mem::take(&mut self.published.resolver.misuses);
            Ok(Lowered { expr: self.published.lower(root, around.symbols), misuses })
        }))
    }

    fn dimension(&self, name: &str) -> Option<Value> {
        match self.published.resolver.names.get(name)? {
            Binding::Constant(value) => Some(value.clone()),
            Binding::Variable(_) => None,
        }
    }

    fn variables(&mut self, around: Surroundings) -> Vec<Rc<Expr>> {
        let variables = self.published.resolver.tree.variables.keys();
        let demand = |variable| {
            let tree = &mut self.published.resolver.tree;
            let root = tree.nodes.push((Node::Variable(variable), tree.variables[variable].0.span));
            self.published.lower(root, around.symbols)
        };

        variables.map(demand).collect()
    }

    fn print(&self, value: &Value) -> String {
        types::printed(value)
    }
}
