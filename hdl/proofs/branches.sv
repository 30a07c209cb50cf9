// No branch point is passed without a whole checked chunk and its tail behind it.
//
// An observer parses the words that the loader takes, with none of the loader's own state. The
// core may enter only a chunk that the observer has seen whole, with the bounds that it counted.
module proof (input clock);
    `include "core.svh"
    `include "chunks.svh"

    `PROBE(1, take, \core.loader.take )
    `PROBE(65, word, \core.loader.word )
    `PROBE(1, sum_holds, \core.loader.checksum$holds )
    `PROBE(1, sum_adds, \core.loader.checksum$add )
    `PROBE(1, sum_clears, \core.loader.checksum$clear )
    `PROBE(64, summed, \core.loader.checksum$word )
    `PROBE(32, cut_next_chunk, \core.loader.cut_next_chunk )
    `PROBE(50, kept_bits, \core.loader.kept )
    `PROBE(11, segment, \core.sequencer.segment )
    `PROBE(1, hold_is_firm, \core.sequencer.stops.hold_is_firm$q )
    `PROBE(4, command, \core.sequencer.commands.command$q )
    bounds_t kept;
    assign kept = kept_bits;

    // The record: the words that its head announced and that have not come yet.
    reg begun = 0, ended = 0, spoilt = 0;
    reg [49:0] missing;
    reg [31:0] head, label;
    wire stores = store_span || store_segment || store_chunk;
    wire [3:0] version = head[31:28], its_kind = head[27:24];
    // A segment's head has the digital outputs in its top four bits for words, and a wide span's has
    // more bits for words above its shift.
    wire [49:0] announced = word[58:56] == SEGMENT || word[58:56] == TAIL ? word[27:0]
        : word[58:56] == WIDE_SPAN ? {word[55:38], word[31:0]} : word[31:0];
    wire of_span = its_kind == SPAN || its_kind == WIDE_SPAN;
    always @(posedge clock) begin
        if (take && !begun) {begun, head, missing} <= {1'b1, word[63:32], announced};
        else if (take && missing != 0) missing <= missing & (missing - 1);
        else if (take) {ended, label} <= {1'b1, word[31:0]};
        if (take && word[64]) spoilt <= 1;
        if (stores || cut) {begun, ended, spoilt} <= 0;
    end

    // The chunk that is coming in.
    reg [31:0] number = 1;
    reg [11:0] records = 0;
    reg [9:0] spans_end = 0;
    reg [10:0] tail_start = 0, tail_end = 0;
    always @(posedge clock)
        if (cut) begin
            {number, records} <= {cut_next_chunk, 12'd0};
            {spans_end, tail_start, tail_end} <= {kept.spans_end, kept.tail_end, kept.tail_end};
        end else if (stores) begin
            records <= records + 1;
            if (its_kind == BRANCH_RECORD) {number, records} <= {number + 32'd1, 12'd0};
            else if (of_span) spans_end <= spans_end + 1;
            else tail_end <= tail_end + 1;
            if (its_kind == BRANCH_RECORD) tail_start <= tail_end;
            if (its_kind == SEGMENT) tail_start <= tail_end + 1;
        end

    always @* begin
        // The checksum covers the words of one record, all of them, and no other.
        sum_covers: assert (sum_adds == take && summed == word[63:0]);
        sum_restarts: assert (sum_clears == (stores || cut));
        if (ended) record_ends: assert (!take);
        if (stores) whole_record: assert (ended && !spoilt && sum_holds && version == 1);
        if (stores) right_queue: assert (its_kind <= WIDE_SPAN
            && store_span == of_span && store_chunk == (its_kind == BRANCH_RECORD));
        if (store_chunk) whole_chunk: assert (label == number && head[11:0] == records);
        counted: assert (next_chunk == number && open[31:0] == {tail_end, tail_start, spans_end});
        if (cut && !flush) cut_only_drops: assert (cut_next_chunk - chunk - 1 < number - chunk);
        assert (number - chunk <= 64);
    end

    always @(posedge clock) if (began && !$past(flush)) begin
        if (!$stable(chunk)) begin
            next_in_turn: assert (chunk == $past(chunk) + 1);
            seen_whole: assert ($past(number - chunk) > 1);
            if (chunk[5:0] == first) with_its_tail: assert (entered_bits == of_first);
            at_branch_point: assert ($past(segment == entered.tail_start));
            no_hold: assert (!$past(hold_is_firm, 2));
            no_hold_by_pin: assert (!$past(status[13], 2) || $past(entered.defers_pin));
        end else bounds_stay: assert ($stable(entered_bits));
    end

    // A hold that the host has ordered is firm until it orders a start.
    localparam START = 1, HOLD = 2;
    always @(posedge clock) if (began) begin
        if ($past(phase == OBEY && command == HOLD)) ordered_hold: assert (hold_is_firm);
        if ($fell(hold_is_firm)) hold_stays: assert ($past(phase == OBEY && command == START));
    end

    // For the induction: the loader's state is the observer's.
    `PROBE(50, present, \core.loader.present$q )
    `PROBE(6, slot, \core.loader.slot$q )
    `PROBE(1, known, \core.loader.known$q )
    `PROBE(124, fields, \core.loader.fields$q )
    `PROBE(12, open_records, \core.loader.open_records$q )
    wire [127:0] to_come = 128'(present) << slot;
    always @* begin
        assert (open_records == records);
        if (part != FAILED) assert (!spoilt && begun == (part != HEAD) && ended == (part >= VERIFY));
        if (part != FAILED && begun) begin
            assert (known == (version == 1 && its_kind <= WIDE_SPAN) && (known || part == ROOM));
            assert (kind == its_kind[2:0] && fields[11:0] == head[11:0]);
            assert (128'(missing) == (part <= BODY ? to_come : 0));
        end
        if (part == ROOM) assert (slot == 0);
        if (part == BODY && !is_span) assert (slot < 5 && missing < 32);
        if (part == VERIFY || part == STORE) assert (fields[55:24] == label);
    end
endmodule
