//! Each way to wait, in a child that is this program again.

#![cfg(all(target_os = "linux", target_env = "gnu"))]
// The child calls the C library with its own zeroed structures, as any program would.
#![allow(clippy::undocumented_unsafe_blocks)]

use std::{
    env, fs,
    io::Read,
    mem::zeroed,
    net::{TcpListener, TcpStream},
    process::{Command, Stdio},
    ptr::null_mut,
    sync::{
        Condvar, Mutex,
        atomic::{AtomicI32, Ordering::SeqCst},
        mpsc,
    },
    thread,
    time::{Duration, Instant, SystemTime},
};

use libc::*;
use ta_clock::{ClockError, Launch, World};

const HOUR: Duration = Duration::from_secs(3600);
const SPAN: timespec = timespec {
    tv_sec: 3600,
    tv_nsec: 0,
};

fn in_an_hour() -> timespec {
    let mut time = SPAN;
    unsafe { clock_gettime(CLOCK_REALTIME, &mut time) };
    time.tv_sec += 3600;
    time
}

/// Sets a timer, and waits for its signal, which any thread may get.
fn await_alarm(set: fn()) {
    static FILE: AtomicI32 = AtomicI32::new(0);
    extern "C" fn ring(_: c_int) {
        unsafe { eventfd_write(FILE.load(SeqCst), 1) };
    }
    FILE.store(unsafe { eventfd(0, 0) }, SeqCst);
    unsafe { signal(SIGALRM, ring as *const () as usize) };
    set();
    unsafe { eventfd_read(FILE.load(SeqCst), &mut 0) };
}

fn once_in_an_hour() -> itimerspec {
    itimerspec {
        it_value: SPAN,
        ..unsafe { zeroed() }
    }
}

/// Each takes an hour.
const WAITS: &[(&str, fn())] = &[
    ("sleep", || thread::sleep(HOUR)),
    ("channel", || {
        let (_sender, receiver) = mpsc::channel::<()>();
        receiver.recv_timeout(HOUR).unwrap_err();
    }),
    ("futex", || {
        drop(Condvar::new().wait_timeout(Mutex::new(()).lock().unwrap(), HOUR))
    }),
    ("threads", || {
        let parts = [1, 2].map(|part| thread::spawn(move || thread::sleep(HOUR / part)));
        parts.into_iter().for_each(|it| it.join().unwrap());
    }),
    ("children", || {
        let script = "sleep 600; sleep 3000 & sleep 5; wait";
        Command::new("sh").args(["-c", script]).status().unwrap();
    }),
    ("socket", || {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        stream.set_read_timeout(Some(HOUR)).unwrap();
        assert_eq!(stream.read_timeout().unwrap(), Some(HOUR));
        stream.read(&mut [0]).unwrap_err();
    }),
    ("poll", || unsafe {
        assert_eq!(poll(null_mut(), 0, 3_600_000), 0)
    }),
    ("select", || unsafe {
        let mut time = timeval {
            tv_sec: 3600,
            tv_usec: 0,
        };
        assert_eq!(select(0, null_mut(), null_mut(), null_mut(), &mut time), 0);
    }),
    ("epoll", || unsafe {
        assert_eq!(epoll_wait(epoll_create1(0), &mut zeroed(), 1, 3_600_000), 0);
    }),
    ("semaphore", || unsafe {
        let mut semaphore = zeroed();
        sem_init(&mut semaphore, 0, 0);
        assert_eq!(sem_timedwait(&mut semaphore, &in_an_hour()), -1);
        assert_eq!(*__errno_location(), ETIMEDOUT);
    }),
    ("condition", || unsafe {
        let (mut condition, mut mutex) = (PTHREAD_COND_INITIALIZER, PTHREAD_MUTEX_INITIALIZER);
        pthread_mutex_lock(&mut mutex);
        let result = pthread_cond_timedwait(&mut condition, &mut mutex, &in_an_hour());
        assert_eq!(result, ETIMEDOUT);
    }),
    ("timerfd", || unsafe {
        let (file, mut count) = (timerfd_create(CLOCK_MONOTONIC, 0), 0_u64);
        timerfd_settime(file, 0, &once_in_an_hour(), null_mut());
        read(file, (&raw mut count).cast(), 8);
        assert_eq!(count, 1);
    }),
    ("alarm", || await_alarm(|| _ = unsafe { alarm(3600) })),
    ("timer", || {
        await_alarm(|| unsafe {
            let mut timer = zeroed();
            timer_create(CLOCK_MONOTONIC, null_mut(), &mut timer);
            timer_settime(timer, 0, &once_in_an_hour(), null_mut());
        })
    }),
];

/// What the tests start. By itself it does nothing.
#[test]
#[ignore = "it is the child of the other tests"]
fn child() {
    let name = env::var("TA_WAIT").unwrap_or_default();
    let (start, date) = (Instant::now(), SystemTime::now());
    if let Some((_, wait)) = WAITS.iter().find(|it| it.0 == name) {
        wait();
        assert_eq!([start.elapsed(), date.elapsed().unwrap()], [HOUR; 2]);
    }
    while name == "spin" && start.elapsed() < HOUR {}
}

fn begin(command: &Command) -> World {
    let launch = Launch {
        command,
        streams: [Stdio::piped(), Stdio::piped(), Stdio::inherit()],
        folder: None,
        is_virtual: true,
    };
    let mut world = World::prepare(launch).unwrap();
    world.patience = Duration::from_secs(1);
    world.begin().unwrap();
    world
}

/// What the command prints, and how long it takes.
fn run(command: &Command) -> Result<(String, Duration), ClockError> {
    let (mut world, mut printed) = (begin(command), String::new());
    let (_input, mut output) = world.pipes().unwrap();
    world.settle()?;
    while let Some(due) = world.next_deadline() {
        world.step(due)?;
    }
    world.audit()?;
    let status = world.ended().expect("nothing is left to wait for");
    output.read_to_string(&mut printed).unwrap();
    assert!(status.success(), "{printed}");
    Ok((printed, world.now()))
}

fn again(wait: &str) -> Command {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["child", "--exact", "--ignored", "--test-threads=1"]);
    command.env("TA_WAIT", wait);
    command
}

fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script]);
    command
}

#[test]
fn every_wait_ends_at_its_very_instant() {
    for (name, _) in WAITS {
        assert_eq!(run(&again(name)).expect(name).1, HOUR, "{name}");
    }
}

#[test]
fn dates_and_random_bytes_repeat() {
    let command =
        shell("sleep 90; date -u +%FT%T; od -N16 -An -x /dev/urandom; shuf -n4 -i1-99999");
    let first = run(&command).unwrap().0;
    assert!(first.starts_with("2030-01-01T00:01:30\n"), "{first}");
    assert_eq!(run(&command).unwrap().0, first);
}

#[test]
fn what_escapes_is_named() {
    let error = |command| run(&command).unwrap_err().to_string();
    assert!(error(again("spin")).contains("as in a busy loop"));
    let cleared = error(shell("exec env -i sleep 100"));
    assert!(
        cleared.starts_with("the program \"sleep\" escapes"),
        "{cleared}"
    );

    let folder = env::temp_dir().join(format!("ta-static-{}", std::process::id()));
    let source = "fn main() { std::thread::sleep(std::time::Duration::from_secs(100)) }";
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("alone.rs"), source).unwrap();
    let mut rustc = Command::new("rustc");
    rustc.args(["-Ctarget-feature=+crt-static", "alone.rs"]);
    assert!(rustc.current_dir(&folder).status().unwrap().success());
    let alone = error(Command::new(folder.join("alone")));
    fs::remove_dir_all(folder).unwrap();
    assert!(alone.contains("it is linked statically"), "{alone}");
}

#[test]
fn a_daemon_ends_with_its_world() {
    let mut world = begin(&shell("setsid sleep 100 >/dev/null & echo $!"));
    let (mut pipes, mut number) = (world.pipes().unwrap(), String::new());
    world.settle().unwrap();
    pipes.1.read_to_string(&mut number).unwrap();
    let lives = || fs::exists(format!("/proc/{}", number.trim())).unwrap();
    assert!(lives());
    drop(world);
    assert!(!lives());
}
