//! The identities of declarations.
//!
//! A UUID depends only on a declaration's instant, position and text, so it is the same in every
//! run and a script can name it.

use std::fmt;
use std::hash::Hasher;
use std::str::FromStr;

use siphasher::sip128::{Hasher128, SipHasher13};
use translucid_runtime::Instant;

/// Names one declaration. It is written as 32 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Uuid(pub u128);

impl Uuid {
    /// `position` counts the declarations made before this one in its instant.
    pub(crate) fn derive(instant: Instant, position: u64, text: &str) -> Uuid {
        let mut hasher = SipHasher13::new();
        hasher.write(&instant.0.to_le_bytes());
        hasher.write(&position.to_le_bytes());
        hasher.write(text.as_bytes());
        Uuid(hasher.finish128().as_u128())
    }
}

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

/// The text is not 32 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InvalidUuid;

impl fmt::Display for InvalidUuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a UUID is 32 hexadecimal digits")
    }
}

impl std::error::Error for InvalidUuid {}

impl FromStr for Uuid {
    type Err = InvalidUuid;

    fn from_str(text: &str) -> Result<Uuid, InvalidUuid> {
        if text.len() != 32 || !text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(InvalidUuid);
        }
        u128::from_str_radix(text, 16).map(Uuid).map_err(|_| InvalidUuid)
    }
}
