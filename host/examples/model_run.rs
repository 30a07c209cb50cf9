//! Prints a program's records and what the model makes of them, as JSON, for tests/pcie:
//! `model_run PROGRAM MACHINE [READABLE_BYTES]`. Reading the records fails from that byte on.

use anyhow::{Context, anyhow};
use knotfeed_controller::{Job, Settings};
use knotfeed_device::{Device, Ring, Simulated};
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_planner::encode;
use knotfeed_protocol::{Command, Sample, register};
use knotfeed_sim::{Core, Model};

fn records(job: &Job) -> anyhow::Result<Vec<u8>> {
    let (mut plan, mut bytes) = (job.plan(1.0), Vec::new());
    while let Some(chunk) = plan.next_chunk().map_err(|refusal| anyhow!(refusal.message))? {
        encode(&chunk, &mut bytes).map_err(|refusal| anyhow!(refusal.message))?;
    }
    Ok(bytes)
}

/// The registers that guard the motion, each with the value that the driver gives it.
fn guards(machine: &Machine) -> anyhow::Result<Vec<(usize, u32)>> {
    let ring = Ring::new(Ring::DEFAULT_BYTES)?;
    let mut device = Simulated::new(Box::new(Model::default()), ring, AxisVector::ZERO);
    Settings::new(machine, AxisVector::ZERO).apply(&mut device, machine)?;
    let registers = register::TRAVEL_MIN..register::STEP_MAX + 3;
    registers.map(|register| Ok((register, device.read(register)?))).collect()
}

/// The samples of all ticks that move, and the first at rest.
fn run(guards: &[(usize, u32)], records: &[u8], readable: usize) -> Vec<Sample> {
    let mut model = Model::default();
    guards.iter().for_each(|&(register, value)| model.write(register, value));
    model.write(register::RING_BYTES, (records.len() as u32).next_power_of_two());
    model.command(Command::Flush, [0, 0]);
    model.write(register::RING_HEAD, records.len() as u32);
    model.command(Command::Start, [0, 0]);
    let mut samples = Vec::new();
    loop {
        let sample = model.tick(&records[..readable.min(records.len())]);
        samples.push(sample.sample);
        if !sample.status.state().is_moving() {
            return samples;
        }
    }
}

fn main() -> anyhow::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let source = Source::open(arguments.next().context("name a program")?)?;
    let machine = Machine::load(arguments.next().context("name a machine file")?)?;
    let readable = arguments.next().map_or(Ok(usize::MAX), |bytes| bytes.parse())?;
    let job = Job { source, machine, start: AxisVector::ZERO, method: &knotfeed_planner::Optimal };
    let (records, guards) = (records(&job)?, guards(&job.machine)?);
    let samples = run(&guards, &records, readable);
    let samples: Vec<_> = samples.iter().map(bytemuck::bytes_of).collect();
    println!("{}", serde_json::json!({ "guards": guards, "records": records, "samples": samples }));
    Ok(())
}
