// Gives the rust-hdl peer the bytes of standard input, and writes those that it receives. A byte
// 0xFF, which no packet holds, presses the reset button instead, once the line has gone quiet.
// A byte 0xFE inverts the line for a while, as the next bytes are sent.
// The LEDs' levels whenever the line has gone quiet go to standard error.
#include <cstdio>

#include "Vtop.h"

int main(int argc, char** argv) {
  Verilated::commandArgs(argc, argv);
  Vtop& bench = *new Vtop;
  int noisy_cycles = 0, bursts = 0;
  const auto tick = [&] {
    bench.noise = noisy_cycles > 0;
    noisy_cycles -= bench.noise;
    bench.clk = 0;
    bench.eval();
    bench.clk = 1;
    bench.eval();
    if (bench.received_valid) putchar(bench.received);
    return bench.received_valid;
  };
  const auto settle = [&] {
    for (int quiet = 0; quiet < 20000; ++quiet)
      if (tick()) quiet = 0;
    fprintf(stderr, "%d ", bench.leds);
  };
  bench.reset = bench.send = 0;
  settle();
  for (int byte; (byte = getchar()) != EOF;) {
    if (byte == 0xFF) {
      settle();
      for (int bounce = 0; bounce < 20; ++bounce) {
        bench.reset = bounce % 5 < 3;
        tick();
      }
      settle();
      continue;
    }
    if (byte == 0xFE) {
      noisy_cycles = 20 + ++bursts * 37 % 300;
      continue;
    }
    while (bench.busy) tick();
    bench.data = byte;
    bench.send = 1;
    tick();
    bench.send = 0;
  }
  settle();
}
