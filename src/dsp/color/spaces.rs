//! The colour spaces that only SPIFF names (T.84 F.2.1.1), a pixel at a time.

use super::{ycc, ycc_to_rgb};
use crate::image::ColorSpace;

type Color = [f64; 3];

/// Luminance and two colour differences.
struct Differences {
    /// The weights of red and of blue in luminance.
    weights: [f64; 2],
    /// The 8-bit samples of black, and their change per unit of Y, B - Y and R - Y.
    zero: Color,
    gain: Color,
}

const fn video(red: f64, blue: f64) -> Differences {
    let gain = [219.0, 112.0 / (1.0 - blue), 112.0 / (1.0 - red)];
    Differences { weights: [red, blue], zero: [16.0, 128.0, 128.0], gain }
}

const BT_709: Differences = video(0.2126, 0.0722);
const BT_601: Differences = video(0.299, 0.114);
const PHOTO_CD: Differences = Differences {
    weights: [0.299, 0.114],
    zero: [0.0, 156.0, 137.0],
    gain: [255.0 / 1.402, 111.40, 135.64],
};

impl Differences {
    /// Converts samples to RGB in 0 to 1. Precision beyond 8 bits counts as fractional bits.
    fn decode(&self, samples: Color, max: f64) -> Color {
        let [luma, blue, red] =
            [0, 1, 2].map(|c| (samples[c] * 256.0 / (max + 1.0) - self.zero[c]) / self.gain[c]);
        let [of_red, of_blue] = self.weights;
        [luma + red, luma - (of_red * red + of_blue * blue) / (1.0 - of_red - of_blue), luma + blue]
    }

    fn encode(&self, [red, green, blue]: Color, max: f64) -> Color {
        let [of_red, of_blue] = self.weights;
        let luma = of_red * red + (1.0 - of_red - of_blue) * green + of_blue * blue;
        let values = [luma, blue - luma, red - luma];
        [0, 1, 2].map(|c| (values[c] * self.gain[c] + self.zero[c]) * (max + 1.0) / 256.0)
    }
}

/// The D50 white point, and the matrices between D50-adapted linear sRGB and XYZ.
const D50: Color = [0.964_22, 1.0, 0.825_21];
const TO_XYZ: [Color; 3] = [
    [0.436_074_7, 0.385_064_9, 0.143_080_4],
    [0.222_504_5, 0.716_878_6, 0.060_616_9],
    [0.013_932_2, 0.097_104_5, 0.714_173_3],
];
const FROM_XYZ: [Color; 3] = [
    [3.133_856_1, -1.616_866_7, -0.490_614_6],
    [-0.978_768_4, 1.916_141_5, 0.033_454_0],
    [0.071_945_3, -0.228_991_4, 1.405_242_7],
];
/// The default gamut of T.42: the spans of L*, a* and b*, and their zeros as fractions of the sample range.
const LAB_SPAN: Color = [100.0, 170.0, 200.0];
const LAB_ZERO: Color = [0.0, 0.5, 0.375];
/// Below this, the cube root of CIE 1976 is a straight line.
const KNEE: f64 = 6.0 / 29.0;

fn multiply(matrix: [Color; 3], [a, b, c]: Color) -> Color {
    matrix.map(|row| row[0] * a + row[1] * b + row[2] * c)
}

fn decode_lab(samples: Color, max: f64) -> Color {
    lab_to_rgb([0, 1, 2].map(|c| (samples[c] - LAB_ZERO[c] * (max + 1.0)) * LAB_SPAN[c] / max))
}

/// Converts L*, a* and b* under D50 to sRGB in 0 to 1.
pub fn lab_to_rgb([l, a, b]: Color) -> Color {
    let middle = (l + 16.0) / 116.0;
    let cubed = [middle + a / 500.0, middle, middle - b / 200.0].map(|root| {
        if root > KNEE { root * root * root } else { 3.0 * KNEE * KNEE * (root - 4.0 / 29.0) }
    });
    multiply(FROM_XYZ, [0, 1, 2].map(|c| cubed[c] * D50[c])).map(|light| {
        if light > 0.003_130_8 { 1.055 * light.powf(1.0 / 2.4) - 0.055 } else { 12.92 * light }
    })
}

fn encode_lab(rgb: Color, max: f64) -> Color {
    let linear = rgb.map(|v| if v > 0.04045 { ((v + 0.055) / 1.055).powf(2.4) } else { v / 12.92 });
    let xyz = multiply(TO_XYZ, linear);
    let [x, y, z] = [0, 1, 2].map(|c| xyz[c] / D50[c]).map(|ratio| {
        let line = ratio / (3.0 * KNEE * KNEE) + 4.0 / 29.0;
        if ratio > KNEE * KNEE * KNEE { ratio.cbrt() } else { line }
    });
    let lab = [116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)];
    [0, 1, 2].map(|c| lab[c] * max / LAB_SPAN[c] + LAB_ZERO[c] * (max + 1.0))
}

fn rounded(value: f64, max: i32) -> i32 {
    ((value + 0.5) as i32).clamp(0, max)
}

/// Converts a pixel's samples to RGB. An unknown colour space passes through.
pub fn to_rgb(space: ColorSpace, samples: [i32; 4], max: i32) -> [i32; 3] {
    let ([a, b, c, _], range) = (samples, f64::from(max));
    let values = [a, b, c].map(f64::from);
    let color = match space {
        ColorSpace::Unknown | ColorSpace::Rgb => return [a, b, c],
        ColorSpace::Gray => return [a; 3],
        ColorSpace::InvertedGray => return [max - a; 3],
        ColorSpace::YCbCr => return ycc_to_rgb([a, b, c], max),
        ColorSpace::Cmy => return [a, b, c].map(|ink| max - ink),
        ColorSpace::Cmyk
        | ColorSpace::Ycck
        | ColorSpace::PositiveCmyk
        | ColorSpace::PositiveYcck => {
            let [inks @ .., black] = to_cmyk(space, samples, max).map(i64::from);
            return inks.map(|ink| ((ink * black + i64::from(max / 2)) / i64::from(max)) as i32);
        }
        ColorSpace::YCbCr709 => BT_709.decode(values, range),
        ColorSpace::YCbCr601 => BT_601.decode(values, range),
        ColorSpace::PhotoYcc => PHOTO_CD.decode(values, range),
        ColorSpace::Lab => decode_lab(values, range),
    };
    color.map(|value| rounded(value * range, max))
}

/// Converts a pixel's samples to CMYK, with 0 for full ink.
pub fn to_cmyk(space: ColorSpace, [a, b, c, black]: [i32; 4], max: i32) -> [i32; 4] {
    let is_ycck = matches!(space, ColorSpace::Ycck | ColorSpace::PositiveYcck);
    let [a, b, c] = if is_ycck { ycc_to_rgb([a, b, c], max).map(|v| max - v) } else { [a, b, c] };
    [a, b, c, black].map(|ink| if space.is_spiff_only() { max - ink } else { ink })
}

/// Converts an RGB pixel to samples. For a four-ink space the pixel is CMYK, as from [`to_cmyk`].
pub fn from_pixel(space: ColorSpace, pixel: [i32; 4], max: i32) -> [i32; 4] {
    let ([first @ .., black], range) = (pixel, f64::from(max));
    let color = first.map(|value| f64::from(value) / range);
    let exact = |values: Color| values.map(|value| rounded(value, max));
    let [a, b, c] = match space {
        ColorSpace::InvertedGray => [max - super::luma(first); 3],
        ColorSpace::YCbCr709 => exact(BT_709.encode(color, range)),
        ColorSpace::YCbCr601 => exact(BT_601.encode(color, range)),
        ColorSpace::PhotoYcc => exact(PHOTO_CD.encode(color, range)),
        ColorSpace::Lab => exact(encode_lab(color, range)),
        ColorSpace::PositiveYcck => ycc::from_rgb(first, max),
        _ => first.map(|value| max - value),
    };
    [a, b, c, max - black]
}
