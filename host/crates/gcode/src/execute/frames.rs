//! G68 rotation, G51 scaling, G51.1 and G101 mirrors, and G16 polar coordinates.

use crate::block::{AXES, Block, letters};
use crate::ceiling;
use crate::codes::{G50, ModalGroup, g};
use crate::fault::{Mark, Outcome};
use crate::state::{Frame, Polar, Rotation, State, overlay, overlay_linear, within_reach};
use glam::DVec2;
use knotfeed_geometry::{AxisVector, units_with};
use knotfeed_machine::Dialect;

impl State {
    pub(crate) fn set_frame(&mut self, block: &mut Block) -> Outcome {
        let old = self.frame.as_deref().copied().unwrap_or_default();
        let mut frame = old;
        if let Some((code, mark)) = block.g(ModalGroup::Mirror) {
            self.mirror(&mut frame, block, matches!(code / 10, 51 | 101), mark)?;
        }
        match block.g(ModalGroup::Scaling) {
            Some((G50, mark)) => {
                // A lathe presets its position or limits its spindle with this code.
                let has_user =
                    block.g(ModalGroup::Motion).or(block.g(ModalGroup::NonModal)).is_some();
                let is_plain =
                    !block.had(const { letters(b"S") }) && (has_user || !block.has(AXES));
                let help = "remove the block, or give the words a line of their own";
                mark.require(is_plain, "G50 takes no further words here", help)?;
                frame.scaling = None;
            }
            Some((_, mark)) => frame.scaling = Some(self.scaling(block, mark)?),
            None => {}
        }
        if let Some((code, mark)) = block.g(ModalGroup::Rotation) {
            frame.rotation = (code == g(68)).then(|| self.rotation(block, mark)).transpose()?;
        }
        if frame != old {
            let was_mirrored = self.is_mirrored();
            self.frame = (frame != Frame::default()).then(|| Box::new(frame));
            self.last_handle = None;
            let ends = matches!(block.g(ModalGroup::Cutter), Some((code, _)) if code == g(40));
            let is_safe =
                self.compensation.left_mm == 0.0 || ends || was_mirrored == self.is_mirrored();
            Mark::WHOLE_LINE.require(
                is_safe,
                "the mirror changes under cutter compensation",
                "put G40 first",
            )?;
        }
        match block.g(ModalGroup::Polar) {
            Some((code, _)) if code == g(15) => self.polar = None,
            Some(_) if self.polar.is_none() => {
                let [first, second, _] = self.modes.plane;
                let here = DVec2::new(self.here()[first], self.here()[second]);
                let origin = if self.dialect == Dialect::Mach3 { here } else { DVec2::ZERO };
                let degrees = (here - origin).to_angle().to_degrees();
                self.polar = Some(Polar { origin, centre: origin, degrees });
            }
            _ => {}
        }
        Ok(())
    }

    fn mirror(&mut self, frame: &mut Frame, block: &mut Block, is_on: bool, mark: Mark) -> Outcome {
        // Without axis words of its own, as in a line that cancels everything, it ends all mirrors.
        let has_user = block.g(ModalGroup::Motion).or(block.g(ModalGroup::NonModal)).is_some();
        if !is_on && (has_user || !block.has(AXES)) {
            frame.mirrors = Default::default();
            return Ok(());
        }
        mark.require(block.has(AXES), "this mirror names no axis", "add X, Y or Z")?;
        let words = self.axis_words(block)?;
        within_reach(overlay(AxisVector::ZERO, words))?;
        for (mirror, word) in frame.mirrors.iter_mut().zip(words) {
            *mirror = word.map_or(*mirror, |at| is_on.then_some(at));
        }
        Ok(())
    }

    fn scaling(&mut self, block: &mut Block, mark: Mark) -> Outcome<[AxisVector; 2]> {
        let is_in_thousandths = self.dialect == Dialect::Fanuc;
        let mut factor = |letter: u8| {
            let is_bare = is_in_thousandths && block.is_bare(letter);
            block.take(letter).map(|value| if is_bare { value / 1000.0 } else { value })
        };
        let (centre, factors) = if self.dialect == Dialect::Mach3 {
            let present = self.axes.present();
            let factors = std::array::from_fn(|k| present[k].then(|| factor(b"XYZABC"[k]))?);
            let old = self.frame.as_ref().and_then(|frame| frame.scaling);
            (AxisVector::ZERO, overlay(old.map_or(AxisVector::splat(1.0), |[_, it]| it), factors))
        } else {
            let (all, each) = (factor(b'P'), b"IJK".map(&mut factor));
            let help = "give one factor as P, or one for each axis as I, J and K";
            mark.require(all.is_some() == (each == [None; 3]), "G51 needs its factor", help)?;
            let centre = overlay(self.to_work(self.position), self.axis_words(block)?);
            (
                within_reach(centre.xyz().resized())?,
                overlay_linear(units_with(all.unwrap_or(1.0)), each),
            )
        };
        let sizes = factors.abs();
        if sizes.max_element().max(sizes.min_element().recip()) > ceiling::SCALE {
            return Err(mark.past(
                "this factor, or its inverse,",
                ceiling::SCALE,
                "look for a lost decimal point",
            ));
        }
        Ok([centre, factors])
    }

    fn rotation(&mut self, block: &mut Block, mark: Mark) -> Outcome<Rotation> {
        let (plane, old) = (self.modes.plane, self.frame.as_ref().and_then(|frame| frame.rotation));
        let help = "give the angle as R, in degrees";
        let mut degrees =
            self.angle(block, b'R').ok_or_else(|| mark.fault("G68 has no angle", help))?;
        let is_mach3 = self.dialect == Dialect::Mach3;
        let adds = if is_mach3 { block.take(b'I').is_some() } else { self.modes.incremental };
        if adds {
            degrees += old.map_or(0.0, |old| old.degrees);
        }
        let message = "a rotation about a line in space is not supported";
        mark.require(
            !block.has(const { letters(b"IJK") }),
            message,
            "choose the plane with G17, G18 or G19",
        )?;
        let in_plane =
            if is_mach3 { b"AB".map(|letter| self.length(block, letter)) } else { [None; 2] };
        let mut words = self.axis_words(block)?;
        for (axis, word) in plane.into_iter().zip(in_plane) {
            words[axis] = word.or(words[axis]);
        }
        let unturned =
            Frame { rotation: None, ..self.frame.as_deref().copied().unwrap_or_default() };
        let centre = overlay(unturned.undo(self.to_work(self.position)), words);
        Ok(Rotation {
            plane,
            centre: within_reach(centre.xyz().resized())?,
            degrees: degrees % 360.0,
        })
    }
}
