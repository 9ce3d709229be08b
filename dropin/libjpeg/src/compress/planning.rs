//! From the settings in the public fields to a plan for the core.

use std::ffi::c_int;

use panjpeg::internal::{
    EncoderCore, Frame, InputKind, MAX_T81_MCU_UNITS, Tables, annex_k, clear_unused_tables,
};
use panjpeg::{Adobe, ColorSpace, Component, Entropy, Jfif, Mode, PixelFormat, Restart, Sampling};

use super::script::scan;
use super::{COEFFICIENTS, Encoding, RAW_DATA, SCANLINES};
use crate::abi::{Boolean, MAX_DIMENSION};
use crate::color::{self, CMYK, GRAY, RGB, YCBCR, YCCK};
use crate::geometry::{is_possible, whole_frame_bytes};
use crate::memory::filled;
use crate::message::{
    JERR_BAD_IN_COLORSPACE, JERR_BAD_J_COLORSPACE, JERR_BAD_MCU_SIZE, JERR_BAD_PRECISION,
    JERR_BAD_PROGRESSION, JERR_BAD_SAMPLING, JERR_CCIR601_NOTIMPL, JERR_COMPONENT_COUNT,
    JERR_CONVERSION_NOTIMPL, JERR_EMPTY_IMAGE, JERR_FRACT_SAMPLE_NOTIMPL, JERR_IMAGE_TOO_BIG,
    JERR_NO_ARITH_TABLE, JERR_NO_HUFF_TABLE, JERR_NO_QUANT_TABLE, JTRC_SMOOTH_NOTIMPL,
    NO_ARITHMETIC, Result, require,
};
use crate::number::Number;
use crate::tables::{CLASSES, dct_method, public_tables};

impl Encoding<'_> {
    /// Starts the core, and writes what precedes the program's own segments. Returns the phase that follows.
    pub(super) fn start_picture(&mut self, takes_coefficients: bool) -> Result<c_int> {
        let mode = self.choose_mode()?;
        self.plan_frame(mode, takes_coefficients)?;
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
            self.memory.admit(whole_frame_bytes(&plan.frame))?;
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

    /// A script decides the mode. Lossless coding then overrides whatever would lose something.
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
            self.public
                .components()?
                .iter_mut()
                .for_each(|info| (info.h_samp_factor, info.v_samp_factor) = (1, 1));
        }
        Ok(mode)
    }

    #[cfg(abi8)]
    pub fn calculate_size(&mut self) {
        self.public.jpeg_width = self.public.image_width;
        self.public.jpeg_height = self.public.image_height;
        self.public.min_DCT_scaled_size.fill(if self.state.is_lossless { 1 } else { 8 });
    }

    #[cfg(abi8)]
    fn coded_size(&mut self, takes_coefficients: bool) -> (u32, u32) {
        if !takes_coefficients {
            self.calculate_size();
        }
        (self.public.jpeg_width, self.public.jpeg_height)
    }

    #[cfg(not(abi8))]
    fn coded_size(&self, _: bool) -> (u32, u32) {
        (self.public.image_width, self.public.image_height)
    }

    fn plan_frame(&mut self, mode: Mode, takes_coefficients: bool) -> Result {
        let (width, height) = self.coded_size(takes_coefficients);
        let (public, frame) = (&mut *self.public, &mut self.state.core.plan.frame);
        require(
            width.min(height) > 0 && public.num_components.min(public.input_components) > 0,
            JERR_EMPTY_IMAGE,
        )?;
        require(width.max(height) <= MAX_DIMENSION, JERR_IMAGE_TOO_BIG.with([MAX_DIMENSION]))?;
        let entropy = if public.arith_code.get() { Entropy::Arithmetic } else { Entropy::Huffman };
        *frame = Frame {
            mode,
            entropy,
            precision: public.data_precision.byte(),
            width,
            height,
            ..Frame::default()
        };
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
        require(color::channels(given).is_none_or(|own| own == channels), JERR_BAD_IN_COLORSPACE)?;
        require(
            color::stored(stored).components().is_none_or(|own| own == count),
            JERR_BAD_J_COLORSPACE,
        )?;
        let format = match (given, color::rgb_format(given), stored) {
            (_, Some(format), GRAY | RGB | YCBCR) => format,
            (CMYK, _, YCCK) => PixelFormat::Cmyk,
            (YCBCR, _, GRAY) => {
                self.state.picture.luminance = filled(frame.width.size() * frame.sample_bytes())?;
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
        for own in plan.frame.components.iter().map(|component| component.sampling) {
            let sides = [(max.horizontal(), own.horizontal()), (max.vertical(), own.vertical())];
            require(sides.iter().all(|(max, own)| max % own == 0), JERR_FRACT_SAMPLE_NOTIMPL)?;
            smoothed += usize::from(matches!(sides.map(|(max, own)| max / own), [1, 1] | [2, 2]));
        }
        let smoothing = self.public.smoothing_factor.clamp(0, 100).byte();
        plan.smoothing = if smoothed > 0 { smoothing } else { 0 };
        if smoothing > 0 && smoothed < plan.frame.components.len() {
            self.trace(0, JTRC_SMOOTH_NOTIMPL);
        }
        Ok(())
    }

    /// The typical Huffman tables serve only 8-bit sequential scans, so all others get optimal ones.
    fn plan_tables(&mut self) {
        let (public, plan) = (&mut *self.public, &mut self.state.core.plan);
        public_tables!(public).load_into(&mut plan.tables);
        let annex_k =
            CLASSES.map(|class| [0, 1, 2, 3].map(|slot| annex_k::huffman(class, slot).copied()));
        let lacks_own = [annex_k, Tables::default().huffman].contains(&plan.tables.huffman);
        let needs_optimal =
            plan.frame.mode != Mode::Sequential || (plan.frame.precision == 12 && lacks_own);
        plan.optimize = !public.arith_code.get() && (public.optimize_coding.get() || needs_optimal);
        public.optimize_coding = plan.optimize.into();
        plan.restart = match public.restart_in_rows {
            rows @ 1.. => Restart::Rows(rows.dimension()),
            _ => Restart::Mcus(public.restart_interval),
        };
    }

    /// Gives each scan its tables, and checks that they are there.
    fn plan_scans(&mut self, mode: Mode) -> Result {
        let (public, plan) = (&mut *self.public, &mut self.state.core.plan);
        if plan.scans.is_empty() {
            require(
                public.num_components <= 4,
                JERR_COMPONENT_COUNT.with([public.num_components, 4]),
            )?;
            let parameters = if mode.is_dct() {
                [0, 63, 0, 0]
            } else {
                [public.Ss, public.Se, public.Ah, public.Al]
            };
            let only = scan(0..plan.frame.components.len(), parameters);
            require(
                is_possible(&only, mode, public.data_precision),
                JERR_BAD_PROGRESSION.with(parameters),
            )?;
            plan.scans.try_reserve(1)?;
            plan.scans.push(only);
        }
        for scan in &plan.scans {
            require(scan.mcu_units(&plan.frame) <= MAX_T81_MCU_UNITS, JERR_BAD_MCU_SIZE)?;
        }
        let (is_arithmetic, infos) = (public.arith_code.get(), public.components()?);
        for info in infos.iter().filter(|_| mode.is_dct()) {
            require(
                plan.tables.quant(info.quant_tbl_no.byte()).is_some(),
                JERR_NO_QUANT_TABLE.with([info.quant_tbl_no]),
            )?;
        }
        for index in 0..plan.scans.len() {
            for component in &mut plan.scans[index].components {
                let info = infos.get(component.index).ok_or(JERR_BAD_J_COLORSPACE)?;
                component.dc_table = info.dc_tbl_no.byte();
                component.ac_table = info.ac_tbl_no.byte();
            }
            clear_unused_tables(mode, &mut plan.scans[index]);
            for (class, slot) in plan.entropy_tables(index) {
                let is_there = slot < 4
                    && (is_arithmetic
                        || plan.optimize
                        || plan.tables.huffman(class, slot).is_some());
                require(
                    is_there,
                    if is_arithmetic { JERR_NO_ARITH_TABLE } else { JERR_NO_HUFF_TABLE }
                        .with([slot]),
                )?;
            }
        }
        // Without its steps, the plan shows whether they are all that keeps it from being baseline.
        let quant_table = std::mem::take(&mut plan.tables.quant);
        let is_otherwise_baseline = plan.is_baseline();
        plan.tables.quant = quant_table;
        plan.frame.baseline = plan.is_baseline();
        self.state.picture.notes_coarse_steps = is_otherwise_baseline && !plan.frame.baseline;

        Ok(())
    }

    pub(super) fn describe_scan(&mut self, index: usize) -> Result {
        let (public, plan) = (&mut *self.public, &self.state.core.plan);
        public.name_scan(&plan.scans[index]);
        public.describe_mcus(&plan.frame, &plan.scans[index])?;
        public.restart_interval = plan.restart_interval(public.MCUs_per_row.size());
        public.check_restart_interval(plan.frame.mode)
    }

    fn write_color_segments(&mut self) -> Result {
        let (public, EncoderCore { output, .. }) = (&*self.public, &mut self.state.core);
        if public.write_JFIF_header.get() {
            let version = [public.JFIF_major_version, public.JFIF_minor_version];
            let mut payload =
                Jfif { version, density: [public.X_density, public.Y_density], ..Jfif::default() }
                    .payload();
            // The public field takes any unit, even one that JFIF does not define.
            payload[7] = public.density_unit;
            output.segment(Jfif::MARKER, &[&payload])?;
        }
        if public.write_Adobe_marker.get() {
            output.segment(
                Adobe::MARKER,
                &[&Adobe::describing(color::stored(public.jpeg_color_space)).payload()],
            )?;
        }
        Ok(())
    }
}
