//! Isla's `page_table_setup`, for one stage and its last level.

use super::parse;
use super::script::{Declaration, Form, Mapping, Script, Term};
use crate::error::{ErrorKind, Result};
use crate::features::{self, lacking};
use crate::limits;
use crate::text::{Source, Span, suggestion};

/// Words of the set-up language that we lack, each with what it needs.
const MISSING: [(&str, &[&str]); 4] = [
    (features::SECOND_STAGE, &["intermediate", "s2table", "pa_to_ipa"]),
    (features::TABLE_CHANGE, &["s1table", "default_tables = false"]),
    (features::UPPER_LEVEL, &["level 0", "level 1", "level 2", "table(", "table3("]),
    ("constraints on the placement of pages", &["assert "]),
];

pub fn read(source: &Source, span: Span, script: &mut Script) -> Result<()> {
    let text = source.slice(span);
    for (feature, words) in MISSING {
        for line in text.lines().map(|line| line.split('#').next().unwrap_or(line)) {
            let lower = line.to_ascii_lowercase();
            if words.iter().any(|word| lower.contains(word)) {
                return Err(lacking(feature).at(source.place(Span::within(&source.text, line.trim()))));
            }
        }
    }
    // The one option that we accept restates the default.
    let plain = Source {
        name: source.name.clone(),
        text: source.text.replace("option default_tables = true", &" ".repeat(28)).into(),
    };
    let mappings = parse::page_tables(&plain, span)?;
    if mappings.len() > limits::PAGE_TABLE_STATEMENTS {
        return Err(
            limits::too_large("too many page-table statements", limits::PAGE_TABLE_STATEMENTS).at(source.place(span))
        );
    }

    let declaration = |target: Term, value: Option<Term>| Declaration { ty: None, pointer: false, target, value };
    for mapping in mappings {
        match mapping {
            Mapping::Declare(keyword, names) => match keyword.text.to_ascii_lowercase().as_str() {
                "virtual" | "physical" | "aligned" => {
                    let named = names
                        .into_iter()
                        .filter(|term| term.name().is_some_and(|n| !["virtual", "physical"].contains(&n)));
                    script.initial.extend(named.map(|name| declaration(name, None)));
                }
                // Code is mapped to itself already.
                "identity" => {}
                other => {
                    return Err(source.error(
                        ErrorKind::Syntax,
                        keyword.span,
                        format!(
                            "unknown page-table statement `{other}`{}",
                            suggestion(other, ["virtual", "physical", "aligned", "identity"])
                        ),
                    ));
                }
            },
            // What a descriptor may become is found from the code.
            Mapping::Map { initial: false, .. } => {}
            Mapping::Map { page, target, options, .. } => {
                let mut fields: Vec<Term> = options
                    .into_iter()
                    .flat_map(|o| if let Form::Tuple(fields) = o.form { fields } else { Vec::new() })
                    .collect();
                let call =
                    |name: &str, arguments: Vec<Term>| Term::made(Form::Call(name.to_owned(), arguments), target.span);
                let value = match target.name() {
                    Some(name) if name.eq_ignore_ascii_case("invalid") => Term::made(Form::Number(0, 64), target.span),
                    Some(physical) => {
                        // The first name mapped to a physical page is that page.
                        if !script.synonyms.iter().any(|(own, other)| own == physical || *other == page.text) {
                            script.synonyms.push((physical.to_owned(), page.text.clone()));
                        }
                        fields.push(Term::made(Form::Keyed("oa".to_owned(), Box::new(target.clone())), target.span));
                        call("mkdesc3", fields)
                    }
                    None => target.clone(),
                };
                script
                    .initial
                    .push(declaration(call("pte3", vec![Term::made(Form::Name(page.text), page.span)]), Some(value)));
            }
            Mapping::Store(store) => script.initial.push(store),
        }
    }
    Ok(())
}
