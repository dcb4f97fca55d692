`default_nettype none

// Brings a level from outside into the clock's domain. It is low at power-up. Latency: 2 cycles.
module neurolith_synchronizer (
    input  wire clk,
    input  wire level,
    output wire synchronous
);
  (* ASYNC_REG = "TRUE" *) reg [1:0] stages = 2'b00;

  assign synchronous = stages[1];

  always @(posedge clk) stages <= {stages[0], level};
endmodule

`default_nettype wire
