`default_nettype none

// Counts from 0 to COUNT - 1, then starts again.
module neurolith_counter #(
    parameter integer COUNT = 5,
    parameter integer BITS  = COUNT > 1 ? $clog2(COUNT) : 1
) (
    input  wire            clk,
    input  wire            clear,
    input  wire            step,
    output wire [BITS-1:0] value,
    output wire            last
);
  localparam integer LAST = COUNT - 1;

  reg [BITS-1:0] count;

  assign value = COUNT > 1 ? count : {BITS{1'b0}};
  // No value below LAST has all of its bits set, so the other bits need no test.
  assign last  = (value & LAST[BITS-1:0]) == LAST[BITS-1:0];

  always @(posedge clk)
    if (clear || (step && last && COUNT != 1 << BITS)) count <= {BITS{1'b0}};
    else if (step) count <= count + 1'b1;
endmodule

`default_nettype wire
