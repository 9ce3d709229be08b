//! The statistics areas of a scan (T.81 F.1.4.4).

use std::ops::{Index, IndexMut};

use arrayvec::ArrayVec;

use crate::entropy::qm::Estimate;
use crate::error::{Cause, Parameter, Result};
use crate::limits::Budget;
use crate::syntax::{Conditioning, Mode, Scan, TableClass, Tables};

/// The bins of one table. There are more than any model needs, so a mask replaces the bounds check.
#[derive(Clone, Copy, Debug)]
pub struct Area([Estimate; 256]);

impl Default for Area {
    fn default() -> Self {
        Self([Estimate::INITIAL; 256])
    }
}

impl Index<usize> for Area {
    type Output = Estimate;

    #[inline(always)]
    fn index(&self, bin: usize) -> &Estimate {
        &self.0[bin % 256]
    }
}

impl IndexMut<usize> for Area {
    #[inline(always)]
    fn index_mut(&mut self, bin: usize) -> &mut Estimate {
        &mut self.0[bin % 256]
    }
}

/// The statistics areas and conditioning of one component of a scan.
#[derive(Clone, Copy, Debug, Default)]
pub struct Binding {
    /// Indices into the scan's areas.
    pub dc_area: usize,
    pub ac_area: usize,
    /// The bounds L and U of its DC table, and Kx of its AC table.
    pub conditioning: Conditioning,
}

/// Makes one area for each table that a scan uses, and binds the scan's components to them.
pub(super) fn bind(
    areas: &mut Vec<Area>,
    mode: Mode,
    scan: &Scan,
    tables: &Tables,
    budget: &mut Budget,
) -> Result<[Binding; 4]> {
    let (mut bindings, mut used) = ([Binding::default(); 4], ArrayVec::<_, 8>::new());
    let mut area = |class: TableClass, slot: u8| {
        let conditioning = *tables.conditioning.get(usize::from(slot)).ok_or(Cause::Parameter {
            segment: "SOS",
            parameter: Parameter::ConditioningSelector,
            value: slot.into(),
            clause: "T.81 B.2.3",
        })?;
        let index = used.iter().position(|&table| table == (class, slot)).unwrap_or_else(|| {
            used.push((class, slot));
            used.len() - 1
        });
        Result::<_>::Ok((index, conditioning))
    };
    let (dc, ac) = scan.uses_tables(mode);
    for (binding, component) in bindings.iter_mut().zip(&scan.components) {
        if dc {
            (binding.dc_area, binding.conditioning) = area(TableClass::Dc, component.dc_table)?;
        }
        if ac {
            let (index, conditioning) = area(TableClass::Ac, component.ac_table)?;
            binding.ac_area = index;
            binding.conditioning.ac_split = conditioning.ac_split;
        }
    }
    areas.clear();
    budget.lengthen(areas, used.len()).map(|()| bindings)
}
