`default_nettype none

// The AXI4-Lite rules, assumed of the manager and asserted of the subordinate: a response comes
// only after its request, once, and stays until taken; and no request or response is put off.
module neurolith_axi_lite_rules (
    input wire        clk,
    input wire        rst,
    input wire        awvalid,
    input wire        awready,
    input wire        wvalid,
    input wire        wready,
    input wire [ 1:0] bresp,
    input wire        bvalid,
    input wire        bready,
    input wire        arvalid,
    input wire        arready,
    input wire [31:0] rdata,
    input wire [ 1:0] rresp,
    input wire        rvalid,
    input wire        rready,
    input wire        write,    // the registers are written
    input wire        read
);
  reg powered = 1'b0;
  reg was_reset, aw_waited, w_waited, b_waited, ar_waited, r_waited, write_ignored, read_ignored;
  reg [1:0] b_before;
  reg [33:0] r_before;
  // Requests that were taken and not yet answered.
  reg [1:0] addresses, words, reads;

  wire answered = bvalid && bready;

  always @(posedge clk) begin
    powered <= 1'b1;
    was_reset <= rst;
    {aw_waited, w_waited, ar_waited} <= {awvalid && !awready, wvalid && !wready, arvalid && !arready};
    {b_waited, b_before} <= {bvalid && !bready, bresp};
    {r_waited, r_before} <= {rvalid && !rready, rresp, rdata};
    write_ignored <= awvalid && wvalid && !awready && !bvalid;
    read_ignored <= arvalid && !arready && !rvalid;
    addresses <= rst ? 2'd0 : addresses + (awvalid && awready) - answered;
    words <= rst ? 2'd0 : words + (wvalid && wready) - answered;
    reads <= rst ? 2'd0 : reads + (arvalid && arready) - (rvalid && rready);
  end

  always @(*)
    if (!powered) assume (rst);
    else begin
      if (was_reset) begin
        assume (!awvalid && !wvalid && !arvalid);
        assert (!bvalid && !rvalid);
      end else begin
        assume ((awvalid || !aw_waited) && (wvalid || !w_waited) && (arvalid || !ar_waited));
        if (b_waited) assert (bvalid && bresp == b_before);
        if (r_waited) assert (rvalid && {rresp, rdata} == r_before);
        if (write_ignored) assert (awready && wready);
        if (read_ignored) assert (arready);
      end
      assert (addresses == bvalid && words == bvalid && reads == rvalid);
      assert (write == (awvalid && awready) && write == (wvalid && wready) && read == (arvalid && arready));
      // AXI4-Lite has no exclusive access.
      assert (!(bvalid && bresp == 2'b01) && !(rvalid && rresp == 2'b01));
    end

  // Shows that the assumptions leave room for responses that wait and are then taken.
  always @(*) cover (powered && !was_reset && b_waited && answered && r_waited && rvalid && rready);
endmodule

`default_nettype wire
