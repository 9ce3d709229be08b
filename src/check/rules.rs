//! The rules, as data. An identifier never changes its meaning, and is never reused.

/// A requirement that a standard places on a stream.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// A name for programs, such as `restart-number`, which is the same in every version.
    pub id: &'static str,
    /// The clause that states it, such as `T.81 B.2.1`.
    pub clause: &'static str,
    /// The requirement in words.
    pub requirement: &'static str,
}

impl Rule {
    /// Every rule that a [`Checker`](super::Checker) applies.
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        [
            MARKERS, FRAMES, SCANS, TABLES, DATA, HIERARCHY, VERSIONS, REFINEMENT, TILES, TIFF,
            JPEG_LS, SPIFF, PROFILES,
        ]
        .into_iter()
        .flatten()
        .copied()
    }
}

/// Defines a constant for each rule, and one that lists them.
macro_rules! rules {
    ($list:ident: $($name:ident $id:literal $clause:literal $requirement:literal;)*) => {
        $(pub const $name: &Rule = &Rule { id: $id, clause: $clause, requirement: $requirement };)*
        const $list: &[&Rule] = &[$($name),*];
    };
}

rules! { MARKERS:
    SOI_MISSING "soi-missing" "T.81 B.2.1" "a stream must start with SOI";
    SOI_REPEATED "soi-repeated" "T.81 B.2.1" "a stream must have only one SOI";
    EOI_MISSING "eoi-missing" "T.81 B.2.1" "a stream must end with EOI";
    STRAY_BYTES "stray-bytes" "T.81 B.1.1.2" "only fill bytes may stand between a segment and the next marker";
    MARKER_RESERVED "marker-reserved" "T.83 5.1.1" "a stream must not hold a reserved marker";
    SEGMENT_LENGTH "segment-length" "T.81 B.1.1.4" "a segment's length must fit its content";
    FRAME_MISSING "frame-missing" "T.83 5.1.1" "compressed image data must have a frame";
    FRAME_UNWANTED "frame-unwanted" "T.81 B.5" "table-specification data must have no frame";
    FRAME_REPEATED "frame-repeated" "T.81 B.2.1" "a stream without DHP must have only one frame";
    SCAN_MISSING "scan-missing" "T.81 B.2.1" "each component of a frame must be in a scan";
    SCAN_MISPLACED "scan-misplaced" "T.81 B.2.1" "a scan must follow a frame header";
    DNL_MISSING "dnl-missing" "T.81 B.2.5" "DNL must follow the first scan of a frame whose Y is 0";
    DNL_MISPLACED "dnl-misplaced" "T.81 B.2.1" "DNL may stand only right after the first scan of a frame";
    DNL_LINES "dnl-lines" "T.81 B.2.5" "NL must be at least 1";
}

rules! { FRAMES:
    FRAME_PRECISION "frame-precision" "T.81 B.2.2" "P must be 8 for baseline, 8 or 12 for other DCT, and 2 to 16 for lossless coding";
    FRAME_WIDTH "frame-width" "T.81 B.2.2" "X must be at least 1";
    FRAME_COMPONENTS "frame-components" "T.81 B.2.2" "Nf must be at least 1, and for progressive coding at most 4";
    FRAME_LABEL "frame-label" "T.81 B.2.2" "each component of a frame must have its own label";
    FRAME_SAMPLING "frame-sampling" "T.81 B.2.2" "H and V must be 1 to 4";
    FRAME_QUANT_SELECTOR "frame-quant-selector" "T.81 B.2.2" "Tq must be 0 to 3, and 0 for lossless coding and in DHP";
}

rules! { SCANS:
    SCAN_COMPONENTS "scan-components" "T.81 B.2.3" "Ns must be 1 to 4";
    SCAN_SELECTOR "scan-selector" "T.81 B.2.3" "each Cs must name another component of the frame";
    SCAN_ORDER "scan-order" "T.81 B.2.3" "a scan's components must be in the frame's order";
    SCAN_MCU_SIZE "scan-mcu-size" "T.81 B.2.3" "an MCU must have at most 10 data units, or after VER 20";
    SCAN_TABLE_SELECTOR "scan-table-selector" "T.81 B.2.3" "Td and Ta must be 0 to 3, for baseline 0 or 1, and Ta 0 for lossless coding";
    SCAN_REPEATED "scan-repeated" "T.81 3.1.116" "a sample of a sequential or lossless frame must be in only one scan";
    SCAN_SEQUENTIAL "scan-sequential" "T.81 B.2.3" "a sequential DCT scan must have Ss=0, Se=63, Ah=0 and Al=0";
    SCAN_LOSSLESS "scan-lossless" "T.81 B.2.3" "a lossless scan must have Se=0 and Ah=0";
    SCAN_PREDICTOR "scan-predictor" "T.81 B.2.3" "the predictor must be 1 to 7, and 0 in a differential frame";
    SCAN_POINT_TRANSFORM "scan-point-transform" "T.81 H.1.2.1" "the point transform must be less than P";
    PROGRESSION_BAND "progression-band" "T.81 B.2.3" "a band must be DC alone, or lie within 1 to 63 with Ss at most Se";
    PROGRESSION_INTERLEAVE "progression-interleave" "T.81 G.1.1.1.1" "a scan of AC coefficients must have one component";
    PROGRESSION_DC_FIRST "progression-dc-first" "T.81 G.1.1.1.1" "a component's first DC scan must precede its AC scans";
    PROGRESSION_BITS "progression-bits" "T.81 B.2.3" "Ah and Al must be 0 to 13";
    PROGRESSION_STEP "progression-step" "T.81 G.1.1.1.2" "a refinement must add one bit, with Al one less than Ah";
    PROGRESSION_ORDER "progression-order" "T.81 G.1.1.1.2" "Ah must be 0 in a coefficient's first scan, and later the Al of the scan before, above 0";
}

rules! { TABLES:
    TABLE_EMPTY "table-empty" "T.81 B.2.4" "DQT, DHT and DAC must specify at least one table";
    QUANT_PRECISION "quant-precision" "T.81 B.2.4.1" "Pq must be 0 or 1, and 0 for samples of 8 bits";
    QUANT_DESTINATION "quant-destination" "T.81 B.2.4.1" "Tq must be 0 to 3";
    QUANT_ZERO "quant-zero" "T.81 B.2.4.1" "a quantization step must be at least 1";
    QUANT_MISSING "quant-missing" "T.81 B.2.2" "a quantization table must be installed before a scan that needs it";
    QUANT_ALTERED "quant-altered" "T.81 B.2.4" "a component's quantization table must not change between its scans";
    HUFFMAN_CLASS "huffman-class" "T.81 B.2.4.2" "Tc must be 0 or 1, and 0 for lossless coding";
    HUFFMAN_DESTINATION "huffman-destination" "T.81 B.2.4.2" "Th must be 0 to 3, and for baseline 0 or 1";
    HUFFMAN_LENGTHS "huffman-lengths" "T.81 C" "a Huffman table's lengths must describe a prefix code of at most 256 symbols";
    HUFFMAN_ALL_ONES "huffman-all-ones" "T.81 C" "no Huffman code may consist of 1-bits alone";
    HUFFMAN_MISSING "huffman-missing" "T.81 B.2.3" "a Huffman table must be installed before a scan that needs it";
    CONDITIONING_CLASS "conditioning-class" "T.81 B.2.4.3" "Tc must be 0 or 1, and 0 for lossless coding";
    CONDITIONING_DESTINATION "conditioning-destination" "T.81 B.2.4.3" "Tb must be 0 to 3";
    CONDITIONING_VALUE "conditioning-value" "T.81 B.2.4.3" "L must be at most U, and Kx 1 to 63";
}

rules! { DATA:
    RESTART_INTERVAL "restart-interval" "T.81 B.2.4.4" "a lossless scan's restart interval must be a whole number of MCU rows";
    RESTART_MISPLACED "restart-misplaced" "T.81 B.2.1" "RST may stand only between two restart intervals";
    RESTART_NUMBER "restart-number" "T.81 B.2.1" "a scan's restart markers must count from 0, modulo 8";
    RESTART_MISSING "restart-missing" "T.81 B.2.1" "RST must follow each restart interval but the last";
    DATA_STUFFING "data-stuffing" "T.81 B.1.1.5" "each FF in entropy-coded data must be followed by a zero byte, or in JPEG-LS a zero bit";
    DATA_CODE "data-code" "T.81 F.2" "each code in entropy-coded data must stand for a symbol of the process";
    DATA_RUN "data-run" "T.81 F.1.2.2.1" "a run must end within its band or line";
    DATA_RANGE "data-range" "T.81 F.1.2.2.1" "an AC coefficient must have at most P+2 bits, or in a differential frame P+3";
    DATA_SHORT "data-short" "T.81 B.2.1" "an entropy-coded segment must hold all its MCUs";
    DATA_SURPLUS "data-surplus" "T.81 B.2.1" "an entropy-coded segment must end with its last MCU";
    DATA_PADDING "data-padding" "T.81 F.1.2.3" "Huffman-coded data must be padded to a byte with 1-bits";
}

rules! { HIERARCHY:
    DHP_MISSING "dhp-missing" "T.81 B.3.1" "DHP must precede a differential frame";
    DHP_MISPLACED "dhp-misplaced" "T.81 B.3.2" "DHP may stand only once, before the first frame";
    EXP_MISPLACED "exp-misplaced" "T.81 B.3.3" "EXP may stand only once before the header of a differential frame";
    EXP_FACTOR "exp-factor" "T.81 B.3.3" "Eh and Ev must be 0 or 1";
    EXP_SIZE "exp-size" "T.81 B.3.3" "a differential component must have the size of its reference, after any expansion";
    HIERARCHY_PRECISION "hierarchy-precision" "T.81 B.3.1" "each frame must have the P of DHP";
    HIERARCHY_SIZE "hierarchy-size" "T.81 B.3.1" "no frame may be larger than DHP says";
    HIERARCHY_COMPONENT "hierarchy-component" "T.81 B.3.2" "each component of a frame must be one of DHP's";
    HIERARCHY_REFERENCE "hierarchy-reference" "T.81 J.1.1" "a component's first frame must be non-differential, and its later ones differential";
    HIERARCHY_ENTROPY "hierarchy-entropy" "T.81 J" "all frames but baseline ones must have the same entropy coding";
    HIERARCHY_MODE "hierarchy-mode" "T.81 J" "all frames must be lossless, or all DCT but each component's last differential one";
    HIERARCHY_INCOMPLETE "hierarchy-incomplete" "T.81 B.3.2" "each component must reach the size that DHP gives it";
}

rules! { VERSIONS:
    VER_MISSING "ver-missing" "T.84 B.3" "a stream that uses an extension must have VER";
    VER_MISPLACED "ver-misplaced" "T.84 B.3" "only APPn and COM may stand between SOI and the first VER";
    VER_VERSION "ver-version" "T.84 B.3" "the version must be 1.0, or 0.0 in a later VER that declares no extension";
    VER_PROCESS "ver-process" "T.84 B.3" "CAP0 must be the value of Table B.4 for the process that is needed";
    VER_EXTENSIONS "ver-extensions" "T.84 B.3" "CAP1 must have the bits of Table B.5 for the extensions that are used";
    DQS_SELECTOR "dqs-selector" "T.84 B.7" "Tc must be 0 or 1";
    DQS_BASELINE "dqs-baseline" "T.84 4.1.1" "a baseline frame must not use variable quantization";
    DQS_MISPLACED "dqs-misplaced" "T.84 B.7" "DQS must not stand between the scans of a frame";
}

rules! { REFINEMENT:
    SRF_MISPLACED "srf-misplaced" "T.84 B.4.2" "SRF may stand only once before the header of a differential frame";
    SRF_BOUNDS "srf-bounds" "T.84 B.4.2" "a refined region must lie within its reference, after any expansion";
    SRF_WHOLE "srf-whole" "T.84 B.4.2" "a frame that refines all of its reference must have no SRF";
    SRS_MISPLACED "srs-misplaced" "T.84 B.4.3" "SRS may stand only once before a scan header, within the frame";
    SRS_BOUNDS "srs-bounds" "T.84 B.4.3" "a scan's region must have at least one pixel, and lie within the frame";
    SRS_WHOLE "srs-whole" "T.84 B.4.3" "a scan that covers all of its frame must have no SRS";
    SRS_ALIGNMENT "srs-alignment" "T.84 B.4.3" "the offsets and sizes of a progressive refinement must be whole MCUs";
    SRS_OVERLAP "srs-overlap" "T.84 B.4.3" "a region must not partly overlap an earlier one of the same component";
}

rules! { TILES:
    DTI_MISSING "dti-missing" "T.84 B.5.1" "DTI must precede DTT";
    DTI_MISPLACED "dti-misplaced" "T.84 B.5.1" "DTI may stand only once, before any tile or frame";
    DTI_PARAMETER "dti-parameter" "T.84 B.5.2" "TT must be 0 to 2, the sizes and scales at least 1, and the scales 1 unless TT is 2";
    DTI_TABLES "dti-tables" "T.84 B.5.3" "tables that tiles share must precede DTI";
    DTT_MISSING "dtt-missing" "T.84 B.5.1" "DTT must precede each frame or hierarchy of a tiled picture";
    DTT_MISPLACED "dtt-misplaced" "T.84 B.5.3" "DTT must precede the other segments of its tile";
    DTT_SCALE "dtt-scale" "T.84 B.5.3" "TFvs and TFhs must be at least 1, and 1 for simple tiling";
    TILE_TABLES "tile-tables" "T.84 B.5.3" "a tile must not use a table that an earlier tile defined";
    TILE_COUNT "tile-count" "T.84 B.5.1" "a tiled picture must have at least two tiles";
    TILE_POSITION "tile-position" "T.84 E.2" "the tiles of a level must adjoin in raster order";
    TILE_SIZE "tile-size" "T.84 E.2" "a tile must have the size of its level's first, but end at the level's edges";
    TILE_WHOLE_MCUS "tile-whole-mcus" "T.84 A.1.1" "the sides of a tile must be multiples of 8 Hmax and 8 Vmax, but at the edges";
    TILE_MISSING "tile-missing" "T.84 E.2" "the tiles of a level must cover it";
    TILE_COMPONENTS "tile-components" "T.84 E.2" "the tiles of a level must have the same labels and sampling factors";
    TILE_PROCESS "tile-process" "T.84 E.2" "the tiles of a level must have the same process and precision";
    PYRAMID_ORDER "pyramid-order" "T.84 E.3" "each level of a pyramid must be larger than the one before";
    PYRAMID_BASE "pyramid-base" "T.84 E.3" "the last level of a pyramid must have the full size";
    COMPOSITE_BOUNDS "composite-bounds" "T.84 E.4" "a scaled tile must lie within the reference grid";
    COMPOSITE_LABELS "composite-labels" "T.84 4.1.3.3" "the tiles of a composite must have the same labels";
    DCR_MISPLACED "dcr-misplaced" "T.84 B.6" "DCR may stand only in a tile of a composite, before its SOF or DHP";
    DCR_COMPONENT "dcr-component" "T.84 B.6" "each DCR of a tile must name another of its components";
    DCR_OFFSET "dcr-offset" "T.84 A.1.2" "CRvo and CRho must be at most 8, and at most twice the subsampling ratio";
}

rules! { JPEG_LS:
    LS_MARKER "ls-marker" "T.87 C.1.1" "a JPEG-LS stream must not hold DQT, DHT, DAC, DHP, EXP or the frame of another process";
    LSE_ID "lse-id" "T.87 C.2.4.1" "the ID of an LSE segment must be 1 to 4";
    LSE_SIZE "lse-size" "T.87 C.2.4.1.4" "Wxy must be 2 to 4 and Xe at least 1, and no side that is not 0 may change";
    LS_PRESETS "ls-presets" "T.87 C.2.4.1.1" "MAXVAL must fit P, T1 to T3 rise from NEAR+1 to at most MAXVAL, and RESET be 3 to MAXVAL or 255";
    LS_NEAR "ls-near" "T.87 C.2.3" "NEAR must be at most half of MAXVAL";
    LS_INTERLEAVE "ls-interleave" "T.87 C.2.3" "ILV must be 0 for one component, and otherwise 1, or 2 for components of one size";
    LS_PADDING "ls-padding" "T.87 C.1.2" "JPEG-LS data must be padded to a byte with 0-bits";
    MAPPING_HEADER "mapping-header" "T.87 C.2.4.1.2" "TID and Wt must be at least 1";
    MAPPING_CONTINUATION "mapping-continuation" "T.87 C.2.4.1.3" "a continuation must come right after a full segment with the same TID and Wt";
    MAPPING_MISSING "mapping-missing" "T.87 C.2.3" "a mapping table must be installed before a scan that selects it";
    MAPPING_ENTRIES "mapping-entries" "T.87 C.2.4.1.3" "a mapping table that is selected must have MAXVAL+1 entries";
    MAPPING_POINT_TRANSFORM "mapping-point-transform" "T.87 C.2.3" "a scan with a point transform must select no mapping table";
}

rules! { TIFF:
    TIFF_STRUCTURE "tiff-structure" "TIFF 6.0 2" "the directories and their values must lie within the file, and form no loop";
    TIFF_FIELD "tiff-field" "TIFF 6.0 8" "each field that an image needs must be there, with a value that it can have";
    TIFF_OLD_STYLE "tiff-old-style" "TIFF TN2" "JPEG data must have Compression 7, which replaces 6";
    TIFF_PHOTOMETRIC "tiff-photometric" "TIFF TN2" "PhotometricInterpretation must not be 3 or 4";
    TIFF_REFERENCE "tiff-reference" "TIFF TN2" "a YCbCr image must have ReferenceBlackWhite";
    TIFF_SUBSAMPLING "tiff-subsampling" "TIFF TN2" "YCbCrSubSampling must be 1, 2 or 4 across, and no more down";
    TIFF_TILE_SIZE "tiff-tile-size" "TIFF 6.0 15" "the sides of a tile must be multiples of 16";
    TIFF_WHOLE_MCUS "tiff-whole-mcus" "TIFF TN2" "with a DCT, each tile and each strip but the last must be whole MCUs";
    TIFF_SEGMENT_COUNT "tiff-segment-count" "TIFF 6.0 8" "each strip or tile must have one offset and one byte count";
    TIFF_SEGMENT_BOUNDS "tiff-segment-bounds" "TIFF TN2" "each strip or tile must hold a stream, within the file";
    TIFF_TRAILING "tiff-trailing" "TIFF TN2" "EOI must be at the very end of a strip, a tile or JPEGTables";
    TIFF_TABLES_TYPE "tiff-tables-type" "TIFF TN2" "JPEGTables must have the type UNDEFINED";
    TIFF_TABLE_REDEFINED "tiff-table-redefined" "TIFF TN2" "a strip or tile must not redefine a table of JPEGTables";
    TIFF_PROCESS "tiff-process" "TIFF TN2" "the process must be sequential or lossless, and not hierarchical";
    TIFF_PROCESS_MIXED "tiff-process-mixed" "TIFF TN2" "all strips or tiles of an image must have the same SOF marker";
    TIFF_DNL "tiff-dnl" "TIFF TN2" "a strip or tile must not have DNL";
    TIFF_EXTENSIONS "tiff-extensions" "TIFF TN2" "a strip or tile must have no marker of T.84";
    TIFF_DAC "tiff-dac" "TIFF TN2" "DAC may appear only with arithmetic coding";
    TIFF_PRECISION "tiff-precision" "TIFF TN2" "P must agree with BitsPerSample";
    TIFF_FRAME_SIZE "tiff-frame-size" "TIFF TN2" "X and Y must agree with the size of the strip or tile";
    TIFF_COMPONENTS "tiff-components" "TIFF TN2" "Nf must be SamplesPerPixel, or 1 with PlanarConfiguration 2";
    TIFF_SAMPLING "tiff-sampling" "TIFF TN2" "the sampling factors must agree with the fields, or be 1 with PlanarConfiguration 2";
    TIFF_LABELS "tiff-labels" "TIFF TN2" "a component must have the same label in all strips or tiles";
    TIFF_SCAN_ORDER "tiff-scan-order" "TIFF TN2" "the components must be scanned in the order of the fields";
}

rules! { SPIFF:
    SPIFF_POSITION "spiff-position" "T.84 F.2.1" "a SPIFF header must start the file, with a length of 32";
    SPIFF_HEADER "spiff-header" "T.84 F.2.1" "the fields of a SPIFF header must have registered values that suit each other";
    SPIFF_FRAME "spiff-frame" "T.84 F.2.1" "a SPIFF header must give the size, components, precision and coding of its stream";
    SPIFF_DIRECTORY "spiff-directory" "T.84 F.2.2.3" "the directory must end with its last entry, and the picture follow at once";
    SPIFF_ENTRY_LENGTH "spiff-entry-length" "T.84 F.2.2" "an entry must hold its fields, and then only zeros up to a multiple of 4 bytes";
    SPIFF_ENTRY_VALUE "spiff-entry-value" "T.84 F.2.3.2" "the tag and the fields of an entry must be in their ranges";
    SPIFF_ENTRY_USE "spiff-entry-use" "T.84 F.2.3.2" "an entry must stand no more often than its tag allows for this header";
    SPIFF_OFFSET "spiff-offset" "T.84 F.1.1.3" "indirect data must lie between the picture and the end of the file";
    SPIFF_INDEX "spiff-index" "T.84 F.2.3.2" "an index must list each tile or each scan where it is";
    SPIFF_INDEX_TABLES "spiff-index-tables" "T.84 F.2.3.2.15" "with a scan index, the tables must all precede the first scan or be repeated before each";
    SPIFF_DATA "spiff-data" "T.84 F.2.1" "uncompressed, fax or JBIG data must give every line of the picture";
}

rules! { PROFILES:
    PROFILE_REQUIRED "profile-required" "T.86 4.1.4.1" "a marker that the profile requires must be there, in its place";
    PROFILE_EXCLUDED "profile-excluded" "T.86 4.1.4.1" "a marker, a tag or indirect data that the profile excludes must not be there";
    PROFILE_PARAMETER "profile-parameter" "T.86 4.1.4.2" "a parameter must be in the range that the profile gives it";
    NITF_DIRECTORY "nitf-directory" "T.86 B.1.1.9.2" "a NITF directory must list each scan, or each restart interval of the next scan, where it is";
}
