//! The targets and settings of each experiment.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_learn::{Algorithm, Automaton, Bound, Constraint, Location, Model, formats};

use super::{
    arguments::{Experiment, Options, ProgramSize, Shape, Sweep, TeacherKind},
    published,
    report::Name,
};

pub struct Suite {
    pub name: Name,
    pub targets: Vec<Target>,
}

pub struct Target {
    pub group: String,
    pub name: String,
    source: Source,
}

enum Source {
    File(PathBuf),
    Text(&'static str),
    Random(Shape, u64),
    Program(ProgramSize, u64),
    Machine(u64),
    Built(Box<Automaton>),
}

macro_rules! from_paper {
    ($($name:literal),*) => {
        vec![$(Target {
            group: "paper".to_owned(),
            name: $name.to_owned(),
            source: Source::Text(include_str!(concat!("../../targets/paper/", $name, ".json"))),
        }),*]
    };
}

/// The shape that each sweep of `growth` varies.
pub const GROWTH_BASE: Shape = Shape {
    locations: 8,
    actions: 2,
    clocks: 2,
    ceiling: 20,
};

pub fn plan(experiment: Experiment) -> Result<(Suite, Options)> {
    let (name, mut targets, mut options) = match experiment {
        Experiment::Run { paths, options } => (Name::Run, files(&paths)?, options),
        Experiment::Table1 { folder, options } => {
            let groups = published::TABLE_1.map(|row| folder.join(row.name));
            // The published folders also hold spare files and old versions.
            let mut targets = files(&groups)?;
            targets.retain(|target| target.name.starts_with(&format!("{}-", target.group)));
            ensure!(
                !targets.is_empty(),
                "{} holds no file named like 4_4_4/4_4_4-1.json",
                folder.display()
            );
            (Name::Table1, targets, options)
        }
        Experiment::Table2 { options } => {
            let targets = from_paper!("2_1_2_3", "2_1_2_30", "3_1_2_3", "3_1_2_30", "4_1_2_50");
            (Name::Table2, targets, options)
        }
        Experiment::Unbalanced { options } => {
            (Name::Unbalanced, from_paper!("unbalanced2"), options)
        }
        Experiment::Fresh {
            count,
            shape,
            exact,
            seeds,
            options,
        } => {
            let seeds = seeds.take(count)?;
            // Refuses a shape out of range before anything is drawn from it.
            shape.generator().generate(seeds.start)?;
            let target = |seed| {
                let shape = if exact { shape } else { smaller(shape, seed) };
                let group = format!("{} locations, {} clocks", shape.locations, shape.clocks);
                random(group, shape, seed)
            };
            (Name::Fresh, seeds.map(target).collect(), options)
        }
        Experiment::Growth {
            count,
            sweep,
            seeds,
            options,
        } => {
            let (seeds, mut targets) = (seeds.take(count)?, Vec::new());
            for (group, shape) in growth(&sweep) {
                targets.extend(seeds.clone().map(|seed| random(group.clone(), shape, seed)));
            }
            (Name::Growth, targets, options)
        }
        Experiment::Programs {
            count,
            size,
            seeds,
            options,
        } => {
            let target = |seed| Target {
                group: "programs".to_owned(),
                name: format!("program-{seed}"),
                source: Source::Program(size, seed),
            };
            (
                Name::Programs,
                seeds.take(count)?.map(target).collect(),
                options,
            )
        }
        Experiment::Machines {
            count,
            seeds,
            options,
        } => {
            let target = |seed| Target {
                group: "machines".to_owned(),
                name: format!("machine-{seed}"),
                source: Source::Machine(seed),
            };
            (
                Name::Machines,
                seeds.take(count)?.map(target).collect(),
                options,
            )
        }
        Experiment::Components { held_out, options } => {
            let (group, models) = match held_out {
                true => ("held-out", crate::held_out()?),
                false => ("components", crate::components()?),
            };
            let target = |model: Automaton| Target {
                group: group.to_owned(),
                name: model.name().to_owned(),
                source: Source::Built(Box::new(model)),
            };
            (
                Name::Components,
                models.into_iter().map(target).collect(),
                options,
            )
        }
    };
    let (algorithm, teacher) = match name {
        Name::Table1 | Name::Unbalanced => (Algorithm::Table, TeacherKind::Powerful),
        Name::Table2 => (Algorithm::Table, TeacherKind::Normal),
        Name::Run | Name::Fresh | Name::Growth => (Algorithm::Auto, TeacherKind::Normal),
        Name::Programs | Name::Machines | Name::Components => {
            (Algorithm::Auto, TeacherKind::Reactive)
        }
    };
    options.setup.algorithm.get_or_insert(algorithm.to_string());
    options.setup.teacher.get_or_insert(teacher);
    if !options.only.is_empty() {
        let wanted = |text: &str| options.only.iter().any(|part| text.contains(part));
        targets.retain(|target| wanted(&target.group) || wanted(&target.name));
        ensure!(!targets.is_empty(), "--only matches no target");
    }
    Ok((Suite { name, targets }, options))
}

fn random(group: String, shape: Shape, seed: u64) -> Target {
    Target {
        group,
        name: format!("{}-{seed}", shape.name()),
        source: Source::Random(shape, seed),
    }
}

/// A shape up to the given one, with no fewer locations than clocks where that can be.
fn smaller(most: Shape, seed: u64) -> Shape {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let clocks = rng.random_range(1..=most.clocks);
    Shape {
        locations: rng.random_range(clocks.max(2).min(most.locations)..=most.locations),
        actions: rng.random_range(1..=most.actions),
        clocks,
        ceiling: rng.random_range(most.ceiling.min(5)..=most.ceiling),
    }
}

fn growth(sweeps: &[Sweep]) -> Vec<(String, Shape)> {
    let base = GROWTH_BASE;
    let wanted = |sweep| sweeps.is_empty() || sweeps.contains(&sweep);
    let mut points = Vec::new();
    if wanted(Sweep::Locations) {
        let point = |locations| {
            (
                format!("locations {locations}"),
                Shape { locations, ..base },
            )
        };
        points.extend([5, 10, 20, 50, 100].map(point));
    }
    if wanted(Sweep::Clocks) {
        let point = |clocks| (format!("clocks {clocks}"), Shape { clocks, ..base });
        points.extend([1, 2, 3, 4, 5].map(point));
    }
    if wanted(Sweep::Actions) {
        let point = |actions| (format!("actions {actions}"), Shape { actions, ..base });
        points.extend([1, 2, 4, 7, 10].map(point));
    }
    if wanted(Sweep::Ceiling) {
        let point = |ceiling| (format!("ceiling {ceiling}"), Shape { ceiling, ..base });
        points.extend([10, 100, 1000, 10_000, 100_000, 1_000_000].map(point));
    }
    points
}

/// A file's group is the name of its folder.
pub fn files(paths: &[PathBuf]) -> Result<Vec<Target>> {
    let mut targets = Vec::new();
    for path in paths {
        let before = targets.len();
        let walk = walkdir::WalkDir::new(path).follow_links(true);
        for entry in walk.sort_by_key(|entry| natural_order(entry.path())) {
            let entry = entry.map_err(|error| anyhow::anyhow!("{error}"))?;
            let extension = entry.path().extension().unwrap_or_default();
            let is_model = ["ta", "json", "xml", "tck"]
                .iter()
                .any(|e| extension.eq_ignore_ascii_case(e));
            if !entry.file_type().is_dir() && (is_model || entry.depth() == 0) {
                let file = std::path::absolute(entry.path())?;
                let text = |part: Option<&std::ffi::OsStr>| {
                    part.unwrap_or_default().to_string_lossy().into_owned()
                };
                targets.push(Target {
                    group: text(file.parent().and_then(Path::file_name)),
                    name: text(file.file_stem()),
                    source: Source::File(entry.into_path()),
                });
            }
        }
        ensure!(
            targets.len() > before,
            "{} holds no model file",
            path.display()
        );
    }
    Ok(targets)
}

/// Puts `4_2` before `10_2`.
fn natural_order(path: &Path) -> Vec<(Option<u64>, String)> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let parts = name.split_inclusive(['_', '-', '.']);
    let key = |part: &str| {
        (
            part.trim_end_matches(['_', '-', '.']).parse().ok(),
            part.to_owned(),
        )
    };
    parts.map(key).collect()
}

impl Target {
    /// The model, with its constants multiplied.
    pub fn load(&self, scale: i64) -> Result<Model> {
        let target = match &self.source {
            Source::File(path) => formats::read_model(path)?,
            Source::Text(text) => formats::from_str(text)?.into(),
            Source::Random(shape, seed) => shape.generator().generate(*seed)?.into(),
            Source::Program(size, seed) => size.generator().generate(*seed)?.into(),
            Source::Machine(seed) => crate::reactive::counting_program(*seed)?,
            Source::Built(model) => Automaton::clone(model).into(),
        };
        Ok(if scale == 1 {
            target
        } else {
            self.scaled(&target.unfold()?, scale)?.into()
        })
    }

    fn scaled(&self, target: &Automaton, scale: i64) -> Result<Automaton> {
        let scaled = |c: &Constraint| {
            let constant = c.bound().constant().saturating_mul(scale);
            Constraint::new(
                c.left(),
                c.right(),
                Bound::new(constant, c.bound().is_strict()),
            )
        };
        let mut edges = target.edges().to_vec();
        for edge in &mut edges {
            edge.guard = edge.guard.constraints().iter().map(scaled).collect();
        }
        let locations = target.locations().iter().enumerate();
        let accepting = locations.filter(|&(l, _)| target.is_accepting(Location::new(l)));
        Automaton::builder()
            .name(target.name())
            .actions(target.actions())
            .clocks(target.clocks())
            .locations(target.locations())
            .initial(&target.locations()[target.initial().index()])
            .accepting(accepting.map(|(_, name)| name))
            .edges(edges)
            .build()
            .with_context(|| format!("cannot scale {} by {scale}", self.name))
    }
}
