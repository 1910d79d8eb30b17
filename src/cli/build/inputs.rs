//! Made-up values for a program's inputs, since a build cannot know the real ones.

use std::rc::Rc;

use fastrand::Rng;
use translucid_runtime::Value;

use crate::cli::invocation::Invocation;
use crate::hyperdatons::{MadeUp, Substance};

/// How many arguments a program that reads `CLARGS` is given.
const ARGUMENTS: usize = 4;
/// How many lengths the axes of input hyperdatons take in turn.
const LENGTHS: usize = 3;
const LONGEST_TEXT: u64 = 200_000;
const LARGEST_SIZE: f64 = 2e10;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Integer,
    Float,
    Text,
    Boolean,
}

impl Kind {
    const ALL: [Kind; 4] = [Kind::Integer, Kind::Float, Kind::Text, Kind::Boolean];

    pub fn of(value: &Value) -> Option<Kind> {
        match value {
            Value::Int(_) => Some(Kind::Integer),
            Value::Float(_) => Some(Kind::Float),
            Value::String(_) => Some(Kind::Text),
            Value::Bool(_) => Some(Kind::Boolean),
            _ => None,
        }
    }

    /// A value of about this size, as it is written but for any quotes.
    fn text(self, size: u64) -> String {
        let mut random = Rng::with_seed(size);
        match self {
            Kind::Integer => size.to_string(),
            Kind::Float => format!("0.{}", random.u32(1001..9999)),
            Kind::Text => (0..size.min(LONGEST_TEXT)).map(|_| random.lowercase()).collect(),
            Kind::Boolean => random.bool().to_string(),
        }
    }
}

#[derive(Clone)]
pub enum Channel {
    Setting(Rc<str>),
    Arguments,
    /// The input hyperdatons, with the names that their columns may have.
    Files(Rc<[Value]>),
}

#[derive(Clone)]
pub struct Parameter {
    pub channel: Channel,
    pub kind: Kind,
    /// Whether the program itself shows the kind.
    pub is_certain: bool,
}

#[derive(Clone, Default)]
pub struct Inputs(pub Vec<Parameter>);

/// All that one rehearsal is given.
#[derive(Clone)]
pub struct Occasion {
    pub invocation: Invocation,
    pub files: MadeUp,
}

impl Default for Occasion {
    fn default() -> Occasion {
        let files = MadeUp { substance: Substance::Floats, lengths: vec![0], names: Rc::from([]) };
        Occasion { invocation: Invocation::default(), files }
    }
}

/// One for each value that a run is given.
pub type Sizes = Vec<u64>;

impl Inputs {
    /// How many values a run is given.
    pub fn count(&self) -> usize {
        let values = |parameter: &Parameter| match parameter.channel {
            Channel::Setting(_) => 1,
            Channel::Arguments => ARGUMENTS,
            Channel::Files(_) => LENGTHS,
        };
        self.0.iter().map(values).sum()
    }

    pub fn occasion(&self, sizes: &[u64]) -> Occasion {
        let (mut occasion, mut sizes) = (Occasion::default(), sizes.iter().copied());
        for Parameter { channel, kind, .. } in &self.0 {
            let (invocation, mut texts) =
                (&mut occasion.invocation, sizes.by_ref().map(|size| kind.text(size)));
            match channel {
                Channel::Files(names) => {
                    let substance = if *kind == Kind::Integer {
                        Substance::Integers
                    } else {
                        Substance::Floats
                    };
                    occasion.files = MadeUp {
                        substance,
                        lengths: sizes.by_ref().take(LENGTHS).collect(),
                        names: names.clone(),
                    };
                }
                Channel::Arguments => invocation.args.extend(texts.take(ARGUMENTS)),
                Channel::Setting(name) => {
                    let quote = if *kind == Kind::Text { "\"" } else { "" };
                    let setting = |text| (name.to_string(), format!("{quote}{text}{quote}"));
                    invocation.settings.extend(texts.next().map(setting));
                }
            }
        }
        occasion
    }

    /// These inputs with other kinds for those that are not certain, the fewest changes first.
    pub fn alternatives(&self, most: usize) -> Vec<Inputs> {
        // Each goes with the position from which it may be changed further.
        let mut found = vec![(self.clone(), 0)];
        for next in 0.. {
            let Some((inputs, from)) = found.get(next).filter(|_| found.len() < most).cloned()
            else {
                break;
            };
            for at in (from..inputs.0.len()).filter(|&at| !inputs.0[at].is_certain).take(most) {
                for kind in Kind::ALL.into_iter().filter(|&kind| kind != inputs.0[at].kind) {
                    let mut changed = inputs.clone();
                    changed.0[at].kind = kind;
                    found.push((changed, at + 1));
                }
            }
        }
        found.into_iter().map(|pair| pair.0).take(most).collect()
    }

    /// Sizes from tiny to huge, with the round ones that people choose. Where there are several
    /// values, they are equal, of one order, or unrelated. Any prefix is spread over the whole range.
    pub fn sweep(&self) -> Vec<Sizes> {
        let count = self.count();
        let steps = std::iter::successors(Some(6.0), |size| Some(size * 1.19));
        let mut scales: Vec<u64> =
            steps.take_while(|&size| size < LARGEST_SIZE).map(|size| size as u64).collect();
        scales.extend((1..=10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power))));
        // Rows whose length is a multiple of a large power of two are padded.
        scales.extend((3..=32).map(|power| 1 << power));
        scales.extend((6..=14).flat_map(|power| [3, 5].map(|odd| odd << power)));
        let mut random = Rng::with_seed(0);
        let mut sweep: Vec<Sizes> = scales.iter().map(|&scale| vec![scale; count]).collect();
        for &scale in scales.iter().filter(|_| count > 1) {
            for spread in [3.0, 1000.0f64] {
                let size = |_| (scale as f64 / spread.powf(random.f64())) as u64 + 2;
                sweep.push((0..count).map(size).collect());
            }
        }
        random.shuffle(&mut sweep);
        sweep
    }
}

/// Sizes close to these, at which the same loops are likely to have other constants.
pub fn neighbours(sizes: &[u64], random: &mut Rng) -> [Sizes; 3] {
    let mut scaled = |least: f64, most: f64| -> Sizes {
        let (common, is_uniform) = (random.f64(), sizes.iter().all(|&size| size == sizes[0]));
        let size = |&size: &u64| {
            let share = if is_uniform { common } else { random.f64() };
            (size as f64 * (least + share * (most - least))) as u64 + 1
        };
        sizes.iter().map(size).collect()
    };
    [scaled(1.0, 1.02), scaled(1.02, 1.15), scaled(0.85, 0.98)]
}
