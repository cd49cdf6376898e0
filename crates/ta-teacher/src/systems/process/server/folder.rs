//! The folder of one run, and the command that is run in it.

use std::{
    env,
    ffi::OsString,
    fs::{self, DirBuilder, File, Permissions},
    hash::{BuildHasher, RandomState},
    io::{self, Read},
    os::unix::{ffi::OsStringExt, fs::DirBuilderExt},
    path::{self, Component, Path, PathBuf},
    process::Command,
};

use regex::bytes::{Captures, Regex};

use super::file::{MAX_SIZE, ServerFile};

/// All files together, in bytes. They are written again for each run.
const MAX_FILES: usize = 256 << 20;

/// What each folder is made from.
#[derive(Debug)]
pub struct Template {
    /// The folder of the server file.
    home: PathBuf,
    files: Vec<(PathBuf, Vec<u8>, Permissions)>,
    blanks: Regex,
    port: u16,
}

/// One byte more than the limit at most, so that a device without end is refused too.
fn read(path: &Path, limit: usize) -> io::Result<(Vec<u8>, Permissions)> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    let permissions = file.metadata()?.permissions();
    file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok((bytes, permissions))
}

pub fn read_server_file(path: &Path) -> Result<ServerFile, String> {
    let (bytes, _) = read(path, MAX_SIZE).map_err(|error| format!("cannot read it: {error}"))?;
    ServerFile::parse(&bytes)
}

impl Template {
    pub fn new(path: &Path, file: &ServerFile, port: u16) -> Result<Self, String> {
        let mut home = path::absolute(path).map_err(|error| error.to_string())?;
        home.pop();
        let (mut files, mut room) = (Vec::new(), MAX_FILES);
        for (name, place) in &file.files {
            let (bytes, permissions) = read(&home.join(name), room)
                .map_err(|error| format!("{place}: cannot read {name:?}: {error}"))?;
            room = room.checked_sub(bytes.len()).ok_or_else(|| {
                format!("{place}: the files hold more than {} MiB", MAX_FILES >> 20)
            })?;
            // A file from elsewhere goes to the top of the folder.
            let name = Path::new(name);
            let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            let copy = match name.components().all(is_inside) {
                true => name,
                false => name.file_name().unwrap_or_default().as_ref(),
            };
            files.push((copy.into(), bytes, permissions));
        }
        Ok(Self {
            home,
            files,
            blanks: Regex::new(r"\{dir\}|\{port\}").expect("the pattern is valid"),
            port,
        })
    }

    /// A name that no folder has. The keeper must know it before it exists, or it might be left behind.
    pub fn fresh_name() -> io::Result<PathBuf> {
        let name = format!("ta-{:016x}", RandomState::new().hash_one(()));
        path::absolute(env::temp_dir().join(name))
    }

    pub fn filled(&self, text: &[u8], folder: &Path) -> Vec<u8> {
        let port = self.port.to_string();
        let filled = self
            .blanks
            .replace_all(text, |it: &Captures<'_>| match &it[0] {
                b"{dir}" => folder.as_os_str().as_encoded_bytes(),
                _ => port.as_bytes(),
            });
        filled.into_owned()
    }

    pub fn path(&self, text: &str, folder: &Path) -> PathBuf {
        OsString::from_vec(self.filled(text.as_bytes(), folder)).into()
    }

    /// A program with a relative path is found beside the server file, unless it is one of the copies.
    pub fn command(&self, words: &[String], folder: &Path) -> Command {
        let mut program = self.path(&words[0], folder);
        let is_copy = |(name, ..): &(PathBuf, _, _)| folder.join(name) == folder.join(&program);
        if words[0].contains('/') && !self.files.iter().any(is_copy) {
            program = self.home.join(program);
        }
        let mut command = Command::new(program);
        command.args(words[1..].iter().map(|word| self.path(word, folder)));
        command
    }

    pub fn create(&self, folder: &Path) -> io::Result<()> {
        // A server that changes its user must still find its files.
        DirBuilder::new().mode(0o755).create(folder)?;
        for (name, bytes, permissions) in &self.files {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            // Filling in a program would shift its code.
            match bytes.contains(&0) {
                true => fs::write(&path, bytes)?,
                false => fs::write(&path, self.filled(bytes, folder))?,
            }
            fs::set_permissions(&path, permissions.clone())?;
        }
        Ok(())
    }
}
