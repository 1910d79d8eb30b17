//! The editions of the language, as the embedding API names them.

use translucid_frontend as frontend;

/// The syntax and the meaning of all the text that a [`System`](crate::System) is given.
///
/// ```
/// use translucid::{Edition, System};
///
/// let mut system = System::builder().edition(Edition::Of2020).build();
/// system.add("dim t ← 0  var N = 1 fby.t 2 × N")?;
/// system.advance()?;
/// assert_eq!(system.demand("N [t ← 10]")?, 1024.into());
/// # Ok::<(), translucid::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edition {
    /// The language of the user manual.
    #[default]
    Default,
    /// That of the 2020 paper, with dimensional and intensional parameters.
    Of2020,
    /// That of the 2008 paper, with a header and lazy tuples.
    Of2008,
}

impl Edition {
    pub(crate) fn inner(self) -> frontend::Edition {
        match self {
            Edition::Default => frontend::Edition::Default,
            Edition::Of2020 => frontend::Edition::Of2020,
            Edition::Of2008 => frontend::Edition::Of2008,
        }
    }
}
