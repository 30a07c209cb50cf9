//! A simulated device in a process of its own, which outlives its hosts as a board does.
//!
//! Over a Unix socket, a message is an operation, an argument and a length, 32 bits each and
//! little-endian, then that many bytes. An answer has the same form, with 0 for the operation, or
//! 1 and a text for a failure. The first message tells the version and the access wanted.

use super::device::{Access, Device, DeviceError, Kind};
use super::paced::Paced;
use knotfeed_machine::Machine;
use knotfeed_protocol::{WideSample, register};
use rustix::fs::Mode;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{fs, thread};

const VERSION: u32 = 2;
const MAX_MESSAGE_BYTES: u32 = 1 << 24;
const ANSWER_TIMEOUT: Duration = Duration::from_secs(10);
const IDLE_SERVICE: Duration = Duration::from_millis(10);

const WATCH: u32 = 1;
const DRIVE: u32 = 2;
const READ: u32 = 3;
const WRITE: u32 = 4;
const SEND: u32 = 5;
const WAIT: u32 = 6;
const PRESS: u32 = 7;
const PUT_IN_TOOL: u32 = 8;
const GOOD: u32 = 0;
const FAILED: u32 = 1;

fn transmit(
    socket: &mut UnixStream,
    operation: u32,
    argument: u32,
    bytes: &[u8],
) -> io::Result<()> {
    let head = [operation, argument, bytes.len() as u32].map(u32::to_le_bytes);
    socket.write_all(&[head.as_flattened(), bytes].concat())
}

fn receive(socket: &mut UnixStream) -> io::Result<(u32, u32, Vec<u8>)> {
    let mut head = [[0; 4]; 3];
    socket.read_exact(head.as_flattened_mut())?;
    let [operation, argument, length] = head.map(u32::from_le_bytes);
    if length > MAX_MESSAGE_BYTES {
        return Err(io::Error::other("the other end is no knotfeed"));
    }
    let mut bytes = vec![0; length as usize];
    socket.read_exact(&mut bytes)?;
    Ok((operation, argument, bytes))
}

/// The host's end.
pub(crate) struct Remote {
    socket: UnixStream,
    ring_bytes: u32,
}

impl Remote {
    pub(crate) fn open(path: &Path, access: Access) -> Result<Self, DeviceError> {
        let socket = UnixStream::connect(path).map_err(|cause| {
            let path = path.display();
            let advice = format!("start one with `knotfeed simulate {path}`");
            DeviceError::Failed(format!("no simulated device at {path} ({cause}); {advice}"))
        })?;
        socket.set_read_timeout(Some(ANSWER_TIMEOUT))?;
        let mut remote = Self { socket, ring_bytes: 0 };
        let hello = if access == Access::Drive { DRIVE } else { WATCH };
        remote.ring_bytes = remote.ask(hello, VERSION, &[])?.0;
        Ok(remote)
    }

    fn ask(
        &mut self,
        operation: u32,
        argument: u32,
        bytes: &[u8],
    ) -> Result<(u32, Vec<u8>), DeviceError> {
        let sent = transmit(&mut self.socket, operation, argument, bytes);
        match sent.and_then(|()| receive(&mut self.socket)) {
            Ok((GOOD, value, bytes)) => Ok((value, bytes)),
            Ok((_, _, text)) => Err(DeviceError::Failed(String::from_utf8_lossy(&text).into())),
            Err(error) => Err(match error.kind() {
                ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
                    io::Error::other("the simulator has ended").into()
                }
                ErrorKind::WouldBlock => io::Error::other("the simulator does not answer").into(),
                _ => error.into(),
            }),
        }
    }
}

impl Device for Remote {
    fn kind(&self) -> Kind {
        Kind::Paced
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        Ok(self.ask(READ, register as u32, &[])?.0)
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        self.ask(WRITE, register as u32, &value.to_le_bytes()).map(drop)
    }

    fn ring_bytes(&self) -> u32 {
        self.ring_bytes
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        Ok(self.ask(SEND, position, bytes)?.0 as usize)
    }

    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        let bytes = self.ask(WAIT, ticks, &[])?.1;
        let each = bytes.chunks_exact(size_of::<WideSample>());
        samples.extend(each.map(bytemuck::pod_read_unaligned::<WideSample>));
        Ok(())
    }

    /// The simulator has its switches from its own machine file.
    fn configure(&mut self, _: &Machine) -> Result<(), DeviceError> {
        Ok(())
    }

    fn press(&mut self, pins: u32) -> Result<(), DeviceError> {
        self.ask(PRESS, pins, &[]).map(drop)
    }

    fn put_in_tool(&mut self, tool: u32) -> Result<(), DeviceError> {
        self.ask(PUT_IN_TOOL, tool, &[]).map(drop)
    }
}

/// Makes the socket for its owner alone, in place of one that an ended simulator has left.
pub fn listen(path: &Path) -> io::Result<UnixListener> {
    let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
    let refused = |error: io::Error| error.kind() == ErrorKind::ConnectionRefused;
    if is_socket && UnixStream::connect(path).is_err_and(refused) {
        fs::remove_file(path)?;
    }
    // A mode that came only afterwards would leave a moment in which others could connect.
    let usual = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    let bound = UnixListener::bind(path);
    rustix::process::umask(usual);
    let listener = bound?;
    fs::set_permissions(path, fs::Permissions::from_mode(0o600))?;
    Ok(listener)
}

/// Serves hosts until `quit` is set.
pub fn serve(listener: &UnixListener, device: Paced, quit: &AtomicBool) -> io::Result<()> {
    let server = std::sync::Arc::new(Server { device: Mutex::new(device), seat: Mutex::new(()) });
    listener.set_nonblocking(true)?;
    while !quit.load(Ordering::Relaxed) {
        match listener.accept() {
            Ok((socket, _)) => {
                let server = server.clone();
                // However a host goes, the device runs on.
                thread::spawn(move || server.attend(socket).ok());
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => thread::sleep(IDLE_SERVICE),
            Err(error) => return Err(error),
        }
        server.device().catch_up().map_err(io::Error::other)?;
    }
    Ok(())
}

struct Server {
    device: Mutex<Paced>,
    /// Held for the host that drives.
    seat: Mutex<()>,
}

impl Server {
    fn device(&self) -> MutexGuard<'_, Paced> {
        self.device.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A host that has just been killed may take a moment to leave its seat.
    fn take_seat(&self) -> Option<MutexGuard<'_, ()>> {
        (0..50).find_map(|_| self.seat.try_lock().inspect_err(|_| thread::sleep(IDLE_SERVICE)).ok())
    }

    fn attend(&self, mut socket: UnixStream) -> io::Result<()> {
        socket.set_nonblocking(false)?;
        let (hello, version, _) = receive(&mut socket)?;
        if version != VERSION || !matches!(hello, WATCH | DRIVE) {
            return transmit(&mut socket, FAILED, 0, b"the simulator is of another knotfeed");
        }
        let seat = if hello == DRIVE { self.take_seat() } else { None };
        if hello == DRIVE && seat.is_none() {
            return transmit(&mut socket, FAILED, 0, b"another knotfeed is driving this device");
        }
        let ring_bytes = self.device().ring_bytes();
        transmit(&mut socket, GOOD, ring_bytes, &[])?;
        loop {
            let (operation, argument, bytes) = receive(&mut socket)?;
            match self.answer(operation, argument, &bytes, seat.is_some()) {
                Ok((value, bytes)) => transmit(&mut socket, GOOD, value, &bytes)?,
                Err(error) => transmit(&mut socket, FAILED, 0, error.to_string().as_bytes())?,
            }
        }
    }

    fn answer(
        &self,
        operation: u32,
        argument: u32,
        bytes: &[u8],
        drives: bool,
    ) -> Result<(u32, Vec<u8>), DeviceError> {
        let register = argument as usize;
        let mut samples = Vec::new();
        let value = match (operation, bytes.try_into()) {
            (READ, _) => self.device().read(register)?,
            (WRITE, Ok(value)) if drives || register == register::SNAPSHOT => {
                self.device().write(register, u32::from_le_bytes(value)).map(|()| 0)?
            }
            (SEND, _) if drives => self.device().send(argument, bytes)? as u32,
            (PRESS, _) => self.device().press(argument).map(|()| 0)?,
            (PUT_IN_TOOL, _) if drives => self.device().put_in_tool(argument).map(|()| 0)?,
            (WAIT, _) if drives => {
                // Not under the lock, so that others are served meanwhile.
                let duration = self.device().duration_of(argument);
                thread::sleep(duration);
                self.device().wait(0, &mut samples).map(|()| 0)?
            }
            _ => return Err(DeviceError::Failed("the simulator refused a message".into())),
        };
        Ok((value, bytemuck::cast_slice(&samples).to_vec()))
    }
}
