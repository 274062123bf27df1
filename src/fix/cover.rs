//! The formula over the selectors, and its cheapest solution.

use super::edit::{Chosen, Edit, cost_of};
use crate::error::Result;
use crate::limits::Deadline;

#[derive(Default)]
pub struct Cover {
    /// A repair has at least one edit of each.
    pub clauses: Vec<Vec<usize>>,
    /// Sets that are no repair, or that have been found already. A larger set may still be one.
    pub passed: Vec<Chosen>,
    /// Edits that no repair has.
    pub banned: Vec<usize>,
}

/// Branch and bound.
struct Descent<'d> {
    cover: &'d Cover,
    edits: &'d [Edit],
    deadline: Deadline,
    taken: Chosen,
    /// For each edit, whether it is taken or has been decided against.
    is_decided: Vec<bool>,
    /// Only what costs less than this is wanted.
    bound: u64,
    best: Option<Chosen>,
}

impl Cover {
    /// The cheapest set that has all of `kept` and costs less than `bound`. Of equals, the earlier edits win.
    pub fn cheapest(&self, edits: &[Edit], kept: &[usize], bound: u64, deadline: Deadline) -> Result<Option<Chosen>> {
        let is_decided = (0..edits.len()).map(|edit| kept.contains(&edit) || self.banned.contains(&edit)).collect();
        let mut descent = Descent { cover: self, edits, deadline, taken: kept.to_vec(), is_decided, bound, best: None };
        descent.descend()?;
        Ok(descent.best)
    }
}

impl Descent<'_> {
    fn descend(&mut self) -> Result<()> {
        self.deadline.check()?;
        let cost = cost_of(self.edits, &self.taken);
        let mut open: Vec<Vec<usize>> = Vec::new();
        for clause in self.cover.clauses.iter().filter(|clause| !clause.iter().any(|edit| self.taken.contains(edit))) {
            open.push(clause.iter().copied().filter(|&edit| !self.is_decided[edit]).collect());
        }
        open.sort_by_key(Vec::len);
        if open.first().is_some_and(Vec::is_empty) || cost + self.least_more(&open) >= self.bound {
            return Ok(());
        }
        let mut branches = match open.into_iter().next() {
            Some(shortest) => shortest,
            None => {
                let mut chosen = self.taken.clone();
                chosen.sort_unstable();
                if !self.cover.passed.contains(&chosen) {
                    self.bound = cost;
                    self.best = Some(chosen);
                    return Ok(());
                }
                (0..self.edits.len()).filter(|&edit| !self.is_decided[edit]).collect()
            }
        };
        branches.sort_by_key(|&edit| (self.edits[edit].cost, edit));
        for &edit in &branches {
            self.is_decided[edit] = true;
            self.taken.push(edit);
            self.descend()?;
            self.taken.pop();
        }
        for edit in branches {
            self.is_decided[edit] = false;
        }
        Ok(())
    }

    /// A bound on what the open clauses will cost: each is charged its cheapest edit, out of what the clauses
    /// before it have left of each edit's cost.
    fn least_more(&self, open: &[Vec<usize>]) -> u64 {
        let mut left: Vec<u32> = self.edits.iter().map(|edit| edit.cost).collect();
        let mut total = 0;
        for clause in open {
            let charge = clause.iter().map(|&edit| left[edit]).min().unwrap_or(0);
            for &edit in clause {
                left[edit] -= charge;
            }
            total += u64::from(charge);
        }
        total
    }
}
