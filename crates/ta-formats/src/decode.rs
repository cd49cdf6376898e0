//! From bytes as people save them to text with `\n` line ends. Every reader starts here.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, ErrorKind, Fault};

/// Decodes by the byte-order mark, the zero bytes of UTF-16 or an XML declaration; else as UTF-8.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [1..=255, 0, 0, 0, ..]
        | [0, 0, 0, 1..=255, ..] => {
            let cause = "the file is binary or UTF-32; save it as UTF-8 or UTF-16";
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        [0xef, 0xbb, 0xbf, ..] => UTF_8,
        // Each format starts with an ASCII character, which gives unmarked UTF-16 away.
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => UTF_16BE,
        _ => declared_encoding(bytes)?.unwrap_or(UTF_8),
    };
    encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
        .ok_or_else(|| malformed(encoding, bytes))
}

/// Drops byte-order marks, and turns CRLF and CR into LF.
pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}');
    if text.contains('\r') {
        Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Cow::Borrowed(text)
    }
}

fn declared_encoding(bytes: &[u8]) -> Result<Option<&'static Encoding>, Error> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let label = head
        .trim_start()
        .strip_prefix("<?xml")
        .and_then(|rest| rest.split_once("?>"))
        .and_then(|(declaration, _)| declaration.split_once("encoding"))
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(None) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // A declaration that reads as ASCII is not in UTF-16, whatever it says.
        Some(encoding) => Ok(Some(encoding.output_encoding())),
        None if label.eq_ignore_ascii_case("utf-8-sig") => Ok(None),
        None => {
            let cause = format!("unknown encoding {label:?}; save the file as UTF-8");
            Err(Fault::unsupported(0, cause).locate(""))
        }
    }
}

fn malformed(encoding: &'static Encoding, bytes: &[u8]) -> Error {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut good, mut rest) = (String::new(), bytes);
    loop {
        good.reserve(rest.len() + 16);
        match decoder.decode_to_string_without_replacement(rest, &mut good, true) {
            (DecoderResult::OutputFull, read) => rest = &rest[read..],
            _ => break,
        }
    }
    let good = normalize(&good);
    let cause = format!(
        "the bytes here are not valid {}; save the file as UTF-8",
        encoding.name()
    );
    Fault::invalid(good.len(), cause).locate(&good)
}
