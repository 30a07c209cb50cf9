// Gives the Verilated core a C interface. The structs mirror those in ports.rs.

#include "Vcore.h"
#include <cstdint>
#include <cstring>

struct Inputs {
    uint64_t memory_data;
    uint32_t write_data;
    uint32_t pins;
    uint8_t address;
    bool request, write, memory_ready, memory_valid, memory_error, external_ticks, trigger;
    bool probe, probe_begins_change;
    uint8_t digital_inputs;
};

struct Outputs {
    uint32_t read_data, memory_offset;
    uint8_t memory_words;
    bool done, memory_request, tick, sample_valid, busy;
};

struct Design {
    VerilatedContext context;
    Vcore core{&context};
};

extern "C" {

Design *knotfeed_core_new() { return new Design; }

void knotfeed_core_delete(Design *design) {
    Verilated::threadContextp(&design->context);
    delete design;
}

void knotfeed_core_clock(Design *design, const Inputs *in, Outputs *out) {
    Vcore &core = design->core;
    core.memory__024data = in->memory_data;
    core.bus__024write_data = in->write_data;
    core.pins = in->pins;
    core.bus__024address = in->address;
    core.bus__024request = in->request;
    core.bus__024write = in->write;
    core.memory__024ready = in->memory_ready;
    core.memory__024valid = in->memory_valid;
    core.memory__024error = in->memory_error;
    core.external_ticks = in->external_ticks;
    core.trigger = in->trigger;
    core.probe = in->probe;
    core.probe_begins_change = in->probe_begins_change;
    core.digital_inputs = in->digital_inputs;
    core.clock = 0;
    core.eval();
    core.clock = 1;
    core.eval();
    out->read_data = core.bus__024read_data;
    out->memory_offset = core.memory__024offset;
    out->memory_words = core.memory__024words;
    out->done = core.bus__024done;
    out->memory_request = core.memory__024request;
    out->tick = core.tick;
    out->sample_valid = core.sample_valid;
    out->busy = core.busy;
}

void knotfeed_core_sample(const Design *design, uint32_t (*words)[22]) {
    static_assert(sizeof *words == sizeof design->core.sample, "the sample has another size");
    std::memcpy(words, design->core.sample.data(), sizeof *words);
}
}
