`default_nettype none

// Repeats each sample once for every feature. Combinational.
module neurolith_fanout #(
    parameter integer FEATURES     = 3,
    parameter integer FEATURE_BITS = $clog2(FEATURES)
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    s_valid,
    output wire                    s_ready,
    output wire [FEATURE_BITS-1:0] m_feature,
    output wire                    m_valid,
    input  wire                    m_ready
);
  wire last;

  assign m_valid = s_valid;
  assign s_ready = s_valid && m_ready && last;

  neurolith_counter #(.COUNT(FEATURES)) features (
      .clk(clk), .clear(rst), .step(m_valid && m_ready), .value(m_feature), .last(last)
  );

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload(1'b0),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_feature)
  );
`endif
endmodule

`default_nettype wire
