//! The trait that a user's component implements.

use std::{error::Error, time::Duration};

/// A system that answers inputs, and may give outputs by itself.
pub trait Reactive {
    /// How driving the system can fail.
    type Error: Error + 'static;

    /// The inputs to try.
    fn inputs(&self) -> Vec<String>;

    /// Outputs that must be seen, or else the model is incomplete. Others need not be listed.
    fn outputs(&self) -> Vec<String> {
        Vec::new()
    }

    /// Starts afresh, at time zero.
    fn start(&mut self) -> Result<(), Self::Error>;

    /// Gives an input, and returns the reply, or `None` for silence.
    fn input(&mut self, input: &str) -> Result<Option<String>, Self::Error>;

    /// Lets up to this much time pass, and stops at the first output: then it returns the time that
    /// has passed, and the output.
    ///
    /// An output that is due at the very end belongs to this wait. Of several at one instant, each
    /// wait returns one. Before each input, waits go on until one returns `None`.
    fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Self::Error>;

    /// Ends a run. It follows every call of [`start`](Self::start), even one that fails, and even
    /// if the run fails or panics.
    fn tear_down(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<S: Reactive + ?Sized> Reactive for $pointer {
            type Error = S::Error;

            fn inputs(&self) -> Vec<String> {
                (**self).inputs()
            }

            fn outputs(&self) -> Vec<String> {
                (**self).outputs()
            }

            fn start(&mut self) -> Result<(), S::Error> {
                (**self).start()
            }

            fn input(&mut self, input: &str) -> Result<Option<String>, S::Error> {
                (**self).input(input)
            }

            fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, S::Error> {
                (**self).wait(time)
            }

            fn tear_down(&mut self) -> Result<(), S::Error> {
                (**self).tear_down()
            }
        }
    };
}

forward!(&mut S);
forward!(Box<S>);
