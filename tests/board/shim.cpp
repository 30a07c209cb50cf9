// Gives each design one function: a clock, from a word of input pins to a word of output pins.
// design.rs names the bits.

#include "Vreleased.h"
#include "Vshift.h"
#include "Vshipped.h"
#include "Vslow.h"
#include <cstdint>

struct Circuit {
    VerilatedContext context;
    virtual ~Circuit() = default;
    virtual uint32_t clock(uint32_t in) = 0;
};

template <class Top, bool is_released = false> struct Board : Circuit {
    Top top{&context};

    uint32_t clock(uint32_t in) override {
        top.hold = in & 1;
        top.estop = in >> 1 & 1;
        top.alarm = in >> 2 & 1;
        top.limit = in >> 3 & 7;
        top.home = in >> 6 & 7;
        top.encoder_a = in >> 9 & 7;
        top.encoder_b = in >> 12 & 7;
        top.from_host = in >> 15 & 1;
        uint32_t digital = 0;
        if constexpr (!is_released) {
            top.probe = in >> 16 & 1;
            top.digital_in = in >> 17 & 15;
            top.limit |= (in >> 21 & 7) << 3;
            top.home |= (in >> 24 & 7) << 3;
        }
        top.clock_25mhz = 0;
        top.eval();
        top.clock_25mhz = 1;
        top.eval();
        if constexpr (!is_released) digital = top.digital_out;
        return (top.step & 7) | (top.direction & 7) << 3 | top.enable << 6 | top.clockwise << 7 |
               top.counterclockwise << 8 | top.mist << 9 | top.flood << 10 | top.pwm << 11 |
               top.fault_light << 12 | top.to_host << 15 | digital << 16 | top.step >> 3 << 20 |
               top.direction >> 3 << 23;
    }
};

struct ShiftRegisters : Circuit {
    Vshift top{&context};

    uint32_t clock(uint32_t in) override {
        top.outputs = (in >> 6 & 0x3f) << 12 | (in >> 16 & 15) << 18;
        top.estop = in >> 12 & 1;
        top.data_in = in >> 13 & 1;
        top.clock = 0;
        top.eval();
        top.clock = 1;
        top.eval();
        return top.switches | top.shift_clock << 14 | top.latch << 15 | top.data_out << 16;
    }
};

extern "C" {

Circuit *knotfeed_design_new(uint32_t kind) {
    if (kind == 0) return new Board<Vshipped>;
    if (kind == 1) return new Board<Vslow>;
    if (kind == 2) return new ShiftRegisters;
    return new Board<Vreleased, true>;
}

void knotfeed_design_delete(Circuit *design) {
    Verilated::threadContextp(&design->context);
    delete design;
}

uint32_t knotfeed_design_clock(Circuit *design, uint32_t in) { return design->clock(in); }
}
