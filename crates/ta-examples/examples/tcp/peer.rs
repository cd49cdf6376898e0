//! The other end of the connection, in memory. To smoltcp it is a network device.

use std::collections::VecDeque;

use smoltcp::{
    phy::{self, ChecksumCapabilities, Device, DeviceCapabilities, Medium},
    time::Instant,
    wire::{
        IpProtocol, Ipv4Address, Ipv4Packet, Ipv4Repr, TcpControl, TcpPacket, TcpRepr, TcpSeqNumber,
    },
};

pub const CLIENT: (Ipv4Address, u16) = (Ipv4Address::new(192, 0, 2, 1), 49152);
pub const SERVER: (Ipv4Address, u16) = (Ipv4Address::new(192, 0, 2, 2), 80);

/// A server that sends a segment when it is told to.
///
/// Only the client's FIN is acknowledged unasked, and at once. That holds the round-trip time fixed:
/// smoltcp times a retransmission by the delays that it has measured, as no timed automaton can.
#[derive(Default)]
pub struct Peer {
    /// The kinds of the segments that the client has sent.
    pub heard: Vec<String>,
    /// The client's next sequence number, while it has a connection.
    theirs: Option<TcpSeqNumber>,
    /// Our next, once the client has acknowledged our SYN.
    ours: Option<TcpSeqNumber>,
    to_client: VecDeque<Vec<u8>>,
}

impl Peer {
    /// Sends a segment, if it fits the stage of the connection.
    pub fn send(&mut self, control: TcpControl) {
        let seq_number = match (control, self.theirs, self.ours) {
            (TcpControl::Syn, Some(_), None) => TcpSeqNumber(0),
            (TcpControl::None, _, Some(next)) => next,
            // We send no data, so this is our first FIN or a copy of it.
            (TcpControl::Fin, _, Some(_)) => TcpSeqNumber(1),
            _ => return,
        };
        let tcp = TcpRepr {
            src_port: SERVER.1,
            dst_port: CLIENT.1,
            control,
            seq_number,
            ack_number: self.theirs,
            window_len: 1024,
            window_scale: None,
            max_seg_size: None,
            sack_permitted: false,
            sack_ranges: [None; 3],
            timestamp: None,
            payload: &[],
        };
        let ip = Ipv4Repr {
            src_addr: SERVER.0,
            dst_addr: CLIENT.0,
            next_header: IpProtocol::Tcp,
            payload_len: tcp.buffer_len(),
            hop_limit: 64,
        };
        let (checksums, length) = (ChecksumCapabilities::default(), ip.buffer_len());
        let mut packet = Ipv4Packet::new_unchecked(vec![0; length + tcp.buffer_len()]);
        ip.emit(&mut packet, &checksums);
        let mut segment = TcpPacket::new_unchecked(packet.payload_mut());
        tcp.emit(&mut segment, &SERVER.0.into(), &CLIENT.0.into(), &checksums);
        self.to_client.push_back(packet.into_inner());
    }

    /// The client's socket has closed, so there is nobody to talk to.
    pub fn hang_up(&mut self) {
        (self.theirs, self.ours) = (None, None);
    }

    fn hear(&mut self, bytes: &[u8]) {
        let segment = TcpPacket::new_unchecked(Ipv4Packet::new_unchecked(bytes).payload());
        let kind = match () {
            () if segment.rst() => "RST",
            () if segment.syn() => "SYN",
            () if segment.fin() => "FIN",
            () if segment.payload().is_empty() => "ACK",
            () => "probe",
        };
        self.heard.push(kind.into());
        self.theirs = Some(segment.seq_number() + segment.segment_len());
        self.ours = segment.ack().then(|| segment.ack_number());
        if segment.fin() {
            self.send(TcpControl::None);
        }
    }
}

impl Device for Peer {
    type RxToken<'a> = Packet;
    type TxToken<'a> = &'a mut Peer;

    fn receive(&mut self, _: Instant) -> Option<(Packet, &mut Peer)> {
        Some((Packet(self.to_client.pop_front()?), self))
    }

    fn transmit(&mut self, _: Instant) -> Option<&mut Peer> {
        Some(self)
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        (capabilities.medium, capabilities.max_transmission_unit) = (Medium::Ip, 1500);
        capabilities
    }
}

pub struct Packet(Vec<u8>);

impl phy::RxToken for Packet {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(&self.0)
    }
}

impl phy::TxToken for &mut Peer {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        let mut bytes = vec![0; length];
        let result = write(&mut bytes);
        self.hear(&bytes);
        result
    }
}
