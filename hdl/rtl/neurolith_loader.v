`default_nettype none

// Writes a parameter image into the core's three memories, and keeps the settings that end it.
//
// An image is KEY, then one run of bits, most significant first: each memory's words in order,
// zeros up to a whole beat, and the settings. One that does not start with KEY changes nothing.
// Otherwise `loaded` falls, and rises only when the image ends exactly on s_last. A reset abandons
// an image and leaves `loaded` as it is.
//
// The tables have 32 bits a memory, the first lowest. Throughput: a beat every 32 cycles.
module neurolith_loader #(
    parameter [31:0]     KEY          = 32'h12345678,
    parameter integer    BITS         = 74,  // holds a word of each memory, and the settings
    parameter [BITS-1:0] INITIAL      = 0,
    parameter [95:0]     WIDTHS       = {32'd20, 32'd4, 32'd36},
    parameter [95:0]     DEPTHS       = {32'd22, 32'd240, 32'd10},
    parameter integer    TAIL_BITS    = 96,  // the zeros and the settings
    parameter integer    ADDRESS_BITS = 8
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire [            31:0] s_data,
    input  wire                    s_last,
    input  wire                    s_valid,
    output wire                    s_ready,
    output reg  [             2:0] write,
    output reg  [ADDRESS_BITS-1:0] write_address,
    output reg  [        BITS-1:0] word,     // in its low bits; the settings, while `loaded`
    output wire                    loaded
);
  localparam integer FILL_BITS = $clog2(BITS > TAIL_BITS ? BITS : TAIL_BITS);

  initial word = INITIAL;
  reg spoilt = 1'b0;
  reg loading, skipping;
  reg [4:0] taken;
  reg [1:0] memory;
  reg [FILL_BITS-1:0] filled;
  reg [ADDRESS_BITS-1:0] address;
  wire [3:0] last_bits, last_words;

  genvar n;
  generate
    for (n = 0; n < 4; n = n + 1) begin : g_memory
      localparam integer LAST_BIT = (n < 3 ? WIDTHS[32*(n%3)+:32] : TAIL_BITS) - 1;
      localparam integer LAST_WORD = n < 3 ? DEPTHS[32*(n%3)+:32] - 1 : 0;
      // The counters only rise, so the bits that end set are enough to test.
      assign last_bits[n]  = &(filled | ~LAST_BIT[FILL_BITS-1:0]);
      assign last_words[n] = &(address | ~LAST_WORD[ADDRESS_BITS-1:0]);
    end
  endgenerate

  wire shifts = loading && s_valid && !rst;
  wire word_ends = shifts && last_bits[memory];
  wire memory_ends = word_ends && last_words[memory];
  wire complete = memory_ends && &memory;
  wire accepted = s_valid && s_ready && !rst;
  wire begins = !loading && !skipping && s_data == KEY && !s_last;

  assign s_ready = !loading || &taken;
  assign loaded  = !spoilt;

  always @(posedge clk) begin
    if (shifts) word <= {word[BITS-2:0], s_data[~taken]};
    write <= word_ends ? 3'b001 << memory : 3'b000;
    write_address <= address;

    if (!loading) taken <= 5'd0;
    else if (shifts) taken <= taken + 1'b1;
    if (!loading || word_ends) filled <= {FILL_BITS{1'b0}};
    else if (shifts) filled <= filled + 1'b1;
    if (!loading || memory_ends) address <= {ADDRESS_BITS{1'b0}};
    else if (word_ends) address <= address + 1'b1;
    if (!loading) memory <= 2'd0;
    else if (memory_ends) memory <= memory + 1'b1;

    if (accepted) begin
      loading  <= begins || (loading && !s_last && !complete);
      skipping <= !s_last && (loading ? complete : !begins);
      spoilt   <= begins || (spoilt && !(complete && s_last));
    end
    if (rst) {loading, skipping} <= 2'b00;
  end
endmodule

`default_nettype wire
