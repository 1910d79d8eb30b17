//! The language of "TransLucid: Higher-order Indexical ISWIM" (Plaice, 2020).
//!
//! Text goes through [`lexer`] and [`parser`] to [`syntax`], through [`resolve`] to a [`tree`], and
//! with what [`usage`] finds through [`lower`] to Core.

mod lexer;
mod lower;
mod parser;
mod resolve;
mod syntax;
mod tree;
mod usage;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks)]
    grammar,
    "/edition_2020/grammar.rs"
);

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use translucid_runtime::{DimensionName, Value};

use self::resolve::{Binding, Resolver};
use self::syntax::Declaration;
use self::tree::{Definition, DefinitionId, NodeId};
use self::usage::Usages;
use crate::core::Expr;
use crate::core::symbols::Symbols;
use crate::declaration::Initialiser;
use crate::edition::items::{Cursor, Found};
use crate::edition::writer::routines;
use crate::edition::{Dialect, ItemId, Lowered, Surroundings};
use crate::misuse::Misuse;
use crate::span::SourceId;
use crate::spelling::print_atom;

pub const PRELUDE: &str = include_str!("prelude.tl");

routines! {
    Plus "checked_plus",
    Minus "checked_minus",
    Times "checked_times",
    Divide "checked_divide",
    Modulus "checked_modulus",
    Negation "checked_uminus",
    Lt "checked_lt",
    Lte "checked_lte",
    Gt "checked_gt",
    Gte "checked_gte",
    Eq "checked_eq",
    Ne "checked_ne",
    Float "checked_float",
    Ilog "checked_ilog",
    Ordinate "as_ordinate",
    UnlessSpecial "unless_special",
    ExpectDimensions "expect_dimensions",
    Supply "supply",
    Pass "pass_argument",
    Finish "finish_call",
}

pub struct Edition2020 {
    prelude: Vec<Declaration>,
    /// A withdrawn item is empty.
    items: PrimaryMap<ItemId, Vec<Declaration>>,
    published: Published,
}

/// The declarations that demands see, and the demands so far.
#[derive(Default)]
struct Published {
    resolver: Resolver,
    usages: Usages,
    top: lower::Scope,
    /// The program's own top-level definitions.
    definitions: Vec<DefinitionId>,
    initialised: Vec<DimensionName>,
}

impl Published {
    fn lower(&mut self, root: NodeId, symbols: &mut Symbols) -> Rc<Expr> {
        self.usages.extend(&self.resolver.tree, [root]);
        lower::run(&self.resolver.tree, &self.usages, &self.top, symbols, root)
    }
}

impl Edition2020 {
    /// `source` holds [`PRELUDE`].
    pub fn new(source: SourceId) -> Edition2020 {
        let mut cursor = Cursor { source, text: PRELUDE, offset: 0, is_lenient: true };
        let Some(Found::Item(Ok(prelude), _)) = parser::declarations(&mut cursor) else {
            unreachable!("the prelude has no errors");
        };
        Edition2020 { prelude, items: PrimaryMap::new(), published: Published::default() }
    }
}

impl Dialect for Edition2020 {
    fn is_lone_demand(&self, mut cursor: Cursor) -> bool {
        std::iter::from_fn(|| parser::phrase(&mut cursor))
            .all(|each| matches!(each, Found::Item(..)))
    }

    fn declare(&mut self, cursor: &mut Cursor) -> Option<Found<ItemId>> {
        Some(parser::declarations(cursor)?.and_then(|item| Ok(self.items.push(item))))
    }

    fn withdraw(&mut self, item: ItemId) {
        self.items[item].clear();
    }

    fn publish(&mut self, around: Surroundings) -> (Vec<Initialiser>, Vec<Misuse>) {
        let dropped = std::mem::take(&mut self.published).initialised.into_iter();
        let mut initialisers: Vec<_> =
            dropped.map(|dimension| Initialiser { dimension, value: None }).collect();
        let resolver = &mut self.published.resolver;
        let routines = [Routine::Float, Routine::Ilog];
        routines
            .iter()
            .for_each(|&each| resolver.bind(&<&str>::from(each).into(), Binding::Routine(each)));
        resolver.enter(&Vec::from_iter(&self.prelude), None);
        routines.into_iter().for_each(|each| resolver.unbind(each.into()));
        for name in around.ambient {
            let slot = resolver.top_level_slot(name);
            resolver.bind(name, Binding::Dimension(slot));
        }
        let predeclared = resolver.tree.definitions.len();
        let initials = resolver.enter(&Vec::from_iter(self.items.values().flatten()), None);
        let own = resolver.tree.definitions.iter().skip(predeclared);
        self.published.definitions =
            own.filter(|each| each.1.clause.is_none()).map(|each| each.0).collect();
        for (slot, initial) in initials {
            let Some(initial) = initial else { continue };
            let dimension = self.published.resolver.tree.slots[slot];
            self.published.initialised.push(dimension);
            let value = Some(self.published.lower(initial, around.symbols));
            initialisers.push(Initialiser { dimension, value });
        }
        (initialisers, std::mem::take(&mut self.published.resolver.misuses))
    }

    fn demand(&mut self, cursor: &mut Cursor, around: Surroundings) -> Option<Found<Lowered>> {
        Some(parser::demand(cursor)?.and_then(|demand| {
            let root = self.published.resolver.expression(&demand);
            let misuses = std::mem::take(&mut self.published.resolver.misuses);
            Ok(Lowered { expr: self.published.lower(root, around.symbols), misuses })
        }))
    }

    fn dimension(&self, name: &str) -> Option<Value> {
        match self.published.resolver.binding(&lexer::spelling(name))? {
            Binding::Dimension(slot) => Some(self.published.resolver.tree.dimension(slot)),
            _ => None,
        }
    }

    fn variables(&mut self, around: Surroundings) -> Vec<Rc<Expr>> {
        let mut variables = Vec::new();
        for id in self.published.definitions.clone() {
            let Definition { name, formals, parameters, .. } =
                &self.published.resolver.tree.definitions[id];
            if formals.is_empty() && parameters.is_empty() {
                let root = self.published.resolver.definition(id, name.span);
                variables.push(self.published.lower(root, around.symbols));
            }
        }
        variables
    }

    fn print(&self, value: &Value) -> String {
        print_atom(value)
    }
}
