//! How far an axis's setpoint has just moved, for the motors that follow it.

use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::io::STEP_FRACTION_BITS;
use knotfeed_protocol::number::LENGTH_FRACTION_BITS;

const DROPPED_BITS: usize = LENGTH_FRACTION_BITS - STEP_FRACTION_BITS;
/// Holds twice the 256 mm that the step guard can allow, with a sign.
pub const MOTION_BITS: usize = STEP_FRACTION_BITS + 10;

logic_block! {
    pub struct Displacement {
        pub clock: Input<Clock>,
        pub position: Input<Bits<64>>,
        /// The position has changed in this clock, but the axis is to stay where it is.
        pub renamed: Input<bool>,
        /// 0 but for one clock after a new setpoint.
        pub change: Output<Bits<MOTION_BITS>>,
        previous: DFF<Bits<MOTION_BITS>>,
        difference: DFF<Bits<MOTION_BITS>>,
        coarse: Wire<Bits<MOTION_BITS>>,
        names: Names = names!(DROPPED_BITS),
    }
}

impl Logic for Displacement {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, previous, difference);
        self.coarse.next = self.position.val().get_bits::<MOTION_BITS>(DROPPED_BITS);
        self.previous.d.next = self.coarse.val();
        self.difference.d.next = self.coarse.val() - self.previous.q.val();
        if self.renamed.val() {
            self.difference.d.next = 0.into();
        }
        self.change.next = self.difference.q.val();
    }
}
