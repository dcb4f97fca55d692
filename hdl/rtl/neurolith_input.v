`default_nettype none

// Takes counts from the core's input, checks each frame's length, and marks new segments.
// Latency: 2 cycles. It takes the next count once the pipeline has taken this one.
module neurolith_input #(
    parameter integer BITS     = 14,
    parameter integer CHANNELS = 5
) (
    input  wire            clk,
    input  wire            rst,
    input  wire [BITS-1:0] s_data,
    input  wire            s_last,
    input  wire            s_user,
    input  wire            s_valid,
    output reg             s_ready,
    output reg  [BITS-1:0] m_data,
    output reg             m_last,
    output reg             m_valid,
    input  wire            m_ready,
    output reg             restart,  // high for the cycle before a segment's first beat is valid
    output reg             frame_error
);
  localparam integer CHANNEL_BITS = CHANNELS > 1 ? $clog2(CHANNELS) : 1;

  reg pending;
  reg dropping;  // until the late tlast of a bad frame
  reg broken;  // the next frame starts a segment, whatever its tuser

  wire [CHANNEL_BITS-1:0] channel;
  wire last_channel;
  wire accepted = s_valid && s_ready;
  wire misplaced = !dropping && s_last != last_channel;
  wire kept = accepted && !dropping && !misplaced;

  neurolith_counter #(.COUNT(CHANNELS)) channels (
      .clk(clk), .clear(rst || (accepted && s_last)), .step(accepted),
      .value(channel), .last(last_channel)
  );

  always @(posedge clk) begin
    if (s_ready) {m_data, m_last} <= {s_data, s_last};
    if (accepted) begin
      dropping <= !s_last && (dropping || last_channel);
      broken   <= !kept;
    end
    pending <= kept;
    restart <= kept && (broken || (s_user && channel == 0));
    frame_error <= accepted && misplaced;
    m_valid <= pending || (m_valid && !m_ready);
    s_ready <= !kept && !pending && (!m_valid || m_ready);
    if (rst) begin
      {s_ready, pending, m_valid, dropping, frame_error} <= 5'b0;
      broken <= 1'b1;
    end
  end

`ifdef FORMAL_STREAMS
  always @(*) assert (s_ready + pending + m_valid + 2'd0 <= 1 || rst);
`endif

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload({s_data, s_last, s_user}),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload({m_data, m_last})
  );
`endif
endmodule

`default_nettype wire
