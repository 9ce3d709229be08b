//! The calls that fill in a compressor's settings.

use std::ffi::{c_int, c_uint};

use panjpeg::internal::{annex_k, default_component, to_natural};
use panjpeg::{Mode, Sampling};

use super::script::scan;
use super::state::START;
use crate::abi::{Boolean, Decompress, MAX_COMPONENTS, Number, Ptr};
use crate::color::{self, CMYK, GRAY, RGB, UNKNOWN, YCBCR, YCCK};
use crate::geometry::{is_valid_scan, too_many_components};
use crate::memory::Pool;
use crate::message::prelude::*;
use crate::object::Encoding;

pub fn quality_scaling(quality: c_int) -> c_int {
    annex_k::quality_percent(quality.clamp(1, 100).byte()).int()
}

impl Encoding<'_> {
    pub fn set_defaults(&mut self) -> Result {
        self.set_annex_k_quant([quality_scaling(75); 2], true)?;
        let public = &mut *self.public;
        if public.comp_info.is_null() {
            public.comp_info = self.memory.allocate(Pool::Permanent, MAX_COMPONENTS)?;
        }
        public.tables().set_typical_huffman(true, self.memory)?;
        public.tables().reset_conditioning();
        public.scan_info = Ptr::NULL;
        public.num_scans = 0;
        self.state.is_lossless = false;
        public.raw_data_in = Boolean::FALSE;
        public.arith_code = Boolean::FALSE;
        public.CCIR601_sampling = Boolean::FALSE;
        public.optimize_coding = (public.data_precision == 12).into();
        public.smoothing_factor = 0;
        public.dct_method = 0;
        public.restart_interval = 0;
        public.restart_in_rows = 0;
        public.reset_jfif();
        #[cfg(abi8)]
        {
            public.scale_num = 1;
            public.scale_denom = 1;
            public.do_fancy_downsampling = Boolean::TRUE;
        }
        self.default_color_space()
    }

    /// Installs the tables of T.81 Annex K for luminance and chrominance, each scaled by its percentage.
    pub fn set_annex_k_quant(&mut self, percents: [c_int; 2], is_baseline: bool) -> Result {
        (0..).zip(percents).try_for_each(|(slot, percent)| {
            let basis = to_natural(&annex_k::quant(slot == 1)).map(Into::into);
            self.set_quant_table(slot, &basis, percent, is_baseline)
        })
    }

    pub fn set_quant_table(
        &mut self,
        slot: c_int,
        basis: &[c_uint; 64],
        percent: c_int,
        is_baseline: bool,
    ) -> Result {
        self.public.common.expect(&[START])?;
        require((0..4).contains(&slot), JERR_DQT_INDEX.with([slot]))?;
        let basis = basis.map(|value| value.clamped(0, u16::MAX));
        let max = if is_baseline { 255 } else { 32767 };
        let quant_table = annex_k::scale_quant(&basis, percent.dimension(), max);
        self.public.tables().set_quant(slot.size(), quant_table, self.memory)
    }

    pub fn default_color_space(&mut self) -> Result {
        self.set_color_space(match self.public.in_color_space {
            given if color::rgb_format(given).is_some() && self.state.is_lossless => RGB,
            given if color::rgb_format(given).is_some() => YCBCR,
            same @ UNKNOWN..=YCCK => same,
            _ => return Err(JERR_BAD_IN_COLORSPACE.into()),
        })
    }

    pub fn set_color_space(&mut self, space: c_int) -> Result {
        let public = &mut *self.public;
        public.common.expect(&[START])?;
        public.jpeg_color_space = space;
        public.write_JFIF_header = matches!(space, GRAY | YCBCR).into();
        public.write_Adobe_marker = matches!(space, RGB | CMYK | YCCK).into();
        require((UNKNOWN..=YCCK).contains(&space), JERR_BAD_J_COLORSPACE)?;
        public.num_components = color::channels(space).map_or(public.input_components, Number::int);
        require(public.num_components > 0, too_many_components(public.num_components))?;
        for (index, info) in (0..).zip(public.components()?) {
            let component = default_component(color::stored(space), index, Sampling::new(2, 2)?);
            info.component_id = component.id.into();
            info.h_samp_factor = component.sampling.horizontal().int();
            info.v_samp_factor = component.sampling.vertical().int();
            info.quant_tbl_no = component.quant_table.into();
            info.dc_tbl_no = info.quant_tbl_no;
            info.ac_tbl_no = info.quant_tbl_no;
        }
        Ok(())
    }

    pub fn enable_lossless(&mut self, predictor: c_int, point_transform: c_int) -> Result {
        let (public, parameters) = (&mut *self.public, [predictor, 0, 0, point_transform]);
        public.common.expect(&[START])?;
        public.Ss = predictor;
        public.Se = 0;
        public.Ah = 0;
        public.Al = point_transform;
        self.state.is_lossless = true;
        let is_valid =
            is_valid_scan(&scan(0..1, parameters), Mode::Lossless, public.data_precision);
        require(is_valid, JERR_BAD_PROGRESSION.with(parameters))
    }

    /// Copies the settings that transcoding must preserve, and resets the others to their defaults.
    pub fn copy_critical_parameters(
        &mut self,
        source: &mut Decompress,
        is_lossless: bool,
    ) -> Result {
        require(!is_lossless, JERR_NOTIMPL)?;
        let public = &mut *self.public;
        public.common.expect(&[START])?;
        public.image_width = source.image_width;
        public.image_height = source.image_height;
        public.input_components = source.num_components;
        public.in_color_space = source.jpeg_color_space;
        #[cfg(abi8)]
        {
            public.jpeg_width = source.output_width;
            public.jpeg_height = source.output_height;
            public.min_DCT_scaled_size = source.min_DCT_scaled_size;
        }
        self.set_defaults()?;
        self.set_color_space(source.jpeg_color_space)?;

        let (public, tables) = (&mut *self.public, source.quant_tbl_ptrs);
        public.data_precision = source.data_precision;
        public.CCIR601_sampling = source.CCIR601_sampling;
        for (slot, table) in tables.iter().enumerate() {
            let Some(table) = table.get().copied() else { continue };
            public.tables().set_quant(slot, table.quantval, self.memory)?;
        }
        public.num_components = source.num_components;
        for (to, from) in public.components()?.iter_mut().zip(source.components()?) {
            let slot = from.quant_tbl_no;
            to.component_id = from.component_id;
            to.quant_tbl_no = slot;
            to.h_samp_factor = from.h_samp_factor;
            to.v_samp_factor = from.v_samp_factor;
            let last = tables.get(usize::from(slot.byte())).and_then(Ptr::get);
            let last = last.ok_or(JERR_NO_QUANT_TABLE.with([slot]))?;
            let is_same = from.quant_table.get().is_none_or(|used| used.quantval == last.quantval);
            require(is_same, JERR_MISMATCHED_QUANT_TABLE.with([slot]))?;
        }
        if source.saw_JFIF_marker.get() {
            if source.JFIF_major_version == 1 {
                public.JFIF_minor_version = source.JFIF_minor_version;
            }
            public.density_unit = source.density_unit;
            public.X_density = source.X_density;
            public.Y_density = source.Y_density;
        }
        Ok(())
    }
}
