//! What a compiled engine can tell the commands about a run, for `--stats` and for a build.

use std::fmt;

use translucid_backend_closure::Run;
use translucid_backend_jit::Coverage;
use translucid_backend_jit::ahead::{Findings, Provenance};
use translucid_frontend::core::Equations;
use translucid_ir::{Kind, Storage, print};
use translucid_runtime::table::Store;

use super::{Compiled, Native};

#[derive(Clone, Copy)]
pub(crate) enum Tier {
    Closures,
    Native(Coverage),
}

impl fmt::Display for Tier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Tier::Closures => "closures",
            Tier::Native(Coverage::Compiled) => "native",
            Tier::Native(Coverage::Inlined) => "inlined",
            Tier::Native(Coverage::Followed) => "cursors",
            Tier::Native(Coverage::Scheduled) => "loops",
        })
    }
}

pub(crate) struct Statistics {
    pub name: String,
    pub tier: Tier,
    pub storage: String,
    pub demands: u64,
    pub hits: u64,
}

impl Compiled {
    pub fn provenance(&self) -> Option<Provenance> {
        match &self.native {
            Some(Native::Built(built)) => Some(built.provenance()),
            _ => None,
        }
    }

    pub fn findings(&self, program: &dyn Equations) -> Findings {
        match &self.native {
            Some(Native::Rehearsal(rehearsal)) => {
                rehearsal.finish(&Run::new(&self.machine, program, None))
            }
            _ => Findings::default(),
        }
    }

    pub fn statistics(&self) -> Vec<Statistics> {
        let unit = self.machine.unit();
        let rows = self.machine.demanded().filter(|(id, _)| unit.intension(*id).kind != Kind::Root);
        rows.map(|(id, store)| {
            let intension = unit.intension(id);
            Statistics {
                name: print::name(&unit, id),
                tier: self
                    .native
                    .as_ref()
                    .and_then(|native| native.jit()?.coverage(id))
                    .map_or(Tier::Closures, Tier::Native),
                storage: print::storage(intension) + &contents(&intension.storage, store),
                demands: store.demands.get(),
                hits: store.hits.get(),
            }
        })
        .collect()
    }
}

/// Describes what a cache holds at the end of a run, as a suffix for the name of its storage.
fn contents(storage: &Storage, store: &Store) -> String {
    match (storage, store.table.census()) {
        (Storage::Recompute, _) => String::new(),
        (Storage::Table(keys), _) if keys.is_empty() => String::new(),
        (Storage::Memo(_), _) if store.is_resting() => ": passed by".into(),
        _ if store.table.slides() => ": a window".into(),
        (Storage::Warehouse, _) => format!(": {} cells", store.warehouse.cells()),
        (_, (dense, 0)) => format!(": {dense} dense"),
        (_, (0, hashed)) => format!(": {hashed} hashed"),
        (_, (dense, hashed)) => format!(": {dense} dense, {hashed} hashed"),
    }
}
