#!/bin/sh
# Makes what the playground's radios say, as raw G.711 µ-law. Needs flite and sox; the results are checked in.
# Flite and its voices are under Carnegie Mellon University's permissive licence, so the sound carries no copyleft.
set -eu
cd "$(dirname "$0")/../apps/worker/phrases"

# The radio, Flite's voice, a shift of pitch in cents, and the words. Peaks are at half scale, so two talkers fit.
say() {
  flite -voice "$2" -t "$4" -o "$1.wav"
  sox --no-dither "$1.wav" "$1.ul" pitch "$3" rate 8000 highpass 200 norm -6 pad 0 0.3
  rm "$1.wav"
}

say alice slt 250 'This is Alice. We are at the north gate, and the road is clear.'
say bob awb 0 'Bob here. I need two more hoses on the second floor.'
say carol slt -150 'Carol speaking. The ambulance is five minutes away.'
say chief rms -100 'This is the chief. Everyone, leave the building now.'
