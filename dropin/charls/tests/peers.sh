#!/bin/sh
# Runs programs on the system's CharLS and on the drop-in, and compares what they do.
set -eu

dropin=$1 peer=$2 transcript=$3 own_transcript=$4 classes=$5
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

on_dropin() {
    LD_LIBRARY_PATH=$(dirname "$dropin") "$@"
}

exports() {
    nm --dynamic --defined-only --format=just-symbols "$1" | grep -v '^_' | sort
}

exports "$peer" > expected
exports "$dropin" | diff expected -

for program in "$transcript" "$classes" "$(command -v gdcmconv)"; do
    on_dropin ldd "$program" | grep -q "libcharls.so.2 => $(dirname "$dropin")"
done

"$transcript" > expected
on_dropin "$transcript" | diff expected -
"$own_transcript" | diff expected -

"$classes" > expected
on_dropin "$classes" | diff expected -

# dicom NAME BYTES FLAG...: a DICOM file of 97 x 61 pixels goes through JPEG-LS and back, on each library.
dicom() {
    name=$1 bytes=$2
    shift 2
    # Any bytes will do as pixels, and a library has both runs and noise.
    head -c $((97 * 61 * bytes)) "$peer" > "$name.raw"
    gdcmimg --size 97,61 "$@" "$name.raw" "$name.dcm"
    for flags in --jpegls "--jpegls --lossy --allowed-error 2"; do
        for run in env on_dropin; do
            # shellcheck disable=SC2086
            $run gdcmconv $flags "$name.dcm" "$run.dcm"
            $run gdcmconv --raw "$run.dcm" "$run.back.dcm"
            gdcmraw "$run.dcm" "$run.jls"
            gdcmraw "$run.back.dcm" "$run.raw"
        done
        [ "$(od -An -tx1 -N4 on_dropin.jls)" = " ff d8 ff f7" ]
        cmp env.jls on_dropin.jls
        cmp env.raw on_dropin.raw
        [ "$flags" != --jpegls ] || cmp -n $((97 * 61 * bytes)) "$name.raw" on_dropin.raw
    done
}

dicom grey8 1 --depth 8
dicom signed16 2 --depth 16 --sign 1
dicom rgb 3 --depth 8 --spp 3
