//! Carries out the `hd` declaration of an input: finds its file, and gives its cells to the program.

use std::fs::File;
use std::io;

use translucid_frontend::{Diagnostic, Transfer};
use translucid_runtime::hyperdaton::{Contents, Hyperdaton};

use crate::driver::Driver;
use crate::hyperdatons::input::{self, Bytes, read_all};
use crate::hyperdatons::{Access, Location};

impl Driver {
    pub(super) fn load(
        &mut self,
        transfer: &Transfer,
        hyperdaton: &Hyperdaton,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (contents, fault) = match self.read(transfer, warnings) {
            Ok(contents) => (Some(contents), None),
            Err(fault) => (None, Some(fault)),
        };
        if !hyperdaton.load(contents) {
            let message = format!("`{}` is needed before it is loaded", transfer.name);
            return Err(Diagnostic::error(message, transfer.span).with_note(
                "`--set` comes first, and then each `hd` and each `dim d <- …` in order",
            ));
        }
        fault.map_or(Ok(()), Err)
    }

    fn read(
        &mut self,
        transfer: &Transfer,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Contents, Diagnostic> {
        let (mut axes, _) = self.axes(transfer)?;
        if let Access::MadeUp(made_up) = &self.hyperdatons.access {
            return Ok(Contents { sheet: made_up.sheet(&axes), axes });
        }
        let (location, span) = (self.location(transfer)?, transfer.expr.span);
        let unreadable =
            |cause: String| Diagnostic::error(format!("cannot read {location}: {cause}"), span);
        let bytes = self.bytes(&location).map_err(|error| unreadable(error.to_string()))?;
        let (sheet, remarks) = input::decode(bytes, &location, &mut axes, self.hyperdatons.threads)
            .map_err(unreadable)?;
        warnings.extend(
            remarks.iter().map(|remark| Diagnostic::warning(format!("{location}: {remark}"), span)),
        );
        Ok(Contents { axes, sheet })
    }

    fn bytes(&mut self, location: &Location) -> io::Result<Bytes> {
        let state = &mut self.hyperdatons;
        match (location, &state.standard_input, &state.access) {
            (Location::File(path), ..) => input::map_or_read(File::open(path)?),
            (_, Some(bytes), _) => Ok(Bytes::Read(bytes.clone())),
            (_, None, Access::Files { has_standard_input: true }) => {
                Ok(Bytes::Read(state.standard_input.insert(read_all(io::stdin())?).clone()))
            }
            _ => Err(io::Error::other("standard input holds the program itself")),
        }
    }
}
