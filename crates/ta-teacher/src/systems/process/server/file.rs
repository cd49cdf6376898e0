//! The text of a server file.

use std::{collections::BTreeMap, ops::Range, time::Duration};

use regex::bytes::{Regex, RegexBuilder};
use serde::Deserialize;
use toml::Spanned;

use crate::systems::length::time_unit;

/// The longest server file, in bytes.
pub const MAX_SIZE: usize = 1 << 20;
/// The most inputs, and the most outputs.
const MAX_NAMES: usize = 1000;
/// The memory of one compiled pattern, in bytes.
const MAX_PATTERN: usize = 1 << 18;

#[derive(Debug)]
pub struct ServerFile {
    /// Not empty.
    pub command: Vec<String>,
    /// Each with its place in the text.
    pub files: Vec<(String, String)>,
    pub unit: Duration,
    pub tolerance: Option<Duration>,
    pub transport: Transport,
    /// For a Unix socket, its path.
    pub socket: String,
    pub inputs: Vec<(String, Input)>,
    pub outputs: Vec<(String, Regex)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    #[default]
    Tcp,
    Udp,
    Unix,
    Stdio,
}

#[derive(Debug)]
pub struct Input {
    pub open: bool,
    pub send: Option<Vec<u8>>,
    pub close: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    command: Spanned<Vec<String>>,
    #[serde(default)]
    files: Vec<Spanned<String>>,
    unit: Option<Spanned<String>>,
    tolerance: Option<Spanned<String>>,
    transport: Option<Spanned<Transport>>,
    socket: Option<Spanned<String>>,
    inputs: BTreeMap<Spanned<String>, WrittenInput>,
    #[serde(default)]
    outputs: BTreeMap<Spanned<String>, Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { send = \"text\" }")]
struct WrittenInput {
    #[serde(default)]
    open: bool,
    send: Option<String>,
    send_hex: Option<Spanned<String>>,
    #[serde(default)]
    close: bool,
}

/// What is wrong, and where if it has a place.
type Flaw = (Option<Range<usize>>, String);

fn flaw<T>(at: &Spanned<T>, cause: impl Into<String>) -> Flaw {
    (Some(at.span()), cause.into())
}

fn place(text: &str, offset: usize) -> String {
    let before = text.get(..offset).unwrap_or(text);
    let line = before.rsplit('\n').next().unwrap_or_default();
    let number = before.matches('\n').count() + 1;
    format!("line {number}, column {}", line.chars().count() + 1)
}

impl ServerFile {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        if bytes.len() > MAX_SIZE {
            return Err(format!("it is longer than {} MiB", MAX_SIZE >> 20));
        }
        let text = str::from_utf8(bytes).map_err(|error| {
            let at = place(&String::from_utf8_lossy(bytes), error.valid_up_to());
            format!("{at}: it is not UTF-8")
        })?;
        let written = toml::from_str(text).map_err(|error| {
            // A missing key is placed at the whole file.
            let span = error
                .span()
                .filter(|_| !error.message().starts_with("missing field"));
            (span, error.message().trim().into())
        });
        (written.and_then(|it| Self::check(it, text))).map_err(|(span, cause)| match span {
            Some(span) => format!("{}: {cause}", place(text, span.start)),
            None => cause,
        })
    }

    fn check(written: Written, text: &str) -> Result<Self, Flaw> {
        let command = &written.command;
        if command.get_ref().first().is_none_or(String::is_empty) {
            return Err(flaw(command, "the command must name a program"));
        }
        if command.get_ref().iter().any(|it| it.contains('\0')) {
            return Err(flaw(command, "a command cannot hold a zero byte"));
        }
        if let Some(file) = written.files.get(MAX_NAMES) {
            return Err(flaw(file, format!("there are more than {MAX_NAMES} files")));
        }
        let transport = match (&written.transport, &written.socket) {
            (None, None) => Transport::Tcp,
            (None, Some(_)) => Transport::Unix,
            (Some(kind), socket) if (*kind.get_ref() == Transport::Unix) == socket.is_some() => {
                *kind.get_ref()
            }
            (Some(kind), None) => return Err(flaw(kind, "it needs a path, as `socket`")),
            (_, Some(path)) => return Err(flaw(path, "only the transport `unix` has a `socket`")),
        };
        let unit = (written.unit.as_ref()).map_or(Ok(Duration::from_secs(1)), length)?;
        let inputs = in_order(written.inputs, |name, it| input(name, it, transport))?;
        let needs_opening = matches!(transport, Transport::Tcp | Transport::Unix);
        if inputs.is_empty() {
            return Err((None, "it lists no input".into()));
        } else if needs_opening && inputs.iter().all(|(_, it)| !it.open) {
            let cause = "no input has `open = true`, so nothing could be sent";
            return Err((None, cause.into()));
        }
        let placed = |it: &Spanned<String>| (it.get_ref().clone(), place(text, it.span().start));
        Ok(Self {
            files: written.files.iter().map(placed).collect(),
            tolerance: written.tolerance.as_ref().map(length).transpose()?,
            socket: written.socket.map(Spanned::into_inner).unwrap_or_default(),
            outputs: in_order(written.outputs, |_, it| pattern(&it))?,
            command: written.command.into_inner(),
            unit,
            transport,
            inputs,
        })
    }
}

/// The entries of a table as they are written, which TOML itself does not keep.
fn in_order<W, T>(
    table: BTreeMap<Spanned<String>, W>,
    check: impl Fn(&Spanned<String>, W) -> Result<T, Flaw>,
) -> Result<Vec<(String, T)>, Flaw> {
    let mut entries = Vec::from_iter(table);
    entries.sort_by_key(|(name, _)| name.span().start);
    if let Some((name, _)) = entries.get(MAX_NAMES) {
        return Err(flaw(name, format!("a table has at most {MAX_NAMES} names")));
    }
    let checked = entries.into_iter().map(|(name, value)| {
        if name.get_ref().is_empty() {
            return Err(flaw(&name, "a name cannot be empty"));
        }
        check(&name, value).map(|value| (name.into_inner(), value))
    });
    checked.collect()
}

fn input(name: &Spanned<String>, it: WrittenInput, transport: Transport) -> Result<Input, Flaw> {
    let send = match (it.send, &it.send_hex) {
        (Some(_), Some(hex)) => return Err(flaw(hex, "give `send` or `send_hex`, not both")),
        (None, Some(hex)) => Some(from_hex(hex)?),
        (text, None) => text.map(String::into_bytes),
    };
    if it.open && transport == Transport::Stdio {
        return Err(flaw(
            name,
            "standard input is open from the start, and cannot be opened again",
        ));
    }
    if !it.open && !it.close && send.is_none() {
        return Err(flaw(name, "an input must `open`, `send` or `close`"));
    }
    let (open, close) = (it.open, it.close);
    Ok(Input { open, send, close })
}

fn from_hex(text: &Spanned<String>) -> Result<Vec<u8>, Flaw> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let pairs = (text.get_ref().split_whitespace()).flat_map(|word| word.as_bytes().chunks(2));
    let bytes = pairs.map(|pair| Some((digit(pair[0])? * 16 + digit(*pair.get(1)?)?) as u8));
    let bytes: Option<_> = bytes.collect();
    bytes.ok_or_else(|| {
        flaw(
            text,
            "expected pairs of hexadecimal digits, such as \"c0 00\"",
        )
    })
}

/// It matches bytes, so `\xff` is one and `.` is any.
fn pattern(text: &Spanned<String>) -> Result<Regex, Flaw> {
    let mut builder = RegexBuilder::new(text.get_ref());
    builder.unicode(false).dot_matches_new_line(true);
    builder.size_limit(MAX_PATTERN).build().map_err(|error| {
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default();
        let cause = cause.trim_start_matches("error: ");
        flaw(text, format!("the pattern is not valid: {cause}"))
    })
}

fn length(text: &Spanned<String>) -> Result<Duration, Flaw> {
    time_unit(text.get_ref()).map_err(|cause| flaw(text, cause))
}
