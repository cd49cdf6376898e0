//! Dropping the ticks and the resets of a clock where nothing will read it.
//!
//! A program is shorter if it lets a timer run on. But a machine that does seems to keep a phase, and
//! so to have no automaton.

use ta_core::internal::machine::{Rule, Update, Variable};

pub fn drop_idle(rules: &mut Vec<Rule>, locations: usize, clocks: usize) {
    for clock in 0..clocks {
        let (time, reset) = (Variable::Clock(clock), Update::Reset(clock));
        let only_ticks = |rule: &Rule| {
            rule.trigger().is_some_and(|it| it.variable == time)
                && (rule.source, &rule.output) == (rule.target, &None)
                && rule.updates == [reset]
        };
        let mut is_read = vec![false; locations];
        while let Some(rule) = rules.iter().find(|rule| {
            let reads = rule.conditions().any(|it| it.variable == time) && !only_ticks(rule);
            let passes_on = is_read[rule.target] && !rule.updates.contains(&reset);
            !is_read[rule.source] && (reads || passes_on)
        }) {
            is_read[rule.source] = true;
        }
        rules.retain(|rule| is_read[rule.source] || !only_ticks(rule));
        for rule in rules.iter_mut().filter(|it| !is_read[it.target]) {
            rule.updates.retain(|it| *it != reset);
        }
    }
}
