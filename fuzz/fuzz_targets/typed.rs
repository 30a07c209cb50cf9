//! Takes any bytes as typed lines and as jogs. Nothing may panic, each message is one printable
//! line, the moves of the lines that pass must join, and a change of the kept state must be told.

#![no_main]

use knotfeed_fuzz::{MACHINES, answer_to, checked_step};
use knotfeed_gcode::LineInterpreter;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Dialect, KeptState};

const DIALECTS: [Dialect; 5] =
    [Dialect::Grbl, Dialect::LinuxCnc, Dialect::Fanuc, Dialect::Haas, Dialect::Mach3];

fn assert_one_line(message: &String) {
    assert!(!message.contains(char::is_control), "{message:?}");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let machine = &MACHINES[bytes.len() % MACHINES.len()];
    let mut here = AxisVector::ZERO;
    let mut interpreter = LineInterpreter::new(machine, &KeptState::default(), here);
    for text in bytes.split(|&byte| byte == b'\n') {
        match interpreter.jog(text, here) {
            Ok(jog) => {
                assert!(jog.target.is_finite() && jog.rate > 0.0 && jog.rate.is_finite());
                here = jog.target;
                interpreter.set_position(here);
            }
            Err(fault) => assert_one_line(&fault.message),
        }
        let mut taken = interpreter.with_line(text, 1, DIALECTS[text.len() % DIALECTS.len()]);
        while let Ok((next, executed)) = taken.inspect_err(|fault| assert_one_line(&fault.message))
        {
            executed.warnings.iter().for_each(assert_one_line);
            here = executed.steps.iter().fold(here, |at, step| checked_step(&step.action, at));
            assert!(next.position() == here && next.work_offset().is_finite());
            assert_eq!(executed.changes_kept, next.kept() != interpreter.kept());
            assert_one_line(&next.modal_words());
            interpreter = next;
            let asked = executed.steps.last().and_then(|step| answer_to(&step.action, here));
            let Some((answer, place)) = asked else { break };
            (taken, here) = (interpreter.with_answer(answer), place);
        }
        interpreter.abandon(here);
    }
});
