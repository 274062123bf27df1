//! What is refused, and where the message points.

use super::*;
use crate::error::ErrorKind::{self, Invalid, Io, Limit, Syntax, Unsupported};

#[track_caller]
fn refuses(body: &str, kind: ErrorKind, place: (usize, usize), words: &str) {
    let error = model(body).and_then(|model| answer("MP", &model)).expect_err(body);
    assert_eq!((error.kind(), error.place().map(|found| (found.line, found.column))), (kind, Some(place)), "{error}");
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn syntax_errors() {
    refuses("acyclic po | | com", Syntax, (2, 14), "`|`");
    refuses("acyclic po^2", Syntax, (2, 11), "`^`");
    refuses("let a = po\n(* open", Syntax, (3, 1), "never closed");
}

#[test]
fn undefined_names() {
    refuses("acyclic po | comm", Invalid, (2, 14), "undefined name `comm`; did you mean `com`?");
    refuses("let f x = x | later\nlet later = po\nacyclic f po", Invalid, (2, 15), "undefined name `later`");
    refuses("procedure p() = let inner = po end\ncall p()\nacyclic inner", Invalid, (4, 9), "undefined name `inner`");
    refuses("include \"cross.cta\"", Io, (2, 1), "did you mean `cross.cat`?");
}

#[test]
fn an_error_in_an_include_names_that_file() {
    let files = [("model.cat", "\"m\" include \"part.cat\""), ("part.cat", "\"p\"\n\nacyclic nothing")];
    let error = answer("MP", &model_of(&files).unwrap()).unwrap_err();
    assert_eq!(error.place().map(|place| (place.file.as_str(), place.line)), Some(("part.cat", 3)));
}

#[test]
fn type_errors() {
    refuses("acyclic W", Invalid, (2, 9), "expected a relation, found a set of effects");
    refuses("acyclic po; R", Invalid, (2, 13), "expected a relation, found a set of effects");
    refuses("acyclic po | W", Invalid, (2, 14), "expected a relation, found a set of effects");
    refuses("acyclic [po]", Invalid, (2, 10), "expected a set of effects, found a relation");
    refuses("acyclic po com", Invalid, (2, 9), "is an operator missing?");
    refuses("let f(a, b) = a\nacyclic f(po)", Invalid, (3, 9), "expected 2 values");
    refuses("call po(po)", Invalid, (2, 1), "not a procedure");
    refuses("acyclic match 'a with || 'b -> po end", Invalid, (2, 9), "no case matches the tag 'a");
}

#[test]
fn a_recursive_definition_must_grow() {
    refuses("let rec r = po \\ (r; r)", Invalid, (2, 13), "cannot remove or complement itself");
    refuses("let rec a = po \\ b and b = po | a", Invalid, (2, 13), "cannot remove or complement itself");
}

#[test]
fn endless_recursion_ends_even_inside_try() {
    let endless = ["let rec f x = f x\nacyclic f po", "let rec f x = f (x; x)\nacyclic try f po with po"];
    for body in endless.into_iter().chain(["procedure rec p(x) = call p(x) end\ncall p(po)"]) {
        let error = answer("MP", &model(body).unwrap()).unwrap_err();
        assert_eq!((error.kind(), error.place().map(|place| place.line)), (Limit, Some(2)), "{error}");
    }
}

#[test]
fn what_eyot_cannot_follow_is_refused_and_not_caught() {
    let first = "let first s = match s with || {} -> {} || e ++ _ -> {e} end\n";
    let error = answer("MP", &model(&format!("{first}empty try first W with {{}}")).unwrap()).unwrap_err();
    assert_eq!(error.kind(), Unsupported, "{error}");
    refuses("acyclic bisimulation(po, po)", Unsupported, (2, 9), "does not implement the function `bisimulation`");
    refuses("forall w in W do ~empty [{w}]; rf end", Unsupported, (2, 1), "none of them negated");
}

#[test]
fn an_assertion_is_about_allowed_executions() {
    refuses("assert acyclic po | com as strong", Unsupported, (2, 1), "breaks the model's assertion `strong`");
    allows("assert acyclic po | com as strong\nacyclic po | com", SC);
}
