use super::Picture;
use super::drawing::Drawing;
use super::geometry::Rectangle;
use crate::explain::{self, Explanation, Show};
use crate::query::{Model, Options, Test};

fn explained(test: &Test, model: &Model) -> [Vec<Explanation>; 1] {
    [vec![explain::outcome(test, model, &Options::default(), &Show::default()).unwrap()]]
}

fn overlap(a: Rectangle, b: Rectangle) -> bool {
    a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height
}

fn assert_clear(name: &str, Drawing { layout, .. }: &Drawing<'_>) {
    let labels = layout.routes.iter().map(|route| route.label_frame);
    let frames: Vec<Rectangle> = layout.blocks.iter().map(|block| block.frame).chain(labels).collect();
    for (index, &frame) in frames.iter().enumerate() {
        assert!(frames[..index].iter().all(|&other| !overlap(frame, other)), "{name}: {frame:?}");
        assert!(
            frame.x >= 0 && frame.x + frame.width <= layout.width && frame.y + frame.height <= layout.height,
            "{name}"
        );
    }
    // A curve stays inside the rectangle of its ends.
    for ends in layout.routes.iter().flat_map(|route| route.points.windows(2)) {
        let hull = Rectangle {
            x: ends[0].x.min(ends[1].x),
            y: ends[0].y.min(ends[1].y),
            width: (ends[0].x - ends[1].x).abs(),
            height: (ends[0].y - ends[1].y).abs(),
        };
        assert!(frames.iter().all(|&frame| !overlap(hull, frame)), "{name}: {hull:?}");
    }
}

#[test]
fn nothing_overlaps_in_any_bundled_test() {
    let models = ["arm", "exceptions-isca25"].map(|name| Model::load(name, &[]).unwrap());
    let mut arrows = 0;
    for file in crate::bundled::LITMUS {
        for show in [Show::default(), Show { words: vec!["all".to_owned()] }] {
            let test = Test::read(file.source()).unwrap();
            let explanation =
                models.iter().find_map(|model| explain::outcome(&test, model, &Options::default(), &show).ok());
            let explanation = explanation.unwrap();
            let drawings = Drawing::all(&explanation.cases.iter().collect::<Vec<_>>());
            let columns = |drawing: &Drawing<'_>| {
                drawing.layout.headings.iter().map(|heading| heading.at.x).collect::<Vec<i32>>()
            };
            assert!(drawings.iter().all(|drawing| columns(drawing) == columns(&drawings[0])), "{}", file.path);
            for drawing in drawings {
                assert_clear(file.path, &drawing);
                arrows += drawing.arrows.len();
            }
        }
    }
    assert!(arrows > 2000, "{arrows}");
}

#[test]
fn text_from_a_test_or_a_model_stays_text() {
    let odd = "<b>&amp;]]></pre>'\\N\u{1}";
    let test =
        format!("AArch64 a{odd}\"\n(* {odd} *)\n{{ 0:X1=x; }}\nP0;\nSTR W0,[X1];\nLDR W2,[X1];\nexists (0:X2=0)");
    let cat = format!("\"\"\nlet both = (* {odd}\" *) [M]; (po | po^-1); [M]\nacyclic both");
    let model = Model::from_texts(odd, &[(odd.to_owned(), cat)].into()).unwrap();
    let test = Test::parse("odd", &test).unwrap();
    let rows = explained(&test, &model);
    for markup in [Picture::Svg.render(&rows), Picture::Html.render(&rows)] {
        assert!(markup.contains("&lt;b&gt;&amp;amp;]]&gt;&lt;/pre&gt;&#39;"));
        assert!(["<b>", "]]>", "\u{1}"].iter().all(|raw| !markup.contains(raw)));
    }
    let dot = Picture::Dot.render(&rows);
    assert!(dot.contains("a<b>&amp;amp;]]></pre>'\\\\N\u{fffd}\\\""), "{dot}");
}

#[test]
fn the_picture_in_the_docs_is_what_the_tool_draws() {
    let rows = explained(&Test::bundled("MP+dmb.sy+addr").unwrap(), &Model::load("arm", &[]).unwrap());
    let path = "docs/images/MP+dmb.sy+addr.svg";
    let kept = std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    assert!(Picture::Svg.render(&rows) == kept, "run: eyot explain MP+dmb.sy+addr --format svg > {path}");
}

#[test]
fn a_case_draws_what_it_assumes_and_a_minor_one_is_folded() {
    for name in ["tlb-shootdown", "patch-and-publish"] {
        let [mut row] = explained(&Test::bundled(name).unwrap(), &Model::load("arm", &[]).unwrap());
        let explanation = row.remove(0);
        assert_eq!(explanation.cases.iter().map(|case| case.is_minor).collect::<Vec<bool>>(), [false, true]);
        for drawing in Drawing::all(&explanation.cases.iter().collect::<Vec<_>>()) {
            let is_drawn = |assumed: &String| drawing.arrows.iter().any(|arrow| arrow.words == *assumed);
            assert!(drawing.case.assumes.iter().all(is_drawn), "{name}: {:?}", drawing.case.assumes);
        }
        let whole = Picture::Svg.render(&[vec![explanation.clone()]]);
        assert_eq!(whole.matches("<g transform").count(), 1);
        assert!(!whole.contains('`') && !whole.contains(">rf<") && whole.contains("→ is read by"));
        let alone = Picture::Svg.render(&[vec![explanation.keeping_to(2).unwrap()]]);
        assert!(alone.contains("Case 2") && !alone.contains("Case 1") && alone.contains("<g transform"));
    }
}
