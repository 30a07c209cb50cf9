// What every proof begins with: the generated core, with each input free in each clock, and names
// for its insides. Yosys joins a `hierconn` wire to the signal of its name when it flattens.

`define PROBE(BITS, NAME, PATH) \
    (* hierconn *) wire [BITS-1:0] PATH ; \
    wire [BITS-1:0] NAME = PATH ;

(* anyseq *) wire bus_request, bus_write, memory_ready, memory_valid, memory_error;
(* anyseq *) wire external_ticks, trigger;
(* anyseq *) wire [6:0] bus_address;
(* anyseq *) wire [31:0] bus_data;
(* anyseq *) wire [63:0] memory_data;
(* anyseq *) wire [20:0] pins;
(* anyseq *) wire probe, probe_begins_change;
(* anyseq *) wire [3:0] digital_inputs;
wire [3:0] digital_outputs;
wire bus_done, memory_request;
wire [4:0] memory_words;
wire [5:0] position_set;
wire [31:0] status;
wire [703:0] sample;

top core (
    .clock, .pins, .external_ticks, .trigger, .status, .sample, .position_set,
    .probe, .probe_begins_change, .digital_inputs, .digital_outputs,
    .bus$request(bus_request), .bus$write(bus_write), .bus$address(bus_address),
    .bus$write_data(bus_data), .bus$done(bus_done), .bus$read_data(),
    .memory$request(memory_request), .memory$words(memory_words), .memory$offset(),
    .memory$ready(memory_ready), .memory$valid(memory_valid), .memory$data(memory_data),
    .memory$error(memory_error),
    .tick(), .tick_clocks(), .sample_valid(), .ring_tail(), .busy()
);

// The codes of State, Command and Kind in the protocol, and of Phase, Step and Part in the design.
localparam IDLE = 0, STARTING = 1, RUNNING = 2, BRAKING = 3, WAITING = 5, FAULTED = 7;
localparam CLEAR_FAULTS = 5;
localparam SPAN = 0, SEGMENT = 1, TAIL = 2, BRANCH_RECORD = 3, WIDE_SPAN = 4;
localparam BRANCH = 3, FOLLOW = 7, COMMIT = 8;
localparam WRITE = 10, COMPARE = 11, OBEY = 12, WRITTEN = 13;
localparam NO_STEP = 0, FEED = 1, PASS = 3, SCALE = 5, POINT = 6, DONE = 8;
localparam HEAD = 0, ROOM = 1, BODY = 2, FOOT = 3, VERIFY = 4, STORE = 5, FAILED = 6;

typedef struct packed {
    logic [14:0] words_end;
    logic defers_pin, finishes, waits;
    logic [10:0] tail_end, tail_start;
    logic [9:0] spans_end;
} bounds_t;

wire [3:0] state = status[3:0];
wire [31:0] chunk = sample[319:288];
wire [383:0] positions = {sample[639:448], sample[191:0]};
wire moving = state == STARTING || state == RUNNING || state == BRAKING;
`PROBE(4, phase, \core.sequencer.phases.present$q )
`PROBE(1, cut, \core.sequencer.cut )
`PROBE(1, flush, \core.sequencer.flush )
`PROBE(4, step, \core.interpolator.step$q )
`PROBE(3, pause, \core.interpolator.pause$q )

reg began = 0;
always @(posedge clock) began <= 1;

// Induction starts from any state that keeps the assertions, so these rule out the impossible ones.
always @* begin
    assert (phase <= WRITTEN && step <= DONE);
    assert ((step != NO_STEP) == (phase == FOLLOW));
    if (step == NO_STEP || step == FEED || step == PASS || step == DONE) assert (pause == 0);
    if (cut) assert (phase == WRITTEN);
    if (flush) assert (cut);
end
