//! The predictors of lossless coding, over whole rows and modulo 2^16 (T.81 H.1.2.1).
//!
//! These are plain loops, which the compiler vectorises where it can for the caller's instruction set.

/// What a row is predicted from.
#[derive(Clone, Copy, Debug)]
pub enum Neighbors<'a> {
    /// Nothing: the row holds differences already (J.1.3.2).
    None,
    /// The sample to the left, and at the start of the row this value.
    Left(u16),
    /// This selection of Table H.1, and at the start of the row the sample above.
    Above(&'a [u16], u8),
}

/// Table H.1.
#[inline(always)]
fn predict(selection: u8, left: u16, above: u16, corner: u16) -> u16 {
    let [a, b, c] = [left, above, corner].map(i32::from);
    (match selection {
        1 => a,
        2 => b,
        3 => c,
        4 => a.wrapping_add(b - c),
        5 => a.wrapping_add((b - c) >> 1),
        6 => b.wrapping_add((a - c) >> 1),
        7 => (a + b) >> 1,
        _ => 0,
    }) as u16
}

/// Compiles a loop once for each selection.
macro_rules! with_selection {
    ($selection:expr, $function:ident($($argument:expr),*)) => {
        match $selection {
            1 => $function(1, $($argument),*),
            2 => $function(2, $($argument),*),
            3 => $function(3, $($argument),*),
            4 => $function(4, $($argument),*),
            5 => $function(5, $($argument),*),
            6 => $function(6, $($argument),*),
            7 => $function(7, $($argument),*),
            _ => $function(0, $($argument),*),
        }
    };
}

/// Subtracts each sample's prediction. The row must not be empty.
#[inline(always)]
pub fn subtract(neighbors: Neighbors, row: &[u16], differences: &mut [u16]) {
    match neighbors {
        Neighbors::None => differences.copy_from_slice(row),
        Neighbors::Left(first) => subtract_with(1, first, row, row, differences),
        Neighbors::Above(above, selection) => {
            with_selection!(selection, subtract_with(above[0], above, row, differences));
        }
    }
}

#[inline(always)]
fn subtract_with(selection: u8, first: u16, above: &[u16], row: &[u16], differences: &mut [u16]) {
    differences[0] = row[0].wrapping_sub(first);
    let pairs = differences[1..].iter_mut().zip(row.iter().zip(&row[1..]));
    let above = above.iter().zip(&above[1..]);
    for ((difference, (&left, &sample)), (&corner, &above)) in pairs.zip(above) {
        *difference = sample.wrapping_sub(predict(selection, left, above, corner));
    }
}

/// The inverse of [`subtract`].
#[inline(always)]
pub fn add(neighbors: Neighbors, differences: &[u16], row: &mut [u16]) {
    match neighbors {
        Neighbors::None => row.copy_from_slice(differences),
        Neighbors::Left(first) => add_with(1, first, differences, differences, row),
        Neighbors::Above(above, selection) => {
            with_selection!(selection, add_with(above[0], above, differences, row));
        }
    }
}

#[inline(always)]
fn add_with(selection: u8, first: u16, above: &[u16], differences: &[u16], row: &mut [u16]) {
    let mut left = differences[0].wrapping_add(first);
    row[0] = left;
    let pairs = row[1..].iter_mut().zip(&differences[1..]);
    for ((sample, &difference), (&corner, &above)) in pairs.zip(above.iter().zip(&above[1..])) {
        left = difference.wrapping_add(predict(selection, left, above, corner));
        *sample = left;
    }
}
