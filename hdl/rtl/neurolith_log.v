`default_nettype none

// log2(1 + x) for x that is not negative: the position of the leading one, then the FRACTION bits
// that follow it. It finds the nibble first and the bit second. Latency: 4 cycles.
module neurolith_log #(
    parameter integer BITS          = 34,
    parameter integer FRACTION      = 6,
    parameter integer EXPONENT_BITS = BITS > 8 ? $clog2(BITS) : 3
) (
    input  wire                            clk,
    input  wire                            rst,
    input  wire [                BITS-1:0] s_data,
    input  wire                            s_valid,
    output wire                            s_ready,
    output wire [EXPONENT_BITS+FRACTION:0] m_data,
    output wire                            m_valid,
    input  wire                            m_ready
);
  localparam integer NIBBLES = (BITS + 3) / 4;
  localparam integer INDEX_BITS = EXPONENT_BITS - 2;

  wire busy;
  neurolith_hold #(.CYCLES(4)) hold (
      .clk(clk), .rst(rst), .busy(busy),
      .s_valid(s_valid), .s_ready(s_ready), .s_emits(1'b1),
      .m_valid(m_valid), .m_ready(m_ready)
  );

  reg [BITS-1:0] value;
  wire [4*NIBBLES+FRACTION-1:0] padded = {{(4 * NIBBLES - BITS) {1'b0}}, value, {FRACTION{1'b0}}};
  reg [INDEX_BITS-1:0] nibble;
  reg [FRACTION+3:0] head;
  reg [FRACTION+1:0] tail;
  integer i;

  assign m_data = {1'b0, nibble, tail};

  always @(posedge clk)
    if (busy) begin
      value  <= s_data + 1'b1;
      nibble <= {INDEX_BITS{1'b0}};
      head   <= padded[FRACTION+3:0];
      for (i = 1; i < NIBBLES; i = i + 1) begin
        if (padded[4*i+FRACTION+:4] != 0) nibble <= i[INDEX_BITS-1:0];
        if (nibble == i[INDEX_BITS-1:0]) head <= padded[4*i+:FRACTION+4];
      end
      tail <= head[FRACTION+3] ? {2'd3, head[3+:FRACTION]}
            : head[FRACTION+2] ? {2'd2, head[2+:FRACTION]}
            : head[FRACTION+1] ? {2'd1, head[1+:FRACTION]} : {2'd0, head[0+:FRACTION]};
    end

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload(s_data),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_data)
  );
`endif
endmodule

`default_nettype wire
