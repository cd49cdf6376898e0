//! Model files and pictures of timed automata.
//!
//! | [`Format`] | Extension | Read | Write |
//! | --- | --- | --- | --- |
//! | our own text, to review and edit | `.ta` | yes | yes |
//! | our own JSON: `ta/1`, and `ta-machine/1` with variables | `.json` | yes | yes |
//! | the interval JSON of published learners | `.json` | yes | |
//! | UPPAAL | `.xml` | yes | yes |
//! | TChecker | `.tck` | yes | yes |
//! | LearnLib's and AALpy's Mealy machines | `.dot` | yes | without timers |
//! | Graphviz | `.dot` | | yes |
//! | SVG, with no Graphviz needed | `.svg` | | yes |
//! | a listing for people | `.txt` | | yes |
//!
//! [`read_model`] tells the format from the content, and [`write_model`] from the extension.
//! [`read_file`] and [`write_file`] do the same for a plain automaton.
//! A [`Reader`] takes the options that UPPAAL and TChecker files may need, and a [`Writer`] the
//! time unit.
//!
//! ```
//! use ta_formats::Format;
//!
//! let door = ta_formats::from_str(r#"{
//!     "format": "ta/1",
//!     "actions": ["open", "close"],
//!     "clocks": ["x"],
//!     "locations": ["shut", "ajar"],
//!     "initial": "shut",
//!     "accepting": ["shut"],
//!     "edges": [
//!         {"from": "shut", "action": "open", "reset": ["x"], "to": "ajar"},
//!         {"from": "ajar", "action": "close", "guard": "1 < x <= 3", "to": "shut"}
//!     ]
//! }"#)?;
//! assert!(door.accepts(&"open@7 close@3/2".parse()?)?);
//!
//! let uppaal = ta_formats::to_string(&door, Format::Uppaal)?;
//! assert_eq!(ta_formats::from_str(&uppaal)?, door);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod error;
mod foreign;
mod format;
mod json;
mod language;
mod layout;
mod limits;
mod markup;
mod mealy;
mod network;
mod overlap;
mod picture;
mod read;
mod store;
mod tchecker;
mod text;
mod uppaal;
mod write;

pub use error::{Error, ErrorKind};
pub use format::Format;
pub use read::{Loaded, LoadedModel, Reader, from_slice, from_str, read_file, read_model};
pub use write::{Writer, to_string, write_file, write_file_as, write_model};

/// For the program `ta`. Not part of the public interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        error::printable,
        read::read_text,
        store::{is_stream, write_text},
        write::model_notes,
    };
}
