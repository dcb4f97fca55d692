`default_nettype none

// saturate(round((x - offset) * multiplier / 2^SHIFT)) for VALUES features that come in turn.
// A ROM word is {multiplier, -offset}, under the value's own shift if SHIFT_BITS is above 0; SHIFT is
// then 0. Latency: 6 + 2 * SPLIT cycles.
module neurolith_scaling #(
    parameter integer IN_BITS         = 21,  // holds x, -offset and their sum
    parameter integer MULTIPLIER_BITS = 15,
    parameter integer SHIFT           = 20,
    parameter integer SHIFT_BITS      = 0,
    parameter integer OUT_BITS        = 8,
    parameter integer VALUES          = 32,
    parameter [0:0]   SPLIT           = 1'b0,
    parameter integer ADDRESS_BITS    = VALUES > 1 ? $clog2(VALUES) : 1
) (
    input  wire                               clk,
    input  wire                               rst,
    input  wire                               restart,
    output wire                               rom_read,
    output wire [           ADDRESS_BITS-1:0] rom_address,
    input  wire [SHIFT_BITS+MULTIPLIER_BITS+IN_BITS-1:0] rom_data,  // a cycle later
    input  wire signed [         IN_BITS-1:0] s_data,
    input  wire                               s_valid,
    output wire                               s_ready,
    output reg  [               OUT_BITS-1:0] m_data,
    output wire                               m_valid,
    input  wire                               m_ready
);
  localparam integer PRODUCT_BITS = IN_BITS + MULTIPLIER_BITS + 1;
  localparam integer SUM_BITS = SHIFT_BITS > 0 ? PRODUCT_BITS + 1 : PRODUCT_BITS > SHIFT ? PRODUCT_BITS : SHIFT + 1;
  localparam [SUM_BITS-1:0] HALF = {{(SUM_BITS - 1) {1'b0}}, 1'b1} << SHIFT >> 1;

  wire busy;
  neurolith_hold #(.CYCLES(SPLIT ? 8 : 6)) hold (
      .clk(clk), .rst(rst), .busy(busy),
      .s_valid(s_valid), .s_ready(s_ready), .s_emits(1'b1),
      .m_valid(m_valid), .m_ready(m_ready)
  );

  wire unused_last;
  neurolith_counter #(.COUNT(VALUES)) values (
      .clk(clk), .clear(restart), .step(s_ready), .value(rom_address), .last(unused_last)
  );
  assign rom_read = busy;

  reg signed [IN_BITS-1:0] minus_offset;
  wire [PRODUCT_BITS-1:0] product;
  reg signed [SUM_BITS-1:0] rounded;
  wire [SUM_BITS-1:0] half, shifted;
  wire [OUT_BITS-1:0] saturated;

  generate
    if (SHIFT_BITS > 0) begin : g_loaded
      reg [SHIFT_BITS-1:0] shift;
      always @(posedge clk) shift <= rom_data[MULTIPLIER_BITS+IN_BITS+:SHIFT_BITS];
      assign half = {{(SUM_BITS - 1) {1'b0}}, 1'b1} << shift >> 1;
      assign shifted = rounded >>> shift;
    end else begin : g_fixed
      assign half = HALF;
      assign shifted = rounded;
    end
  endgenerate

  neurolith_multiply #(.A_BITS(IN_BITS), .B_BITS(MULTIPLIER_BITS + 1), .SPLIT(SPLIT)) multiply (
      .clk(clk), .enable(busy), .a(s_data + minus_offset),
      .b({1'b0, rom_data[IN_BITS+:MULTIPLIER_BITS]}), .product(product)
  );
  neurolith_saturate #(.IN_BITS(SUM_BITS), .SHIFT(SHIFT), .OUT_BITS(OUT_BITS)) saturate (
      .value(shifted), .result(saturated)
  );

  always @(posedge clk)
    if (busy) begin
      minus_offset <= rom_data[IN_BITS-1:0];
      rounded <= $signed({{(SUM_BITS - PRODUCT_BITS) {product[PRODUCT_BITS-1]}}, product}) + $signed(half);
      m_data <= saturated;
    end

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload(s_data),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_data)
  );
`endif
endmodule

`default_nettype wire
