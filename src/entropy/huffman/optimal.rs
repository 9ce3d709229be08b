//! Building a table from the counts of its symbols (T.81 K.2).

use std::cmp::Reverse;

use arrayvec::ArrayVec;

use crate::syntax::HuffmanSpec;

/// A symbol that occurs once and gets the longest code, so that no real code is all ones.
const RESERVED: usize = 256;

/// Builds the table that K.2 gives for these counts.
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

/// Returns each symbol's depth in the tree of Figure K.1, where a tie goes to the larger symbol.
fn depths(leaves: impl Iterator<Item = (u64, usize)>) -> [u16; 257] {
    // A subtree is `weight << 9 | !symbol`, with the symbol of its lighter half. So the lightest subtree sorts
    // last, and among equal weights the one with the larger symbol.
    let symbol_of = |subtree: u64| !subtree as u16 & 511;
    let mut subtrees = ArrayVec::<u64, 257>::new();
    subtrees.extend(leaves.map(|(weight, symbol)| weight << 9 | !symbol as u64 & 511));
    subtrees.sort_unstable_by_key(|&subtree| Reverse(subtree));
    let mut joins = ArrayVec::<[u16; 2], 256>::new();
    while let [.., second, first] = subtrees[..] {
        subtrees.truncate(subtrees.len() - 2);
        let joined = first + (second & !511);
        subtrees.insert(subtrees.partition_point(|&subtree| subtree > joined), joined);
        joins.push([first, second].map(symbol_of));
    }
    let mut depths = [0; 257];
    for [first, second] in joins.iter().rev().map(|join| join.map(usize::from)) {
        depths[first] += 1;
        depths[second] = depths[first];
    }
    depths
}
