`default_nettype none

// Every biquad of every channel, on one multiplier, run by a program in ROM.
//
// A node is one signal of a channel: node 0 is the input, and each biquad writes another. The last
// four values of each are kept. A program word is one term, {coefficient, node, delay, ends, emits}:
// the node's value `delay` frames ago times the coefficient. `ends` closes a sum, which is rounded
// and stored in that term's node; with `emits` it is also this beat's output. Odd ROM addresses
// hold the program of a segment's first frame, which sets each node to its steady state.
//
// Latency: 1 cycle, and for each sum up to the output, its terms + 4 + 2 * SPLIT.
module neurolith_filter #(
    parameter integer IN_BITS              = 12,
    parameter integer OUT_BITS             = 13,
    parameter integer STATE_BITS           = 20,
    parameter integer STATE_FRACTION       = 7,
    parameter integer COEFFICIENT_BITS     = 17,
    parameter integer COEFFICIENT_FRACTION = 15,
    parameter integer CHANNELS             = 5,
    parameter integer NODE_BITS            = 2,
    parameter integer TERMS                = 8,
    parameter [0:0]   SPLIT                = 1'b0,
    parameter [0:0]   BLOCK                = 1'b1,
    parameter integer TERM_BITS            = $clog2(TERMS)
) (
    input  wire                                  clk,
    input  wire                                  rst,
    input  wire                                  restart,
    output wire [                   TERM_BITS:0] rom_address,
    input  wire [COEFFICIENT_BITS+NODE_BITS+3:0] rom_data,     // in the same cycle
    input  wire [                   IN_BITS-1:0] s_data,
    input  wire                                  s_valid,
    output wire                                  s_ready,
    output reg  [                  OUT_BITS-1:0] m_data,
    output reg                                   m_valid,
    input  wire                                  m_ready
);
  localparam integer MULTIPLY = SPLIT ? 4 : 2;
  localparam integer SUM_BITS = STATE_BITS + COEFFICIENT_BITS;
  localparam integer CHANNEL_BITS = CHANNELS > 1 ? $clog2(CHANNELS) : 1;
  localparam [SUM_BITS-1:0] HALF = {{(SUM_BITS - 1) {1'b0}}, 1'b1} << (COEFFICIENT_FRACTION - 1);

  wire [COEFFICIENT_BITS-1:0] coefficient;
  wire [NODE_BITS-1:0] node;
  wire [1:0] delay;
  wire ends, emits;
  assign {coefficient, node, delay, ends, emits} = rom_data;

  reg started, issuing;
  reg [MULTIPLY+1:0] issued;  // `issuing` as it moves down the pipeline
  wire starts = s_valid && !started;
  wire summed = issued[MULTIPLY+1] && !issued[MULTIPLY];

  assign s_ready = m_valid && m_ready;

  always @(posedge clk) begin
    started <= s_valid && !s_ready;
    issuing <= starts || (issuing && !ends) || (summed && !emits);
    issued  <= {issued[MULTIPLY:0], issuing};
    m_valid <= (summed && emits) || (m_valid && !m_ready);
    if (rst) {started, issuing, issued, m_valid} <= {(MULTIPLY + 5) {1'b0}};
  end

  wire [TERM_BITS-1:0] term;
  wire [CHANNEL_BITS-1:0] channel;
  wire last_term, last_channel;

  neurolith_counter #(.COUNT(TERMS)) terms (
      .clk(clk), .clear(restart), .step((issuing && !ends) || summed), .value(term), .last(last_term)
  );
  neurolith_counter #(.COUNT(CHANNELS)) channels (
      .clk(clk), .clear(restart), .step(summed && last_term), .value(channel), .last(last_channel)
  );

  reg [1:0] now;
  reg first_frame, second_frame;

  always @(posedge clk)
    if (restart) {now, first_frame, second_frame} <= 4'b0010;
    else if (summed && last_term && last_channel)
      {now, first_frame, second_frame} <= {now + 2'd1, 1'b0, first_frame};

  assign rom_address = {term, first_frame};

  // The first frame stands in for all that came before it.
  wire [1:0] past = now - (second_frame && delay[1] ? 2'd1 : delay);
  wire [STATE_BITS-1:0] sample = {
    {(STATE_BITS - STATE_FRACTION - IN_BITS) {s_data[IN_BITS-1]}}, s_data, {STATE_FRACTION{1'b0}}
  };
  wire [STATE_BITS-1:0] operand;
  wire signed [SUM_BITS-1:0] product;
  reg signed [SUM_BITS-1:0] sum;
  reg [COEFFICIENT_BITS-1:0] coefficient_q;
  wire [STATE_BITS-1:0] result = sum[COEFFICIENT_FRACTION+:STATE_BITS];

  // The program's first term reads node 0, so the input too is stored at the current term's node.
  neurolith_ram #(
      .BITS(STATE_BITS), .DEPTH(CHANNELS << (NODE_BITS + 2)),
      .ADDRESS_BITS(CHANNEL_BITS + NODE_BITS + 2), .BLOCK(BLOCK)
  ) nodes (
      .clk(clk),
      .write(summed || (starts && term == 0)), .write_address({channel, node, now}),
      .write_data(started ? result : sample),
      .read(issuing), .read_address({channel, node, past}), .read_data(operand)
  );

  neurolith_multiply #(.A_BITS(STATE_BITS), .B_BITS(COEFFICIENT_BITS), .SPLIT(SPLIT)) multiply (
      .clk(clk), .enable(started), .a(operand), .b(coefficient_q), .product(product)
  );

  // Yosys 0.23 miscompiles an accumulator in a DSP slice unless a high select starts a new sum,
  // and it folds a plain inversion away. Hence this register.
  reg fresh;

  always @(posedge clk) begin
    fresh <= !issued[MULTIPLY];
    if (issuing) coefficient_q <= coefficient;
    if (issued[MULTIPLY]) sum <= (fresh ? $signed(HALF) : sum) + product;
    if (summed) m_data <= result[STATE_FRACTION+:OUT_BITS] + {{(OUT_BITS - 1) {1'b0}}, result[STATE_FRACTION-1]};
  end

`ifdef FORMAL_STREAMS
  // One run of terms at a time is in the pipeline, and none while the output waits.
  wire [MULTIPLY+2:0] run = {issued, issuing};
  always @(*)
    if (!rst) begin
      assert (((run + (run & -run)) & run) == 0);
      assert (!m_valid || run == 0);
      assert (started || (run == 0 && !m_valid));
      assert (s_valid || !started);
    end
`endif

`ifdef FORMAL_STREAMS
  neurolith_stream_rules rules (
      .clk(clk), .rst(rst),
      .s_valid(s_valid), .s_ready(s_ready), .s_payload(s_data),
      .m_valid(m_valid), .m_ready(m_ready), .m_payload(m_data)
  );
`endif
endmodule

`default_nettype wire
