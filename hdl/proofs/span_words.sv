// No word of a span is overwritten while the span is held, and a cut frees all words that it drops.
module proof (input clock);
    `include "core.svh"
    `include "chunks.svh"
    `define CLAIM assume
    `include "queues.svh"

    `PROBE(15, oldest, \core.interpolator.oldest_word$q )
    `PROBE(15, next_word, \core.loader.next_word$q )
    `PROBE(81, passing, \core.loader.passing$q )
    `PROBE(14, word_slot, \core.spans.words$write_address )
    `PROBE(9, info_write_slot, \core.spans.infos$write_address )
    `PROBE(9, info_read_slot, \core.spans.infos$read_address )
    `PROBE(104, info_written, \core.spans.infos$write_data )
    `PROBE(104, info_read, \core.spans.infos$read_data )
    `PROBE(104, info, \core.spans.info )
    `PROBE(1, commit, \core.sequencer.commit )
    wire [14:0] place = passing[78:64], first_word = info[14:0], brim = oldest ^ 15'd16384;

    // Two spans that may be any, each with where its words begin. A read during a write gives anything.
    (* anyconst *) wire [9:0] one, other;
    reg [14:0] one_begins, one_ends, other_begins;
    wire writes_one = store_span && info_write_slot == one[8:0];
    reg reads_one = 0;
    always @(posedge clock) begin
        if (writes_one) {one_begins, one_ends} <= {info_written[14:0], next_word};
        if (store_span && info_write_slot == other[8:0]) other_begins <= info_written[14:0];
        reads_one <= info_read_slot == one[8:0] && !writes_one;
    end
    always @* if (reads_one) assume (info_read[14:0] == one_begins);

    // As for the spans, counting on from the oldest word that is needed.
    function words_in_order(input [14:0] a, b);
        words_in_order = (a < oldest) == (b < oldest) ? a <= b : b < oldest;
    endfunction
    function is_held(input [9:0] its_span);
        is_held = !spans_in_order(open.spans_end, its_span);
    endfunction
    function holds_its_words(input [49:0] bounds);
        holds_its_words = spans_in_order(bounds[9:0], one) || words_in_order(one_ends, bounds[49:35]);
    endfunction
    function words_placed(input [5:0] slot, input [49:0] bounds);
        words_placed = !waits(slot) || words_in_order(entered.words_end, bounds[49:35])
            && words_in_order(bounds[49:35], open.words_end) && holds_its_words(bounds);
    endfunction
    function words_ordered(input [5:0] a, b, input [49:0] of_a, of_b);
        words_ordered = !(waits(a) && waits(b) && turn(a) < turn(b))
            || words_in_order(of_a[49:35], of_b[49:35]);
    endfunction
    // A setpoint frees the words before its span's first.
    wire frees = commit && on_span;
    function spares(input [9:0] its_span, input [14:0] its_first);
        spares = words_in_order(first_word, entered.words_end)
            && (!is_held(its_span) || words_in_order(first_word, its_first));
    endfunction

    // The two counts that have this word's slot in the RAM.
    wire [14:0] low = {1'b0, word_slot}, high = {1'b1, word_slot};
    function is_of_one(input [14:0] word);
        is_of_one = words_in_order(one_begins, word) && !words_in_order(one_ends, word);
    endfunction

    always @* begin
        words_fit: assert (words_in_order(open.words_end, next_word) && words_in_order(next_word, brim));
        if (writes_span && is_held(one)) words_stay: assert (!is_of_one(low) && !is_of_one(high));
        if (part == HEAD || part == ROOM) no_word_is_lost: assert (next_word == open.words_end);
        if (flush) flush_frees_all: assert (kept_bits[49:35] == 0);
        if (frees && span == one) frees_no_more: assert (spares(other, other_begins));

        if (has_room && !is_span) assert (next_word == open.words_end);
        if (writes_span) assert (words_in_order(open.words_end, place) && !words_in_order(next_word, place));
        assert (words_in_order(entered.words_end, open.words_end) && holds_its_words(entered_bits));
        assert (words_placed(first, of_first) && words_ordered(first, second, of_first, of_second));
        if (is_held(one))
            assert (words_in_order(one_begins, one_ends) && words_in_order(one_ends, open.words_end));
        if (is_held(other) && spans_in_order(one, other)) assert (words_in_order(one_begins, other_begins));
        if (step >= SCALE && step < DONE && span == one) assert (first_word == one_begins);
    end

    // As in queues.svh: what is proved for any chunk or span held a clock ago for the one in use.
    reg words_held = 1;
    always @(posedge clock)
        words_held <= words_placed(second, of_second) && words_placed(third, of_third)
            && words_ordered(first, third, of_first, of_third)
            && words_ordered(third, first, of_third, of_first)
            && (!frees || spares(one, one_begins) && spares(other, other_begins));
    always @* assume (words_held);
endmodule
