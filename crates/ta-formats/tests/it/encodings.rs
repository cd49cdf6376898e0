use ta_formats::{ErrorKind, Format, from_slice, from_str, to_string};

use crate::{edited, light_switch};

const INTERVALS: &str = r#"{"sigma": ["größe"], "s": ["始"], "init": "始", "accept": [],
    "tran": {"0": ["始", "größe", "[2,4)", "始"]}}"#;

fn saved(text: &str) -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for ending in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", text.replace('\n', ending));
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            files.push(text.into_bytes());
        }
    }
    files
}

#[test]
fn every_reader_takes_files_as_people_save_them() {
    let formats = [Format::Json, Format::Uppaal, Format::TChecker];
    let written = formats.map(|format| to_string(&light_switch(), format).unwrap());
    for text in written.iter().map(String::as_str).chain([INTERVALS]) {
        let clean = from_str(text).unwrap();
        for bytes in saved(text)
            .into_iter()
            .chain(saved(&format!("\n  \n{text}\n\n")))
        {
            assert_eq!(from_slice(&bytes).unwrap(), clean);
        }
    }
}

#[test]
fn places_do_not_depend_on_the_encoding() {
    for bytes in saved(&edited(INTERVALS, "[2,4)", "[2,4")) {
        assert_eq!(from_slice(&bytes).unwrap_err().position(), Some((2, 34)));
    }
}

#[test]
fn a_code_page_is_read_only_when_it_is_declared() {
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    let xml = to_string(&light_switch(), Format::Uppaal).unwrap();
    assert_eq!(
        from_slice(&latin1(&edited(&xml, "utf-8", "ISO-8859-1"))).unwrap(),
        light_switch()
    );
    let error = from_slice(&latin1("{\r\n \"größe\": 1}")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "line 2, column 5: the bytes here are not valid UTF-8; save the file as UTF-8"
    );
    let unknown = from_slice(edited(&xml, "utf-8", "klingon").as_bytes());
    assert_eq!(unknown.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn other_files_are_told_from_models() {
    let svg = to_string(&light_switch(), Format::Svg).unwrap();
    for (bytes, cause) in [
        (&b" \n"[..], "empty"),
        (b"hello", "not a model"),
        (b"\xff\xfe\0\0{\0\0\0", "UTF-32"),
        (b"\xff\xfe{\0x", "not valid UTF-16LE"),
        (b"<html/>", "<html>"),
        (svg.as_bytes(), "picture"),
    ] {
        let error = from_slice(bytes).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn messages_are_short_and_hold_no_control_codes() {
    let text = format!(r#"{{"sigma": [], "\u001b[2J{}": 1}}"#, "x".repeat(100_000));
    let message = from_str(&text).unwrap_err().to_string();
    assert!(
        message.len() < 1000 && !message.contains(char::is_control),
        "{message}"
    );
}
