`default_nettype none

// Passes the scores on, then sends the index of the greatest; a tie goes to the lowest.
// Latency: 1 cycle for a score, and 1 more for the class. Throughput: one beat a cycle.
module neurolith_argmax #(
    parameter integer SCORE_BITS = 20,  // more than a class index needs
    parameter integer CLASSES    = 3
) (
    input  wire                         clk,
    input  wire                         rst,
    input  wire signed [SCORE_BITS-1:0] s_data,
    input  wire                         s_last,
    input  wire                         s_valid,
    output wire                         s_ready,
    output wire        [          31:0] m_data,
    output reg                          m_last,
    output reg                          m_valid,
    input  wire                         m_ready
);
  localparam integer CLASS_BITS = $clog2(CLASSES);

  reg class_due;
  reg [CLASS_BITS-1:0] index, winner;
  reg signed [SCORE_BITS-1:0] best;
  reg [SCORE_BITS-1:0] beat;
  wire free = !m_valid || m_ready;

  assign s_ready = free && !class_due;
  assign m_data  = {{(32 - SCORE_BITS) {beat[SCORE_BITS-1]}}, beat};

  always @(posedge clk) begin
    if (s_valid && s_ready) begin
      index <= index + 1'b1;
      if (index == 0 || s_data > best) {best, winner} <= {s_data, index};
    end
    if (free) begin
      beat <= class_due ? {{(SCORE_BITS - CLASS_BITS) {1'b0}}, winner} : s_data;
      m_last <= class_due;
      m_valid <= class_due || s_valid;
      class_due <= !class_due && s_valid && s_last;
    end
    if (rst || class_due) index <= {CLASS_BITS{1'b0}};
    if (rst) {m_valid, class_due} <= 2'b0;
  end

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload({s_data, s_last}),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload({m_data, m_last})
  );
`endif
endmodule

`default_nettype wire
