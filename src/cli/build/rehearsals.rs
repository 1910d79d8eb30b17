//! Which rehearsals a build holds, and with what inputs.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use translucid_backend_jit::ahead::{Findings, Purpose, Workshop};
use translucid_runtime::{Limits, Special, Value};

use super::inputs::{self, Channel, Inputs, Kind, Occasion, Parameter};
use crate::cli::Stop;
use crate::cli::console::Console;
use crate::cli::executable::Text;
use crate::cli::invocation::Invocation;
use crate::engine::Evaluator;
use crate::engine::compiled::{Origin, Settings};
use crate::hyperdatons::Access;

/// The size of each input when it is only tried, and those at which the program is profiled.
const TRIAL_SIZE: u64 = 5;
const PROFILED_SIZES: [u64; 3] = [10, 3_000, 1_000_000];
/// Combinations of kinds of input that are tried, at most.
const MOST_AUDITIONS: usize = 200;
/// A program that has no plan at this many sizes is taken to have none at any.
const SIZES_WITHOUT_PLANS: usize = 12;
/// The work after which a series of rehearsals ends, which takes some seconds.
const MOST_WORK: u64 = 400_000_000;

pub struct Director<'a> {
    pub text: &'a Text,
    pub workshop: &'a Rc<Workshop>,
    pub limits: &'a Arc<Limits>,
    /// If it reads hyperdatons, the names that their columns may have.
    pub columns: Option<Rc<[Value]>>,
    pub verify: bool,
    pub eager_loops: bool,
}

impl Director<'_> {
    /// Fills the workshop. An undeclared name is taken for a dimension that `--set` will give.
    pub fn direct(&self, undeclared: &[Rc<str>]) -> Result<(), Stop> {
        let bare = Occasion::default();
        let alone = self.rehearse(Purpose::Audition, &bare)?;
        let (inputs, specials) = self.cast(self.inputs(undeclared, &alone)?)?;
        let mut occasions = Vec::new();
        if inputs.count() > 0 {
            self.workshop.expect_input();
            self.sweep(&inputs)?;
            let occasion = |size| inputs.occasion(&vec![size; inputs.count()]);
            occasions.extend(PROFILED_SIZES.map(occasion));
        }
        let mut compiled = Vec::from_iter(occasions.first().cloned());
        // If the program runs as well with no input, that is its likeliest use.
        if (alone.specials <= specials && self.columns.is_none()) || occasions.is_empty() {
            // A plan's constants may be the results of earlier plans.
            for seed in 0..3 {
                if self.rehearse(Purpose::Loops(seed), &bare)?.plans < 2 {
                    break;
                }
            }
            occasions.push(bare.clone());
            compiled.push(bare);
        }
        for occasion in &occasions {
            self.rehearse(Purpose::Profile, occasion)?;
            self.rehearse(Purpose::Guesses, occasion)?;
        }
        compiled.iter().try_for_each(|each| self.rehearse(Purpose::Compile, each).map(drop))
    }

    /// The inputs that the demands read, if any run can give them.
    fn inputs(&self, undeclared: &[Rc<str>], alone: &Findings) -> Result<Inputs, Stop> {
        let unknown = |channel| Parameter { channel, kind: Kind::Integer, is_certain: false };
        let mut findings = alone.clone();
        if !undeclared.is_empty() {
            let absent = |name: &Rc<str>| (name.to_string(), Value::from(Special::Dim).to_string());
            let settings = undeclared.iter().map(absent).collect();
            findings = self.rehearse(
                Purpose::Audition,
                &Occasion {
                    invocation: Invocation { settings, ..Invocation::default() },
                    ..Occasion::default()
                },
            )?;
        }
        let mut parameters = Vec::new();
        for (name, ordinate) in &findings.dimensions {
            let channel = Channel::Setting(name.as_str().into());
            match Kind::of(ordinate) {
                Some(kind) => parameters.push(Parameter { channel, kind, is_certain: true }),
                None if ordinate.is_special() => parameters.push(unknown(channel)),
                None => {}
            }
        }
        // These may be read where a demand's rank does not show it.
        let is_read = |name: &str| findings.dimensions.iter().any(|read| read.0.as_str() == name);
        let unread = undeclared.iter().filter(|name| !is_read(name));
        parameters.extend(unread.map(|name| unknown(Channel::Setting(name.clone()))));
        parameters.extend(findings.reads_arguments.then(|| unknown(Channel::Arguments)));
        let files = |names| Parameter { kind: Kind::Float, ..unknown(Channel::Files(names)) };
        parameters.extend(self.columns.clone().map(files));
        Ok(Inputs(parameters))
    }

    /// Chooses the kinds of input with which the fewest demands are specials, and returns that number.
    fn cast(&self, inputs: Inputs) -> Result<(Inputs, u64), Stop> {
        let (mut best, mut work) = ((Inputs::default(), u64::MAX), 0);
        for inputs in
            inputs.alternatives(MOST_AUDITIONS).into_iter().filter(|each| each.count() > 0)
        {
            let occasion = inputs.occasion(&vec![TRIAL_SIZE; inputs.count()]);
            let findings = self.rehearse(Purpose::Audition, &occasion)?;
            if findings.specials < best.1 {
                best = (inputs, findings.specials);
            }
            work += findings.work;
            if best.1 == 0 || work > MOST_WORK / 10 {
                break;
            }
        }
        Ok(best)
    }

    /// Plans loops for many sizes, and for more near each that needed new code.
    fn sweep(&self, inputs: &Inputs) -> Result<(), Stop> {
        let (mut pending, mut random) = (VecDeque::from(inputs.sweep()), Rng::with_seed(0));
        let (mut plans, mut work) = (0, 0);
        for seed in 0.. {
            let is_hopeless = plans == 0 && seed as usize >= SIZES_WITHOUT_PLANS;
            let Some(sizes) = pending.pop_front().filter(|_| work < MOST_WORK && !is_hopeless)
            else {
                break;
            };
            let findings = self.rehearse(Purpose::Loops(seed), &inputs.occasion(&sizes))?;
            (plans, work) = (plans + findings.plans, work + findings.work);
            if findings.was_surprised {
                pending.extend(inputs::neighbours(&sizes, &mut random));
            }
        }
        Ok(())
    }

    fn rehearse(&self, purpose: Purpose, occasion: &Occasion) -> Result<Findings, Stop> {
        let settings = Settings {
            origin: Origin::Rehearsal(self.workshop.clone(), purpose),
            verify: self.verify,
            eager_loops: self.eager_loops,
            ..Settings::default()
        };
        let evaluator = Evaluator::compiled(settings, self.limits);
        let mut script =
            occasion.invocation.open(self.text.input(), Console::silent(), evaluator, self.limits);
        script.driver.hyperdatons.access = Access::MadeUp(occasion.files.clone());
        // Another run may go on where this one would end.
        script.heeds_return = false;
        match script.run(&[]) {
            // A name may be one that `--set` cannot give.
            Ok(()) | Err(Stop::Reported) => {}
            Err(stop) => return Err(stop),
        }
        let driver = script.into_driver();
        Ok(driver.evaluator.findings(&driver.program))
    }
}
