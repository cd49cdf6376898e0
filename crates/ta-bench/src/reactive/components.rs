//! Models in the shape of common components.

use ta_learn::{Automaton, BuildError};

use super::unfold::{in_sizes, unfold, when};

type Model = Result<Automaton, BuildError>;

/// Caches, rate limiters, lockouts, retransmission, watchdogs and batching, in several sizes.
pub fn components() -> Result<Vec<Automaton>, BuildError> {
    in_sizes(&[
        ("ttl-cache", ttl_cache, &[2, 3, 4, 5]),
        ("sliding-window", sliding_window, &[3, 5, 8]),
        ("fixed-window", fixed_window, &[5, 20, 100]),
        ("lockout", lockout, &[3, 5, 10]),
        ("retransmit", retransmit, &[3, 10]),
        ("watchdogs", watchdogs, &[2, 3, 4]),
        ("batcher", batcher, &[4, 12, 32]),
        ("lru-cache", lru_cache, &[3, 4]),
        ("closing", closing, &[4, 12]),
    ])
}

/// Each key lapses 30 after it was put.
fn ttl_cache(keys: usize) -> Model {
    unfold(0_u32, |held, rules| {
        for k in 0..keys {
            let is_held = held >> k & 1 == 1;
            rules.on(&format!("put{k}/ok"), "", &format!("x{k}"), held | 1 << k);
            if is_held {
                rules.on(&format!("get{k}/hit"), &format!("x{k} < 30"), "", held);
            }
            let lapsed = format!("x{k} >= 30");
            rules.on(&format!("get{k}/miss"), when(is_held, &lapsed), "", held);
        }
    })
}

/// At most `limit` grants in any span of 60.
fn sliding_window(limit: usize) -> Model {
    unfold(0, |count, rules| {
        let x = format!("x{}", count % limit);
        if count < limit {
            return rules.on("ask/grant", "", &x, count + 1);
        }
        let next = limit + (count + 1) % limit;
        rules.on("ask/grant", &format!("{x} >= 60"), &x, next);
        rules.on("ask/deny", &format!("{x} < 60"), "", count);
    })
}

/// At most `limit` grants in the span of 60 that the first of them opens.
fn fixed_window(limit: usize) -> Model {
    unfold(0, |count, rules| {
        if count == limit {
            rules.on("ask/deny", "x < 60", "", count);
        } else if count > 0 {
            rules.on("ask/grant", "x < 60", "", count + 1);
        }
        rules.on("ask/grant", when(count > 0, "x >= 60"), "x", 1);
    })
}

/// So many wrong passwords within 300 of the first lock an account for 900. A login lasts 3600.
fn lockout(tries: usize) -> Model {
    unfold((0, false), |state @ (failed, inside), rules| {
        if inside {
            rules.on("page/shown", "y < 3600", "", state);
        }
        rules.on(
            "page/refused",
            when(inside, "y >= 3600"),
            "",
            (failed, false),
        );
        rules.on(
            "login/ok",
            when(failed == tries, "x >= 900"),
            "y",
            (0, true),
        );
        let mut afresh = "";
        if failed == tries {
            rules.on("login/locked", "x < 900", "", state);
            rules.on("guess/locked", "x < 900", "", state);
            afresh = "x >= 900";
        } else if failed > 0 {
            let lock = when(failed + 1 == tries, "x");
            rules.on("guess/wrong", "x < 300", lock, (failed + 1, inside));
            afresh = "x >= 300";
        }
        rules.on("guess/wrong", afresh, "x", (1, inside));
    })
}

/// Resends by itself at doubling intervals, until an acknowledgement or the last try.
fn retransmit(tries: usize) -> Model {
    unfold(0, |sent, rules| {
        if sent == 0 {
            rules.on("send/data", "", "x", 1);
            return rules.on("ack/", "", "", 0);
        }
        rules.on("send/busy", "", "", sent);
        rules.on("ack/done", "", "", 0);
        if sent < tries {
            rules.after("x", 100 << sent, "data", "x", sent + 1);
        } else {
            rules.after("x", 100 << sent, "fail", "", 0);
        }
    })
}

/// Timers of different lengths run side by side.
fn watchdogs(count: usize) -> Model {
    unfold(0_u32, |running, rules| {
        for k in 0..count as u64 {
            let (x, length) = (format!("x{k}"), 7 + 11 * k * (k + 1));
            rules.on(&format!("kick{k}/"), "", &x, running | 1 << k);
            if running >> k & 1 == 1 {
                rules.after(&x, length, &format!("bark{k}"), "", running ^ 1 << k);
            }
        }
    })
}

/// Flushes at `size` items, 50 after the last, or 400 after the first.
fn batcher(size: usize) -> Model {
    unfold(0, |held, rules| {
        if held == 0 {
            rules.on("close/", "", "", 0);
            return rules.on("add/", "", "idle age", 1);
        }
        rules.on("close/flush", "", "", 0);
        if held + 1 < size {
            rules.on("add/", "", "idle", held + 1);
        } else {
            rules.on("add/flush", "", "", 0);
        }
        rules.after("age", 400, "flush", "", 0);
        rules.after("idle", 50, "flush", "", 0);
    })
}

/// Room for two keys. Each lapses 300 after it was put, and a third evicts the one used longest ago.
fn lru_cache(keys: usize) -> Model {
    unfold(Vec::new(), |held: Vec<usize>, rules| {
        for k in 0..keys {
            let others: Vec<_> = held.iter().copied().filter(|&other| other != k).collect();
            let used: Vec<_> = others.last().copied().into_iter().chain([k]).collect();
            rules.on(&format!("put{k}/"), "", &format!("x{k}"), used.clone());
            if held.contains(&k) {
                rules.on(&format!("get{k}/hit"), &format!("x{k} < 300"), "", used);
            }
            let lapsed = format!("x{k} >= 300");
            let guard = when(held.contains(&k), &lapsed);
            rules.on(&format!("get{k}/miss"), guard, "", others);
        }
    })
}

/// A connection that times out at 20000, and after `close` resends on its own schedule until then.
fn closing(tries: usize) -> Model {
    unfold(None, |state: Option<usize>, rules| {
        let Some(sent) = state else {
            rules.on("connect/", "", "age", Some(0));
            rules.on("close/", "", "", None);
            return rules.on("finack/", "", "", None);
        };
        rules.on("connect/", "", "", state);
        rules.after("age", 20_000, "rst", "", None);
        if sent == 0 {
            rules.on("close/fin", "", "x", Some(1));
            return rules.on("finack/", "", "", state);
        }
        rules.on("close/", "", "", state);
        rules.on("finack/ack", "", "", None);
        if sent <= tries {
            let gap = [827, 1090, 1616, 2668][(sent / 3).min(3)];
            rules.after("x", gap, "fin", "x", Some(sent + 1));
        }
    })
}
