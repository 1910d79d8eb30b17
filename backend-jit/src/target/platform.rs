//! The machine that code is made for.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use serde::{Deserialize, Serialize};
use target_lexicon::{Architecture, Triple};

use crate::error::Error;

/// The instructions that a build may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cpu {
    /// All that this machine has.
    Native,
    /// Those that every processor of its architecture has.
    Baseline,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Platform {
    triple: String,
    /// Cranelift's names for the extensions that the code may use.
    features: Vec<String>,
}

/// Why this machine cannot run code that was made for a [`Platform`].
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Mismatch {
    #[error("it was built for {built}, and this is {host}")]
    Triple { built: String, host: String },
    #[error("it needs processor features that this machine lacks: {}", .0.join(", "))]
    Features(Vec<String>),
}

impl Platform {
    pub fn host(cpu: Cpu) -> Platform {
        let features = match cpu {
            Cpu::Native => host_features(),
            Cpu::Baseline => Vec::new(),
        };
        Platform { triple: Triple::host().to_string(), features }
    }

    pub fn check(&self) -> Result<(), Mismatch> {
        self.check_against(&Platform::host(Cpu::Native))
    }

    fn check_against(&self, host: &Platform) -> Result<(), Mismatch> {
        if self.triple != host.triple {
            return Err(Mismatch::Triple { built: self.triple.clone(), host: host.triple.clone() });
        }
        let missing: Vec<_> = (self.features.iter().filter(|name| !host.features.contains(name)))
            .map(|name| name.trim_start_matches("has_").to_owned())
            .collect();
        if missing.is_empty() { Ok(()) } else { Err(Mismatch::Features(missing)) }
    }

    pub(crate) fn isa(&self, verify: bool) -> Result<OwnedTargetIsa, Error> {
        let mut builder = isa::lookup(Triple::host()).map_err(Error::from)?;
        for feature in &self.features {
            builder.enable(feature).map_err(Error::from)?;
        }
        finish(&builder, verify)
    }
}

fn host_features() -> Vec<String> {
    let flags = host_isa(false).map(|isa| isa.isa_flags()).unwrap_or_default();
    let enabled = flags.iter().filter(|flag| flag.as_bool() == Some(true));
    enabled.map(|flag| flag.name.to_owned()).collect()
}

pub(crate) fn host_isa(verify: bool) -> Result<OwnedTargetIsa, Error> {
    finish(&cranelift_native::builder().map_err(Error::from)?, verify)
}

fn finish(builder: &isa::Builder, verify: bool) -> Result<OwnedTargetIsa, Error> {
    let architecture = builder.triple().architecture;
    if !matches!(architecture, Architecture::X86_64 | Architecture::Aarch64(_)) {
        return Err(Error::new(format!("Cranelift has no pinned register on {architecture}")));
    }
    if usize::BITS != 64 {
        return Err(Error::new("machine code needs pointers of 64 bits"));
    }
    let mut flags = settings::builder();
    for (name, value) in [
        // Only then is division by a constant reduced.
        ("opt_level", "speed"),
        // Tail calls need them.
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", if verify { "true" } else { "false" }),
    ] {
        flags.set(name, value).map_err(Error::from)?;
    }
    builder.finish(settings::Flags::new(flags)).map_err(Error::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn platform(triple: &str, features: &[&str]) -> Platform {
        Platform { triple: triple.into(), features: features.iter().map(|&f| f.into()).collect() }
    }

    #[test]
    fn a_machine_runs_what_it_builds() {
        for cpu in [Cpu::Native, Cpu::Baseline] {
            assert_eq!(Platform::host(cpu).check(), Ok(()));
        }
    }

    #[test]
    fn a_mismatch_names_what_is_missing() {
        let host = platform("x86_64-unknown-linux-gnu", &["has_sse41"]);
        let newer = platform(&host.triple, &["has_sse41", "has_avx", "has_bmi2"]);
        assert_eq!(
            newer.check_against(&host).unwrap_err().to_string(),
            "it needs processor features that this machine lacks: avx, bmi2"
        );
        assert_eq!(
            platform("aarch64-apple-darwin", &[]).check_against(&host).unwrap_err().to_string(),
            "it was built for aarch64-apple-darwin, and this is x86_64-unknown-linux-gnu"
        );
    }
}
