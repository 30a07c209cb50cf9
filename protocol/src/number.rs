//! Number formats. Conversions round to the nearest value, and give `None` for what does not fit.
//!
//! | Quantity | Format | Unit | Range |
//! |---|---|---|---|
//! | position, length | `i64` | 2^-44 mm | +-524 m |
//! | angle | `i64` | 2^-48 turn | +-32,768 turns |
//! | distance along the path | `u64`, wrapping | 2^-44 mm | |
//! | ratio | `i64` | 2^-56 | +-128 |
//! | spindle speed or power | `u32` | 2^-12 | 0 to 1,048,576 |
//! | travel guard | `i32` | 2^-12 mm | +-524 m |
//! | step guard | `u32` | 2^-24 mm | 0 to 256 mm |
//!
//! The device treats an angle as it does a position, and takes a turn for 16 mm.

pub const LENGTH_FRACTION_BITS: usize = 44;
pub const RATIO_FRACTION_BITS: usize = 56;
pub const UNITS_PER_MM: f64 = (1_u64 << LENGTH_FRACTION_BITS) as f64;
pub const TURN_FRACTION_BITS: usize = 48;
pub const UNITS_PER_DEGREE: f64 = (1_u64 << TURN_FRACTION_BITS) as f64 / 360.0;
/// Makes of an angle the length that has as many units, for the guards and the length of a step.
pub const AS_MM_PER_DEGREE: f64 = UNITS_PER_DEGREE / UNITS_PER_MM;
pub const UNITS_PER_RATIO: f64 = (1_u64 << RATIO_FRACTION_BITS) as f64;
pub const UNITS_PER_SPEED: f64 = 4096.0;

/// The travel guard compares positions without this many low bits.
pub const TRAVEL_SHIFT: usize = 32;
/// The step guard compares the magnitudes of steps without this many low bits.
pub const STEP_SHIFT: usize = 20;
/// The probe's latch keeps a distance in 2^-22 mm, which wraps every 1,024 mm.
pub const PROBE_SHIFT: usize = 22;
/// A distance less than 2^this units (60 pm) outside of the spans counts as their nearest end.
pub const SLACK_BITS: usize = 20;

/// The nearest integer.
#[inline]
pub fn round(units: f64) -> Option<i64> {
    // The rest is exact, where adding a half beforehand would round a second time.
    let whole = units as i64;
    (units.abs() < i64::MAX as f64).then(|| whole + (2.0 * (units - whole as f64)) as i64)
}

#[inline]
pub fn from_mm(mm: f64) -> Option<i64> {
    round(mm * UNITS_PER_MM)
}

#[inline]
pub fn to_mm(units: i64) -> f64 {
    units as f64 / UNITS_PER_MM
}

/// Whole turns are exact, and the rest is rounded as finely after many turns as in the first.
#[inline]
pub fn from_degrees(degrees: f64) -> Option<i64> {
    let turns = (degrees / 360.0) as i64;
    let rest = round((degrees - 360.0 * turns as f64) * UNITS_PER_DEGREE)?;
    turns.checked_mul(1 << TURN_FRACTION_BITS)?.checked_add(rest)
}

#[inline]
pub fn to_degrees(units: i64) -> f64 {
    units as f64 * (360.0 / (1_u64 << TURN_FRACTION_BITS) as f64)
}

#[inline]
pub fn from_ratio(ratio: f64) -> Option<i64> {
    round(ratio * UNITS_PER_RATIO)
}

pub fn from_speed(speed: f64) -> Option<u32> {
    round(speed * UNITS_PER_SPEED)?.try_into().ok()
}

pub fn to_speed(units: u32) -> f64 {
    f64::from(units) / UNITS_PER_SPEED
}

/// `TRAVEL_MIN` and `TRAVEL_MAX` that allow these bounds and their rounding noise, and at most
/// 0.5 um more. An infinite bound allows every position.
pub fn travel_guard(min_mm: f64, max_mm: f64) -> [u32; 2] {
    let slack = 1 << SLACK_BITS;
    [(min_mm, -slack), (max_mm, slack)].map(|(mm, slack)| {
        (((mm * UNITS_PER_MM) as i64).saturating_add(slack) >> TRAVEL_SHIFT) as u32
    })
}

/// The `STEP_MAX` that allows this much in a tick, or as much as the register can.
pub fn step_guard(step_mm: f64) -> u32 {
    (step_mm * UNITS_PER_MM / f64::from(1 << STEP_SHIFT) + 1.0) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_goes_to_the_nearest_and_refuses_what_does_not_fit() {
        let odd = (1_i64 << 52) + 1;
        for (units, expected) in [(0.49, 0), (0.5, 1), (-1.5, -2), (-1.4, -1), (odd as f64, odd)] {
            assert_eq!(round(units), Some(expected));
        }
        for mm in [524_288.0, -524_289.0, f64::NAN, f64::INFINITY] {
            assert_eq!(from_mm(mm), None);
        }
        assert_eq!(from_speed(-1.0), None);
    }

    #[test]
    fn an_angle_is_as_fine_after_many_turns_as_in_the_first() {
        assert_eq!(from_degrees(-90.0), Some(-1 << 46));
        assert_eq!(from_degrees(400_000.0), from_degrees(40.0).map(|rest| (1111 << 48) + rest));
        assert_eq!(to_degrees(1111 << 48 | 1 << 46), 400_050.0);
        assert_eq!(from_mm(360.0 * AS_MM_PER_DEGREE), from_degrees(360.0));
        for degrees in [32_768.0 * 360.0, -32_769.0 * 360.0, f64::NAN, f64::INFINITY] {
            assert_eq!(from_degrees(degrees), None);
        }
    }

    #[test]
    fn guards_round_outwards() {
        assert_eq!(travel_guard(0.0, 1.0), [u32::MAX, 4096]);
        assert_eq!(travel_guard(f64::NEG_INFINITY, f64::INFINITY), [1 << 31, u32::MAX >> 1]);
        assert_eq!(step_guard(1.0), (1 << 24) + 1);
        assert_eq!(step_guard(f64::INFINITY), u32::MAX);
    }
}
