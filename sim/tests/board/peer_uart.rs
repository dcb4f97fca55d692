//! A UART written in rust-hdl, which shares nothing with the shell's.

use rust_hdl::prelude::*;

/// It times bits with a phase accumulator, so its rate need not divide the clock.
#[derive(LogicBlock, Default)]
struct Peer {
    pub clock: Signal<In, Clock>,
    /// Bits a cycle, times 2^16.
    pub rate: Signal<In, Bits<17>>,
    pub data: Signal<In, Bits<8>>,
    pub send: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    pub txd: Signal<Out, Bit>,
    pub rxd: Signal<In, Bit>,
    pub received: Signal<Out, Bits<8>>,
    pub received_valid: Signal<Out, Bit>,
    send_phase: DFF<Bits<17>>,
    queued: DFF<Bits<10>>,
    space: DFF<Bit>,
    listen_phase: DFF<Bits<17>>,
    heard_count: DFF<Bits<4>>,
    heard: DFF<Bits<9>>,
}

impl Logic for Peer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, send_phase, queued, space, listen_phase, heard_count, heard);
        self.txd.next = !self.space.q.val();
        self.busy.next = self.queued.q.val().any();
        self.send_phase.d.next = (self.send_phase.q.val() & 0xFFFF) + self.rate.val();
        if self.send_phase.q.val().get_bit(16) & self.queued.q.val().any() {
            self.space.d.next = !self.queued.q.val().get_bit(0);
            self.queued.d.next = self.queued.q.val() >> 1;
        }
        if self.send.val() {
            self.queued.d.next = (bit_cast::<10, 8>(self.data.val()) << 1) | 0x200;
        }

        self.received.next = self.heard.q.val().get_bits::<8>(0);
        self.received_valid.next = false;
        self.listen_phase.d.next = (self.listen_phase.q.val() & 0xFFFF) + self.rate.val();
        if self.heard_count.q.val() == 0 {
            self.listen_phase.d.next = self.rate.val() + 0x8000;
            if !self.rxd.val() {
                self.heard_count.d.next = 1.into();
            }
        } else if self.heard_count.q.val() == 11 {
            self.received_valid.next = self.heard.q.val().get_bit(8);
            self.heard_count.d.next = 0.into();
        } else if self.listen_phase.q.val().get_bit(16) {
            self.heard.d.next = self.heard.q.val() >> 1;
            if self.rxd.val() {
                self.heard.d.next = (self.heard.q.val() >> 1) | 0x100;
            }
            self.heard_count.d.next = self.heard_count.q.val() + 1;
        }
    }
}

/// A module named `top`.
pub(crate) fn verilog() -> String {
    let mut peer = Peer::default();
    peer.connect_all();
    generate_verilog_unchecked(&peer)
}
