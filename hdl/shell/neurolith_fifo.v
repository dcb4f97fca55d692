`default_nettype none

// A queue of 2^DEPTH_BITS words in block RAM, and one more at its output.
// Latency: 2 cycles. Throughput: one word a cycle.
module neurolith_fifo #(
    parameter integer BITS       = 8,
    parameter integer DEPTH_BITS = 11
) (
    input  wire            clk,
    input  wire            rst,
    input  wire [BITS-1:0] s_data,
    input  wire            s_valid,
    output wire            s_ready,
    output wire [BITS-1:0] m_data,
    output reg             m_valid,
    input  wire            m_ready,
    output wire            roomy,    // more than half of it is free
    output wire            empty
);
  reg [DEPTH_BITS:0] head, tail;
  wire [DEPTH_BITS:0] stored = tail - head;
  wire waiting = head != tail;
  wire writes = s_valid && s_ready;
  wire reads = waiting && (!m_valid || m_ready);
  wire unused_stored_bits = &{1'b0, stored};

  assign s_ready = !stored[DEPTH_BITS];
  assign roomy = stored[DEPTH_BITS-:2] == 2'b00;
  assign empty = !waiting && !m_valid;

  neurolith_ram #(.BITS(BITS), .DEPTH(1 << DEPTH_BITS), .ADDRESS_BITS(DEPTH_BITS), .BLOCK(1'b1)) words (
      .clk(clk), .write(writes), .write_address(tail[DEPTH_BITS-1:0]), .write_data(s_data),
      .read(reads), .read_address(head[DEPTH_BITS-1:0]), .read_data(m_data)
  );

  always @(posedge clk) begin
    if (writes) tail <= tail + 1'b1;
    if (reads) head <= head + 1'b1;
    m_valid <= waiting || (m_valid && !m_ready);
    if (rst) {head, tail, m_valid} <= {(2 * DEPTH_BITS + 3) {1'b0}};
  end
endmodule

`default_nettype wire
