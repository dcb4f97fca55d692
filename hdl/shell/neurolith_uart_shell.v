`default_nettype none

// Serves a core over a serial line, in neurolith's protocol, version 1.
//
// Packets are dealt with one at a time, and a frame that closes a window is done only when its
// decision has been sent. No decision is ever in flight when the next packet opens, so resetting
// the core is all it takes to start a segment or to drop a damaged frame.
module neurolith_uart_shell #(
    parameter integer CYCLES_PER_BIT = 434,
    parameter integer BUFFER_BITS    = 11,   // log2 of the bytes that may wait
    parameter integer CHANNELS       = 5,
    parameter integer COUNT_BITS     = 12,
    parameter integer FIRST_DECISION = 255,  // the frame of a segment on which it falls
    parameter integer HOP            = 64,
    parameter integer IMAGE_WORDS    = 80,   // 0 if the core is not reloadable
    parameter integer LANES          = 1,
    parameter [31:0]  SHAPE          = 32'h12345678
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        rx,
    output wire        tx,
    output wire        core_resetn,
    output wire [31:0] data,  // for both the samples and the parameters
    output wire        last,
    output wire        sample_valid,
    input  wire        sample_ready,
    output wire        sample_user,
    output wire        load_valid,
    input  wire        load_ready,
    input  wire        loaded,
    input  wire [63:0] model_hash,
    input  wire [31:0] result,
    input  wire        result_last,
    input  wire        result_valid,
    output wire        result_ready
);
  localparam [7:0] VERSION = 8'd1;
  localparam [6:0] STATUS = 7'h41, DECISION = 7'h42;

  reg replying, restart;

  // Requests
  wire [7:0] received, buffered;
  wire received_valid, buffered_valid, buffered_ready, unused_room, unused_roomy, unused_empty;
  wire opens, is_query, is_load, is_first, item_valid, damaged;
  wire is_frame = !is_query && !is_load;
  wire item_ready = is_load ? load_ready : is_query || sample_ready || !loaded;

  neurolith_uart_rx #(.CYCLES_PER_BIT(CYCLES_PER_BIT)) receiver (
      .clk(clk), .rst(rst), .rx(rx), .m_data(received), .m_valid(received_valid)
  );
  // A byte that finds no room is lost, and shows as a damaged packet.
  neurolith_fifo #(.BITS(8), .DEPTH_BITS(BUFFER_BITS)) buffer (
      .clk(clk), .rst(rst), .roomy(unused_roomy), .empty(unused_empty),
      .s_data(received), .s_valid(received_valid), .s_ready(unused_room),
      .m_data(buffered), .m_valid(buffered_valid), .m_ready(buffered_ready)
  );
  neurolith_packet_rx #(.CHANNELS(CHANNELS), .COUNT_BITS(COUNT_BITS), .IMAGE_WORDS(IMAGE_WORDS)) requests (
      .clk(clk), .rst(rst), .s_data(buffered), .s_valid(buffered_valid && !replying), .s_ready(buffered_ready),
      .opens(opens), .is_query(is_query), .is_load(is_load), .is_first(is_first), .damaged(damaged),
      .m_data(data), .m_last(last), .m_valid(item_valid), .m_ready(item_ready)
  );

  assign core_resetn = !restart;
  assign sample_valid = item_valid && is_frame;
  assign sample_user = 1'b0;
  assign load_valid = item_valid && is_load;

  // Segments and counts. A reset leaves the counts, so that the host's sums stay right.
  reg [20:0] number, segment;
  reg [20:0] expected = 21'd0, frames = 21'd0;
  reg [15:0] damages = 16'd0, gaps = 16'd0;
  reg [10:0] decisions = 11'd0;
  reg unfinished;  // the core holds part of a packet
  reg fresh;       // the next frame starts a segment
  reg follows;

  wire closes = item_valid && item_ready && last;
  wire frame_ends = closes && is_frame;
  wire in_order = data[20:0] == expected;
  wire decides;
  neurolith_window_timer #(.FIRST(FIRST_DECISION), .PERIOD(HOP)) closing (
      .clk(clk), .restart(restart), .frame_ends(frame_ends), .due(decides)
  );

  always @(posedge clk) begin
    if (opens) {number, follows} <= {data[20:0], in_order || is_first};
    restart <= rst || (damaged && unfinished) || (opens && !is_query && (is_load || is_first || !in_order));
    unfinished <= !rst && !damaged && !closes && (unfinished || (opens && !is_query));
    fresh <= restart || (fresh && !frame_ends);
    if (fresh) segment <= number;
    if (frame_ends && !rst) begin
      expected <= number + 1'b1;
      if (loaded) frames <= frames + 1'b1;
      if (!follows) gaps <= gaps + 1'b1;
    end
    if (damaged && !rst) damages <= damages + 1'b1;
  end

  // Replies. A decision's words from the third on are the core's beats.
  reg [2:0] word;
  wire [4:0] place;
  wire [7:0] reply;
  wire word_ready, reply_valid, reply_ready;

  wire [255:0] status = {
    model_hash[31:0], model_hash[63:32], LANES[31:0], SHAPE, damages, gaps,
    VERSION, BUFFER_BITS[7:0], 14'd0, loaded, IMAGE_WORDS > 0, decisions, frames, 4'd0, STATUS, number
  };
  wire [63:0] decision = {decisions, segment, 4'd0, DECISION, number};
  wire from_core = !is_query && word[1];
  wire last_word = from_core ? result_last : &word;
  wire reply_bit = is_query ? status[{word, place}] : word[1] ? result[place] : decision[{word[0], place}];

  assign result_ready = from_core && word_ready;

  always @(posedge clk) begin
    if (opens) word <= 3'd0;
    else if (word_ready && !from_core) word <= word + 1'b1;
    if (rst || (word_ready && last_word)) replying <= 1'b0;
    else if (closes) replying <= is_query || (is_frame && loaded && decides);
    if (result_ready && result_last && !rst) decisions <= decisions + 1'b1;
  end

  neurolith_packet_tx replies (
      .clk(clk), .rst(rst), .s_place(place), .s_bit(reply_bit), .s_last(last_word),
      .s_valid(replying && (!from_core || result_valid)), .s_ready(word_ready),
      .m_data(reply), .m_valid(reply_valid), .m_ready(reply_ready)
  );
  neurolith_uart_tx #(.CYCLES_PER_BIT(CYCLES_PER_BIT)) transmitter (
      .clk(clk), .rst(rst), .s_data(reply), .s_valid(reply_valid), .s_ready(reply_ready), .tx(tx)
  );
endmodule

`default_nettype wire
