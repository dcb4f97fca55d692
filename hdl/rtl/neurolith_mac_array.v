`default_nettype none

// LANES multiply-accumulators that share one operand. A group is a run of terms that ends with
// `last`; its sums then leave one a cycle, lane 0 first, while the next group runs. Groups must
// end at least LANES cycles apart. Nothing moves while `enable` is low.
//
// `valid` and `last` come with the addresses, a cycle before `operand` and `weights`.
// Latency from the last term to lane 0's sum: 4 + 2 * SPLIT cycles, and 1 more if LANES > 1.
module neurolith_mac_array #(
    parameter integer LANES        = 2,
    parameter integer OPERAND_BITS = 9,
    parameter integer WEIGHT_BITS  = 8,     // one-bit weights are +1 if set, otherwise -1
    parameter integer SUM_BITS     = 22,
    parameter [0:0]   SPLIT        = 1'b0
) (
    input  wire                         clk,
    input  wire                         rst,
    input  wire                         enable,
    input  wire                         valid,
    input  wire                         last,
    input  wire [     OPERAND_BITS-1:0] operand,
    input  wire [LANES*WEIGHT_BITS-1:0] weights,
    output wire                         next_biases,  // steps the bias ROM's address
    input  wire [   LANES*SUM_BITS-1:0] biases,       // a cycle after that address
    output wire [         SUM_BITS-1:0] sum,
    output wire                         sum_valid,
    input  wire                         discard       // drops the sums of the lanes after this one
);
  localparam integer MULTIPLY = SPLIT ? 4 : 2;
  localparam integer FACTOR_BITS = WEIGHT_BITS > 1 ? WEIGHT_BITS : 2;
  localparam integer PRODUCT_BITS = OPERAND_BITS + FACTOR_BITS;

  reg [MULTIPLY:0] terms;
  reg [MULTIPLY+1:0] ends;
  reg fresh;  // the next product starts a group

  assign next_biases = enable && ends[MULTIPLY-2];

  always @(posedge clk)
    if (rst) begin
      terms <= {(MULTIPLY + 1) {1'b0}};
      ends  <= {(MULTIPLY + 2) {1'b0}};
      fresh <= 1'b1;
    end else if (enable) begin
      terms <= {terms[MULTIPLY-1:0], valid};
      ends  <= {ends[MULTIPLY:0], valid && last};
      if (terms[MULTIPLY]) fresh <= ends[MULTIPLY];
    end

  wire [SUM_BITS-1:0] leaving[0:LANES];

  assign leaving[LANES] = {SUM_BITS{1'b0}};
  assign sum = leaving[0];

  genvar lane;
  generate
    for (lane = 0; lane < LANES; lane = lane + 1) begin : g_lane
      wire [FACTOR_BITS-1:0] factor;
      wire [PRODUCT_BITS-1:0] product;
      reg signed [SUM_BITS-1:0] bias, total;

      if (WEIGHT_BITS == 1) begin : g_sign
        assign factor = {!weights[lane], 1'b1};
      end else begin : g_weight
        assign factor = weights[lane*WEIGHT_BITS+:WEIGHT_BITS];
      end

      neurolith_multiply #(.A_BITS(OPERAND_BITS), .B_BITS(FACTOR_BITS), .SPLIT(SPLIT)) multiply (
          .clk(clk), .enable(enable), .a(operand), .b(factor), .product(product)
      );

      always @(posedge clk) begin
        if (enable) bias <= biases[lane*SUM_BITS+:SUM_BITS];
        if (enable && terms[MULTIPLY])
          total <= (fresh ? bias : total)
                 + $signed({{(SUM_BITS - PRODUCT_BITS) {product[PRODUCT_BITS-1]}}, product});
      end

      if (LANES == 1) begin : g_direct
        assign leaving[lane] = total;
      end else begin : g_chain
        reg [SUM_BITS-1:0] held;
        always @(posedge clk) if (enable) held <= ends[MULTIPLY+1] ? total : leaving[lane+1];
        assign leaving[lane] = held;
      end
    end

    if (LANES == 1) begin : g_one
      wire unused_discard = discard;
      assign sum_valid = ends[MULTIPLY+1];
    end else begin : g_several
      reg [LANES-1:0] waiting;
      assign sum_valid = waiting[0];
      always @(posedge clk)
        if (rst || discard) waiting <= {LANES{1'b0}};
        else if (enable) waiting <= ends[MULTIPLY+1] ? {LANES{1'b1}} : waiting >> 1;
    end
  endgenerate
endmodule

`default_nettype wire
