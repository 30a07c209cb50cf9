// The queue of chunks, for the proofs that depend on what it holds. Three of its slots stand in for
// the design's RAM, where assertions can read them. A read during a write gives anything.

`PROBE(32, next_chunk, \core.loader.next_chunk )
`PROBE(3, part, \core.loader.part$q )
`PROBE(3, kind, \core.loader.kind$q )
`PROBE(1, store_span, \core.loader.store_span )
`PROBE(1, store_segment, \core.loader.store_segment )
`PROBE(1, store_chunk, \core.loader.store_chunk )
`PROBE(6, write_slot, \core.queues.chunks$write_address )
`PROBE(6, read_slot, \core.queues.chunks$read_address )
`PROBE(50, read_bits, \core.queues.chunks$read_data )
`PROBE(50, open_bits, \core.queues.chunks$write_data )
`PROBE(50, entered_bits, \core.sequencer.cursor.bounds$q )
bounds_t open, entered;
assign open = open_bits, entered = entered_bits;

// Two slots that may be any, and the slot that was read last, each with what it holds.
(* anyconst *) wire [5:0] first, second;
(* anyseq *) wire [49:0] unwatched;
reg [5:0] third;
reg [49:0] of_first, of_second, of_third;
reg is_sound = 0;
// A command uses what was read for it for one clock more.
wire [5:0] next_third = phase == OBEY ? third : read_slot;
always @(posedge clock) begin
    third <= next_third;
    if (phase != OBEY)
        of_third <= read_slot == first ? of_first : read_slot == second ? of_second : unwatched;
    is_sound <= phase != OBEY && !(store_chunk && write_slot == read_slot);
    if (store_chunk && write_slot == first) of_first <= open_bits;
    if (store_chunk && write_slot == second) of_second <= open_bits;
    if (store_chunk && write_slot == next_third) of_third <= open_bits;
end
always @* if (is_sound) assume (read_bits == of_third);

wire [6:0] chunks_held = next_chunk[6:0] - chunk[6:0];
wire is_span = kind == SPAN || kind == WIDE_SPAN;
wire has_room = part >= BODY && part <= STORE;

always @* begin
    chunks_fit: assert (1 <= chunks_held && chunks_held <= 64);
    if (has_room && kind == BRANCH_RECORD) chunk_has_room: assert (chunks_held < 64);
    assert (part <= FAILED);
    if (kind == BRANCH_RECORD) assert (part != BODY);
end
