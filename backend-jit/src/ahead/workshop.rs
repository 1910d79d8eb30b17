//! What a build gathers from one rehearsal to the next.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::JITModule;
use cranelift_module::FuncId;

use super::Package;
use super::archive::{Archive, Fingerprint, MachineCode};
use super::holes::{Filling, Outline};
use super::lessons::Lessons;
use crate::error::Error;
use crate::target::platform::{Cpu, Platform};
use crate::target::source::CodeSource;

/// A function of a plan, which is compiled when it is known which of its constants vary.
struct Sketch {
    function: Function,
    number: usize,
    filling: Filling,
}

pub struct Workshop {
    platform: Platform,
    pub(super) isa: OwnedTargetIsa,
    pub(super) lessons: RefCell<Rc<Lessons>>,
    archive: RefCell<Archive>,
    sketches: RefCell<BTreeMap<Fingerprint, Sketch>>,
    /// How many functions of plans fitted no earlier sketch.
    pub(super) surprises: Cell<u64>,
    /// The instructions of CLIF that it has been handed, as a measure of the time taken.
    pub(super) instructions: Cell<u64>,
}

impl Workshop {
    pub fn new(cpu: Cpu, verify: bool) -> Result<Workshop, Error> {
        let platform = Platform::host(cpu);
        Ok(Workshop {
            isa: platform.isa(verify)?,
            platform,
            lessons: RefCell::default(),
            archive: RefCell::default(),
            sketches: RefCell::default(),
            surprises: Cell::new(0),
            instructions: Cell::new(0),
        })
    }

    /// Says, before any loops are planned, that their sizes may depend on input.
    pub fn expect_input(&self) {
        Rc::make_mut(&mut self.lessons.borrow_mut()).has_input = true;
    }

    pub fn package(&self) -> Result<Package, Error> {
        let mut archive = self.archive.take();
        for (fingerprint, Sketch { mut function, number, filling }) in self.sketches.take() {
            filling.pierce(&mut function, number);
            let code = MachineCode::compile(&*self.isa, function)?;
            archive.loops.insert(fingerprint, (filling, code));
        }
        let lessons = Rc::unwrap_or_clone(self.lessons.take());
        Ok(Package { platform: self.platform.clone(), lessons, archive })
    }

    fn count(&self, function: &Function) {
        self.instructions.set(self.instructions.get() + function.dfg.num_insts() as u64);
    }
}

/// Keeps each function for the package, and defines none.
impl CodeSource for Workshop {
    fn cells(
        &self,
        _: &mut JITModule,
        _: FuncId,
        context: &mut Context,
        _: &dyn Fn() -> String,
    ) -> Result<(), Error> {
        self.count(&context.func);
        let fingerprint = Fingerprint::of(&context.func.stencil);
        if let Entry::Vacant(entry) = self.archive.borrow_mut().cells.entry(fingerprint) {
            entry.insert(MachineCode::compile(&*self.isa, context.func.clone())?);
        }
        Ok(())
    }

    fn loops(
        &self,
        _: &mut JITModule,
        _: FuncId,
        context: &mut Context,
        number: usize,
    ) -> Result<Vec<u64>, Error> {
        self.count(&context.func);
        let outline = Outline::of(&context.func, number);
        let is_news = match self.sketches.borrow_mut().entry(outline.fingerprint) {
            Entry::Occupied(sketch) => sketch.into_mut().filling.widen(&outline),
            Entry::Vacant(entry) => {
                let (function, filling) = (context.func.clone(), Filling::new(&outline));
                entry.insert(Sketch { function, number, filling });
                true
            }
        };
        self.surprises.set(self.surprises.get() + u64::from(is_news));
        Ok(Vec::new())
    }
}
