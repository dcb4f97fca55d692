`default_nettype none

// The least or greatest value of each window, for SLOTS signals that come in turn.
// A ring holds one partial result a hop, and is searched when a window closes.
// Latency: 7 + HOPS cycles if a window closes, otherwise 5.
module neurolith_window_extreme #(
    parameter integer BITS    = 14,
    parameter integer SLOTS   = 5,
    parameter integer HOPS    = 3,     // ceil(window / hop)
    parameter [0:0]   MAXIMUM = 1'b1,
    parameter [0:0]   BLOCK   = 1'b0
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  restart,
    input  wire       [BITS-1:0] s_data,
    input  wire                  s_opens,
    input  wire                  s_closes,
    input  wire                  s_valid,
    output wire                  s_ready,
    output reg signed [BITS-1:0] m_data,
    output wire                  m_valid,
    input  wire                  m_ready
);
  reg started, done;
  reg [4:1] cycle;  // one-hot: 1 addresses this hop's entry, 3 compares it, 4 writes it back
  reg [2:0] searching;  // 0 addresses an entry, 2 compares it
  wire starts = s_valid && !started;
  wire first_slot, visited_all;
  wire signed [BITS-1:0] entry;
  wire better = MAXIMUM ? entry > m_data : entry < m_data;

  assign m_valid = done && s_closes;
  assign s_ready = done && (m_ready || !s_closes);

  // A search turns the cursor a whole round, so it ends on this hop's entry again.
  neurolith_window_ring #(.BITS(BITS), .SLOTS(SLOTS), .ENTRIES(HOPS), .BLOCK(BLOCK)) ring (
      .clk(clk), .restart(restart), .next_slot(s_ready), .first_slot(first_slot),
      .turn((starts && s_opens && first_slot) || searching[0]),
      .count(searching[0]), .visited_all(visited_all),
      .write(cycle[4]), .write_data(m_data), .read(started), .read_data(entry)
  );

  always @(posedge clk) begin
    if (starts) m_data <= s_data;
    else if (better && ((cycle[3] && !s_opens) || searching[2])) m_data <= entry;

    started <= s_valid && !s_ready;
    cycle <= {cycle[3:1], starts};
    searching <= {searching[1:0], (cycle[4] && s_closes) || (searching[0] && !visited_all)};
    done <= (cycle[4] && !s_closes) || (searching[2] && !searching[1]) || (done && !s_ready);
    if (rst) {started, cycle, searching, done} <= 9'b0;
  end

`ifdef FORMAL_STREAMS
  always @(*)
    if (!rst) begin
      assert (cycle[1] + cycle[2] + cycle[3] + cycle[4] + |searching + done + 3'd0 == started);
      assert (searching != 3'b101 && (s_valid || !started));
    end
`endif

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload({s_data, s_opens, s_closes}),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_data)
  );
`endif
endmodule

`default_nettype wire
