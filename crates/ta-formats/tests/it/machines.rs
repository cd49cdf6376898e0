//! Models with variables, in every format.

use std::time::Duration;

use ta_core::Model;
use ta_formats::{ErrorKind, Format, Reader, Writer, from_str};

use crate::{assert_refused, edited, light_switch};

const TEXT: &str = include_str!("../samples/machine-1.ta");
const JSON: &str = include_str!("../samples/machine-1.json");
const UPPAAL: &str = include_str!("../samples/machine-1.xml");
const TCHECKER: &str = include_str!("../samples/machine-1.tck");

fn read(text: &str) -> Model {
    Reader::new()
        .read_model_slice(text.as_bytes())
        .unwrap()
        .into_model()
}

fn write(model: &Model, format: Format) -> String {
    Writer::new().model_to_string(model, format).unwrap()
}

#[test]
fn the_sample_of_each_format_opens_whole() {
    let model = read(TEXT);
    assert_eq!(model.counters(), [("tokens", 20), ("sent", 3)]);
    assert_eq!(
        (model.name(), model.unit()),
        ("mail gate", Some(Duration::from_millis(100)))
    );
    for (sample, format) in [
        (TEXT, Format::Ta),
        (JSON, Format::Json),
        (UPPAAL, Format::Uppaal),
        (TCHECKER, Format::TChecker),
    ] {
        assert_eq!(read(sample), model, "{format}");
        assert_eq!(read(&write(&model, format)), model, "{format}");
    }
    assert_eq!(serde_json::from_str::<Model>(JSON).unwrap(), model);
}

#[test]
fn an_automaton_keeps_its_unit() {
    let model = Model::from(light_switch()).with_unit(Duration::from_micros(1500));
    assert!(write(&model, Format::Json).contains(r#""unit": "3/2000""#));
    for format in [Format::Json, Format::Ta] {
        assert_eq!(read(&write(&model, format)), model);
        assert_eq!(from_str(&write(&model, format)).unwrap(), light_switch());
    }
}

#[test]
fn a_picture_shows_the_variables_and_the_order_of_rules() {
    for picture in [Format::Dot, Format::Svg].map(|format| write(&read(TEXT), format)) {
        for part in [
            "counter tokens 0..20 = 20",
            "3. send / closing",
            "tokens -= 5",
            "1 min",
        ] {
            assert!(picture.contains(part), "no {part:?} in {picture}");
        }
    }
}

#[test]
fn the_old_readers_unfold_or_name_the_new_one() {
    let counter = "machine\ninputs a\ncounter n 0..4\nlocation l\n a / no if n == 4\n a do n += 1";
    assert_eq!(from_str(counter).unwrap().locations().len(), 5);
    let error = from_str(TEXT).unwrap_err().to_string();
    assert!(error.ends_with("read it with `read_model`"), "{error}");
}

#[test]
fn a_fault_has_its_place() {
    use ErrorKind::{Invalid, Limit, Unsupported};
    for (sample, old, new, kind, cause) in [
        (
            TEXT,
            "tokens >= 5",
            "‸token >= 5",
            Invalid,
            "\"token\" is not declared",
        ),
        (
            TEXT,
            "sent 0..3",
            "‸sent 0..3000000",
            Limit,
            "entries in a log",
        ),
        (
            JSON,
            r#"{"from": "shut""#,
            r#"‸{"from": "shot""#,
            Invalid,
            "rule 6: the location \"shot\"",
        ),
        (
            JSON,
            r#"{"name": "sent", "max": 3"#,
            r#"‸{"name": "sent", "max": 3000000"#,
            Limit,
            "entries in a log",
        ),
        (
            JSON,
            r#""ta-machine/1""#,
            r#"‸"ta-machine/2""#,
            Unsupported,
            "unknown format version",
        ),
        (
            TCHECKER,
            "int:1:0:20:20",
            "‸int:1:0:21:20",
            Invalid,
            "does not follow from the model",
        ),
        (
            TCHECKER,
            "ta:machine 1",
            "‸ta:machine 2",
            Unsupported,
            "unknown format version",
        ),
    ] {
        assert_refused(&edited(sample, old, new), kind, cause);
    }
    let error = from_str(&edited(UPPAAL, "tokens - 5", "tokens - 4")).unwrap_err();
    assert!(
        error.to_string().contains("does not follow from the model"),
        "{error}"
    );
}

#[test]
fn a_checker_file_may_gain_what_a_check_needs() {
    let watched = format!("{TCHECKER}process:Watch\nlocation:Watch:w{{initial:}}\n");
    assert_eq!(
        read(&edited(&watched, "urgent:", "urgent: : labels: goal")),
        read(TEXT)
    );
    assert_eq!(
        read(&UPPAAL.replace("\"id", "\"place").replace(" x=\"", " x=\"1")),
        read(TEXT)
    );
}
