`default_nettype none

// A synchronous reset, high from power-up until the clock is steady, and while the button is down.
// A bouncing button only resets again.
module neurolith_reset #(
    parameter [0:0] PRESSED = 1'b1  // the button's level while it is down
) (
    input  wire clk,
    input  wire locked,  // asynchronous
    input  wire button,  // asynchronous
    output reg  rst
);
  wire steady, level;
  neurolith_synchronizer lock (.clk(clk), .level(locked), .synchronous(steady));
  neurolith_synchronizer press (.clk(clk), .level(button), .synchronous(level));

  // Not the inverse of a register: Yosys would give every flip-flop its own inverter.
  initial rst = 1'b1;

  always @(posedge clk) rst <= !steady || level == PRESSED;
endmodule

`default_nettype wire
