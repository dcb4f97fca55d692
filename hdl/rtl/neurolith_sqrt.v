`default_nettype none

// The square root of a value that is not negative, rounded down, one bit a cycle.
// Latency: 1 + ROOT_BITS cycles.
module neurolith_sqrt #(
    parameter integer BITS      = 20,       // with the sign
    parameter integer ROOT_BITS = BITS / 2
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [   BITS-1:0] s_data,
    input  wire               s_valid,
    output wire               s_ready,
    output wire [ROOT_BITS:0] m_data,
    output wire               m_valid,
    input  wire               m_ready
);
  wire busy;
  neurolith_hold #(.CYCLES(1 + ROOT_BITS)) hold (
      .clk(clk), .rst(rst), .busy(busy),
      .s_valid(s_valid), .s_ready(s_ready), .s_emits(1'b1),
      .m_valid(m_valid), .m_ready(m_ready)
  );

  reg started;
  reg [2*ROOT_BITS-1:0] digits;
  reg [ROOT_BITS-1:0] root;
  // The remainder never passes twice the root, and the root's last bit is still to come.
  reg [ROOT_BITS-1:0] remainder;

  wire [ROOT_BITS+1:0] next = {remainder, digits[2*ROOT_BITS-1-:2]};
  wire [ROOT_BITS+2:0] trial = {1'b0, next} - {1'b0, root, 2'b01};
  wire fits = !trial[ROOT_BITS+2];
  wire [ROOT_BITS:0] root_next = {root, fits};
  wire unused_top_bits = &{1'b0, s_data, trial, root_next};

  assign m_data = {1'b0, root};

  always @(posedge clk) begin
    started <= busy;
    if (busy) begin
      digits <= started ? digits << 2 : s_data[2*ROOT_BITS-1:0];
      root <= started ? root_next[ROOT_BITS-1:0] : {ROOT_BITS{1'b0}};
      remainder <= !started ? {ROOT_BITS{1'b0}} : fits ? trial[ROOT_BITS-1:0] : next[ROOT_BITS-1:0];
    end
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
