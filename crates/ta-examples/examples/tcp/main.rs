//! Learns smoltcp's TCP socket as a client: how it repeats its SYN, keeps a connection alive, and
//! closes. Then it checks the model against smoltcp's documentation. No packet leaves the process.
//!
//! `cargo run --example tcp -- tcp.svg` also draws the model.

mod peer;

use std::{env, error::Error, mem, time::Duration};

use smoltcp::{
    iface::{Config, Interface, SocketHandle, SocketSet},
    socket::tcp::{ConnectError, Socket, SocketBuffer, State},
    time::Instant,
    wire::{HardwareAddress, IpCidr, TcpControl},
};
use ta_learn::{
    ReactiveSystem, SansIo, SansIoAdapter, Timescale,
    formats::Writer,
    questions::{Property, Span, check, timing},
};

use crate::peer::{CLIENT, Peer, SERVER};

struct Client {
    peer: Peer,
    interface: Interface,
    sockets: SocketSet<'static>,
    handle: SocketHandle,
}

impl Client {
    fn new() -> Self {
        let mut peer = Peer::default();
        let config = Config::new(HardwareAddress::Ip);
        let mut interface = Interface::new(config, &mut peer, Instant::ZERO);
        interface.update_ip_addrs(|all| all.extend([IpCidr::new(CLIENT.0.into(), 24)]));
        let buffer = || SocketBuffer::new(vec![0; 64]);
        let mut socket = Socket::new(buffer(), buffer());
        socket.set_keep_alive(Some(Duration::from_secs(5).into()));
        socket.set_timeout(Some(Duration::from_secs(12).into()));
        let mut sockets = SocketSet::new(Vec::new());
        let handle = sockets.add(socket);
        Self {
            peer,
            interface,
            sockets,
            handle,
        }
    }

    fn is_closed(&self) -> bool {
        self.sockets.get::<Socket>(self.handle).state() == State::Closed
    }

    /// The segments that the client sends now.
    fn poll(&mut self, now: Duration) -> Vec<String> {
        // The second turn takes in the acknowledgement of a FIN.
        for _ in 0..2 {
            self.interface
                .poll(instant(now), &mut self.peer, &mut self.sockets);
        }
        if self.is_closed() {
            self.peer.hang_up();
        }
        mem::take(&mut self.peer.heard)
    }
}

fn instant(now: Duration) -> Instant {
    Instant::ZERO + now.into()
}

impl SansIo for Client {
    type Error = std::io::Error;

    /// Two calls of the application, and three segments from the server.
    fn inputs(&self) -> Vec<String> {
        ["connect", "close", "syn-ack", "ack", "fin"]
            .map(String::from)
            .into()
    }

    fn start(&mut self) -> Result<(), Self::Error> {
        *self = Self::new();
        Ok(())
    }

    fn input(&mut self, now: Duration, input: &str) -> Result<Vec<String>, Self::Error> {
        let socket = self.sockets.get_mut::<Socket>(self.handle);
        match input {
            "connect" => match socket.connect(self.interface.context(), SERVER, CLIENT.1) {
                Ok(()) | Err(ConnectError::InvalidState) => {}
                Err(error) => return Err(std::io::Error::other(error.to_string())),
            },
            "close" => socket.close(),
            "syn-ack" => self.peer.send(TcpControl::Syn),
            "ack" => self.peer.send(TcpControl::None),
            _ => self.peer.send(TcpControl::Fin),
        }
        Ok(self.poll(now))
    }

    fn deadline(&mut self, now: Duration) -> Option<Duration> {
        let due = self.interface.poll_at(instant(now), &self.sockets)?;
        Some((due - Instant::ZERO).into())
    }

    /// TIME-WAIT ends with no segment, so the application's view is an output too.
    fn expire(&mut self, now: Duration) -> Result<Vec<String>, Self::Error> {
        let mut outputs = self.poll(now);
        if outputs.is_empty() && self.is_closed() {
            outputs.push("closed".into());
        }
        Ok(outputs)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let unit = Duration::from_millis(100);
    let scale = Timescale::new(unit, Duration::from_micros(1))?;
    let mut client = ReactiveSystem::new(SansIoAdapter::new(Client::new()), scale);
    let learned = ta_learn::learn_reactive(&mut client)?;
    let model = learned.automaton();
    println!("{learned}\n{}", learned.statistics());
    if let Some(path) = env::args_os().nth(1) {
        Writer::new().unit(unit).write_file(path, model)?;
    }

    let open = "connect/SYN@0 syn-ack/ACK@3";
    for word in [
        // The documentation says that the retransmission timeout doubles every time. In fact the
        // estimate of 300 ms doubles every third time, under a margin of 400 ms.
        "connect/SYN@0 /SYN@7 /SYN@7 /SYN@7 /SYN@10 /SYN@10 /SYN@10 /SYN@16 /SYN@16 /SYN@16 /RST@21",
        // A probe follows each 5 s of silence, and after 12 s the socket gives up.
        &format!("{open} /probe@50 ack/@10 /probe@50 /probe@50 /RST@20"),
        // The side that closes first stays in TIME-WAIT, and the other does not.
        &format!("{open} close/FIN@10 fin/ACK@10 /closed@100"),
        &format!("{open} fin/ACK@10 close/FIN@10 connect/SYN@0 /SYN@7"),
        // A repeated FIN starts TIME-WAIT again but not the timeout, which then aborts it.
        &format!("{open} close/FIN@10 fin/ACK@10 fin/ACK@30 /RST@90"),
    ] {
        assert!(model.accepts(&word.parse()?)?, "{word}");
    }

    // The same intervals, in every run.
    let times = |span| -> Result<_, Box<dyn Error>> {
        let timing = timing(model, &span)?.ok_or("it never happens")?;
        Ok((timing.shortest.time, timing.longest.map(|end| end.time)))
    };
    assert_eq!(
        times(
            Span::new("fin/ACK", "closed")
                .unless("fin")
                .unless("connect")
        )?,
        (100, Some(100))
    );
    assert_eq!(times(Span::new("probe", "probe"))?.0, 50);
    let unanswered = Span::new("connect/SYN", "RST").unless("syn-ack");
    assert_eq!(check(model, &Property::within(unanswered, 120))?, None);
    Ok(())
}
