//! Reads the name of an edge.

use super::edge::{Atomic, Edge, Link, Order, Sink};
use super::event::Direction::{self, Read, Write};
use super::event::{Annotation, Event, Kind, Slice};
use super::step::STEPS;

/// A relation between accesses to one location. Its edges add `e` or `i` to its name.
pub struct Communication {
    pub name: &'static str,
    from: Event,
    to: Event,
}

const READ: Event = Event::new(Read, Kind::Plain);
const WRITE: Event = Event::new(Write, Kind::Plain);
const FETCH: Event = Event::new(Read, Kind::Fetch);
const TRANSLATION: Event = Event::new(Read, Kind::TranslatedLoad);

pub const COMMUNICATIONS: [Communication; 10] = [
    Communication { name: "Rf", from: WRITE, to: READ },
    Communication { name: "Fr", from: READ, to: WRITE },
    Communication { name: "Co", from: WRITE, to: WRITE },
    Communication { name: "Ws", from: WRITE, to: WRITE },
    Communication { name: "Iff", from: WRITE, to: FETCH },
    Communication { name: "Irf", from: WRITE, to: FETCH },
    Communication { name: "Fif", from: FETCH, to: WRITE },
    Communication { name: "Ifr", from: FETCH, to: WRITE },
    Communication { name: "Trf", from: WRITE, to: TRANSLATION },
    Communication { name: "Tfr", from: TRANSLATION, to: WRITE },
];

pub const LOAD_PAIR: &str = "Ldiapp";
pub const STORE_PAIR: &str = "Stilp";

/// Longer words are not edges; the bound keeps parsing and suggestions quick.
pub const LONGEST_WORD: usize = 200;

/// The annotations that end a name, such as the `LA` of `RfeLA`.
#[derive(Default)]
pub struct Suffix {
    from: Annotation,
    to: Annotation,
}

impl Suffix {
    pub fn parse(text: &str) -> Option<Self> {
        if text.is_empty() {
            return Some(Self::default());
        }
        (1..text.len()).find_map(|split| {
            let (from, to) = text.split_at_checked(split)?;
            Some(Self { from: Annotation::parse(from)?, to: Annotation::parse(to)? })
        })
    }
}

/// The edge that a word names, or all that a wildcard stands for. The list is never empty.
pub fn edges(word: &str) -> Option<Vec<Edge>> {
    if word.len() > LONGEST_WORD || !word.is_ascii() {
        return None;
    }
    // The longest name wins, and the rest of the word is its suffix.
    (1..=word.len()).rev().find_map(|split| {
        let (name, suffix) = word.split_at(split);
        annotated_edges(name, &Suffix::parse(suffix)?)
    })
}

fn annotated_edges(name: &str, suffix: &Suffix) -> Option<Vec<Edge>> {
    let mut edges = match communication(name).or_else(|| atomic(name)).or_else(|| pair(name)) {
        Some(edge) => vec![edge],
        None => orders(name)?,
    };
    for edge in &mut edges {
        edge.from.annotation = edge.from.annotation.merge(suffix.from)?;
        edge.to.annotation = edge.to.annotation.merge(suffix.to)?;
    }
    if edges.is_empty() { None } else { Some(edges) }
}

fn communication(name: &str) -> Option<Edge> {
    let stem = name.strip_suffix(['e', 'i'])?;
    let relation = COMMUNICATIONS.iter().find(|relation| relation.name == stem)?;
    Some(Edge { from: relation.from, link: Link::Communication { external: name.ends_with('e') }, to: relation.to })
}

fn atomic(name: &str) -> Option<Edge> {
    let atomic = Atomic::ALL.into_iter().find(|atomic| atomic.names().contains(&name))?;
    Some(Edge { from: READ, link: Link::Atomic(atomic), to: WRITE })
}

fn pair(name: &str) -> Option<Edge> {
    let direction = match name {
        LOAD_PAIR => Read,
        STORE_PAIR => Write,
        _ => return None,
    };
    let word_at = |offset: u32| {
        let slice = Some(Slice { bytes: 4, offset });
        Event { direction, annotation: Annotation { kind: Kind::Plain, slice } }
    };
    Some(Edge { from: word_at(0), link: Link::Pair, to: word_at(4) })
}

/// Reads a stem, `d` or `s` for the location, and the directions.
fn orders(name: &str) -> Option<Vec<Edge>> {
    let located = name.trim_end_matches(['R', 'W', '*']);
    let letters = &name.as_bytes()[located.len()..];
    let mut order = order(located.strip_suffix(['d', 's'])?)?;
    order.same_location = located.ends_with('s');
    // A dependency starts at a read, which need not be said.
    let [from_letter, to_letter] = match *letters {
        [to] | [b'R' | b'*', to] if order.dependency.is_some() => [b'R', to],
        [from, to] if order.dependency.is_none() => [from, to],
        _ => return None,
    };
    let from_kind = if order.dependency == Some(Sink::Instruction) { Kind::Fetch } else { Kind::Plain };
    let mut edges = Vec::new();
    for &from in directions(from_letter) {
        for &to in directions(to_letter) {
            if order.dependency == Some(Sink::Data) && to == Read {
                continue;
            }
            let link = Link::Order(order.clone());
            edges.push(Edge { from: Event::new(from, from_kind), link, to: Event::new(to, Kind::Plain) });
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
    if stem == "Po" {
        return Some(order);
    }
    if stem.is_empty() {
        return None;
    }
    let stem = stem.replace("Isb", "ISB");
    let mut rest = stem.as_str();
    if let Some(sink) = Sink::ALL.into_iter().find(|sink| rest.starts_with(sink.name())) {
        order.dependency = Some(sink);
        rest = &rest[sink.name().len()..];
    }
    while !rest.is_empty() {
        if order.dependency == Some(Sink::Instruction) {
            return None;
        }
        rest = rest.strip_prefix('-').unwrap_or(rest);
        if order.dependency.is_some()
            && let Some(after) = rest.strip_prefix("Csel")
        {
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
        for name in names.split_whitespace() {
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
}
