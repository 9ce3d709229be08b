//! The parameters of marker segments that a parser can refuse.

macro_rules! parameters {
    ($($variant:ident $name:literal,)*) => {
        /// A parameter of one kind of segment. Code that handles a refusal matches on this, never on its name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Parameter {
            $($variant,)*
        }

        impl Parameter {
            /// Returns its name in messages.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

parameters! {
    SamplePrecision "sample precision",
    FrameWidth "width",
    FrameHeight "height",
    FrameComponents "number of components",
    HorizontalSampling "horizontal sampling factor",
    VerticalSampling "vertical sampling factor",
    ScanComponents "number of components",
    ComponentSelector "component selector",
    Predictor "predictor",
    PointTransform "point transform",
    ConditioningSelector "conditioning table",
    QuantDestination "table destination",
    HuffmanClass "table class",
    HuffmanDestination "table destination",
    ConditioningClass "table class",
    ConditioningDestination "table destination",
    ConditioningValue "conditioning value",
    LosslessRestartInterval "lossless restart interval",
    Lines "number of lines",
    HorizontalExpansion "horizontal expansion",
    VerticalExpansion "vertical expansion",
    ScaleTable "scale table",
    RegionWidth "width",
    RegionHeight "height",
    TilingType "tiling type",
    ImageScale "scale",
    ImageSize "size",
    TileScale "scale",
    ComponentOffset "offset",
    Near "NEAR",
    InterleaveMode "interleave mode",
    LseId "parameter ID",
    MaxValue "MAXVAL",
    Threshold1 "T1",
    Threshold2 "T2",
    Threshold3 "T3",
    Reset "RESET",
    MappingId "table ID",
    MappingWidth "entry width",
    DimensionBytes "size of a dimension",
    OversizeWidth "width",
    SpiffVersion "major version",
    SpiffFlip "IMGFLIP",
}
