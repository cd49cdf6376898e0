//! From text to a file that is never seen half written, or to a stream that is already open.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Error;

enum Destination {
    /// The file at the end of any symbolic links. It need not exist yet.
    File(PathBuf),
    /// An open descriptor, by its name in a folder such as `/dev/fd`.
    Stream(PathBuf),
}

/// Replaces a text file atomically, or adds to a stream.
pub fn write_text(path: &Path, text: &str) -> Result<(), Error> {
    store(path, text.as_bytes()).map_err(|error| Error::io("write", &error).in_file(path))
}

/// Whether the path names an open descriptor, as `/dev/stdout` does.
pub fn is_stream(path: &Path) -> bool {
    matches!(destination(path), Ok(Destination::Stream(_)))
}

fn store(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match destination(path)? {
        Destination::Stream(name) => add(&name, bytes),
        // A pipe or a device is written to, never replaced.
        _ if old.as_ref().is_some_and(|old| !old.is_file()) => fs::write(path, bytes),
        Destination::File(file) => replace(&file, old, bytes),
    }
}

/// The file behind a descriptor belongs to whoever opened it, and may hold their lines.
fn add(name: &Path, bytes: &[u8]) -> io::Result<()> {
    let is_own = |number| {
        Path::new("/dev/fd")
            .canonicalize()
            .is_ok_and(|it| it.join(number) == name)
    };
    // Opening it anew would leave the descriptor's position behind, and fails on a socket.
    let mut stream: Box<dyn Write> = if is_own("1") {
        Box::new(io::stdout())
    } else if is_own("2") {
        Box::new(io::stderr())
    } else {
        Box::new(File::options().append(true).open(name)?)
    };
    stream.write_all(bytes)?;
    stream.flush()
}

fn replace(path: &Path, old: Option<fs::Metadata>, bytes: &[u8]) -> io::Result<()> {
    // A temporary file is private by default, where a model should be like any new file.
    let mut new = tempfile::Builder::new()
        .prefix(".ta-")
        .make_in(folder(path), |path| File::create_new(path))?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file_mut().write_all(bytes)?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    // The new name is on disk once its folder is. Not every system can open or sync one.
    let _ = File::open(folder(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

fn folder(path: &Path) -> &Path {
    let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn destination(path: &Path) -> io::Result<Destination> {
    let lists_descriptors =
        |it: &PathBuf| it == Path::new("/dev/fd") || it.starts_with("/proc") && it.ends_with("fd");
    let mut path = path.to_owned();
    for _ in 0..40 {
        let descriptors = folder(&path).canonicalize().ok().filter(lists_descriptors);
        if let Some((folder, number)) = descriptors.zip(path.file_name()) {
            return Ok(Destination::Stream(folder.join(number)));
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder(&path).join(target),
            Err(_) => return Ok(Destination::File(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
