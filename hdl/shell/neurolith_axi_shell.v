`default_nettype none

// Serves a core as an AXI4-Lite peripheral, with register map 1. The bus never waits for the core:
// samples and parameters pass through one queue, and results through another.
module neurolith_axi_shell #(
    parameter integer CHANNELS   = 5,
    parameter integer COUNT_BITS = 12,
    parameter integer CLASSES    = 2,
    parameter [0:0]   RELOADABLE = 1'b1,
    parameter integer LANES      = 1,
    parameter [31:0]  SHAPE      = 32'h12345678
) (
    input  wire        clk,
    input  wire        rst,
    input  wire [11:0] awaddr,
    input  wire        awvalid,
    output wire        awready,
    input  wire [31:0] wdata,
    input  wire [ 3:0] wstrb,
    input  wire        wvalid,
    output wire        wready,
    output wire [ 1:0] bresp,
    output wire        bvalid,
    input  wire        bready,
    input  wire [11:0] araddr,
    input  wire        arvalid,
    output wire        arready,
    output wire [31:0] rdata,
    output wire [ 1:0] rresp,
    output wire        rvalid,
    input  wire        rready,
    output reg         irq,
    output wire        core_resetn,
    output wire [31:0] data,  // for both the samples and the parameters
    output wire        last,
    output wire        sample_valid,
    input  wire        sample_ready,
    output wire        sample_user,
    input  wire        frame_error,
    output wire        load_valid,
    input  wire        load_ready,
    input  wire        loaded,
    input  wire [63:0] model_hash,
    input  wire [31:0] result,
    input  wire        result_last,
    input  wire        result_valid,
    output wire        result_ready
);
  // Each register's offset in words.
  localparam [3:0] IDENTITY = 4'd0, VERSION = 4'd1, FORMAT = 4'd2, SHAPE_ID = 4'd3, LANE_COUNT = 4'd4;
  localparam [3:0] CONTROL = 4'd5, INTERRUPT = 4'd6, STATUS = 4'd7;
  localparam [3:0] SAMPLE = 4'd8, LAST_SAMPLE = 4'd9, PARAMETER = 4'd10, LAST_PARAMETER = 4'd11;
  localparam [3:0] RESULT = 4'd12, ERRORS = 4'd13, HASH_HIGH = 4'd14, HASH_LOW = 4'd15;
  // Half of a queue holds a frame of the most channels, and all of one a decision on the most classes.
  localparam integer QUEUE_BITS = 9;

  wire write, read;
  reg [31:0] read_data;
  wire unused_byte_address = &{1'b0, awaddr[1:0], araddr[1:0]};
  wire [3:0] written = awaddr[5:2], wanted = araddr[5:2];
  wire to_samples = written == SAMPLE || written == LAST_SAMPLE;
  wire to_parameters = RELOADABLE && (written == PARAMETER || written == LAST_PARAMETER);
  wire writable = to_samples || to_parameters || written == CONTROL || written == INTERRUPT;
  wire write_refused = |awaddr[11:6] || !(&wstrb) || !writable;
  wire read_refused = |araddr[11:6];
  wire writes = write && !write_refused;

  neurolith_axi_lite bus (
      .clk(clk), .rst(rst), .awvalid(awvalid), .awready(awready), .wvalid(wvalid), .wready(wready),
      .bresp(bresp), .bvalid(bvalid), .bready(bready), .arvalid(arvalid), .arready(arready),
      .rdata(rdata), .rresp(rresp), .rvalid(rvalid), .rready(rready),
      .write(write), .write_refused(write_refused),
      .read(read), .read_data(read_data), .read_refused(read_refused)
  );

  // Input. After an overrun it takes nothing until a flush, so that no window spans the gap.
  reg flush, overrun, marked, mid_frame;
  wire offers = writes && (to_samples || to_parameters);
  wire has_room, roomy, drained, queued, is_parameter;
  wire loads = RELOADABLE && is_parameter;
  wire loses = offers && (overrun || !has_room);

  neurolith_fifo #(.BITS(35), .DEPTH_BITS(QUEUE_BITS)) inputs (
      .clk(clk), .rst(flush), .roomy(roomy), .empty(drained),
      .s_data({written[1], marked, written[0], wdata}), .s_valid(offers && !overrun), .s_ready(has_room),
      .m_data({is_parameter, sample_user, last, data}), .m_valid(queued),
      .m_ready(loads ? load_ready : sample_ready || !loaded)
  );

  assign core_resetn = !flush;
  assign sample_valid = queued && !loads;
  assign load_valid = queued && loads;

  // Results. Software sees a decision only once all of it is queued.
  reg [7:0] decisions;
  reg decided;
  wire [31:0] oldest;
  wire oldest_last, unused_valid, unused_roomy, unused_empty;
  wire forget = flush || !loaded;
  wire asks = read && !read_refused && wanted == RESULT;
  wire arrives = result_valid && result_ready && result_last;
  wire leaves = asks && decided && oldest_last;

  neurolith_fifo #(.BITS(33), .DEPTH_BITS(QUEUE_BITS)) results (
      .clk(clk), .rst(forget), .roomy(unused_roomy), .empty(unused_empty),
      .s_data({result_last, result}), .s_valid(result_valid), .s_ready(result_ready),
      .m_data({oldest_last, oldest}), .m_valid(unused_valid), .m_ready(asks && decided)
  );

  reg interrupts, was_reset;
  reg [7:0] bad_frames, lost_words, early_reads, unserved_frames;

  always @(posedge clk) begin
    flush   <= rst || (writes && written == CONTROL && wdata[0]);
    overrun <= !flush && (overrun || loses);
    if (writes && to_samples) {mid_frame, marked} <= {!written[0], marked && mid_frame};
    if (writes && written == CONTROL && wdata[1]) marked <= 1'b1;
    if (flush) {mid_frame, marked} <= 2'b00;

    if (arrives != leaves) decisions <= decisions + {{7{leaves}}, 1'b1};
    // A cycle late, which is still before the next read.
    decided <= |decisions;
    if (forget) {decisions, decided} <= 9'd0;

    if (writes && written == INTERRUPT) interrupts <= wdata[0];
    irq <= interrupts && decided;

    if (frame_error && !flush) bad_frames <= bad_frames + 1'b1;
    if (loses) lost_words <= lost_words + 1'b1;
    if (asks && !decided) early_reads <= early_reads + 1'b1;
    if (sample_valid && last && !loaded && !flush) unserved_frames <= unserved_frames + 1'b1;
    if (rst) {interrupts, irq} <= 2'b00;
    // From a register, since Yosys would invert the bus's reset once for every flip-flop.
    was_reset <= rst;
    if (was_reset) {bad_frames, lost_words, early_reads, unserved_frames} <= 32'd0;
  end

  always @(*)
    case (wanted)
      IDENTITY: read_data = "NLTH";
      VERSION: read_data = 32'd1;
      FORMAT: read_data = {COUNT_BITS[7:0], CLASSES[11:0], CHANNELS[11:0]};
      SHAPE_ID: read_data = SHAPE;
      LANE_COUNT: read_data = LANES;
      INTERRUPT: read_data = {31'd0, interrupts};
      STATUS: read_data = {26'd0, RELOADABLE, overrun, loaded, drained, roomy, decided};
      RESULT: read_data = decided ? oldest : 32'd0;
      ERRORS: read_data = {unserved_frames, early_reads, lost_words, bad_frames};
      HASH_HIGH: read_data = model_hash[63:32];
      HASH_LOW: read_data = model_hash[31:0];
      default: read_data = 32'd0;
    endcase
endmodule

`default_nettype wire
