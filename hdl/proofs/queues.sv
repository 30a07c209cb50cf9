// The queues of spans, segments and chunks neither overflow nor underflow.
module proof (input clock);
    `include "core.svh"
    `include "chunks.svh"
    `define CLAIM assert
    `include "queues.svh"
endmodule
