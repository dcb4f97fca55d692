`default_nettype none

// Receives 8N1 bytes, sampling each bit in its middle. A byte without its stop bit is dropped.
// m_valid is high for one cycle, in the middle of the stop bit.
module neurolith_uart_rx #(
    parameter integer CYCLES_PER_BIT = 434  // 8 or more
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       rx,       // asynchronous
    output wire [7:0] m_data,
    output wire       m_valid
);
  localparam integer TIMER_BITS = $clog2(CYCLES_PER_BIT);
  localparam integer MIDDLE = (CYCLES_PER_BIT - 3) / 2;

  wire line;
  neurolith_synchronizer synchronizer (.clk(clk), .level(rx), .synchronous(line));

  reg line_q, idle, starting;
  reg [8:0] bits;  // the start bit reaches bit 0 as the stop bit begins
  wire [TIMER_BITS-1:0] elapsed;
  wire unused_last;
  neurolith_counter #(.COUNT(CYCLES_PER_BIT)) timer (
      .clk(clk), .clear(idle), .step(1'b1), .value(elapsed), .last(unused_last)
  );
  wire samples = !idle && elapsed == MIDDLE[TIMER_BITS-1:0];

  assign m_data  = bits[8:1];
  assign m_valid = samples && !bits[0] && line;

  always @(posedge clk) begin
    line_q <= line;
    if (idle) {starting, bits} <= 10'h3ff;
    else if (samples) {starting, bits} <= {1'b0, line, bits[8:1]};

    if (rst) idle <= 1'b1;
    else if (idle) idle <= line || !line_q;
    else if (samples) idle <= !bits[0] || (starting && line);
  end
endmodule

`default_nettype wire
