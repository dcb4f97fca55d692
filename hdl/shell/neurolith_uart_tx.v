`default_nettype none

// Sends 8N1 bytes. It takes a byte as its last data bit starts, which leaves the source two bit
// times to offer the next without a pause on the line.
module neurolith_uart_tx #(
    parameter integer CYCLES_PER_BIT = 434
) (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] s_data,
    input  wire       s_valid,
    output wire       s_ready,
    output wire       tx
);
  wire [$clog2(CYCLES_PER_BIT)-1:0] unused_elapsed;
  wire tick;
  neurolith_counter #(.COUNT(CYCLES_PER_BIT)) timer (
      .clk(clk), .clear(rst), .step(1'b1), .value(unused_elapsed), .last(tick)
  );

  reg low = 1'b0;  // so that the line idles from power-up
  reg sending, stopping;
  reg [2:0] index;

  assign tx = !low;
  assign s_ready = tick && &index;

  always @(posedge clk)
    if (rst) {low, sending, stopping, index} <= 6'b0;
    else if (tick) begin
      low <= sending ? !s_data[index] : !stopping && s_valid;
      sending <= sending ? !(&index) : !stopping && s_valid;
      stopping <= &index;
      if (sending) index <= index + 1'b1;
    end
endmodule

`default_nettype wire
