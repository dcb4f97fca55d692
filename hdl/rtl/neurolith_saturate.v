`default_nettype none

// Shifts a signed value right, then saturates it to OUT_BITS, signed or unsigned. Combinational.
// The caller has already added the half that rounds the shift.
module neurolith_saturate #(
    parameter integer IN_BITS  = 20,
    parameter integer SHIFT    = 6,
    parameter integer OUT_BITS = 8,
    parameter [0:0]   UNSIGNED = 1'b0
) (
    input  wire [ IN_BITS-1:0] value,
    output wire [OUT_BITS-1:0] result
);
  localparam integer WIDE = IN_BITS > SHIFT + OUT_BITS ? IN_BITS : SHIFT + OUT_BITS + 1;
  localparam integer KEPT = UNSIGNED ? OUT_BITS : OUT_BITS - 1;
  localparam [OUT_BITS-1:0] HIGHEST = {OUT_BITS{1'b1}} >> (OUT_BITS - KEPT);

  wire negative = value[IN_BITS-1];
  wire [WIDE-1:0] wide = {{(WIDE - IN_BITS) {negative}}, value};
  wire [WIDE-SHIFT-KEPT-1:0] above = wide[WIDE-1:SHIFT+KEPT];
  wire unused_fraction = &{1'b0, wide};

  assign result = negative && (UNSIGNED || !(&above)) ? ~HIGHEST
                : !negative && |above ? HIGHEST : wide[SHIFT+:OUT_BITS];
endmodule

`default_nettype wire
