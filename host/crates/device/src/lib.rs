//! The devices. The driver gives all of them the same registers and the same bytes.

#![warn(unreachable_pub)]

mod device;
mod features;
pub mod io;
mod name;
mod paced;
#[cfg(target_os = "linux")]
mod pcie;
pub mod remote;
mod ring;
pub mod serial;
mod simulated;
mod surroundings;
mod switches;

pub use device::{Access, Device, DeviceError, Kind, tick_clocks};
pub use features::Features;
pub use name::DeviceName;
pub use paced::Paced;
pub use ring::Ring;
pub use simulated::Simulated;
