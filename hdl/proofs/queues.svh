// The claims about the queues. `CLAIM is `assert` where they are proved, and `assume` where another
// proof builds on them.

`PROBE(10, span, \core.interpolator.span )
`PROBE(11, segment, \core.sequencer.segment )
`PROBE(1, writes_span, \core.spans.words$write_enable )
`PROBE(1, writes_segment, \core.queues.segment_words$write_enable )
wire spans_full = open.spans_end == (span ^ 10'd512);
wire segments_full = open.tail_end == (segment ^ 11'd1024);
wire in_tick = phase == FOLLOW || phase == COMMIT;

// Whether `a` comes no later than `b`, counting on from the entry in use. Both are `a - from
// <= b - from`, in a form that the solver finds far easier.
function spans_in_order(input [9:0] a, b);
    spans_in_order = (a < span) == (b < span) ? a <= b : b < span;
endfunction
function segments_in_order(input [10:0] a, b);
    segments_in_order = (a < segment) == (b < segment) ? a <= b : b < segment;
endfunction

always @* begin
    spans_fit: `CLAIM (spans_in_order(open.spans_end, span ^ 10'd512));
    segments_fit: `CLAIM (segments_in_order(open.tail_end, segment ^ 11'd1024));
    if (writes_span || store_span) span_has_room: `CLAIM (!spans_full);
    if (writes_segment || store_segment) segment_has_room: `CLAIM (!segments_full);
    spans_are_stored: `CLAIM (spans_in_order(entered.spans_end, open.spans_end));
    segments_are_stored: `CLAIM (segments_in_order(entered.tail_end, open.tail_start)
        && segments_in_order(open.tail_start, open.tail_end));
    if (step > FEED && step < DONE) span_is_there: `CLAIM (span != entered.spans_end);
    if (in_tick) segment_is_there: `CLAIM (segment != entered.tail_end);
    if (in_tick && state == RUNNING) not_in_tail: `CLAIM (segment != entered.tail_start);

    if (has_room && is_span) `CLAIM (!spans_full);
    if (has_room && !is_span && kind != BRANCH_RECORD) `CLAIM (!segments_full);
    if (state == RUNNING) `CLAIM (segments_in_order(entered.tail_start, entered.tail_end));
    if (state == STARTING || state == WAITING || state == IDLE && !flush)
        `CLAIM (segment == entered.tail_start);
    if (in_tick) `CLAIM (state == RUNNING || state == BRAKING || state == FAULTED);
end

// The chunks that wait lie in order, between the one entered and the one that is coming in.
function [6:0] turn(input [5:0] slot);
    turn = {1'b0, slot - chunk[5:0]};
endfunction
function waits(input [5:0] slot);
    waits = turn(slot) != 0 && turn(slot) < chunks_held;
endfunction
function follows(input [49:0] earlier, later);
    follows = spans_in_order(earlier[9:0], later[9:0])
        && segments_in_order(earlier[31:21], later[20:10])
        && segments_in_order(later[20:10], later[31:21]);
endfunction
function placed(input [5:0] slot, input [49:0] bounds);
    placed = !waits(slot) || follows(entered_bits, bounds) && follows(bounds, open_bits);
endfunction
function ordered(input [5:0] a, b, input [49:0] of_a, of_b);
    ordered = !(waits(a) && waits(b) && turn(a) < turn(b)) || follows(of_a, of_b);
endfunction

always @* in_order: `CLAIM (
    placed(first, of_first) && ordered(first, second, of_first, of_second));

// That is proved for any two slots. So it may be taken to have held a clock ago for the slot
// read last as well: the first clock in which it failed for any pair would still be found.
reg held = 1;
always @(posedge clock)
    held <= placed(second, of_second) && placed(third, of_third)
        && ordered(first, third, of_first, of_third)
        && ordered(third, first, of_third, of_first);
always @* assume (held);

// For the induction: what the sequencer takes from the queue is what that slot holds.
`PROBE(50, kept_bits, \core.loader.kept )
`PROBE(32, cut_next_chunk, \core.loader.cut_next_chunk )
`PROBE(177, settings, \core.settings )
`PROBE(32, ahead, \core.sequencer.cuts.ahead$q )
`PROBE(1, holds_named, \core.sequencer.cuts.holds_named$q )
`PROBE(3, reason, \core.sequencer.stops.reason$q )
`PROBE(1, is_last, \core.interpolator.is_last$q )
`PROBE(1, on_span, \core.interpolator.on_span )
wire [6:0] named = settings[6:0], last_kept = cut_next_chunk[6:0] - 7'd1;
wire was_read = is_sound && waits(third);
always @* begin
    if (phase == BRANCH && reason == 0) `CLAIM (was_read && turn(third) == 1);
    if (phase == COMPARE || phase == OBEY) `CLAIM (ahead[6:0] == 7'(named - chunk[6:0]));
    if (phase == OBEY && holds_named)
        `CLAIM (third == named[5:0] && ahead < 64 && (ahead == 0 || was_read));
    if (cut && !flush) `CLAIM (last_kept[5:0] == third && 7'(last_kept - chunk[6:0]) < 64
        && (turn(third) == 0 ? kept_bits == entered_bits : waits(third) && kept_bits == of_third));
    if (third == first && waits(third)) `CLAIM (of_third == of_first);
    if (third == second && waits(third)) `CLAIM (of_third == of_second);
    if (first == second && waits(first)) `CLAIM (of_first == of_second);
    if (flush) `CLAIM (kept_bits == 0 && (state == IDLE || state == FAULTED));
    if (step == FEED) `CLAIM (on_span == (span != entered.spans_end));
    if (step == PASS) `CLAIM (is_last == (10'(span + 10'd1) == entered.spans_end));
end
