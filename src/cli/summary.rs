//! The lines that close a batch.

use super::batch::{Collector, Ending};
use super::output::{Report, Status};
use crate::report::{counted, first_few};
use indexmap::IndexMap;
use std::ops::ControlFlow;

/// One input's report, and the result that it counts as.
pub struct Counted {
    pub report: Report,
    pub result: &'static str,
}

/// How a batch has gone so far.
pub struct Summary {
    pub status: Status,
    /// What an input is called, such as `test`.
    noun: &'static str,
    total: usize,
    results: IndexMap<String, usize>,
    /// The names of the inputs that each remark is about.
    remarks: IndexMap<&'static str, Vec<String>>,
}

impl Summary {
    /// `results` gives the order in which results are listed.
    pub fn new(noun: &'static str, total: usize, results: &[&str]) -> Self {
        let results = results.iter().map(|&result| (result.to_owned(), 0)).collect();
        Self { status: Status::Answered, noun, total, results, remarks: IndexMap::new() }
    }

    pub fn count(&mut self, result: String) {
        *self.results.entry(result).or_default() += 1;
    }

    pub fn remark(&mut self, remark: &'static str, name: String) {
        self.remarks.entry(remark).or_default().push(name);
    }

    /// Such as `2 allowed, 1 error`.
    fn counts(&self) -> String {
        let mut counts = Vec::new();
        for (result, &count) in &self.results {
            match result.as_str() {
                _ if count == 0 => {}
                "error" => counts.push(counted(count, result)),
                _ => counts.push(format!("{count} {result}")),
            }
        }
        counts.join(", ")
    }

    /// Prints the summary on standard error. One input's result speaks for itself.
    fn print(&self) -> Status {
        let done: usize = self.results.values().sum();
        let counts = self.counts();
        let total = counted(self.total, self.noun);
        let mut stderr = match done {
            0 if self.total > 0 => format!("stopped after 0 of {total}\n"),
            _ if done < self.total => format!("stopped after {done} of {total}: {counts}\n"),
            0 | 1 => String::new(),
            _ => format!("{total}: {counts}\n"),
        };
        for (remark, names) in &self.remarks {
            stderr += &format!("{} {remark}: {}\n", counted(names.len(), self.noun), first_few(names, 10));
        }
        Report { stdout: String::new(), stderr, status: self.status }.finish()
    }
}

impl Collector for Summary {
    type Item = Counted;

    fn take(&mut self, Counted { report, result }: Counted) -> ControlFlow<()> {
        self.count(result.to_owned());
        report.print(&mut self.status)
    }

    fn close(&mut self, _: Ending) -> Status {
        self.print()
    }
}
