//! Learns how long a key lives in a real Redis, on the real clock.
//!
//! It starts and stops its own `redis-server`, from Debian's package of that name.
//! `cargo run --example redis -- 1` uses one key in place of eight side by side.

mod server;

use std::{
    error::Error,
    io::{self, BufRead, BufReader, Write},
    net::TcpStream,
    process::Command,
};

use server::Server;
use ta_learn::{Automaton, RealSystem};

struct Key {
    name: String,
    connection: BufReader<TcpStream>,
}

impl Key {
    /// Sends the command, and returns the first line of the reply.
    fn ask(&mut self, verb: &str, arguments: &str) -> io::Result<String> {
        let command = format!("{verb} {} {arguments}\r\n", self.name);
        self.connection.get_mut().write_all(command.as_bytes())?;
        self.line()
    }

    fn line(&mut self) -> io::Result<String> {
        let line = (&mut self.connection).lines().next();
        line.unwrap_or(Err(io::ErrorKind::UnexpectedEof.into()))
    }
}

impl RealSystem for Key {
    type Error = io::Error;

    fn inputs(&self) -> Vec<String> {
        vec!["set".into(), "get".into()]
    }

    fn start(&mut self) -> io::Result<()> {
        self.ask("DEL", "").map(drop)
    }

    fn input(&mut self, input: &str) -> io::Result<Option<String>> {
        let reply = match input {
            "set" => self.ask("SET", "hit PX 200")?,
            _ => self.ask("GET", "")?,
        };
        Ok(Some(match reply.as_str() {
            "+OK" => "ok".into(),
            "$-1" => "miss".into(),
            "$3" => self.line()?,
            _ => return Err(io::Error::other(reply)),
        }))
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let server = Server::start(|port, _| {
        let mut command = Command::new("redis-server");
        command.args([
            "--bind",
            "127.0.0.1",
            "--save",
            "",
            "--port",
            &port.to_string(),
        ]);
        Ok(command)
    })?;
    let key = |number| {
        Ok(Key {
            name: format!("key{number}"),
            connection: BufReader::new(TcpStream::connect(server.address)?),
        })
    };
    let expected = Automaton::builder()
        .actions(["set/ok", "get/hit", "get/miss"])
        .clocks(["x"])
        .locations(["unset", "set"])
        .accepting(["unset", "set"])
        .edge("unset", "get/miss", "true", &[], "unset")
        .edge("unset", "set/ok", "true", &["x"], "set")
        .edge("set", "set/ok", "true", &["x"], "set")
        .edge("set", "get/hit", "x < 20", &[], "set")
        .edge("set", "get/miss", "x >= 20", &[], "set")
        .build()?;
    server::learn(key, &expected)
}
