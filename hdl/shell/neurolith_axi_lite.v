`default_nettype none

// The handshakes of an AXI4-Lite subordinate, with one write and one read in flight at most.
// `write` or `read` is high for the cycle in which a request is taken; the answer is due in it.
// Latency: 2 cycles from a request to its response. Throughput: one of each every 3 cycles.
module neurolith_axi_lite (
    input  wire        clk,
    input  wire        rst,
    input  wire        awvalid,
    output wire        awready,
    input  wire        wvalid,
    output wire        wready,
    output wire [ 1:0] bresp,
    output reg         bvalid,
    input  wire        bready,
    input  wire        arvalid,
    output wire        arready,
    output reg  [31:0] rdata,
    output wire [ 1:0] rresp,
    output reg         rvalid,
    input  wire        rready,
    output reg         write,
    input  wire        write_refused,
    output reg         read,
    input  wire [31:0] read_data,
    input  wire        read_refused
);
  reg write_error, read_error;

  assign {awready, wready, arready} = {write, write, read};
  assign bresp = {write_error, 1'b0};
  assign rresp = {read_error, 1'b0};

  always @(posedge clk) begin
    write  <= awvalid && wvalid && !write && !bvalid;
    bvalid <= write || (bvalid && !bready);
    if (write) write_error <= write_refused;

    read   <= arvalid && !read && !rvalid;
    rvalid <= read || (rvalid && !rready);
    if (read) {rdata, read_error} <= {read_data, read_refused};

    if (rst) {write, bvalid, read, rvalid} <= 4'b0;
  end

`ifdef FORMAL_AXI_LITE
  neurolith_axi_lite_rules rules (
      .clk(clk), .rst(rst), .awvalid(awvalid), .awready(awready), .wvalid(wvalid), .wready(wready),
      .bresp(bresp), .bvalid(bvalid), .bready(bready), .arvalid(arvalid), .arready(arready),
      .rdata(rdata), .rresp(rresp), .rvalid(rvalid), .rready(rready), .write(write), .read(read)
  );
`endif
endmodule

`default_nettype wire
