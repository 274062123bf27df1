//! `diff --witness`: a file for each state that only one model allows.

use super::args::DiffArgs;
use super::files::{self, FileNames};
use super::output::{self, Status};
use crate::query::{Diff, Witness};

/// A witness that is yet to be written.
pub struct Pending {
    /// Of its file's name, such as `MP.first`.
    stem: String,
    witness: Witness,
}

/// None, unless they were asked for.
pub fn wanted(args: &DiffArgs, diff: &Diff) -> Vec<Pending> {
    if args.witness.is_none() {
        return Vec::new();
    }
    let mut pending = Vec::new();
    for (side, differences) in [("first", &diff.only_first), ("second", &diff.only_second)] {
        for difference in differences {
            let witness = difference.witness();
            pending.push(Pending { stem: format!("{}.{side}", witness.test_name()), witness });
        }
    }
    pending
}

pub fn write(args: &DiffArgs, pending: Vec<Pending>, names: &mut FileNames) -> Status {
    let Some(folder) = &args.witness else { return Status::Answered };
    for Pending { stem, witness } in pending {
        let path = folder.join(names.claim(&stem, "json"));
        if let Err(error) = files::write(&path, &witness.to_json()) {
            return output::fail(&error);
        }
    }
    Status::Answered
}
