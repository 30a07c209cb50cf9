//! A device that outlives its hosts, and keeps every sample.

use knotfeed_device::{Access, Device, DeviceError, DeviceName, Kind};
use knotfeed_machine::Machine;
use knotfeed_protocol::WideSample;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

struct Board {
    device: Box<dyn Device>,
    samples: Vec<WideSample>,
}

/// One host's link. Once it is killed nothing gets through, not even a last hold.
#[derive(Clone)]
pub struct Link {
    board: Arc<Mutex<Board>>,
    is_dead: Arc<AtomicBool>,
}

impl Link {
    pub fn to_new_model() -> Result<Self, DeviceError> {
        let device = knotfeed_controller::open(&DeviceName::Model, Access::Drive, true)?;
        let board = Arc::new(Mutex::new(Board { device, samples: Vec::new() }));
        Ok(Self { board, is_dead: Arc::default() })
    }

    pub fn for_next_host(&self) -> Self {
        Self { board: self.board.clone(), is_dead: Arc::default() }
    }

    pub fn kill(&self) {
        self.is_dead.store(true, Ordering::SeqCst);
    }

    pub fn samples(&self) -> Vec<WideSample> {
        self.board.lock().expect("no host panics").samples.clone()
    }

    fn with<T>(
        &self,
        act: impl FnOnce(&mut Board) -> Result<T, DeviceError>,
    ) -> Result<T, DeviceError> {
        if self.is_dead.load(Ordering::SeqCst) {
            return Err(DeviceError::Failed("killed".into()));
        }
        act(&mut self.board.lock().expect("no host panics"))
    }
}

impl Device for Link {
    fn kind(&self) -> Kind {
        Kind::Paced
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        self.with(|board| board.device.read(register))
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        self.with(|board| board.device.write(register, value))
    }

    fn ring_bytes(&self) -> u32 {
        self.board.lock().expect("no host panics").device.ring_bytes()
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        self.with(|board| board.device.send(position, bytes))
    }

    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        self.with(|board| {
            let known = samples.len();
            board.device.wait(ticks, samples)?;
            board.samples.extend(&samples[known..]);
            Ok(())
        })
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        self.with(|board| board.device.configure(machine))
    }
}
