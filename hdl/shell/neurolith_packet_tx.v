`default_nettype none

// Makes a packet of words, one bit a cycle: it marks the start, pads, and adds the checksum.
// The first word gives only its low 28 bits, which are the packet's kind and number.
module neurolith_packet_tx (
    input  wire        clk,
    input  wire        rst,
    output wire [ 4:0] s_place,  // the bit of the word that s_bit must be
    input  wire        s_bit,
    input  wire        s_last,
    input  wire        s_valid,
    output wire        s_ready,
    output reg  [ 7:0] m_data,
    output reg         m_valid,
    input  wire        m_ready
);
  reg opening, padding, checking;
  reg [2:0] index;  // in the byte, from its top
  reg [4:0] sent;   // of the word or the checksum
  wire [20:0] remainder;
  wire unused_remainder = &{1'b0, remainder};

  wire at_mark = index == 3'd0;
  wire steps = !m_valid && (padding ? !at_mark : checking || s_valid);
  wire gives = steps && !at_mark && !padding;
  wire ends = gives && checking && sent[4] && sent[2];
  wire data = at_mark ? opening : checking ? remainder[20] : !padding && s_bit;

  assign s_place = ~sent;
  assign s_ready = gives && &sent;

  // Fed its own top bit, the remainder shifts out and leaves 0 for the next packet.
  neurolith_checksum checksum (
      .clk(clk), .clear(rst), .step(steps && !(checking && at_mark)), .data(data), .remainder(remainder)
  );

  always @(posedge clk) begin
    if (steps) {m_data, index} <= {m_data[6:0], data, index + 1'b1};
    if (gives) sent <= sent + 1'b1;
    if (rst || ends) sent <= 5'd4;
    m_valid  <= (steps && &index) || (m_valid && !m_ready);
    opening  <= rst || ends || (opening && !steps);
    padding  <= (s_ready && s_last) || (padding && !at_mark);
    checking <= (padding && at_mark) || (checking && !ends);
    if (rst) {index, m_valid, padding, checking} <= 6'b0;
  end
endmodule

`default_nettype wire
