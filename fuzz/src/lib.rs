//! What the fuzz targets share.

use libfuzzer_sys::Corpus;
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use ta_learn::formats::{ErrorKind, Format, Reader, Writer, from_slice, from_str, to_string};
use ta_learn::{Automaton, Bound, Clock, Constraint, Edge, EquivalenceCheck, Location, Model};

/// Any bytes are refused with a printable message, or are a model that survives every format.
///
/// Readers are chosen by content, so a target stays with its own by keeping only inputs that
/// hold a `keyword` of the format, in UTF-8 or UTF-16.
pub fn read(bytes: &[u8], keyword: &str) -> Corpus {
    match from_slice(bytes) {
        Ok(automaton) => write_and_read_back(&automaton),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
    keep_with(bytes, keyword)
}

/// As [`read`], with the variables kept.
pub fn read_model(bytes: &[u8], keyword: &str) -> Corpus {
    let read = |bytes: &[u8]| {
        Reader::new()
            .read_model_slice(bytes)
            .map(|it| it.into_model())
    };
    match read(bytes) {
        Ok(model) => {
            for format in [
                Format::Ta,
                Format::Json,
                Format::Uppaal,
                Format::TChecker,
                Format::Dot,
                Format::Svg,
            ] {
                match Writer::new().model_to_string(&model, format) {
                    Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
                    Ok(_) if matches!(format, Format::Dot | Format::Svg) => {}
                    Ok(text) => assert_alike(&read(text.as_bytes()).unwrap(), &model),
                }
            }
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
    keep_with(bytes, keyword)
}

fn assert_alike(a: &Model, b: &Model) {
    if let Ok(difference) = EquivalenceCheck::new()
        .work_limit(2000)
        .compare_models(a, b)
    {
        assert_eq!(difference, None);
    }
}

fn keep_with(bytes: &[u8], keyword: &str) -> Corpus {
    if String::from_utf8_lossy(bytes)
        .replace('\0', "")
        .contains(keyword)
    {
        Corpus::Keep
    } else {
        Corpus::Reject
    }
}

/// Every writer works or names a limit, and what it writes means the same.
pub fn write_and_read_back(automaton: &Automaton) {
    let json = |automaton: &Automaton| to_string(automaton, Format::Json).unwrap();
    for format in [
        Format::Json,
        Format::Uppaal,
        Format::TChecker,
        Format::Dot,
        Format::Svg,
    ] {
        match (to_string(automaton, format), format) {
            (Err(error), _) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
            // Actions are made anew from the channels or labels, so only the language is kept.
            (Ok(text), Format::Uppaal) if text.contains("\n// ta:reactive 1") => {
                assert_same_language(&text, automaton);
            }
            (Ok(text), Format::Dot) if text.contains("\n__start0 -> ") => {
                assert_same_language(&text, automaton);
            }
            (Ok(text), Format::Json | Format::Uppaal) => {
                assert_eq!(json(&from_str(&text).unwrap()), json(automaton));
            }
            (Ok(text), Format::TChecker) => assert_same_language(&text, automaton),
            (Ok(text), _) => assert!(!text.contains(|c: char| c.is_control() && c != '\n')),
        }
    }
}

fn assert_same_language(text: &str, automaton: &Automaton) {
    let check = EquivalenceCheck::new().work_limit(2000);
    if let Ok(difference) = check.run(&from_str(text).unwrap(), automaton) {
        assert_eq!(difference, None);
    }
}

/// A small deterministic automaton, of up to 3 locations, 2 actions and 2 clocks.
pub fn automaton(data: &mut Unstructured<'_>) -> Result<Automaton> {
    let (locations, actions, clocks) = (
        data.int_in_range(1..=3)?,
        data.int_in_range(1..=2)?,
        data.int_in_range(1..=2)?,
    );
    let (names, actions) = (&["p", "q", "r"][..locations], &["a", "b"][..actions]);
    let mut builder = Automaton::builder()
        .actions(actions.iter().copied())
        .clocks(["x", "y"].into_iter().take(clocks))
        .locations(names.iter().copied());
    for (source, &name) in names.iter().enumerate() {
        builder = builder.accepting(data.arbitrary::<bool>()?.then_some(name));
        for &action in actions {
            for guard in partition(data, clocks)? {
                let mask: u8 = data.arbitrary()?;
                let reset = (0..clocks)
                    .filter(|clock| mask >> clock & 1 == 1)
                    .map(Clock::new)
                    .collect();
                // One more than there are locations: that part of the partition has no edge.
                let target = data.int_in_range(0..=locations)?;
                let (from, to) = (Location::new(source), Location::new(target));
                let edge = Edge::new(from, action, guard.into_iter().collect(), reset, to);
                builder = builder.edges((target < locations).then_some(edge));
            }
        }
    }
    Ok(builder
        .build()
        .expect("the guards of a partition are disjoint"))
}

fn partition(data: &mut Unstructured<'_>, clocks: usize) -> Result<Vec<Vec<Constraint>>> {
    let mut parts = vec![Vec::new()];
    for _ in 0..data.int_in_range(0..=2)? {
        let clock = Some(Clock::new(data.choose_index(clocks)?));
        let other =
            Some(Clock::new(data.choose_index(clocks)?)).filter(|&other| Some(other) != clock);
        let other = if data.int_in_range(0..=7)? == 7 {
            other
        } else {
            None
        };
        let cut = Constraint::new(
            clock,
            other,
            Bound::new(data.int_in_range(0..=4)?, data.arbitrary()?),
        );
        let part = parts.swap_remove(data.choose_index(parts.len())?);
        parts.extend([cut, cut.negated()].map(|side| [&part[..], &[side]].concat()));
    }
    Ok(parts)
}
