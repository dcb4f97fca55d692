`default_nettype none

// The AXI4-Stream rules, assumed of a module's input and asserted of its output: nothing is valid
// straight after reset, and a beat that has not been taken stays valid and unchanged.
module neurolith_stream_rules #(
    parameter integer BITS = 128  // payloads are padded to this
) (
    input wire            clk,
    input wire            rst,
    input wire            s_valid,
    input wire            s_ready,
    input wire [BITS-1:0] s_payload,
    input wire            m_valid,
    input wire            m_ready,
    input wire [BITS-1:0] m_payload
);
  reg powered = 1'b0;
  reg was_reset, s_waited, m_waited;
  reg [BITS-1:0] s_before, m_before;

  always @(posedge clk) begin
    powered   <= 1'b1;
    was_reset <= rst;
    s_waited  <= s_valid && !s_ready;
    m_waited  <= m_valid && !m_ready;
    s_before  <= s_payload;
    m_before  <= m_payload;
  end

  always @(*)
    if (!powered) assume (rst);
    else if (was_reset) begin
      assume (!s_valid);
      assert (!m_valid);
    end else begin
      if (s_waited) assume (s_valid && s_payload == s_before);
      if (m_waited) assert (m_valid && m_payload == m_before);
    end

  // Shows that the assumptions leave room for a beat that waits and is then taken.
  reg clean = 1'b0;
  always @(posedge clk) clean <= powered && !was_reset;
  always @(*) cover (clean && !was_reset && m_waited && m_valid && m_ready);
endmodule

`default_nettype wire
