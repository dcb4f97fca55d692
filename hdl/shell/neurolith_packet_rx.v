`default_nettype none

// Takes the host's packets apart, one bit a cycle, into counts or words of a parameter image.
//
// Items leave as they arrive, but a packet's last is held back until its checksum has passed, and
// a query has only that one. A packet that opens and never gives m_last raises `damaged`.
module neurolith_packet_rx #(
    parameter integer CHANNELS    = 5,
    parameter integer COUNT_BITS  = 12,
    parameter integer IMAGE_WORDS = 80   // 0 if loads are not taken
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [ 7:0] s_data,
    input  wire        s_valid,
    output wire        s_ready,
    output reg         opens,     // for one cycle, in which m_data[20:0] is the packet's number
    output reg         is_query,  // these describe the packet from `opens` on
    output reg         is_load,
    output reg         is_first,
    output reg  [31:0] m_data,    // a count is in the low bits
    output wire        m_last,
    output wire        m_valid,
    input  wire        m_ready,
    output reg         damaged
);
  localparam integer MOST_ITEMS = CHANNELS > IMAGE_WORDS ? CHANNELS : IMAGE_WORDS;
  localparam integer ITEM_BITS = MOST_ITEMS > 1 ? $clog2(MOST_ITEMS) : 1;
  localparam integer LAST_CHANNEL = CHANNELS - 1, LAST_WORD = IMAGE_WORDS - 1, LAST_COUNT_BIT = COUNT_BITS - 1;
  localparam [6:0] QUERY = 7'd1, FRAME = 7'd2, FIRST_FRAME = 7'd3, LOAD = 7'd4;

  // One of these is set.
  reg idle, in_head, decoding, in_item, offering, padding, checking, judging, closing;
  reg opening;   // the next bit is the one that marks this packet's start
  reg skipping;  // the damage that is being passed over has been reported
  reg [2:0] index;  // in the byte, from its top
  reg [4:0] filled;
  reg [ITEM_BITS-1:0] item;
  wire [20:0] remainder;

  wire at_mark = index == 3'd0;
  wire steps = s_valid && (in_head || in_item || checking || (padding && !at_mark));
  wire data = s_data[~index];
  wire cut = steps && at_mark && s_data[7] && !opening;
  wire takes = steps && !at_mark && !padding;

  // Counters only rise, so the bits that end set are enough to test.
  wire [4:0] last_bit = in_head ? 5'd27 : checking ? 5'd20 : is_load ? 5'd31 : LAST_COUNT_BIT[4:0];
  wire field_ends = takes && &(filled | ~last_bit);
  wire last_item = &(item | ~(is_load ? LAST_WORD[ITEM_BITS-1:0] : LAST_CHANNEL[ITEM_BITS-1:0]));

  wire [6:0] kind = m_data[27:21];
  wire loads = IMAGE_WORDS > 0 && kind == LOAD;
  wire known = kind == QUERY || kind == FRAME || kind == FIRST_FRAME || loads;
  wire starts = idle && s_valid && s_data[7];
  wire stray = idle && s_valid && !s_data[7];
  wire fails = cut || (decoding && !known) || (judging && |remainder);

  assign s_ready = stray || (steps && &index);
  assign m_valid = offering || closing;
  assign m_last  = closing;

  neurolith_checksum checksum (
      .clk(clk), .clear(idle), .step(steps && !(checking && at_mark)), .data(data), .remainder(remainder)
  );

  always @(posedge clk) begin
    if (idle) index <= 3'd0;
    else if (steps) index <= index + 1'b1;
    if (idle || field_ends) filled <= 5'd0;
    else if (takes) filled <= filled + 1'b1;
    if (idle) item <= {ITEM_BITS{1'b0}};
    else if (offering && m_ready) item <= item + 1'b1;
    if (takes && !checking) m_data <= {m_data[30:0], data};
    if (decoding) {is_query, is_load, is_first} <= {kind[2:1] == 2'b00, IMAGE_WORDS > 0 && kind[2], &kind[1:0]};

    opening  <= idle || (opening && !steps);
    opens    <= decoding;
    in_head  <= starts || (in_head && !field_ends);
    decoding <= in_head && field_ends;
    in_item  <= (opens && !is_query) || (offering && m_ready) || (in_item && !field_ends);
    offering <= (in_item && field_ends && !last_item) || (offering && !m_ready);
    padding  <= (opens && is_query) || (in_item && field_ends && last_item) || (padding && !at_mark);
    checking <= (padding && at_mark) || (checking && !field_ends);
    judging  <= checking && field_ends;
    closing  <= judging || (closing && !m_ready);
    if (rst || fails) {opens, in_head, decoding, in_item, offering, padding, checking, judging, closing} <= 9'b0;
    idle <= rst || fails || (closing && m_ready) || (idle && !starts);

    skipping <= !rst && !starts && (skipping || stray || fails);
    damaged  <= !rst && (fails || (stray && !skipping));
  end
endmodule

`default_nettype wire
