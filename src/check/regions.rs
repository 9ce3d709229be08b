//! The regions of a frame's scans, and their rules (T.84 B.4.3, D.2, D.3).

use super::report::{Detail, Place, value};
use super::rules as rule;
use crate::error::Result;
use crate::limits::{Budget, Work};
use crate::process::dct::Precisions;
use crate::syntax::{Frame, Mode, Scan, ScanComponent};

/// A rectangle of one component: along each axis, its first sample and the one after its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    component: usize,
    spans: [[usize; 2]; 2],
}

impl Area {
    fn whole(frame: &Frame, component: usize) -> Self {
        // The height is zero if its DNL segment is missing.
        let size: [usize; 2] = frame.component_size(component).into();
        Self { component, spans: size.map(|limit| [0, limit.max(1)]) }
    }

    pub fn of(frame: &Frame, scan: &Scan, component: usize) -> Self {
        let (whole, [start, size]) = (Self::whole(frame, component), scan.extent(frame, component));
        let along = |axis: usize| {
            [start[axis], start[axis] + size[axis]].map(|at| at.min(whole.spans[axis][1]))
        };
        scan.region.map_or(whole, |_| Self { component, spans: [along(0), along(1)] })
    }

    fn samples(self) -> u64 {
        self.spans.iter().map(|[start, end]| (end - start) as u64).product()
    }

    fn contains(self, other: Self) -> bool {
        let mut spans = self.spans.iter().zip(other.spans);
        self.component == other.component && spans.all(|(a, b)| a[0] <= b[0] && b[1] <= a[1])
    }

    fn overlaps(self, other: Self) -> bool {
        let mut spans = self.spans.iter().zip(other.spans);
        self.component == other.component && spans.all(|(a, b)| a[0].max(b[0]) < a[1].min(b[1]))
    }
}

#[derive(Clone, Copy, Debug)]
struct Patch {
    area: Area,
    is_scanned: bool,
    /// The number of samples outside all nested patches. `coded` describes those samples.
    exclusive: u64,
    coded: Precisions,
}

/// What a frame's scans have coded in each area. Any two patches are disjoint or nested.
#[derive(Debug, Default)]
pub struct Coverage(Vec<Patch>);

impl Coverage {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Whether a scan refines part of an area that an earlier scan coded of component `index`.
    pub fn is_refined(&self, frame: &Frame, scan: &Scan, index: usize) -> bool {
        let area = Area::of(frame, scan, index);
        let is_larger = |outer: Area| outer != area || outer == Area::whole(frame, index);
        self.0.iter().any(|p| p.is_scanned && p.area.contains(area) && is_larger(p.area))
    }

    /// Iterates over the coding state of the patches that a scan covers. Call `add_scan` first.
    pub fn parts(&mut self, area: Area) -> impl Iterator<Item = &mut Precisions> {
        let parts = self.0.iter_mut().filter(move |p| p.exclusive > 0 && area.contains(p.area));
        parts.map(|p| &mut p.coded)
    }

    /// Adds a patch for `area`. Returns false if it partly overlaps another.
    fn add(&mut self, whole: Area, area: Area, budget: &mut Budget) -> Result<bool> {
        budget.spend(Work::unpaid(self.0.len() as u64 * Work::BLOCK))?;
        if !self.0.iter().any(|p| p.area == whole) {
            let (exclusive, coded) = (whole.samples(), Precisions::default());
            let patch = Patch { area: whole, is_scanned: false, exclusive, coded };
            budget.push(&mut self.0, patch)?;
        }
        let mut exclusive = area.samples();
        for other in self.0.iter().filter(|p| p.area.overlaps(area) && !p.area.contains(area)) {
            if !area.contains(other.area) {
                return Ok(false);
            }
            exclusive -= other.exclusive;
        }
        let around = self.0.iter_mut().filter(|p| p.area.contains(area) && area.samples() > 0);
        match around.min_by_key(|p| p.area.samples()) {
            Some(same) if same.area == area => same.is_scanned = true,
            Some(parent) => {
                parent.exclusive -= exclusive;
                let patch = Patch { area, is_scanned: true, exclusive, coded: parent.coded };
                budget.push(&mut self.0, patch)?;
            }
            None => {}
        }
        Ok(true)
    }

    /// Checks and records a scan's SRS region. Returns false if it partly overlaps another.
    pub fn add_scan(
        &mut self,
        frame: &Frame,
        scan: &Scan,
        place: &mut Place,
        budget: &mut Budget,
    ) -> Result<bool> {
        self.check_region(frame, scan, place);
        for index in scan.components.iter().map(|component| component.index) {
            if !self.add(Area::whole(frame, index), Area::of(frame, scan, index), budget)? {
                place.add(rule::SRS_OVERLAP, value("the label", frame.components[index].id));
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn check_region(&self, frame: &Frame, scan: &Scan, place: &mut Place) {
        let Some(region) = scan.region.filter(|_| frame.height > 0) else { return };
        place.require(frame.clip(region) != frame.area(), rule::SRS_WHOLE, Detail::None);
        let is_progressive = frame.mode == Mode::Progressive;
        let refines = |component: &ScanComponent| self.is_refined(frame, scan, component.index);
        let must_align = is_progressive && scan.components.iter().any(refines);
        let [across, down] = frame.mcu_size();
        for (start, size, limit, mcu, names) in [
            (region.y, region.height, frame.height, down, ["Ovs", "Svs", "Ovs + Svs"]),
            (region.x, region.width, frame.width, across, ["Ohs", "Shs", "Ohs + Shs"]),
        ] {
            // Whole MCUs may reach past the edge.
            let end = if is_progressive { limit.next_multiple_of(mcu) } else { limit };
            let is_within = start < limit && start + size <= end;
            place.require(is_within, rule::SRS_BOUNDS, value(names[2], start + size));
            for (number, name) in [start, size].into_iter().zip(names).filter(|_| must_align) {
                place.require(number % mcu == 0, rule::SRS_ALIGNMENT, value(name, number));
            }
        }
    }
}
