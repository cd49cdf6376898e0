//! Random programs that count and keep a phase.
//!
//! Each counter is filled by one input, shows its limit in one of several ways, and is emptied in one
//! of several. The parts are drawn independently, so most programs are like no known component.

use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_learn::{Model, ParseModelError};

const INPUTS: [&str; 3] = ["a", "b", "c"];

/// A line of the main location. The rules of an input are the products of those of its parts.
#[derive(Clone, Default)]
struct Rule {
    output: Option<String>,
    guard: Vec<String>,
    updates: Vec<String>,
    pauses: bool,
}

struct Draft {
    rng: ChaCha8Rng,
    declarations: Vec<String>,
    /// By input, in order. The last has no guard.
    rules: Vec<Vec<Rule>>,
    /// Those that run in every location.
    timers: Vec<String>,
}

/// The same seed gives the same program.
pub fn counting_program(seed: u64) -> Result<Model, ParseModelError> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (inputs, counters) = (
        &INPUTS[..rng.random_range(1..=3)],
        1 + usize::from(rng.random_ratio(2, 5)),
    );
    let plain = |rng: &mut ChaCha8Rng| {
        vec![Rule {
            output: rng.random_ratio(2, 3).then(|| "ok".into()),
            ..Rule::default()
        }]
    };
    let rules = inputs.iter().map(|_| plain(&mut rng)).collect();
    let mut draft = Draft {
        rng,
        declarations: Vec::new(),
        rules,
        timers: Vec::new(),
    };
    for name in &["m", "n"][..counters] {
        draft.add_counter(name);
    }
    let mut lines = vec![format!(
        "machine machine-{seed}\ninputs {}\nclock pause",
        inputs.join(", ")
    )];
    lines.append(&mut draft.declarations);
    lines.push("location on".into());
    for (input, rules) in inputs.iter().zip(&draft.rules) {
        lines.extend(rules.iter().map(|rule| rule.line(input)));
    }
    lines.extend(draft.timers.clone());
    if draft.rules.iter().flatten().any(|rule| rule.pauses) {
        lines.push("location off".into());
        lines.extend(inputs.iter().map(|input| format!("{input} / off")));
        lines.extend(draft.timers.clone());
        lines.push(format!("when pause >= {} -> on", draft.number(5000)));
    }
    lines.join("\n").parse()
}

impl Rule {
    fn line(&self, input: &str) -> String {
        let part = |lead, items: &[String], joint| match items {
            [] => String::new(),
            _ => format!(" {lead} {}", items.join(joint)),
        };
        let (output, guard) = (
            part("/", self.output.as_slice(), ""),
            part("if", &self.guard, " && "),
        );
        format!(
            "{input}{output}{guard}{}{}",
            part("do", &self.updates, ", "),
            if self.pauses { " -> off" } else { "" }
        )
    }
}

impl Draft {
    /// From 10 up to this, of any magnitude, and round half of the time.
    fn number(&mut self, most: u32) -> u32 {
        let low = 10 << self.rng.random_range(0..=(most / 10).ilog2());
        let number = self.rng.random_range(low..2 * low).min(most);
        if self.rng.random() {
            number - number % 10_u32.pow(number.ilog10())
        } else {
            number
        }
    }

    /// Has the input make these updates too, where the guard holds.
    fn also(&mut self, input: usize, guard: Option<String>, updates: &[String]) {
        let mut rules = Vec::new();
        for rule in std::mem::take(&mut self.rules[input]) {
            let mut special = rule.clone();
            special.guard.extend(guard.clone());
            special.updates.extend_from_slice(updates);
            rules.push(special);
            rules.extend(guard.is_some().then_some(rule));
        }
        self.rules[input] = rules;
    }

    fn add_counter(&mut self, n: &str) {
        let inputs = self.rules.len();
        let (filler, other) = (
            self.rng.random_range(0..inputs),
            self.rng.random_range(0..inputs),
        );
        let way = self
            .rng
            .random_range(if other == filler { 2 } else { 0 }..7);
        let (limit, length) = (
            self.number(if way == 6 { 60 } else { 1000 }),
            self.number(5000),
        );
        let weight = *[1, 1, 1, 1, 2, 5].choose(&mut self.rng).unwrap_or(&1);
        let back = [
            format!("{n} := 0"),
            format!("{n} -= 1"),
            format!("{n} -= {}", self.rng.random_range(2..=9)),
        ];
        let back = back[self.rng.random_range(0..3)].clone();
        let output = if self.rng.random_ratio(1, 4) {
            format!(" / tick_{n}")
        } else {
            String::new()
        };
        self.declarations.push(format!(
            "{} {n} 0..{limit}\nclock x{n}",
            if way == 6 { "log" } else { "counter" }
        ));
        self.also(
            filler,
            None,
            &[format!("{n} += {}", if way == 6 { 1 } else { weight })],
        );
        match way {
            0 | 1 => self.also(other, None, &[back]),
            2 => self.timers.extend([
                format!("when x{n} >= {length}{output} if {n} > 0 do {back}, x{n} := 0"),
                format!("when x{n} >= {length} do x{n} := 0"),
            ]),
            3..6 => {
                self.also(
                    filler,
                    (way < 5).then(|| format!("{n} == 0")),
                    &[format!("x{n} := 0")],
                );
                self.timers.push(format!(
                    "when x{n} >= {length}{output} if {n} > 0 do {back}, x{n} := 0"
                ));
            }
            _ => self
                .timers
                .push(format!("when age({n}) >= {length} do {n} -= 1")),
        }
        let mut full = Rule {
            output: Some(format!("full_{n}")),
            guard: vec![format!("{n} == {limit}")],
            ..Rule::default()
        };
        match self.rng.random_range(0..5) {
            0 => full.updates.push(format!("{n} := 0")),
            1 => {
                (full.updates, full.pauses) = (vec![format!("{n} := 0"), "pause := 0".into()], true)
            }
            _ => {}
        }
        let reader = if self.rng.random_ratio(1, 4) {
            self.rng.random_range(0..inputs)
        } else {
            filler
        };
        self.rules[reader].insert(0, full);
    }
}
