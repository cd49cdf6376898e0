//! Learns when a real nginx closes an idle connection, which shows by itself, on the real clock.
//!
//! It starts and stops its own `nginx`, from Debian's package of that name.
//! `cargo run --example nginx -- 1` uses one connection in place of eight side by side.

mod server;

use std::{
    error::Error,
    fs,
    io::{self, BufRead, BufReader, Write},
    net::{Shutdown, SocketAddr, TcpStream},
    process::Command,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use server::Server;
use ta_learn::{Automaton, RealSystem};

const CONFIGURATION: &str = "
    daemon off; master_process off; pid pid; events {}
    http {
        access_log off;
        client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
        uwsgi_temp_path .; scgi_temp_path .;
        client_header_timeout 300ms;
        keepalive_timeout 500ms;
        server { listen 127.0.0.1:PORT; return 204; }
    }";

struct Client {
    address: SocketAddr,
    /// With the status of each response. The channel closes when the connection does.
    connection: Option<(TcpStream, Receiver<String>)>,
}

fn connect(address: SocketAddr) -> io::Result<(TcpStream, Receiver<String>)> {
    let stream = TcpStream::connect(address)?;
    let lines = BufReader::new(stream.try_clone()?).lines();
    let (sender, statuses) = mpsc::channel();
    let status = |line: String| Some(line.strip_prefix("HTTP/1.1 ")?.get(..3)?.to_owned());
    let mut found = lines.map_while(Result::ok).filter_map(status);
    thread::spawn(move || found.try_for_each(|status| sender.send(status)));
    Ok((stream, statuses))
}

impl RealSystem for Client {
    type Error = io::Error;

    fn inputs(&self) -> Vec<String> {
        vec!["connect".into(), "get".into()]
    }

    fn start(&mut self) -> io::Result<()> {
        if let Some((stream, _)) = self.connection.take() {
            let _ = stream.shutdown(Shutdown::Both);
        }
        Ok(())
    }

    fn input(&mut self, input: &str) -> io::Result<Option<String>> {
        Ok(match (input, &mut self.connection) {
            ("connect", None) => {
                self.connection = Some(connect(self.address)?);
                Some("ok".into())
            }
            // If the server has just closed the connection, there is no reply.
            ("get", Some((stream, statuses))) => {
                let sent = stream.write_all(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n");
                sent.ok().and_then(|()| statuses.recv().ok())
            }
            _ => None,
        })
    }

    fn output(&mut self, timeout: Duration) -> io::Result<Option<String>> {
        let Some((_, statuses)) = &self.connection else {
            return Ok(None);
        };
        Ok(match statuses.recv_timeout(timeout) {
            Ok(status) => Some(status),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => self.connection.take().map(|_| "closed".into()),
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let server = Server::start(|port, folder| {
        let configuration = CONFIGURATION.replace("PORT", &port.to_string());
        fs::write(folder.join("nginx.conf"), configuration)?;
        let mut command = Command::new("nginx");
        command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]);
        command.arg(folder);
        Ok(command)
    })?;
    let client = |_| {
        Ok(Client {
            address: server.address,
            connection: None,
        })
    };
    let expected = Automaton::builder()
        .actions(["connect/ok", "connect/", "get/204", "get/", "/closed"])
        .clocks(["x"])
        .locations(["off", "new", "idle"])
        .accepting(["off", "new", "idle"])
        .edge("off", "get/", "true", &[], "off")
        .edge("off", "connect/ok", "true", &["x"], "new")
        .edge("new", "connect/", "x < 30", &[], "new")
        .edge("new", "get/204", "x < 30", &["x"], "idle")
        .edge("new", "/closed", "x == 30", &[], "off")
        .edge("idle", "connect/", "x < 50", &[], "idle")
        .edge("idle", "get/204", "x < 50", &["x"], "idle")
        .edge("idle", "/closed", "x == 50", &[], "off")
        .build()?;
    server::learn(client, &expected)
}
