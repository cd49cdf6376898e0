//! The facts about a run that goes wrong some time after an edge.

use crate::reactive::{
    experiments::{Detour, Lab},
    hypothesis::{Fault, Path, Position, Span, Visit},
    ids::EdgeId,
    measure::{Cut, Question, Transplant, causes},
};

pub struct Case {
    pub edge: EdgeId,
    /// The run before the edge, and where it stands after it.
    pub visit: Visit,
    pub after: Position,
    /// The run before its fault.
    pub end: Visit,
    pub fault: Fault,
    pub question: Question,
    /// The bounds that the fault depends on, the earliest first.
    pub cuts: Vec<Cut>,
    /// Whether the transplant had the same ages as the run, so that they cannot be the cause.
    pub is_exact: bool,
    /// The rest of the run after the target's access sequence, if a wait may make that wrong too.
    pub moved: Option<Question>,
    /// Whether no rule has acted on this run and target before.
    pub is_new: bool,
}

impl Case {
    pub fn measure(
        lab: &mut Lab<'_>,
        edge: EdgeId,
        visit: Visit,
        transplant: Option<Transplant>,
        is_new: bool,
    ) -> Result<Self, Detour> {
        let (question, answer) = Question::of(lab, visit.run)?;
        let mut cuts = causes(lab, &question, &answer)?;
        let waits =
            |path: &Path| path.earliest().and_then(|mut it| it.pop()) >= Some(lab.grid().unit);
        let is_exact = transplant.as_ref().is_some_and(|it| it.is_exact);
        let moved = transplant.map(|it| it.question);
        let must_wait = moved.iter().chain([&question]).any(|it| waits(&it.path));
        // The run is wrong as early as it can be played, but perhaps not later.
        if cuts.is_empty()
            && must_wait
            && let Some(right) = question.contrary(lab, visit.at + 1, true)?
        {
            cuts = causes(lab, &question, &right)?;
            (cuts.iter_mut().flatten()).for_each(|span| span.side = span.side.other());
        }
        let (known, fault) = (lab.known(), lab.known().hypothesis.fault_of(visit.run));
        let (end, fault) = fault.ok_or(Detour::Withdrawn)?;
        let after = known.machine.after(&question.path.edges[..=visit.at]);
        Ok(Self {
            edge,
            visit,
            after,
            end,
            fault,
            question,
            is_exact,
            moved: moved.filter(|_| !cuts.is_empty() || must_wait),
            cuts,
            is_new,
        })
    }

    /// The edges of the run, up to its fault.
    pub fn edges(&self) -> &[EdgeId] {
        &self.question.path.edges
    }

    /// The spans that the earliest cut may be about.
    pub fn spans(&self) -> &[Span] {
        self.cuts.first().map_or(&[], Vec::as_slice)
    }
}
