//! The way out: from an automaton to text, and to a file that is never seen half written.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ta_core::Automaton;

use crate::{Error, Format, json, picture, tchecker, uppaal};

/// The automaton as the text of a file.
///
/// JSON and DOT take every automaton. The others fail on one that is past their limits.
pub fn to_string(automaton: &Automaton, format: Format) -> Result<String, Error> {
    match format {
        Format::Json => Ok(json::write(automaton)),
        Format::Uppaal => uppaal::write(automaton),
        Format::TChecker => tchecker::write(automaton),
        Format::Dot => Ok(picture::dot(automaton)),
        Format::Svg => picture::svg(automaton),
    }
}

/// Writes a file in the format that its extension names.
///
/// The file is replaced atomically: after a failure or a crash it is either the old or the new.
pub fn write_file(path: impl AsRef<Path>, automaton: &Automaton) -> Result<(), Error> {
    write_file_as(&path, automaton, Format::from_path(&path)?)
}

/// As [`write_file`], whatever the extension.
pub fn write_file_as(
    path: impl AsRef<Path>,
    automaton: &Automaton,
    format: Format,
) -> Result<(), Error> {
    let path = path.as_ref();
    let text = to_string(automaton, format).map_err(|error| error.in_file(path))?;
    write_text(path, &text)
}

/// Replaces any text file atomically.
pub fn write_text(path: &Path, text: &str) -> Result<(), Error> {
    replace(path, text).map_err(|error| Error::io("write", &error).in_file(path))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A pipe or a device is written to, never replaced.
        return fs::write(path, text);
    }
    let path = follow_links(path)?;
    let folder = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    // A temporary file is private by default, where a model should be like any new file.
    let mut new = tempfile::Builder::new()
        .prefix(".ta-")
        .make_in(folder.unwrap_or(Path::new(".")), |path| {
            fs::File::create_new(path)
        })?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file_mut().write_all(text.as_bytes())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}

/// The file at the end of a chain of symbolic links, which need not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        match fs::read_link(&path) {
            Ok(target) => path = path.parent().unwrap_or(Path::new("")).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
