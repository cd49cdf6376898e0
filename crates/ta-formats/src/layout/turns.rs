//! Where links turn in the gap between two layers.
//!
//! Curves that run side by side and steeply would touch. So each turns a little after the one on
//! its inside, like the lanes of a road.

/// Between the turns of two links side by side.
const STEP: f64 = 7.0;
/// The most that a gap widens for this.
const MOST: f64 = 140.0;

/// For each link, given by its heights at the two sides of a gap, how long it runs level at each.
pub(super) fn stagger(links: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut level = vec![[0.0; 2]; links.len()];
    for sign in [1.0, -1.0] {
        // Mirrored so that all fall. The lowest turns first.
        let ends = |link: usize| links[link].map(|y| sign * y);
        let mut falling =
            Vec::from_iter((0..links.len()).filter(|&l| ends(l)[1] - ends(l)[0] > STEP));
        falling.sort_by(|&a, &b| ends(b)[0].total_cmp(&ends(a)[0]));
        let beside = |&lower: &usize, &upper: &usize| ends(upper)[1] + STEP > ends(lower)[0];
        for bundle in falling.chunk_by(beside) {
            let step = STEP.min(MOST / bundle.len() as f64);
            for (lane, &link) in bundle.iter().enumerate() {
                level[link] = [lane, bundle.len() - 1 - lane].map(|lanes| lanes as f64 * step);
            }
        }
    }
    level
}
