//! A PCIe card, driven from user space through VFIO.

// System calls and memory that a device shares have no safe form.
#![allow(unsafe_code)]

mod memory;
mod samples;
mod sysfs;
mod vfio;

use super::device::{Device, DeviceError, Kind};
use super::features::Features;
use super::ring::Ring;
use knotfeed_machine::Machine;
use knotfeed_protocol::pcie::{self, read_error};
use knotfeed_protocol::{WideSample, feature, register};
use memory::{Bar, Slots};
use samples::Joiner;
use std::path::Path;
use std::time::Duration;
use vfio_bindings::bindings::vfio::{VFIO_DMA_MAP_FLAG_READ, VFIO_DMA_MAP_FLAG_WRITE};

/// Where the card sees the ring, with the slots right after it. Below 4 GB lie the ranges that an
/// IOMMU reserves for interrupts and firmware.
const RING_BUS_ADDRESS: u64 = 1 << 32;
/// For waits before a period is set.
const IDLE_PERIOD: Duration = Duration::from_millis(1);

const READ_ERRORS: [(u32, &str); 5] = [
    (read_error::REFUSED, "the PC refused a read (see `sudo dmesg` for a fault in the IOMMU)"),
    (read_error::POISONED, "the PC marked data as damaged"),
    (read_error::MALFORMED, "an answer did not fit its read"),
    (read_error::TIMEOUT, "a read got no answer in time"),
    (read_error::DMA_OFF, "DMA was off, as after a reset of the link"),
];

pub(crate) struct Pcie {
    // In the order of closing: the mapped BAR keeps the device open.
    bar: Bar,
    _card: vfio::Opened,
    ring: Ring,
    slots: Slots,
    joiner: Joiner,
    period: Duration,
}

/// The addresses of the cards in this PC, each with a few words about it.
pub(crate) fn list() -> impl Iterator<Item = (String, String)> {
    sysfs::cards(Path::new(sysfs::PCI_DEVICES)).into_iter().map(|card| {
        let about = match card.group() {
            Ok(_) => "a PCIe card",
            Err(_) => "a PCIe card that is not set up: `knotfeed status --device pcie` says how",
        };
        (card.address, about.into())
    })
}

impl Pcie {
    pub(crate) fn open(address: Option<&str>) -> Result<Self, DeviceError> {
        let function = sysfs::find(Path::new(sysfs::PCI_DEVICES), address)?;
        let domain = vfio::Domain::new(&function)?;
        let (mut ring, slots) = (Ring::new(Ring::DEFAULT_BYTES)?, Slots::new()?);
        // Pages that were never written are all one page of zeros, and the card would keep seeing
        // that one.
        ring.write(0, &vec![0; ring.memory().len()]);
        let slots_bus_address = RING_BUS_ADDRESS + u64::from(ring.size());
        let all_bytes = ring.memory().len() + slots.memory().len();
        // SAFETY: the card may not write to the ring, and `Slots` reads by volatile accesses.
        unsafe {
            domain.map(ring.memory(), RING_BUS_ADDRESS, VFIO_DMA_MAP_FLAG_READ, all_bytes)?;
            let both_ways = VFIO_DMA_MAP_FLAG_READ | VFIO_DMA_MAP_FLAG_WRITE;
            domain.map(slots.memory(), slots_bus_address, both_ways, all_bytes)?;
        }
        let card = domain.open(&function)?;
        let bar = Bar(card.map_first_bar(pcie::BAR_BYTES)?);
        card.enable()?;

        let mut this =
            Self { bar, _card: card, ring, slots, joiner: Joiner::default(), period: IDLE_PERIOD };
        this.check_version()?;
        this.write(pcie::DMA, 0)?;
        for (register, address) in
            [(pcie::RING_ADDRESS, RING_BUS_ADDRESS), (pcie::SAMPLE_ADDRESS, slots_bus_address)]
        {
            this.write(register, address as u32)?;
            this.write(register + 1, (address >> 32) as u32)?;
        }
        this.write(pcie::SAMPLE_SLOTS, Slots::COUNT)?;
        this.slots.taken = this.read(pcie::SAMPLES_WRITTEN)?;
        this.write(pcie::READ_ERRORS, 0)?;
        this.write(pcie::DMA, 1)?;
        this.check_dma()?;
        this.read_period()?;
        Ok(this)
    }

    /// Before any write, since another version may keep other things in those registers.
    fn check_version(&mut self) -> Result<(), DeviceError> {
        let (found, expected) = (self.read(pcie::LINK_IDENTITY)?, pcie::LINK_IDENTITY_VALUE);
        if found == expected {
            return Ok(());
        }
        Err(DeviceError::Failed(format!(
            "the card's link has the format {found:#010x}, and this knotfeed needs \
             {expected:#010x}; load the bitstream of this knotfeed"
        )))
    }

    fn check_dma(&mut self) -> Result<(), DeviceError> {
        if self.read(pcie::DMA)? == 1 {
            return Ok(());
        }
        let message = "the card's DMA is off, as after a reset of its link; see `sudo dmesg`";
        Err(DeviceError::Failed(message.into()))
    }

    fn read_period(&mut self) -> Result<(), DeviceError> {
        let clocks = f64::from(self.read(register::TICK_CLOCKS)?);
        let seconds = clocks / f64::from(self.read(register::CLOCK_HZ)?);
        let period = Duration::try_from_secs_f64(seconds).ok().filter(|period| !period.is_zero());
        self.period = period.unwrap_or(IDLE_PERIOD);
        Ok(())
    }
}

/// A read that nothing answers gives all ones, which some registers may also hold.
fn checked_read(bar: &Bar, register: usize) -> Result<u32, DeviceError> {
    let value = bar.read(register)?;
    if value != u32::MAX {
        return Ok(value);
    }
    if bar.read(pcie::LINK_IDENTITY)? != u32::MAX {
        return Ok(bar.read(register)?);
    }
    Err(DeviceError::Failed(
        "the card does not answer, and brakes by itself if it was moving; see `sudo dmesg`".into(),
    ))
}

impl Device for Pcie {
    fn kind(&self) -> Kind {
        Kind::Real
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        checked_read(&self.bar, register)
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        self.bar.write(register, value)?;
        if register == register::TICK_CLOCKS { self.read_period() } else { Ok(()) }
    }

    fn ring_bytes(&self) -> u32 {
        self.ring.size()
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        Ok(self.ring.write(position, bytes))
    }

    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        std::thread::sleep(self.period * ticks);
        let slots = self.slots.take(|| checked_read(&self.bar, pcie::SAMPLES_WRITTEN))?;
        samples.extend(slots.into_iter().filter_map(|slot| self.joiner.push(slot)));
        self.check_dma()
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        super::io::configure(self, machine)
    }

    fn set_rotary_axes(&mut self, axes: u32) -> Result<(), DeviceError> {
        if axes != 0 {
            Features::of(self)?.require(feature::SIX_AXES, "a rotary axis")?;
        }
        self.joiner.wants_wide = axes != 0;
        self.write(pcie::WIDE_SAMPLES, (axes != 0).into())
    }

    fn take_link_faults(&mut self) -> Result<Vec<&'static str>, DeviceError> {
        let errors = self.read(pcie::READ_ERRORS)?;
        self.write(pcie::READ_ERRORS, 0)?;
        Ok(READ_ERRORS.iter().filter(|(bit, _)| errors & bit != 0).map(|&(_, why)| why).collect())
    }
}

impl Drop for Pcie {
    /// A read pushes the last writes through, before the kernel resets the link under them.
    fn drop(&mut self) {
        self.bar.read(pcie::LINK_IDENTITY).ok();
    }
}
