//! The ring of words: it holds exactly what the protocol says, and gives back what it was given.

use crate::rig::*;
use knotfeed_protocol::record::{BODY_WORDS, Kind, Packed, Then, WIDE_BODY_WORDS, WideSpanBody};
use knotfeed_protocol::{Command, Reply, SPAN_CAPACITY, SPAN_WORD_CAPACITY, State, register};
use knotfeed_sim::Core;

/// So many full wide spans, and one with the rest of the words, fill the ring.
const FULL_SPANS: usize = SPAN_WORD_CAPACITY / WIDE_BODY_WORDS;
const REST_WORDS: usize = SPAN_WORD_CAPACITY % WIDE_BODY_WORDS;

/// The line from `number` + 1 mm to the next, with its first zeros made ones until it has so many
/// words. Its last word, if it has that, tells it from all others.
fn padded(number: usize, stored_words: usize) -> WideSpanBody {
    let span = line_body((number as i64 + 1) * MM, MM);
    let mut body = WideSpanBody { span, ..WideSpanBody::default() };
    if stored_words == WIDE_BODY_WORDS {
        body.rotary.numerator[2][4] = (number as i64 + 1) * MM;
    }
    let lacking = stored_words - body.stored_words();
    let words: &mut [u64] = bytemuck::cast_slice_mut(bytemuck::bytes_of_mut(&mut body));
    words.iter_mut().filter(|word| **word == 0).take(lacking).for_each(|word| *word = 1);
    body
}

fn wide(number: usize, stored_words: usize) -> Packed {
    Packed::wide_span(shift_for(MM) as u16, &padded(number, stored_words), number as u32)
}

/// A tick in the middle of each of these spans.
fn middles(first: usize, count: usize) -> Packed {
    steady(Kind::Segment, first as i64 * MM + MM / 2, MM, count as u16, 0)
}

/// A chunk of full spans, with a tick in each.
fn full_chunk(number: u32, first: usize, count: usize) -> Vec<u8> {
    let spans = (first..first + count).map(|number| wide(number, WIDE_BODY_WORDS));
    chunk(number, &Vec::from_iter(spans.chain([middles(first, count)])), Then::GoOn)
}

/// A chunk that takes all words, and so many more.
fn brimful(excess_words: usize) -> Vec<u8> {
    let mut records = Vec::from_iter((0..FULL_SPANS).map(|number| wide(number, WIDE_BODY_WORDS)));
    records.extend([wide(FULL_SPANS, REST_WORDS + excess_words), middles(0, FULL_SPANS)]);
    chunk(0, &records, Then::GoOn)
}

fn next_chunk(rig: &mut Rig<impl Core>) -> u32 {
    rig.run(1);
    rig.core.read(register::NEXT_CHUNK)
}

/// The padding moves a point by a few units at most.
#[track_caller]
fn assert_passes(rig: &mut Rig<impl Core>, numbers: std::ops::Range<usize>) {
    for number in numbers {
        let (sample, start) = (rig.run(1), (number as i64 + 1) * MM);
        let expected = [start + MM / 2, 0, 0, 0, 0, start / 32];
        let is_near = sample.positions().iter().zip(expected).all(|(a, b)| a.abs_diff(b) < 8);
        assert!(is_near && sample.line == number as u32, "span {number}: {sample:?}");
    }
}

#[test]
fn all_spans_fit_if_they_are_plain_and_full() {
    let mut rig = rig_with(1 << 18);
    let body = |number| padded(number, BODY_WORDS).span;
    let spans = (0..SPAN_CAPACITY).map(|number| span(&body(number), shift_for(MM), 0));
    let bytes = chunk(0, &Vec::from_iter(spans), Then::GoOn);
    assert_eq!(bytes.len(), 8 * (SPAN_WORD_CAPACITY + 2 * SPAN_CAPACITY + 2));
    rig.send(&bytes);
    assert_eq!(next_chunk(&mut rig), 1);
}

#[test]
fn the_last_word_fits_and_no_further_one_and_a_flush_frees_all() {
    let mut rig = rig_with(1 << 18);
    for (excess_words, whole_chunks) in [(1, 0), (0, 1), (0, 1)] {
        assert_eq!(rig.core.command(Command::Flush, [0, rig.head]), Reply::Done);
        rig.send(&brimful(excess_words));
        assert_eq!(next_chunk(&mut rig), whole_chunks);
    }
    // These must wait, and overwrite nothing meanwhile.
    rig.start(&full_chunk(1, FULL_SPANS + 1, 2));
    for (number, whole_chunks) in [(0, 1), (1, 1), (2, 2)] {
        assert_passes(&mut rig, number..number + 1);
        assert_eq!(rig.core.read(register::NEXT_CHUNK), whole_chunks);
    }
    assert_passes(&mut rig, 3..FULL_SPANS);
}

#[test]
fn a_replacement_frees_the_words_of_what_it_drops_and_no_others() {
    let mut rig = rig_with(1 << 19);
    rig.send(&[full_chunk(0, 0, 100), full_chunk(1, 100, 100), full_chunk(2, 200, 200)].concat());
    assert_eq!(next_chunk(&mut rig), 2);
    // The first also drops a span that has come in part.
    for (kept, excess_words) in [(1, 1), (1, 0), (0, 1), (0, 0)] {
        assert_eq!(rig.core.command(Command::Replace, [kept, rig.head]), Reply::Done);
        let first = 100 * (kept as usize + 1);
        let mut records = Vec::from_iter((first..FULL_SPANS).map(|k| wide(k, WIDE_BODY_WORDS)));
        records.extend([
            wide(FULL_SPANS, REST_WORDS + excess_words),
            middles(first, FULL_SPANS - first),
        ]);
        rig.send(&chunk(kept + 1, &records, Then::GoOn));
        assert_eq!(next_chunk(&mut rig), kept + 2 - excess_words as u32);
    }
    rig.start(&[]);
    assert_passes(&mut rig, 0..FULL_SPANS);
}

/// Far enough for the counts to wrap too, with the ring full all the time.
#[test]
fn spans_come_back_whole_as_the_ring_wraps() {
    const SPANS: usize = FULL_SPANS / 2;
    let mut rig = rig_with(1 << 19);
    (0..7).for_each(|number| rig.send(&full_chunk(number as u32, number * SPANS, SPANS)));
    rig.start(&[]);
    assert_passes(&mut rig, 0..7 * SPANS);
    assert_eq!(rig.run_out().status.state(), State::Held);
}
