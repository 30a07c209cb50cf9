//! Takes or refuses the host's commands, and orders the other blocks to carry them out.

use super::phases::Phase;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::register::{COMMAND, HEARTBEAT};
use knotfeed_protocol::{AXES, Command, Reply};

const COMMANDS: usize = Command::ALL.len();
/// The commands from this one on set the position of an axis each.
const SET_X: usize = Command::SetX as usize;
const _: () = assert!(COMMANDS == SET_X + AXES);

/// The command that is taken, in the clock of `Phase::Obey`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Orders {
    pub start: bool,
    pub hold: bool,
    pub flush: bool,
    pub replace: bool,
    pub clear_faults: bool,
    pub outputs_off: bool,
}

logic_block! {
    pub struct Commands {
        pub clock: Input<Clock>,
        pub phase: Input<Phase>,
        pub address: Input<Bits<7>>,
        pub data: Input<Bits<32>>,
        pub moving: Input<bool>,
        pub on_course: Input<bool>,
        pub faulted: Input<bool>,
        pub raising_fault: Input<bool>,
        pub hold_pin: Input<bool>,
        /// Of the chunk that the command names.
        pub named_is_past: Input<bool>,
        pub named_is_held: Input<bool>,
        /// The write is a sign of life.
        pub heard: Output<bool>,
        pub has_command: Output<bool>,
        pub orders: Output<Orders>,
        pub last_reply: Output<Code<Reply>>,
        /// A bit for each axis, in the clock after `Phase::Obey`.
        pub set_position: Output<Bits<AXES>>,
        command: DFF<Code<Command>>,
        code: Wire<Bits<4>>,
        reply: DFF<Code<Reply>>,
        setting: DFF<Bits<AXES>>,
        none: Constant<Orders> = Constant::new(Orders::default()),
        names: Names = names!(COMMAND, COMMANDS, HEARTBEAT, SET_X),
    }
}

impl Logic for Commands {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, command, reply, setting);
        self.code.next = self.command.q.val().to_bits();
        self.heard.next = false;
        self.has_command.next = false;
        self.orders.next = self.none.val();
        self.setting.d.next = 0.into();

        if self.phase.val() == Phase::Write {
            self.command.d.next = self.data.val().get_bits::<4>(0).into();
            if self.address.val().index() == HEARTBEAT {
                self.heard.next = true;
            } else if self.address.val().index() == COMMAND {
                self.heard.next = true;
                self.reply.d.next = Reply::Refused.into();
                self.has_command.next = self.data.val().index() < COMMANDS;
            }
        }
        if self.phase.val() == Phase::Obey {
            self.reply.d.next = Reply::Done.into();
            if self.command.q.val() == Command::Start
                && self.on_course.val()
                && !self.hold_pin.val()
            {
                self.orders.next.start = true;
            } else if self.command.q.val() == Command::Hold {
                self.orders.next.hold = true;
            } else if self.command.q.val() == Command::Flush
                && !self.moving.val()
                && !self.faulted.val()
            {
                self.orders.next.flush = true;
            } else if self.command.q.val() == Command::Replace {
                if !self.on_course.val() || self.named_is_past.val() {
                    self.reply.d.next = Reply::TooLate.into();
                } else if !self.named_is_held.val() {
                    self.reply.d.next = Reply::TooEarly.into();
                } else {
                    self.orders.next.replace = true;
                }
            } else if self.command.q.val() == Command::ClearFaults && !self.raising_fault.val() {
                self.orders.next.clear_faults = true;
            } else if self.command.q.val() == Command::OutputsOff && !self.moving.val() {
                self.orders.next.outputs_off = true;
            } else if self.code.val().index() >= SET_X && !self.moving.val() {
                self.setting.d.next = bits::<AXES>(1) << (self.code.val() - SET_X.to_bits::<4>());
            } else if self.command.q.val() != Command::Nothing {
                self.reply.d.next = Reply::Refused.into();
            }
        }
        self.last_reply.next = self.reply.q.val();
        self.set_position.next = self.setting.q.val();
    }
}
