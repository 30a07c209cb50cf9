//! Values that check themselves as they are parsed, so that a fault is reported at its line.

use serde::{Deserialize, Deserializer, de};
use std::ops::Range;
use std::path::PathBuf;

/// What is wrong with a file, and at which of its bytes.
pub(crate) struct Flaw {
    pub mark: Range<usize>,
    pub message: String,
}

impl Flaw {
    pub(crate) fn of_all(message: &str) -> Self {
        Self { mark: 0..0, message: message.into() }
    }
}

impl From<toml::de::Error> for Flaw {
    fn from(error: toml::de::Error) -> Self {
        let message = error.message().replace("unknown field", "unknown key");
        Self { mark: error.span().unwrap_or_default(), message }
    }
}

/// Defines a number that must lie in a range, and the value that it has when it is left out.
macro_rules! checked_number {
    ($(#[$doc:meta])* $name:ident, $range:expr, $absent:expr, $expected:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[allow(unreachable_pub, reason = "only some are in the fields of a `Machine`")]
        pub struct $name(pub f64);

        impl Default for $name {
            fn default() -> Self {
                Self($absent)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let expected = $crate::value::Expected($range, $expected);
                input.deserialize_f64(expected).map(Self)
            }
        }
    };
}
pub(crate) use checked_number;

// Each is infinite when it is left out. The least values are far below those of any real machine.
checked_number!(
    Tolerance,
    1e-6..=f64::INFINITY,
    f64::INFINITY,
    "a limit of 0.000001 mm or more (leave the key out for no limit)"
);
checked_number!(
    Velocity,
    0.01..=f64::INFINITY,
    f64::INFINITY,
    "a limit of 0.01 mm/s or more (leave the key out for no limit)"
);
checked_number!(
    Acceleration,
    0.1..=f64::INFINITY,
    f64::INFINITY,
    "a limit of 0.1 mm/s² or more (leave the key out for no limit)"
);
checked_number!(
    Jerk,
    0.1..=f64::INFINITY,
    f64::INFINITY,
    "a limit of 0.1 mm/s³ or more (leave the key out for no limit)"
);
checked_number!(Size, 0.0..=1e4, 0.0, "a size from 0 to 10000 mm");
checked_number!(Coordinate, -1e5..=1e5, 0.0, "a length from -100000 to 100000 mm");

/// The values that a number may have, and their description.
pub(crate) struct Expected(pub std::ops::RangeInclusive<f64>, pub &'static str);

impl de::Visitor<'_> for Expected {
    type Value = f64;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.1)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<f64, E> {
        if self.0.contains(&value) {
            return Ok(value);
        }
        Err(E::custom(format_args!("expected {}, found {value:?}", self.1)))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<f64, E> {
        self.visit_f64(value as f64)
    }
}

/// A list of exactly `N` coordinates. A plain array would drop further ones without a word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coordinates<const N: usize>(pub [f64; N]);

impl<const N: usize> Default for Coordinates<N> {
    fn default() -> Self {
        Self([0.0; N])
    }
}

impl<'de, const N: usize> Deserialize<'de> for Coordinates<N> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let list = Vec::<Coordinate>::deserialize(input)?;
        let found = list.len();
        let list = <[Coordinate; N]>::try_from(list)
            .map_err(|_| de::Error::custom(format_args!("expected {N} numbers, found {found}")))?;
        Ok(Self(list.map(|coordinate| coordinate.0)))
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Folder(pub PathBuf);

impl TryFrom<String> for Folder {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        match name.strip_prefix("~/") {
            _ if name.trim().is_empty() => Err("name a folder, or leave the key out"),
            Some(rest) => {
                Ok(Self(std::env::home_dir().ok_or("there is no home folder")?.join(rest)))
            }
            None => Ok(Self(name.into())),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct ToolNumber(pub u32);

impl TryFrom<String> for ToolNumber {
    type Error = String;

    /// One spelling for each number, so that no tool can be listed twice.
    fn try_from(key: String) -> Result<Self, String> {
        let number = key.parse().ok().filter(|_| !key.starts_with(['0', '+']));
        number.map(Self).ok_or(format!("`{key}` is no tool number: write [tools.1], [tools.2]..."))
    }
}
