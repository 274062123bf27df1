//! Finds which pairs of barriers make message passing work: `cargo run --example message_passing`.

use eyot::{Model, Options, Test, Verdict};

fn message_passing(writer: &str, reader: &str) -> eyot::Result<Test> {
    let text = format!(
        "AArch64 MP
         {{ 0:X1=data; 0:X2=flag; 1:X1=data; 1:X2=flag; }}
          P0          | P1          ;
          MOV W0,#1   | LDR W3,[X2] ;
          STR W0,[X1] | {reader}    ;
          {writer}    | LDR W4,[X1] ;
          STR W0,[X2] |             ;
         exists (1:X3=1 /\\ 1:X4=0)"
    );
    Test::parse("MP.litmus", &text)
}

fn main() -> eyot::Result<()> {
    let arm = Model::load("arm", &[])?;
    let sc = Model::load("sc", &[])?;
    let options = Options::default();
    for writer in ["NOP", "DMB ISHLD", "DMB ISHST"] {
        for reader in ["NOP", "DMB ISHLD", "DMB ISHST"] {
            let answer = eyot::check(&message_passing(writer, reader)?, &arm, &options)?;
            let advice = if answer.verdict == Verdict::Forbidden { "enough" } else { "the data may be stale" };
            println!("{writer:<9} and {reader:<9}: {advice}");
        }
    }

    let plain = message_passing("NOP", "NOP")?;
    println!("\nWith no barrier it can end in:");
    for state in eyot::states(&plain, &arm, &options)?.states {
        println!("  {state}");
    }

    for difference in eyot::diff(&plain, &arm, &sc, &options)?.only_first {
        println!("Sequential consistency does not allow {}", difference.state());
        // A witness is checked again without the solver.
        eyot::verify(&difference.witness(), None, &options)?;
    }
    Ok(())
}
