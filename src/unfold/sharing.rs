//! Finds the cells of a compiled program that threads contend for.

use crate::program::{Pool, Program, Subject};
use crate::trace::{Cells, Extent, Lineage, Sharing, Usage, Visitor};

/// What a run depends on: the cells that make effects, and those that `calloc` and `free` write to.
fn outline(cells: &Cells) -> Vec<(Extent, Sharing)> {
    let matters =
        cells.iter().filter(|cell| cell.sharing > Sharing::Private || Pool::at(cell.extent.address).is_some());
    matters.map(|cell| (cell.extent, cell.sharing)).collect()
}

fn conflict(lineage: &Lineage, a: Visitor, b: Visitor) -> bool {
    (a.writes || b.writes) && lineage.are_concurrent(a.moment, b.moment)
}

/// Takes in the accesses of one run, and says whether a run would now go differently.
pub fn learn(cells: &mut Cells, program: &Program, usage: &Usage) -> bool {
    let before = outline(cells);
    for touch in &usage.touches {
        cells.cover(program, touch.extent);
    }
    for touch in &usage.touches {
        let visitor = Visitor { moment: touch.moment, writes: touch.writes };
        for cell in cells.within_mut(touch.extent) {
            if !cell.visitors.contains(&visitor) {
                cell.is_contended |= cell.visitors.iter().any(|&other| conflict(&usage.lineage, visitor, other));
                cell.visitors.push(visitor);
            }
            let least = if cell.is_contended { Sharing::Contended } else { Sharing::Private };
            cell.sharing = cell.sharing.max(touch.needs).max(least);
        }
    }
    // A final value is that of the last write, so the model has to see them all.
    for observation in &program.question.observations {
        for subject in &observation.subjects {
            let Subject::Memory { address } = *subject else { continue };
            let extent = Extent::new(address, observation.ty.bytes);
            if cells.overlap(extent) {
                cells.cover(program, extent);
                cells.within_mut(extent).for_each(|cell| cell.sharing = cell.sharing.max(Sharing::Shown));
            }
        }
    }
    outline(cells) != before
}
