//! Applies markers and segments to the public fields.

use panjpeg::internal::{
    Input, Retention, Supply, Tables, implied_color_space, marker, read_count, to_natural,
};
use panjpeg::{Entropy, Mode};

use super::input::{Next, Reached};
use super::state::{DITHER_BY_DIFFUSION, IN_HEADER, Pending, READY, START};
use super::validation::check_segment;
use crate::abi::{Boolean, ComponentInfo, MAX_COMPONENTS, MAX_DIMENSION, Number, Ptr};
use crate::color;
use crate::geometry::too_many_components;
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::{Decoding, Decompressor};

impl Decompressor {
    /// Finishes `jpeg_read_header`. A program's `error_exit` may correct an oversized dimension and return.
    pub(super) fn end_header(self) -> Result {
        if let Err(error) = self.with(|work| work.adopt_size()) {
            self.raise(error);
            self.fields().expect(&[IN_HEADER])?;
            self.with(|work| work.adopt_size())?;
        }
        self.with(|work| work.choose_defaults())?;
        self.enter(READY)
    }
}

impl Decoding<'_> {
    pub(super) fn expect_stream(&mut self) -> Result {
        self.public.common.expect(&[START])?;
        self.state.reset(Pool::Image);
        self.state.is_complete = false;
        let public = &mut *self.public;
        public.comp_info = Ptr::NULL;
        public.coef_bits = Ptr::NULL;
        public.input_scan_number = 0;
        public.unread_marker = 0;
        Ok(())
    }

    pub(super) fn handle_marker(&mut self, code: u8) -> Result {
        let frame_error = self.state.image.frame_error;
        let has_frame = self.state.core.state().frame().is_some() || frame_error.is_some();
        self.state.image.is_in_scan = false;
        self.public.unread_marker = 0;
        match code {
            marker::SOI => return self.handle_soi(),
            marker::EOI if frame_error.is_some() => return Err(JERR_SOF_NO_SOS.into()),
            marker::EOI => self.trace(1, JTRC_EOI),
            _ if marker::stands_alone(code) => self.trace(1, JTRC_PARMLESS_MARKER.with([code])),
            marker::SOS => frame_error.map_or(require(has_frame, JERR_SOS_NO_SOF), Err)?,
            marker::DQT | marker::DHT | marker::DAC | marker::DRI | marker::DNL => {
                self.state.core.leave_segment();
            }
            _ if marker::is_metadata(code) => self.state.core.leave_segment(),
            marker::SOF0..=marker::SOF15 if code & 4 != 0 || code == marker::JPG => {
                return Err(JERR_SOF_UNSUPPORTED.with([code]));
            }
            marker::SOF0..=marker::SOF15 => require(!has_frame, JERR_SOF_DUPLICATE)?,
            _ => return Err(JERR_UNKNOWN_MARKER.with([code])),
        }
        if !marker::stands_alone(code) {
            let processor = self.state.handlers.get(code).processor;
            self.public.unread_marker = code.into();
            self.state.segment.clear();
            self.state.image.pending =
                processor.map_or(Pending::Segment(code), |_| Pending::Processor(processor));
        }
        Ok(())
    }

    fn handle_soi(&mut self) -> Result {
        self.trace(1, JTRC_SOI);
        require(!std::mem::replace(&mut self.state.image.has_started, true), JERR_SOI_DUPLICATE)?;
        let public = &mut *self.public;
        public.tables().reset_conditioning();
        public.restart_interval = 0;
        public.jpeg_color_space = color::UNKNOWN;
        public.saw_JFIF_marker = Boolean::FALSE;
        public.saw_Adobe_marker = Boolean::FALSE;
        public.CCIR601_sampling = Boolean::FALSE;
        public.reset_jfif();
        public.Adobe_transform = 0;
        Ok(())
    }

    /// Buffers the needed part of a segment, and then applies it.
    pub(super) fn gather_segment(&mut self, code: u8, input: &mut Input) -> Result<Next> {
        let mut segment = std::mem::take(&mut self.state.segment);
        let next = self.gather_into(&mut segment, code, input);
        self.state.segment = segment;
        next
    }

    fn gather_into(&mut self, segment: &mut Vec<u8>, code: u8, input: &mut Input) -> Result<Next> {
        let mut fill_to = |segment: &mut Vec<u8>, len: usize| -> Result<bool> {
            let bytes = input.take(len.saturating_sub(segment.len()));
            segment.try_reserve(bytes.len())?;
            segment.extend_from_slice(bytes);
            Ok(segment.len() >= len)
        };
        if !fill_to(segment, 2)? {
            return Ok(Next::Fill);
        }
        let declared = i32::from(u16::from_be_bytes([segment[0], segment[1]])) - 2;
        let is_optional = marker::is_metadata(code) || code == marker::DNL;
        let wanted = if is_optional { self.state.handlers.wanted(code) } else { usize::MAX };
        let is_whole = fill_to(segment, 2 + declared.size().min(wanted))?;
        if !is_optional {
            require(declared >= 0, JERR_BAD_LENGTH)?;
            check_segment(code, declared.size(), &segment[2..], self.state.core.state().frame())?;
        }
        if !is_whole {
            return Ok(Next::Fill);
        }
        self.state.image.pending = Pending::Nothing;
        self.public.unread_marker = 0;
        if code == marker::SOS {
            self.take_selectors(&mut segment[2..]);
        }
        let payload = &segment[2..];
        let mut whole = Input { bytes: segment, supply: Supply::Available, offset: 0 };
        match code {
            _ if is_optional => return self.read_metadata(code, payload, declared),
            marker::SOS => {
                let state = self.state.core.state();
                require(state.scans() == 0 || state.has_several_scans(), JERR_EOI_EXPECTED)?;
                return self.step_core(&mut whole);
            }
            marker::DQT => self.read_quant_tables(payload)?,
            marker::DHT => self.read_huffman_tables(payload)?,
            marker::DAC => self.read_conditioning(payload),
            marker::DRI => {
                self.public.restart_interval = read_count(code, payload, false)?;
                self.trace(1, JTRC_DRI.with([self.public.restart_interval]));
            }
            _ => {
                if let Err(frame_error) = self.read_frame_fields(code, payload) {
                    self.state.image.frame_error = Some(frame_error);
                    self.state.core.leave_segment();
                } else {
                    self.step_core(&mut whole)?;
                    self.publish_frame()?;
                }
            }
        }
        Ok(Next::Step)
    }

    #[inline(never)] // Keeps the `Tables` out of the stack frames that decode scans.
    fn read_quant_tables(&mut self, payload: &[u8]) -> Result {
        let mut result = Ok(());
        Tables::default().read_quant(payload, |slot, precision, table| {
            let table = to_natural(table);
            self.trace(1, JTRC_DQT.with([slot, precision]));
            if self.public.common.trace_level() >= 2 {
                for &row in table.as_chunks::<8>().0 {
                    self.trace(2, JTRC_QUANTVALS.with(row));
                }
            }
            result = result.and(self.public.tables().set_quant(slot.into(), table, self.memory));
        })?;
        result
    }

    #[inline(never)] // As for `read_quant_tables`.
    fn read_huffman_tables(&mut self, payload: &[u8]) -> Result {
        let mut result = Ok(());
        Tables::default().read_huffman(payload, |class, slot, spec| {
            self.trace(1, JTRC_DHT.with([(class as u8) << 4 | slot]));
            for &half in spec.counts.as_chunks::<8>().0 {
                self.trace(2, JTRC_HUFFBITS.with(half));
            }
            result = result.and(self.public.tables().set_huffman(class, slot, spec, self.memory));
        })?;
        result
    }

    /// Applies a validated DAC payload. libjpeg has 16 slots, where T.81 and the core have 4.
    fn read_conditioning(&mut self, payload: &[u8]) {
        for &[destination, value] in payload.as_chunks().0 {
            self.trace(1, JTRC_DAC.with([destination, value]));
            let (public, slot) = (&mut *self.public, usize::from(destination & 15));
            if destination < 16 {
                public.arith_dc_L[slot] = value & 15;
                public.arith_dc_U[slot] = value >> 4;
            } else {
                public.arith_ac_K[slot] = value;
            }
        }
    }

    /// Records a scan header's table selectors. Renumbers arithmetic ones to fit the core's four slots:
    /// each becomes the position in the scan of the first component that uses it.
    fn take_selectors(&mut self, payload: &mut [u8]) {
        let is_arithmetic = self.state.is_arithmetic();
        let selectors = &mut self.state.image.selectors;
        let end = payload.len() - 3;
        for (place, [_, both]) in payload[1..end].as_chunks_mut().0.iter_mut().enumerate() {
            selectors[place] = [*both >> 4, *both & 15];
            let [dc, ac] = [0, 1].map(|class| {
                selectors.iter().take_while(|pair| pair[class] != selectors[place][class]).count()
            });
            if is_arithmetic {
                *both = (dc << 4 | ac).byte();
            }
        }
    }

    /// Publishes a frame header's fields and then checks them. A program may read them even after an error.
    fn read_frame_fields(&mut self, code: u8, payload: &[u8]) -> Result {
        let (&[precision, y0, y1, x0, x1, count], list) =
            payload.split_first_chunk().ok_or(JERR_BAD_LENGTH)?;
        let [height, width] = [[y0, y1], [x0, x1]].map(|side| u32::from(u16::from_be_bytes(side)));
        self.public.image_width = width;
        self.public.image_height = height;
        self.public.data_precision = precision.into();
        self.public.num_components = count.into();
        self.trace(1, JTRC_SOF.with([code.into(), width, height, count.into()]));
        let list =
            list.as_chunks().0.iter().map(|&[id, both, slot]| [id, both >> 4, both & 15, slot]);
        list.clone().for_each(|component| self.trace(1, JTRC_SOF_COMPONENT.with(component)));

        self.state.is_lossless = code & 3 == 3;
        let is_allowed = match precision {
            8 => true,
            _ if std::env::var_os("PANJPEG_LIBJPEG_8BIT").is_some() => false,
            _ => precision == 12 || (self.state.is_lossless && (2..=16).contains(&precision)),
        };
        require(is_allowed, JERR_BAD_PRECISION.with([precision]))?;
        require(usize::from(count) <= MAX_COMPONENTS, too_many_components(count))?;
        let mut factors = list.flat_map(|[_, across, down, _]| [across, down]);
        require(factors.all(|factor| (1..=4).contains(&factor)), JERR_BAD_SAMPLING)
    }

    fn publish_frame(&mut self) -> Result {
        if self.state.components.is_null() {
            self.state.components = self.memory.allocate(Pool::Permanent, MAX_COMPONENTS)?;
        }
        let (public, frame) = (&mut *self.public, self.state.frame()?);
        public.comp_info = self.state.components;
        public.progressive_mode = (frame.mode == Mode::Progressive).into();
        public.arith_code = (frame.entropy == Entropy::Arithmetic).into();
        for ((index, info), component) in (0..).zip(public.components()?).zip(&frame.components) {
            *info = ComponentInfo {
                component_id: component.id.into(),
                component_index: index,
                h_samp_factor: component.sampling.horizontal().int(),
                v_samp_factor: component.sampling.vertical().int(),
                quant_tbl_no: component.quant_table.into(),
                ..ComponentInfo::default()
            };
        }
        #[cfg(abi8)]
        {
            public.block_size = frame.unit_size().int();
            public.lim_Se = 63;
            public.natural_order = Ptr::to_constant(&crate::geometry::NATURAL_ORDER);
            public.is_baseline = frame.baseline.into();
        }
        Ok(())
    }

    pub(super) fn handle_scan_header(&mut self) -> Result<Next> {
        let scan = self.state.core.state().scan().clone();
        self.public.cur_comp_info = [Ptr::NULL; 4];
        self.public.publish_scan(&scan);
        self.trace(1, JTRC_SOS.with([scan.components.len()]));
        for (component, selectors) in scan.components.iter().zip(self.state.image.selectors) {
            let info = &mut self.public.components()?[component.index];
            info.dc_tbl_no = selectors[0].into();
            info.ac_tbl_no = selectors[1].into();
            let message =
                JTRC_SOS_COMPONENT.with([info.component_id, info.dc_tbl_no, info.ac_tbl_no]);
            self.trace(1, message);
        }
        self.trace(1, JTRC_SOS_PARAMS.with([scan.start, scan.end, scan.high_bit, scan.low_bit]));
        self.public.input_scan_number = self.state.core.state().scans().int();
        if self.state.core.state().scans() == 1 {
            return Ok(Next::FirstScan);
        }
        self.start_scan(Retention::Whole).map(|()| Next::Return(Reached::ScanHeader))
    }

    /// Gives the core the size in the public fields, which a program may have changed.
    pub(super) fn adopt_size(&mut self) -> Result {
        let (width, height) = (self.public.image_width, self.public.image_height);
        require(width.max(height) <= MAX_DIMENSION, JERR_IMAGE_TOO_BIG.with([MAX_DIMENSION]))?;
        self.state.core.state_mut().set_size(width, height);
        self.public.min_DCT_scaled_size.fill(self.state.frame()?.unit_size().int());
        self.public.describe_frame(self.state.frame()?)
    }

    fn choose_defaults(&mut self) -> Result {
        let (public, frame) = (&mut *self.public, self.state.frame()?);
        let has_jfif = public.saw_JFIF_marker.get();
        let transform = public.saw_Adobe_marker.get().then_some(public.Adobe_transform);
        public.jpeg_color_space = color::number(implied_color_space(frame, has_jfif, transform));
        public.out_color_space = match public.jpeg_color_space {
            color::YCBCR => color::RGB,
            color::YCCK => color::CMYK,
            same => same,
        };
        public.scale_num = 1;
        public.scale_denom = 1;
        public.output_gamma = 1.0;
        public.dct_method = 0;
        public.dither_mode = DITHER_BY_DIFFUSION;
        public.desired_number_of_colors = 256;
        public.colormap = Ptr::NULL;
        public.do_fancy_upsampling = Boolean::TRUE;
        public.do_block_smoothing = Boolean::TRUE;
        public.two_pass_quantize = Boolean::TRUE;
        public.buffered_image = Boolean::FALSE;
        public.raw_data_out = Boolean::FALSE;
        public.quantize_colors = Boolean::FALSE;
        public.enable_1pass_quant = Boolean::FALSE;
        public.enable_external_quant = Boolean::FALSE;
        public.enable_2pass_quant = Boolean::FALSE;

        match (&frame.components[..], has_jfif, transform) {
            ([_, _, _], false, Some(odd @ 2..)) | ([_, _, _, _], _, Some(odd @ (1 | 3..))) => {
                self.warn(JWRN_ADOBE_XFORM.with([odd]));
            }
            ([a, b, c], false, None) if ![[1, 2, 3], *b"RGB"].contains(&[a.id, b.id, c.id]) => {
                self.trace(1, JTRC_UNKNOWN_IDS.with([a.id, b.id, c.id]));
            }
            _ => {}
        }
        Ok(())
    }
}
