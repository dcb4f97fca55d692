`default_nettype none

// A synchronous reset, high from power-up until the clock is steady, and while the button is down.
// A bouncing button only resets again.
module neurolith_reset #(
    parameter [0:0] PRESSED = 1'b1  // the button's level while it is down
) (
    input  wire clk,
    input  wire locked,  // asynchronous
    input  wire button,  // asynchronous
    output wire rst
);
  wire steady, level;
  neurolith_synchronizer lock (.clk(clk), .level(locked), .synchronous(steady));
  neurolith_synchronizer press (.clk(clk), .level(button), .synchronous(level));

  reg running = 1'b0;

  assign rst = !running;

  always @(posedge clk) running <= steady && level != PRESSED;
endmodule

`default_nettype wire
