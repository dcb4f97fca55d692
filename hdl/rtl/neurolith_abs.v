`default_nettype none

// |x|. Latency: 1 cycle.
module neurolith_abs #(
    parameter integer BITS = 14
) (
    input  wire            clk,
    input  wire            rst,
    input  wire [BITS-1:0] s_data,
    input  wire            s_valid,
    output wire            s_ready,
    output wire [  BITS:0] m_data,
    output wire            m_valid,
    input  wire            m_ready
);
  wire busy;
  neurolith_hold #(.CYCLES(1)) hold (
      .clk(clk), .rst(rst), .busy(busy),
      .s_valid(s_valid), .s_ready(s_ready), .s_emits(1'b1),
      .m_valid(m_valid), .m_ready(m_ready)
  );

  wire negative = s_data[BITS-1];
  reg [BITS-1:0] magnitude;

  assign m_data = {1'b0, magnitude};

  always @(posedge clk) if (busy) magnitude <= (s_data ^ {BITS{negative}}) + {{(BITS - 1) {1'b0}}, negative};

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload(s_data),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_data)
  );
`endif
endmodule

`default_nettype wire
