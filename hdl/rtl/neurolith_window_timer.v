`default_nettype none

// High during frames FIRST, FIRST + PERIOD, FIRST + 2 * PERIOD and so on of a segment.
module neurolith_window_timer #(
    parameter integer FIRST  = 49,
    parameter integer PERIOD = 4
) (
    input  wire clk,
    input  wire restart,
    input  wire frame_ends,
    output wire due
);
  localparam integer BITS = $clog2(FIRST > PERIOD - 1 ? FIRST : PERIOD > 1 ? PERIOD - 1 : 1);
  // The count runs up into its top bit, which saves a comparator.
  localparam integer START = (1 << BITS) - FIRST;
  localparam integer RELOAD = (1 << BITS) - (PERIOD - 1);

  reg [BITS:0] count;

  assign due = count[BITS];

  always @(posedge clk)
    if (restart) count <= START[BITS:0];
    else if (frame_ends && !due) count <= count + 1'b1;
    else if (frame_ends && PERIOD > 1) count <= RELOAD[BITS:0];
endmodule

`default_nettype wire
