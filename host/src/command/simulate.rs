//! `knotfeed simulate`.

use super::input::MachineFile;
use super::signals::quit_on_signals;
use super::words::{self, Word};
use super::{Fault, print};
use anyhow::{Context, ensure};
use knotfeed_device::{Device, DeviceName, Paced, remote};
use knotfeed_geometry::AxisVector;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Args {
    /// Where to make the Unix socket
    socket: PathBuf,
    #[command(flatten)]
    machine: MachineFile,
    /// model or verilator
    #[arg(long, value_name = "DEVICE", default_value_t)]
    device: DeviceName,
    /// Start as a real machine does: not homed, with the axes at a place such as X10,Y20
    #[arg(long, value_name = "PLACE", value_delimiter = ',')]
    unhomed: Option<Vec<Word>>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    ensure!(args.device.is_fresh(), "only model and verilator can be simulated");
    let words = args.unhomed.as_deref().unwrap_or_default();
    let machine = args.machine.open()?.machine;
    let true_position = words::by_axis(words, machine.limits.axes())?.map(|it| it.unwrap_or(0.0));
    let mut device = args.device.simulate(AxisVector::from(true_position))?;
    device.configure(&machine)?;
    if args.unhomed.is_none() {
        device = knotfeed_controller::homed(device)?;
    }

    let quit = Arc::default();
    quit_on_signals(&quit)?;
    let socket = args.socket.display();
    let listener = remote::listen(&args.socket).with_context(|| format!("cannot make {socket}"))?;
    print(format_args!("Ready for --device sim:{socket}"))?;
    let served = remote::serve(&listener, Paced::new(device), &quit);
    std::fs::remove_file(&args.socket).ok();
    served.map_err(|error| Fault(format!("cannot serve {socket}: {error}")))?;
    Ok(ExitCode::SUCCESS)
}
