//! Makes samples of the card's slots, of which a wide one takes two.

use knotfeed_protocol::WideSample;
use knotfeed_protocol::pcie::{CONTINUATION, CONTINUED, Slot};

#[derive(Default)]
pub(super) struct Joiner {
    /// Drops narrow samples, in which a rotary axis would seem to stand at 0.
    pub wants_wide: bool,
    previous: Slot,
}

impl Joiner {
    /// The sample that this slot completes. One that has lost either of its slots is left out.
    pub(super) fn push(&mut self, slot: Slot) -> Option<WideSample> {
        let previous = std::mem::replace(&mut self.previous, slot);
        match slot.reserved {
            CONTINUED => None,
            CONTINUATION => previous.joined(&slot),
            _ => (!self.wants_wide).then(|| slot.sample.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_protocol::Sample;

    #[test]
    fn only_the_two_slots_of_one_tick_make_a_wide_sample() {
        let [narrow, first, second] = [0, CONTINUED, CONTINUATION];
        let slots = [(1, narrow), (2, first), (3, second), (4, first), (7, second), (9, second)];
        let mut joiner = Joiner { wants_wide: true, ..Joiner::default() };
        let samples = slots.into_iter().filter_map(|(number, reserved)| {
            let sample = Sample { position: [number.into(); 3], ..Sample::default() };
            joiner.push(Slot { sample, number, reserved })
        });
        assert_eq!(Vec::from_iter(samples.map(|it| it.positions())), [[2, 2, 2, 3, 3, 3]]);
    }
}
