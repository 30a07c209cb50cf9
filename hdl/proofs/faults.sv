// Faults stay latched, pins raise them in time, and no setpoint passes a guard.
module proof (input clock);
    `include "core.svh"

    localparam COMMAND = 10, ROLE_X = 4, WRITING = 3;
    wire [6:0] latched = status[22:16];
    wire [3:0] outputs = status[11:8];
    `PROBE(177, settings, \core.settings )
    `PROBE(3, turn, \core.registers.turn$q )
    `PROBE(4, programmed_outputs, \core.sequencer.outputs.programmed$q )
    `PROBE(4, role, \core.interpolator.calculator$role )
    `PROBE(1, calculated, \core.interpolator.calculator$done )
    wire [3:0] burning_outputs = settings[167:164];
    wire [5:0] ignored_limits = settings[173:168];
    wire [2:0] pin_faults = {pins[2], |(pins[8:3] & ~ignored_limits), pins[1]};
    wire clearing = bus_request && bus_write && bus_address == COMMAND && bus_data == CLEAR_FAULTS;
    `PROBE(7, address, \core.registers.address$q )
    `PROBE(32, data, \core.registers.data$q )
    wire [39:0] access = {bus_write, bus_address, bus_data};

    reg waited = 0;
    reg [39:0] access_before;
    reg [2:0] pin_faults_before = 0;
    always @(posedge clock)
        {waited, access_before, pin_faults_before} <= {bus_request && !bus_done, access, pin_faults};

    always @(posedge clock) if (began) begin
        if ($past(latched) & ~latched) stay_latched: assert ($past(clearing));
        pins_act: assert (($past(pin_faults_before) & ~latched[2:0]) == 0);
        if ($past(state == FAULTED) && position_set == 0) frozen: assert ($stable(positions));
        if ($past(moving)) settings_locked: assert ($stable(settings[173:64]));
    end

    always @* begin
        // The rule of the register port.
        if (waited) assume (bus_request && access == access_before);
        // The schedule gives coordinates only within the routine for the point.
        if (role >= ROLE_X) assume (step == POINT && !calculated);

        faulted: assert ((latched != 0) == (state == FAULTED));
        if (state == FAULTED) outputs_off: assert (outputs == 0 && digital_outputs == 0);
        if (state != RUNNING && state != BRAKING) no_burn: assert (!(outputs & burning_outputs));

        if (turn == WRITING)
            assert (bus_request && bus_write && address == bus_address && data == bus_data);
        if (phase >= WRITE) assert (turn == WRITING);
        if (step == POINT) assert (pause == 0);
        if (state == FAULTED) assert (programmed_outputs == 0);
    end

    // For the induction: when the tick has found nothing wrong with its proposed point.
    `PROBE(1, on_span, \core.interpolator.on_span )
    `PROBE(7, found, \core.interpolator.faults )
    `PROBE(6, axes, \core.interpolator.axes )
    wire approved = on_span && (step == DONE && found == 0 || phase == COMMIT && state != FAULTED);

`define GUARDS(AXIS, NEW, MIN, MAX, STEP) \
    (* hierconn *) wire [63:0] NEW ; \
    (* hierconn *) wire [31:0] MIN , MAX , STEP ; \
    guards guards``AXIS ( \
        .clock, .began, .moving, .approved(approved && axes[AXIS]), .set(position_set[AXIS]), \
        .position(positions[64*AXIS+:64]), \
        .proposed(NEW ), .travel_min(MIN ), .travel_max(MAX ), .step_max(STEP ) \
    );
    `GUARDS(0, \core.axes$0.proposed$q ,
        \core.axes$0.travel_min$q , \core.axes$0.travel_max$q , \core.axes$0.step_max$q )
    `GUARDS(1, \core.axes$1.proposed$q ,
        \core.axes$1.travel_min$q , \core.axes$1.travel_max$q , \core.axes$1.step_max$q )
    `GUARDS(2, \core.axes$2.proposed$q ,
        \core.axes$2.travel_min$q , \core.axes$2.travel_max$q , \core.axes$2.step_max$q )
    `GUARDS(3, \core.axes$3.proposed$q ,
        \core.axes$3.travel_min$q , \core.axes$3.travel_max$q , \core.axes$3.step_max$q )
    `GUARDS(4, \core.axes$4.proposed$q ,
        \core.axes$4.travel_min$q , \core.axes$4.travel_max$q , \core.axes$4.step_max$q )
    `GUARDS(5, \core.axes$5.proposed$q ,
        \core.axes$5.travel_min$q , \core.axes$5.travel_max$q , \core.axes$5.step_max$q )
endmodule

module guards (
    input clock, began, moving, approved, set,
    input signed [63:0] position, proposed,
    input signed [31:0] travel_min, travel_max,
    input [31:0] step_max
);
    wire signed [31:0] coarse = proposed[63:32];
    wire signed [64:0] step = 65'(proposed) - 65'(position);
    wire signed [44:0] coarse_step = step[64:20], bound = {13'b0, step_max};
    wire within_travel = travel_min <= coarse && coarse <= travel_max;
    wire within_step = ~bound <= coarse_step && coarse_step <= bound;

    always @* if (approved) assert (within_travel && within_step);
    always @(posedge clock) if (began) begin
        if ($past(moving)) locked: assert ($stable({travel_min, travel_max, step_max}));
        if (!$stable(position) && !set)
            guarded: assert (position == $past(proposed) && $past(within_travel && within_step));
    end
endmodule
