//! The server's port, and our end of a connection. Nothing here blocks.

use std::{
    hash::{BuildHasher, RandomState},
    io,
    net::{Ipv4Addr, SocketAddrV4},
    ops::Range,
    os::fd::OwnedFd,
    path::Path,
    time::Duration,
};

use rustix::{
    event::{PollFd, PollFlags, Timespec, poll},
    io::Errno,
    net::{
        self, AddressFamily, RecvFlags, SendFlags, Shutdown, SocketAddrUnix, SocketFlags,
        SocketType, sockopt,
    },
};

use super::file::Transport;

/// Below those that Linux hands out by itself, so none is taken between two runs.
const PORTS: Range<u16> = 20_000..32_000;
/// The longest datagram.
pub const CHUNK: usize = 1 << 16;

fn socket(family: AddressFamily, transport: Transport) -> io::Result<OwnedFd> {
    let kind = match transport {
        Transport::Udp => SocketType::DGRAM,
        _ => SocketType::STREAM,
    };
    let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
    Ok(net::socket_with(family, kind, flags, None)?)
}

/// A port of 127.0.0.1 that no other copy has, in this process or another.
#[derive(Debug)]
pub struct Port {
    pub number: u16,
    /// An abstract socket's name, which the kernel frees with its owner.
    _lock: OwnedFd,
}

impl Port {
    pub fn reserve() -> io::Result<Self> {
        let first = RandomState::new().hash_one(()) as usize % PORTS.len();
        for number in PORTS.cycle().skip(first).take(PORTS.len()) {
            let lock = socket(AddressFamily::UNIX, Transport::Unix)?;
            let name = SocketAddrUnix::new_abstract_name(format!("ta-port-{number}").as_bytes())?;
            let is_locked = net::bind(&lock, &name).is_ok();
            let port = Self {
                number,
                _lock: lock,
            };
            if is_locked && !port.is_bound(Transport::Tcp)? && !port.is_bound(Transport::Udp)? {
                return Ok(port);
            }
        }
        Err(io::Error::other("no port is free"))
    }

    fn address(&self) -> SocketAddrV4 {
        SocketAddrV4::new(Ipv4Addr::LOCALHOST, self.number)
    }

    /// It tries to take the port, since a trial connection would be an input to the server.
    pub fn is_bound(&self, transport: Transport) -> io::Result<bool> {
        let probe = socket(AddressFamily::INET, transport)?;
        // Only a listener then stands in the way.
        sockopt::set_socket_reuseaddr(&probe, transport == Transport::Tcp)?;
        match net::bind(&probe, &self.address()) {
            Err(Errno::ADDRINUSE) => Ok(true),
            result => Ok(result.map(|()| false)?),
        }
    }
}

/// What a read has brought.
#[derive(PartialEq)]
pub enum Arrival {
    Nothing,
    Bytes,
    Closed,
}

#[derive(Debug)]
pub struct Link {
    socket: OwnedFd,
    transport: Transport,
}

impl Link {
    /// Ours, and the end for the server's standard input and output.
    pub fn pair() -> io::Result<(Self, OwnedFd)> {
        let (family, transport) = (AddressFamily::UNIX, Transport::Stdio);
        let (socket, other) =
            net::socketpair(family, SocketType::STREAM, SocketFlags::CLOEXEC, None)?;
        Ok((Self { socket, transport }, other))
    }

    /// `None` if nobody listens, or too many wait to be accepted.
    pub fn open(transport: Transport, port: &Port, path: &Path) -> io::Result<Option<Self>> {
        let (socket, connected) = if transport == Transport::Unix {
            let socket = socket(AddressFamily::UNIX, transport)?;
            let connected = net::connect(&socket, &SocketAddrUnix::new(path)?);
            (socket, connected)
        } else {
            let socket = socket(AddressFamily::INET, transport)?;
            if transport == Transport::Tcp {
                sockopt::set_tcp_nodelay(&socket, true)?;
            }
            let connected = net::connect(&socket, &port.address());
            (socket, connected)
        };
        let link = Self { socket, transport };
        match connected {
            Ok(()) => Ok(Some(link)),
            // On this machine the answer comes at once, or else only when the kernel tries again.
            Err(Errno::INPROGRESS) => {
                link.await_event(PollFlags::OUT, Duration::from_millis(200));
                Ok(net::getpeername(&link.socket).is_ok().then_some(link))
            }
            Err(Errno::CONNREFUSED | Errno::NOENT | Errno::AGAIN) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// How much it has taken, if it has room. If the server has closed, the next read tells.
    pub fn send(&self, bytes: &[u8]) -> io::Result<Option<usize>> {
        match net::send(
            &self.socket,
            bytes,
            SendFlags::NOSIGNAL | SendFlags::DONTWAIT,
        ) {
            Err(Errno::AGAIN) => Ok(None),
            Err(Errno::PIPE | Errno::CONNRESET | Errno::CONNREFUSED) => Ok(Some(bytes.len())),
            result => Ok(Some(result?)),
        }
    }

    /// Adds one read's bytes to the message.
    pub fn receive(&self, buffer: &mut [u8], message: &mut Vec<u8>) -> io::Result<Arrival> {
        match net::recv(&self.socket, &mut *buffer, RecvFlags::DONTWAIT) {
            Ok((0, _)) if self.transport != Transport::Udp => Ok(Arrival::Closed),
            Ok((length, _)) => {
                message.extend(&buffer[..length]);
                Ok(Arrival::Bytes)
            }
            Err(Errno::AGAIN | Errno::CONNREFUSED) => Ok(Arrival::Nothing),
            Err(Errno::CONNRESET | Errno::PIPE) => Ok(Arrival::Closed),
            Err(error) => Err(error.into()),
        }
    }

    /// Waits in real time.
    pub fn await_event(&self, event: PollFlags, most: Duration) {
        let most = Timespec::try_from(most).ok();
        // Whatever ends the wait, the caller looks again.
        let _ = poll(&mut [PollFd::new(&self.socket, event)], most.as_ref());
    }

    /// Closes in good order.
    pub fn close(mut self) {
        let _ = net::shutdown(&self.socket, Shutdown::Both);
        self.transport = Transport::Stdio;
    }
}

/// Another thread that is starting a process may hold a copy of the socket, so closing ours is not
/// enough. A reset also leaves no port in use for a minute, of which thousands of runs would run out.
impl Drop for Link {
    fn drop(&mut self) {
        let _ = match self.transport {
            Transport::Tcp => net::connect_unspec(&self.socket),
            _ => net::shutdown(&self.socket, Shutdown::Both),
        };
    }
}
