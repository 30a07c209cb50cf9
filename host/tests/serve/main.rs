//! `knotfeed serve`, as senders and other commands use it.

mod bench;
mod commands;
mod guards;
mod motion;
mod probing;
mod protocol;
mod rotary;
mod sender;
mod terminals;
