//! Stored machine code, found by the fingerprint of the CLIF that it was made from.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::hash::Hash;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, UserExternalNameRef};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{Context, FinalizedMachReloc, FinalizedRelocTarget};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module, ModuleReloc, ModuleRelocTarget};
use serde::{Deserialize, Serialize};
use siphasher::sip128::{Hasher128, SipHasher13};

use super::holes::{Filling, Outline};
use crate::error::Error;
use crate::target::source::{CodeSource, Cranelift};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Fingerprint(u128);

impl Fingerprint {
    pub(super) fn of(contents: impl Hash) -> Fingerprint {
        let mut hasher = SipHasher13::new();
        contents.hash(&mut hasher);
        Fingerprint(hasher.finish128().as_u128())
    }
}

/// The ways in which one of our functions can refer to another.
const REFERENCES: [Reloc; 6] = [
    Reloc::X86CallPCRel4,
    Reloc::X86PCRel4,
    Reloc::Abs8,
    Reloc::Arm64Call,
    Reloc::Aarch64AdrPrelPgHi21,
    Reloc::Aarch64AddAbsLo12Nc,
];

#[derive(Serialize, Deserialize)]
struct Relocation {
    offset: u32,
    /// A position in [`REFERENCES`].
    kind: usize,
    /// A position among the functions that the CLIF names.
    callee: u32,
    addend: i64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct MachineCode {
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    alignment: u32,
    relocations: Vec<Relocation>,
}

impl MachineCode {
    pub(super) fn compile(isa: &dyn TargetIsa, function: Function) -> Result<MachineCode, Error> {
        let relocation = |found: &FinalizedMachReloc| {
            let kind = REFERENCES.iter().position(|&kind| kind == found.kind);
            match (kind, &found.target) {
                (Some(kind), FinalizedRelocTarget::ExternalName(ExternalName::User(callee))) => {
                    let (offset, addend) = (found.offset, found.addend);
                    Ok(Relocation { offset, kind, callee: callee.as_u32(), addend })
                }
                _ => Err(Error::new(format!("{found:?} cannot be stored"))),
            }
        };
        let mut context = Context::for_function(function);
        let code = (context.compile(isa, &mut ControlPlane::default()))
            .map_err(|error| Error::from(error.inner))?;
        Ok(MachineCode {
            bytes: code.code_buffer().to_vec(),
            alignment: code.buffer.alignment,
            relocations: code.buffer.relocs().iter().map(relocation).collect::<Result<_, _>>()?,
        })
    }

    /// `function` is CLIF like that which the code was made from, and says who its callees now are.
    fn define(&self, module: &mut JITModule, id: FuncId, function: &Function) -> Result<(), Error> {
        let resolve = |relocation: &Relocation| {
            let callee = UserExternalNameRef::from_u32(relocation.callee);
            let callee = &function.params.user_named_funcs()[callee];
            ModuleReloc {
                offset: relocation.offset,
                kind: REFERENCES[relocation.kind],
                name: ModuleRelocTarget::user(callee.namespace, callee.index),
                addend: relocation.addend,
            }
        };
        let relocations: Vec<_> = self.relocations.iter().map(resolve).collect();
        (module.define_function_bytes(id, self.alignment.into(), &self.bytes, &relocations))
            .map_err(Error::from)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Archive {
    pub(super) cells: BTreeMap<Fingerprint, MachineCode>,
    /// By their outlines.
    pub(super) loops: BTreeMap<Fingerprint, (Filling, MachineCode)>,
}

/// How many functions of a run's machine code came from where.
#[derive(Clone, Copy, Default)]
pub struct Provenance {
    pub loaded: u64,
    pub compiled: u64,
}

/// Supplies what an archive has, and compiles what the build did not foresee.
pub(super) struct Loader {
    archive: Archive,
    pub(super) provenance: Cell<Provenance>,
}

impl Loader {
    pub(super) fn new(archive: Archive) -> Loader {
        Loader { archive, provenance: Cell::default() }
    }

    fn define(
        &self,
        code: Option<&MachineCode>,
        module: &mut JITModule,
        id: FuncId,
        context: &mut Context,
    ) -> Result<(), Error> {
        let Provenance { loaded, compiled } = self.provenance.get();
        match code {
            Some(code) => {
                self.provenance.set(Provenance { loaded: loaded + 1, compiled });
                code.define(module, id, &context.func)
            }
            None => {
                self.provenance.set(Provenance { loaded, compiled: compiled + 1 });
                Cranelift.cells(module, id, context, &String::new)
            }
        }
    }
}

impl CodeSource for Loader {
    fn cells(
        &self,
        module: &mut JITModule,
        id: FuncId,
        context: &mut Context,
        _: &dyn Fn() -> String,
    ) -> Result<(), Error> {
        let code = self.archive.cells.get(&Fingerprint::of(&context.func.stencil));
        self.define(code, module, id, context)
    }

    fn loops(
        &self,
        module: &mut JITModule,
        id: FuncId,
        context: &mut Context,
        number: usize,
    ) -> Result<Vec<u64>, Error> {
        let outline = Outline::of(&context.func, number);
        let stored = self.archive.loops.get(&outline.fingerprint);
        let (holes, code) =
            stored.and_then(|(filling, code)| Some((filling.holes(&outline)?, code))).unzip();
        self.define(code, module, id, context)?;
        Ok(holes.unwrap_or_default())
    }
}
