`default_nettype none

// Each whole window, oldest sample first, for SLOTS signals that come in turn.
// Latency: 4 cycles to the first sample, and 2 more after each is taken. 1 if no window closes.
module neurolith_window_raw #(
    parameter integer BITS   = 14,
    parameter integer SLOTS  = 5,
    parameter integer WINDOW = 3,
    parameter [0:0]   BLOCK  = 1'b0
) (
    input  wire            clk,
    input  wire            rst,
    input  wire            restart,
    input  wire [BITS-1:0] s_data,
    input  wire            s_closes,
    input  wire            s_valid,
    output wire            s_ready,
    output wire [BITS-1:0] m_data,
    output reg             m_valid,
    input  wire            m_ready
);
  reg started, writing;
  reg [1:0] reading;
  wire starts = s_valid && !started;
  wire taken = m_valid && m_ready;
  wire first_slot, visited_all;
  wire reads_next = (writing && s_closes) || (taken && !visited_all);

  assign s_ready = (writing && !s_closes) || (taken && visited_all);

  // The replay turns the cursor a whole round, so it ends on the newest sample again.
  neurolith_window_ring #(.BITS(BITS), .SLOTS(SLOTS), .ENTRIES(WINDOW), .BLOCK(BLOCK)) ring (
      .clk(clk), .restart(restart), .next_slot(s_ready), .first_slot(first_slot),
      .turn((starts && first_slot) || reads_next), .count(taken), .visited_all(visited_all),
      .write(writing), .write_data(s_data), .read(|reading), .read_data(m_data)
  );

  always @(posedge clk) begin
    started <= s_valid && !s_ready;
    writing <= starts;
    reading <= {reading[0], reads_next};
    m_valid <= reading[1] || (m_valid && !m_ready);
    if (rst) {started, writing, reading, m_valid} <= 5'b0;
  end

`ifdef FORMAL_STREAMS
  always @(*)
    assert (rst || (writing + reading[0] + reading[1] + m_valid + 3'd0 == started && (s_valid || !started)));
`endif

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload({s_data, s_closes}),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_data)
  );
`endif
endmodule

`default_nettype wire
