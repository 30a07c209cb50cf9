//! `knotfeed serve`.

use super::input::{self, MachineFile};
use super::served::{folder_of_serve, require_unserved};
use super::signals::quit_on_signals;
use super::state::State;
use super::target::Target;
use super::{Fault, output, pendant, print, tell};
use anyhow::Context;
use knotfeed_controller::{Action, Notice, Observer, Role, Sample, Service};
use knotfeed_device::Access;
use knotfeed_gcode::Source;
use knotfeed_machine::StateFolder;
use knotfeed_report::Trace;
use knotfeed_server::{
    GrblAddress, GrblPort, HttpPort, LocalName, LocalSocket, PanelSettings, socket_address,
};
use knotfeed_toolpath::Event;
use signal_hook::consts::SIGTSTP;
use std::fs::File;
use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

const LOOK_FOR_SIGNALS: Duration = Duration::from_millis(20);
const LOOK_FOR_END: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    machine: MachineFile,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    state: State,
    /// Write a row for every tick, at rest too
    #[arg(long, value_name = "OUT.csv")]
    trace: Option<PathBuf>,
    /// Write each point that a probing move finds
    #[arg(long, value_name = "OUT.csv")]
    probe_log: Option<PathBuf>,
    /// Where the panel and its API listen [default: 127.0.0.1:8077, or a free port]
    #[arg(long, value_name = "ADDRESS:PORT", value_parser = socket_address)]
    http: Option<SocketAddr>,
    /// A further host name by which the panel may be reached
    #[arg(long, value_name = "NAME")]
    http_name: Vec<String>,
    /// Where the panel stores programs [default: `programs` in the state folder]
    #[arg(long, value_name = "FOLDER")]
    programs: Option<PathBuf>,
    /// A program for the panel to open
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
    /// Speak Grbl 1.1 to a sender, on pty:PATH or tcp:ADDRESS:PORT. tcp:PORT is on loopback
    #[arg(long, value_name = "PORT")]
    grbl: Vec<GrblAddress>,
}

/// The controller writes the rows, and the command the last of them, so that it learns of a failure.
#[derive(Clone)]
struct SharedTrace(Arc<Mutex<Trace<File>>>);

impl Observer for SharedTrace {
    fn sample(&mut self, sample: &Sample, events: &[Event]) -> io::Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).sample(sample, events)
    }
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let device_name = &args.target.name;
    args.target.require(&args.machine)?;
    let file = args.machine.open()?;
    input::warn_of_slips(&file, device_name.is_real());
    let folder = folder_of_serve(&args.state, &file.machine);
    let folder =
        folder.context("there is no home folder to keep the state in: give --state FOLDER")?;
    require_unserved(device_name)?;
    let folder = StateFolder::open(&folder)?;
    folder.load()?;

    let (quit, suspend) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
    quit_on_signals(&quit)?;
    // A suspended controller would leave its senders without a hold.
    signal_hook::flag::register(SIGTSTP, suspend.clone())?;
    let socket = LocalSocket::bind(&LocalName::new(device_name, Some(folder.path())))
        .map_err(|error| Fault(format!("cannot make the socket for other commands: {error}")))?;
    let bind =
        |address| GrblPort::bind(address).with_context(|| format!("cannot listen on {address}"));
    let mut ports = args.grbl.iter().map(bind).collect::<anyhow::Result<Vec<_>>>()?;
    let http = HttpPort::bind(args.http, &args.http_name, folder.path())?;
    args.program.as_ref().map(Source::open).transpose()?;
    let panel = PanelSettings {
        machine_name: file.name().into(),
        device_name: device_name.to_string(),
        is_simulated: !device_name.is_real(),
        programs_folder: args.programs.clone().unwrap_or_else(|| folder.path().join("programs")),
        program: args.program.clone(),
    };
    let device = knotfeed_controller::open(device_name, Access::Drive, true)?;
    let given = [args.machine.path.clone(), args.program.clone()].into_iter().flatten();
    let inputs = Vec::from_iter(folder.files().into_iter().chain(given));
    let inputs: Vec<_> = inputs.iter().map(PathBuf::as_path).collect();
    let [trace, log] = output::create([&args.trace, &args.probe_log], &inputs)?;
    let limits = &file.machine.limits;
    let trace = trace.map(|file| SharedTrace(Arc::new(Trace::new(file, limits).into())));
    let service = Service::start(device, file.machine, Some(folder), Box::new(trace.clone()))?;
    log.map_or(Ok(()), |log| service.log_points(log)).context("cannot write the probe log")?;

    let goes_on = || service.is_running() && !quit.load(Ordering::Relaxed);
    thread::scope(|scope| {
        // A terminal or a pipe that takes no more must not keep a signal from stopping the machine.
        let front = scope.spawn(|| {
            http.serve(&service, panel)?;
            let title = open_ports(&args, &service, &socket, &mut ports, &http)?;
            attend(&service, [title, http.url()], goes_on)
        });
        let (client, _) = service.connect(Role::Operator);
        while goes_on() && !front.is_finished() {
            if suspend.swap(false, Ordering::Relaxed) {
                client.act(Action::FeedHold);
            }
            thread::sleep(LOOK_FOR_SIGNALS);
        }
        let ended = service.shut_down();
        let flushed = trace.map(|it| it.0.lock().unwrap_or_else(PoisonError::into_inner).flush());
        let attended = front.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        ended?;
        flushed.transpose().map_err(|error| Fault(format!("cannot write the trace: {error}")))?;
        attended.map(|()| ExitCode::SUCCESS)
    })
}

/// Shows the live view, or else logs what the controller tells.
fn attend(
    service: &Service,
    heading: [String; 2],
    goes_on: impl Fn() -> bool,
) -> anyhow::Result<()> {
    if pendant::has_terminal() {
        let shown = pendant::show(service, heading, goes_on);
        return Ok(shown.map_err(|error| Fault(format!("lost the terminal: {error}")))?);
    }
    let (_client, notices) = service.connect(Role::Operator);
    while goes_on() {
        match notices.recv_timeout(LOOK_FOR_END) {
            Ok(Notice::Alarm(alarm)) => tell(format_args!("alarm: {}", alarm.message)),
            Ok(Notice::Message(message)) => tell(message),
            Ok(Notice::Reset | Notice::Probed(_)) | Err(_) => {}
        }
    }
    Ok(())
}

/// Tells the user where they are, and returns the same in one line.
fn open_ports(
    args: &Args,
    service: &Service,
    socket: &LocalSocket,
    ports: &mut [GrblPort],
    http: &HttpPort,
) -> anyhow::Result<String> {
    let mut title = args.target.name.to_string();
    socket.serve(service)?;
    for port in ports {
        port.serve(service);
        let address = port.address();
        print(format_args!("Grbl port: {address}"))?;
        title += &format!(", Grbl on {address}");
        if address.is_open_to_network() {
            title += " (OPEN TO THE NETWORK)";
            tell(format_args!(
                "warning: {address} is not on loopback, and Grbl's protocol has no password: \
                 anyone who reaches it can move the machine"
            ));
        }
    }
    print(format_args!("Panel: {}", http.url()))?;
    if http.is_open_to_network() {
        tell(
            "warning: the panel is not on loopback, and HTTP is not encrypted: anyone who can \
             read this network's traffic can take the token and move the machine",
        );
    }
    if args.target.name.is_fresh() {
        tell(format_args!(
            "note: the device `{}` is simulated, so nothing real will move",
            args.target.name
        ));
    }
    print(format_args!("Ready on {}", args.target.name))?;
    Ok(title)
}
