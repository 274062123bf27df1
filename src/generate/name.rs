//! The conventional name of a cycle, and the rotation that goes with it.

use super::edge::Edge;
use super::event::{Event, Kind};

/// Each thread's first and last direction, and the name of that shape.
const FAMILIES: [(&str, &str); 29] = [
    ("WW+RR", "MP"),
    ("WR+WR", "SB"),
    ("RW+RW", "LB"),
    ("WW+RW", "S"),
    ("WW+WR", "R"),
    ("WW+WW", "2+2W"),
    ("W+RW+RR", "WRC"),
    ("W+RR+WR", "RWC"),
    ("W+RW+RW", "WWC"),
    ("W+RW+WW", "WRW+2W"),
    ("W+RR+WW", "WRR+2W"),
    ("W+RW+WR", "WRW+WR"),
    ("WW+RW+RR", "ISA2"),
    ("WW+RR+WR", "W+RWC"),
    ("WR+WR+WR", "3.SB"),
    ("RW+RW+RW", "3.LB"),
    ("WW+WW+WW", "3.2W"),
    ("WW+RW+WR", "Z6.0"),
    ("WW+WW+RW", "Z6.1"),
    ("WW+RW+RW", "Z6.2"),
    ("WW+WW+RR", "Z6.3"),
    ("WW+WR+WR", "Z6.4"),
    ("WW+WW+WR", "Z6.5"),
    ("W+RR+W+RR", "IRIW"),
    ("W+RR+W+RW", "IRRWIW"),
    ("W+RW+W+RW", "IRWIW"),
    ("WR+WR+WR+WR", "4.SB"),
    ("RW+RW+RW+RW", "4.LB"),
    ("WW+WW+WW+WW", "4.2W"),
];

const ONE_LOCATION_FAMILIES: [(&str, &str); 6] =
    [("WW", "CoWW"), ("RW", "CoRW1"), ("WR", "CoWR0"), ("W+RR", "CoRR"), ("W+RW", "CoRW2"), ("W+WR", "CoWR")];

pub struct Name {
    pub text: String,
    /// The edge at which thread 0 starts.
    pub rotation: usize,
}

/// The same name, and the same first edge, for every rotation of a cycle.
pub fn conventional(edges: &[Edge]) -> Name {
    let size = edges.len();
    let one_thread = !edges.iter().any(Edge::changes_thread);
    let mut readings = Vec::new();
    for start in 0..size {
        let before = &edges[(start + size - 1) % size];
        if before.changes_thread() || (one_thread && before.communicates()) {
            readings.push(Reading::of(edges, start));
        }
    }
    let least = readings.into_iter().min().unwrap_or_default();
    Name { text: least.text(), rotation: least.rotation }
}

/// A cycle read from one of its threads. The least reading is the conventional one, so the order of the fields matters.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Reading {
    unnamed: bool,
    starts_with_read: bool,
    family: String,
    tags: Vec<Tag>,
    spelling: Vec<String>,
    /// Whether the family's name says that there is one location.
    one_location: bool,
    rotation: usize,
}

/// What a name says of one thread, such as `dmb.sy`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Tag {
    /// Bare program order goes last.
    is_bare: bool,
    text: String,
}

impl Reading {
    fn of(edges: &[Edge], rotation: usize) -> Self {
        let edges: Vec<&Edge> = edges[rotation..].iter().chain(&edges[..rotation]).collect();
        let mut all_ends = Vec::new();
        let mut directions = Vec::new();
        let mut tags = Vec::new();
        for thread in edges.split_inclusive(|edge| edge.changes_thread()) {
            let ends = ends(thread);
            directions.push(ends.iter().map(|event| event.direction.letter()).collect::<String>());
            all_ends.extend(ends);
            if let Some(text) = tag(thread) {
                tags.push(Tag { is_bare: text == "po", text });
            }
        }
        let shape = directions.join("+");
        let changes_location = edges.iter().any(|edge| edge.changes_location());
        let one_location_family = if changes_location { None } else { family_in(&ONE_LOCATION_FAMILIES, &shape) };
        let family = one_location_family.or_else(|| family_in(&FAMILIES, &shape));
        Self {
            unnamed: family.is_none(),
            starts_with_read: shape.starts_with('R'),
            family: format!("{}{}", family.unwrap_or(&shape), implicit_suffix(&all_ends)),
            tags,
            spelling: edges.iter().map(|edge| edge.to_string()).collect(),
            one_location: one_location_family.is_some(),
            rotation,
        }
    }

    fn text(&self) -> String {
        let tags: Vec<&str> = self.tags.iter().map(|tag| tag.text.as_str()).collect();
        let implied = if self.one_location { "pos" } else { "po" };
        if tags.iter().all(|&tag| tag == implied) {
            self.family.clone()
        } else if tags.len() > 1 && tags.iter().all(|&tag| tag == tags[0]) {
            format!("{}+{}s", self.family, tags[0])
        } else {
            format!("{}+{}", self.family, tags.join("+"))
        }
    }
}

fn family_in(families: &[(&str, &'static str)], wanted: &str) -> Option<&'static str> {
    families.iter().find(|&&(shape, _)| shape == wanted).map(|&(_, family)| family)
}

/// The first and last event of a thread, or its only one.
fn ends(thread: &[&Edge]) -> Vec<Event> {
    match thread {
        [first, .., last] => vec![first.from, last.from],
        _ => thread.iter().map(|edge| edge.from).collect(),
    }
}

/// The `.RF` of `MP.RF`: which reads are fetches or translations.
fn implicit_suffix(ends: &[Event]) -> String {
    if ends.iter().all(|event| event.kind().is_explicit()) {
        return String::new();
    }
    let mut suffix = String::from(".");
    for event in ends {
        match event.kind() {
            Kind::Fetch => suffix.push('F'),
            kind if kind.is_hardware_update() => suffix.push('H'),
            kind if kind.translates() => suffix.push('T'),
            _ if event.writes() => {}
            _ => suffix.push('R'),
        }
    }
    suffix
}

/// `None` for a thread that is one plain access.
fn tag(thread: &[&Edge]) -> Option<String> {
    let (leaving, inside) = thread.split_last()?;
    if inside.is_empty() {
        let annotation = leaving.from.annotation;
        return if annotation.is_plain() { None } else { Some(annotation.to_string().to_lowercase()) };
    }
    let mut parts = Vec::new();
    for edge in inside {
        let stem = edge.stem().replace("Dp", "").replace("LxSx", "Rmw");
        let location = if edge.order().is_some_and(|order| order.same_location) { "s" } else { "" };
        parts.push(format!("{stem}{location}{}", edge.suffix(true)));
    }
    Some(parts.join("-").to_lowercase())
}

#[cfg(test)]
mod tests {
    use crate::generate::cycle::Cycle;

    #[test]
    fn every_rotation_has_the_conventional_name() {
        let cases = [
            ("PodWW Rfe PodRR Fre", "MP"),
            ("DMB.SYdWW Rfe DpAddrdR Fre", "MP+dmb.sy+addr"),
            ("DMB.SYdWR Fre DMB.SYdWR Fre", "SB+dmb.sys"),
            ("PodWR Fre DMB.SYdWR Fre", "SB+dmb.sy+po"),
            ("PodWWPL RfeLA PodRRAP Fre", "MP+popl+poap"),
            ("Rfe PodRR Fre Rfe PodRR Fre", "IRIW"),
            ("Rfe PodRW Rfe DpAddrdR Fre", "WRC+po+addr"),
            ("DpDatadW Rfi DpCtrldW Rfe PodRW Rfe", "LB+data-rfi-ctrl+po"),
            ("Rfe PosRR Fre", "CoRR"),
            ("PosWW Coi", "CoWW"),
            ("CacheSyncdWW Rfe DpCtrlIsbdR Fife", "MP.RF+cachesync+ctrlisb"),
            ("DMB.SYdWW Rfe DpCtrlSvcdR Fre", "MP+dmb.sy+ctrl-svc"),
        ];
        for (cycle, name) in cases {
            let mut edges: Vec<_> = cycle.split(' ').collect();
            let spelling = Cycle::parse(cycle).unwrap().to_string();
            for _ in 0..edges.len() {
                edges.rotate_left(1);
                let rotated = Cycle::parse(&edges.join(" ")).unwrap();
                assert_eq!(rotated.name, name);
                assert_eq!(rotated.to_string(), spelling);
            }
        }
    }
}
