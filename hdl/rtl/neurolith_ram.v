`default_nettype none

// Simple dual-port memory. Read data comes 1 + REGISTERED enabled cycles after its address.
// A read of the word being written may give anything.
module neurolith_ram #(
    parameter integer BITS         = 40,
    parameter integer DEPTH        = 48,
    parameter integer ADDRESS_BITS = 6,
    parameter [0:0]   BLOCK        = 1'b0,  // block RAM, not the synthesizer's choice
    parameter [0:0]   REGISTERED   = 1'b0   // block RAM is too slow to feed an adder directly
) (
    input  wire                    clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [        BITS-1:0] write_data,
    input  wire                    read,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output wire [        BITS-1:0] read_data
);
  localparam integer WORDS = DEPTH > 1 ? DEPTH : 2;
  localparam integer USED = $clog2(WORDS);
  // Yosys 0.23 miscompiles writable block RAM that is 72 bits wide.
  localparam integer SLICE = 36;

  wire [BITS-1:0] word;
  wire unused_address_bits = &{1'b0, write_address, read_address};

  genvar low;
  generate
    for (low = 0; low < BITS; low = low + SLICE) begin : g_slice
      localparam integer WIDTH = BITS - low < SLICE ? BITS - low : SLICE;
      reg [WIDTH-1:0] data;
      assign word[low+:WIDTH] = data;

      // Any power-up content gives the same results, but a simulator's X would spread.
      if (BLOCK) begin : g_block
        (* ram_style = "block", no_rw_check *) reg [WIDTH-1:0] memory[0:WORDS-1];
        always @(posedge clk) begin
          if (read) data <= memory[read_address[USED-1:0]];
          if (write) memory[write_address[USED-1:0]] <= write_data[low+:WIDTH];
        end
`ifndef SYNTHESIS
        integer i;
        initial for (i = 0; i < WORDS; i = i + 1) memory[i] = {WIDTH{1'b0}};
`endif
      end else begin : g_any
        (* no_rw_check *) reg [WIDTH-1:0] memory[0:WORDS-1];
        always @(posedge clk) begin
          if (read) data <= memory[read_address[USED-1:0]];
          if (write) memory[write_address[USED-1:0]] <= write_data[low+:WIDTH];
        end
`ifndef SYNTHESIS
        integer i;
        initial for (i = 0; i < WORDS; i = i + 1) memory[i] = {WIDTH{1'b0}};
`endif
      end
    end

    if (REGISTERED) begin : g_registered
      reg [BITS-1:0] word_q;
      always @(posedge clk) if (read) word_q <= word;
      assign read_data = word_q;
    end else begin : g_direct
      assign read_data = word;
    end
  endgenerate
endmodule

`default_nettype wire
