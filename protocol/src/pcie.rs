//! What a PCIe card adds to the core: its own registers, and the slots into which it writes samples.
//!
//! All registers lie in BAR 0 and take whole 32-bit words. A reset of the link resets none of them.
//!
//! To start DMA, enable bus mastering, write 0 to [`DMA`], write the addresses and
//! [`SAMPLE_SLOTS`], then write 1 to [`DMA`]. Addresses are multiples of 4096, and ignore writes
//! while DMA is on.

use crate::io::LINK;
use crate::{Sample, WideSample};
use bytemuck::{Pod, Zeroable};

/// Xilinx's, which the hard block comes with.
pub const VENDOR_ID: u16 = 0x10ee;
/// "KF".
pub const DEVICE_ID: u16 = 0x4b46;
pub const BAR_BYTES: usize = 4096;

/// Reads [`LINK_IDENTITY_VALUE`]. The first of the link's registers.
pub const LINK_IDENTITY: usize = LINK;
/// 1 while the card may read the ring and write samples. It goes to 0 with bus mastering, so that
/// no later owner of the card meets an earlier one's addresses.
pub const DMA: usize = LINK + 1;
/// Two registers, the low half first.
pub const RING_ADDRESS: usize = LINK + 2;
/// Two registers, the low half first: where the [`Slot`]s begin.
pub const SAMPLE_ADDRESS: usize = LINK + 4;
/// A power of two, up to 2^20.
pub const SAMPLE_SLOTS: usize = LINK + 6;
/// Reads the count of slots written, wrapping. Slot `n` lies at `n % SAMPLE_SLOTS`. The answer
/// cannot overtake the writes that it counts.
pub const SAMPLES_WRITTEN: usize = LINK + 7;
/// How long the oldest read of the ring may go unanswered. Starts at 10 ms.
pub const READ_TIMEOUT_CLOCKS: usize = LINK + 8;
/// Reads the latched [`read_error`]s. Any write clears them.
pub const READ_ERRORS: usize = LINK + 9;
/// With [`SIX_AXES`](crate::feature::SIX_AXES): at 1, each tick has two slots, see [`CONTINUED`].
/// It is 0 while [`DMA`] is, so no host meets slots that it has not asked for.
pub const WIDE_SAMPLES: usize = LINK + 10;

/// "KNP" above the version of this module's layout.
pub const LINK_IDENTITY_VALUE: u32 = 0x4b4e_5001;

/// Why a read of the ring failed. The core sees a [`Fetch::MemoryError`](crate::Fetch).
pub mod read_error {
    /// A completion had an error status, as after a fault in the IOMMU.
    pub const REFUSED: u32 = 1;
    pub const POISONED: u32 = 1 << 1;
    /// A completion's address, byte count or length was not the one due.
    pub const MALFORMED: u32 = 1 << 2;
    pub const TIMEOUT: u32 = 1 << 3;
    pub const DMA_OFF: u32 = 1 << 4;
    /// A completion that no read awaited was dropped, which fails nothing.
    pub const UNEXPECTED: u32 = 1 << 5;
}

/// One DMA write. A tick has none if the link is still blocked by earlier ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Slot {
    pub sample: Sample,
    /// `SAMPLES_WRITTEN` after this write. A slot with another number was lost on the link.
    pub number: u32,
    /// 0, [`CONTINUED`] or [`CONTINUATION`].
    pub reserved: u32,
}

/// Marks a slot whose sample is the beginning of a [`WideSample`].
pub const CONTINUED: u32 = 1;
/// Marks the slot after it, which has the rest and then zeros in place of a sample.
pub const CONTINUATION: u32 = 2;

impl Slot {
    /// `None` unless `next` is the continuation of this very slot.
    pub fn joined(&self, next: &Self) -> Option<WideSample> {
        let samples = [self.sample, next.sample];
        let bytes = &bytemuck::bytes_of(&samples)[..size_of::<WideSample>()];
        ((self.reserved, next.reserved) == (CONTINUED, CONTINUATION)
            && next.number == self.number.wrapping_add(1))
        .then(|| bytemuck::pod_read_unaligned(bytes))
    }
}
