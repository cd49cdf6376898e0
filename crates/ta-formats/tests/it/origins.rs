//! What a file remembers of how its model was learned.

use ta_core::{Model, Time};
use ta_formats::{Format, Reader, Writer};

const TEXT: &str = include_str!("../samples/learned-1.ta");
const JSON: &str = include_str!("../samples/learned-1.json");

fn read(text: &str) -> Model {
    let read = Reader::new().read_model_slice(text.as_bytes());
    read.unwrap().into_model()
}

#[test]
fn the_samples_keep_their_outcome_limits_and_doubts_in_both_forms() {
    for sample in [TEXT, JSON] {
        for format in [Format::Ta, Format::Json] {
            let model = read(
                &Writer::new()
                    .model_to_string(&read(sample), format)
                    .unwrap(),
            );
            assert!(model.is_stopped());
            assert_eq!(model.step(), Time::ratio(1, 100));
            assert_eq!(model.doubts(), ["the model had not been tested yet"]);
            let limits = "tolerance 1/5\nmax_delay 90\nmax_run_time 600\n";
            assert!(model.to_string().contains(limits), "{model}");
        }
    }
}
