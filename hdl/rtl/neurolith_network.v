`default_nettype none

// A ReLU network, folded onto one MAC array: scaled features in, class scores out.
//
// One memory holds the features and every hidden unit, in order. Step 0 stores the features, and
// step n runs layer n: for each group of LANES outputs it reads the layer's inputs, one a cycle,
// with no pause between groups. A weight ROM word holds one weight a lane, in the order used. A
// bias ROM word holds one bias a lane, with the half that rounds the shift already added.
//
// The tables have 32 bits a step, step 0 lowest.
// Latency of a layer: the cycles that it reads + 5 + 2 * SPLIT, + its last group's size if LANES > 1.
module neurolith_network #(
    parameter integer LAYERS        = 2,
    parameter integer LANES         = 2,
    parameter integer FEATURE_BITS  = 8,
    parameter integer OPERAND_BITS  = 9,
    parameter integer WEIGHT_BITS   = 8,
    parameter integer SUM_BITS      = 22,
    parameter integer SCORE_BITS    = 20,
    parameter [32*LAYERS+31:0] ENDS      = {32'd8, 32'd6, 32'd3},  // values made so far
    parameter [32*LAYERS+31:0] GROUPS    = {32'd3, 32'd2, 32'd0},  // groups run so far
    parameter [32*LAYERS+31:0] SHIFTS    = {32'd0, 32'd6, 32'd0},
    parameter [32*LAYERS+31:0] RELU_BITS = {32'd0, 32'd8, 32'd0},
    parameter integer WEIGHT_ADDRESS_BITS = 4,
    parameter integer BIAS_ADDRESS_BITS   = 2,
    parameter integer SHIFT_BITS    = 0,     // above 0: sums first move right by `shifts`
    parameter [0:0]   PACED         = 1'b0,  // some layer makes sums faster than they can leave
    parameter [0:0]   SPLIT         = 1'b0,
    parameter [0:0]   BLOCK         = 1'b0
) (
    input  wire                           clk,
    input  wire                           rst,
    input  wire                           restart,         // drops an unfinished set of features
    output wire                           rom_read,
    output reg  [WEIGHT_ADDRESS_BITS-1:0] weight_address,
    input  wire [  LANES*WEIGHT_BITS-1:0] weights,         // a cycle later
    output reg  [  BIAS_ADDRESS_BITS-1:0] bias_address,
    input  wire [     LANES*SUM_BITS-1:0] biases,          // a cycle later
    input  wire [    LAYERS*SHIFT_BITS:0] shifts,          // layer 1 lowest, under one spare bit
    input  wire [       FEATURE_BITS-1:0] s_data,
    input  wire                           s_valid,
    output reg                            s_ready,
    output wire [         SCORE_BITS-1:0] m_data,
    output wire                           m_last,
    output wire                           m_valid,
    input  wire                           m_ready
);
  localparam integer STEP_BITS = $clog2(LAYERS + 1);
  localparam integer ADDRESS_BITS = $clog2(ENDS[32*LAYERS+:32]);

  reg [STEP_BITS-1:0] step;
  reg scoring, starting, running;
  reg [ADDRESS_BITS-1:0] read_address, write_address;
  reg [BIAS_ADDRESS_BITS-1:0] group;

  // What each step needs from the tables.
  wire [ADDRESS_BITS-1:0] first_read[0:LAYERS];
  wire [(1<<STEP_BITS)-1:0] last_reads, last_writes, last_groups;
  wire [OPERAND_BITS-1:0] result[0:LAYERS];
  wire [SUM_BITS-1:0] sum;

  genvar n;
  generate
    for (n = 0; n < 1 << STEP_BITS; n = n + 1) begin : g_step
      if (n > LAYERS) begin : g_none
        assign {last_reads[n], last_writes[n], last_groups[n]} = 3'b0;
      end else begin : g_used
        localparam integer FIRST_READ = n < 2 ? 0 : ENDS[32*(n<2?0:n-2)+:32];
        localparam integer LAST_READ = ENDS[32*(n<1?0:n-1)+:32] - 1;
        localparam integer LAST_WRITE = ENDS[32*n+:32] - 1;
        localparam integer LAST_GROUP = GROUPS[32*n+:32] - 1;
        localparam integer BITS = RELU_BITS[32*n+:32];

        // Within a step the counters only rise, so the bits that end set are enough to test.
        assign first_read[n]  = FIRST_READ[ADDRESS_BITS-1:0];
        assign last_reads[n]  = n > 0 && &(read_address | ~LAST_READ[ADDRESS_BITS-1:0]);
        assign last_writes[n] = &(write_address | ~LAST_WRITE[ADDRESS_BITS-1:0]);
        assign last_groups[n] = n > 0 && &(group | ~LAST_GROUP[BIAS_ADDRESS_BITS-1:0]);

        if (n == 0 || n == LAYERS) begin : g_feature
          assign result[n] = {{(OPERAND_BITS - FEATURE_BITS) {s_data[FEATURE_BITS-1]}}, s_data};
        end else begin : g_relu
          wire [BITS-1:0] activation;
          neurolith_saturate #(
              .IN_BITS(SUM_BITS), .SHIFT(SHIFTS[32*n+:32]), .OUT_BITS(BITS), .UNSIGNED(1'b1)
          ) relu (.value(sum), .result(activation));
          assign result[n] = {{(OPERAND_BITS - BITS) {1'b0}}, activation};
        end
      end
    end
  endgenerate

  wire enable = !m_valid || m_ready;
  wire sum_valid, next_biases, drained;
  wire last_read = last_reads[step];
  wire last_write = last_writes[step];
  wire last_group = last_groups[step];
  wire issues = running && (drained || !last_read);
  wire writes = s_ready ? s_valid : sum_valid && enable;
  wire step_ends = writes && last_write;

  assign rom_read = enable && !s_ready;
  assign m_valid = sum_valid && scoring;
  assign m_last = last_write;

  always @(posedge clk) begin
    if (step_ends) step <= step + 1'b1;
    if (step_ends) {s_ready, scoring} <= {1'b0, step == LAYERS[STEP_BITS-1:0] - 1'b1};
    // The cycle between two steps lets the last value reach the memory.
    starting <= step_ends && !scoring;
    running  <= starting || (running && !(issues && enable && last_read && last_group));
    if (rst || (step_ends && scoring)) {step, s_ready, scoring} <= {{STEP_BITS{1'b0}}, 2'b10};
    if (rst) {starting, running} <= 2'b0;

    if (rst || (step_ends && scoring) || (restart && s_ready)) write_address <= {ADDRESS_BITS{1'b0}};
    else if (writes) write_address <= write_address + 1'b1;

    if (!running || (issues && enable && last_read)) read_address <= first_read[step];
    else if (issues && enable) read_address <= read_address + 1'b1;

    if (s_ready) begin
      weight_address <= {WEIGHT_ADDRESS_BITS{1'b0}};
      {group, bias_address} <= {(2 * BIAS_ADDRESS_BITS) {1'b0}};
    end else begin
      if (issues && enable) weight_address <= weight_address + 1'b1;
      if (issues && enable && last_read) group <= group + 1'b1;
      if (next_biases) bias_address <= bias_address + 1'b1;
    end
  end

  generate
    if (PACED) begin : g_paced
      reg [LANES-2:0] leaving;
      assign drained = !leaving[0];
      always @(posedge clk)
        if (!running) leaving <= {(LANES - 1) {1'b0}};
        else if (enable) leaving <= issues && last_read ? {(LANES - 1) {1'b1}} : leaving >> 1;
    end else begin : g_unpaced
      assign drained = 1'b1;
    end
  endgenerate

  reg store;
  reg [ADDRESS_BITS-1:0] store_address;
  reg [OPERAND_BITS-1:0] store_data;
  wire [OPERAND_BITS-1:0] operand;

  always @(posedge clk) begin
    store <= writes && !scoring;
    if (writes) {store_address, store_data} <= {write_address, result[step]};
  end

  neurolith_ram #(
      .BITS(OPERAND_BITS), .DEPTH(ENDS[32*(LAYERS-1)+:32]), .ADDRESS_BITS(ADDRESS_BITS), .BLOCK(BLOCK)
  ) values (
      .clk(clk), .write(store), .write_address(store_address), .write_data(store_data),
      .read(rom_read), .read_address(read_address), .read_data(operand)
  );

  wire [SUM_BITS-1:0] total;
  wire unused_shifts = &{1'b0, shifts};

  generate
    if (SHIFT_BITS > 0) begin : g_loaded
      // A step's first sum comes several cycles after the step starts.
      reg [SHIFT_BITS-1:0] shift;
      integer layer;
      always @(posedge clk)
        for (layer = 1; layer <= LAYERS; layer = layer + 1)
          if (step == layer[STEP_BITS-1:0]) shift <= shifts[SHIFT_BITS*(layer-1)+:SHIFT_BITS];
      assign sum = $signed(total) >>> shift;
    end else begin : g_fixed
      assign sum = total;
    end
  endgenerate

  neurolith_mac_array #(
      .LANES(LANES), .OPERAND_BITS(OPERAND_BITS), .WEIGHT_BITS(WEIGHT_BITS),
      .SUM_BITS(SUM_BITS), .SPLIT(SPLIT)
  ) mac_array (
      .clk(clk), .rst(rst), .enable(enable), .valid(issues), .last(last_read),
      .operand(operand), .weights(weights), .next_biases(next_biases), .biases(biases),
      .sum(total), .sum_valid(sum_valid), .discard(step_ends)
  );

  wire [SUM_BITS-1:0] score = $signed(sum) >>> SHIFTS[32*LAYERS+:32];
  wire unused_score_bits = &{1'b0, score};
  assign m_data = score[SCORE_BITS-1:0];

`ifdef FORMAL_STREAMS
  always @(*) assert (rst || (step <= LAYERS && s_ready == (step == 0) && scoring == (step == LAYERS)));

  // A reloadable core is held in reset while its shifts change.
  reg [LAYERS*SHIFT_BITS:0] shifts_before;
  always @(posedge clk) shifts_before <= shifts;
  always @(*) assume (rst || shifts == shifts_before);
`endif

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload(s_data),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload({m_data, m_last})
  );
`endif
endmodule

`default_nettype wire
