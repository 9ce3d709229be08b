//! The calls that fill in a compressor's settings.

use std::ffi::{c_int, c_uint};

use panjpeg::internal::{annex_k, default_component, to_natural};
use panjpeg::{Mode, Sampling};

use super::script::scan;
use super::{Encoding, START};
use crate::abi::{Boolean, Decompress, MAX_COMPONENTS, Ptr};
use crate::color::{self, CMYK, GRAY, RGB, UNKNOWN, YCBCR, YCCK};
use crate::geometry::{is_possible, too_many_components};
use crate::memory::Pool;
use crate::message::{
    JERR_BAD_IN_COLORSPACE, JERR_BAD_J_COLORSPACE, JERR_BAD_PROGRESSION, JERR_DQT_INDEX,
    JERR_MISMATCHED_QUANT_TABLE, JERR_NO_QUANT_TABLE, JERR_NOTIMPL, Result, require,
};
use crate::number::Number;
use crate::tables::public_tables;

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
        public_tables!(public).set_typical_huffman(true, self.memory)?;
        public_tables!(public).reset_conditioning();
        public.scan_info = Ptr::NULL;
        public.num_scans = 0;
        self.state.is_lossless = false;
        [public.raw_data_in, public.arith_code, public.CCIR601_sampling] = [Boolean::FALSE; 3];
        public.optimize_coding = (public.data_precision == 12).into();
        public.smoothing_factor = 0;
        public.dct_method = 0;
        public.restart_interval = 0;
        public.restart_in_rows = 0;
        public.JFIF_major_version = 1;
        public.JFIF_minor_version = 1;
        public.density_unit = 0;
        public.X_density = 1;
        public.Y_density = 1;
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
            self.set_quant_table(
                slot,
                &to_natural(&annex_k::quant(slot == 1)).map(Into::into),
                percent,
                is_baseline,
            )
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
        let basis = basis.map(|step| step.clamped(0, u16::MAX));
        let quant_table = annex_k::scale_quant(
            &basis,
            percent.dimension(),
            if is_baseline { 255 } else { 32767 },
        );
        public_tables!(self.public).set_quant(slot.size(), quant_table, self.memory)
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
            [info.quant_tbl_no, info.dc_tbl_no, info.ac_tbl_no] = [component.quant_table.into(); 3];
        }
        Ok(())
    }

    pub fn enable_lossless(&mut self, predictor: c_int, point_transform: c_int) -> Result {
        let (public, parameters) = (&mut *self.public, [predictor, 0, 0, point_transform]);
        public.common.expect(&[START])?;
        ([public.Ss, public.Se, public.Ah, public.Al], self.state.is_lossless) = (parameters, true);
        let is_valid = is_possible(&scan(0..1, parameters), Mode::Lossless, public.data_precision);
        require(is_valid, JERR_BAD_PROGRESSION.with(parameters))
    }

    /// Takes over what coefficients need to keep their meaning. All else gets its default.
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
        for (slot, table) in
            tables.iter().enumerate().filter_map(|(slot, table)| Some((slot, *table.get()?)))
        {
            public_tables!(public).set_quant(slot, table.quantval, self.memory)?;
        }
        public.num_components = source.num_components;
        for (to, from) in public.components()?.iter_mut().zip(source.components()?) {
            let slot = from.quant_tbl_no;
            to.component_id = from.component_id;
            to.quant_tbl_no = slot;
            to.h_samp_factor = from.h_samp_factor;
            to.v_samp_factor = from.v_samp_factor;
            let last = tables
                .get(usize::from(slot.byte()))
                .and_then(Ptr::get)
                .ok_or(JERR_NO_QUANT_TABLE.with([slot]))?;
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
