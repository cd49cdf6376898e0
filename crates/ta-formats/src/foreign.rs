//! What to say about formats that are known and not read.

pub(crate) const PICTURE: &str =
    "a picture or a listing cannot be read back as a model; keep the model as .ta or JSON";

pub(crate) const TIMED_MEALY: &str = "this is a timed Mealy machine in JSON, which is not \
    supported; write it as ta/1, with an action `input/output` on each edge";

pub(crate) const JANI: &str =
    "this is a JANI model, which is not supported; write it as ta/1, UPPAAL XML or TChecker";

pub(crate) const TIMED_DOT: &str = "this is a timed automaton in the DOT of monaa and LearnTA, \
    which is not supported; write it as ta/1, UPPAAL XML or TChecker";

/// The message for a text that is in none of the formats that are read, if a line gives it away.
pub(crate) fn name(text: &str) -> Option<&'static str> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        Some(match (words.next()?, words.next()) {
            ("process", Some(_)) => {
                "this is UPPAAL's textual format (.xta or .ta), which is not supported; \
                 open it in UPPAAL and save it as .xml"
            }
            ("loc", Some(_)) if line.contains(':') => {
                "this is an IMITATOR model, which is not supported; \
                 write it as ta/1, UPPAAL XML or TChecker"
            }
            ("endmodule", _) => {
                "this is a PRISM model, which is not supported; \
                 write it as ta/1, UPPAAL XML or TChecker"
            }
            _ if line.ends_with(" (initial)") || line.ends_with(" (initial, accepting)") => PICTURE,
            _ => return None,
        })
    })
}
