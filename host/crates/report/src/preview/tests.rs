use super::picture::FINEST_GRAIN_MM;
use super::*;
use crate::Bound;
use crate::tests::{MIXED, job, sampled};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;

fn place(vertex: &Vertex) -> AxisVector {
    vertex.place.map(f64::from).into()
}

fn distance_mm(picture: &Picture, point: AxisVector) -> f64 {
    let to_piece = |ends: &[Vertex]| {
        let (piece, offset) = (place(&ends[1]) - place(&ends[0]), point - place(&ends[0]));
        let share = offset.dot(piece) / piece.length_squared().max(1e-30);
        offset.distance(piece * share.clamp(0.0, 1.0))
    };
    picture.vertices().windows(2).map(to_piece).fold(f64::INFINITY, f64::min)
}

#[test]
fn both_pictures_lie_on_the_run_and_the_plan_has_its_times() {
    let job = job(Machine::default(), MIXED);
    let (samples, (planned, motion_s)) =
        (sampled(&job, &[]).1, plan_picture(&job, |_| true).unwrap());
    let drawn = draw_picture(&job, |_| true);
    assert!((motion_s - samples.len() as f64 * 1e-3).abs() < 3e-3, "{motion_s}");
    assert!(planned.vertices().len() < samples.len() / 2);
    let mut vertex = 0;
    for pair in samples.windows(2).filter(|pair| pair[0].position.distance(pair[1].position) > 5e-3)
    {
        let (sample, time_s) = (pair[1], pair[1].tick as f64 * 1e-3);
        assert!(distance_mm(&planned, sample.position) < 2.0 * FINEST_GRAIN_MM);
        assert!(distance_mm(&drawn, sample.position) < 0.01 + 3.0 * FINEST_GRAIN_MM);
        let found = planned.find(vertex, sample.line, sample.position).unwrap();
        assert!((found.1 - time_s).abs() < 5e-3, "{found:?} at {time_s}");
        vertex = found.0;
    }
}

#[test]
fn the_plan_names_the_limit_that_sets_each_speed() {
    let job = job(Machine::default(), "G61.1 G1 X100 F600\nG0 Y100");
    let picture = plan_picture(&job, |_| true).unwrap().0;
    let midway = |line, x, y| {
        let index = picture.find(0, line, AxisVector::from_xyz(x, y, 0.0)).unwrap().0;
        let Vertex { bound, mm_per_s, is_rapid, .. } = picture.vertices()[index];
        (Bound::ALL[usize::from(bound)].to_string(), mm_per_s.round(), is_rapid)
    };
    assert_eq!(midway(2, 50.0, 0.0), ("programmed feed".into(), 10.0, false));
    assert_eq!(midway(3, 100.0, 50.0), ("axis.y.velocity".into(), 200.0, true));
}

#[test]
fn the_tool_is_found_on_the_pass_of_a_loop_that_it_has_come_to() {
    let job = job(Machine::default(), "o1 repeat [3]\nG1 X10 F600\nX0\no1 endrepeat");
    let ((picture, motion_s), mut vertex) = (plan_picture(&job, |_| true).unwrap(), 0);
    for (pass, line) in [3, 4].repeat(3).into_iter().enumerate() {
        let (index, time_s) = picture.find(vertex, line, AxisVector::X * 5.0).unwrap();
        assert!(
            (time_s - (pass as f64 + 0.5) * motion_s / 6.0).abs() < 0.02,
            "{time_s} in pass {pass}"
        );
        vertex = index;
    }
}

#[test]
fn a_path_beyond_the_room_keeps_its_shape() {
    let point = |k: u32| {
        let angle = f64::from(k) * 1e-3;
        AxisVector::from_xyz(angle.cos(), angle.sin(), 0.0) * (10.0 + angle)
    };
    let mut picture = Picture::with_room(Vertex::at(point(0)), 1000, FINEST_GRAIN_MM);
    (1..20_000).for_each(|line| picture.push(Vertex { line, ..Vertex::at(point(line)) }));
    assert!((250..=1000).contains(&picture.vertices().len()));
    for line in (1..20_000).step_by(97) {
        assert!(distance_mm(&picture, point(line)) < 0.05);
        let index = picture.find(0, line, point(line)).unwrap().0;
        assert!(picture.vertices()[index].line.abs_diff(line) < 200);
    }
}
