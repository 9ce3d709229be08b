#!/bin/sh
# Runs each example, in the folder where they were built, and checks what it prints.
#
#     examples.sh SOURCE_FOLDER LIBRARY
set -eu

# expect TEXT COMMAND...: the command succeeds, and its output has the text.
expect() {
    text=$1
    shift
    output=$("$@")
    case $output in *"$text"*) ;; *) echo "$*: '$output' lacks '$text'" && exit 1 ;; esac
}

# Prints the complaint of a command that must fail.
refusal() {
    ! "$@" 2>&1
}

checked() {
    valgrind --quiet --error-exitcode=99 --leak-check=full --suppressions="$(dirname "$0")/../cmake/valgrind.supp" "$@"
}

# Red runs from 0 to 200, green from 0 to 100, and blue is 200.
checked ./encode gradient.jpg
expect "201 x 101, mean colour 100 50 200" checked ./decode gradient.jpg
expect "201 x 101, mean colour 100 50 200" python3 "$1/decode.py" "$2" gradient.jpg
expect "201 x 101, 3 components, progressive, a comment of 10 bytes" checked ./describe gradient.jpg
checked ./stream <gradient.jpg >half.jpg
expect "101 x 51, mean colour 100 50 200" ./decode half.jpg
expect "to 201 x 101 pixels" checked ./demo demo.ppm demo.jpg gradient.jpg
expect "201 x 101, mean colour 100 50 200" ./decode demo.jpg

expect "looks like PNM" refusal ./decode demo.ppm
expect "looks like PNM" refusal ./describe demo.ppm
expect "looks like PNM" refusal ./stream <demo.ppm
expect "looks like PNM" refusal python3 "$1/decode.py" "$2" demo.ppm
expect "No space left" refusal ./encode /dev/full
