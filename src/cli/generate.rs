//! `gen`.

use super::args::GenArgs;
use super::files::{self, FileNames};
use super::output::{self, Outcome};
use crate::generate::{self, Generated};
use crate::report::counted;

pub fn run(args: &GenArgs) -> Outcome {
    let tests: Box<dyn Iterator<Item = Generated>> = match (args.candidates, args.size) {
        (Some(count), _) => Box::new(generate::search_space().take(count.get()).map(|candidate| candidate.test)),
        (None, Some(size)) => Box::new(generate::cycles(&args.edges, size)?),
        (None, None) => Box::new(std::iter::once(generate::from_cycle(&args.edges.join(" "))?)),
    };
    let Some(folder) = &args.out else { return Ok(output::print(tests.map(|test| test.text).collect())) };
    let mut names = FileNames::default();
    let mut count = 0;
    for test in tests {
        files::write(&folder.join(names.claim(&test.name, test.extension)), &test.text)?;
        count += 1;
    }
    anyhow::ensure!(count > 0, "no cycle of up to {} of these edges closes", args.size.unwrap_or(0));
    Ok(output::print(format!("wrote {} to {}\n", counted(count, "test"), folder.display())))
}
