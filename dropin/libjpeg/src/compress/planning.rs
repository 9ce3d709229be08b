//! Builds the core's plan from the settings in the public fields.

use std::ffi::c_int;

use panjpeg::internal::{Frame, InputKind, MAX_T81_MCU_UNITS, annex_k, clear_unused_tables};
use panjpeg::{Adobe, ColorSpace, Component, Entropy, Jfif, Mode, PixelFormat, Restart, Sampling};

use super::script::scan;
use super::state::{COEFFICIENTS, RAW_DATA, SCANLINES};
use crate::abi::{Boolean, MAX_DIMENSION, Number};
use crate::color::{self, CMYK, GRAY, RGB, YCBCR, YCCK};
use crate::geometry::{is_valid_scan, whole_frame_bytes};
use crate::memory::filled;
use crate::message::prelude::*;
use crate::object::Encoding;
use crate::replaced_modules;
use crate::tables::{CLASSES, dct_method};

impl Encoding<'_> {
    /// Starts the core, and writes SOI and the JFIF and Adobe segments. Returns the next `global_state`.
    pub(super) fn start_image(&mut self, takes_coefficients: bool) -> Result<c_int> {
        replaced_modules::refuse(true)?;
        let mode = self.choose_mode()?;
        #[cfg(abi8)]
        if !takes_coefficients {
            self.calculate_size();
        }
        self.plan_frame(mode)?;
        self.state.core.plan.smoothing = 0;
        let (input, phase) = match (takes_coefficients, self.public.raw_data_in.get()) {
            (true, _) => (InputKind::Coefficients, COEFFICIENTS),
            (_, true) => (InputKind::Planes, RAW_DATA),
            _ => {
                let input = self.choose_conversion()?;
                self.plan_downsampling()?;
                (input, SCANLINES)
            }
        };
        require(mode.is_dct() || !self.public.arith_code.get(), NO_ARITHMETIC)?;
        self.plan_tables();
        let plan = &mut self.state.core.plan;
        if !takes_coefficients && (plan.optimize || plan.scans.len() > 1) {
            self.memory.check_limit(whole_frame_bytes(&plan.frame))?;
        }
        self.memory.realize_arrays(plan.frame.sample_bytes())?;
        if mode.is_dct() && !takes_coefficients {
            plan.method = dct_method(self.public.dct_method)?;
        }
        self.plan_scans(mode)?;
        if !takes_coefficients {
            self.describe_scan(0)?;
        }
        self.state.core.start(input)?;
        let (_, passes) = self.passes();
        if let Some(progress) = self.public.common.progress.get_mut() {
            progress.completed_passes = 0;
            progress.total_passes = passes;
        }
        self.write_color_segments().map(|()| phase)
    }

    /// Chooses the mode, from the scan script if there is one. Lossless mode overrides every lossy setting.
    fn choose_mode(&mut self) -> Result<Mode> {
        let mode = match (self.public.scan_info.is_null(), self.state.is_lossless) {
            (false, _) => self.read_script()?,
            (true, true) => Mode::Lossless,
            (true, false) => Mode::Sequential,
        };
        self.public.num_scans = self.state.core.plan.scans.len().max(1).int();
        self.public.progressive_mode = (mode == Mode::Progressive).into();
        self.state.is_lossless = mode == Mode::Lossless;
        if self.state.is_lossless {
            self.public.raw_data_in = Boolean::FALSE;
            self.public.smoothing_factor = 0;
            self.default_color_space()?;
            for info in self.public.components()? {
                info.h_samp_factor = 1;
                info.v_samp_factor = 1;
            }
        }
        Ok(mode)
    }

    #[cfg(abi8)]
    pub fn calculate_size(&mut self) {
        self.public.jpeg_width = self.public.image_width;
        self.public.jpeg_height = self.public.image_height;
        self.public.min_DCT_scaled_size.fill(if self.state.is_lossless { 1 } else { 8 });
    }

    #[inline(never)] // Keeps the `Frame` out of the stack frame of `start_image`.
    fn plan_frame(&mut self, mode: Mode) -> Result {
        #[cfg(abi8)]
        let (width, height) = (self.public.jpeg_width, self.public.jpeg_height);
        #[cfg(not(abi8))]
        let (width, height) = (self.public.image_width, self.public.image_height);
        let (public, frame) = (&mut *self.public, &mut self.state.core.plan.frame);
        let has_components = public.num_components.min(public.input_components) > 0;
        require(width.min(height) > 0 && has_components, JERR_EMPTY_IMAGE)?;
        require(width.max(height) <= MAX_DIMENSION, JERR_IMAGE_TOO_BIG.with([MAX_DIMENSION]))?;
        let entropy = if public.arith_code.get() { Entropy::Arithmetic } else { Entropy::Huffman };
        let precision = public.data_precision.byte();
        *frame = Frame { mode, entropy, precision, width, height, ..Frame::default() };
        require(frame.allows_precision(), JERR_BAD_PRECISION.with([public.data_precision]))?;
        for info in public.components()? {
            let sampling = Sampling::new(info.h_samp_factor.byte(), info.v_samp_factor.byte());
            frame.components.push(Component {
                id: info.component_id.to_le_bytes()[0],
                sampling: sampling.map_err(|_| JERR_BAD_SAMPLING)?,
                quant_table: info.quant_tbl_no.byte(),
            });
        }
        public.describe_frame(frame)
    }

    fn choose_conversion(&mut self) -> Result<InputKind> {
        let (public, frame) = (&*self.public, &self.state.core.plan.frame);
        let (given, stored) = (public.in_color_space, public.jpeg_color_space);
        let (channels, count) = (public.input_components.size(), frame.components.len());
        require(color::channels(given).is_none_or(|n| n == channels), JERR_BAD_IN_COLORSPACE)?;
        require(color::allows_components(stored, count), JERR_BAD_J_COLORSPACE)?;
        let format = match (given, color::rgb_format(given), stored) {
            (_, Some(format), GRAY | RGB | YCBCR) => format,
            (CMYK, _, YCCK) => PixelFormat::Cmyk,
            (YCBCR, _, GRAY) => {
                self.state.image.luminance = filled(frame.width.size() * frame.sample_bytes())?;
                PixelFormat::Gray
            }
            _ if given == stored && channels == count => {
                return Ok(InputKind::Pixels(PixelFormat::Components, ColorSpace::Unknown));
            }
            _ => return Err(JERR_CONVERSION_NOTIMPL.into()),
        };
        Ok(InputKind::Pixels(format, color::stored(stored)))
    }

    fn plan_downsampling(&mut self) -> Result {
        require(!self.public.CCIR601_sampling.get(), JERR_CCIR601_NOTIMPL)?;
        let plan = &mut self.state.core.plan;
        let (max, mut smoothed) = (plan.frame.max_sampling(), 0);
        for component in &plan.frame.components {
            let (across, down) = (component.sampling.horizontal(), component.sampling.vertical());
            let divides = max.horizontal() % across == 0 && max.vertical() % down == 0;
            require(divides, JERR_FRACT_SAMPLE_NOTIMPL)?;
            let ratios = [max.horizontal() / across, max.vertical() / down];
            smoothed += usize::from(matches!(ratios, [1, 1] | [2, 2]));
        }
        let smoothing = self.public.smoothing_factor.clamp(0, 100).byte();
        plan.smoothing = if smoothed > 0 { smoothing } else { 0 };
        if smoothing > 0 && smoothed < plan.frame.components.len() {
            self.trace(0, JTRC_SMOOTH_NOTIMPL);
        }
        Ok(())
    }

    /// Loads the tables. The Annex K Huffman tables suit only 8-bit sequential scans, so others get optimal ones.
    fn plan_tables(&mut self) {
        let (public, plan) = (&mut *self.public, &mut self.state.core.plan);
        public.tables().load_into(&mut plan.tables);
        let slots = CLASSES.into_iter().flat_map(|class| (0..4).map(move |slot| (class, slot)));
        let mut tables = slots
            .map(|(class, slot)| (plan.tables.huffman(class, slot), annex_k::huffman(class, slot)));
        let is_typical = tables.clone().all(|(table, typical)| table == typical);
        let lacks_custom = is_typical || tables.all(|(table, _)| table.is_none());
        let needs_optimal =
            plan.frame.mode != Mode::Sequential || (plan.frame.precision == 12 && lacks_custom);
        plan.optimize = !public.arith_code.get() && (public.optimize_coding.get() || needs_optimal);
        public.optimize_coding = plan.optimize.into();
        plan.restart = match public.restart_in_rows {
            rows @ 1.. => Restart::Rows(rows.dimension()),
            _ => Restart::Mcus(public.restart_interval),
        };
    }

    /// Assigns each scan its tables, and checks that they are defined.
    fn plan_scans(&mut self, mode: Mode) -> Result {
        let (public, plan) = (&mut *self.public, &mut self.state.core.plan);
        if plan.scans.is_empty() {
            let count = public.num_components;
            require(count <= 4, JERR_COMPONENT_COUNT.with([count, 4]))?;
            let given = [public.Ss, public.Se, public.Ah, public.Al];
            let parameters = if mode.is_dct() { [0, 63, 0, 0] } else { given };
            let only = scan(0..plan.frame.components.len(), parameters);
            let is_valid = is_valid_scan(&only, mode, public.data_precision);
            require(is_valid, JERR_BAD_PROGRESSION.with(parameters))?;
            plan.scans.try_reserve(1)?;
            plan.scans.push(only);
        }
        for scan in &plan.scans {
            require(scan.mcu_units(&plan.frame) <= MAX_T81_MCU_UNITS, JERR_BAD_MCU_SIZE)?;
        }
        let (is_arithmetic, infos) = (public.arith_code.get(), public.components()?);
        for slot in infos.iter().filter(|_| mode.is_dct()).map(|info| info.quant_tbl_no) {
            require(plan.tables.quant(slot.byte()).is_some(), JERR_NO_QUANT_TABLE.with([slot]))?;
        }
        let missing = if is_arithmetic { JERR_NO_ARITH_TABLE } else { JERR_NO_HUFF_TABLE };
        let needs_no_table = is_arithmetic || plan.optimize;
        for index in 0..plan.scans.len() {
            for component in &mut plan.scans[index].components {
                let info = infos.get(component.index).ok_or(JERR_BAD_J_COLORSPACE)?;
                component.dc_table = info.dc_tbl_no.byte();
                component.ac_table = info.ac_tbl_no.byte();
            }
            clear_unused_tables(mode, &mut plan.scans[index]);
            for (class, slot) in plan.entropy_tables(index) {
                let is_usable =
                    slot < 4 && (needs_no_table || plan.tables.huffman(class, slot).is_some());
                require(is_usable, missing.with([slot]))?;
            }
        }
        // Test without the quantization tables, to see whether they alone keep the frame from being baseline.
        let quant_table = std::mem::take(&mut plan.tables.quant);
        let is_otherwise_baseline = plan.is_baseline();
        plan.tables.quant = quant_table;
        plan.frame.baseline = plan.is_baseline();
        self.state.image.must_trace_16bit_tables = is_otherwise_baseline && !plan.frame.baseline;
        Ok(())
    }

    pub(super) fn describe_scan(&mut self, index: usize) -> Result {
        let (public, plan) = (&mut *self.public, &self.state.core.plan);
        public.publish_scan(&plan.scans[index]);
        public.describe_mcus(&plan.frame, &plan.scans[index])?;
        public.restart_interval = plan.restart_interval(public.MCUs_per_row.size());
        public.check_restart_interval(plan.frame.mode)
    }

    fn write_color_segments(&mut self) -> Result {
        let (public, output) = (&*self.public, &mut self.state.core.output);
        if public.write_JFIF_header.get() {
            let version = [public.JFIF_major_version, public.JFIF_minor_version];
            let density = [public.X_density, public.Y_density];
            let mut payload = Jfif { version, density, ..Jfif::default() }.payload();
            // The public field takes any unit, even one that JFIF does not define.
            payload[7] = public.density_unit;
            output.segment(Jfif::MARKER, &[&payload])?;
        }
        if public.write_Adobe_marker.get() {
            let adobe = Adobe::describing(color::stored(public.jpeg_color_space));
            output.segment(Adobe::MARKER, &[&adobe.payload()])?;
        }
        Ok(())
    }
}
