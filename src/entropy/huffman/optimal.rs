//! Building a table from the counts of its symbols (T.81 K.2).

use std::cmp::Reverse;

use arrayvec::ArrayVec;

use crate::syntax::HuffmanSpec;

/// A symbol that occurs once and gets the longest code, so that no real code is all ones.
const RESERVED: usize = 256;

/// The table that K.2 gives for these counts.
pub fn optimal_table(counts: &[u64; 256]) -> HuffmanSpec {
    let used = || (0..256).filter(|&symbol| counts[symbol] > 0);
    let depths = depths(used().map(|symbol| (counts[symbol], symbol)).chain([(1, RESERVED)]));

    let mut per_length = [0_u16; 258];
    used().chain([RESERVED]).for_each(|symbol| per_length[usize::from(depths[symbol])] += 1);
    // Figure K.3: of two longest codes, one takes their prefix, and one joins a shorter code.
    for length in (17..per_length.len()).rev() {
        while per_length[length] > 0 {
            let shorter =
                per_length[..length - 1].iter().rposition(|&count| count > 0).unwrap_or(0);
            per_length[length] -= 2;
            per_length[length - 1] += 1;
            per_length[shorter + 1] += 2;
            per_length[shorter] -= 1;
        }
    }
    if let Some(longest) = per_length.iter_mut().rfind(|count| **count > 0) {
        *longest -= 1;
    }

    let mut symbols: ArrayVec<u8, 256> = used().map(|symbol| symbol as u8).collect();
    symbols.sort_unstable_by_key(|&symbol| (depths[usize::from(symbol)], symbol));
    HuffmanSpec::new(std::array::from_fn(|index| per_length[index + 1] as u8), &symbols)
}

/// Each symbol's depth in the tree of Figure K.1, where a tie goes to the larger symbol.
fn depths(leaves: impl Iterator<Item = (u64, usize)>) -> [u16; 257] {
    // A branch is its weight above nine bits that hold the complement of the symbol that names it, which is
    // that of its lighter half. So the lightest branch, or of equal ones the larger symbol, sorts last.
    let symbol_of = |branch: u64| !branch as u16 & 511;
    let mut branches = ArrayVec::<u64, 257>::new();
    branches.extend(leaves.map(|(weight, symbol)| weight << 9 | !symbol as u64 & 511));
    branches.sort_unstable_by_key(|&branch| Reverse(branch));
    let mut joins = ArrayVec::<[u16; 2], 256>::new();
    while let [.., second, first] = branches[..] {
        branches.truncate(branches.len() - 2);
        let joined = first + (second & !511);
        branches.insert(branches.partition_point(|&branch| branch > joined), joined);
        joins.push([first, second].map(symbol_of));
    }
    let mut depths = [0; 257];
    for [first, second] in joins.iter().rev().map(|join| join.map(usize::from)) {
        depths[first] += 1;
        depths[second] = depths[first];
    }
    depths
}
