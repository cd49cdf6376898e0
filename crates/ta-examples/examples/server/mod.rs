//! A server of an example's own on loopback, and the check of what is learned from it.

use std::{
    error::Error,
    io,
    net::{SocketAddr, TcpListener, TcpStream},
    path::Path,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use ta_learn::{
    Automaton, Parallel, RealClock, RealSystem, find_difference,
    formats::{Format, Writer},
};
use tempfile::TempDir;

const UNIT: Duration = Duration::from_millis(10);

/// It is stopped when it is dropped.
pub struct Server {
    pub address: SocketAddr,
    process: Child,
    _folder: TempDir,
}

impl Server {
    /// Runs the command for a free port and an empty folder, and waits until it listens.
    pub fn start(command: impl FnOnce(u16, &Path) -> io::Result<Command>) -> io::Result<Self> {
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let folder = TempDir::new()?;
        let mut command = command(address.port(), folder.path())?;
        let process = command.current_dir(&folder).stdout(Stdio::null()).spawn();
        let failed = |why: &str| io::Error::other(format!("{:?} {why}", command.get_program()));
        let mut server = Self {
            address,
            process: process.map_err(|e| failed(&format!("does not start; install it ({e})")))?,
            _folder: folder,
        };
        for _ in 0..1000 {
            thread::sleep(Duration::from_millis(10));
            if server.process.try_wait()?.is_some() {
                break;
            }
            if TcpStream::connect(address).is_ok() {
                return Ok(server);
            }
        }
        Err(failed("does not listen"))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Learns from as many clients as the first argument says, or eight, and prints the model. Only
/// then is it compared with the expected one, whose unit is 10 ms.
pub fn learn<S>(
    client: impl Fn(usize) -> io::Result<S>,
    expected: &Automaton,
) -> Result<(), Box<dyn Error>>
where
    S: RealSystem<Error = io::Error> + Send,
{
    let count = std::env::args().nth(1).map_or(Ok(8), |text| text.parse())?;
    let mut copies = Vec::new();
    for number in 0..count {
        copies.push(RealClock::new(client(number)?, UNIT)?);
    }
    let started = Instant::now();
    let learned = ta_learn::learn_reactive(&mut Parallel::reactive(copies)?)?;
    let (model, took) = (learned.automaton(), started.elapsed());
    println!(
        "{}",
        Writer::new().unit(UNIT).to_string(model, Format::Text)?
    );
    println!("{}", learned.doubts());
    println!(
        "{}; {}; {took:.1?}",
        learned.outcome(),
        learned.statistics()
    );
    match find_difference(model, expected)? {
        Some(word) => Err(format!("the model is wrong about {word}").into()),
        None => Ok(()),
    }
}
