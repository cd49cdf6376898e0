//! Seeing the panics that a runtime swallows. Tokio's own switch for that is unstable, so this
//! takes a panic hook, which goes on to call the one that it replaces.

use std::{cell::RefCell, panic, sync::Once, thread};

thread_local! {
    /// While this thread is watched, the message of its first panic.
    static FIRST: RefCell<Option<Option<String>>> = const { RefCell::new(None) };
}

/// The result of the work, and the message of the first panic that was caught within it.
pub(super) fn watching<T>(work: impl FnOnce() -> T) -> (T, Option<String>) {
    static HOOK: Once = Once::new();
    if !thread::panicking() {
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                note(info);
                earlier(info);
            }));
        });
    }
    FIRST.set(Some(None));
    (work(), FIRST.take().flatten())
}

fn note(info: &panic::PanicHookInfo<'_>) {
    let _ = FIRST.try_with(|first| {
        if let Ok(Some(first)) = first.try_borrow_mut().as_deref_mut() {
            first.get_or_insert_with(|| format!("a spawned task {info}"));
        }
    });
}
