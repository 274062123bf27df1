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
    let starts = (0..size).filter(|start| {
        let before = &edges[(start + size - 1) % size];
        before.changes_thread() || one_thread && before.communicates()
    });
    let readings = starts.map(|start| {
        let rotated: Vec<_> = edges[start..].iter().chain(&edges[..start]).collect();
        (Reading::of(&rotated), start)
    });
    let (reading, rotation) = readings.min().unwrap_or_default();
    let text = reading.text();
    Name { text, rotation }
}

/// A cycle read from one of its threads. The least reading is the conventional one.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Reading {
    unnamed: bool,
    starts_with_read: bool,
    family: String,
    /// For each thread, whether it is bare program order, which goes last, and its tag.
    tags: Vec<(bool, String)>,
    spelling: Vec<String>,
    one_location: bool,
}

impl Reading {
    fn of(edges: &[&Edge]) -> Self {
        let threads = edges.split_inclusive(|edge| edge.changes_thread());
        let ends: Vec<_> = threads.clone().map(ends).collect();
        let letters = |ends: &Vec<Event>| ends.iter().map(|e| e.direction.letter()).collect();
        let shape = ends.iter().map(letters).collect::<Vec<String>>().join("+");
        let one_location = !edges.iter().any(|edge| edge.changes_location());
        let coherence = ONE_LOCATION_FAMILIES.iter().filter(|_| one_location);
        let known = coherence.chain(&FAMILIES).find(|f| f.0 == shape);
        let family = known.map_or(shape.as_str(), |family| family.1);
        let tags = threads.filter_map(tag);
        Self {
            unnamed: known.is_none(),
            starts_with_read: shape.starts_with('R'),
            family: format!("{family}{}", implicit_suffix(&ends.concat())),
            tags: tags.map(|tag| (tag == "po", tag)).collect(),
            spelling: edges.iter().map(|edge| edge.to_string()).collect(),
            one_location: one_location && family.starts_with("Co"),
        }
    }

    fn text(&self) -> String {
        let tags: Vec<_> = self.tags.iter().map(|(_, tag)| tag.as_str()).collect();
        let bare = if self.one_location { "pos" } else { "po" };
        match tags.as_slice() {
            all if all.iter().all(|tag| *tag == bare) => self.family.clone(),
            [first, _, ..] if tags.iter().all(|tag| tag == first) => {
                format!("{}+{first}s", self.family)
            }
            _ => format!("{}+{}", self.family, tags.join("+")),
        }
    }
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
    let letters = ends.iter().filter_map(|event| match event.kind() {
        Kind::Fetch => Some('F'),
        kind if kind.is_hardware_update() => Some('H'),
        kind if kind.translates() => Some('T'),
        _ => (!event.writes()).then_some('R'),
    });
    if ends.iter().all(|event| event.kind().is_explicit()) {
        String::new()
    } else {
        std::iter::once('.').chain(letters).collect()
    }
}

fn tag(thread: &[&Edge]) -> Option<String> {
    let (last, inside) = thread.split_last()?;
    if inside.is_empty() {
        let annotation = last.from.annotation;
        return (!annotation.is_plain()).then(|| annotation.to_string().to_lowercase());
    }
    let tags = inside.iter().map(|edge| {
        let same = edge.order().is_some_and(|order| order.same_location);
        let stem = edge.stem().replace("Dp", "").replace("LxSx", "Rmw");
        format!("{stem}{}{}", if same { "s" } else { "" }, edge.suffix(true))
    });
    Some(tags.collect::<Vec<_>>().join("-").to_lowercase())
}

#[cfg(test)]
mod tests {
    use super::super::cycle::Cycle;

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
