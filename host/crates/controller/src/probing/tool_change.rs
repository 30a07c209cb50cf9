//! M6 on a machine with a tool setter.

use super::fault::ProbeFault;
use super::prober::Prober;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::ToolSetter;
use knotfeed_toolpath::{Action, Answer, Directive, Event, Feed, Outputs, Spindle, ToolChange};

/// The last of the way down is slow, since the tool may enter its cut there.
pub(crate) const APPROACH_MM: f64 = 3.0;
pub(crate) const APPROACH_MM_PER_S: f64 = 2.5;

impl<'a> Prober<'a> {
    pub(super) fn change_tool(&mut self, change: ToolChange) -> Result<Answer, ProbeFault> {
        let (setter, tool) = (self.setter()?, change.tool);
        let (left, outputs) = (self.position, self.carried.outputs);
        let stopped = Outputs { spindle: Spindle::Off, mist: false, flood: false, ..outputs };
        if let Some(position) = self.resumed_at.take() {
            (self.position, self.carried.outputs) = (position, stopped);
        }
        // A cutter leaves its cut while it still turns.
        self.put_out_torch();
        self.go_up();
        self.switch(stopped);
        setter.change_at().into_iter().for_each(|place| self.go_over_and_down(place));
        self.add(Action::Event(Event::SelectTool(tool)));
        self.add(Action::Event(Event::ChangeTool));

        let length_mm = self.measure_tool(tool)?;
        if let Some(kept_mm) = change.kept_length_mm
            && (length_mm - kept_mm).abs() > setter.tolerance_mm.0
        {
            return Err(ProbeFault::WrongTool { tool, length_mm, kept_mm });
        }

        // The new tip goes where the old one was, unless the program had taken that right up.
        let tip_mm = left.z() + length_mm - change.old_length_mm.unwrap_or(0.0);
        let is_up = left.z() >= self.top_mm() - APPROACH_MM;
        let back =
            self.within_travel(left.with_z(if is_up { tip_mm.max(left.z()) } else { tip_mm }));
        self.add_move(back.with_z(self.top_mm()), Feed::Rapid);
        let spindle = if self.machine.spindle.burns() { Spindle::Off } else { outputs.spindle };
        self.switch(Outputs { spindle, ..outputs });
        self.await_spindle();
        self.add_move(back.with_z((back.z() + APPROACH_MM).min(self.top_mm())), Feed::Rapid);
        self.add_move(back, Feed::MmPerS(APPROACH_MM_PER_S));
        self.run(None)?;
        Ok(Answer::ToolChanged { length_mm, position: self.position })
    }

    /// Returns the length of the tool in the spindle, and ends at the top above the setter.
    pub(super) fn measure_tool(&mut self, tool: u32) -> Result<f64, ProbeFault> {
        let setter = self.setter()?;
        let above = setter.at().with_z(setter.search_from_mm().unwrap_or(self.top_mm()));
        self.go_up();
        self.go_over_and_down(above);
        let reach_mm = above.z() - setter.at().z() + self.machine.probe.back_off_mm.0;
        let touched = self.touch(-AxisVector::Z, reach_mm);
        if touched != Err(ProbeFault::Interrupted) {
            self.go_up();
            self.run(None)?;
        }
        let length_mm = match touched {
            Err(ProbeFault::Missed { .. }) => return Err(ProbeFault::MissedSetter(tool)),
            touched => touched?.z() - setter.at().z(),
        };
        self.mover.say(format!("tool {tool} is {length_mm:.3} mm long"));
        Ok(length_mm)
    }

    fn setter(&self) -> Result<&'a ToolSetter, ProbeFault> {
        let none = || ProbeFault::Unfit("the machine file has no [tool_setter]".into());
        self.machine.tool_setter.as_ref().ok_or_else(none)
    }

    fn top_mm(&self) -> f64 {
        self.machine.limits.travel.max.z()
    }

    fn go_up(&mut self) {
        self.add_move(self.position.with_z(self.top_mm()), Feed::Rapid);
    }

    /// From the top. The rotary axes stay.
    fn go_over_and_down(&mut self, place: AxisVector) {
        let place = self.position.with_xyz(place.xyz());
        self.add_move(place.with_z(self.top_mm()), Feed::Rapid);
        self.add_move(place, Feed::Rapid);
    }

    fn switch(&mut self, outputs: Outputs) {
        self.add(Action::Event(Event::Directive(Directive::Outputs(outputs))));
    }
}
