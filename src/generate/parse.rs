//! Reads the names of edges and annotations.

use super::edge::{ATOMICS, Edge, Link, Order, SINKS, Sink};
use super::error::GenerateError;
use super::event::Direction::{self, Read, Write};
use super::event::{Annotation, Event, KINDS, Kind, Slice};
use super::step::STEPS;

/// Longer words are not edges; the bound keeps parsing and suggestions quick.
const LONGEST_WORD: usize = 200;

const COMMUNICATIONS: [(&str, [(Direction, Kind); 2]); 10] = [
    ("Rf", [(Write, Kind::Plain), (Read, Kind::Plain)]),
    ("Fr", [(Read, Kind::Plain), (Write, Kind::Plain)]),
    ("Co", [(Write, Kind::Plain), (Write, Kind::Plain)]),
    ("Ws", [(Write, Kind::Plain), (Write, Kind::Plain)]),
    ("Iff", [(Write, Kind::Plain), (Read, Kind::Fetch)]),
    ("Irf", [(Write, Kind::Plain), (Read, Kind::Fetch)]),
    ("Fif", [(Read, Kind::Fetch), (Write, Kind::Plain)]),
    ("Ifr", [(Read, Kind::Fetch), (Write, Kind::Plain)]),
    ("Trf", [(Write, Kind::Plain), (Read, Kind::TranslatedLoad)]),
    ("Tfr", [(Read, Kind::TranslatedLoad), (Write, Kind::Plain)]),
];

const PAIRS: [(&str, Direction); 2] = [("Ldiapp", Read), ("Stilp", Write)];

pub enum Word {
    /// One edge, or all that a wildcard stands for; never none.
    Edges(Vec<Edge>),
    Annotation(Annotation),
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty())
}

pub fn word(text: &str) -> Result<Word, GenerateError> {
    if let Some(annotation) = Annotation::parse(text) {
        return Ok(Word::Annotation(annotation));
    }
    edges(text).map(Word::Edges).ok_or_else(|| {
        let edge: String = text.chars().take(LONGEST_WORD).collect();
        let nearest = nearest(&edge);
        GenerateError::UnknownEdge { edge, nearest }
    })
}

fn edges(text: &str) -> Option<Vec<Edge>> {
    if text.len() > LONGEST_WORD || !text.is_ascii() {
        return None;
    }
    (1..=text.len()).rev().find_map(|split| {
        let (name, suffix) = text.split_at(split);
        let (from, to) = annotation_pair(suffix)?;
        let mut edges = bare_edges(name)?;
        for edge in &mut edges {
            edge.from.annotation = edge.from.annotation.merge(from)?;
            edge.to.annotation = edge.to.annotation.merge(to)?;
        }
        (!edges.is_empty()).then_some(edges)
    })
}

fn annotation_pair(text: &str) -> Option<(Annotation, Annotation)> {
    if text.is_empty() {
        return Some(Default::default());
    }
    (1..text.len()).find_map(|split| {
        let (from, to) = text.split_at(split);
        Annotation::parse(from).zip(Annotation::parse(to))
    })
}

fn bare_edges(name: &str) -> Option<Vec<Edge>> {
    let single = communication(name).or_else(|| atomic(name)).or_else(|| pair(name));
    single.map(|edge| vec![edge]).or_else(|| orders(name))
}

fn communication(name: &str) -> Option<Edge> {
    let relation = name.strip_suffix(['e', 'i'])?;
    let (_, ends) = COMMUNICATIONS.iter().find(|entry| entry.0 == relation)?;
    let [from, to] = ends.map(|(direction, kind)| Event { direction, annotation: Annotation::of(kind) });
    let external = name.ends_with('e');
    let link = Link::Communication { external };
    Some(Edge { from, link, to })
}

fn atomic(name: &str) -> Option<Edge> {
    let (_, atomic) = ATOMICS.iter().find(|entry| entry.0 == name)?;
    Some(Edge { from: Event::plain(Read), link: Link::Atomic(*atomic), to: Event::plain(Write) })
}

fn pair(name: &str) -> Option<Edge> {
    let (_, direction) = *PAIRS.iter().find(|entry| entry.0 == name)?;
    let [from, to] = [0, 4].map(|offset| {
        let mut event = Event::plain(direction);
        event.annotation.slice = Some(Slice { bytes: 4, offset });
        event
    });
    let link = Link::Pair;
    Some(Edge { from, link, to })
}

fn orders(name: &str) -> Option<Vec<Edge>> {
    let located = name.trim_end_matches(['R', 'W', '*']);
    let mut order = order(located.strip_suffix(['d', 's'])?)?;
    order.same_location = located.ends_with('s');
    let (sources, targets) = match (&name.as_bytes()[located.len()..], order.dependency) {
        (&[to] | &[b'R' | b'*', to], Some(_)) => (directions(b'R'), directions(to)),
        (&[from, to], None) => (directions(from), directions(to)),
        _ => return None,
    };
    let mut edges = Vec::new();
    for &source in sources {
        for &target in targets {
            let mut from = Event::plain(source);
            match order.dependency {
                Some(Sink::Data) if target == Read => continue,
                Some(Sink::Instruction) => from.annotation.kind = Kind::Fetch,
                _ => {}
            }
            let (link, to) = (Link::Order(order.clone()), Event::plain(target));
            edges.push(Edge { from, link, to });
        }
    }
    Some(edges)
}

fn directions(letter: u8) -> &'static [Direction] {
    match letter {
        b'R' => &[Read],
        b'W' => &[Write],
        _ => &[Read, Write],
    }
}

/// Reads an optional dependency and then steps, with or without hyphens between them.
fn order(stem: &str) -> Option<Order> {
    let mut order = Order::default();
    if stem == "Po" || stem.is_empty() {
        return (stem == "Po").then_some(order);
    }
    let stem = stem.replace("Isb", "ISB");
    let mut rest = stem.as_str();
    if let Some((name, sink)) = SINKS.iter().find(|(name, _)| rest.starts_with(name)) {
        order.dependency = Some(*sink);
        rest = &rest[name.len()..];
    }
    while !rest.is_empty() {
        if order.dependency == Some(Sink::Instruction) {
            return None;
        }
        rest = rest.strip_prefix('-').unwrap_or(rest);
        if let (Some(after), Some(_)) = (rest.strip_prefix("Csel"), order.dependency) {
            order.pick = true;
            rest = after;
            continue;
        }
        let matches = STEPS.iter().filter(|step| rest.starts_with(step.name));
        let step = matches.max_by_key(|step| step.name.len())?;
        order.steps.push(step);
        rest = &rest[step.name.len()..];
    }
    Some(order)
}

/// The known word closest to `text`, keeping any annotations that it ends with.
fn nearest(text: &str) -> String {
    let mut known = common_names();
    let suffixes = text.char_indices().map(|(at, _)| &text[at..]);
    let mut suffixes = suffixes.filter(|suffix| suffix.is_ascii());
    if let Some(suffix) = suffixes.find(|suffix| annotation_pair(suffix).is_some()) {
        let annotated: Vec<_> = known.iter().map(|name| format!("{name}{suffix}")).collect();
        known.extend(annotated);
    }
    known.retain(|name| edges(name).is_some());
    known.extend(KINDS.iter().map(|(name, _)| name.to_string()));
    let lower = text.to_lowercase();
    let closest = known.into_iter().min_by_key(|name| {
        let ignoring_case = strsim::osa_distance(&lower, &name.to_lowercase());
        (ignoring_case, strsim::osa_distance(text, name))
    });
    closest.unwrap_or_default()
}

fn common_names() -> Vec<String> {
    let mut names = Vec::new();
    for (relation, _) in COMMUNICATIONS {
        names.extend(["e", "i"].map(|side| format!("{relation}{side}")));
    }
    names.extend(ATOMICS.map(|(name, _)| name.to_string()));
    names.extend(PAIRS.map(|(name, _)| name.to_string()));
    let sequences = ["Po", "CacheSyncIsb", "TlbiSyncIsb", "DSB.SY-ISB", "SvcEret"];
    for stem in sequences.into_iter().chain(STEPS.iter().map(|s| s.name)) {
        let ends = ["dRR", "dRW", "dWR", "dWW", "sRR", "sRW", "sWR", "sWW"];
        names.extend(ends.map(|ends| format!("{stem}{ends}")));
    }
    for (sink, _) in SINKS {
        for tail in ["", "Csel", "Isb", "IsbCsel", "Svc", "Eret", "SvcEret"] {
            names.extend(["dR", "dW", "sR", "sW"].map(|ends| format!("{sink}{tail}{ends}")));
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(text: &str) -> String {
        let edges = edges(text).unwrap_or_default();
        let names: Vec<_> = edges.iter().map(Edge::to_string).collect();
        names.join(" ")
    }

    #[test]
    fn usual_names_print_as_they_were_written() {
        let names = "Rfe Fri PodWWPL RfeLA DMB.ISHLDsRW DpCtrlIsbCseldR Amo.SwpAL Iffe Fifi \
                     CacheSyncIsbdWW DpCtrl-DC.CVAUndR FreTFaultP PodRRA.h2w0 DpFetchdW";
        for name in words(names) {
            assert_eq!(spelled(name), name);
        }
    }

    #[test]
    fn other_spellings_print_as_the_usual_one() {
        assert_eq!(spelled("Wse"), "Coe");
        assert_eq!(spelled("Rmw"), "LxSx");
        assert_eq!(spelled("RfePI"), "Iffe");
        assert_eq!(spelled("Tfre"), "FreTLoadP");
        assert_eq!(spelled("DpCtrlSvcEretdR"), "DpCtrl-Svc-EretdR");
    }

    #[test]
    fn wildcards_stand_for_each_direction_that_makes_sense() {
        assert_eq!(spelled("Pod**"), "PodRR PodRW PodWR PodWW");
        assert_eq!(spelled("DpAddrd*"), "DpAddrdR DpAddrdW");
        assert_eq!(spelled("DpDatad*"), "DpDatadW");
    }

    #[test]
    fn suggestions_are_close() {
        assert_eq!(nearest("rfe"), "Rfe");
        assert_eq!(nearest("DMBSYdWW"), "DMB.SYdWW");
        assert_eq!(nearest("DpAdrdR"), "DpAddrdR");
        assert_eq!(nearest("PdWWPL"), "PodWWPL");
    }
}
