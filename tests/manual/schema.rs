//! Checks JSON against `docs/witness.schema.json`.
//!
//! The crates for JSON Schema bring in URL and Unicode libraries that take longer to build than
//! eyot does. This knows the few keywords that our schema uses, and panics at any other.

use regex_lite::Regex;
use serde_json::Value;
use std::cell::RefCell;
use std::collections::HashMap;

pub struct Schema {
    root: Value,
    patterns: RefCell<HashMap<String, Regex>>,
}

impl Schema {
    pub fn of_witnesses() -> Self {
        Self {
            root: serde_json::from_str(&crate::read("docs/witness.schema.json")).unwrap(),
            patterns: RefCell::default(),
        }
    }

    pub fn check(&self, json: &str) -> Result<(), String> {
        self.fits(&self.root, &serde_json::from_str(json).unwrap())
    }

    fn fits(&self, schema: &Value, value: &Value) -> Result<(), String> {
        let Some(keywords) = schema.as_object() else {
            return if schema == true { Ok(()) } else { Err("it is not allowed".to_owned()) };
        };
        let list = |argument: &Value| argument.as_array().unwrap().clone();
        let members = || value.as_object().into_iter().flatten();
        let within = |key: &dyn std::fmt::Display, schema: &Value, part: &Value| {
            self.fits(schema, part).map_err(|why| format!("{key}: {why}"))
        };
        for (keyword, argument) in keywords {
            let length = value.as_array().map(|items| items.len() as u64);
            let holds = match keyword.as_str() {
                "$schema" | "$defs" | "title" | "description" => true,
                "$ref" => {
                    let pointer = argument.as_str().unwrap().trim_start_matches('#');
                    self.fits(self.root.pointer(pointer).unwrap(), value)?;
                    true
                }
                "type" => argument == type_of(value),
                "const" => argument == value,
                "enum" => list(argument).contains(value),
                "oneOf" => list(argument).iter().filter(|choice| self.fits(choice, value).is_ok()).count() == 1,
                "minimum" => value.as_f64().is_none_or(|number| Some(number) >= argument.as_f64()),
                "maximum" => value.as_f64().is_none_or(|number| Some(number) <= argument.as_f64()),
                "minItems" => length.is_none() || length >= argument.as_u64(),
                "maxItems" => length.is_none() || length <= argument.as_u64(),
                "pattern" => value.as_str().is_none_or(|text| self.matches(argument.as_str().unwrap(), text)),
                "required" => list(argument).iter().all(|key| value.get(key.as_str().unwrap()).is_some()),
                "items" => {
                    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
                        within(&index, argument, item)?;
                    }
                    true
                }
                "properties" => {
                    for (key, member) in members().filter(|(key, _)| argument.get(key).is_some()) {
                        within(key, &argument[key], member)?;
                    }
                    true
                }
                "additionalProperties" => {
                    for (key, member) in members().filter(|(key, _)| schema["properties"].get(key).is_none()) {
                        within(key, argument, member)?;
                    }
                    true
                }
                other => panic!("the keyword `{other}` is not implemented"),
            };
            if !holds {
                return Err(format!("it breaks `{keyword}: {argument}`"));
            }
        }
        Ok(())
    }

    fn matches(&self, pattern: &str, text: &str) -> bool {
        let mut patterns = self.patterns.borrow_mut();
        patterns.entry(pattern.to_owned()).or_insert_with(|| Regex::new(pattern).unwrap()).is_match(text)
    }
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}
