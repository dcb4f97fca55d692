`default_nettype none

// clk = oscillator * MULTIPLY / (DIVIDE_IN * DIVIDE_OUT), from a 7-series PLL.
// Under Verilator, which has no model of the PLL, the oscillator passes straight through.
module neurolith_clock_xc7 #(
    parameter real    PERIOD_NS  = 8.0,  // of the oscillator
    parameter integer DIVIDE_IN  = 1,
    parameter integer MULTIPLY   = 12,
    parameter integer DIVIDE_OUT = 30
) (
    input  wire oscillator,
    output wire clk,
    output wire locked
);
`ifdef VERILATOR
  wire unused_parameters = &{1'b0, PERIOD_NS > 0.0, DIVIDE_IN, MULTIPLY, DIVIDE_OUT};
  assign clk = oscillator;
  assign locked = 1'b1;
`else
  wire feedback, unbuffered;
  PLLE2_BASE #(
      .CLKIN1_PERIOD(PERIOD_NS), .DIVCLK_DIVIDE(DIVIDE_IN), .CLKFBOUT_MULT(MULTIPLY), .CLKOUT0_DIVIDE(DIVIDE_OUT)
  ) pll (
      .CLKIN1(oscillator), .CLKFBIN(feedback), .CLKFBOUT(feedback), .CLKOUT0(unbuffered), .LOCKED(locked),
      .RST(1'b0), .PWRDWN(1'b0)
  );
  BUFG buffer (.I(unbuffered), .O(clk));
`endif
endmodule

`default_nettype wire
