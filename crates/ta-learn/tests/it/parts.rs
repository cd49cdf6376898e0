//! The paper's parts, as a caller puts them together.

use ta_learn::{
    Action, Automaton, ClockSet, ClockedWord, Guard, LearnError, ModelTeacher, ResetOracle,
    Teacher, Time, TimedWord, find_difference,
    table::{self, Cones, ObservationTable, Partition, Table, Transition},
};

use crate::rig::{Rig, Unplugged, door, word};

/// The door resets its clock at every step.
impl ResetOracle for Rig {
    fn clocks(&self) -> usize {
        1
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Unplugged> {
        Ok(vec![ClockSet::all(1); word.len()])
    }
}

/// A partition from a function.
struct Cut(fn(&[Transition]) -> Vec<(Guard, usize)>);

impl Partition for Cut {
    fn guards(&self, transitions: &[Transition]) -> Vec<(Guard, usize)> {
        self.0(transitions)
    }
}

const REGIONS: Cut = Cut(|seen| seen.iter().map(|t| t.region.guard()).zip(0..).collect());

fn learn(
    table: &mut ObservationTable,
    teacher: &mut Rig,
    partition: &dyn Partition,
) -> Result<Automaton, LearnError<Unplugged>> {
    for _ in 0..100 {
        let hypothesis = table::hypothesis(&table.prepare(teacher)?, partition).unwrap();
        match find_difference(&hypothesis, &door()).unwrap() {
            Some(word) => assert!(table.add_counterexample(teacher, &word)?),
            None => return Ok(hypothesis),
        }
    }
    panic!("no progress with\n{table}");
}

#[test]
fn the_caller_owns_the_loop_with_any_partition() {
    for partition in [&Cones as &dyn Partition, &REGIONS] {
        let teacher = &mut Rig::honest();
        let mut table = ObservationTable::new(teacher).unwrap();
        assert_eq!(table.ceiling(), 1);
        learn(&mut table, teacher, partition).unwrap();
        assert_eq!(table.ceiling(), 2);
        let distinct: std::collections::HashSet<_> = teacher.asked.iter().collect();
        assert_eq!(distinct.len(), teacher.asked.len());
        assert_eq!(
            table.add_counterexample(teacher, &word("open@0")),
            Ok(false)
        );
    }
}

#[test]
fn a_table_outlives_its_teachers_error() {
    for failing in 4..15 {
        let teacher =
            &mut Rig::honest().distorted(move |number, accepted| match number == failing {
                true => Err(Unplugged(number)),
                false => Ok(accepted),
            });
        let mut table = ObservationTable::new(teacher).unwrap();
        let failure = learn(&mut table, teacher, &Cones);
        assert_eq!(failure, Err(LearnError::Teacher(Unplugged(failing))));
        let columns = table.suffixes().len();
        assert!(table.rows().iter().all(|row| row.accepted.len() == columns));
        learn(&mut table, teacher, &Cones).unwrap();
    }
}

#[test]
fn a_suffix_of_ones_own_is_a_column() {
    let teacher = &mut ModelTeacher::owning(door());
    let mut table = ObservationTable::with_ceiling(teacher, 2).unwrap();
    let suffix = |action: &str, values: &[u64]| {
        let values = values.iter().map(|&value| Time::from(value)).collect();
        ClockedWord::from_iter([(Action::from(action), values)])
    };
    for missing in [true, false] {
        assert_eq!(
            table.add_suffix(teacher, &suffix("close", &[2])),
            Ok(missing)
        );
    }
    assert_eq!(table.suffixes()[1], suffix("close", &[2]).regions(&[2]));
    let cells: Vec<_> = table.rows().iter().map(|row| row.accepted[1]).collect();
    assert_eq!(cells, [false, true, false]);
    assert_eq!(table.make_evidence_closed(teacher), Ok(true));
    assert_eq!(table.make_evidence_closed(teacher), Ok(false));

    let before = table.to_string();
    for bad in [suffix("slam", &[2]), suffix("close", &[2, 2])] {
        let error = table.add_suffix(teacher, &bad).unwrap_err();
        assert!(
            error.to_string().starts_with("step 1 of the suffix"),
            "{error}"
        );
    }
    let error = table.add_counterexample(teacher, &word("open@1 slam@1"));
    assert!(matches!(
        error,
        Err(LearnError::UnknownAction { step: 1, .. })
    ));
    assert_eq!(table.to_string(), before);
    assert!(matches!(
        ObservationTable::with_ceiling(teacher, u64::MAX),
        Err(LearnError::Settings(_))
    ));
    assert_eq!(teacher.actions(), table.prepare(teacher).unwrap().actions());
}

/// Two accepting states, one action and one clock.
struct Seen(Vec<Transition>);

impl Table for Seen {
    fn actions(&self) -> Vec<Action> {
        vec!["a".into()]
    }

    fn clocks(&self) -> usize {
        1
    }

    fn accepting(&self) -> Vec<bool> {
        vec![true; 2]
    }

    fn transitions(&self) -> Vec<Transition> {
        self.0.clone()
    }
}

fn at(value: u64, target: usize) -> Transition {
    Transition::new(0, "a", vec![value.into()], 5, ClockSet::new(), target)
}

#[test]
fn a_faulty_table_is_an_error_with_its_place() {
    type Fault = fn(&mut Transition);
    let faults: [(Fault, &str); 5] = [
        (|t| t.action = "b".into(), "the unknown action \"b\""),
        (|t| t.target = 2, "the state 2"),
        (|t| t.valuation.clear(), "0 clock value(s)"),
        (|t| t.resets = ClockSet::all(2), "a reset past"),
        (|t| t.valuation[0] = 4.into(), "a valuation outside"),
    ];
    for (spoil, fault) in faults {
        let mut table = Seen(vec![at(0, 0), at(3, 1)]);
        spoil(&mut table.0[1]);
        let error = table::hypothesis(&table, &Cones).unwrap_err().to_string();
        assert!(
            error.starts_with("transition 1") && error.contains(fault),
            "{error}"
        );
        assert!(!Cones.guards(&table.0).is_empty());
    }
    assert_eq!(Cones.guards(&[]), []);
}

#[test]
fn a_faulty_partition_is_an_error_with_its_place() {
    let table = Seen(vec![at(0, 0), at(3, 1)]);
    for (partition, fault) in [
        (Cut(|_| vec![(Guard::TRUE, 2)]), "position 2 among 2"),
        (Cut(|_| vec![(Guard::TRUE, 0)]), "transition at c1 == 3"),
        (Cut(|_| Vec::new()), "transition at c1 == 0"),
        (
            Cut(|seen| vec![(seen[0].region.guard(), 0), (Guard::TRUE, 1)]),
            "edges 1 and 2",
        ),
    ] {
        let error = table::hypothesis(&table, &partition).unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
}
