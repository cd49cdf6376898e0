//! A watchdog that warns 30 s after it was last fed, and bites 90 s after that.

use std::{env, io, net::UdpSocket, sync::mpsc, thread, time::Duration};

const STAGES: [(u64, &str); 2] = [(30, "warn"), (90, "bite")];

fn main() -> io::Result<()> {
    let port = env::args().nth(1).unwrap_or_default();
    let socket = UdpSocket::bind(format!("127.0.0.1:{port}"))?;
    let (reader, (sender, commands)) = (socket.try_clone()?, mpsc::channel());
    thread::spawn(move || {
        let mut buffer = [0; 16];
        while let Ok((length, peer)) = reader.recv_from(&mut buffer) {
            let _ = sender.send((&buffer[..length] == b"feed").then_some(peer));
        }
    });
    let (mut owner, mut stage) = (None, 0);
    loop {
        let Some((peer, &(seconds, output))) = owner.zip(STAGES.get(stage)) else {
            (owner, stage) = (commands.recv().map_err(io::Error::other)?, 0);
            continue;
        };
        match commands.recv_timeout(Duration::from_secs(seconds)) {
            Ok(fed_by) => (owner, stage) = (fed_by, 0),
            Err(_) => {
                socket.send_to(output.as_bytes(), peer)?;
                stage += 1;
            }
        }
    }
}
