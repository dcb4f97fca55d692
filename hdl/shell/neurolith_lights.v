`default_nettype none

// A heartbeat, and the latest class: one LED a class if there are enough, or else its low bits.
module neurolith_lights #(
    parameter integer LEDS      = 3,
    parameter integer CLASSES   = 2,
    parameter integer BEAT_BITS = 26  // the heartbeat's period is 2^BEAT_BITS cycles
) (
    input  wire            clk,
    input  wire            rst,
    input  wire [    31:0] winner,
    input  wire            decided,
    output wire            heartbeat,
    output reg  [LEDS-1:0] leds
);
  localparam integer CLASS_BITS = $clog2(CLASSES);
  localparam [LEDS-1:0] FIRST = 1;

  reg [BEAT_BITS-1:0] age;
  wire unused_winner_bits = &{1'b0, winner};

  assign heartbeat = age[BEAT_BITS-1];

  always @(posedge clk) begin
    age <= age + 1'b1;
    if (decided) leds <= CLASSES <= LEDS ? FIRST << winner[CLASS_BITS-1:0] : winner[LEDS-1:0];
    if (rst) {age, leds} <= {(BEAT_BITS + LEDS) {1'b0}};
  end
endmodule

`default_nettype wire
