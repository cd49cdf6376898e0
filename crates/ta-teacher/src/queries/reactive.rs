//! What a learner may ask about a reactive system.

use ta_core::{Automaton, Model};

use crate::{Hints, Script, Trace, Verdict};

/// Plays whole runs of one reactive system.
pub trait ReactiveTeacher {
    /// How a run can fail. The learner hands it back intact.
    type Error: std::error::Error + 'static;

    /// The inputs that scripts are made of.
    fn inputs(&self) -> Vec<String>;

    /// Plays the script on a fresh system.
    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error>;

    /// One trace for each script, in order. Override it if scripts can be played side by side.
    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Self::Error> {
        scripts.iter().map(|script| self.play(script)).collect()
    }

    /// Whether the hypothesis has exactly the system's traces. By default the teacher cannot tell,
    /// and the learner tests the hypothesis instead.
    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        let _ = hypothesis;
        Ok(Verdict::Unknown)
    }

    /// The same for a hypothesis that may have variables. By default it is [unfolded](Model::unfold)
    /// for [`equivalence`](Self::equivalence), and one that has no unfolding is tested.
    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Self::Error> {
        hypothesis
            .unfold()
            .map_or(Ok(Verdict::Unknown), |it| self.equivalence(&it))
    }

    /// What the teacher knows about the system in advance.
    fn hints(&self) -> Hints {
        Hints::default()
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<T: ReactiveTeacher + ?Sized> ReactiveTeacher for $pointer {
            type Error = T::Error;

            fn inputs(&self) -> Vec<String> {
                (**self).inputs()
            }

            fn play(&mut self, script: &Script) -> Result<Trace, T::Error> {
                (**self).play(script)
            }

            fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, T::Error> {
                (**self).play_all(scripts)
            }

            fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
                (**self).equivalence(hypothesis)
            }

            fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, T::Error> {
                (**self).model_equivalence(hypothesis)
            }

            fn hints(&self) -> Hints {
                (**self).hints()
            }
        }
    };
}

forward!(&mut T);
forward!(Box<T>);
