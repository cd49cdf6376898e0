//! Components of other shapes than those that the learner and its tests were tuned on.
//!
//! They measure how well the tuning carries over, and that only for as long as nobody tunes on them.

use ta_learn::{Automaton, BuildError};

use super::unfold::{in_sizes, unfold, when};

type Model = Result<Automaton, BuildError>;

/// Fifteen kinds of component, each in two sizes.
pub fn held_out() -> Result<Vec<Automaton>, BuildError> {
    in_sizes(&[
        ("debouncer", debouncer, &[1, 3]),
        ("breaker", breaker, &[3, 8]),
        ("lease", lease, &[2, 4]),
        ("dhcp", dhcp, &[2, 5]),
        ("heartbeat", heartbeat, &[3, 10]),
        ("crossing", crossing, &[2, 6]),
        ("backoff", backoff, &[3, 7]),
        ("delayed-ack", delayed_ack, &[2, 6]),
        ("session", session, &[1, 2]),
        ("two-rates", two_rates, &[3, 8]),
        ("election", election, &[2, 4]),
        ("clicks", clicks, &[2, 5]),
        ("boot", boot, &[2, 6]),
        ("pool", pool, &[2, 5]),
        ("thermostat", thermostat, &[1, 4]),
    ])
}

/// Reports a line's level once it has been steady for 20.
fn debouncer(lines: usize) -> Model {
    // For each line, the level that was last reported and the level now.
    unfold((0_u32, 0_u32), |(told, level), rules| {
        for k in 0..lines {
            let (x, bit) = (format!("x{k}"), 1 << k);
            rules.on(&format!("flip{k}/"), "", &x, (told, level ^ bit));
            if (told ^ level) & bit != 0 {
                let edge = if level & bit == 0 { "fell" } else { "rose" };
                rules.after(&x, 20, &format!("{edge}{k}"), "", (told ^ bit, level));
            }
        }
    })
}

/// Opens for 5000 after so many failures in a row, and closes after two successes in a row.
fn breaker(failures: usize) -> Model {
    let (open, trial) = (failures, failures + 1);
    unfold(0, |state, rules| {
        if state == open {
            rules.on("good/refused", "x < 5000", "", open);
            rules.on("bad/refused", "x < 5000", "", open);
        }
        let guard = when(state == open, "x >= 5000");
        rules.on("good/ok", guard, "", if state == open { trial } else { 0 });
        rules.on("bad/error", guard, "x", open.min(state + 1));
    })
}

/// One client holds a lock for up to 15, and can renew it from 5 on. Its end is silent.
fn lease(clients: usize) -> Model {
    unfold(None, |holder: Option<usize>, rules| {
        for k in 0..clients {
            let granted = format!("take{k}/granted");
            rules.on(&granted, when(holder.is_some(), "x > 15"), "x", Some(k));
            if holder == Some(k) {
                rules.on(&format!("take{k}/early"), "x < 5", "", holder);
                rules.on(
                    &format!("take{k}/renewed"),
                    "x >= 5 && x <= 15",
                    "x",
                    holder,
                );
            } else if holder.is_some() {
                rules.on(&format!("take{k}/held"), "x <= 15", "", holder);
            }
            rules.on(&format!("drop{k}/"), "", "", holder.filter(|&h| h != k));
        }
    })
}

/// Asks for an address so many times, and renews it at half and at seven eighths of its lease.
fn dhcp(tries: usize) -> Model {
    unfold(("down", 0), |state @ (phase, sent), rules| {
        match phase {
            "down" => rules.on("up/discover", "", "x", ("seeking", 1)),
            _ => rules.on("up/", "", "", state),
        }
        match phase {
            "seeking" => rules.on("offer/request", "", "x", ("asking", 0)),
            _ => rules.on("offer/", "", "", state),
        }
        match phase {
            "asking" => rules.on("ack/bound", "", "x", ("bound", 0)),
            "renewing" | "rebinding" => rules.on("ack/", "", "x", ("bound", 0)),
            _ => rules.on("ack/", "", "", state),
        }
        match phase {
            "seeking" if sent < tries => {
                rules.after("x", 4 * sent as u64, "discover", "x", (phase, sent + 1));
            }
            "seeking" => rules.after("x", 64, "failed", "", ("down", 0)),
            "asking" => rules.after("x", 10, "discover", "x", ("seeking", 1)),
            "bound" => rules.after("x", 43_200, "request", "", ("renewing", 0)),
            "renewing" => rules.after("x", 75_600, "broadcast", "", ("rebinding", 0)),
            "rebinding" => rules.after("x", 86_400, "lost", "", ("down", 0)),
            _ => {}
        }
    })
}

/// Pings every 25 from the start, and gives a peer up after so many pings with no pong.
fn heartbeat(misses: usize) -> Model {
    unfold(Some(0), |state: Option<usize>, rules| {
        let Some(missed) = state else {
            rules.on("status/down", "", "", None);
            return rules.on("pong/back", "", "x", Some(0));
        };
        rules.on("pong/", "", "", Some(0));
        let status = if missed < 2 {
            "status/up"
        } else {
            "status/doubtful"
        };
        rules.on(status, "", "", state);
        if missed < misses {
            rules.after("x", 25, "ping", "x", Some(missed + 1));
        } else {
            rules.after("x", 25, "dead", "", None);
        }
    })
}

/// Lights with a button. Green lasts at least 60, and the walk sign blinks so many times.
fn crossing(blinks: usize) -> Model {
    unfold(("green", 0), |state @ (phase, count), rules| {
        if phase == "green" {
            rules.on("press/wait", "x < 60", "", ("called", 0));
            return rules.on("press/amber", "x >= 60", "x", ("amber", 0));
        }
        rules.on("press/", "", "", state);
        match phase {
            "called" => rules.after("x", 60, "amber", "x", ("amber", 0)),
            "amber" => rules.after("x", 3, "red", "x", ("red", 0)),
            "red" => rules.after("x", 0, "walk", "x", ("walk", 0)),
            "walk" => rules.after("x", 20, "blink", "x", ("blinking", 1)),
            _ if count < blinks => rules.after("x", 1, "blink", "x", (phase, count + 1)),
            _ => rules.after("x", 2, "green", "x", ("green", 0)),
        }
    })
}

/// Each failure doubles the time for which calls are refused, up to a cap. A quiet 1000 forgives.
fn backoff(levels: usize) -> Model {
    unfold(0, |level, rules| {
        if level == 0 {
            rules.on("good/ok", "", "", 0);
            return rules.on("bad/error", "", "x", 1);
        }
        let pause = 3 << level;
        for refusal in ["good/later", "bad/later"] {
            rules.on(refusal, &format!("x < {pause}"), "", level);
        }
        rules.on("good/ok", &format!("x >= {pause}"), "", level - 1);
        let soon = format!("x >= {pause} && x < 1000");
        rules.on("bad/error", &soon, "x", levels.min(level + 1));
        rules.on("bad/error", "x >= 1000", "x", 1);
    })
}

/// Acknowledges every so many segments, 200 after the first, or along with data of its own. The
/// first segment after an idle 3000 is acknowledged at once.
fn delayed_ack(segments: usize) -> Model {
    unfold(0, |owed, rules| {
        if owed == 0 {
            rules.on("write/data", "", "", 0);
            rules.on("segment/ack", "idle > 3000", "idle", 0);
            return rules.on("segment/", "idle <= 3000", "idle x", 1);
        }
        rules.on("write/data+ack", "", "", 0);
        rules.after("x", 200, "ack", "", 0);
        if owed + 1 < segments {
            rules.on("segment/", "", "idle", owed + 1);
        } else {
            rules.on("segment/ack", "", "idle", 0);
        }
    })
}

/// A user's session ends in silence after an idle 900, or 2400 after the login.
fn session(users: usize) -> Model {
    unfold(0_u32, |inside, rules| {
        for k in 0..users {
            let (idle, age, out) = (format!("idle{k}"), format!("age{k}"), inside & !(1 << k));
            let (both, refused) = (format!("{idle} {age}"), format!("use{k}/refused"));
            rules.on(&format!("login{k}/ok"), "", &both, inside | 1 << k);
            rules.on(&format!("logout{k}/"), "", "", out);
            if out == inside {
                rules.on(&refused, "", "", out);
                continue;
            }
            let alive = format!("{idle} <= 900 && {age} <= 2400");
            rules.on(&format!("use{k}/ok"), &alive, &idle, inside);
            rules.on(&refused, &format!("{idle} > 900"), "", out);
            rules.on(&refused, &format!("{idle} <= 900 && {age} > 2400"), "", out);
        }
    })
}

/// Grants lie at least 2 apart, and a window of 100 has at most `limit` of them.
fn two_rates(limit: usize) -> Model {
    unfold(0, |count, rules| {
        if count == 0 {
            return rules.on("ask/grant", "", "gap window", 1);
        }
        rules.on("ask/deny", "gap < 2", "", count);
        rules.on("ask/grant", "gap >= 2 && window >= 100", "gap window", 1);
        if count < limit {
            rules.on("ask/grant", "gap >= 2 && window < 100", "gap", count + 1);
        } else {
            rules.on("ask/deny", "gap >= 2 && window < 100", "", count);
        }
    })
}

/// Stands for election after 150 with no leader's beat, from the start on, and leads on a quorum.
fn election(quorum: usize) -> Model {
    // The votes in hand: none for a follower.
    unfold(0, |votes, rules| {
        if votes > quorum {
            rules.on("beat/resign", "", "x", 0);
            rules.on("vote/", "", "", votes);
            rules.on("write/ok", "", "", votes);
            return rules.after("x", 50, "beat", "x", votes);
        }
        rules.on("beat/", "", "x", 0);
        rules.on("write/redirect", "", "", votes);
        rules.after("x", if votes == 0 { 150 } else { 230 }, "canvass", "x", 1);
        if votes == quorum {
            rules.on("vote/beat", "", "x", votes + 1);
        } else {
            rules.on("vote/", "", "", votes + usize::from(votes > 0));
        }
    })
}

/// Counts the clicks of a button that follow within 300. A press of over 800 is a hold.
fn clicks(most: usize) -> Model {
    unfold((0, false), |state @ (count, pressed), rules| {
        if pressed {
            rules.on("down/", "", "", state);
            rules.on("up/", "x <= 800", "x", (most.min(count + 1), false));
            return rules.on("up/hold", "x > 800", "", (0, false));
        }
        rules.on("down/", "", "x", (count, true));
        rules.on("up/", "", "", state);
        if count > 0 {
            rules.after("x", 300, &format!("click{count}"), "", (0, false));
        }
    })
}

/// Greets at time zero, and is ready at 40. Then it answers all the jobs that it queued, at once.
fn boot(room: usize) -> Model {
    unfold(("off", 0), |(phase, queued), rules| {
        rules.on("restart/", "", "x", ("off", 0));
        match phase {
            "loading" if queued < room => rules.on("job/", "", "", (phase, queued + 1)),
            "loading" => rules.on("job/full", "", "", (phase, queued)),
            _ => rules.on("job/done", "", "", (phase, queued)),
        }
        match phase {
            "off" => rules.after("x", 0, "hello", "", ("loading", 0)),
            "loading" => rules.after("x", 40, "ready", "x", ("ready", queued)),
            _ if queued > 0 => rules.after("x", 0, "done", "", (phase, queued - 1)),
            _ => {}
        }
    })
}

/// Lends up to `size` connections, and closes an idle one for each 90 in which none is borrowed.
fn pool(size: usize) -> Model {
    unfold((0, 0), |state @ (lent, idle), rules| {
        if idle > 0 {
            rules.on("borrow/reused", "", "x", (lent + 1, idle - 1));
            rules.after("x", 90, "closed", "x", (lent, idle - 1));
        } else if lent < size {
            rules.on("borrow/opened", "", "", (lent + 1, 0));
        } else {
            rules.on("borrow/none", "", "", state);
        }
        match lent {
            0 => rules.on("return/", "", "", state),
            _ => rules.on("return/", "", when(idle == 0, "x"), (lent - 1, idle + 1)),
        }
    })
}

/// Heats after so many cold readings in a row, but rests over 180 first, from the start on. It runs
/// over 120, and cuts out at 1800.
fn thermostat(readings: usize) -> Model {
    unfold(Some(0), |state: Option<usize>, rules| {
        let Some(cold) = state else {
            rules.on("cold/", "", "", None);
            rules.on("warm/", "x <= 120", "", None);
            rules.on("warm/off", "x > 120", "x", Some(0));
            return rules.after("x", 1800, "off", "x", Some(0));
        };
        rules.on("warm/", "", "", Some(0));
        if cold + 1 < readings {
            return rules.on("cold/", "", "", Some(cold + 1));
        }
        rules.on("cold/", "x <= 180", "", state);
        rules.on("cold/on", "x > 180", "x", None);
    })
}
